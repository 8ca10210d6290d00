use nalgebra::{DMatrix, Rotation3, Vector3};

use crate::analysis::model::{LoadCase, Model};
use crate::analysis::nonlinear::Equilibrium;
use crate::analysis::polytopes::Polytopes;
use crate::device::{Device, Field};
use crate::material::Simp;
use crate::mesh::{Mesh, Shapes};
use crate::tests::fitted::meshes::dented;
use crate::tests::{assert_all_near, assert_near, case, gpu, nodal_values, noise};

/// Free concave cells, on a grid whose cells are about as large.
struct Cells {
    equilibrium: Equilibrium,
    mesh: Mesh,
}

impl Cells {
    fn new(device: &Device, mesh: Mesh) -> Self {
        let grid = format!(
            "grid={{ size = {0:?}, cells = {0:?}{1} }}",
            vec![2; mesh.dimension],
            if mesh.dimension == 2 { ", plane = 'strain'" } else { "" }
        );
        let text = "material = [{ law = 'mooney_rivlin', coefficients = [0.3, 0.2], bulk = 5 }]\n\
            analysis = { kinematics = 'finite', element = 'vem' }\nsupport = [{ region = { x = 0 }, displacement.x = 1e3 }]";
        let (case, like) = case(text, &[&grid]);
        let polytopes = Polytopes {
            shapes: Shapes::of(&mesh),
            mesh: mesh.clone(),
            fills: Vec::new(),
            background: like.grid,
            probed: Vec::new(),
        };
        let model = Model { load_cases: vec![LoadCase::default()], ..polytopes.into_model(&like, |_| 0) };
        let equilibrium = Equilibrium::new(device, &model, &case.solver(), Simp::NONE, false).unwrap();
        equilibrium.set_density(&model, |_| 1.0).unwrap();
        Self { equilibrium, mesh }
    }

    fn write(&self, field: &Field, values: &[f64]) {
        let (body, dimension) = (&self.equilibrium.body, self.mesh.dimension);
        let value = |node: usize, c: usize| {
            values.get(node * dimension + c).map_or(0.0, |value| value / body.units.displacement)
        };
        body.cells.device.write_nodes(field, &body.cells.layout, value).unwrap();
    }

    fn forces(&self) -> Vec<f64> {
        let body = &self.equilibrium.body;
        let all = nodal_values(&body.cells.device, &body.restriction.as_ref().unwrap().forces, &body.cells.layout);
        all[..self.mesh.vertices.len() * self.mesh.dimension].iter().map(|force| force * body.units.force).collect()
    }

    /// The energy, and the forces.
    fn at(&self, state: &[f64]) -> (f64, Vec<f64>) {
        self.write(&self.equilibrium.body.present.displacement.leading, state);
        (self.equilibrium.balance.evaluate(0.0).unwrap().energy() * self.equilibrium.energy_unit(), self.forces())
    }

    /// What the tangent at a state makes of a motion.
    fn product(&self, state: &[f64], motion: &[f64]) -> Vec<f64> {
        let (Equilibrium { body, linearization, balance, .. }, before) = (&self.equilibrium, self.at(state).1);
        linearization.assemble(body, 0.0).unwrap();
        self.write(&body.tangent.solution, motion);
        body.cells.device.run(&balance.extrapolate_forces);
        self.forces().iter().zip(before).map(|(after, before)| after - before).collect()
    }
}

fn exact() -> Device {
    crate::device::cpu::open(crate::device::Number::F64)
}

#[test]
fn the_forces_and_the_tangent_are_the_derivatives_of_the_energy() {
    for counts in [&[2, 2][..], &[2, 1, 2]] {
        let mesh = dented(counts, [0.0; 3], [2.0; 3], 0.3);
        let [state, motion] = [1, 2]
            .map(|seed| Vec::from_iter((0..mesh.vertices.len() * mesh.dimension).map(|at| 0.3 * noise(at, seed))));
        let cells = Cells::new(&exact(), mesh.clone());
        let [ahead, behind] = [1e-5, -1e-5]
            .map(|step| cells.at(&Vec::from_iter(state.iter().zip(&motion).map(|(own, change)| own + step * change))));
        let (forces, differences) =
            (cells.at(&state).1, Vec::from_iter(ahead.1.iter().zip(&behind.1).map(|(a, b)| (a - b) / 2e-5)));
        assert_near(
            forces.iter().zip(&motion).map(|(force, change)| force * change).sum(),
            (ahead.0 - behind.0) / 2e-5,
            1e-7,
        );
        assert_all_near(&cells.product(&state, &motion), &differences, 1e-7);
        let shaded = Cells::new(&gpu(), mesh);
        assert_all_near(&shaded.at(&state).1, &forces, 1e-5);
        assert_all_near(&shaded.product(&state, &motion), &differences, 1e-4);
    }
}

#[test]
fn a_cell_has_only_the_rigid_motions_for_free_and_its_exact_volume() {
    for (counts, rigid) in [(&[2, 2][..], 3), (&[2, 2, 2], 6)] {
        let mut mesh = dented(counts, [0.0; 3], [2.0; 3], 0.3);
        (1..mesh.cell_count()).for_each(|_| mesh.remove_last());
        mesh.drop_unused_vertices();
        let (cells, dimension) = (Cells::new(&exact(), mesh.clone()), mesh.dimension);
        let size = mesh.vertices.len() * dimension;
        let column = |at: usize| cells.product(&[], &Vec::from_iter((0..size).map(|own| f64::from(own == at))));
        let eigenvalues = DMatrix::from_iterator(size, size, (0..size).flat_map(column)).symmetric_eigenvalues();
        assert_eq!([1e-10, 1e-2].map(|least| eigenvalues.iter().filter(|&&value| value < least).count()), [rigid; 2]);

        let turn = Rotation3::from_axis_angle(&Vector3::z_axis(), std::f64::consts::FRAC_PI_2);
        let turned =
            Vec::from_iter(mesh.vertices.iter().flat_map(|at| Vec::from(&(turn * at - at).as_slice()[..dimension])));
        assert!(cells.at(&turned).0.abs() < 1e-12);

        let (state, before, body) =
            (Vec::from_iter((0..size).map(|at| 0.4 * noise(at, 3))), mesh.volume(0), &cells.equilibrium.body);
        cells.at(&state);
        let measures = &body.restriction.as_ref().unwrap().measures;
        let mut dilation = 0.0;
        body.cells
            .device
            .read_cells(measures, &body.cells.layout, |cell, at, value| {
                dilation += value * f64::from(cell == 0 && at + 1 == measures.components())
            })
            .unwrap();
        (0..size).for_each(|at| mesh.vertices[at / dimension][at % dimension] += state[at]);
        assert_near(1.0 + dilation, mesh.volume(0) / before, 1e-12);
    }
}
