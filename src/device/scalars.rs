//! Single numbers that stay on the device.

use std::marker::PhantomData;

use super::{Channel, Device, Field, Point, Shape};
use crate::error::Result;
use crate::expr::Expr;

/// A struct of numbers, as [`scalars`] declares it.
pub trait Record: Default {
    /// The same members, of another type.
    type Of<T>;

    const COUNT: usize;

    /// Makes each member from its number.
    fn from_fn<T>(member: impl FnMut(usize) -> T) -> Self::Of<T>;
    fn member(&mut self, number: usize) -> &mut f64;
}

/// Declares a [`Record`]. Its members are `f64` on the host, and channels or expressions in a kernel.
macro_rules! scalars {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident { $($(#[$member_doc:meta])* $member:ident),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        $visibility struct $name<T = f64> { $($(#[$member_doc])* pub $member: T),* }

        impl $crate::device::Record for $name {
            type Of<T> = $name<T>;

            const COUNT: usize = [$(stringify!($member)),*].len();

            fn from_fn<T>(member: impl FnMut(usize) -> T) -> $name<T> {
                let [$($member),*] = std::array::from_fn(member);
                $name { $($member),* }
            }

            fn member(&mut self, number: usize) -> &mut f64 {
                [$(&mut self.$member),*].into_iter().nth(number).expect("a record has as many members as it counts")
            }
        }
    };
}
pub(crate) use scalars;

/// A record in the working precision, which the host reads or writes whole.
#[derive(Clone)]
pub struct Scalars<R> {
    device: Device,
    field: Field,
    record: PhantomData<R>,
}

impl<R: Record> Scalars<R> {
    pub fn new(device: &Device) -> Result<Self> {
        let field = scalar_field(device, R::COUNT)?;
        Ok(Self { device: device.clone(), field, record: PhantomData })
    }

    /// For kernels to store to.
    pub fn channels(&self) -> R::Of<Channel> {
        R::from_fn(|number| self.field.channel(number))
    }

    pub fn load<'p>(&self, point: &'p Point) -> R::Of<Expr<'p>> {
        R::from_fn(|number| point.load(&self.field.channel(number)))
    }

    pub fn read(&self) -> Result<R> {
        let mut record = R::default();
        self.device.read(&self.field, |row| *record.member(row.component) = row.get(0))?;
        Ok(record)
    }

    pub fn write(&self, mut record: R) -> Result<()> {
        self.device.write(&self.field, |mut row| row.set(0, *record.member(row.component)))
    }
}

/// Like [`Scalars`], where their number is known only when a problem is set up.
pub struct ScalarList {
    device: Device,
    field: Field,
}

impl ScalarList {
    pub fn new(device: &Device, count: usize) -> Result<Self> {
        Ok(Self { device: device.clone(), field: scalar_field(device, count.max(1))? })
    }

    pub fn channel(&self, number: usize) -> Channel {
        self.field.channel(number)
    }

    pub fn read(&self, mut take: impl FnMut(usize, f64)) -> Result<()> {
        self.device.read(&self.field, |row| take(row.component, row.get(0)))
    }

    pub fn write(&self, value: impl Fn(usize) -> f64) -> Result<()> {
        self.device.write(&self.field, |mut row| row.set(0, value(row.component)))
    }
}

fn scalar_field(device: &Device, components: usize) -> Result<Field> {
    device.field(Shape::table(1, 1, components), device.traits().real)
}
