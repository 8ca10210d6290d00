//! Whether the supports hold every body, and the pins that stop what nothing drives.

use std::collections::BTreeMap;
use std::iter::repeat;

use super::bodies::{Bodies, Joint};
use super::model::Model;
use super::rigid::{Frame, Freedoms, Motion, NEGLIGIBLE, Twist, dot};
use super::selection::{Solid, from_grid};
use super::support::Support;
use crate::geometry::bounds::Bounds;
use crate::geometry::sets::DisjointSets;

/// Hinged bodies are analyzed together at cubic cost. A larger chain is taken to be one rigid body.
const MAX_HINGED: usize = 40;
/// The share of the loads' gross work that may be out of balance; pins take it.
const IMBALANCE: f64 = 1e-8;

/// A rigid motion that the supports leave free.
#[derive(Clone, Copy, Debug)]
pub struct Looseness {
    pub motion: Motion,
    /// The box of the body that moves, unless it is the only one.
    pub body: Option<Bounds>,
    /// Whether that body shares edges or corners with another.
    pub is_hinged: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct DrivenMotion {
    pub load_case: usize,
    pub looseness: Looseness,
}

#[derive(Clone, Debug, Default)]
pub struct Restraint {
    /// One for each free motion.
    pub pins: Vec<(usize, usize)>,
    /// The first motion that the pins stop.
    pub example: Option<Looseness>,
    /// Whether some chain of hinged bodies was too long to be checked for mechanisms.
    pub is_partial: bool,
}

/// Bodies that are not fully held and that share nodes.
struct Group {
    /// Per twist, the body that names it, and its frame.
    members: Vec<(usize, Frame)>,
    freedoms: Freedoms,
}

struct Assembly<'a> {
    model: &'a Model,
    bodies: Bodies,
    joints: Vec<Joint>,
    groups: Vec<Group>,
    /// Per body that is not fully held, its group and its place among the members.
    places: Vec<Option<(usize, usize)>>,
}

pub fn restrain(model: &Model) -> Result<Restraint, Box<DrivenMotion>> {
    let bodies = Bodies::find(&Solid::new(&model.grid, &model.cell_role, false));
    let joints = if bodies.list.len() > 1 { bodies.joints() } else { Vec::new() };
    let mut assembly = Assembly { model, places: vec![None; bodies.list.len()], bodies, joints, groups: Vec::new() };
    let is_partial = assembly.form_groups();
    let Some(loose) = assembly.groups.iter().find(|group| !group.freedoms.is_held()) else {
        return Ok(Restraint { is_partial, ..Restraint::default() });
    };
    let example = Some(assembly.describe(loose, &loose.freedoms.0[0]));
    for load_case in 0..model.load_cases.len() {
        if let Some(looseness) = assembly.driven_by_forces(load_case).or_else(|| assembly.driven_by_gravity(load_case))
        {
            return Err(Box::new(DrivenMotion { load_case, looseness }));
        }
    }
    Ok(Restraint { pins: assembly.pins(), example, is_partial })
}

fn point(node: [usize; 3]) -> [f64; 3] {
    node.map(|index| index as f64)
}

