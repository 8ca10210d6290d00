//! Symmetry and extrusion: free cells that must be alike each get their mean.

use super::lines::{Sum, sum_lines};
use super::{Map, Site};
use crate::analysis::model::Role;
use crate::design::rules::Rules;
use crate::device::{Channel, Device, Program};
use crate::error::Result;
use crate::grid::{Grid, Layout};

/// Prepares giving each cell the sum over those that must be like it.
pub fn sum_ties(device: &Device, grid: &Grid, rules: &Rules, values: &Channel) -> Result<Program> {
    let mirrors = rules.mirror_places(grid).map(|(axis, place)| (axis, Sum::Mirrored(place)));
    let mut sums = mirrors.chain(rules.extrusion.map(|axis| (axis, Sum::Whole)));
    sums.try_fold(Program::default(), |program, (axis, sum)| {
        Ok(program.then(sum_lines(device, grid, axis, sum, values)?))
    })
}

pub fn map(&Site { device, model, roles, value, .. }: &Site, rules: &Rules) -> Result<Option<Map>> {
    let add = sum_ties(device, &model.grid, rules, value)?;
    if add.dispatches() == 0 {
        return Ok(None);
    }
    let shares = device.reals(&Layout::of(&model.grid), 1)?.channel(0);
    let mark = device.pointwise("mark_free", |point| point.store(value, roles.is(point, Role::Free)))?;
    let count = device.pointwise("count_ties", |point| {
        point.store(&shares, roles.is(point, Role::Free).select(1.0 / point.load(value), 0.0));
    })?;
    let share = device.pointwise("share_ties", |point| point.store(value, point.load(&shares) * point.load(value)))?;
    let restore = device.pointwise("restore_kept", |point| {
        point.store(value, roles.is(point, Role::Free).select(point.load(value), roles.is(point, Role::KeptSolid)));
    })?;
    // A mean is its own transpose.
    let mean = share.then(add.clone());
    Ok(Some(Map { start: mark.then(add).then(count), forward: mean.clone().then(restore), backward: mean }))
}
