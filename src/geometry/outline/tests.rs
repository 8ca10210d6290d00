use std::collections::HashSet;

use super::*;
use crate::geometry::moments::WHOLE_EDGE;

const GRID: Grid =
    Grid { dimension: 2, cells: [12, 8, 1], origin: [1.0, 2.0, 0.0], spacing: [0.5, 0.25, 3.0], is_periodic: false };

fn outline(rings: &[&[[f64; 2]]]) -> Outline {
    let mut outline = Outline::default();
    rings.iter().for_each(|ring| outline.push(ring.iter().map(|&vertex| vertex.into())));
    outline
}

/// The box, less some rectangles that each go from one corner to the other.
fn pierced(holes: &[[f64; 4]]) -> Outline {
    let mut outline = Outline::of_box(&GRID);
    for &[x, y, to_x, to_y] in holes {
        outline.push([[x, y], [x, to_y], [to_x, to_y], [to_x, y]].map(Vertex::from));
    }
    outline
}

#[test]
fn the_cells_moments_add_up_to_those_of_a_triangle() {
    let (corner, legs) = (Vertex::new(0.3, 1.0), [10.9, 6.45]);
    let triangle = outline(&[&[corner.into(), [corner.x + legs[0], corner.y], [corner.x, corner.y + legs[1]]]]);
    let cover = Cover::of(&GRID, &triangle);
    let factorial = |count: usize| (1..=count).product::<usize>() as f64;
    for (a, b) in (0..9).map(|power| (power % 3, power / 3)) {
        let in_cell = |cell: usize| {
            let cut = cover.boundary_cells.iter().find(|cut| cut.cell == cell);
            let mean = |i: usize, j: usize| {
                cut.map_or(WHOLE_EDGE[i] * WHOLE_EDGE[j], |cut| cut.moments.means[i + 3 * j].into())
            };
            let center = Vertex::new((cell % 12) as f64 + 0.5, (cell / 12) as f64 + 0.5) - corner;
            let binomial = |power: usize, own: usize, offset: f64| {
                factorial(power) / factorial(own) / factorial(power - own) * offset.powi((power - own) as i32)
            };
            let terms = (0..=a).flat_map(|i| (0..=b).map(move |j| (i, j)));
            let about_corner = terms.map(|(i, j)| binomial(a, i, center.x) * binomial(b, j, center.y) * mean(i, j));
            cover.shares[cell] * about_corner.sum::<f64>()
        };
        let exact = legs[0].powi(a as i32 + 1) * legs[1].powi(b as i32 + 1) * factorial(a) * factorial(b)
            / factorial(a + b + 2);
        assert!(((0..96).map(in_cell).sum::<f64>() / exact - 1.0).abs() < 1e-7, "x^{a} y^{b}");
    }
}

#[test]
fn a_segment_on_a_grid_line_belongs_to_the_cell_with_the_material() {
    let cover = Cover::of(&GRID, &pierced(&[[4.0, 3.0, 6.0, 5.0]]));
    assert!(cover.boundary_cells.iter().all(|cut| cover.shares[cut.cell] == 1.0));
    assert_eq!(cover.boundary_cells.len(), (96 - 10 * 6) + 8);
    assert_eq!(cover.is_inner.iter().filter(|&&is_inner| is_inner).count(), 10 * 6 - 8 - 4);
}

#[test]
fn a_tangle_is_found_with_its_place() {
    let tangle = |outline: &Outline| Comb::default().tangle(outline);
    let bow = outline(&[&[[1.0, 1.0], [5.0, 3.0], [5.0, 1.0], [1.0, 3.0]]]);
    assert_eq!(tangle(&bow), Some(Vertex::new(3.0, 2.0)));
    assert_eq!(Outline::from_numbers(&GRID, &bow.to_numbers()), Err("is tangled at [2.500, 2.500]".into()));
    assert_eq!(tangle(&pierced(&[[2.0, 2.0, 6.0, 6.0]])), None);
    // A hole in a hole, one that is inside out, and two that touch.
    assert_eq!(tangle(&pierced(&[[2.0, 2.0, 6.0, 6.0], [3.0, 3.0, 4.0, 4.0]])), Some(Vertex::new(3.0, 3.0)));
    assert_eq!(tangle(&pierced(&[[6.0, 2.0, 2.0, 6.0]])), Some(Vertex::new(6.0, 2.0)));
    assert_eq!(tangle(&pierced(&[[2.0, 2.0, 4.0, 4.0], [4.0, 4.0, 6.0, 6.0]])), Some(Vertex::new(4.0, 4.0)));
}

#[test]
fn numbers_that_are_no_outline_are_refused() {
    let whole = pierced(&[[2.0, 2.0, 6.0, 6.0]]);
    assert_eq!(Outline::from_numbers(&GRID, &whole.to_numbers()).as_ref(), Ok(&whole));
    for (at, value) in [(0, 1e30), (0, f64::NAN), (9, 3.5), (3, 12.5), (3, f64::NAN)] {
        let mut numbers = whole.to_numbers();
        numbers[at] = value;
        assert!(Outline::from_numbers(&GRID, &numbers).is_err(), "{value} at {at}");
    }
}

#[test]
fn holes_merge_with_each_other_and_with_the_outside() {
    let cases: [(&[[f64; 4]], usize, f64); 3] = [
        (&[[2.0, 2.0, 5.0, 5.0], [4.0, 4.0, 7.0, 6.0]], 2, 9.0 + 6.0 - 1.0),
        (&[[2.0, 0.0, 5.0, 3.0]], 1, 9.0),
        (&[[2.0, 2.0, 4.0, 4.0], [4.0, 4.0, 6.0, 6.0]], 2, 8.0),
    ];
    for (holes, rings, void) in cases {
        let mut outline = pierced(holes);
        outline.untangle(&GRID, &mut Comb::default()).unwrap();
        assert!(outline.rings().count() == rings && (outline.area() - (96.0 - void)).abs() < 0.01, "{holes:?}");
    }
}

#[test]
fn the_extrusion_is_closed_and_has_the_outline_for_its_sides() {
    let outline =
        outline(&[&[[0.0, 0.0], [12.0, 0.5], [11.25, 8.0], [0.5, 7.0]], &[[2.5, 2.25], [3.0, 5.5], [6.75, 3.0]]]);
    let surface = outline.extruded(&GRID).unwrap();
    let edges: HashSet<_> = surface.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    assert!(edges.len() == 3 * surface.triangles.len() && edges.iter().all(|&[a, b]| edges.contains(&[b, a])));
    assert!((surface.volume() - outline.area() * GRID.cell_volume()).abs() < 1e-9);
    let again = Outline::of_polygons(&GRID, &surface.outline());
    assert!(again.vertices.len() == 7 && again.vertices.iter().all(|vertex| outline.vertices.contains(vertex)));
    assert_eq!(again.area(), outline.area());
}

#[test]
fn the_hull_of_an_angle_closes_its_bay() {
    let angle = Outline::of_cells(&GRID, |cell| cell % 12 < 4 && cell / 12 < 4 && (cell % 12 < 1 || cell / 12 < 1));
    assert_eq!((angle.area(), area(&convex_hull(&angle.vertices))), (7.0, 16.0 - 4.5));
}
