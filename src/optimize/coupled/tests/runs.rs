//! What a run does from one iteration to the next, and where it ends.

use super::{BITTEN, HEAT, SHEET, TWO_CASES, settings_of};
use crate::analysis::model::{Model, Role};
use crate::design::boundary::{Census, body};
use crate::device::{Device, Number, cpu};
use crate::geometry::outline::{Comb, Cover, Outline, far_corner};
use crate::optimize::coupled::Coupled;
use crate::optimize::search::{Search, Standing};
use crate::response::FillGauge;
use crate::tests::{assert_near, case, devices, optimize};

const CANTILEVER: &str = include_str!("../../../../cases/boundary-cantilever.toml");

struct Visit {
    outline: Outline,
    /// Per cell, if it has one.
    densities: Vec<Option<f32>>,
    census: Census,
    /// The objective and the amount.
    figures: [f64; 2],
    has_new_holes: bool,
}

fn visits(device: &Device, text: &str, overrides: &[&str], count: usize) -> (Model, Vec<Visit>) {
    let (case, model) = case(text, overrides);
    let goals = case.optimization(&model).unwrap();
    let mut search = Coupled::new(device, &model, &goals, &settings_of(&goals), &case.solver()).unwrap();
    let fill = FillGauge::new(&model, search.analysis(), search.density()).unwrap();
    search.start(&model, None).unwrap();
    let visit = |iterations| {
        let advance = search.iterate(&model, &fill, Standing { iterations, has_settled: false, tolerance: 1e-3 });
        let body = &search.body;
        let density = |cell| body.sites.has_density(&body.cover, cell).then(|| body.fill[cell]);
        Visit {
            outline: search.outline.clone(),
            densities: (0..body.fill.len()).map(density).collect(),
            census: search.census,
            figures: [0, 1].map(|response| body.responses[response].reading.total()),
            has_new_holes: advance.unwrap().is_new_stage,
        }
    };
    let visits = (0..count).map(visit).collect();
    (model, visits)
}

/// With the default length of a segment, 1.5 cells.
#[track_caller]
fn assert_well_meshed(model: &Model, outline: &Outline) {
    assert_eq!(Comb::default().tangle(outline), None);
    let far = far_corner(&model.grid);
    for [before, here, after] in outline.corners().map(|corner| corner.map(|vertex| outline.vertices[vertex])) {
        let is_on_wall = here.x % far.x == 0.0 || here.y % far.y == 0.0;
        assert!((after - here).norm() <= 1.5 * 1.5 + 1e-9, "a long segment at {here}");
        assert!(is_on_wall || (here - before).normalize().dot(&(after - here).normalize()) > 0.9, "a corner at {here}");
    }
}

#[test]
fn the_papers_cantilever_opens_holes_gently_and_ends_crisp() {
    let (model, visits) = visits(&cpu::open(Number::F32), CANTILEVER, &[], 80);
    visits.iter().for_each(|visit| assert_well_meshed(&model, &visit.outline));
    let first_holes = visits.iter().position(|visit| visit.has_new_holes).unwrap();
    let gray_share = |visit: &Visit| visit.census.gray as f64 / visit.census.inner as f64;
    assert!(visits[0].outline.rings().count() == 1 && gray_share(&visits[first_holes - 1]) < 0.1);
    for pair in visits[..first_holes].windows(2) {
        let mut both = pair[0].densities.iter().zip(&pair[1].densities).filter_map(|(old, new)| old.zip(*new));
        assert!(both.any(|(old, new)| (old - new).abs() > 0.05));
        assert!((pair[0].outline.area() - pair[1].outline.area()).abs() > 0.1);
    }
    for pair in visits.windows(2).filter(|pair| pair[1].has_new_holes) {
        (0..2).for_each(|at| assert_near(pair[1].figures[at], pair[0].figures[at], [0.05, 0.03][at]));
    }
    let last = &visits[visits.len() - 1];
    assert_near(last.figures[1], 0.5, 0.005);
    let active = Cover::of(&model.grid, &last.outline).shares.iter().filter(|&&share| share > 0.0).count();
    assert!((0.52..0.58).contains(&(active as f64 / model.grid.cell_count() as f64)));
    assert!(last.outline.rings().count() > 3 && gray_share(last) < 0.01);
}

#[test]
fn without_densities_the_clamped_side_travels_past_the_middle() {
    let shape_only = ["design={ method = 'boundary', densities = false }", "grid.cells=[84, 42]"];
    let (model, visits) = visits(&cpu::open(Number::F32), CANTILEVER, &shape_only, 150);
    for Visit { outline, .. } in &visits {
        assert_well_meshed(&model, outline);
        assert_eq!(outline.rings().count(), 1);
    }
    let Visit { outline, figures, .. } = &visits[visits.len() - 1];
    assert_near(figures[1], 0.5, 0.005);
    assert!(outline.vertices.iter().filter(|vertex| (vertex.y - 21.0).abs() < 1.0).all(|vertex| vertex.x > 42.0));
}

#[test]
fn the_shaders_follow_the_cpu() {
    let [on_cpu, on_shaders] = devices().map(|device| visits(&device, SHEET, &["grid.cells=[32, 16]"], 6).1);
    for (one, other) in on_cpu.iter().zip(&on_shaders) {
        assert_near(other.figures[0], one.figures[0], 0.01);
        assert_near(other.outline.area(), one.outline.area(), 1e-3);
    }
}

#[test]
fn it_is_as_stiff_as_densities_alone_in_other_problems_too() {
    let device = cpu::open(Number::F32);
    for overrides in [&[TWO_CASES][..], &HEAT, &BITTEN] {
        let problem = case(SHEET, overrides);
        let (model, (history, solution)) = (&problem.1, optimize(&device, &problem));
        let plain = optimize(&device, &case(SHEET, &[overrides, &["design={}"]].concat())).1;
        let datum = model.datum_work(&model.load_cases[0]);
        assert!(
            history.len() < 300 && solution.compliance - datum < 1.02 * (plain.compliance - datum),
            "{overrides:?}"
        );
        assert!(solution.excess_pieces(model).is_none() && solution.volume_fraction < 0.501, "{overrides:?}");

        // What is exported is what was analyzed.
        let exported = body(model, solution.outline.as_ref().unwrap(), &solution.density).unwrap();
        assert_near(exported.area() * model.grid.cell_volume(), solution.volume, 2e-3);
        for (role, share) in model.cell_role.iter().zip(Cover::of(&model.grid, &exported).shares) {
            assert!(*role == Role::Free || (share - role.density(|| 0.0)).abs() < 0.01, "{overrides:?}");
        }
    }
}
