//! A lattice whose planes pass through the faces of boxes. Those then come out exact, with their lines and points.

use crate::geometry::region::Region;
use crate::grid::Grid;
use crate::mesh::simplex::Lattice;

/// In cells. A face nearer than this to one that has a plane gets none of its own.
const LEAST_GAP: f64 = 0.05;

/// The earlier regions come first where two want the same plane.
pub fn through<'a>(grid: &Grid, regions: impl Iterator<Item = &'a Region>) -> Lattice {
    let mut wanted: [Vec<f64>; 3] = Default::default();
    regions.for_each(|region| add_faces(region, &mut wanted));
    let mut lattice = Lattice::of(grid);
    for (axis, (planes, wanted)) in lattice.planes.iter_mut().zip(wanted).enumerate().take(grid.dimension) {
        let (edge, last) = (grid.spacing[axis], grid.cells[axis]);
        let (mut is_taken, mut added) = (vec![false; last + 1], Vec::new());
        (is_taken[0], is_taken[last]) = (true, true);
        for face in wanted {
            let place = (face - grid.origin[axis]) / edge;
            if !(0.0..=last as f64).contains(&place) {
                continue;
            }
            let (nearest, is_clear) = (place.round() as usize, |plane: &f64| (plane - face).abs() > LEAST_GAP * edge);
            let mut taken = (nearest.saturating_sub(1)..=last.min(nearest + 1)).filter(|&at| is_taken[at]);
            if !taken.all(|at| is_clear(&planes[at])) || !added.iter().all(is_clear) {
                continue;
            }
            if !std::mem::replace(&mut is_taken[nearest], true) {
                planes[nearest] = face;
            } else if added.len() <= last {
                added.push(face);
            }
        }
        planes.extend(added);
        planes.sort_by(f64::total_cmp);
    }
    lattice
}

fn add_faces(region: &Region, faces: &mut [Vec<f64>; 3]) {
    region.walk(&mut |part| match part {
        Region::Box(bounds) => (0..3).for_each(|axis| faces[axis].extend([bounds.low[axis], bounds.high[axis]])),
        Region::Cylinder { from, to, .. } => {
            let mut along = (0..3).filter(|&axis| from[axis] != to[axis]);
            if let (Some(axis), None) = (along.next(), along.next()) {
                faces[axis].extend([from[axis], to[axis]]);
            }
        }
        Region::On(inner) => add_faces(inner, faces),
        _ => {}
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::bounds::Bounds;

    #[test]
    fn a_plane_moves_to_a_face_and_a_second_face_gets_a_new_one() {
        let grid = Grid { dimension: 2, cells: [4, 2, 1], origin: [0.0; 3], spacing: [1.0; 3], is_periodic: false };
        let slab = |low: f64, high: f64| Region::Box(Bounds { low: [low, 0.0, -1.0], high: [high, 9.0, 1.0] });
        let lattice = through(&grid, [slab(1.2, 1.4), slab(1.21, 3.7)].iter());
        assert_eq!(lattice.planes, [vec![0.0, 1.2, 1.4, 2.0, 3.0, 3.7, 4.0], vec![0.0, 1.0, 2.0], vec![0.0]]);
    }
}
