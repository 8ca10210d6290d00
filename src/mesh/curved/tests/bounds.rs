use super::super::basis::Basis;
use super::super::bernstein::factorial;
use super::super::element::Element;
use super::super::jacobian::Jacobian;
use super::super::kinds::{KINDS, Kind, Shape};
use super::super::{certify, range};
use super::*;
use crate::formats::vtu::Cells;
use crate::geometry::slice::GAUSS;

fn file(cells: &[(u8, Vec<Point>)]) -> Cells {
    let mut file = Cells::default();
    for (number, places) in cells {
        file.points.extend(places.iter().map(|&place| <[f64; 3]>::from(place)));
        file.types.push(*number);
        file.ends.push(file.points.len() as i64);
    }
    file.connectivity = (0..file.points.len() as i64).collect();
    file
}

fn single(dimension: usize, places: &[Point]) -> Simplices {
    let mut mesh = Simplices::new(dimension, if places.len() == dimension + 1 { 1 } else { 2 });
    mesh.nodes = places.to_vec();
    mesh.cells.push(&Vec::from_iter(0..places.len() as u32), 0);
    mesh
}

fn kind(number: u8) -> Kind {
    KINDS.into_iter().find(|kind| kind.number == number).unwrap()
}

/// The nodes of the cell whose edges all have the length 1.
fn regular(kind: Kind) -> Vec<Point> {
    let [a, b, c] = [0.75f64, 1.0 / 12.0, 2.0 / 3.0].map(f64::sqrt);
    let place = |[x, y, z]: [f64; 3]| match kind.shape {
        Shape::Triangle | Shape::Prism => Point::new(x + y / 2.0, a * y, z),
        Shape::Tetrahedron => Point::new(x + (y + z) / 2.0, a * y + b * z, c * z),
        Shape::Pyramid => Point::new((x - 0.5) * (1.0 - z), (y - 0.5) * (1.0 - z), z * 0.5f64.sqrt()),
        _ => Point::new(x, y, z),
    };
    kind.sites().map(place).collect()
}

fn jiggled(kind: Kind, seed: usize, reach: f64) -> Vec<Point> {
    regular(kind).iter().enumerate().map(|(node, at)| at + reach * jiggle(node, seed, kind.shape.dimension())).collect()
}

#[test]
fn the_determinants_have_the_coefficients_that_the_thesis_counts() {
    assert_eq!([22, 24, 12, 29].map(|number| Jacobian::new(kind(number)).space().len()), [6, 20, 27, 216]);
}

#[test]
fn triangles_are_decided_also_where_their_coefficients_or_their_corners_mislead() {
    let cases = [
        ([[0.5, 0.2], [0.5, 0.5], [0.0, 0.5]], true),
        ([[0.5, 0.3], [0.5, 0.5], [0.0, 0.5]], false),
        ([[0.3, -0.3], [0.7, 0.8], [0.4, 0.5]], true),
        ([[0.1, -0.3], [0.5, 0.7], [0.4, 0.1]], false),
    ];
    let coefficients = cases.map(|(middles, expected)| {
        let nodes = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].into_iter().chain(middles);
        let places = Vec::from_iter(nodes.map(|[x, y]| Point::new(x, y, 0.0)));
        let mesh = single(2, &places);
        assert_eq!([is_valid(&mesh, 0), quality(&mesh, 0).is_finite()], [expected; 2]);
        assert_eq!(certify(&file(&[(22, places)])).invalid.is_empty(), expected);
        Element::of(&mesh, 0).coefficients()
    });
    let least = coefficients.map(|own| own[..6].iter().copied().fold(f64::INFINITY, f64::min));
    assert!((Point::new(least[0], least[1], least[2]) - Point::new(0.2, -0.2, -1.72)).amax() < 1e-12);
    assert!((Point::from([0, 3, 5].map(|at| coefficients[3][at])) - Point::new(2.28, 5.88, 2.28)).amax() < 1e-12);
}

#[test]
fn a_hexahedron_with_sound_corners_can_be_invalid() {
    // The determinant is (1 - 2 z) (1 - 3 z): 1 at the bottom, 2 at the top, and negative between.
    let places = kind(12).sites().map(|[x, y, z]| Point::new((1.0 - 2.0 * z) * x, (1.0 - 3.0 * z) * y, z));
    assert_eq!(certify(&file(&[(12, places.collect())])).invalid, [0]);
}

