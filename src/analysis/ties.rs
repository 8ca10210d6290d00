//! The supports on the device: the components that are held, the cells that are tied, and the ties' reactions.

use super::model::Model;
use super::nitsche::HeldCell;
use super::statics::{State, Statics};
use super::stiffness::Stiffness;
use super::support::{Contact, Support};
use crate::device::{Device, Field};
use crate::error::Result;
use crate::grid::{Grid, Layout};
use crate::solver::{Average, CellOperator, Sink, Source, Spring, Tie, TieList, Workspace};

/// Per node, a bit for each component.
pub(super) fn held_components(model: &Model) -> Vec<u8> {
    let mut held = vec![0; model.grid.node_count()];
    for support in &model.supports {
        support.held_nodes().iter().for_each(|&node| held[node] |= support.held_bits());
    }
    model.pins.iter().for_each(|&(node, axis)| held[node] |= 1 << axis);
    held
}

/// Those in which any support has contacts, ascending.
pub(super) fn tied_cells(model: &Model) -> Vec<usize> {
    let mut cells: Vec<usize> = model.supports.iter().flat_map(|support| support.tied_cells()).collect();
    cells.sort_unstable();
    cells.dedup();
    cells
}

/// Gives the operator its ties, and adds their corners to the `held` components.
pub(super) fn attach(operator: &mut CellOperator, model: &Model, stiffness: &Stiffness, held: &mut [u8]) -> Result<()> {
    let (grid, cells) = (&model.grid, tied_cells(model));
    for support in &model.supports {
        let corners = support.tied_cells().flat_map(|cell| grid.corners(grid.cell_at(cell)));
        corners.for_each(|node| held[grid.node_index(node)] |= support.held_bits());
    }
    if !cells.is_empty() {
        operator.ties = Some(TieList::new(operator, &cells, held, |entry| tie(model, stiffness, cells[entry]))?);
    }
    Ok(())
}

/// Its prescribed values are shares of the model's travel.
fn tie(model: &Model, stiffness: &Stiffness, cell: usize) -> Tie {
    let (mut contacts, mut prescribed): (Vec<(Contact, u8)>, _) = (Vec::new(), [None; 3]);
    for support in model.supports.iter().filter(|support| !support.contacts_in(cell).is_empty()) {
        prescribed = std::array::from_fn(|c| prescribed[c].or(support.prescribed[c]));
        let earlier = contacts.len();
        // A flux that two supports take must count once.
        for contact in support.contacts_in(cell) {
            match contacts[..earlier].iter_mut().find(|(known, _)| known == contact) {
                Some((_, bits)) => *bits |= support.held_bits(),
                None => contacts.push((*contact, support.held_bits())),
            }
        }
    }
    let (datum, travel) = (model.datum(), model.travel().max(f64::MIN_POSITIVE));
    let cut = model.cut_cells.binary_search_by_key(&cell, |cut| cut.cell).ok();
    let held = HeldCell {
        grid: &model.grid,
        cell: model.grid.cell_at(cell),
        element: stiffness.mean_term(model, cell),
        moments: cut.map(|entry| &model.cut_cells[entry].moments),
        contacts,
    };
    held.tie(prescribed.map(|value| Some((value? - datum) / travel)))
}

/// With their stiffness over `unit`.
pub(super) fn springs(device: &Device, model: &Model, unit: f64) -> Result<Vec<Spring>> {
    let springs = model.springs.iter().map(|spring| {
        let average = Average::new(device, &Layout::of(&model.grid), model.components(), &spring.weights)?;
        Ok(Spring { average, stiffness: spring.stiffness.map(|rate| rate / unit) })
    });
    springs.collect()
}

/// Sets the held components to their values, less the datum and over `unit`. The corners of tied cells
/// start from theirs.
pub(super) fn prescribe(
    device: &Device,
    (grid, supports): (&Grid, &[Support]),
    [datum, unit]: [f64; 2],
    displacement: &Field,
) -> Result<()> {
    let layout = Layout::of(grid);
    let mut starts = Vec::new();
    for support in supports {
        let corners = support.tied_cells().flat_map(|cell| grid.corners(grid.cell_at(cell)));
        starts.extend(corners.map(|node| (grid.node_index(node), support)));
    }
    starts.sort_by_key(|start| start.0);
    device.write(displacement, |mut row| {
        let (nodes, c) = (layout.nodes_in(row.index), row.component);
        let before = |end: usize| starts.partition_point(|start| start.0 < end);
        let held =
            supports.iter().flat_map(|support| support.held_among(&nodes).iter().map(move |&node| (node, support)));
        for (node, support) in starts[before(nodes.start)..before(nodes.end)].iter().copied().chain(held) {
            if let Some(value) = support.value(grid.node_position(grid.node_at(node)), c, 1.0) {
                row.set(node - nodes.start + 1, (value - datum) / unit);
            }
        }
    })
}

