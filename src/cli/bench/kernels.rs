//! Where the time of a design iteration goes.

use serde::Serialize;

use crate::analysis::model::Model;
use crate::device::{Profile, Shape};
use crate::grid::Layout;

const COARSE: &str = "coarse levels";

/// Its traffic is stated for a full list.
const CUT_LIST: &str = "list_cut";

/// Of a kernel on the finest grid, in one more design iteration. All work on coarser grids is one entry.
#[derive(Serialize)]
pub struct KernelRate {
    pub name: &'static str,
    pub calls: usize,
    pub share_of_time: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cells_per_second: Option<f64>,
    pub bytes_per_second: f64,
    pub share_of_bandwidth: f64,
}

/// The costliest first. `occupancy` is the share of the list of cut cells that is in use.
pub fn rates(profile: &Profile, model: &Model, occupancy: f64, bandwidth: f64) -> Vec<KernelRate> {
    let (finest, total) =
        (Shape::on(&Layout::of(&model.grid), 1).points(), profile.iter().map(|(_, seconds)| seconds).sum::<f64>());
    let mut named: Vec<_> = profile
        .iter()
        .map(|&(label, seconds)| (if label.points >= finest { label.name } else { COARSE }, label.traffic, seconds))
        .collect();
    named.sort_by_key(|&(name, ..)| name);
    let rate = |calls: &[(&'static str, usize, f64)]| {
        let (name, seconds) = (calls[0].0, calls.iter().map(|call| call.2).sum::<f64>());
        let used = if name == CUT_LIST { occupancy } else { 1.0 };
        let bytes_per_second = used * calls.iter().map(|call| call.1 as f64).sum::<f64>() / seconds;
        KernelRate {
            name,
            calls: calls.len(),
            share_of_time: seconds / total,
            cells_per_second: (name != COARSE && name != CUT_LIST)
                .then(|| (calls.len() * model.grid.cell_count()) as f64 / seconds),
            bytes_per_second,
            share_of_bandwidth: bytes_per_second / bandwidth,
        }
    };
    let mut rates: Vec<KernelRate> = named.chunk_by(|a, b| a.0 == b.0).map(rate).collect();
    rates.sort_by(|a, b| b.share_of_time.total_cmp(&a.share_of_time));
    rates
}
