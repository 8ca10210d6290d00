//! How good a mesh is.

use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::mesh::quality::quality;
use crate::mesh::simplex::{Simplices, VOID};
use crate::mesh::{curved, dual};

/// Of a histogram from 0 to 1.
pub const BINS: usize = 10;

/// Of a measure that is 1 for a regular element, and 0 for one that is flat or invalid.
#[derive(Clone, Copy, Serialize)]
pub struct Spread {
    pub mean: f64,
    pub worst: f64,
    pub histogram: [usize; BINS],
}

impl Spread {
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut spread = Self { mean: 0.0, worst: 1.0, histogram: [0; BINS] };
        for value in values.map(|value| value.max(0.0)) {
            (spread.mean, spread.worst) = (spread.mean + value, spread.worst.min(value));
            spread.histogram[((value * BINS as f64) as usize).min(BINS - 1)] += 1;
        }
        Self { mean: spread.mean / spread.histogram.iter().sum::<usize>().max(1) as f64, ..spread }
    }
}

pub struct Quality {
    /// Of the material, with the thickness in 2D.
    pub volume: f64,
    pub invalid: usize,
    /// That of Dapogny, Dobrzynski and Frey (2014), between the corners.
    pub shape: Spread,
    /// With the counts and the other measures.
    pub report: Map<String, Value>,
}

impl Quality {
    pub fn of(mesh: &Simplices, thickness: f64) -> Self {
        let each = |measure: &(dyn Fn(usize) -> f64 + Sync)| -> Vec<f64> {
            (0..mesh.cells.len()).into_par_iter().map(measure).collect()
        };
        let volumes = each(&|cell| if mesh.cells.labels[cell] == VOID { 0.0 } else { curved::volume(mesh, cell) });
        let (volume, shape) =
            (thickness * volumes.iter().sum::<f64>(), Spread::of(each(&|cell| quality(mesh, cell)).into_iter()));
        let invalid = (0..mesh.cells.len()).into_par_iter().filter(|&cell| !curved::is_valid(mesh, cell)).count();
        let others: Vec<_> = (0..mesh.cells.len()).into_par_iter().map(|cell| dual::qualities(mesh, cell)).collect();
        let measure =
            |(at, name): (usize, &str)| (name.into(), json!(Spread::of(others.iter().map(|measures| measures[at]))));
        let mut is_vertex = vec![false; mesh.nodes.len()];
        mesh.cells
            .iter()
            .flat_map(|(nodes, _)| &nodes[..mesh.cells.corners])
            .for_each(|&node| is_vertex[node as usize] = true);
        let mut report = Map::from_iter([
            ("dimension".into(), mesh.dimension.into()),
            ("order".into(), mesh.order.into()),
            ("elements".into(), mesh.cells.len().into()),
            ("nodes".into(), mesh.nodes.len().into()),
            ("vertices".into(), is_vertex.iter().filter(|&&is_vertex| is_vertex).count().into()),
            ("volume".into(), volume.into()),
            ("cavities".into(), mesh.cavities().into()),
            ("invalid".into(), invalid.into()),
            ("quality".into(), json!(shape)),
            ("measures".into(), Map::from_iter(dual::MEASURES.into_iter().enumerate().map(measure)).into()),
        ]);
        if mesh.order == 2 && invalid == 0 {
            let distortions = each(&|cell| curved::quality(mesh, cell));
            let mean = distortions.iter().sum::<f64>() / distortions.len() as f64;
            report.insert(
                "curved_quality".into(),
                json!({ "mean": mean, "worst": distortions.iter().copied().fold(1.0, f64::max) }),
            );
        }
        Self { volume, invalid, shape, report }
    }
}
