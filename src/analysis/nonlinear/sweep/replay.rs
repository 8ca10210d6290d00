//! The laws' states of earlier steps, rebuilt from the displacements. That takes no solve, so few states are kept (Griewank
//! and Walther 2000).

use std::cell::RefCell;

use crate::analysis::nonlinear::shelves::Shelves;
use crate::device::{Device, Field, Program};
use crate::error::Result;

pub struct Replay {
    device: Device,
    clear: Program,
    checkpoints: Shelves,
    capacity: usize,
    /// For each checkpoint in use, the steps that lead to it. Ascending.
    marks: RefCell<Vec<usize>>,
}

impl Replay {
    /// For a path of about so many steps. Going back through it then repeats each about four times.
    pub fn new(device: &Device, history: &Field, steps: usize, is_on_host: bool) -> Result<Self> {
        let capacity = (0.4 * (steps as f64).sqrt()) as usize;
        Ok(Self {
            device: device.clone(),
            clear: device.clear(history)?,
            checkpoints: Shelves::new(device, vec![history.clone()], if is_on_host { 0 } else { capacity })?,
            capacity,
            marks: RefCell::new(Vec::with_capacity(capacity)),
        })
    }

    /// Comes before the first call for a path.
    pub fn forget(&self) {
        self.marks.borrow_mut().clear();
    }

    /// Makes the history that after `count` steps, which is no more than in the last call. `repeat` takes it through one.
    pub fn rewind(&self, count: usize, repeat: impl Fn(usize) -> Result<()>) -> Result<()> {
        let mut marks = self.marks.borrow_mut();
        marks.retain(|&mark| mark <= count);
        match marks.len() {
            0 => self.device.run(&self.clear),
            used => self.checkpoints.take(used - 1)?,
        }
        let mut done = marks.last().copied().unwrap_or(0);
        while done < count {
            // An earlier stretch will have more checkpoints to itself, so it may be longer.
            let stop = done + (2 * (count - done) / (self.capacity - marks.len() + 2)).max(1);
            (done..stop).try_for_each(&repeat)?;
            done = stop;
            if done < count {
                self.checkpoints.put(marks.len())?;
                marks.push(done);
            }
        }
        Ok(())
    }
}