impl Assembly<'_> {
    /// Visits the place, the axis and the body of each component that a support holds.
    fn for_held_components(&self, mut visit: impl FnMut([f64; 3], usize, usize)) {
        let grid = &self.model.grid;
        for support in &self.model.supports {
            let axes = || (0..grid.dimension).filter(|&axis| support.prescribed[axis].is_some());
            for node in support.held_nodes().iter().map(|&index| grid.node_at(index)) {
                let mut last = None;
                for (_, body) in self.bodies.around(node).filter(|&(_, body)| last.replace(body) != Some(body)) {
                    axes().for_each(|axis| visit(point(node), axis, body));
                }
            }
            for contact in support.contacts() {
                if let Some(body) = self.bodies.of_cell(grid.cell_at(contact.cell)) {
                    axes().for_each(|axis| visit(contact.at, axis, body));
                }
            }
        }
    }

    /// What each body could do if the other loose ones were absent. A held body supports those that it touches.
    fn own_freedoms(&self, frames: &[Frame]) -> Vec<Freedoms> {
        let dimension = self.model.grid.dimension;
        let mut own = vec![Freedoms::of_one_body(dimension); frames.len()];
        let hold = |own: &mut Freedoms, frame: Frame, at, axis| own.constrain(|m| dot(&frame.row(at, axis), &m[0]));
        self.for_held_components(|at, axis, body| _ = hold(&mut own[body], frames[body], at, axis));
        let mut neighbors = vec![Vec::new(); frames.len()];
        for &Joint { bodies: [a, b], node } in &self.joints {
            neighbors[a].push((b, node));
            neighbors[b].push((a, node));
        }
        let mut held: Vec<usize> = (0..frames.len()).filter(|&body| own[body].is_held()).collect();
        while let Some(body) = held.pop() {
            for &(other, node) in &neighbors[body] {
                for axis in 0..dimension {
                    if hold(&mut own[other], frames[other], point(node), axis) && own[other].is_held() {
                        held.push(other);
                    }
                }
            }
        }
        own
    }

    /// Returns whether some group had to be taken as rigid.
    fn form_groups(&mut self) -> bool {
        let dimension = self.model.grid.dimension;
        let frames: Vec<Frame> = self.bodies.list.iter().map(|body| Frame::of(&body.bounds)).collect();
        let own = self.own_freedoms(&frames);
        let mut sets = DisjointSets::new(frames.len());
        for joint in self.joints.iter().filter(|joint| joint.bodies.iter().all(|&body| !own[body].is_held())) {
            sets.join(joint.bodies[0], joint.bodies[1]);
        }
        let mut chains = BTreeMap::<usize, Vec<usize>>::new();
        for body in (0..frames.len()).filter(|&body| !own[body].is_held()) {
            chains.entry(sets.root(body)).or_default().push(body);
        }
        let (mut groups, mut is_partial) = (Vec::new(), false);
        for chain in chains.into_values() {
            let is_rigid = chain.len() > MAX_HINGED;
            is_partial |= is_rigid;
            for (place, &body) in chain.iter().enumerate() {
                self.places[body] = Some((groups.len(), if is_rigid { 0 } else { place }));
            }
            groups.push(if is_rigid {
                let boxes = chain.iter().map(|&body| self.bodies.list[body].bounds);
                let frame = Frame::of(&boxes.fold(self.bodies.list[chain[0]].bounds, Bounds::hull));
                Group { members: vec![(chain[0], frame)], freedoms: Freedoms::of_one_body(dimension) }
            } else {
                let freedoms = Freedoms::of_bodies(&chain.iter().map(|&body| &own[body]).collect::<Vec<_>>());
                Group { members: chain.iter().map(|&body| (body, frames[body])).collect(), freedoms }
            });
        }
        // Makes one component at a place agree between two bodies, of which `None` is the ground.
        let mut tie = |at, axis, ends: [Option<(usize, usize)>; 2]| {
            let Some((group, _)) = ends[0].or(ends[1]) else { return };
            let Group { members, freedoms } = &mut groups[group];
            let rows = ends.map(|end| end.map(|(_, place)| (place, members[place].1.row(at, axis))));
            freedoms.constrain(|motion| {
                let [a, b] = rows.map(|end| end.map_or(0.0, |(place, row)| dot(&row, &motion[place])));
                a - b
            });
        };
        if is_partial {
            self.for_held_components(|at, axis, body| tie(at, axis, [self.places[body], None]));
        }
        for joint in &self.joints {
            (0..dimension).for_each(|axis| tie(point(joint.node), axis, joint.bodies.map(|body| self.places[body])));
        }
        self.groups = groups;
        is_partial
    }

    fn place_of(&self, node: [usize; 3]) -> Option<(usize, usize)> {
        self.bodies.around(node).next().and_then(|(_, body)| self.places[body])
    }

    /// The work that a force at a point does on each part of a member's twist.
    fn wrench(&self, frame: Frame, at: [f64; 3], force: [f64; 3]) -> Twist {
        let grid = &self.model.grid;
        (0..grid.dimension).fold([0.0; 6], |sum, axis| {
            let row = frame.row(at, axis);
            std::array::from_fn(|part| sum[part] + row[part] * force[axis] / grid.spacing[axis])
        })
    }

    fn driven_by_forces(&self, load_case: usize) -> Option<Looseness> {
        let mut wrenches: Vec<Vec<Twist>> =
            self.groups.iter().map(|group| vec![[0.0; 6]; group.members.len()]).collect();
        let mut gross = vec![0.0; self.groups.len()];
        for &(index, force) in &self.model.load_cases[load_case].forces {
            let node = self.model.grid.node_at(index);
            if let Some((group, place)) = self.place_of(node) {
                let wrench = self.wrench(self.groups[group].members[place].1, point(node), force);
                wrenches[group][place].iter_mut().zip(wrench).for_each(|(sum, part)| *sum += part);
                gross[group] += dot(&wrench, &wrench).sqrt();
            }
        }
        self.groups.iter().zip(wrenches).zip(gross).find_map(|((group, wrenches), gross)| {
            let work = |motion: &[Twist]| motion.iter().zip(&wrenches).map(|(a, b)| dot(a, b)).sum::<f64>();
            let driven = group.freedoms.0.iter().find(|motion| work(motion).abs() > IMBALANCE * gross)?;
            Some(self.describe(group, driven))
        })
    }

    /// The design moves mass about, so no balance of weights can be relied on.
    fn driven_by_gravity(&self, load_case: usize) -> Option<Looseness> {
        let grid = &self.model.grid;
        self.model.load_cases[load_case].gravity.iter().find_map(|gravity| {
            (0..grid.cell_count()).filter(|&index| gravity.cells[index]).find_map(|index| {
                let cell = grid.cell_at(index);
                let (group, place) = self.places[self.bodies.of_cell(cell)?]?;
                let group = &self.groups[group];
                let center = std::array::from_fn(|a| if a < grid.dimension { cell[a] as f64 + 0.5 } else { 0.0 });
                let wrench = self.wrench(group.members[place].1, center, gravity.acceleration);
                let bound = IMBALANCE * dot(&wrench, &wrench).sqrt();
                let driven = group.freedoms.0.iter().find(|motion| dot(&motion[place], &wrench).abs() > bound)?;
                Some(self.describe(group, driven))
            })
        })
    }

    fn describe(&self, group: &Group, motion: &[Twist]) -> Looseness {
        let size = |place: usize| dot(&motion[place], &motion[place]);
        let place = (0..motion.len()).fold(0, |best, place| if size(place) > size(best) { place } else { best });
        let ((body, frame), grid) = (group.members[place], &self.model.grid);
        let Bounds { low, high } = self.bodies.list[body].bounds;
        Looseness {
            motion: frame.name(grid, &motion[place]),
            body: (self.bodies.list.len() > 1)
                .then(|| Bounds { low: from_grid(grid, low), high: from_grid(grid, high) }),
            is_hinged: self.joints.iter().any(|joint| joint.bodies.contains(&body)),
        }
    }

    /// Supported and loaded nodes come first, since a design keeps material there.
    fn pins(&self) -> Vec<(usize, usize)> {
        /// Of a body load, a sample of the nodes is enough to choose from.
        const MAX_CANDIDATES: usize = 10_000;
        let (model, grid) = (self.model, &self.model.grid);
        let mut candidates = vec![[const { Vec::new() }; 3]; self.groups.len()];
        let mut offer = |tier: usize, node: [usize; 3], place: Option<(usize, usize)>| {
            if let Some((group, place)) = place {
                candidates[group][tier].push((place, node));
            }
        };
        let stride = |count: usize| count / MAX_CANDIDATES + 1;
        // The node nearest to a held point may have next to no lever about it.
        let tier =
            |support: &Support| if support.contacts().iter().all(|contact| contact.normal.is_some()) { 0 } else { 2 };
        let supported = model
            .supports
            .iter()
            .flat_map(|s| s.nodes.iter().step_by(stride(s.nodes.len())).zip(repeat(tier(s))))
            .map(|(&n, tier)| (tier, n));
        let loaded =
            model.load_cases.iter().flat_map(|c| c.forces.iter().step_by(stride(c.forces.len())).map(|f| (1, f.0)));
        let mut anchors = vec![None; self.bodies.list.len()];
        for (tier, index) in supported.chain(loaded) {
            let node = grid.node_at(index);
            offer(tier, node, self.place_of(node));
            self.bodies.around(node).for_each(|(cell, body)| _ = anchors[body].get_or_insert(cell));
        }
        for (body, anchor) in anchors.into_iter().enumerate() {
            let cell = anchor.unwrap_or(self.bodies.list[body].first_cell);
            grid.corners(cell).for_each(|node| offer(2, node, self.places[body]));
        }
        let mut pins = Vec::new();
        for (group, tiers) in self.groups.iter().zip(candidates) {
            let mut freedoms = group.freedoms.clone();
            let value = |motion: &[Twist], (place, node, axis): (usize, [usize; 3], usize)| {
                dot(&group.members[place].1.row(point(node), axis), &motion[place])
            };
            // The corners of one cell tell all rigid motions apart, so the last tier never fails.
            while let Some(pin) = freedoms.0.first().and_then(|motion| {
                tiers.iter().find_map(|tier| {
                    let components =
                        tier.iter().flat_map(|&(place, node)| (0..grid.dimension).map(move |a| (place, node, a)));
                    let best = components.max_by(|a, b| value(motion, *a).abs().total_cmp(&value(motion, *b).abs()));
                    best.filter(|pin| value(motion, *pin).abs() > 10.0 * NEGLIGIBLE)
                })
            }) {
                freedoms.constrain(|motion| value(motion, pin));
                pins.push((grid.node_index(pin.1), pin.2));
            }
        }
        pins.sort_unstable();
        pins
    }
}
