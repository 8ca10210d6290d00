use super::*;
use crate::analysis::model::Role;
use crate::design::level_set::fill;
use crate::device::{Number, Plan, cpu};
use crate::geometry::cube;
use crate::grid::Layout;
use crate::tests::{CANTILEVER, FLAT, case, devices, noise};

fn model(overrides: &[&str]) -> Model {
    case(CANTILEVER, overrides).1
}

fn sampled(grid: &Grid, level: impl Fn([f64; 3]) -> f64) -> Vec<f32> {
    (0..grid.node_count()).map(|node| level(grid.node_position(grid.node_at(node))) as f32).collect()
}

fn ball(point: [f64; 3], center: [f64; 3], radius: f64) -> f64 {
    radius - (0..3).map(|axis| (point[axis] - center[axis]).powi(2)).sum::<f64>().sqrt()
}

/// With some exact zeros.
fn random(grid: &Grid, seed: usize) -> Vec<f32> {
    (0..grid.node_count()).map(|node| if node % 11 == seed { 0.0 } else { noise(node, seed) as f32 - 0.5 }).collect()
}

fn corners(grid: &Grid, level: &[f32], cell: usize) -> Vec<f32> {
    grid.corners(grid.cell_at(cell)).map(|node| level[grid.node_index(node)]).collect()
}

struct Rig<'a> {
    device: &'a Device,
    model: &'a Model,
    level: Field,
    boundary: Boundary,
}

impl<'a> Rig<'a> {
    fn new(device: &'a Device, model: &'a Model) -> Self {
        let level = device.reals(&Layout::of(&model.grid), 1).unwrap();
        Self { device, model, boundary: Boundary::new(device, model, &level, true).unwrap(), level }
    }

    fn survey(&mut self, level: &[f32]) -> Verdict {
        self.device.write_nodes(&self.level, &Layout::of(&self.model.grid), |node, _| level[node].into()).unwrap();
        self.boundary.survey(self.model).unwrap();
        self.boundary.verdict()
    }

    fn judge(&mut self, level: impl Fn([f64; 3]) -> f64) -> Verdict {
        self.survey(&sampled(&self.model.grid, level))
    }

    fn drop_islands(&mut self) -> Vec<f32> {
        self.boundary.drop_islands().unwrap();
        let values = crate::tests::nodal_values(self.device, &self.level, &Layout::of(&self.model.grid));
        values.into_iter().map(|level| level as f32).collect()
    }
}

#[test]
fn the_device_fills_cells_as_the_host_does() {
    for device in devices().into_iter().chain([cpu::open(Number::F64)]) {
        for grid in [model(&["grid.cells=[70, 5, 3]"]).grid, model(&[FLAT[0], FLAT[2], "grid.cells=[126, 9]"]).grid] {
            let layout = Layout::of(&grid);
            let (input, output) = (device.reals(&layout, 2).unwrap(), device.reals(&layout, 3).unwrap());
            let program = fill(&device, &layout, &input.channel(1), &output.channel(2)).unwrap();
            let tiny = random(&grid, 1).iter().map(|level| 1e-25 * level).collect();
            for level in [random(&grid, 0), tiny, sampled(&grid, |point| ball(point, [1.5, 0.4, 0.2], 0.9))] {
                device.write_nodes(&input, &layout, |node, c| c as f64 * f64::from(level[node])).unwrap();
                device.write_nodes(&output, &layout, |_, _| 7.0).unwrap();
                device.run(&program);
                let check = |node: usize, component: usize, got: f64| {
                    let cell = grid.node_at(node);
                    let expected = match (component, (0..3).all(|axis| cell[axis] < grid.cells[axis])) {
                        (2, true) => cube::share(&corners(&grid, &level, grid.cell_index(cell))).into(),
                        (2, false) => 0.0,
                        _ => 7.0,
                    };
                    assert!((got - expected).abs() < 1e-6, "{cell:?}: got {got}, expected {expected}");
                };
                device.read_nodes(&output, &layout, check).unwrap();
            }
        }
    }
}

#[test]
fn cut_cells_depend_neither_on_earlier_surveys_nor_on_the_room() {
    for device in devices() {
        for mut model in [model(&["grid.cells=[66, 13, 11]"]), model(&[FLAT[0], FLAT[2], "grid.cells=[30, 20]"])] {
            model.cell_role[40..50].fill(Role::KeptSolid);
            let (grid, mut rig) = (&model.grid, Rig::new(&device, &model));
            let mut level = random(grid, 0);
            for round in 1..4 {
                rig.survey(&level);
                let expected = cut_cells(&model, &level);
                assert!(expected.len() > 100 && rig.boundary.cut_cells() == expected);
                let is_cut = |&cell: &usize| (cube::SLIVER..1.0).contains(&cube::share(&corners(grid, &level, cell)));
                let cells = (0..grid.cell_count()).filter(|cell| !(40..50).contains(cell)).filter(is_cut);
                assert!(cells.eq(expected.iter().map(|cut| cut.cell)));
                level.iter_mut().step_by(7 * round).for_each(|level| *level = 0.2 - 3.0 * *level);
                rig.boundary.listing = Listing::new(&device, grid, &rig.level, 300 / round).unwrap();
            }
        }
    }
}

