//! The stresses of a displacement field, on the host.

use super::eigenstrain::total;
use super::model::LoadCase;
use super::sampling::{Sample, Sampler};
use super::solution::{Fields, Reading};

/// The fields, and a reading for each probe.
pub(super) fn recover(sampler: Sampler, case: &LoadCase) -> (Fields, Vec<Reading>) {
    let model = sampler.model;
    let stress = |sample: &Sample| {
        let free = total(case.eigenstrains.iter().map(|strain| strain.at(model, sample.cell, sample.at)));
        let laws = sampler.mixture(sample.cell).filter_map(|(law, share)| Some((law.as_elastic()?, share)));
        laws.fold([0.0; 6], |total, (law, share)| {
            let part = law.stress(&sample.gradient, &free, model.plane);
            std::array::from_fn(|c| total[c] + share * part[c])
        })
    };
    let reading = |displacement, stress| Reading::Solid { displacement, stress, von_mises: von_mises(stress) };
    let readings = sampler.at_probes(stress, reading);
    let von_mises = sampler.at_centers(|sample| von_mises(stress(sample)));
    (Fields::Solid { displacement: sampler.values, von_mises }, readings)
}

/// Per cell, the von Mises stress and the trace that its material has if it is solid.
pub(super) fn invariants(sampler: &Sampler, case: &LoadCase) -> Vec<[f64; 2]> {
    let model = sampler.model;
    sampler.at_centers(|sample| {
        let free = total(case.eigenstrains.iter().map(|strain| strain.in_cell(model, sample.cell)));
        let law = model.material(sample.cell).law.as_elastic();
        let stress = law.map_or([0.0; 6], |law| law.stress(&sample.gradient, &free, model.plane));
        [von_mises(stress), stress[..3].iter().sum()]
    })
}

pub(super) fn von_mises([xx, yy, zz, xy, yz, xz]: [f64; 6]) -> f64 {
    (0.5 * ((xx - yy).powi(2) + (yy - zz).powi(2) + (zz - xx).powi(2)) + 3.0 * (xy * xy + yz * yz + xz * xz)).sqrt()
}
