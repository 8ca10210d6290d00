//! `[[support]]` on a shell. It holds the control points whose places lie in its region.

use super::selection::Selection;
use crate::analysis::shell::{Shell, Support};
use crate::case::document::Node;
use crate::case::keys::AXES;
use crate::case::regions::RegionReader;
use crate::case::survey::label;
use crate::case::words::{counted, vector};
use crate::case::{Survey, names};
use crate::error::Result;
use crate::geometry::spline::Vector;

const ALL: u8 = 0b111_111;

pub fn add<'a>(root: &'a Node, regions: &mut RegionReader<'a>, shell: &mut Shell, survey: &mut Survey) -> Result<()> {
    let places = shell.space.places();
    for (entry, name) in root.list("support").iter().zip(names::of_entries(root, "support")?) {
        let selection = Selection { shell, selector: &regions.selector(entry)? };
        let followed = |node: usize| if let [(only, _)] = shell.space.ties[node] { Some(only as usize) } else { None };
        let mut nodes = Vec::from_iter(selection.nodes(&places, 0.0)?.into_iter().filter_map(followed));
        nodes.sort_unstable();
        nodes.dedup();
        if nodes.is_empty() {
            let sought =
                "no control point that it could hold. A line or a point must be an edge or a corner of a patch";
            let free = (0..places.len()).filter(|&node| followed(node).is_some());
            return Err(selection.miss(sought, free.map(|node| places[node])));
        }
        let bits = |key: &str| {
            entry.list(key).iter().filter_map(|axis| AXES.iter().position(|&name| axis.as_text() == Some(name)))
        };
        let bits = bits("fix").chain(bits("fix_rotation").map(|axis| 3 + axis)).fold(0, |bits, c| bits | 1 << c);
        let support = Support { name, nodes, bits: if bits == 0 { ALL } else { bits } };
        survey.note(&label(entry), format!("{}: {}", counted(support.nodes.len(), "control point"), support.words()));
        shell.supports.push(support);
    }
    let Some([translation, rotation]) = shell.free_motion() else { return Ok(()) };
    let direction = |motion: Vector| vector(motion.normalize().map(|part| (part * 1e3).round() / 1e3 + 0.0).as_slice());
    let motion = match rotation.norm() > 1e-3 {
        true => format!("turn about an axis along {}", direction(rotation)),
        false => format!("move along {}", direction(translation)),
    };
    Err(root.nearest_place("support").refuse(format_args!("the supports leave the shell free to {motion}")))
}
