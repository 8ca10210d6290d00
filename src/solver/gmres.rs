//! Flexible GMRES with restarts (Saad 1993). The vectors stay on the device, and the host has the small least-squares problem.

use crate::device::{Device, Field, Program, ScalarList};
use crate::error::Result;
use crate::grid::Layout;

/// Steps between two restarts.
const ROOM: usize = 12;

pub struct Gmres {
    device: Device,
    pub load: Field,
    pub solution: Field,
    /// A step takes the first, and leaves an approximate solution for it and the operator's product with that.
    pub direction: Field,
    pub preconditioned: Field,
    pub product: Field,
    /// A column of the Hessenberg matrix, with the square of its last entry. Or the weights of a combination.
    numbers: ScalarList,
    begin: Program,
    /// Squares the product.
    measure: Program,
    /// By basis vector.
    slots: Vec<Slot>,
}

struct Slot {
    /// Makes the product this vector and the direction, at a length of 1.
    open: Program,
    keep_preconditioned: Program,
    /// Takes this vector's part out of the product.
    orthogonalize: Program,
    /// Add their multiples: to the solution, and to the product.
    add_preconditioned: Program,
    add_vector: Program,
}

impl Gmres {
    pub fn new(device: &Device, layout: &Layout, components: usize) -> Result<Self> {
        let vector = || device.reals(layout, components);
        let [load, solution, direction, preconditioned, product] =
            [vector()?, vector()?, vector()?, vector()?, vector()?];
        let numbers = ScalarList::new(device, ROOM + 1)?;
        let (w, square) = (product.channel(0), numbers.channel(ROOM));
        let slot = |number: usize| {
            let (basis, kept, weight) = (vector()?, vector()?, numbers.channel(number));
            let add = |sign: f64, from: &Field, to: &Field| {
                device.valuewise("add_basis_vector", |point| {
                    let term = sign * point.load(&weight) * point.load(&from.channel(0));
                    point.store(&to.channel(0), point.load(&to.channel(0)) + term);
                })
            };
            let open = device.valuewise("open_basis_vector", |point| {
                let value = point.load(&w) / point.load(&square).sqrt();
                [&basis, &direction].iter().for_each(|field| point.store(&field.channel(0), value));
            })?;
            let dot =
                device.valuewise("dot", |point| point.sum(&weight, point.load(&w) * point.load(&basis.channel(0))))?;
            Ok(Slot {
                open,
                keep_preconditioned: device.copy(&preconditioned, &kept)?,
                orthogonalize: dot.then(add(-1.0, &basis, &product)?),
                add_preconditioned: add(1.0, &kept, &solution)?,
                add_vector: add(1.0, &basis, &product)?,
            })
        };
        Ok(Self {
            device: device.clone(),
            slots: (0..ROOM).map(slot).collect::<Result<_>>()?,
            begin: device.clear(&solution)?.then(device.copy(&load, &product)?),
            measure: device.valuewise("dot", |point| point.sum(&square, point.load(&w).square()))?,
            load,
            solution,
            direction,
            preconditioned,
            product,
            numbers,
        })
    }

    /// From zero. The tolerance is relative to the load. `step` is told what is left to gain, and returns whether to go on.
    /// The result is whether the tolerance was met.
    pub fn solve(&self, tolerance: f64, mut step: impl FnMut(f64) -> Result<bool>) -> Result<bool> {
        self.device.run(&self.begin);
        let mut cycle = LeastSquares::new(self.column()?[ROOM]);
        let (goal, mut is_stopped) = (tolerance * cycle.residual(), false);
        while cycle.residual() > goal && !is_stopped {
            if cycle.size > 0 {
                cycle = self.restart(&cycle)?;
            }
            for (number, slot) in self.slots.iter().enumerate() {
                self.device.run(&slot.open);
                is_stopped = !step(goal / cycle.residual())?;
                self.device.run(&slot.keep_preconditioned);
                self.slots[..=number].iter().for_each(|slot| self.device.run(&slot.orthogonalize));
                is_stopped |= !cycle.extend(self.column()?);
                if is_stopped || cycle.residual() <= goal {
                    break;
                }
            }
            let weights = cycle.weights();
            self.numbers.write(|number| weights[number])?;
            self.slots[..cycle.size].iter().for_each(|slot| self.device.run(&slot.add_preconditioned));
        }
        Ok(cycle.residual() <= goal)
    }

    /// Makes the product a multiple of the residual, which lies in the span of the basis and the product itself.
    fn restart(&self, cycle: &LeastSquares) -> Result<LeastSquares> {
        let parts = cycle.residual_parts();
        let scale = cycle.last_norm / parts[ROOM];
        self.numbers.write(|number| parts[number] * scale)?;
        self.slots.iter().for_each(|slot| self.device.run(&slot.add_vector));
        self.column()?;
        Ok(LeastSquares::new(cycle.residual() * scale.signum()))
    }

    /// Ends with the norm of the product.
    fn column(&self) -> Result<[f64; ROOM + 1]> {
        let mut column = [0.0; ROOM + 1];
        self.device.run(&self.measure);
        self.numbers.read(|number, value| column[number] = if number == ROOM { value.sqrt() } else { value })?;
        Ok(column)
    }
}

/// The Hessenberg matrix, kept triangular by Givens's rotations.
struct LeastSquares {
    size: usize,
    columns: [[f64; ROOM + 1]; ROOM],
    /// Each a cosine and a sine.
    rotations: [[f64; 2]; ROOM],
    target: [f64; ROOM + 1],
    last_norm: f64,
}

impl LeastSquares {
    /// The load is this times the first basis vector.
    fn new(load: f64) -> Self {
        let target = std::array::from_fn(|row| if row == 0 { load } else { 0.0 });
        Self { size: 0, columns: Default::default(), rotations: Default::default(), target, last_norm: 0.0 }
    }

    fn residual(&self) -> f64 {
        self.target[self.size].abs()
    }

    /// False if the column is of no use.
    fn extend(&mut self, mut column: [f64; ROOM + 1]) -> bool {
        let (last, norm) = (self.size, column[ROOM]);
        (0..last).for_each(|row| rotate(&mut column, row, self.rotations[row]));
        let pivot = column[last].hypot(norm);
        if !pivot.is_normal() {
            return false;
        }
        self.rotations[last] = [column[last] / pivot, norm / pivot];
        rotate(&mut self.target, last, self.rotations[last]);
        column[last] = pivot;
        (self.columns[last], self.size, self.last_norm) = (column, last + 1, norm);
        true
    }

    /// Of the preconditioned vectors in the solution.
    fn weights(&self) -> [f64; ROOM + 1] {
        let mut weights = self.target;
        for column in (0..self.size).rev() {
            weights[column] /= self.columns[column][column];
            (0..column).for_each(|row| weights[row] -= weights[column] * self.columns[column][row]);
        }
        weights
    }

    /// Of the basis vectors in the residual.
    fn residual_parts(&self) -> [f64; ROOM + 1] {
        let mut parts = std::array::from_fn(|row| if row == self.size { self.target[row] } else { 0.0 });
        for (row, [cosine, sine]) in self.rotations[..self.size].iter().enumerate().rev() {
            rotate(&mut parts, row, [*cosine, -sine]);
        }
        parts
    }
}

/// Of a row and the next.
fn rotate(values: &mut [f64], row: usize, [cosine, sine]: [f64; 2]) {
    let (upper, lower) = (values[row], values[row + 1]);
    (values[row], values[row + 1]) = (cosine * upper + sine * lower, cosine * lower - sine * upper);
}
