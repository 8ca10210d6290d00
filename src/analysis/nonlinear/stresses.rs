//! The stresses of the present state, from the Gauss points to cells, nodes and probes.

use super::body::Body;
use super::peaks::Peak;
use crate::analysis::model::Model;
use crate::analysis::probe::Probe;
use crate::analysis::stress::von_mises;
use crate::device::Program;
use crate::error::Result;
use crate::grid::Piece;
use crate::ranks;

pub struct Stresses {
    /// Leaves six entries for each Gauss point in the tangent's matrices.
    measure: Program,
    /// Leaves each cell's mean plastic strain and its damage in the workspace's spare field.
    measure_state: Option<Program>,
}

impl Stresses {
    pub fn new(body: &Body) -> Result<Self> {
        let measure = body.cells.device.cellwise("cell_stresses", &body.cells.layout, |point| {
            for (at, entry) in body.element.stresses(&body.staged_cell(point)).concat().into_iter().enumerate() {
                point.store(&body.tangent.matrices.channel(at), entry);
            }
        })?;
        let measure_state = body.history.as_ref().map(|history| {
            body.cells.device.pointwise("cell_states", |point| {
                for peak in Peak::ALL {
                    let total = point.graph.total(peak.values(body, point, &point.load_all(history)));
                    point.store(&body.cells.workspace.spare.channel(peak as usize), total * body.element.point_share());
                }
            })
        });
        Ok(Self { measure: body.stage()?.then(measure), measure_state: measure_state.transpose()? })
    }

    /// By peak and cell. Each is empty if no law has it.
    pub fn states(&self, body: &Body) -> Result<[Vec<f32>; 2]> {
        let (cells, Some(measure)) = (&body.cells, &self.measure_state) else { return Ok(Default::default()) };
        cells.device.run(measure);
        let mut layers = cells.device.fetch_layers(&cells.workspace.spare, &cells.layout)?;
        let damage = if body.element.settings.has_damage() { layers.swap_remove(1) } else { Vec::new() };
        Ok([layers.swap_remove(0), damage])
    }

    /// By probe: extrapolated from the Gauss points, and averaged over the cells that it touches.
    pub fn at_probes(&self, body: &Body, model: &Model) -> Result<Vec<[f64; 6]>> {
        let (grid, mut found) = (&model.grid, vec![[0.0; 6]; model.probes.len()]);
        let touched = |(number, probe): (usize, &Probe)| {
            let cells = match model.polytopes() {
                Some(own) => Vec::from_iter(own.probed[number].iter().map(|&cell| (cell, [0.0; 3]))),
                None => probe.cells(model).map(|(cell, place)| (grid.cell_index(cell), place)).collect(),
            };
            Vec::from_iter(cells.iter().map(|&(cell, place)| (cell, number, place, (cells.len() as f64).recip())))
        };
        let mut sites = Vec::from_iter(model.probes.iter().enumerate().flat_map(touched));
        sites.sort_by_key(|site| site.0);
        if !sites.is_empty() {
            let piece = Piece::of(grid);
            self.read(body, false, |cell, point, entry, value| {
                let cell = piece.cells.start + cell;
                for &(_, number, place, share) in
                    sites[sites.partition_point(|site| site.0 < cell)..].iter().take_while(|site| site.0 == cell)
                {
                    let along = |axis: usize| {
                        0.5 + 3f64.sqrt() * (place[axis] - 0.5) * if point >> axis & 1 == 1 { 1.0 } else { -1.0 }
                    };
                    found[number][entry] +=
                        share * value * (0..body.element.point_count().ilog2() as usize).map(along).product::<f64>();
                }
            })?;
            ranks::sums(found.as_flattened_mut());
        }
        Ok(found)
    }

    /// The von Mises stress of each cell's mean, and the pressure at each node: the mean over the material around it.
    pub fn fields(&self, body: &Body, model: &Model, density: &[f32]) -> Result<(Vec<f64>, Vec<f64>)> {
        let (piece, mut means) = (Piece::of(&model.grid), vec![[0.0; 6]; density.len()]);
        self.read(body, true, |cell, _, entry, value| means[cell][entry] += value / body.element.point_count() as f64)?;
        let pressure = |node: usize| {
            let (sum, weights) = model.cells_at(node).filter(|cell| piece.cells.contains(cell)).fold(
                (0.0, 0.0),
                |(sum, weights), cell| {
                    let weight = model.share(cell) * f64::from(piece.by_cell(density)[cell]);
                    (sum - weight * piece.by_cell(&means)[cell][..3].iter().sum::<f64>() / 3.0, weights + weight)
                },
            );
            if weights > 0.0 { sum / weights } else { 0.0 }
        };
        Ok((means.iter().copied().map(von_mises).collect(), piece.nodes.clone().map(pressure).collect()))
    }

    /// Calls `take(cell, point, entry, value)`, with the cells numbered in the rank's piece.
    fn read(&self, body: &Body, has_margins: bool, mut take: impl FnMut(usize, usize, usize, f64)) -> Result<()> {
        let (device, entries) = (&body.cells.device, 6 * body.element.point_count());
        device.run(&self.measure);
        device.read_first_cells(
            (&body.tangent.matrices, entries),
            &body.cells.layout,
            has_margins,
            |cell, at, value| take(cell, at / 6, at % 6, body.element.modulus * value),
        )
    }
}
