//! The stencils that change a level set, against closed forms.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::nodes::Nodes;
use super::*;
use crate::analysis::model::Model;
use crate::design::crisp::Scheme;
use crate::device::{Channel, Device};
use crate::tests::{CANTILEVER, assert_all_near, assert_near, case, devices, nodal_values, noise};

/// Cells of unit size.
struct Bench {
    device: Device,
    model: Model,
    nodes: Nodes,
    channels: [Channel; 4],
}

impl Bench {
    fn new(device: Device, cells: &[usize], loaded: &[usize]) -> Self {
        let load = format!("load=[{{ region = {{ x = 1 }}, force = {:?} }}]", vec![1; cells.len()]);
        let model = case(CANTILEVER, &[&format!("grid={{ size = {cells:?}, cells = {cells:?} }}"), &load]).1;
        let nodes = Nodes::new(&device, &model, loaded).unwrap();
        let channels = std::array::from_fn(|_| device.reals(&nodes.layout, 1).unwrap().channel(0));
        Self { device, model, nodes, channels }
    }

    fn set(&self, channel: usize, value: impl Fn([f64; 3]) -> f64) {
        let at = |node, _| value(self.model.grid.node_position(self.model.grid.node_at(node)));
        self.device.write_nodes(&self.channels[channel].field, &self.nodes.layout, at).unwrap();
    }

    fn get(&self, channel: usize) -> Vec<f64> {
        nodal_values(&self.device, &self.channels[channel].field, &self.nodes.layout)
    }

    /// Of the level set in the first channel.
    fn volume(&self) -> f64 {
        self.device.run(&fill(&self.device, &self.nodes.layout, &self.channels[0], &self.channels[3]).unwrap());
        self.get(3).iter().sum()
    }
}

fn distance(from: [f64; 3], to: [f64; 3]) -> f64 {
    (0..3).map(|axis| (from[axis] - to[axis]).powi(2)).sum::<f64>().sqrt()
}

#[test]
fn a_stencil_loads_its_neighbors_and_zero_beyond_the_grid() {
    for (device, cells) in
        devices().into_iter().flat_map(|device| [(device.clone(), &[13, 5][..]), (device, &[14, 40, 3])])
    {
        let bench = Bench::new(device, cells, &[]);
        let value = |[x, y, z]: [f64; 3]| 1.0 + x + 20.0 * y + 1000.0 * z;
        bench.set(0, value);
        for step in [[3, 0, 0], [-2, 4, 0], [1, -3, cells.len() as isize - 2], [0, 0, -2], [40, 0, 0]] {
            let [from, to, ..] = &bench.channels;
            let copy =
                bench.device.stencil("shift", &bench.nodes.layout, |point| point.store(to, point.beside(from, step)));
            bench.device.run(&copy.unwrap());
            for (node, got) in bench.get(1).into_iter().enumerate() {
                let other: [usize; 3] =
                    std::array::from_fn(|a| bench.model.grid.node_at(node)[a].wrapping_add_signed(step[a]));
                let is_node = (0..3).all(|axis| other[axis] < bench.model.grid.nodes()[axis]);
                assert_eq!(got, if is_node { value(other.map(|index| index as f64)) } else { 0.0 });
            }
        }
    }
}

#[test]
fn a_disc_shrinks_at_its_speed_and_weno_is_the_more_accurate() {
    for device in devices() {
        let [first_order, weno] = [Scheme::FirstOrder, Scheme::Weno].map(|scheme| {
            let bench = Bench::new(device.clone(), &[50, 50], &[]);
            let [level, speed, first, second] = &bench.channels;
            bench.set(0, |at| 20.0 - distance(at, [25.2, 24.9, 0.0]));
            bench.set(1, |_| -1.0);
            let scratch = [first.clone(), second.clone()];
            Transport::new(&device, &bench.nodes, scheme, [level, speed], &scratch).unwrap().run(10.0).unwrap();
            ((bench.volume() / PI).sqrt() - 10.0).abs()
        });
        assert!(first_order < 0.5 && weno < 0.02 && weno < 0.2 * first_order, "{first_order} and {weno}");
    }
}

