//! Local mesh modification (Gangl and Langer 2016). Each block of 2 x 2 cells is two macro triangles, and each of those is
//! four triangles. The nodes in the middle of the macro edges slide along them onto an interface.

use std::array::from_fn;

use super::{Fit, Home};
use crate::geometry::root::extent;
use crate::geometry::triangle::Point;
use crate::grid::Grid;

/// Of a macro edge. An interface that crosses it nearer to a corner passes through that corner.
const NEAREST: f64 = 1e-3;

/// They find a crossing to 1e-12 of an edge.
const BISECTIONS: i32 = 40;

/// A block's two macro triangles, counterclockwise.
const MACRO_TRIANGLES: [[[usize; 2]; 3]; 2] = [[[0, 0], [2, 0], [2, 2]], [[0, 0], [2, 2], [0, 2]]];

/// What lies at a point. Where that changes, there is an interface.
pub trait Phases {
    type Phase: PartialEq;

    fn at(&self, point: Point) -> Self::Phase;

    /// Whether it has triangles.
    fn is_meshed(&self, phase: &Self::Phase) -> bool;
}

/// Keeps its memory.
#[derive(Default)]
pub struct Slider {
    /// Per node: how far along its macro edge it lies, from the lower end, and why.
    places: Vec<(f64, Place)>,
    /// Each with its parent and a point of its phase.
    triangles: Vec<(u32, [u32; 3], Point)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Middle,
    /// It keeps the angles of a cut neighbor small. The first to ask has its way.
    Asked,
    Crossing,
}

/// How an interface passes a macro triangle. Edge `k` runs from corner `k` to the next, and has the point `k + 3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    None,
    /// Through this edge and the corner opposite.
    Across(usize),
    /// Through the two edges at this corner.
    Around(usize),
    /// Three phases meet in it.
    Junction,
}

impl Cut {
    /// The edge whose node should move, and how far along it: the paper's cases B and D.
    pub fn request(self, along: [f64; 3]) -> Option<(usize, f64)> {
        match self {
            Self::Around(corner) if along[corner] > 0.5 && along[(corner + 2) % 3] < 0.5 => {
                Some(((corner + 1) % 3, 1.0 - along[corner]))
            }
            Self::Across(edge) => Some(((edge + 1 + usize::from(along[edge] < 0.5)) % 3, 1.0 - along[edge])),
            _ => None,
        }
    }

    /// By their points, counterclockwise. Each begins with the macro corner whose phase it has, if it has one.
    pub fn triangles(self) -> [[usize; 3]; 4] {
        let (turn, triangles) = match self {
            Self::Across(edge) => (edge + 1, [[0, 3, 5], [3, 1, 5], [4, 5, 1], [2, 5, 4]]),
            _ => (0, [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]]),
        };
        triangles.map(|points: [usize; 3]| points.map(|point| point / 3 * 3 + (point + turn) % 3))
    }
}

struct MacroTriangle {
    /// The corners, and then the edges' nodes.
    nodes: [usize; 6],
    corners: [Point; 3],
}

impl MacroTriangle {
    fn all(grid: &Grid) -> impl Iterator<Item = Self> {
        let blocks = (0..grid.cells[1]).step_by(2).flat_map(|j| (0..grid.cells[0]).step_by(2).map(move |i| [i, j]));
        blocks.flat_map(move |[i, j]| {
            MACRO_TRIANGLES.map(|corners| {
                let between = |a: usize, b: usize| {
                    [i + (corners[a][0] + corners[b][0]) / 2, j + (corners[a][1] + corners[b][1]) / 2, 0]
                };
                Self {
                    nodes: from_fn(|point| grid.node_index(between(point % 3, (point + point / 3) % 3))),
                    corners: from_fn(|corner| grid.node_position(between(corner, corner)).into()),
                }
            })
        })
    }

    /// From a share of an edge that counts from its lower end to one that counts along it, or back.
    fn orient(&self, edge: usize, share: f64) -> f64 {
        if self.nodes[edge] < self.nodes[(edge + 1) % 3] { share } else { 1.0 - share }
    }

