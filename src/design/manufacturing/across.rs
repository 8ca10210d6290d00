//! Sums along the lines that cross the ranks' slabs: each rank does its own part, and joins it with what the others have.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::lines::{Sum, SumLines};
use crate::device::{Channel, Device, Program};
use crate::error::Result;
use crate::ranks;

/// `lines` has this rank's layout, and `count` is the points of a whole line.
pub(super) fn prepare(device: &Device, lines: SumLines, count: usize) -> Result<Program> {
    let SumLines { layout, axis, sum, takes_largest, .. } = lines;
    let (values, others) = (lines.values.clone(), device.reals(&layout, 1)?.channel(0));
    let join = device.pointwise("join_lines", |point| {
        let (own, other) = (point.load(&values), point.load(&others));
        point.store(&values, if takes_largest { own.max(other) } else { own + other });
    })?;
    let (own, here) = (layout.slab.own(), layout.slab.place);
    let givers = match sum {
        Sum::Mirrored(place) => {
            let image =
                |layer: usize| place.checked_sub(layer + 1).filter(|&image| image != layer && image.max(layer) < count);
            return Ok(device.carry_layers(&values, &others, image).then(join));
        }
        Sum::Whole => [0..here.rank, here.rank + 1..here.count],
        Sum::Running { is_descending: false } => [0..here.rank, 0..0],
        Sum::Running { is_descending: true } => [0..0, here.rank + 1..here.count],
    };
    let (mut extent, start) = (lines.extent, own.start - layout.first_layer());
    extent[axis] = own.end.min(count).saturating_sub(own.start);
    let totals = totals(&lines, layout.rows_of(&(start..start + extent[axis])), givers, others);
    let part = SumLines { layout: layout.view([own.start, own.start + 1]), extent, ..lines };
    Ok(totals.then(device.prepare_if(extent[axis] > 0, part)?).then(join))
}

/// Gives some rows of the output the total that each line has on the giving ranks.
fn totals(lines: &SumLines, rows: Range<usize>, givers: [Range<usize>; 2], output: Channel) -> Program {
    let (values, per_layer, pitch) = (lines.values.clone(), lines.layout.rows_per_layer(), lines.layout.pitch());
    let join = if lines.takes_largest { f64::max } else { |a, b| a + b };
    let layers = Mutex::new((vec![0.0; per_layer * pitch], Vec::new()));
    Program::on_host(move |device| {
        let (layer, all) = &mut *layers.lock().unwrap_or_else(PoisonError::into_inner);
        layer.fill(0.0);
        device.read(&values.field, |row| {
            let totals = layer[row.index % per_layer * pitch..][..pitch].iter_mut().enumerate();
            let totals = totals.filter(|_| row.component == values.component && rows.contains(&row.index));
            totals.for_each(|(position, total)| *total = join(*total, row.get(position)));
        })?;
        ranks::share(layer, all);
        layer.fill(0.0);
        for (_, given) in
            all.chunks(layer.len()).enumerate().filter(|(rank, _)| givers.iter().any(|some| some.contains(rank)))
        {
            layer.iter_mut().zip(given).for_each(|(total, &value)| *total = join(*total, value));
        }
        device.write(&output.field, |mut row| {
            let totals =
                layer[row.index % per_layer * pitch..].iter().take(if rows.contains(&row.index) { pitch } else { 0 });
            row.set_from(0, totals.copied());
        })
    })
}