#[test]
fn a_ball_grows_at_its_speed() {
    for (device, scheme) in devices().into_iter().zip([Scheme::Weno, Scheme::FirstOrder]) {
        let bench = Bench::new(device.clone(), &[26, 26, 26], &[]);
        let [level, speed, first, second] = &bench.channels;
        bench.set(0, |at| 7.0 - distance(at, [13.1, 12.8, 13.0]));
        bench.set(1, |_| 0.5);
        let scratch = [first.clone(), second.clone()];
        Transport::new(&device, &bench.nodes, scheme, [level, speed], &scratch).unwrap().run(6.0).unwrap();
        assert!(((0.75 * bench.volume() / PI).cbrt() - 10.0).abs() < 0.3);
    }
}

#[test]
fn fifty_reinitializations_give_a_distance_and_keep_the_area() {
    for device in devices() {
        let (bench, center) = (Bench::new(device.clone(), &[56, 56], &[]), [28.3, 27.6, 0.0]);
        // Its slope varies tenfold around the rim.
        bench.set(0, |at| (20.0 - distance(at, center)) * (0.06 * (at[0] - center[0])).exp());
        let program = reinitialize(&device, &bench.nodes, 4.0, [&bench.channels[0], &bench.channels[1]]).unwrap();
        (0..50).for_each(|_| device.run(&program));
        assert_near(bench.volume(), 400.0 * PI, 0.005);
        for (node, level) in bench.get(0).into_iter().enumerate() {
            let exact = 20.0 - distance(bench.model.grid.node_position(bench.model.grid.node_at(node)), center);
            assert!((level - exact.clamp(-4.0, 4.0)).abs() < 0.25, "{level} for {exact}");
        }
    }
}

#[test]
fn diffusion_damps_a_wave_by_its_closed_form() {
    for (device, spread) in devices().into_iter().flat_map(|device| [(device.clone(), 0.1), (device, 5.2)]) {
        let (bench, wave) = (Bench::new(device.clone(), &[24, 5, 4], &[]), 5.0 * PI / 24.0);
        bench.set(0, |at| (wave * at[0]).cos());
        let [source, output, spare, _] = &bench.channels;
        device.run(
            &Diffusion { device: &device, nodes: &bench.nodes, spread }.solve(source, 0.0, [output, spare]).unwrap(),
        );
        let damping = 1.0 + spread * 2.0 * (1.0 - wave.cos());
        assert_all_near(&bench.get(1), &Vec::from_iter(bench.get(0).iter().map(|value| value / damping)), 1e-5);
    }
}

#[test]
fn the_two_parts_of_a_diffusion_step_add_up_to_a_direct_solve() {
    const SPREAD: f64 = 0.8;
    const PRICE: f64 = 0.37;
    for device in devices() {
        let loaded = [17, 26];
        let bench = Bench::new(device.clone(), &[8, 6], &loaded);
        let ([source, output, spare, _], grid) = (&bench.channels, bench.model.grid);
        let diffusion = Diffusion { device: &device, nodes: &bench.nodes, spread: SPREAD };
        let solve = |value: &dyn Fn([f64; 3]) -> f64, fixed| {
            bench.set(0, value);
            device.run(&diffusion.solve(source, fixed, [output, spare]).unwrap());
            (bench.get(0), bench.get(1))
        };
        let (given, free) = solve(&|[x, y, _]| noise((x + 9.0 * y) as usize, 0), 1.0);
        let toll = solve(&|_| 1.0, 0.0).1;

        // Each cell gives a quarter of its mass to each corner, and half a spring to each edge.
        let (mut matrix, mut load) = (DMatrix::zeros(given.len(), given.len()), DVector::zeros(given.len()));
        for cell in 0..grid.cell_count() {
            let corners: Vec<usize> = grid.corners(grid.cell_at(cell)).map(|node| grid.node_index(node)).collect();
            for (corner, &node) in corners.iter().enumerate() {
                matrix[(node, node)] += 0.25 + SPREAD;
                [1, 2].into_iter().for_each(|bit| matrix[(node, corners[corner ^ bit])] -= 0.5 * SPREAD);
                load[node] += 0.25 * (given[node] - PRICE);
            }
        }
        for node in loaded {
            matrix.row_mut(node).fill(0.0);
            (matrix[(node, node)], load[node]) = (1.0, 1.0);
        }
        let split: Vec<f64> = free.iter().zip(toll).map(|(free, toll)| free - PRICE * toll).collect();
        assert_all_near(&split, matrix.lu().solve(&load).unwrap().as_slice(), 1e-5);
    }
}

