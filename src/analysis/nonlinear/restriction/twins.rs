//! The twins of `shaders/analysis/polytope_*.wgsl`. Cells differ in their corners, so they take one at a time, in double precision.

use std::array::from_fn;
use std::ops::Range;

use super::kernels::{Job, Task};
use super::measure_count;
use super::tables::{PER_CORNER, Places};
use crate::device::cpu::{View, in_slabs, with_scratch};
use crate::device::{Field, Number, Shape};
use crate::expr::Real;
use crate::grid::LANES;
use crate::solver::matrix_entry;
use crate::solver::sparse::{Sparse, address};

type Vector = [f64; 3];

/// A rough count of the vector operations for one cell, corner or vertex.
const WORK: usize = 30;

const MOST_MEASURES: usize = measure_count(3);

enum Input<'a> {
    Single(View<'a, f32>),
    Double(View<'a, f64>),
}

struct Twin<'a, R, const D: usize> {
    places: Places,
    topology: &'a [u32],
    geometry: &'a [R],
    slopes: &'a [f64],
    input: Input<'a>,
    shape: Shape,
}

/// `T` is the precision of the output, and `R` that of the geometry. The CPU has a state in one part.
pub fn run<T: Real, R: Real, const D: usize>(Job { task, tables, inputs, output }: &Job) {
    let (topology, geometry) = (tables.topology.view::<u32>(), tables.geometry.view::<R>());
    let slopes = (!output.is(&tables.slopes)).then(|| tables.slopes.view::<f64>());
    let twin = Twin::<R, D> {
        places: tables.places(),
        topology: topology.values(),
        geometry: geometry.values(),
        slopes: slopes.as_ref().map_or(&[], View::values),
        input: if inputs[0].number() == Number::F64 {
            Input::Double(inputs[0].view())
        } else {
            Input::Single(inputs[0].view())
        },
        shape: inputs[0].shape(),
    };
    let [cells, _, vertices] = twin.places.counts;
    let of_cell = |cell: usize| twin.topology[2 * cell];
    match task {
        Task::Measure => at_points::<T>(output, cells, &of_cell, &|cell| twin.measure(cell)),
        Task::Vary => at_points::<T>(output, cells, &of_cell, &|cell| twin.vary(cell)),
        Task::Collect(first) => {
            let of_vertex = |vertex: usize| twin.point(twin.around(vertex)[0] as usize);
            at_points::<T>(output, vertices, &of_vertex, &|vertex| twin.collect(vertex, *first));
        }
        Task::Slopes => twin.find_slopes::<T>(output),
        Task::Assemble(blocks) => twin.assemble::<T>(blocks),
    }
}

/// Stores the values of so many items, whose points ascend.
fn at_points<T: Real>(
    output: &Field,
    count: usize,
    point: &(dyn Fn(usize) -> u32 + Sync),
    values: &(dyn Fn(usize) -> [f64; MOST_MEASURES] + Sync),
) {
    let shape @ Shape { pitch, components, .. } = output.shape();
    in_slabs(output.view_mut::<T>().values(), pitch * components, WORK * count, |first, part| {
        let (mut low, mut high) = (0, count);
        while low < high {
            let middle = (low + high) / 2;
            if (point(middle) as usize) < first * pitch { low = middle + 1 } else { high = middle }
        }
        for item in low..count {
            let Some(own) =
                part.get_mut(address(shape, point(item)) - first * pitch * components..).filter(|own| !own.is_empty())
            else {
                break;
            };
            values(item)[..components].iter().enumerate().for_each(|(c, &value)| own[c * pitch] = T::of(value));
        }
    });
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Vector, b: Vector) -> Vector {
    from_fn(|c| a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3])
}

/// a + factor b
fn plus(a: Vector, factor: f64, b: Vector) -> Vector {
    from_fn(|c| a[c] + factor * b[c])
}

const NORMAL: Vector = [0.0, 0.0, 1.0];

