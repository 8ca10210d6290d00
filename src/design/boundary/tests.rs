use std::f64::consts::{PI, TAU};

use super::traction::Traction;
use super::*;
use crate::analysis::model::Model;
use crate::design::settings::DesignSettings;
use crate::geometry::outline::{Comb, Cover, Outline, Vertex, area, outward};
use crate::tests::{assert_near, case};

const FAR: Vertex = Vertex::new(40.0, 30.0);

fn sheet() -> (Model, BoundarySettings) {
    let text = r#"
        grid = { size = [40, 30], cells = [40, 30] }
        material = [{ young = 1.0, poisson = 0.3 }]
        support = [{ region = { x = 0 } }]
        load = [{ region = { x = 40, y = 0 }, force = [0, -1] }]
        constraint = [{ response = "volume_fraction", max = 0.5 }]
        design = { method = "boundary" }
    "#;
    let (case, model) = case(text, &[]);
    let DesignSettings::Boundary(settings) = case.optimization(&model).unwrap().design else { unreachable!() };
    (model, settings)
}

/// Its segments vary threefold in length.
fn circle(center: Vertex, radius: f64, count: usize) -> Outline {
    let angles = (0..count).map(|at| TAU * at as f64 / count as f64).map(|angle| angle + 0.5 * angle.sin());
    let mut outline = Outline::default();
    outline.push(angles.map(|angle| center + radius * Vertex::new(angle.cos(), angle.sin())));
    outline
}

fn pressed(outline: &Outline, pressure: f64) -> Vec<Vertex> {
    let swept = |[before, _, after]: [usize; 3]| outward(outline.vertices[before], outline.vertices[after]);
    let (loads, mut moves) = (Vec::from_iter(outline.corners().map(|corner| 0.5 * pressure * swept(corner))), vec![]);
    Traction::new(FAR, 3.0).solve(outline, &loads, &mut moves);
    moves
}

#[test]
fn a_pressure_widens_a_circle_whatever_its_segments() {
    // The springs and the string's tension share the load.
    let (center, exact) = (0.5 * FAR, 1.0 / (1.0 + (3.0f64 / 8.0).powi(2)));
    for count in [60, 500] {
        let outline = circle(center, 8.0, count);
        for (vertex, shift) in outline.vertices.iter().zip(pressed(&outline, 1.0)) {
            assert!((shift - exact * (vertex - center) / 8.0).norm() < 0.01, "{count}");
        }
    }
}

#[test]
fn the_box_stops_the_vertices_that_reach_it() {
    let outline = circle(Vertex::new(8.5, 15.0), 8.0, 60);
    let places = Vec::from_iter(outline.vertices.iter().zip(pressed(&outline, 2.0)).map(|(at, shift)| at + shift));
    assert!(places.iter().all(|place| place.x >= 0.0) && places.iter().filter(|place| place.x == 0.0).count() > 3);
    assert_near(places[0].x - 16.5, 2.0 / (1.0 + 9.0 / 64.0), 0.02);
}

#[test]
fn a_mended_outline_obeys_the_rules_of_length_and_angle() {
    let (model, settings) = sheet();
    let mut outline = Outline::of_box(&model.grid);
    // Two triangles that overlap, and a speck.
    outline.push([[5.0, 5.0], [5.0, 25.0], [22.0, 15.0]].map(Vertex::from));
    outline.push([[35.0, 25.0], [35.0, 5.0], [14.0, 15.0]].map(Vertex::from));
    outline.push([[2.0, 2.0], [2.0, 3.0], [3.0, 2.0]].map(Vertex::from));
    Remesher::new(&model.grid, &settings).mend(&mut outline).unwrap();
    assert_eq!((outline.rings().count(), Comb::default().tangle(&outline)), (2, None));
    let common = 64.0 / (17.0 / 10.0 + 21.0 / 10.0);
    assert_near(1200.0 - outline.area(), 170.0 + 210.0 - common, 0.03);
    assert_eq!(outline.rings().map(area).fold(0.0, f64::max), 1200.0);
    for [before, here, after] in outline.corners().map(|corner| corner.map(|vertex| outline.vertices[vertex])) {
        assert!((after - here).norm() <= 1.5 * settings.segment_length);
        let is_box_corner = here.x % FAR.x == 0.0 && here.y % FAR.y == 0.0;
        assert!(is_box_corner || (here - before).normalize().dot(&(after - here).normalize()) > 0.9, "{here}");
    }
}

/// In the whole box, with void where the center of a cell `is_void`.
fn with_void<T>(is_void: impl Fn(Vertex) -> bool, look: impl Fn(&Voids) -> T) -> T {
    let model = sheet().0;
    let center = |cell: usize| Vertex::new((cell % 40) as f64 + 0.5, (cell / 40) as f64 + 0.5);
    let fill = Vec::from_iter((0..1200).map(|cell| f32::from(!is_void(center(cell)))));
    let cover = Cover::of(&model.grid, &Outline::of_box(&model.grid));
    look(&Voids { sites: &Sites::new(&model, &[]), cover: &cover, fill: &fill })
}

#[test]
fn a_round_cluster_gets_its_hull_and_a_bent_one_its_contour() {
    let is_convex = |ring: &Outline| {
        let corners = ring.corners().map(|corner| corner.map(|vertex| ring.vertices[vertex]));
        corners.into_iter().all(|[before, here, after]| (here - before).perp(&(after - here)) > 0.0)
    };
    let is_in_disc = |at: Vertex| (at - 0.5 * FAR).norm() < 9.0;
    let disc = with_void(is_in_disc, |voids| voids.holes(false));
    let bent = with_void(|at| is_in_disc(at) && (at.x < 20.0 || at.y < 15.0), |voids| voids.holes(false));
    assert!(is_convex(&disc) && !is_convex(&bent));
    assert_near(disc.area(), PI * 81.0, 0.02);
    assert_near(bent.area(), 0.75 * PI * 81.0, 0.02);
}

#[test]
fn void_that_touches_the_outline_is_crossed_and_makes_no_hole() {
    let is_void = |at: Vertex| at.x < 7.0 && (10.0..20.0).contains(&at.y);
    assert_eq!(with_void(is_void, |voids| [false, true].map(|open| voids.holes(open).rings().count())), [0, 1]);
    let depths = with_void(is_void, |voids| [15.2, 25.2].map(|y| voids.depth(Vertex::new(0.0, y), Vertex::x())));
    assert!((6.5..=7.0).contains(&depths[0]) && depths[1] == 0.0);
}
