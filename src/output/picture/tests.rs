use super::*;
use crate::geometry::contour::contour;
use crate::grid::Grid;

const WHITE: [u8; 3] = [255; 3];

fn picture_of(dimension: usize, cells: [usize; 3], solid: impl Fn([usize; 3]) -> bool) -> Picture {
    let grid = Grid { dimension, cells, origin: [5.0, -3.0, 0.0], spacing: [1e-3; 3], is_periodic: false };
    let density: Vec<f32> = (0..grid.cell_count()).map(|cell| f32::from(solid(grid.cell_at(cell)))).collect();
    picture(&contour(&grid, &density, |cell| density[cell] > 0.0))
}

#[test]
fn a_flat_design_fills_its_share_of_the_frame_with_y_up() {
    let picture = picture_of(2, [122, 2, 1], |[i, j, _]| i < 61 && j == 1);
    assert_eq!([picture.width, picture.height], [1280, 20 + 2 * MARGIN]);
    let ink: [u8; 3] = FLAT_COLOR.map(to_srgb).into();
    let is_inked = |pixel: usize| picture.pixels[pixel] == ink;
    let is_inside = |pixel: usize| (30..640).contains(&(pixel % 1280)) && (30..40).contains(&(pixel / 1280));
    assert!((0..picture.pixels.len()).all(|pixel| is_inked(pixel) == is_inside(pixel)));
}

#[test]
fn a_bar_is_lit_from_above_and_leaves_the_margin_white() {
    let Picture { width, height, pixels } = picture_of(3, [1, 1, 30], |_| true);
    assert!(height == FRAME[1] && width < height);
    assert!(pixels[..width * (MARGIN - 2)].iter().all(|&pixel| pixel == WHITE));
    let on_body = |row: usize| {
        let blue: Vec<_> = pixels[row * width..][..width].iter().filter(|pixel| pixel[0] < pixel[2] - 40).collect();
        *blue[blue.len() / 4]
    };
    assert!(on_body(MARGIN + 5)[2] > on_body(height / 2)[2]);
}

#[test]
fn light_is_encoded_as_srgb() {
    assert_eq!([-1.0, 0.0, 0.002, 0.215_861, 1.0, 9.0].map(to_srgb), [0, 0, 7, 128, 255, 255]);
}
