//! The stresses of the present state, from the Gauss points to cells, nodes and probes.

use super::body::Body;
use super::peaks::Peak;
use crate::analysis::model::{Model, Probe};
use crate::analysis::stress::von_mises;
use crate::device::Program;
use crate::error::Result;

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
    pub fn states(&self, body: &Body, model: &Model) -> Result<[Vec<f32>; 2]> {
        let (cells, Some(measure)) = (&body.cells, &self.measure_state) else { return Ok(Default::default()) };
        cells.device.run(measure);
        let mut layers = cells.device.fetch_layers(&cells.workspace.spare, &cells.layout, model.grid.cell_count())?;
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
            self.read(body, |cell, point, entry, value| {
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
        }
        Ok(found)
    }

    /// The von Mises stress of each cell's mean, and the pressure at each node: the mean over the material around it.
    pub fn fields(&self, body: &Body, model: &Model, density: &[f32]) -> Result<(Vec<f64>, Vec<f64>)> {
        let (grid, mut means) = (&model.grid, vec![[0.0; 6]; density.len()]);
        self.read(body, |cell, _, entry, value| means[cell][entry] += value / body.element.point_count() as f64)?;
        let pressure = |node: usize| {
            let (sum, weights) = model.cells_at(node).fold((0.0, 0.0), |(sum, weights), cell| {
                let weight = model.share(cell) * f64::from(density[cell]);
                (sum - weight * means[cell][..3].iter().sum::<f64>() / 3.0, weights + weight)
            });
            if weights > 0.0 { sum / weights } else { 0.0 }
        };
        Ok((means.iter().copied().map(von_mises).collect(), (0..grid.node_count()).map(pressure).collect()))
    }

    /// Calls `take(cell, point, entry, value)`.
    fn read(&self, body: &Body, mut take: impl FnMut(usize, usize, usize, f64)) -> Result<()> {
        let (device, layout) = (&body.cells.device, &body.cells.layout);
        device.run(&self.measure);
        device.read(&body.tangent.matrices, |row| {
            for (cell, position) in
                layout.cells_in(row.index).zip(1..).take_while(|_| row.component < 6 * body.element.point_count())
            {
                take(cell, row.component / 6, row.component % 6, body.element.modulus * row.get(position));
            }
        })
    }
}