#[test]
fn balls_leave_the_distance_to_the_nearest() {
    let centers = [[6.0, 7.0, 5.0], [9.0, 8.0, 6.0], [0.0, 0.0, 0.0]];
    for device in devices() {
        let bench = Bench::new(device.clone(), &[16, 14, 12], &[]);
        let [first, second, level, strength] = &bench.channels;
        bench.set(2, |_| MARGIN);
        bench.set(3, |at| centers.contains(&at).into());
        let balls = Balls { device: &device, nodes: &bench.nodes, radius: 2.6 };
        device.run(&balls.cut(level, |point| point.load(strength), &[first.clone(), second.clone()]).unwrap());
        bench.set(1, |at| centers.iter().map(|&center| distance(at, center) - 2.6).fold(MARGIN, f64::min));
        assert_all_near(&bench.get(0), &bench.get(1), 1e-5);
    }
}

#[test]
fn regularization_removes_thin_members_and_pinholes_and_nothing_else() {
    for device in devices() {
        let bench = Bench::new(device.clone(), &[30, 20], &[]);
        let slab = |[_, y, _]: [f64; 3]| 8.4 - y;
        let (rib, pinhole) = (|[x, _, _]: [f64; 3]| 0.7 - (x - 20.0).abs(), |at| distance(at, [8.0, 3.0, 0.0]) - 0.6);
        bench.set(0, |at| slab(at).max(rib(at)).min(pinhole(at)));
        assert!(bench.volume() > 30.0 * 8.4 + 14.0);
        device
            .run(&regularize(&device, &bench.nodes, &[bench.channels[0].clone(), bench.channels[1].clone()]).unwrap());
        // A fillet is left at the rib's root.
        for (node, level) in bench.get(0).into_iter().enumerate() {
            let [i, j, _] = bench.model.grid.node_at(node);
            assert!(i.abs_diff(20) + j.abs_diff(8) < 4 || (level > 0.0) == (j <= 8), "{i}, {j}");
        }
    }
}

#[test]
fn a_gap_of_one_node_is_bridged_and_a_wider_one_is_not() {
    for device in devices() {
        let bench = Bench::new(device.clone(), &[30, 8], &[]);
        let gaps = |x: f64| ((x - 8.0).abs() - 0.3).min((x - 20.5).abs() - 0.8);
        bench.set(0, |[x, y, _]| (1.6 - (y - 4.0).abs()).min(gaps(x)));
        let [level, output, ..] = &bench.channels;
        device.run(
            &device
                .stencil("bridge", &bench.nodes.layout, |point| {
                    point.store(output, gaps::bridged(&bench.nodes, point, level))
                })
                .unwrap(),
        );
        for (node, (before, after)) in bench.get(0).into_iter().zip(bench.get(1)).enumerate() {
            let [i, j, _] = bench.model.grid.node_at(node);
            assert!(if i == 8 && (3..=5).contains(&j) { after > 0.0 } else { after == before }, "{i}, {j}");
        }
    }
}
