//! From Gmsh's entities and physical groups to labels and groups.

use std::collections::{BTreeMap, HashMap};

use crate::formats::labelled::{Group, Labelled, distinct_tags};

/// The elements of one entity that are in the same physical groups. Version 2 lets an entity have several such.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Class {
    pub dimension: usize,
    pub entity: u32,
    pub physical: Vec<u32>,
}

#[derive(Default)]
pub struct Classes {
    numbers: HashMap<Class, u32>,
    /// By dimension and physical tag.
    pub names: BTreeMap<(usize, u32), String>,
}

impl Classes {
    pub fn number(&mut self, class: &Class) -> u32 {
        self.numbers.get(class).copied().unwrap_or_else(|| {
            self.numbers.insert(class.clone(), self.numbers.len() as u32);
            self.numbers.len() as u32 - 1
        })
    }

    /// Replaces the classes' numbers by labels, which are the entities' tags where those tell the classes apart. A group with
    /// no name gets its tag as one.
    pub fn apply(self, mesh: &mut Labelled) {
        let mut classes = Vec::from_iter(self.numbers);
        classes.sort_unstable_by_key(|(class, number)| (class.dimension, *number));
        let group = |dimension: usize, name: String| Group { name, dimension, labels: Vec::new() };
        let mut groups = BTreeMap::from_iter(self.names.into_iter().map(|(key, name)| (key, group(key.0, name))));
        let mut labels = vec![0; classes.len()];
        for alike in classes.chunk_by(|a, b| a.0.dimension == b.0.dimension) {
            for ((class, number), label) in alike.iter().zip(distinct_tags(alike.iter().map(|(class, _)| class.entity)))
            {
                labels[*number as usize] = label;
                for &tag in &class.physical {
                    let own =
                        groups.entry((class.dimension, tag)).or_insert_with(|| group(class.dimension, tag.to_string()));
                    own.labels.push(label);
                }
            }
        }
        mesh.labels.iter_mut().for_each(|label| *label = labels[*label as usize]);
        mesh.groups = groups.into_values().collect();
    }
}
