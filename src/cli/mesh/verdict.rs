//! What `trabec mesh` says of a mesh.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::formats::labelled::Labelled;
use crate::job::tetrahedra::counts;
use crate::job::words::figure;
use crate::mesh::curved::Certificate;
use crate::mesh::simplex::Simplices;
use crate::output::simplices::{BINS, Quality, Spread};

/// In characters, of the fullest bin.
const LONGEST_BAR: usize = 40;

/// Invalid elements that are named.
const MOST_NAMED: usize = 10;

/// From the best to the worst.
fn histogram(name: &str, Spread { mean, worst, histogram }: &Spread) -> String {
    let (mut text, most) =
        (format!("{name}: mean {mean:.3}, worst {worst:.3}"), histogram.iter().copied().fold(1, usize::max));
    for (bin, count) in histogram.iter().enumerate().rev() {
        let ([low, high], bar) =
            ([bin, bin + 1].map(|end| end as f64 / BINS as f64), "#".repeat((count * LONGEST_BAR).div_ceil(most)));
        write!(text, "\n{}", format!("  {low:.1} to {high:.1} {count:>10}  {bar}").trim_end()).ok();
    }
    text
}

pub fn of_simplices(mesh: &Simplices, quality: &Quality, pulled_back: usize) -> String {
    let mut text =
        format!("{}, volume {}\n{}", counts(mesh), figure(quality.volume), histogram("quality", &quality.shape));
    if mesh.order == 2 {
        write!(
            text,
            "\nevery element is certified valid; middle nodes that fall short of the surface for that: {pulled_back}"
        )
        .ok();
    }
    text
}

/// Elements count from 1, in the order of the file.
pub fn of_certificate(Certificate { invalid, skipped, distortions }: &Certificate) -> String {
    let spread = Spread::of(distortions.iter().map(|distortion| distortion.recip()));
    let mut text =
        format!("{} elements checked, {} invalid, {skipped} of unknown types\n", distortions.len(), invalid.len());
    text += &histogram("inverse distortion", &spread);
    if !invalid.is_empty() {
        let named = Vec::from_iter(invalid.iter().take(MOST_NAMED).map(|element| (element + 1).to_string()));
        write!(
            text,
            "\ninvalid, counting from 1: {}{}",
            named.join(", "),
            if invalid.len() > MOST_NAMED { ", ..." } else { "" }
        )
        .ok();
    }
    text
}

pub fn groups(mesh: &Labelled) -> Value {
    let groups = mesh.groups.iter().map(|group| {
        json!({ "name": group.name, "dimension": group.dimension, "labels": group.labels, "elements": mesh.members(group).count() })
    });
    groups.collect()
}
