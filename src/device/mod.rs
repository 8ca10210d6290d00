//! Where fields live and kernels run. Everything above is written once, against [`Device`].
//!
//! Work is prepared first, as [`Program`]s with their fields bound, and then run any number of times.

mod archive;
mod brake;
pub mod cpu;
mod field;
pub mod gpu;
mod host;
mod kernel;
mod module;
mod plan;
mod pointwise;
mod scalars;
mod shader;
mod slabs;

use std::sync::{Arc, Mutex};

pub use archive::Archive;
pub use brake::Brake;
pub use field::{Channel, Field, Number, Row, RowMut, Shape};
pub use kernel::{EFFORT_PER_SUBMISSION, Kernel, Label, Program, Reach};
pub use module::Module;
pub use plan::Plan;
pub use pointwise::Point;
pub(crate) use scalars::scalars;
pub use scalars::{Record, ScalarList, Scalars};
pub(crate) use shader::uniform;
pub use shader::{LayoutUniform, Shader, Uniform};

use crate::error::Result;
use crate::grid::Layout;
use crate::ranks;
use field::Storage;
use kernel::{Launch, Prepared, Step};
use slabs::Parcel;

/// What the algorithms need to know of a device.
#[derive(Clone, Debug)]
pub struct Traits {
    /// `wgpu` or `cpu`.
    pub backend: &'static str,
    pub name: String,
    /// The type of working fields.
    pub real: Number,
    pub has_f64: bool,
    /// Whether reading a result stalls a queue, so that work should go out in batches.
    pub is_queued: bool,
    /// Whether it is a GPU that software only imitates.
    pub is_emulated: bool,
    /// Whether fields take up the host's memory.
    pub shares_host_memory: bool,
    /// The most that one component of a field may take.
    pub binding_bytes: usize,
    /// That one kernel may bind.
    pub most_buffers: usize,
    pub tile: Tile,
}

impl Traits {
    /// Double precision, where the device has it.
    pub fn finest(&self) -> Number {
        if self.has_f64 { Number::F64 } else { Number::F32 }
    }
}

/// The workgroup of a kernel that marches through a 3D grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Tile {
    /// Threads along x and y.
    pub width: usize,
    pub height: usize,
    /// Layers that it marches through.
    pub depth: usize,
}

impl Default for Tile {
    fn default() -> Self {
        Self { width: 16, height: 16, depth: 16 }
    }
}

trait Backend: Send + Sync {
    #[cfg(test)]
    fn lose(&self) {}

    /// Zeroed storage.
    fn allocate(&self, shape: Shape, number: Number) -> Result<Storage>;
    fn prepare(&self, kernel: Box<dyn Kernel>) -> Result<Prepared>;
    /// A failure shows at the next read.
    fn launch(&self, launch: &Launch);
    /// Launches a kernel on its own, and returns the seconds that it took.
    fn time(&self, launch: &Launch) -> f64;
    /// Both stop after so many lines, which are the rows of all components.
    fn write(&self, field: &Field, lines: usize, fill: &mut dyn FnMut(RowMut)) -> Result<()>;
    fn read(&self, field: &Field, lines: usize, take: &mut dyn FnMut(Row)) -> Result<()>;
    /// Reads parcels into `bytes`, one after the other. It calls `meanwhile` once, before it waits for them.
    fn fetch(
        &self,
        parcels: &mut dyn Iterator<Item = Parcel>,
        bytes: &mut [u8],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<()>;
    fn deliver(&self, parcel: Parcel, bytes: &[u8]);
    /// Between two fields.
    fn copy(&self, from: Parcel, to: Parcel);

    /// How much of `wanted` bytes the device's own memory has free.
    fn free_bytes(&self, wanted: usize) -> usize {
        wanted
    }
}

/// Totals that do not depend on the hardware.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub bytes_allocated: usize,
    pub dispatches: usize,
    /// By those dispatches.
    pub bytes_moved: usize,
    /// Times that the host waited for a result.
    pub waits: usize,
    /// To and from the host.
    pub bytes_transferred: usize,
}

impl Counts {
    pub fn since(&self, earlier: &Self) -> Self {
        Self {
            bytes_allocated: self.bytes_allocated - earlier.bytes_allocated,
            dispatches: self.dispatches - earlier.dispatches,
            bytes_moved: self.bytes_moved - earlier.bytes_moved,
            waits: self.waits - earlier.waits,
            bytes_transferred: self.bytes_transferred - earlier.bytes_transferred,
        }
    }
}

/// Each launch with its seconds.
pub type Profile = Vec<(Label, f64)>;

#[derive(Clone)]
pub struct Device {
    backend: Arc<dyn Backend>,
    traits: Arc<Traits>,
    counts: Arc<Mutex<Counts>>,
    /// Present while launches are timed.
    profile: Arc<Mutex<Option<Profile>>>,
    brake: Brake,
}

impl Device {
    fn new(backend: Arc<dyn Backend>, traits: Traits) -> Self {
        Self {
            backend,
            traits: Arc::new(traits),
            counts: Arc::default(),
            profile: Arc::default(),
            brake: Brake::default(),
        }
    }

    pub fn traits(&self) -> &Traits {
        &self.traits
    }

