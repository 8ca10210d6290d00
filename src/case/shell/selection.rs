//! What a region holds of a shell's mid-surface: an area, or else lines, or else points.

use std::array::from_fn;

use super::TOLERANCE;
use crate::analysis::shell::Shell;
use crate::case::regions::Selector;
use crate::case::words::vector;
use crate::error::{Error, Result};
use crate::geometry::bounds::Bounds;
use crate::geometry::root::root;
use crate::geometry::spline::{GAUSS, Patch, Rule, Side, Vector};

/// Along each direction: the parts of a cell that the region's boundary crosses.
const PARTS: usize = 4;
/// The same along an edge, where the crossings are then found exactly.
const EDGE_PARTS: usize = 16;

/// A point of quadrature.
#[derive(Clone, Copy)]
pub struct Spot {
    pub patch: usize,
    pub at: [f64; 2],
    /// An area or a length, or 1 for a point.
    pub measure: f64,
}

impl Spot {
    pub fn position(&self, shell: &Shell) -> Vector {
        shell.sheets[self.patch].geometry.at(self.at).position
    }
}

/// With its distance.
pub fn nearest(shell: &Shell, point: Vector) -> (Spot, f64) {
    let on = |patch: usize| {
        let (at, distance) = shell.sheets[patch].geometry.nearest(point, None);
        (Spot { patch, at, measure: 1.0 }, distance)
    };
    (1..shell.sheets.len())
        .map(on)
        .fold(on(0), |best, next| if next.1 < best.1 - TOLERANCE * shell.extent { next } else { best })
}

/// How far from the mid-surface a point counts as on it.
pub fn reach(shell: &Shell, patch: usize) -> f64 {
    (0.51 * shell.sheets[patch].thickness).max(100.0 * TOLERANCE * shell.extent)
}

pub struct Selection<'a> {
    pub shell: &'a Shell,
    pub selector: &'a Selector,
}

