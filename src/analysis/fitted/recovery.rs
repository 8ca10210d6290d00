//! What only the fitted mesh knows of a solution: its reactions, its true residual, and the fields on its own cells.

use std::array::from_fn;

use super::simplices::Recovery;
use super::{Cells, Fitter, Listed};
use crate::analysis::model::{Model, Physics};
use crate::analysis::solution::{Fields, MeshCase, MeshSolution, Solution};
use crate::analysis::stress::von_mises;
use crate::analysis::zones::Scene;
use crate::device::Device;
use crate::error::Result;
use crate::grid::Layout;
use crate::material::magnetic::flux_density;
use crate::mesh::{Home, Mesh, Shapes};
use crate::solver::Fitted;

/// All cells, with what it takes to give them fields.
pub enum Complete {
    Polytopes(Box<Polytopes>),
    Simplices(Recovery),
}

/// With the whole cells too.
pub struct Polytopes {
    mesh: Mesh,
    shapes: Shapes,
    /// By vertex, and by cell.
    points: Vec<usize>,
    /// With the share of its stiffness: below 1 in void.
    materials: Vec<(usize, f64)>,
    fields: Vec<Fields>,
}

impl Fitter {
    /// Of the last solve: calls `take(support, component, value)` for what is out of balance at each held component. Returns
    /// the sum of the squares at the free ones.
    pub fn read_held(&self, fitted: &Fitted, mut take: impl FnMut(usize, usize, f64)) -> Result<f64> {
        let ((device, imbalance), mut free_square) = (fitted.imbalance()?, 0.0);
        let pitch = imbalance.shape().pitch;
        device.read(&imbalance, |row| {
            let mut holds =
                self.holds.in_row(row.index, pitch).iter().filter(|hold| hold.component == row.component).peekable();
            for position in 0..pitch {
                match holds.next_if(|hold| hold.point % pitch == position) {
                    Some(hold) if hold.support < usize::MAX => take(hold.support, row.component, row.get(position)),
                    Some(_) => {}
                    None => free_square += row.get(position).powi(2),
                }
            }
        })?;
        Ok(free_square)
    }

    pub fn complete(&self, model: &Model) -> Option<Complete> {
        match &self.cells {
            Cells::Listed(listed) => Some(Complete::Polytopes(listed.complete(model).into())),
            Cells::Tetrahedra(tetrahedra) => tetrahedra.recovery().map(Complete::Simplices),
        }
    }
}

impl Listed {
    fn complete(&self, model: &Model) -> Polytopes {
        let (grid, layout, fit) = (&model.grid, Layout::of(&model.grid), &self.listing.fit);
        let (mut mesh, mut points) = (fit.mesh.clone(), self.listing.points.clone());
        let mut vertices = vec![None; grid.node_count()];
        for (home, vertex) in fit.homes.iter().zip(0..) {
            if let Home::Node(node) = *home {
                vertices[node] = Some(vertex);
            }
        }
        let whole = || (0..grid.cell_count()).filter(|&cell| fit.is_whole[cell]);
        for cell in whole() {
            let mut corners = [0; 8];
            for (corner, node) in corners.iter_mut().zip(grid.corners(grid.cell_at(cell))) {
                *corner = *vertices[grid.node_index(node)].get_or_insert_with(|| {
                    mesh.vertices.push(grid.node_position(node).into());
                    points.push(layout.point(node));
                    points.len() as u32 - 1
                });
            }
            mesh.add_box(&corners);
        }
        let kept = mesh.drop_unused_vertices();
        let parents = fit.parents.iter().map(|&parent| parent as usize).chain(whole());
        let mut materials = Vec::from_iter(parents.map(|cell| (model.cell_material[cell].into(), 1.0)));
        if let Some((triangles, _)) = self.triangles() {
            materials = (0..materials.len()).map(|triangle| triangles.share(triangle)).collect();
            let solid = Scene { level: &[], ..triangles.scene() }.unseen().map_or(0, |(count, _)| count);
            if let Some((_, [x, y])) = triangles.scene().unseen().filter(|&(count, _)| count > solid) {
                tracing::warn!(
                    "the design is too thin or too sharp for the moved nodes at [{x:.4}, {y:.4}]; use smaller cells"
                );
            }
        }
        Polytopes {
            points: kept.into_iter().map(|vertex| points[vertex]).collect(),
            materials,
            shapes: Shapes::of(&mesh),
            fields: Vec::new(),
            mesh,
        }
    }
}

impl Complete {
    /// Takes the last solve for the next load case. `unit` is the value that counts as 1 in it.
    pub fn add_case(&mut self, model: &Model, (device, fitted): (&Device, &Fitted), unit: f64) -> Result<()> {
        let (pitch, datum) = (fitted.iterate.leading.shape().pitch, [model.datum(), 0.0, 0.0]);
        let mut all = vec![datum; fitted.iterate.leading.shape().points()];
        for part in fitted.iterate.parts() {
            device.read(part, |row| {
                (0..pitch).for_each(|at| all[row.index * pitch + at][row.component] += unit * row.get(at))
            })?;
        }
        match self {
            Self::Polytopes(polytopes) => polytopes.add_case(model, &all),
            Self::Simplices(recovery) => recovery.add_case(model, all),
        }
        Ok(())
    }

    pub fn add_to(self, solution: &mut Solution) {
        match self {
            Self::Polytopes(polytopes) => solution.mesh = Some(polytopes.into_solution()),
            Self::Simplices(recovery) => solution.simplices = Some(recovery.into_solution()),
        }
    }
}

impl Polytopes {
    /// `all` has the values by point.
    fn add_case(&mut self, model: &Model, all: &[[f64; 3]]) {
        let Self { mesh, shapes, points, materials, .. } = &*self;
        let values = Vec::from_iter(points.iter().map(|&point| all[point]));
        let cells = materials.iter().enumerate().map(|(cell, &(material, share))| {
            (
                model.materials[material].law,
                if model.is_magnetic() { 1.0 } else { share } * shapes.gradient(mesh, cell, &values),
            )
        });
        self.fields.push(match model.physics {
            Physics::Solid => {
                let stresses = cells.filter_map(|(law, gradient)| {
                    Some(law.as_elastic()?.stress(&gradient.transpose().into(), &[0.0; 6], model.plane))
                });
                Fields::Solid { von_mises: stresses.map(von_mises).collect(), displacement: values }
            }
            Physics::Heat => Fields::Heat {
                heat_flux: cells
                    .map(|(law, gradient)| from_fn(|axis| 0.0 - law.modulus() * gradient[(0, axis)]))
                    .collect(),
                temperature: values.iter().map(|value| value[0]).collect(),
            },
            Physics::Magnetostatic => Fields::Magnetic {
                flux_density: cells.map(|(_, gradient)| flux_density([gradient.m11, gradient.m12])).collect(),
                potential: values.iter().map(|value| value[0]).collect(),
            },
        });
    }

    fn into_solution(self) -> MeshSolution {
        let materials =
            self.materials.iter().map(|&(material, share)| if share < 1.0 { -1.0 } else { material as f32 }).collect();
        MeshSolution {
            mesh: self.mesh,
            properties: vec![("material".into(), materials)],
            load_cases: self.fields.into_iter().map(|fields| MeshCase { fields, pressure: Vec::new() }).collect(),
        }
    }
}