#[test]
fn islands_are_dropped_and_loose_loads_are_noticed() {
    for device in devices() {
        for flat in [&["grid.cells=[20, 10, 10]"][..], &FLAT] {
            let model = model(flat);
            let (last, mut rig) = (model.grid.dimension - 1, Rig::new(&device, &model));
            let bar = |point: [f64; 3]| 0.25 - point[last];
            let island = |point: [f64; 3]| ball(point, [2.0, 1.0, (last - 1) as f64], 0.35);
            assert_eq!(rig.judge(|_| 1.0), Verdict::Whole);
            assert_eq!(rig.judge(bar), Verdict::Whole);
            assert_eq!(rig.judge(|_| 0.0), Verdict::Vanished);
            assert_eq!(rig.judge(|point| bar(point).min((point[0] - 1.0).abs() - 0.05)), Verdict::Severed);
            assert_eq!(rig.judge(|point| 1.5 - point[0]), Verdict::Severed);
            assert_eq!(rig.judge(|point| bar(point).max(island(point))), Verdict::Islands);
            let left = rig.drop_islands();
            let expected = |point| if island(point) > 0.0 { -island(point) } else { bar(point).max(island(point)) };
            assert_eq!(left, sampled(&model.grid, expected));
            assert_eq!(rig.survey(&left), Verdict::Whole);
        }
    }
}

#[test]
fn what_stays_of_noise_is_what_a_flood_from_the_support_reaches() {
    let model = model(&["grid.cells=[40, 20, 20]"]);
    let grid = &model.grid;
    let level: Vec<f32> = random(grid, 2).iter().map(|level| level - 0.12).collect();
    let mut is_reached = vec![false; level.len()];
    let mut front = model.supports[0].nodes.clone();
    while let Some(node) = front.pop() {
        if level[node] > 0.0 && !std::mem::replace(&mut is_reached[node], true) {
            for (axis, step) in (0..3).flat_map(|axis| [(axis, -1), (axis, 1)]) {
                let mut next = grid.node_at(node);
                next[axis] = next[axis].saturating_add_signed(step).min(grid.cells[axis]);
                front.push(grid.node_index(next));
            }
        }
    }
    for device in devices() {
        let mut rig = Rig::new(&device, &model);
        rig.survey(&level);
        assert!(rig.boundary.pieces.islands().count() > 1000);
        assert!(rig.drop_islands().iter().map(|&level| level > 0.0).eq(is_reached.iter().copied()));
    }
}

#[test]
fn kept_solid_is_no_island_and_a_slot_of_one_cell_parts_the_material() {
    let device = cpu::open(Number::F32);
    for axis in 0..3 {
        // The slot ends short of the load and the support, and a gap in the level set parts the rest.
        let mut model = model(&["grid.cells=[8, 8, 8]"]);
        let grid = model.grid;
        model.load_cases[0].forces = vec![(1, [1.0; 3])];
        model.supports[0].nodes = vec![0];
        let slot = (0..grid.cell_count()).filter(|&cell| grid.cell_at(cell)[axis] == 4);
        slot.filter(|&cell| grid.cell_at(cell)[(axis + 1) % 3] < 6)
            .for_each(|cell| model.cell_role[cell] = Role::KeptVoid);
        let level: Vec<f32> =
            (0..grid.node_count()).map(|node| 4.5 - grid.node_at(node)[(axis + 1) % 3] as f32).collect();
        assert_eq!(Rig::new(&device, &model).survey(&level), Verdict::Islands);
        model.cell_role[grid.cell_index(std::array::from_fn(|a| if a == axis { 7 } else { 0 }))] = Role::KeptSolid;
        assert_eq!(Rig::new(&device, &model).survey(&level), Verdict::Whole);
    }
}

#[test]
fn transfers_grow_with_the_surface_and_memory_is_modest() {
    let device = cpu::open(Number::F32);
    let [coarse, fine] = ["grid.cells=[40, 20, 20]", "grid.cells=[80, 40, 40]"].map(|cells| {
        let model = model(&[cells]);
        let mut rig = Rig::new(&device, &model);
        rig.judge(|point| ball(point, [1.0, 0.5, 0.5], 0.4));
        let before = device.counts();
        rig.boundary.survey(&model).unwrap();
        assert_eq!(device.counts().since(&before).waits, 2);
        device.counts().since(&before).bytes_transferred as f64
    });
    crate::tests::assert_near(fine / coarse, 4.0, 0.1);

    let (model, (_, plan)) = (model(&["grid.cells=[128, 64, 64]"]), Plan::like(device.traits()));
    let mut rig = Rig::new(&plan, &model);
    assert_eq!(rig.judge(|_| 1.0), Verdict::Vanished);
    assert!(plan.counts().bytes_allocated - rig.level.bytes() < 13 * model.grid.cell_count());
}

#[test]
fn only_enclosed_voids_are_cavities() {
    for (model, z) in [(model(&["grid.cells=[20, 10, 10]"]), 0.5), (model(&FLAT), 0.0)] {
        let count = |centers: &[f64]| {
            let holes = |point| centers.iter().map(|&x| -ball(point, [x, 0.5, z], 0.25)).fold(1.0, f64::min);
            cavities(&model, &sampled(&model.grid, holes))
        };
        assert_eq!([count(&[]), count(&[0.1]), count(&[0.5, 1.5]), count(&[0.8, 1.1, 1.9])], [0, 0, 2, 1]);
    }
}
