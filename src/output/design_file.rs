//! The fields of a result as design.vti.

use std::io::{self, Write};

use super::materials::leader;
use super::outline_field;
use crate::analysis::solution::{Fields, Frame, PathFields, Solution};
use crate::formats::vti::{self, Array, Image};
use crate::grid::Piece;
use crate::material::Simp;
use crate::ranks;

pub(super) const FORMAT: f64 = 1.0;
pub(super) const FORMAT_KEY: &str = "trabec_format";

pub fn write(out: impl Write, solution: &Solution, simp: Option<Simp>) -> io::Result<()> {
    let lists = outline_field::lists(solution.outline.as_ref());
    with_image(solution, simp, |image| vti::write_with_lists(out, image, &lists))
}

pub(super) fn with_image<T>(solution: &Solution, simp: Option<Simp>, take: impl FnOnce(&Image) -> T) -> T {
    let (count, cells) =
        (solution.fractions.len(), 0..if solution.fractions.is_empty() { 0 } else { solution.density.len() });
    let leaders = Vec::from_iter(
        cells.map(|cell| if solution.density[cell] < 0.5 { -1.0 } else { leader(&solution.fractions, cell) as f32 }),
    );
    let piece = Piece::of(&solution.grid);
    let in_cells = |values| checksum(&piece.by_cell(values)[piece.own_cells.clone()]);
    let keys = Vec::from_iter((0..count).map(|material| checksum_key(&fraction_name(material))));
    let [density_key, level_key] = ["density", "level_set"].map(checksum_key);
    let mut image = Image {
        grid: &solution.grid,
        constants: vec![(FORMAT_KEY, FORMAT), (&density_key, in_cells(&solution.density))],
        cell_arrays: vec![Array::singles("density", &solution.density)],
        point_arrays: Vec::new(),
    };
    image.constants.extend(simp.iter().flat_map(|simp| [("penalty", simp.penalty), ("floor", simp.floor)]));
    for (material, (fractions, key)) in solution.fractions.iter().zip(&keys).enumerate() {
        image.constants.push((key, in_cells(fractions)));
        image.cell_arrays.push(Array::singles(&fraction_name(material), fractions));
    }
    image.cell_arrays.extend((count > 0).then(|| Array::singles("material", &leaders)));
    let cases = &solution.load_cases;
    for (case, suffix) in suffixes(solution).map(|(number, suffix)| (&cases[number], suffix)) {
        let name = |field: &str| format!("{field}{suffix}");
        add_fields(&mut image, &case.fields, case.path.as_ref().map(|path| &path.fields), &suffix);
        let modes = case.buckling.iter().zip(1..).filter(|_| cases.len() == 1 || !suffix.is_empty());
        image
            .point_arrays
            .extend(modes.map(|(mode, number)| Array::vectors(&name(&format!("buckling_mode_{number}")), &mode.shape)));
    }
    let modes = solution.vibration.iter().zip(1..);
    image
        .point_arrays
        .extend(modes.map(|(mode, number)| Array::vectors(&format!("vibration_mode_{number}"), &mode.shape)));
    if let Some(level) = &solution.level_set {
        image.constants.push((&level_key, checksum(&piece.by_node(level)[piece.own_nodes.clone()])));
        image.point_arrays.push(Array::singles("level_set", level));
    }
    take(&image)
}

/// The load cases that a file has, each with what follows the names of its arrays. The first stands there once more without.
pub(super) fn suffixes(solution: &Solution) -> impl Iterator<Item = (usize, String)> {
    suffixes_of(solution.load_cases.iter().map(|case| &case.name))
}

pub(super) fn suffixes_of<'a>(
    names: impl ExactSizeIterator<Item = &'a Option<String>>,
) -> impl Iterator<Item = (usize, String)> {
    let count = names.len();
    let named = |(index, name): (usize, &Option<String>)| {
        (index, format!(":{}", name.clone().unwrap_or_else(|| index.to_string())))
    };
    (count > 0).then(|| (0, String::new())).into_iter().chain(names.enumerate().filter(move |_| count > 1).map(named))
}

/// That of the cells, and that of the nodes.
pub(super) fn arrays_of<'a>(fields: &'a Fields, suffix: &str) -> (Array<'a>, Array<'a>) {
    let name = |field: &str| format!("{field}{suffix}");
    match fields {
        Fields::Solid { displacement, von_mises } => {
            (Array::doubles(&name("von_mises"), von_mises), Array::vectors(&name("displacement"), displacement))
        }
        Fields::Heat { temperature, heat_flux } => {
            (Array::vectors(&name("heat_flux"), heat_flux), Array::doubles(&name("temperature"), temperature))
        }
        Fields::Magnetic { potential, flux_density } => {
            (Array::vectors(&name("flux_density"), flux_density), Array::doubles(&name("potential"), potential))
        }
    }
}

/// A step of a time series.
pub fn of_frame<'a>(frame: &Frame<'a>) -> Image<'a> {
    let Solution { grid, density, fractions, .. } = frame.design;
    let mut cell_arrays = vec![Array::singles("density", density)];
    cell_arrays
        .extend(fractions.iter().enumerate().map(|(material, own)| Array::singles(&fraction_name(material), own)));
    let mut image = Image { grid, constants: Vec::new(), cell_arrays, point_arrays: Vec::new() };
    add_fields(&mut image, frame.fields, Some(frame.more), "");
    image
}

fn add_fields<'a>(image: &mut Image<'a>, fields: &'a Fields, more: Option<&'a PathFields>, suffix: &str) {
    let name = |field: &str| format!("{field}{suffix}");
    let (in_cells, at_nodes) = arrays_of(fields, suffix);
    image.cell_arrays.push(in_cells);
    image.point_arrays.push(at_nodes);
    let Some(PathFields { pressure, plastic_strain, damage, nonlocal_strain, velocity }) = more else { return };
    let in_cells = [Array::singles(&name("plastic_strain"), plastic_strain), Array::singles(&name("damage"), damage)];
    let at_nodes = [
        Array::doubles(&name("pressure"), pressure),
        Array::doubles(&name("nonlocal_plastic_strain"), nonlocal_strain),
        Array::vectors(&name("velocity"), velocity),
    ];
    image.cell_arrays.extend(in_cells.into_iter().filter(|array| !array.is_empty()));
    image.point_arrays.extend(at_nodes.into_iter().filter(|array| !array.is_empty()));
}

pub(super) fn fraction_name(material: usize) -> String {
    format!("density_{material}")
}

pub(super) fn checksum_key(array: &str) -> String {
    format!("{array}_crc32")
}

/// Of the parts of all ranks, one after the other.
fn checksum(own: &[f32]) -> f64 {
    let (own, mut parts, mut whole) = (bytemuck::cast_slice(own), Vec::new(), crc32fast::Hasher::new());
    ranks::share(&[[crc32fast::hash(own).into(), own.len() as u64]], &mut parts);
    for [hash, length] in parts {
        whole.combine(&crc32fast::Hasher::new_with_initial_len(hash as u32, length));
    }
    whole.finalize().into()
}