#[test]
fn regular_cells_measure_one_in_any_units_and_place() {
    for (kind, (scale, shift)) in
        KINDS.into_iter().flat_map(|kind| [(1.0, 0.0), (1e-9, 1e-7), (1e20, -1e22)].map(|own| (kind, own)))
    {
        let places = Vec::from_iter(regular(kind).iter().map(|at| (scale * at).add_scalar(shift)));
        if matches!(kind.shape, Shape::Triangle | Shape::Tetrahedron) {
            assert!((quality(&single(kind.shape.dimension(), &places), 0) - 1.0).abs() < 1e-12);
        }
        assert!((certify(&file(&[(kind.number, places)])).distortions[0] - 1.0).abs() < 1e-9, "{}", kind.number);
    }
}

#[test]
fn a_stretched_cell_has_the_distortion_of_its_map() {
    for kind in KINDS.into_iter().filter(|kind| kind.shape != Shape::Edge) {
        let places = regular(kind).iter().map(|at| Point::new(2.0 * at.x, at.y, at.z)).collect();
        let expected = if kind.shape.dimension() == 2 { 1.25 } else { 2f64.sqrt() };
        assert!((certify(&file(&[(kind.number, places)])).distortions[0] - expected).abs() < 1e-9, "{}", kind.number);
    }
}

#[test]
fn the_bounds_of_every_kind_enclose_dense_samples_and_decide_as_those_do() {
    for kind in KINDS {
        let (jacobian, dimension) = (Jacobian::new(kind), kind.shape.dimension());
        let is_inside = |at: &[f64; 3]| at[..kind.shape.factors()[0]].iter().sum::<f64>() <= 1.0;
        let samples =
            (0..9usize.pow(dimension as u32)).map(|at| [at % 9, at / 9 % 9, at / 81].map(|at| at as f64 / 8.0));
        let samples = Vec::from_iter(samples.filter(is_inside));
        let slopes = Vec::from_iter((0..dimension).map(|axis| kind.slopes(axis, &samples)));
        for seed in 0..30 {
            let places = jiggled(kind, seed, 0.02 * (1 + seed) as f64 / (kind.order * kind.order) as f64);
            let determinant = |sample: usize| {
                let tangent = |axis: usize| match slopes.get(axis) {
                    Some(slopes) => places.iter().zip(&slopes.row(sample)).map(|(place, slope)| place * *slope).sum(),
                    None => Point::ith(axis, 1.0),
                };
                tangent(0).cross(&tangent(1)).dot(&tangent(2))
            };
            let up = if dimension == 1 { Point::x() } else { Point::z() };
            let coefficients = jacobian.determinant(&jacobian.tangents(places.iter().copied()), up);
            for sign in [1.0, -1.0] {
                let sampled = (0..samples.len()).map(|sample| sign * determinant(sample)).fold(f64::INFINITY, f64::min);
                let least = |slack: f64| {
                    jacobian.space().least(&coefficients.map(|own| sign * own), f64::INFINITY, |low, least| {
                        low >= least.met - slack
                    })
                };
                let [first, sharp] = [f64::INFINITY, 1e-3].map(|slack| least(slack).bound);
                assert!(
                    first <= sharp + 1e-10 && sharp <= sampled + 1e-10 && sharp > sampled - 0.05,
                    "{}",
                    kind.number
                );
                if sign > 0.0 && dimension == 3 && kind.shape != Shape::Prism && !(0.0..0.05).contains(&sampled) {
                    assert_eq!(certify(&file(&[(kind.number, places.clone())])).invalid.is_empty(), sampled > 0.0);
                }
            }
        }
    }
}

#[test]
fn the_shape_functions_of_every_kind_hold_the_quadratics() {
    // The map (x + y² / 4, y + z² / 4, z) keeps volumes.
    for kind in KINDS.into_iter().filter(|kind| kind.order == 2 && kind.shape.dimension() == 3) {
        let jacobian = Jacobian::new(kind);
        let [straight, bent] = [0.0, 0.25].map(|bend| {
            let places = regular(kind).into_iter().map(|at| at + bend * Point::new(at.y * at.y, at.z * at.z, 0.0));
            jacobian.determinant(&jacobian.tangents(places), Point::zeros())
        });
        assert!(bent[..jacobian.space().len()].iter().all(|own| (own - straight[0]).abs() < 1e-10), "{}", kind.number);
    }
}