    pub fn counts(&self) -> Counts {
        *lock(&self.counts)
    }

    /// How much of `wanted` bytes is free on a device that does not share the host's memory.
    pub fn free_bytes(&self, wanted: usize) -> usize {
        self.backend.free_bytes(wanted)
    }

    /// A field of zeros.
    pub fn field(&self, shape: Shape, number: Number) -> Result<Field> {
        let field = Field::new(shape, number, self.backend.allocate(shape, number).inspect_err(ranks::fail)?);
        lock(&self.counts).bytes_allocated += field.bytes();
        Ok(field)
    }

    /// A field of zeros on a grid, in the working precision.
    pub fn reals(&self, layout: &Layout, components: usize) -> Result<Field> {
        self.field(Shape::on(layout, components), self.traits.real)
    }

    pub fn prepare(&self, kernel: impl Kernel + 'static) -> Result<Program> {
        match ranks::are_several() {
            true => self.prepare_if(true, kernel),
            false => Ok(Program(vec![Step::Launch(self.launch_of(kernel)?)])),
        }
    }

    fn launch_of(&self, kernel: impl Kernel + 'static) -> Result<Launch> {
        let shader = kernel.shader();
        let points = shader.bindings.iter().map(|binding| binding.field.shape().points()).max().unwrap_or(0);
        let (label, effort) = (Label { name: shader.name, points, traffic: kernel.traffic() }, kernel.effort());
        Ok(Launch { effort, prepared: self.backend.prepare(Box::new(kernel)).inspect_err(ranks::fail)?, label })
    }

    pub fn run(&self, program: &Program) {
        for step in &program.0 {
            match step {
                Step::Launch(launch) => self.launch(launch),
                Step::Refresh(halos, meanwhile) => self.refresh(halos, meanwhile.as_ref()),
                Step::Outdate(field) => field.outdate(),
                Step::OnHost(task) => task(self).unwrap_or_else(|error| ranks::fail(&error)),
            }
        }
    }

    fn launch(&self, launch: &Launch) {
        match lock(&self.profile).as_mut() {
            None => self.backend.launch(launch),
            Some(profile) => profile.push((launch.label, self.backend.time(launch))),
        }
        let mut counts = lock(&self.counts);
        counts.dispatches += 1;
        counts.bytes_moved += launch.label.traffic;
    }

    /// Times each kernel that `work` launches. A GPU then runs them one at a time.
    pub fn profile<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Profile> {
        *lock(&self.profile) = Some(Vec::new());
        let outcome = work();
        let profile = lock(&self.profile).take();
        outcome.map(|_| profile.unwrap_or_default())
    }

    /// The same device, whose marching kernels get another workgroup.
    pub fn with_tile(&self, tile: Tile) -> Self {
        Self { traits: Arc::new(Traits { tile, ..(*self.traits).clone() }), ..self.clone() }
    }

    pub fn with_brake(self, brake: &Brake) -> Self {
        Self { brake: brake.clone(), ..self }
    }

    /// As a driver's reset would.
    #[cfg(test)]
    pub fn lose(&self) {
        self.backend.lose();
    }

    /// Replaces a field's values. `fill` gets each of this rank's own rows of each component, zeroed.
    pub fn write(&self, field: &Field, fill: impl FnMut(RowMut)) -> Result<()> {
        self.write_first(field, field.shape().rows, fill)
    }

    /// Like [`Self::write`], for the first rows of a list of one component. The others keep their values.
    pub fn write_first(&self, field: &Field, rows: usize, mut fill: impl FnMut(RowMut)) -> Result<()> {
        let own = field.shape().own_rows();
        let mut fill = |row: RowMut| {
            if own.contains(&row.index) {
                fill(row)
            }
        };
        field.outdate();
        self.backend.write(field, self.count_transfer(field, rows), &mut fill).inspect_err(ranks::fail)
    }

    /// Waits for the work so far, then hands `take` each of this rank's own rows of each component.
    pub fn read(&self, field: &Field, take: impl FnMut(Row)) -> Result<()> {
        self.read_first(field, field.shape().rows, take)
    }

    /// Like [`Self::read`], for the first rows of a list of one component.
    pub fn read_first(&self, field: &Field, rows: usize, mut take: impl FnMut(Row)) -> Result<()> {
        self.brake.check()?;
        ranks::check()?;
        let own = field.shape().own_rows();
        let mut take = |row: Row| {
            if own.contains(&row.index) {
                take(row)
            }
        };
        self.count_wait(0);
        self.backend.read(field, self.count_transfer(field, rows), &mut take).inspect_err(ranks::fail)
    }

    fn count_wait(&self, bytes: usize) {
        let mut counts = lock(&self.counts);
        (counts.waits, counts.bytes_transferred) = (counts.waits + 1, counts.bytes_transferred + bytes);
    }

    /// Returns the lines that it takes.
    fn count_transfer(&self, field: &Field, rows: usize) -> usize {
        let shape = field.shape();
        assert!(rows == shape.rows || rows < shape.rows && shape.components == 1);
        lock(&self.counts).bytes_transferred += field.bytes() / shape.rows * rows;
        rows * shape.components
    }
}

/// A poisoned lock means that a panic is already on its way, so its contents no longer matter.
fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
