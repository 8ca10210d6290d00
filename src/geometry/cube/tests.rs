use std::array::from_fn;
use std::f64::consts::PI;

use nalgebra::Vector3;

use super::*;
use crate::tests::{assert_near, noise};

fn random(seed: usize) -> [f32; 8] {
    from_fn(|corner| noise(seed, corner) as f32 - 0.5)
}

fn place(corner: usize) -> Vector3<f64> {
    Vector3::from_fn(|axis, _| (corner >> axis & 1) as f64)
}

#[test]
fn planes_are_exact() {
    for (seed, dimension) in (0..400).zip([2, 3].into_iter().cycle()) {
        let normal = Vector3::from_fn(|axis, _| if axis < dimension { 0.2 + noise(seed, axis) } else { 0.0 });
        let (offset, scale) = (noise(seed, 4) * normal.sum(), 10f64.powi(seed as i32 % 51 - 25));
        let depth = |corner: usize| offset - normal.dot(&place(corner));
        // The simplices at the corners, by inclusion and exclusion.
        let simplex =
            |corner: usize| (-1f64).powi(corner.count_ones() as i32) * depth(corner).max(0.0).powi(dimension as i32);
        let divisor: f64 = (0..dimension).map(|axis| (axis + 1) as f64 * normal[axis]).product();
        let exact = (0..1 << dimension).map(simplex).sum::<f64>() / divisor;
        let corners: Vec<f32> = (0..1 << dimension).map(|corner| (scale * depth(corner)) as f32).collect();
        let expected = if exact < 1e-3 { 0.0 } else { exact };
        assert!((f64::from(share(&corners)) - expected).abs() < 5e-7, "{corners:?}");
        assert_eq!(moments(&corners).map_or(0.0, |moments| moments.share), share(&corners));
    }
}

#[test]
fn zero_is_void() {
    assert_eq!([share(&[0.0; 8]), share(&[0.0; 4])], [0.0; 2]);
    assert_eq!([share(&[1.0, 0.0, 1.0, 0.0]), share(&[0.0, 0.0, 0.0, 0.0, 2.0, 2.0, 2.0, 2.0])], [1.0; 2]);
    assert_eq!(share(&[1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0]), 1.0);
}

#[test]
fn balls_converge_at_second_order() {
    let error = |dimension: usize, radius: f64| {
        let (count, center) = (2 * radius as usize + 3, Vector3::new(1.3, 1.1, 1.4).add_scalar(radius));
        let cell = |index: usize| {
            let low = Vector3::from_fn(|axis, _| (index / count.pow(axis as u32) % count) as f64) - center;
            let corners: [f32; 8] = from_fn(|corner| (radius - (low + place(corner)).rows(0, dimension).norm()) as f32);
            f64::from(share(&corners[..1 << dimension]))
        };
        let exact = if dimension == 2 { PI * radius.powi(2) } else { 4.0 / 3.0 * PI * radius.powi(3) };
        1.0 - (0..count.pow(dimension as u32)).map(cell).sum::<f64>() / exact
    };
    for dimension in [2, 3] {
        assert!(error(dimension, 20.0).abs() < 2e-3);
        assert_near(error(dimension, 10.0) / error(dimension, 20.0), 4.0, 0.1);
    }
}

