//! The discrete problem on the host, in the case's own units and in the numbering of [`Grid`].

use std::sync::Arc;

use super::eigenstrain::{Eigenstrain, tensor_of};
use super::loads::{Source, SurfaceLoad};
use super::nonlinear::{Nonlinear, Schedule};
use super::polytopes::Polytopes;
use super::probe::Probe;
use super::support::Support;
use super::tetrahedra::Blueprint;
use super::zones::{Magnetism, Zones};
use crate::geometry::moments::CutCell;
use crate::geometry::region::Region;
use crate::grid::Grid;
use crate::material::{Kinematics, Law, Plane};

/// Heat has one unknown per node. Temperatures then stand where the first component of a displacement would, and
/// flows of heat where that of a force would. So do the vector potential and the currents of magnetostatics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Physics {
    Solid,
    Heat,
    Magnetostatic,
}

impl Physics {
    /// Unknowns per node.
    pub fn components(self, dimension: usize) -> usize {
        if self == Physics::Solid { dimension } else { 1 }
    }
}

/// How the domain's boundary meets the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discretization {
    /// A cell is stiff in proportion to its share, and supports hold nodes.
    Voxel,
    /// A cell is integrated over its share, and supports act where they lie.
    Cut,
}

/// What takes the place of the grid's own cells.
#[derive(Clone, Debug)]
pub enum Fitting {
    /// Polygons or polyhedra, where the boundary of this domain or of a level set crosses a cell.
    Trimmed(Region),
    /// Triangles, whose nodes move onto the outlines of these and of a level set.
    Moved(Arc<Zones>),
    /// A mesh of them, or in 2D of triangles, that is made anew for each design.
    Tetrahedra(Arc<Blueprint>),
    /// The leaves of a tree that follows the design.
    Adaptive(Adaptivity),
    /// A mesh from a file, with the model on its roster. The grid only shows it.
    Imported(Arc<Model>),
    /// The grid stands for no place, and only keeps these.
    Roster(Arc<Polytopes>),
}

#[derive(Clone, Copy, Debug)]
pub struct Adaptivity {
    /// How often the grid's cells may be merged.
    pub levels: u8,
    /// The most by which a density may vary in and around a merged cell.
    pub variation: f64,
}

/// Nodes in ascending order, with weights that add up to 1.
pub type NodeWeights = Vec<(usize, f64)>;

#[derive(Clone, Debug)]
pub struct Model {
    pub grid: Grid,
    pub physics: Physics,
    pub discretization: Discretization,
    /// The rest of the model stays that of the grid.
    pub fitting: Option<Fitting>,
    /// `None` in 3D.
    pub plane: Option<Plane>,
    pub materials: Vec<Material>,
    /// Per cell, an index into `materials`.
    pub cell_material: Vec<u8>,
    pub cell_role: Vec<Role>,
    /// Per cell, the part of it that lies in the domain: above 0 unless the cell is outside. Empty if no cell is cut.
    pub cell_share: Vec<f32>,
    /// Those whose share is below 1, ascending. Empty for voxels.
    pub cut_cells: Vec<CutCell>,
    pub supports: Vec<Support>,
    pub springs: Vec<Spring>,
    /// Node and axis of each component that is held only to stop a rigid motion that no load drives.
    pub pins: Vec<(usize, usize)>,
    /// At least one.
    pub load_cases: Vec<LoadCase>,
    /// If there are any, the only load case has the loads of all, and the supports act in their own stages alone.
    pub stages: Vec<Stage>,
    pub probes: Vec<Probe>,
    pub modes: ModeCounts,
    /// Whether a solution must keep what a stress response is taken from.
    pub has_stress_response: bool,
    /// `None` if one linear solve per load case does.
    pub nonlinear: Option<Nonlinear>,
}

/// How many modes an analysis finds.
#[derive(Clone, Copy, Debug, Default)]
pub struct ModeCounts {
    /// In each load case.
    pub buckling: usize,
    pub vibration: usize,
    /// The root of a stiffness of 1 over a mass of 1, per second.
    pub hertz: f64,
}

impl Model {
    /// The part of a cell that lies in the domain.
    pub fn share(&self, cell: usize) -> f64 {
        self.cell_share.get(cell).map_or(f64::from(self.cell_role[cell] != Role::Outside), |&share| share.into())
    }

    /// The domain's volume, in cells.
    pub fn domain_cells(&self) -> f64 {
        (0..self.cell_role.len()).map(|cell| self.share(cell)).sum()
    }

