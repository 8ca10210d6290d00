//! The supports, and a step for each load case.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::cards::{line, number, write_set};
use super::model::{ALL_NODES, Model};
use super::{Nodes, Physics, Step};

/// The keywords of a kind of physics.
struct Words {
    procedure: &'static str,
    load: &'static str,
    /// The degree of freedom of component 0.
    first: usize,
    state: &'static str,
    reaction: &'static str,
    field: &'static str,
}

const SOLID: Words = Words { procedure: "STATIC", load: "CLOAD", first: 1, state: "U", reaction: "RF", field: "S" };
const HEAT: Words = Words {
    procedure: "HEAT TRANSFER, STEADY STATE\n1.0, 1.0",
    load: "CFLUX",
    first: 11,
    state: "NT",
    reaction: "RFL",
    field: "HFL",
};

pub fn write(out: &mut impl Write, model: &Model) -> io::Result<()> {
    let deck = model.deck;
    let (words, components) = if deck.physics == Physics::Solid { (SOLID, deck.dimension()) } else { (HEAT, 1) };
    let loads = Vec::from_iter(deck.steps.iter().map(|step| summed(model, step)));
    for (loads, name) in loads.iter().zip(&model.loaded_names) {
        write_set(out, "NSET", name, &Vec::from_iter(loads.keys().copied()))?;
    }
    if deck.physics == Physics::Heat || deck.materials.iter().any(|material| material.expansion.is_some()) {
        writeln!(out, "*INITIAL CONDITIONS, TYPE=TEMPERATURE\n{ALL_NODES}, 0.0")?;
    }
    for ((step, loads), loaded) in deck.steps.iter().zip(&loads).zip(&model.loaded_names) {
        writeln!(out, "** {}\n*STEP\n*{}", line(&step.name), words.procedure)?;
        let held = write_holds(out, model, words.first, components)?;
        writeln!(out, "*{}, OP=NEW", words.load)?;
        for (node, force) in loads {
            for (&value, freedom) in force[..components].iter().zip(words.first..).filter(|(value, _)| **value != 0.0) {
                writeln!(out, "{}, {freedom}, {}", node + 1, number(value)?)?;
            }
        }
        writeln!(out, "*NODE FILE\n{}, {}\n*EL FILE\n{}", words.state, words.reaction, words.field)?;
        writeln!(out, "*NODE PRINT, NSET={loaded}\n{}", words.state)?;
        for set in held {
            writeln!(out, "*NODE PRINT, NSET={}, TOTALS=ONLY\n{}", model.set_names[set], words.reaction)?;
        }
        writeln!(out, "*END STEP")?;
    }
    Ok(())
}

/// By node. A node that has no element takes no load.
fn summed(model: &Model, step: &Step) -> BTreeMap<usize, [f64; 3]> {
    let mut sums = BTreeMap::<usize, [f64; 3]>::new();
    for (node, force) in step.forces.iter().filter(|(node, _)| model.has_node(*node as usize)) {
        sums.entry(*node as usize).or_default().iter_mut().zip(force).for_each(|(sum, part)| *sum += part);
    }
    sums
}

/// Abaqus takes values other than zero only within a step. Returns the sets that are held.
fn write_holds(out: &mut impl Write, model: &Model, first: usize, components: usize) -> io::Result<BTreeSet<usize>> {
    let mut held = BTreeSet::new();
    writeln!(out, "*BOUNDARY")?;
    for hold in model.deck.holds.iter().filter(|hold| hold.component < components) {
        match hold.nodes {
            Nodes::Set(set) if model.deck.node_sets[set].1.iter().any(|&node| model.has_node(node as usize)) => {
                held.insert(set);
                write!(out, "{}", model.set_names[set])?;
            }
            Nodes::One(node) if model.has_node(node as usize) => write!(out, "{}", node + 1)?,
            _ => continue,
        }
        writeln!(out, ", {0}, {0}, {1}", first + hold.component, number(hold.value)?)?;
    }
    Ok(held)
}
