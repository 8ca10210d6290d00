//! Making a level set negative along some runs of nodes.

use super::runs::Run;
use crate::device::cpu::with_real;
use crate::device::{Device, Field, Kernel, Number, Program, Shader, Shape};
use crate::error::Result;
use crate::grid::{Grid, Layout};

/// Threads per workgroup.
const GROUP: usize = 64;

/// Runs per launch. Islands are small, so one is nearly always enough.
const RUNS: usize = 8 * GROUP;

pub struct Eraser {
    device: Device,
    grid: Grid,
    runs: Field,
    program: Program,
}

impl Eraser {
    pub fn new(device: &Device, grid: &Grid, level: &Field) -> Result<Self> {
        let runs = device.field(Shape::list(2 * RUNS), Number::U32)?;
        let program = device.prepare(Erase { runs: runs.clone(), level: level.clone() })?;
        Ok(Self { device: device.clone(), grid: *grid, runs, program })
    }

    /// Each run lies in one row.
    pub fn erase<'a>(&self, runs: impl Iterator<Item = &'a Run>) -> Result<()> {
        let layout = Layout::of(&self.grid);
        // Another rank's run is an empty one, so that all launch alike.
        let ends = |run: &Run| {
            let first = Some(self.grid.node_at(run.start)).filter(|&node| layout.owns(node));
            first.map_or([0.0; 2], |node| [0, run.len()].map(|step| (layout.point(node) + step) as f64))
        };
        let mut runs = runs.peekable();
        while runs.peek().is_some() {
            let mut batch = runs.by_ref().take(RUNS).flat_map(ends);
            self.device.write(&self.runs, |mut row| row.set_from(0, &mut batch))?;
            // A device that only plans takes none of them.
            batch.for_each(drop);
            self.device.run(&self.program);
        }
        Ok(())
    }
}

struct Erase {
    /// The first point of each, and the one after its last.
    runs: Field,
    level: Field,
}

impl Kernel for Erase {
    fn shader(&self) -> Shader {
        Shader::new("erase", include_str!("../../../../shaders/design/level_set/erase.wgsl"), self.level.number())
            .define("GROUP", GROUP)
            .groups([RUNS / GROUP, 1, 1])
            .reads("runs", &self.runs)
            .writes("level", &self.level)
    }

    fn traffic(&self) -> usize {
        self.runs.bytes()
    }

    fn run(&self) {
        with_real!(self.level.number(), T => {
            let mut level = self.level.view_mut::<T>();
            for &[start, end] in self.runs.view::<u32>().values().as_chunks().0 {
                level.values()[start as usize..end as usize].iter_mut().for_each(|level| *level = -level.abs());
            }
        });
    }
}