    pub fn material(&self, cell: usize) -> &Material {
        &self.materials[usize::from(self.cell_material[cell])]
    }

    /// Whether its cells follow the boundary of a level set.
    pub fn is_fitted(&self) -> bool {
        matches!(self.fitting, Some(Fitting::Trimmed(_) | Fitting::Moved(_) | Fitting::Tetrahedra(_)))
    }

    pub fn has_moved_nodes(&self) -> bool {
        matches!(self.fitting, Some(Fitting::Moved(_)))
    }

    pub fn is_magnetic(&self) -> bool {
        self.physics == Physics::Magnetostatic
    }

    pub fn magnetism(&self) -> Option<&Magnetism> {
        if let Some(Fitting::Moved(zones)) = &self.fitting { zones.magnetism.as_ref() } else { None }
    }

    /// About the largest that a magnet puts on a node.
    pub fn magnet_current(&self) -> f64 {
        let Some(Magnetism { air, materials }) = self.magnetism() else { return 0.0 };
        let coercivities = materials.iter().map(|law| law.rest_gradient().norm() * air / law.permeability);
        coercivities.fold(0.0, f64::max) * self.grid.longest_edge() * self.grid.spacing[2]
    }

    pub fn is_adaptive(&self) -> bool {
        matches!(self.fitting, Some(Fitting::Adaptive(_)))
    }

    pub fn has_finite_strain(&self) -> bool {
        self.nonlinear.as_ref().is_some_and(|settings| settings.kinematics == Kinematics::Finite)
    }

    /// Whether a design chooses among the materials.
    pub fn has_candidates(&self) -> bool {
        !self.candidates().is_empty()
    }

    /// Their names.
    pub fn candidates(&self) -> &[String] {
        self.nonlinear.as_ref().map_or(&[], |nonlinear| &nonlinear.candidates)
    }

    pub fn has_history(&self) -> bool {
        self.nonlinear.as_ref().is_some_and(Nonlinear::has_history)
    }

    pub fn has_inertia(&self) -> bool {
        self.nonlinear.as_ref().is_some_and(|nonlinear| nonlinear.dynamics.is_some())
    }

    pub fn has_damage(&self) -> bool {
        self.nonlinear.as_ref().is_some_and(Nonlinear::has_damage)
    }

    /// Whether time passes in its last step, and the amplitude stays.
    pub fn ends_in_hold(&self) -> bool {
        let schedule = self.stages.last().map(|stage| &stage.schedule);
        schedule.or(self.nonlinear.as_ref().map(|nonlinear| &nonlinear.schedule)).is_some_and(Schedule::ends_in_hold)
    }

    pub fn is_staged(&self) -> bool {
        !self.stages.is_empty()
    }

    /// As if that stage were all that happens to it.
    pub fn in_stage(&self, number: usize) -> Self {
        let Stage { schedule, supports, pins, loads, .. } = &self.stages[number];
        Self {
            supports: supports.iter().map(|&support| self.supports[support].clone()).collect(),
            pins: pins.clone(),
            load_cases: vec![loads.clone()],
            stages: Vec::new(),
            nonlinear: self.nonlinear.clone().map(|nonlinear| Nonlinear { schedule: schedule.clone(), ..nonlinear }),
            ..self.clone()
        }
    }

    pub fn has_prescribed_energy(&self) -> bool {
        self.nonlinear.as_ref().is_some_and(|nonlinear| nonlinear.energy.is_some())
    }

    /// For one of the candidates: kept solid is void to all but its own material.
    pub fn role_of(&self, cell: usize, material: usize) -> Role {
        match self.cell_role[cell] {
            Role::KeptSolid if usize::from(self.cell_material[cell]) != material => Role::KeptVoid,
            role => role,
        }
    }

    pub fn has_mass(&self) -> bool {
        self.materials.iter().all(|material| material.density.is_some())
    }

    /// Unknowns per node.
    pub fn components(&self) -> usize {
        self.physics.components(self.grid.dimension)
    }

    /// The value from which the unknowns are measured: the lowest held temperature, unless a formula gives one. Only differences drive heat, and
    /// they may be small beside the temperature itself.
    pub fn datum(&self) -> f64 {
        let is_even = self.supports.iter().all(|support| support.formulas[0].is_none());
        self.prescribed().filter(|_| self.physics == Physics::Heat && is_even).reduce(f64::min).unwrap_or(0.0)
    }

    /// The part of a load case's compliance that the datum accounts for, whatever the design.
    pub fn datum_work(&self, case: &LoadCase) -> f64 {
        self.datum() * case.forces.iter().map(|(_, force)| force[0]).sum::<f64>()
    }

