//! What of a shell stays solid, and what is void.

use super::selection::Selection;
use crate::analysis::shell::{Shell, Support};
use crate::case::Survey;
use crate::case::document::Node;
use crate::case::regions::RegionReader;
use crate::case::survey::label;
use crate::case::words::counted;
use crate::design::shell::{Islands, Kept, Net, with_voids};
use crate::error::Result;

/// A support of no more control points keeps a pad of so many cells.
const MOST_PINNED: usize = 4;
const PAD: f64 = 2.0;

/// The voids of `[[keep]]`, which an analysis has too.
pub fn add<'a>(root: &'a Node, regions: &mut RegionReader<'a>, shell: &mut Shell, survey: &mut Survey) -> Result<()> {
    if root.list("keep").is_empty() {
        return Ok(());
    }
    let kept = read(root, regions, shell, survey)?;
    shell.voids = (0..kept.len()).filter(|&node| kept[node] == Kept::Void).collect();
    match with_voids(shell, None) {
        Some(level) if !Islands::new(level.len()).are_loads_held(shell, &Net::of(shell), &level) => {
            Err(root.nearest_place("keep").refuse("the kept void cuts a load off from the supports"))
        }
        _ => Ok(()),
    }
}

/// The cells that carry loads stay solid, since the loads do not follow the design.
pub fn read<'a>(
    root: &'a Node,
    regions: &mut RegionReader<'a>,
    shell: &Shell,
    survey: &mut Survey,
) -> Result<Vec<Kept>> {
    let (space, places) = (&shell.space, shell.space.places());
    let mut kept =
        Vec::from_iter(shell.is_loaded.iter().map(|&is_loaded| if is_loaded { Kept::Solid } else { Kept::Free }));
    let is_pin = |(_, support): &(&Node, &Support)| support.nodes.len() <= MOST_PINNED;
    let pins = root
        .list("support")
        .iter()
        .zip(&shell.supports)
        .filter(is_pin)
        .map(|(entry, _)| (entry, PAD * shell.mean_cell()));
    let pads =
        root.list("support").iter().chain(root.list("load")).filter_map(|entry| Some((entry, entry.number("keep")?)));
    for (entry, reach) in pins.chain(pads).chain(root.list("keep").iter().map(|entry| (entry, 0.0))) {
        let selection = Selection { shell, selector: &regions.selector(entry)? };
        let nodes = selection.nodes(&places, reach)?;
        let side = if entry.text("as") == Some("void") { Kept::Void } else { Kept::Solid };
        if nodes.is_empty() {
            return Err(selection.miss("no control point of the shell", places.iter().copied()));
        } else if side == Kept::Void && nodes.iter().any(|&node| shell.is_loaded[node]) {
            return Err(entry.place.reject("keeps void where a load acts"));
        }
        if let Some(side) = entry.text("as") {
            survey.note(&label(entry), format!("{}: {side}", counted(nodes.len(), "control point")));
        }
        nodes.into_iter().for_each(|node| kept[node] = side);
    }
    // A tied node has no value of its own, so the one that it follows most is kept for it.
    for node in 0..kept.len() {
        let most = space.ties[node].iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(node, |tie| tie.0 as usize);
        if kept[most] == Kept::Free {
            kept[most] = kept[node];
        }
    }
    Ok(kept)
}