    /// From a corner, by so much of the way to the next and to the last.
    fn point(&self, corner: usize, [next, last]: [f64; 2]) -> Point {
        let [own, a, b] = from_fn(|step| self.corners[(corner + step) % 3]);
        own + next * (a - own) + last * (b - own)
    }
}

/// Those of a node's macro edge. A macro corner has itself for both.
fn ends(grid: &Grid, node: usize) -> [Point; 2] {
    let node = grid.node_at(node);
    [node.map(|index| index - index % 2), node.map(|index| index + index % 2)].map(|end| grid.node_position(end).into())
}

impl Slider {
    /// The grid is 2D, with even counts. Each node is the vertex of its own number. `samples` gets a point of each triangle's phase.
    pub fn slide(&mut self, grid: &Grid, phases: &impl Phases, fit: &mut Fit, samples: &mut Vec<Point>) {
        self.places.clear();
        self.places.extend((0..grid.node_count()).map(|node| cross(phases, ends(grid, node))));
        for patch in MacroTriangle::all(grid) {
            let request = self.cut(&patch, phases).request(self.along(&patch));
            if let Some((edge, share)) =
                request.filter(|&(edge, _)| self.places[patch.nodes[edge + 3]].1 == Place::Middle)
            {
                self.places[patch.nodes[edge + 3]] = (patch.orient(edge, share), Place::Asked);
            }
        }
        let Fit { mesh, homes, parents, is_whole } = fit;
        mesh.clear();
        mesh.dimension = 2;
        mesh.vertices.extend(self.places.iter().enumerate().map(|(node, &(share, _))| match ends(grid, node) {
            _ if share == 0.5 => grid.node_position(grid.node_at(node)).into(),
            [low, high] => low.lerp(&high, share),
        }));
        self.triangles.clear();
        for patch in MacroTriangle::all(grid) {
            let (cut, is_regular) = (self.cut(&patch, phases), self.along(&patch) == [0.5; 3]);
            for points in cut.triangles() {
                let ring = points.map(|point| patch.nodes[point]);
                let centroid = ring.iter().map(|&node| mesh.vertices[node]).sum::<Point>() / 3.0;
                let at_corner = |corner: usize| patch.point(corner % 3, [NEAREST / 3.0; 2]);
                let sample = match (cut, points[0]) {
                    (Cut::None, _) => patch.point(0, [1.0 / 3.0; 2]),
                    (Cut::Across(edge), _) => at_corner(edge + usize::from(points.contains(&((edge + 1) % 3 + 3)))),
                    (_, corner @ 0..3) => at_corner(corner),
                    // The corner of a box may lie on a node of the middle triangle.
                    (Cut::Around(corner), _) if !is_regular => at_corner(corner + 1),
                    _ => centroid,
                };
                if phases.is_meshed(&phases.at(sample)) {
                    let parent = grid.cell_index(grid.locate(centroid.into()).0);
                    self.triangles.push((parent as u32, ring.map(|node| node as u32), sample));
                }
            }
        }
        self.triangles.sort_unstable_by_key(|&(parent, ring, _)| (parent, ring));
        parents.clear();
        samples.clear();
        for (parent, ring, sample) in &self.triangles {
            mesh.add_polygon(ring);
            parents.push(*parent);
            samples.push(*sample);
        }
        homes.clear();
        homes.extend((0..grid.node_count()).map(Home::Node));
        is_whole.resize(grid.cell_count(), false);
    }

    fn along(&self, patch: &MacroTriangle) -> [f64; 3] {
        from_fn(|edge| patch.orient(edge, self.places[patch.nodes[edge + 3]].0))
    }