#[test]
fn the_compact_form_is_the_general_one_and_its_mean_is_the_volume() {
    let (jacobian, basis) = (Jacobian::new(kind(24)), Basis { dimension: 3, order: 2 });
    for seed in 0..20 {
        let places = jiggled(kind(24), seed, 0.1);
        let (mesh, general) =
            (single(3, &places), jacobian.determinant(&jacobian.tangents(places.into_iter()), Point::zeros()));
        assert!(
            Element::of(&mesh, 0).coefficients().iter().zip(general).all(|(own, other)| (own - other).abs() < 1e-12)
        );
        let term = |point: usize| {
            let [(a, first), (b, second), (z, third)] = [point % 3, point / 3 % 3, point / 9].map(|at| GAUSS[at]);
            let (x, y) = (a * (1.0 - b) * (1.0 - z), b * (1.0 - z));
            let determinant = basis.gradients(&mesh.places(&mesh.cells[0]), [1.0 - x - y - z, x, y, z]).1;
            first * second * third * (1.0 - b) * (1.0 - z).powi(2) * determinant
        };
        assert!((volume(&mesh, 0) - (0..27).map(term).sum::<f64>()).abs() < 1e-12);
    }
}

#[test]
fn the_rules_are_exact_to_their_degrees() {
    for (dimension, degree) in [(1, 5), (2, 4), (3, 2)] {
        for [i, j] in (0..=degree).flat_map(|i| (0..=degree - i).map(move |j| [i, j])) {
            let term = |&(at, weight): &([f64; 4], f64)| weight * at[0].powi(i as i32) * at[dimension].powi(j as i32);
            let sum: f64 = Basis { dimension, order: 2 }.rule().iter().map(term).sum();
            assert!((sum - factorial(i) * factorial(j) / factorial(i + j + dimension)).abs() < 1e-14);
        }
    }
}

#[test]
fn only_the_cells_of_most_dimensions_count_and_a_whole_mesh_may_be_mirrored() {
    let cell = |number: u8, sign: f64| {
        (number, Vec::from_iter(regular(kind(number)).iter().map(|at| at.component_mul(&Point::new(sign, 1.0, 1.0)))))
    };
    let invalid = |cells: &[(u8, Vec<Point>)]| certify(&file(cells)).invalid;
    assert_eq!(invalid(&[cell(3, 1.0), cell(9, 1.0), cell(5, -1.0), cell(23, -1.0)]), [1]);
    assert_eq!(invalid(&[cell(13, -1.0), cell(26, -1.0), cell(13, 1.0), cell(10, -1.0), cell(12, 1.0)]), [2, 3]);
    let upright = (5, vec![Point::zeros(), Point::x(), Point::z()]);
    assert!(invalid(&[cell(5, 1.0), cell(5, -1.0), upright]).is_empty());
    let odd = [cell(5, 1.0), (42, vec![]), (10, vec![Point::zeros(); 3]), (200, vec![]), (10, vec![Point::zeros(); 4])];
    let certificate =
        certify(&file(&[&odd[..], &[(10, vec![Point::repeat(f64::NAN); 4]), (10, regular(kind(9)))]].concat()));
    assert_eq!((certificate.invalid, certificate.skipped, certificate.distortions.len()), (vec![4, 5, 6], 3, 3));
    assert!(certify(&Cells::default()).distortions.is_empty());
}

#[test]
fn the_range_of_a_field_reaches_between_its_nodes() {
    let [low, high] = range(&single(2, &regular(kind(22))), &[0.0, 1.0, 0.0, 1.0, 1.0, 0.0]);
    assert!(low == 0.0 && (high - 1.125).abs() < 1e-3);
    let (mesh, peak) = (lattice(3, 2, |_| Some(0)).quadratic(), Point::new(0.21, -0.33, 0.17));
    let [low, high] = range(&mesh, &Vec::from_iter(mesh.nodes.iter().map(|at| (at - peak).norm_squared())));
    assert!(low.abs() < 1e-3 && (high - peak.abs().add_scalar(1.0).norm_squared()).abs() < 1e-12);
    assert_eq!(range(&mesh, &[]), [0.0; 2]);
}
