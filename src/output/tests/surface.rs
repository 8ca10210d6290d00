//! The exported surface in a domain that cuts cells.

use super::*;

#[test]
fn the_surface_follows_a_cylinder_even_where_it_touches_the_box_and_keeps_its_flat_ends() {
    for (radius, dimension, height) in [(9.3, 3, 4), (11.0, 3, 4), (10.8, 3, 4), (11.0, 2, 1)] {
        let grid = Grid {
            dimension,
            cells: [22, 22, height],
            origin: [-11.0, -11.0, 0.0],
            spacing: [1.0; 3],
            is_periodic: false,
        };
        let share = |cell: usize| {
            let [x, y, _] = grid.node_position(grid.cell_at(cell));
            let offset = |step: i32| (f64::from(step) + 0.5) / 32.0;
            (0..1024).filter(|at| (x + offset(at % 32)).hypot(y + offset(at / 32)) < radius).count() as f32 / 1024.0
        };
        let cell_share: Vec<f32> = (0..grid.cell_count()).map(share).collect();
        let density: Vec<f32> = cell_share.iter().map(|&share| f32::from(share > 0.0)).collect();
        let cell_role = cell_share.iter().map(|&share| if share > 0.0 { Role::Free } else { Role::Outside }).collect();
        let surface = shape::surface(&Model { cell_share, cell_role, ..model(grid) }, &solution(grid, &density));

        let mut miss: f64 = 0.0;
        for [x, y, z] in (0..surface.vertices.len() as u32).map(|vertex| surface.position(vertex)) {
            let (beyond, is_on_an_end) = (x.hypot(y) - radius, z == 0.0 || z == height as f64);
            miss = miss.max(if is_on_an_end { beyond } else { beyond.abs() });
        }
        let error = surface.volume() / (height as f64 * std::f64::consts::PI * radius * radius) - 1.0;
        assert!(miss < 0.1 && error.abs() < 0.005, "radius {radius}: {miss} cells off, and {error} in volume");
    }
}