    /// How far from the datum a support holds a node at most, or about how far a mean strain moves one.
    pub fn travel(&self) -> f64 {
        let datum = self.datum();
        let strain = self.load_cases.iter().flat_map(|case| case.strain).map(f64::abs).fold(0.0, f64::max);
        self.prescribed().fold(strain * self.grid.extent(), |largest, value| largest.max((value - datum).abs()))
    }

    /// Whether a support holds that component of the node, or within a cell beside it. Of stages the last counts.
    pub fn is_held(&self, node: usize, axis: usize) -> bool {
        let cells = || self.grid.cells_around(self.grid.node_at(node)).map(|(cell, _)| self.grid.cell_index(cell));
        let acts = |number: &usize| self.stages.last().is_none_or(|stage| stage.supports.contains(number));
        let supports = (0..self.supports.len()).filter(acts).map(|number| &self.supports[number]);
        supports.filter(|support| support.prescribed[axis].is_some()).any(|support| {
            support.nodes.binary_search(&node).is_ok() || cells().any(|cell| !support.contacts_in(cell).is_empty())
        })
    }

    pub fn is_driven(&self) -> bool {
        self.travel() > 0.0
    }

    /// Whether some load changes with the design.
    pub fn has_following_loads(&self) -> bool {
        self.load_cases.iter().any(|case| !case.gravity.is_empty() || !case.eigenstrains.is_empty())
    }

    fn prescribed(&self) -> impl Iterator<Item = f64> {
        self.supports.iter().flat_map(|support| support.prescribed).flatten()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Material {
    pub law: Law,
    /// Mass per volume.
    pub density: Option<f64>,
    /// Strain per degree.
    pub expansion: Option<f64>,
    /// Per mass.
    pub price: Option<f64>,
    pub carbon: Option<f64>,
}

/// What a cell may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Not part of the domain.
    Outside,
    /// The optimizer decides.
    Free,
    KeptSolid,
    KeptVoid,
}

impl Role {
    pub fn may_hold_material(self) -> bool {
        matches!(self, Role::Free | Role::KeptSolid)
    }

    /// `free` for a free cell, and the fixed density for any other.
    pub fn density(self, free: impl FnOnce() -> f64) -> f64 {
        if self == Role::Free { free() } else { f64::from(self == Role::KeptSolid) }
    }
}

/// Ties the mean displacement of some nodes to the ground.
#[derive(Clone, Debug)]
pub struct Spring {
    /// Unique among supports and springs; keys the reaction.
    pub name: String,
    pub weights: NodeWeights,
    /// Per axis.
    pub stiffness: [f64; 3],
}

impl Spring {
    /// Its name, and the force that it puts on the body.
    pub fn reaction(&self, stretch: [f64; 3]) -> (String, [f64; 3]) {
        (self.name.clone(), std::array::from_fn(|c| 0.0 - self.stiffness[c] * stretch[c]))
    }
}

#[derive(Clone, Debug, Default)]
pub struct LoadCase {
    /// `None` for the only case of a file that names none.
    pub name: Option<String>,
    pub weight: f64,
    /// Nodal forces that do not depend on the design, ascending by node and one entry per node.
    pub forces: Vec<(usize, [f64; 3])>,
    /// The part of those that trimmed cells take anew.
    pub surface_loads: Vec<SurfaceLoad>,
    /// And the part that moved nodes do.
    pub sources: Vec<Source>,
    pub gravity: Vec<Gravity>,
    pub eigenstrains: Vec<Eigenstrain>,
    /// The mean one of a periodic box: xx, yy, zz, xy, yz, xz.
    pub strain: [f64; 6],
}

impl LoadCase {
    pub fn is_loaded(&self) -> bool {
        !self.forces.is_empty() || !self.gravity.is_empty()
    }

    pub fn strain_tensor(&self) -> [[f64; 3]; 3] {
        tensor_of(self.strain)
    }
}

/// A part of the load's path. It begins from the state that the last one has left.
#[derive(Clone, Debug)]
pub struct Stage {
    pub name: String,
    pub schedule: Schedule,
    /// The numbers of those that act.
    pub supports: Vec<usize>,
    pub pins: Vec<(usize, usize)>,
    pub loads: LoadCase,
}

/// An acceleration of whatever mass the design has in some cells.
#[derive(Clone, Debug)]
pub struct Gravity {
    pub acceleration: [f64; 3],
    /// Per cell, whether it acts there. The materials of those cells have a density.
    pub cells: Vec<bool>,
}