impl Selection<'_> {
    fn tolerance(&self) -> f64 {
        TOLERANCE * self.shell.extent
    }

    fn has(&self, point: Vector) -> Result<bool> {
        self.selector.region.contains(point.into(), self.tolerance()).map_err(|fault| self.selector.fault(fault))
    }

    fn check(&self) -> Result<()> {
        match self.selector.region.has_on() {
            true => Err(self
                .selector
                .place
                .reject("has `on`, which is for the faces of a solid; a shell is selected as it lies")),
            false => Ok(()),
        }
    }

    /// The control points whose places it holds, or would if it reached so much farther.
    pub fn nodes(&self, places: &[Vector], reach: f64) -> Result<Vec<usize>> {
        self.check()?;
        let has = |node: &usize| self.selector.region.contains(places[*node].into(), reach + self.tolerance());
        let nodes = (0..places.len()).filter_map(|node| has(&node).map(|has| has.then_some(node)).transpose());
        nodes.collect::<Result<_, _>>().map_err(|fault| self.selector.fault(fault))
    }

    /// The error of a region that holds none of what is `sought`, whose candidates are at these places.
    pub fn miss(&self, sought: &str, places: impl Iterator<Item = Vector>) -> Error {
        let bounds = self.selector.region.bounds(0.0).unwrap_or(Bounds::ALL);
        let distance = |place: &Vector| (clamped(*place, &bounds) - place).norm();
        let nearest = places.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default();
        self.selector.place.reject(format_args!("selects {sought}; the nearest is at {}", vector(nearest.as_slice())))
    }

    /// With their dimension.
    pub fn spots(&self) -> Result<(usize, Vec<Spot>)> {
        self.check()?;
        let (shell, mut spots) = (self.shell, Vec::new());
        let flats = self.selector.region.flats(shell.bounds().grown(shell.extent), self.tolerance());
        let flats = flats.map_err(|fault| self.selector.fault(fault))?;
        let patches = || shell.space.patches.iter().enumerate();
        patches().try_for_each(|(number, patch)| self.area(number, patch, &flats, &mut spots))?;
        if !spots.is_empty() {
            return Ok((2, spots));
        }
        for (number, patch) in patches() {
            // A shared edge counts once.
            let follows = |side: Side| {
                shell.joints.iter().any(|j| (j.patch, j.side) == (number, side) && j.master_side.is_some())
            };
            Side::all()
                .into_iter()
                .filter(|&side| !follows(side))
                .try_for_each(|side| self.edge(number, patch, side, &mut spots))?;
            for flat in flats.iter().filter(|flat| flat.rank() > 0) {
                let before = spots.len();
                for axis in (0..3).filter(|&axis| flat.is_flat(axis)) {
                    if spots.len() == before {
                        self.section(number, patch, (axis, flat.low[axis]), &mut spots)?;
                    }
                }
            }
        }
        if !spots.is_empty() {
            return Ok((1, spots));
        }
        flats.iter().filter(|flat| flat.rank() <= 1).try_for_each(|flat| self.points(flat, &mut spots))?;
        if spots.is_empty() {
            return Err(self.miss("nothing of the shell", shell.space.places().into_iter()));
        }
        Ok((0, spots))
    }

    fn area(&self, number: usize, patch: &Patch, flats: &[Bounds], spots: &mut Vec<Spot>) -> Result<()> {
        for cell in patch.cells() {
            let hull = Bounds::around(patch.nodes(cell).map(|node| patch.points[node])).grown(self.tolerance());
            let Some(flat) = flats.iter().find(|flat| flat.meets(&hull)) else { continue };
            let mut inside = 0;
            for sample in 0..9 {
                inside += usize::from(
                    self.has(patch.shapes(cell, [sample % 3, sample / 3].map(|step| step as f64 / 2.0)).position)?,
                );
            }
            let may_hide = (0..3).any(|axis| !flat.is_flat(axis) && flat.length(axis) < hull.length(axis));
            let parts = if inside == 9 { 1 } else { PARTS * usize::from(inside > 0 || may_hide) };
            for (part, (place, weight)) in (0..parts * parts)
                .flat_map(|part| Vec::from_iter(Rule::whole().points()).into_iter().map(move |point| (part, point)))
            {
                let place = from_fn(|axis| ([part % parts, part / parts][axis] as f64 + place[axis]) / parts as f64);
                let shapes = patch.shapes(cell, place);
                if self.has(shapes.position)? {
                    let measure = weight * shapes.area().norm() / (parts * parts) as f64;
                    spots.push(Spot { patch: number, at: patch.parameters(cell, place), measure });
                }
            }
        }
        Ok(())
    }

    fn edge(&self, number: usize, patch: &Patch, side: Side, spots: &mut Vec<Spot>) -> Result<()> {
        let (knots, has) = (&patch.knots[side.along], |place: f64| self.has(patch.at(side.at(place)).position));
        for (cell, part) in (0..knots.cells()).flat_map(|cell| (0..EDGE_PARTS).map(move |part| (cell, part))) {
            let ends =
                [part, part + 1].map(|part| knots.start(cell) + knots.width(cell) * part as f64 / EDGE_PARTS as f64);
            let ([inner, mut outer], mut last) = match [has(ends[0])?, has(ends[1])?] {
                [false, false] => continue,
                [true, true] => (ends, ends[1]),
                [true, false] => (ends, ends[0]),
                [false, true] => ([ends[1], ends[0]], ends[1]),
            };
            while (outer - last).abs() > 1e-13 {
                let middle = (last + outer) / 2.0;
                *if has(middle)? { &mut last } else { &mut outer } = middle;
            }
            self.segment(number, patch, [inner, last].map(|place| side.at(place)), |at| at, spots)?;
        }
        Ok(())
    }

    /// Where a plane crosses the face.
    fn section(&self, number: usize, patch: &Patch, (axis, level): (usize, f64), spots: &mut Vec<Spot>) -> Result<()> {
        // A plane through a row of knots then belongs to the cells on one side.
        let height = |at: [f64; 2]| patch.at(at).position[axis] - level - self.tolerance() / 2.0;
        let settle = |at: [f64; 2]| {
            let (cell, place) = patch.locate(at);
            let slopes = patch.shapes(cell, place).tangents.map(|tangent| tangent[axis]);
            let step = height(at) / (slopes[0].powi(2) + slopes[1].powi(2) + f64::MIN_POSITIVE);
            patch.parameters(cell, from_fn(|a| place[a] - step * slopes[a])).map(|at| at.clamp(0.0, 1.0))
        };
        for cell in patch.cells() {
            let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|place| patch.parameters(cell, place));
            let crossing = |edge: usize| {
                let (mut from, mut to) = (corners[edge], corners[(edge + 1) % 4]);
                if height(from) > 0.0 {
                    std::mem::swap(&mut from, &mut to);
                }
                let (between, ends) =
                    (|share: f64| from_fn(|a| from[a] + share * (to[a] - from[a])), [from, to].map(height));
                (ends[0] <= 0.0 && ends[1] > 0.0).then(|| between(root(|share| height(between(share)), ends)))
            };
            for &ends in Vec::from_iter((0..4).filter_map(crossing)).as_chunks::<2>().0 {
                let is_on = |side: Side| {
                    ends.iter().all(|at| (at[1 - side.along] - f64::from(side.is_high)).abs() < 100.0 * TOLERANCE)
                };
                if !Side::all().into_iter().any(is_on) {
                    self.segment(number, patch, ends, |at| settle(settle(settle(at))), spots)?;
                }
            }
        }
        Ok(())
    }

    /// Straight in the parameters, until its points are settled. One that is no longer than a crossing is passed over.
    fn segment(
        &self,
        number: usize,
        patch: &Patch,
        [from, to]: [[f64; 2]; 2],
        settle: impl Fn([f64; 2]) -> [f64; 2],
        spots: &mut Vec<Spot>,
    ) -> Result<()> {
        if (patch.at(to).position - patch.at(from).position).norm() < 10.0 * self.tolerance() {
            return Ok(());
        }
        for (t, weight) in GAUSS {
            let at = settle(from_fn(|axis| from[axis] + t * (to[axis] - from[axis])));
            let (cell, place) = patch.locate(at);
            let shapes = patch.shapes(cell, place);
            let along =
                |axis: usize| shapes.tangents[axis] * (to[axis] - from[axis]) / patch.knots[axis].width(cell[axis]);
            if self.has(shapes.position)? {
                spots.push(Spot { patch: number, at, measure: weight * (along(0) + along(1)).norm() });
            }
        }
        Ok(())
    }

    /// A point, or where a line pierces each patch, by projecting onto both in turn.
    fn points(&self, flat: &Bounds, spots: &mut Vec<Spot>) -> Result<()> {
        const ROUNDS: usize = 40;
        for (patch, sheet) in self.shell.sheets.iter().enumerate() {
            let (mut spot, reach) = (Spot { patch, at: [0.5; 2], measure: 1.0 }, reach(self.shell, patch));
            for _ in 0..if flat.rank() == 0 { 1 } else { ROUNDS } {
                spot.at = sheet.geometry.nearest(clamped(spot.position(self.shell), flat), None).0;
            }
            let (position, distance) = (spot.position(self.shell), |spot: &Spot| {
                (clamped(spot.position(self.shell), flat) - spot.position(self.shell)).norm()
            });
            if distance(&spot) <= reach && self.has(clamped(position, flat))? {
                match spots.iter_mut().find(|known| (known.position(self.shell) - position).norm() <= 2.0 * reach) {
                    Some(known) if distance(&spot) < distance(known) => *known = spot,
                    Some(_) => {}
                    None => spots.push(spot),
                }
            }
        }
        Ok(())
    }
}

fn clamped(point: Vector, bounds: &Bounds) -> Vector {
    Vector::from_fn(|axis, _| point[axis].max(bounds.low[axis]).min(bounds.high[axis]))
}
