//! The length that the edges should have at each vertex (Dapogny et al. 2014, section 4.2).

use std::collections::VecDeque;

use rayon::prelude::*;

use super::draft::{Draft, Role, Support};

/// h² κ / ε in 2D and 3D. The second is that of their theorem 1. With either, a regular face sags by 0.75 ε.
const SIZE_FACTORS: [f64; 2] = [6.0, 4.5];

/// Of the tolerance. Detail below that is within it anyway.
const FINEST: f64 = 2.0;

/// A size that changes by a smaller share is not passed on.
const SETTLED: f64 = 0.01;

/// A size that changes by a greater share has its vertex looked at again.
const NOTABLE: f64 = 0.05;

impl Draft<'_> {
    pub fn find_sizes(&mut self) {
        let vertices = (0..self.vertices.len() as u32).into_par_iter();
        let mut sizes: Vec<f64> = vertices.map(|vertex| self.wanted_size(vertex)).collect();
        self.grade(&mut sizes);
        self.clock += 1;
        for ((vertex, stamp), size) in self.vertices.iter_mut().zip(&mut self.stamps).zip(sizes) {
            if (size - vertex.size).abs() > NOTABLE * size {
                *stamp = self.clock;
            }
            vertex.size = size;
        }
    }

    fn wanted_size(&self, vertex: u32) -> f64 {
        let (settings, place) = (&self.settings, self.place(vertex));
        if self.cells.degree(vertex) == 0 {
            return settings.most_size;
        }
        let own = match self.guide.curvature {
            _ if self.role(vertex) == Role::Inner => f64::INFINITY,
            Some(size) => size(place),

            None => {
                let factor = SIZE_FACTORS[self.dimension - 2];
                (factor * settings.tolerance / self.curvature(vertex)).sqrt().max(FINEST * settings.tolerance)
            }
        };
        own.min(self.guide.size.map_or(f64::INFINITY, |size| size(place)))
            .max(settings.least_size)
            .min(settings.most_size)
    }

    /// The fastest that the normal turns along an edge of the vertex, or the tangent along its curve.
    fn curvature(&self, vertex: u32) -> f64 {
        let distance = |other: u32| (self.place(other) - self.place(vertex)).norm();
        // Over a very short edge, noise would pass for curvature.
        let shortest =
            0.5 * self.faces.neighbors(vertex).chain(self.curves.neighbors(vertex)).map(distance).fold(0.0, f64::max);
        let mut most = 0.0f64;
        for face in self.faces.ball(vertex).filter(|&face| self.faces.data[face].support != Support::Plane) {
            for &other in self.faces.vertices(face).iter().filter(|&&other| other != vertex) {
                most = most
                    .max((self.normal(face, other) - self.normal(face, vertex)).norm() / distance(other).max(shortest));
            }
        }
        for other in self.curves.neighbors(vertex) {
            most = most
                .max(8.0 * self.curve_arc([vertex, other]).gap() / (distance(other) * distance(other).max(shortest)));
        }
        most
    }

    /// Lowers sizes until none grows along an edge faster than the gradation's logarithm.
    fn grade(&self, sizes: &mut [f64]) {
        let slope = self.settings.gradation.ln().max(0.0);
        let mut is_pending = Vec::from_iter(sizes.iter().map(|&size| size < self.settings.most_size));
        let mut pending = VecDeque::from_iter((0..sizes.len() as u32).filter(|&vertex| is_pending[vertex as usize]));
        while let Some(vertex) = pending.pop_front() {
            is_pending[vertex as usize] = false;
            let (place, size) = (self.place(vertex), sizes[vertex as usize]);
            for &other in self.cells.ball(vertex).flat_map(|cell| self.cells.vertices(cell)) {
                let room = (1.0 - SETTLED) * sizes[other as usize] - size;
                if room > 0.0 && slope * slope * (self.place(other) - place).norm_squared() < room * room {
                    sizes[other as usize] = size + slope * (self.place(other) - place).norm();
                    if !std::mem::replace(&mut is_pending[other as usize], true) {
                        pending.push_back(other);
                    }
                }
            }
        }
    }
}