#[test]
fn shares_have_the_symmetries_of_the_cube_and_add_up_with_their_complement() {
    for corners in (0..3000).map(random) {
        let images: [fn(usize) -> usize; 3] =
            [|c| c ^ 1, |c| (c >> 1 | c << 2) & 7, |c| c & 1 | c >> 1 & 2 | c << 1 & 4];
        for image in images {
            assert!((volume(&from_fn(|corner| corners[image(corner)])) - volume(&corners)).abs() < 1e-6);
        }
        assert!((volume(&corners.map(|level| -level)) + volume(&corners) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn the_volume_does_not_jump_when_a_corner_changes_sign() {
    for (seed, mut corners) in (0..3000).map(random).enumerate() {
        let [below, above] = [-1e-10, 1e-10].map(|level| {
            corners[seed % 8] = level;
            volume(&corners)
        });
        assert!((below - above).abs() < 1e-4, "{corners:?}");
    }
}

/// Of the means up to degree 4, against midpoints at which `is_inside` holds.
fn assert_sampled(corners: &[f32], count: usize, tolerance: f64, is_inside: impl Fn(Vector3<f64>) -> bool) {
    let (dimension, mut sums) = (corners.len().ilog2(), [0.0; 27]);
    for index in 0..count.pow(dimension) {
        let point = Vector3::from_fn(|axis, _| ((index / count.pow(axis as u32) % count) as f64 + 0.5) / count as f64);
        if is_inside(point) {
            let [x, y, z] = <[f64; 3]>::from(point.add_scalar(-0.5)).map(|s| [1.0, s, s * s]);
            sums.iter_mut().enumerate().for_each(|(n, sum)| *sum += x[n % 3] * y[n / 3 % 3] * z[n / 9]);
        }
    }
    let Some(moments) = moments(corners) else { return };
    for (n, sum) in sums.iter().enumerate().take(3usize.pow(dimension)) {
        let degree = n % 3 + n / 3 % 3 + n / 9;
        let error = f64::from(moments.share * moments.means[n]) - sum / count.pow(dimension) as f64;
        assert!(
            degree > 4 || error.abs() < tolerance * 0.5f64.powi(degree as i32),
            "{corners:?}: {n} is off by {error}"
        );
    }
}

#[test]
fn moments_match_sampling() {
    for seed in 0..30 {
        // Every point of the cell sees an odd number of fans toward a corner of the other kind.
        let corners = random(seed);
        let mut inverses = Vec::new();
        for_triangles(&corners, |fan| {
            inverses.extend(nalgebra::Matrix3::from_columns(&fan).cast::<f64>().try_inverse())
        });
        assert_sampled(&corners, 40, 1.5e-3, |point| {
            let point = point + Vector3::new(1e-7, 3e-7, 7e-7);
            let hides = |weights: Vector3<f64>| weights.min() > 0.0 && weights.sum() > 1.0;
            (inverses.iter().filter(|&inverse| hides(inverse * point)).count() % 2 == 0) == (corners[0] > 0.0)
        });
        let level = |point: Vector3<f64>| (point.xy().add_scalar(-0.4)).dot(&random_normal(seed)) + 0.03;
        assert_sampled(&from_fn::<_, 4, _>(|corner| level(place(corner)) as f32), 400, 2e-4, |point| {
            level(point) > 0.0
        });
    }
    // A band along the diagonal, and the two corners that it leaves.
    assert_sampled(&[1.0, -0.5, -0.5, 1.0], 601, 2e-3, |point| (point.x - point.y).abs() < 2.0 / 3.0);
    assert_sampled(&[-1.0, 0.5, 0.5, -1.0], 601, 2e-3, |point| (point.x - point.y).abs() > 2.0 / 3.0);
}

fn random_normal(seed: usize) -> nalgebra::Vector2<f64> {
    nalgebra::Vector2::from_fn(|axis, _| noise(seed, axis) - 0.5)
}

#[test]
fn the_moments_of_a_corner_are_exact() {
    // Dirichlet's integral over the simplex, in powers of the distances from the corner.
    let moments = moments(&from_fn::<_, 8, _>(|corner| 1.0 - corner.count_ones() as f32)).unwrap();
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let binomial = [[1.0, 0.0, 0.0], [-0.5, 1.0, 0.0], [0.25, -1.0, 1.0]];
    let powers = |n: usize| [n % 3, n / 3 % 3, n / 9];
    for n in (0..27).filter(|&n| powers(n).iter().sum::<usize>() <= 4) {
        let term = |m: usize| {
            let factors = (0..3).map(|axis| binomial[powers(n)[axis]][powers(m)[axis]] * factorial(powers(m)[axis]));
            factors.product::<f64>() / factorial(3 + powers(m).iter().sum::<usize>())
        };
        assert!((f64::from(moments.means[n]) - 6.0 * (0..27).map(term).sum::<f64>()).abs() < 1e-8);
    }
}