/// Calls `take(support, node, component, value)` for what a field has at each held component, which belongs to the first
/// support that holds it. Returns the sum of the squares at the free ones. Both are for this rank's own nodes.
pub(super) fn read_held(
    device: &Device,
    model: &Model,
    field: &Field,
    mut take: impl FnMut(usize, usize, usize, f64),
) -> Result<f64> {
    let layout = Layout::of(&model.grid);
    let (mut is_taken, mut free_square) = (vec![false; layout.nodes()[0]], 0.0);
    device.read(field, |row| {
        let (nodes, c) = (layout.nodes_in(row.index), row.component);
        is_taken.fill(false);
        for (number, support) in
            model.supports.iter().enumerate().filter(|(_, support)| support.prescribed[c].is_some())
        {
            for &node in support.held_among(&nodes) {
                if !std::mem::replace(&mut is_taken[node - nodes.start], true) {
                    take(number, node, c, row.get(node - nodes.start + 1));
                }
            }
        }
        for (node, _) in model.pins.iter().filter(|(node, axis)| *axis == c && nodes.contains(node)) {
            is_taken[node - nodes.start] = true;
        }
        free_square += (0..nodes.len()).filter(|&i| !is_taken[i]).map(|i| row.get(i + 1).powi(2)).sum::<f64>();
    })?;
    Ok(free_square)
}

impl Statics {
    /// By support, the force that its contacts in this rank's cells put on the body: the ties' work on a translation. Takes the workspace.
    pub(super) fn tie_reactions(&self, model: &Model, state: &State) -> Result<Vec<[f64; 3]>> {
        let (device, operator, mut reactions) =
            (&self.device, &self.solver.operator, vec![[0.0; 3]; model.supports.len()]);
        let Some(ties) = &operator.ties else { return Ok(reactions) };
        let Workspace { residual, preconditioned: translation, spare, .. } = &self.solver.workspace;
        let (amounts, cells) = (residual.channel(0), tied_cells(model));
        let sink = |factor: f64| Sink::Cells { left: translation.clone(), factor, output: spare.channel(0) };
        for c in 0..model.components() {
            let mut program = device.clear(spare)?.then(device.clear(translation)?);
            program.push(device.pointwise("translate", |point| {
                point.store(&translation.channel(c), point.bit(&ties.anchored, c as u32))
            })?);
            for (part, drive) in state.system.iterate.parts().zip([state.drive, 0.0]) {
                program.push(ties.add(operator, &Source::Field { field: part.clone(), drive }, &sink(-1.0))?);
            }
            for (load, tensor) in state.forcing.following.iter().filter_map(|load| Some((load, load.stress?))) {
                program.push(load.find_amounts(device, (&self.density, self.simp), &amounts)?);
                program.push(ties.add(
                    operator,
                    &Source::Stress { tensor, amounts: Some(amounts.clone()) },
                    &sink(1.0),
                )?);
            }
            device.run(&program);
            let mut forces = vec![0.0; cells.len()];
            device.read(spare, |row| {
                let in_row = operator.layout.cells_in(row.index);
                let before = |end: usize| cells.partition_point(|&cell| cell < end);
                for entry in (before(in_row.start)..before(in_row.end)).filter(|_| row.component == 0) {
                    forces[entry] = state.forcing.unit * row.get(cells[entry] - in_row.start + 1);
                }
            })?;
            for (support, reaction) in
                model.supports.iter().zip(&mut reactions).filter(|(support, _)| support.prescribed[c].is_some())
            {
                let entries = support.tied_cells().filter_map(|cell| cells.binary_search(&cell).ok());
                reaction[c] = entries.map(|entry| std::mem::take(&mut forces[entry])).sum();
            }
        }
        Ok(reactions)
    }
}
