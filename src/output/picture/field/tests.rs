use super::*;
use crate::mesh::curved::tests::{ball, curved, lattice, mapped};
use crate::output::picture::to_srgb;

const WHITE: [u8; 3] = [255; 3];
/// The pixels along a side of a square mesh.
const SIDE: usize = FRAME[1] - 2 * MARGIN;

fn sampled(mesh: &Simplices, field: impl Fn(Point) -> f64) -> Vec<f64> {
    mesh.nodes.iter().map(|&at| field(at)).collect()
}

/// Of the square from -1 to 1.
fn row(picture: &Picture, row: usize) -> &[[u8; 3]] {
    &picture.pixels[(MARGIN + row) * picture.width + MARGIN..][..SIDE]
}

fn place(pixel: usize) -> f64 {
    (2 * pixel + 1) as f64 / SIDE as f64 - 1.0
}

#[test]
fn each_pixel_has_the_color_of_the_quadratic_field_there() {
    let (mesh, field) =
        (lattice(2, 1, |_| Some(0)).quadratic(), |at: Point| (at.x - 0.5).powi(2) + (at.y - 0.25).powi(2));
    let picture = of_field(&mesh, &sampled(&mesh, field), "Stress");
    let mut exact = 0;
    for (down, across) in (0..SIDE).flat_map(|down| (0..SIDE).map(move |across| (down, across))) {
        let expected = on_ramp(field(Point::new(place(across), -place(down), 0.0)) / 3.8125);
        let expected: [u8; 3] = from_srgb(expected).map(to_srgb).into();
        exact +=
            usize::from(row(&picture, down)[across].iter().zip(expected).all(|(own, other)| own.abs_diff(other) <= 1));
    }
    // The others lie on the three isolines and the five edges.
    assert!(exact > SIDE * SIDE - 8 * 3 * 2 * SIDE);
}

#[test]
fn isolines_have_one_width_however_steep_the_field_and_however_small_the_mesh() {
    let mesh = lattice(2, 1, |_| Some(0)).quadratic();
    let values = sampled(&mesh, |at| (at.x + 1.0).powi(2));
    for mesh in [mesh.clone(), mapped(mesh, |at| 1e-7 * at + 1e-3 * Point::x())] {
        let picture = of_field(&mesh, &values, "");
        for level in [1f64, 2.0, 3.0] {
            let middle = (level.sqrt() / 2.0 * SIDE as f64) as usize;
            let inked = |across: usize| {
                let plain = from_srgb(on_ramp((place(across) + 1.0).powi(2) / 4.0)).y;
                (1.0 - from_srgb(row(&picture, SIDE - 100)[across]).y / plain) / ISOLINE_INK
            };
            assert!(((middle - 3..=middle + 3).map(inked).sum::<f32>() - ISOLINE_WIDTH).abs() < 0.25);
        }
    }
}

#[test]
fn a_coarse_curved_disc_is_round_and_has_no_cracks() {
    let picture = of_mesh(&curved(&ball(2, 4)), &[]);
    for (down, across) in (0..SIDE).flat_map(|down| (0..SIDE).map(move |across| (down, across))) {
        let (radius, pixel) = (place(down).hypot(place(across)), row(&picture, down)[across]);
        assert!(
            (radius - 1.0).abs() < 0.004 || if radius < 1.0 { pixel[0] <= key::PLAIN[0] + 1 } else { pixel == WHITE }
        );
    }
}

#[test]
fn void_is_not_drawn_and_labels_are() {
    for dimension in [2, 3] {
        let mut mesh = lattice(dimension, 4, |at| Some(if at.x > 0.0 { VOID } else { 0 }));
        let mut solid = lattice(dimension, 4, |at| (at.x < 0.0).then_some(0));
        let values = [&mesh, &solid].map(|mesh| sampled(mesh, |at| at.x));
        assert!(of_field(&mesh, &values[0], "x") == of_field(&solid, &values[1], "x"));
        let is_blue = |pixel: &&[u8; 3]| pixel[0] < 20 && pixel[2] > 120;
        let names = ["support".to_string()];
        assert_eq!(of_mesh(&solid, &names).pixels.iter().filter(is_blue).count(), 0);
        solid.faces.labels.fill(1);
        assert!(of_mesh(&solid, &names).pixels.iter().filter(is_blue).count() > 2 * SIDE);
        mesh.cells.labels.fill(VOID);
        assert!(of_field(&mesh, &[], "").pixels.iter().all(|&pixel| pixel == WHITE));
        [0.0, 1e300, f64::NAN].iter().for_each(|&value| _ = of_field(&solid, &sampled(&solid, |_| value), "even"));
    }
}

#[test]
fn the_ramp_is_that_of_the_viewer() {
    let script = include_str!("../../report/web/painter.js");
    assert!(key::RAMP.iter().all(|color| script.contains(&format!("{color:?}"))));
}
