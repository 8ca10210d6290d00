//! Choosing the workgroup of the hottest kernel by a short measurement on the user's own GPU, once.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::analysis::elasticity::element;
use crate::device::{Device, Tile};
use crate::error::Result;
use crate::grid::{Grid, Layout};
use crate::output::write_whole;
use crate::ranks;
use crate::solver::{Action, CellOperator, Operator};

/// Large enough to fill a big card and to overflow its cache, in 150 MB.
const CELLS: [usize; 3] = [192, 128, 128];
const REPEATS: usize = 6;

/// Each release has a file of its own, since its kernels may differ.
const FILE: &str = concat!("workgroups-", env!("CARGO_PKG_VERSION"), ".json");

/// None has more than the 256 threads that every GPU allows.
fn candidates() -> impl Iterator<Item = Tile> {
    let shapes = [[16, 16], [32, 8], [16, 8], [8, 8]];
    shapes.into_iter().flat_map(|[width, height]| [16, 32].map(|depth| Tile { width, height, depth }))
}

/// Nothing depends on the choice but speed, so any failure leaves the default.
pub fn tuned(device: Device, identity: &str) -> Device {
    recall_or_measure(&device, identity, cache_folder().as_deref(), CELLS)
        .map_or(device.clone(), |tile| device.with_tile(tile))
}

fn recall_or_measure(device: &Device, identity: &str, folder: Option<&Path>, cells: [usize; 3]) -> Result<Tile> {
    let text = folder.and_then(|folder| std::fs::read(folder.join(FILE)).ok());
    let mut known: BTreeMap<String, Tile> =
        text.and_then(|text| serde_json::from_slice(&text).ok()).unwrap_or_default();
    if let Some(&tile) = known.get(identity).filter(|&&tile| candidates().any(|candidate| candidate == tile)) {
        return Ok(tile);
    }
    // A measurement would have to wait for the ranks that need none.
    if ranks::are_several() {
        return Ok(Tile::default());
    }
    tracing::info!("measuring workgroup shapes on {}; the choice is kept for later runs", device.traits().name);
    let tile = measure(device, cells)?;
    known.insert(identity.to_owned(), tile);
    if let (Some(folder), Ok(text)) = (folder, serde_json::to_vec_pretty(&known)) {
        // A cache that cannot be written costs only the next measurement.
        write_whole(folder, FILE, &text).ok();
    }
    Ok(tile)
}

fn measure(device: &Device, cells: [usize; 3]) -> Result<Tile> {
    let grid = Grid { dimension: 3, cells, origin: [0.0; 3], spacing: [1.0; 3], is_periodic: false };
    let (layout, held) = (Layout::of(&grid), vec![0; grid.node_count()]);
    let (input, load, output) = (device.reals(&layout, 3)?, device.reals(&layout, 3)?, device.reals(&layout, 3)?);
    let action = Action::Relax { load, inverse_diagonal: device.reals(&layout, 1)?, damping: [1.0; 3] };
    let mut best = (f64::INFINITY, Tile::default());
    for tile in candidates() {
        let operator = CellOperator::new(&device.with_tile(tile), layout, vec![element(&grid, [1.5, 1.0])], &held)?;
        let program = operator.apply(&input, action.clone(), &output)?;
        let profile = device.profile(|| {
            (0..REPEATS).for_each(|_| device.run(&program));
            Ok(())
        })?;
        let seconds = profile.iter().map(|&(_, seconds)| seconds).fold(f64::INFINITY, f64::min);
        if seconds < best.0 {
            best = (seconds, tile);
        }
    }
    Ok(best.1)
}

fn cache_folder() -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let in_home = || Some(variable("HOME")?.join(if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" }));
    Some(variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA")).or_else(in_home)?.join("trabec"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::gpu;

    #[test]
    fn a_choice_is_measured_once_and_a_damaged_one_again() {
        let (device, folder) = (gpu(), tempfile::tempdir().unwrap());
        let choose = || {
            let before = device.counts();
            let tile = recall_or_measure(&device, "card", Some(folder.path()), [4, 3, 2]).unwrap();
            assert!(candidates().any(|candidate| candidate == tile));
            (tile, device.counts().since(&before).dispatches)
        };
        let (tile, dispatches) = choose();
        assert_eq!(dispatches, REPEATS * candidates().count());
        assert_eq!(choose(), (tile, 0));
        std::fs::write(folder.path().join(FILE), r#"{ "card": { "width": 0, "height": 1, "depth": 0 } }"#).unwrap();
        assert_eq!(choose().1, dispatches);
    }
}
