//! The input deck of Abaqus and CalculiX: a mesh of triangles or tetrahedra with its sets, and linear static steps on it.

mod cards;
mod model;
mod steps;

use std::io::{self, BufWriter, Write};

use super::labelled::Labelled;
use super::triangles::invalid;
use model::Model;

/// Nodes count from 0 here, and from 1 in the file, as the elements do.
pub struct Deck<'a> {
    pub title: &'a str,
    /// Its elements of the highest dimension are written. Its groups become sets, and those of their sides also surfaces.
    pub mesh: &'a Labelled,
    pub physics: Physics,
    pub section: Section,
    /// Elements whose label none has are left out. With no materials, only the mesh and its sets are written.
    pub materials: Vec<Material>,
    pub node_sets: Vec<(String, Vec<u32>)>,
    /// They apply in every step.
    pub holds: Vec<Hold>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Physics {
    Solid,
    Heat,
}

/// The plane ones have a thickness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    Volume,
    PlaneStress(f64),
    PlaneStrain(f64),
}

#[derive(Clone, Debug)]
pub struct Material {
    pub name: String,
    /// Of its elements.
    pub label: u32,
    pub young: f64,
    pub poisson: f64,
    pub conductivity: f64,
    pub density: Option<f64>,
    pub expansion: Option<f64>,
}

/// A given displacement along an axis, or with component 0 a given temperature.
#[derive(Clone, Copy, Debug)]
pub struct Hold {
    pub nodes: Nodes,
    pub component: usize,
    pub value: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nodes {
    /// By its place among the deck's.
    Set(usize),
    One(u32),
}

/// A load case. It keeps none of the loads of the one before.
#[derive(Clone, Debug)]
pub struct Step {
    pub name: String,
    /// By node, with a flow of heat as component 0. Those on the same node add up.
    pub forces: Vec<(u32, [f64; 3])>,
}

/// Each step prints the state of its loaded nodes, as the set `LOADED_1` and so on, and the total reaction of each held set.
pub fn write(out: impl Write, deck: &Deck) -> io::Result<()> {
    if deck.mesh.dimension() != deck.dimension() {
        return Err(invalid(format!("the section needs elements of dimension {}", deck.dimension())));
    }
    let (model, mut out) = (Model::of(deck)?, BufWriter::new(out));
    writeln!(out, "*HEADING\n{}", cards::line(deck.title))?;
    model.write(&mut out)?;
    if !deck.materials.is_empty() {
        steps::write(&mut out, &model)?;
    }
    out.flush()
}

impl Deck<'_> {
    fn dimension(&self) -> usize {
        if self.section == Section::Volume { 3 } else { 2 }
    }
}
