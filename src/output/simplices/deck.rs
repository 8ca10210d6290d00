//! A model on its mesh, as CalculiX and Abaqus take it.

use crate::analysis::model::{Model, Physics};
use crate::analysis::tetrahedra::Meshed;
use crate::formats::inp::{self, Deck, Hold, Material, Nodes, Section, Step};
use crate::formats::labelled::Labelled;
use crate::material::Plane;

/// Only the mesh and its sets, unless a model is given: with its mesh, and the names of its materials.
pub fn deck<'a>(title: &'a str, mesh: &'a Labelled, problem: Option<(&Model, &Meshed, &[String])>) -> Deck<'a> {
    let (materials, node_sets, holds, steps) = Default::default();
    let section = if mesh.dimension() == 3 { Section::Volume } else { Section::PlaneStress(1.0) };
    let mut deck = Deck { title, mesh, physics: inp::Physics::Solid, section, materials, node_sets, holds, steps };
    let Some((model, meshed, names)) = problem else { return deck };
    deck.physics = if model.physics == Physics::Heat { inp::Physics::Heat } else { inp::Physics::Solid };
    deck.section = match model.plane {
        Some(Plane::Strain) => Section::PlaneStrain(model.grid.thickness()),
        Some(Plane::Stress) => Section::PlaneStress(model.grid.thickness()),
        None => Section::Volume,
    };
    for ((material, name), label) in model.materials.iter().zip(names).zip(0..) {
        let [young, poisson] = material.law.as_elastic().map_or([0.0; 2], |law| [law.young, law.poisson]);
        let (conductivity, density, expansion) = (material.law.modulus(), material.density, material.expansion);
        deck.materials.push(Material { name: name.clone(), label, young, poisson, conductivity, density, expansion });
    }
    for (support, nodes) in model.supports.iter().zip(&meshed.held).filter(|(_, nodes)| !nodes.is_empty()) {
        for (component, value) in (0..3).filter_map(|component| Some((component, support.prescribed[component]?))) {
            let one = |&node: &u32| {
                let value = support.value(meshed.cast.mesh.nodes[node as usize].into(), component, 1.0);
                Hold {
                    nodes: Nodes::One(node),
                    component,
                    value: value.filter(|value| value.is_finite()).unwrap_or(0.0),
                }
            };
            match support.formulas[component] {
                Some(_) => deck.holds.extend(nodes.iter().map(one)),
                None => deck.holds.push(Hold { nodes: Nodes::Set(deck.node_sets.len()), component, value }),
            }
        }
        deck.node_sets.push((format!("held_{}", support.name), nodes.clone()));
    }
    deck.holds.extend(meshed.pins.iter().map(|&(node, component)| Hold {
        nodes: Nodes::One(node),
        component,
        value: model.datum(),
    }));
    for (case, forces) in model.load_cases.iter().zip(&meshed.forces) {
        let forces = forces.iter().map(|&(node, force)| (node as u32, force)).collect();
        deck.steps.push(Step { name: case.name.clone().unwrap_or("load".into()), forces });
    }
    deck
}