impl<R: Real, const D: usize> Twin<'_, R, D> {
    fn corners(&self, cell: usize) -> Range<usize> {
        self.topology[2 * cell + 1] as usize..self.topology[2 * cell + 3] as usize
    }

    fn point(&self, corner: usize) -> u32 {
        self.topology[self.places.of_corners + 3 * corner]
    }

    fn cell(&self, corner: usize) -> usize {
        self.topology[self.places.of_corners + 3 * corner + 1] as usize
    }

    /// The corners that a vertex is.
    fn around(&self, vertex: usize) -> &[u32] {
        let starts = &self.topology[self.places.of_vertices + vertex..];
        &self.topology[starts[0] as usize..starts[1] as usize]
    }

    fn levers(&self, corner: usize) -> impl Iterator<Item = ([usize; 2], f64)> {
        let (Places { of_corners, of_levers, lever_weights, .. }, topology) = (&self.places, self.topology);
        let levers = topology[of_corners + 3 * corner + 2] as usize..topology[of_corners + 3 * corner + 5] as usize;
        levers.map(move |lever| {
            (from_fn(|end| topology[of_levers + 2 * lever + end] as usize), self.geometry[lever_weights + lever].wide())
        })
    }

    /// Its offset, its slope and its lever.
    #[inline(always)]
    fn at_rest(&self, corner: usize) -> [Vector; 3] {
        let values = &self.geometry[self.places.corner_vectors + PER_CORNER * corner..][..PER_CORNER];
        from_fn(|kind| from_fn(|c| if c < D { values[3 * kind + c].wide() } else { 0.0 }))
    }

    /// The slopes of the last two measures, and its place.
    #[inline(always)]
    fn now(&self, corner: usize) -> [Vector; 3] {
        let values = &self.slopes[PER_CORNER * corner..][..PER_CORNER];
        from_fn(|kind| from_fn(|c| if c < D { values[3 * kind + c] } else { 0.0 }))
    }

    /// Between two corners of a cell: half the second derivative of its remainder.
    #[inline(always)]
    fn remainder(&self, cell: usize, [a, b]: [usize; 2]) -> f64 {
        let ([_, slope, lever], [_, other_slope, other_lever]) = (self.at_rest(a), self.at_rest(b));
        (dot(lever, other_slope) + dot(other_lever, slope) - (self.corners(cell).len() as f64).recip())
            * self.geometry[1 + cell].wide()
    }

    /// Sets the values to the input's components at a point, from the `first` on.
    #[inline(always)]
    fn load(&self, point: u32, first: usize, values: &mut [f64]) {
        let (start, pitch) = (address(self.shape, point) + first * self.shape.pitch, self.shape.pitch);
        match &self.input {
            Input::Single(view) => values
                .iter_mut()
                .zip(view.values()[start..].iter().step_by(pitch))
                .for_each(|(to, &from)| *to = from.into()),
            Input::Double(view) => {
                values.iter_mut().zip(view.values()[start..].iter().step_by(pitch)).for_each(|(to, &from)| *to = from)
            }
        }
    }

    /// Lends the displacements of a cell's corners from its first, in shortest edges.
    fn with_motions<T>(&self, cell: usize, task: impl FnOnce(&[Vector]) -> T) -> T {
        with_scratch(self.corners(cell).len(), |motions: &mut [Vector]| {
            let mut origin = [0.0; 3];
            self.load(self.point(self.corners(cell).start), 0, &mut origin[..D]);
            for (corner, motion) in self.corners(cell).zip(motions.iter_mut()) {
                let mut own = [0.0; 3];
                self.load(self.point(corner), 0, &mut own[..D]);
                *motion = from_fn(|c| self.geometry[0].wide() * (own[c] - origin[c]));
            }
            task(motions)
        })
    }

    /// With the mean gradient, and zeros after it.
    fn gradient(&self, cell: usize, motions: &[Vector]) -> [f64; MOST_MEASURES] {
        let mut measures = [0.0; MOST_MEASURES];
        for (corner, motion) in self.corners(cell).zip(motions) {
            let slope = self.at_rest(corner)[1];
            (0..D * D).for_each(|entry| measures[entry] += motion[entry / D] * slope[entry % D]);
        }
        measures
    }

    fn measure(&self, cell: usize) -> [f64; MOST_MEASURES] {
        self.with_motions(cell, |motions| {
            let (mut measures, first) = (self.gradient(cell, motions), self.corners(cell).start);
            let mean =
                motions.iter().fold([0.0; 3], |mean, &motion| plus(mean, (motions.len() as f64).recip(), motion));
            let (mut remainder, mut dilation) = (0.0, (0..D).map(|c| measures[c * D + c]).sum::<f64>());
            for (corner, &motion) in self.corners(cell).zip(motions) {
                let offset = self.at_rest(corner)[0];
                let left = |c: usize| {
                    motion[c] - mean[c] - (0..D).map(|axis| measures[c * D + axis] * offset[axis]).sum::<f64>()
                };
                remainder += (0..D).map(|c| left(c).powi(2)).sum::<f64>();
                for ([b, c], weight) in self.levers(corner) {
                    dilation += weight
                        * match D {
                            2 => 0.5 * dot(motion, cross(motions[b - first], NORMAL)),
                            _ => dot(plus(offset, 1.0 / 3.0, motion), cross(motions[b - first], motions[c - first])),
                        };
                }
            }
            (measures[D * D], measures[D * D + 1]) = (remainder * self.geometry[1 + cell].wide(), dilation);
            measures
        })
    }

    fn vary(&self, cell: usize) -> [f64; MOST_MEASURES] {
        self.with_motions(cell, |motions| {
            let mut changes = self.gradient(cell, motions);
            for (corner, &motion) in self.corners(cell).zip(motions) {
                (0..2).for_each(|kind| changes[D * D + kind] += dot(self.now(corner)[kind], motion));
            }
            changes
        })
    }

    fn find_slopes<T: Real>(&self, output: &Field) {
        let count = self.places.counts[1];
        in_slabs(
            &mut output.view_mut::<T>().values()[..PER_CORNER * count],
            PER_CORNER,
            WORK * count,
            |first, part| {
                let own = first..first + part.len() / PER_CORNER;
                for cell in self.cell(own.start)..=self.cell(own.end - 1) {
                    let corners = self.corners(cell);
                    self.with_motions(cell, |motions| {
                        for corner in corners.clone().filter(|corner| own.contains(corner)) {
                            let slopes = self.slopes_of(cell, corner, |other| motions[other - corners.start]);
                            let targets = part[(corner - first) * PER_CORNER..].iter_mut();
                            targets.zip(slopes.as_flattened()).for_each(|(target, &value)| *target = T::of(value));
                        }
                    });
                }
            },
        );
    }

    fn slopes_of(&self, cell: usize, corner: usize, motion: impl Fn(usize) -> Vector) -> [Vector; 3] {
        let ([offset, mut of_dilation, _], mut of_remainder) = (self.at_rest(corner), [0.0; 3]);
        for other in self.corners(cell).filter(|&other| other != corner) {
            of_remainder = plus(
                of_remainder,
                2.0 * self.remainder(cell, [corner, other]),
                plus(motion(other), -1.0, motion(corner)),
            );
        }
        for ([b, c], weight) in self.levers(corner) {
            let change = match D {
                2 => cross(motion(b), NORMAL),
                _ => plus(
                    cross(motion(b), plus(self.at_rest(c)[0], 1.0, motion(c))),
                    1.0,
                    cross(self.at_rest(b)[0], motion(c)),
                ),
            };
            of_dilation = plus(of_dilation, weight, change);
        }
        [of_remainder, of_dilation, plus(offset, 1.0, motion(corner))]
    }

    /// What forces on the measures put on a corner.
    #[inline(always)]
    fn pull(&self, corner: usize, forces: impl Fn(usize) -> f64) -> Vector {
        let (slope, [of_remainder, of_dilation, _]) = (self.at_rest(corner)[1], self.now(corner));
        let along = |c: usize| (0..D).map(|axis| forces(c * D + axis) * slope[axis]).sum::<f64>();
        from_fn(|c| {
            if c < D { along(c) + forces(D * D) * of_remainder[c] + forces(D * D + 1) * of_dilation[c] } else { 0.0 }
        })
    }

    fn collect(&self, vertex: usize, first: usize) -> [f64; MOST_MEASURES] {
        let [mut sum, mut forces] = [[0.0; MOST_MEASURES]; 2];
        for corner in self.around(vertex).iter().map(|&corner| corner as usize) {
            self.load(self.topology[2 * self.cell(corner)], first, &mut forces[..measure_count(D)]);
            sum.iter_mut().zip(self.pull(corner, |at| forces[at])).for_each(|(sum, force)| *sum += force);
        }
        sum
    }

    /// A thread has a run of slots, and makes the rows of the slices that reach into it.
    fn assemble<T: Real>(&self, blocks: &Sparse) {
        let (pattern, line) = (blocks.pattern(), D * D * LANES);
        let (starts, count) = (pattern.starts(), self.places.counts[2]);
        in_slabs(blocks.values.view_mut::<T>().values(), line, 4 * WORK * count, |first, part| {
            let own = first..first + part.len() / line;
            part.fill(T::ZERO);
            let slices = starts[1..].partition_point(|&end| end as usize <= own.start)
                ..starts.partition_point(|&start| (start as usize) < own.end);
            for vertex in slices.start * LANES..count.min(slices.end * LANES) {
                let (slots, lane) = (pattern.slots(vertex / LANES), vertex % LANES);
                let mut add = |corner: usize, block: [Vector; 3]| {
                    let slot = slots.clone().find(|&slot| pattern.columns(slot)[lane] == self.point(corner));
                    if let Some(slot) = slot.filter(|slot| own.contains(slot)) {
                        let values = &mut part[(slot - first) * line..][..line];
                        (0..D * D).for_each(|entry| values[entry * LANES + lane] += T::of(block[entry / D][entry % D]));
                    }
                };
                self.around(vertex).iter().for_each(|&corner| self.add_blocks(corner as usize, &mut add));
            }
        });
    }

    /// Those of a corner with the others of its cell.
    #[inline(always)]
    fn add_blocks(&self, corner: usize, add: &mut impl FnMut(usize, [Vector; 3])) {
        let (cell, size) = (self.cell(corner), matrix_entry(0, measure_count(D)));
        let mut matrix = [0.0; matrix_entry(0, MOST_MEASURES) + 2];
        self.load(self.topology[2 * cell], 0, &mut matrix[..size + 2]);
        let mut pulled = [[0.0; 3]; MOST_MEASURES];
        (0..measure_count(D))
            .for_each(|column| pulled[column] = self.pull(corner, |row| matrix[matrix_entry(row, column)]));
        for other in self.corners(cell).filter(|&other| other != corner) {
            let mut block: [Vector; 3] =
                from_fn(|c| if c < D { self.pull(other, |column| pulled[column][c]) } else { [0.0; 3] });
            let curvature = 2.0 * matrix[size] * self.remainder(cell, [corner, other]);
            let mut turn = [0.0; 3];
            for ([b, c], weight) in self.levers(corner).filter(|lever| lever.0.contains(&other)) {
                let (sign, third) = if b == other { (-1.0, c) } else { (1.0, b) };
                turn = plus(turn, sign * weight * matrix[size + 1], if D == 2 { NORMAL } else { self.now(third)[2] });
            }
            for c in 0..3 {
                block[c][c] += curvature;
                block[c][(c + 1) % 3] -= turn[(c + 2) % 3];
                block[c][(c + 2) % 3] += turn[(c + 1) % 3];
            }
            add(other, block);
        }
    }
}