    fn cut(&self, patch: &MacroTriangle, phases: &impl Phases) -> Cut {
        let is_crossed: [bool; 3] = from_fn(|edge| self.places[patch.nodes[edge + 3]].1 == Place::Crossing);
        let first = |wanted: bool| is_crossed.iter().position(|&is_crossed| is_crossed == wanted).unwrap_or(0);
        match is_crossed.iter().filter(|&&is_crossed| is_crossed).count() {
            0 => Cut::None,
            1 => {
                // An interface that runs along the edge to one of its ends leaves this triangle whole.
                let (edge, share) = (first(true), self.along(patch)[first(true)]);
                let [near, far] =
                    [share / 2.0, (1.0 + share) / 2.0].map(|along| [along * (1.0 - 2.0 * NEAREST), 2.0 * NEAREST]);
                let is_parted = phases.at(patch.point(edge, near)) != phases.at(patch.point(edge, far));
                if is_parted { Cut::Across(edge) } else { Cut::None }
            }
            2 => Cut::Around((first(false) + 2) % 3),
            _ => Cut::Junction,
        }
    }
}

fn cross(phases: &impl Phases, [low, high]: [Point; 2]) -> (f64, Place) {
    let at = |share: f64| phases.at(low.lerp(&high, share));
    if low == high {
        return (0.5, Place::Middle);
    }
    let first = at(NEAREST);
    if first == at(1.0 - NEAREST) {
        return (0.5, Place::Middle);
    }
    let within = |part: f64| NEAREST + part * (1.0 - 2.0 * NEAREST);
    let share = within(extent(|part| at(within(part)) == first, BISECTIONS));
    (if (share - 0.5).abs() < 1e-7 { 0.5 } else { share }, Place::Crossing)
}

/// Points of a phase that the macro edge which they lie on has at neither end, or that no corner of their macro triangle has.
/// An interface that only grazes an edge does not count.
pub fn unseen<'a>(grid: &'a Grid, phases: &'a impl Phases) -> impl Iterator<Item = Point> + 'a {
    const DEPTH: f64 = 0.15;
    let probes = [[0.25, DEPTH], [0.5, DEPTH], [0.7, DEPTH], [1.0 / 3.0; 2]];
    MacroTriangle::all(grid).filter_map(move |patch| {
        let known: [_; 3] = from_fn(|corner| phases.at(patch.point(corner, [NEAREST; 2])));
        let mut points = (0..3).flat_map(|corner| probes.map(|shares| patch.point(corner, shares)));
        points.find(|&point| !known.contains(&phases.at(point)))
    })
}

/// Calls `take(cell, share)` with the share of each cell that one of these triangles covers.
pub fn overlap(grid: &Grid, corners: [Point; 3], mut take: impl FnMut(usize, f64)) {
    let block = grid.locate((corners.iter().sum::<Point>() / 3.0).into()).0.map(|index| index - index % 2);
    let middle = Point::from(grid.node_position([block[0] + 1, block[1] + 1, 0]));
    let corners = corners.map(|corner| (corner - middle).component_div(&Point::from(grid.spacing)));
    for [i, j] in [[0, 0], [1, 0], [0, 1], [1, 1]] {
        let depth = |point: &Point, axis: usize| if [i, j][axis] == 1 { point[axis] } else { -point[axis] };
        if (0..2).any(|axis| corners.iter().all(|corner| depth(corner, axis) < 1e-9)) {
            continue;
        }
        let (mut ring, mut count) = (from_fn::<_, 6, _>(|corner| corners[corner % 3]), 3);
        for axis in 0..2 {
            let (before, sides) = (ring, std::mem::take(&mut count));
            for [from, to] in (0..sides).map(|side| [before[side], before[(side + 1) % sides]]) {
                let [a, b] = [from, to].map(|end| depth(&end, axis));
                for point in [(a > 0.0).then_some(from), ((a > 0.0) != (b > 0.0)).then(|| from.lerp(&to, a / (a - b)))]
                {
                    ring[count] = point.unwrap_or_default();
                    count += usize::from(point.is_some());
                }
            }
        }
        let share: f64 = (0..count).map(|side| 0.5 * ring[side].cross(&ring[(side + 1) % count]).z).sum();
        take(grid.cell_index([block[0] + i, block[1] + j, 0]), share.max(0.0));
    }
}
