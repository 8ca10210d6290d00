//! The blocks of the tangent between the displacements and the nonlocal plastic strain.
//!
//! They are kept by Gauss point, as one bilinear form. Its slope by either argument is the product with the operator, or with
//! the transpose.

use super::body::Body;
use super::corners::{gathered, spread, values};
use super::nonlocal::Nonlocal;
use super::site::Site;
use super::spreading::at_points;
use crate::device::{Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::material::Kinematics;
use crate::solver::{Block, Coupled, Orientation, matrix_size};

pub struct Coupling {
    /// From the staged cells, which it leaves alone.
    pub assemble: Program,
    pub solver: Coupled,
}

/// A cell's amplitudes, and the nonlocal strains at its corners.
type Unknowns<'p> = [Vec<Expr<'p>>; 2];

struct Parts<'a> {
    body: &'a Body,
    nonlocal: &'a Nonlocal,
    /// For each Gauss point: the stresses' slopes by the nonlocal strain, and the source's by the strains and by that. At
    /// finite strain the slopes of the dilation by the amplitudes follow.
    slopes: Field,
}

impl Coupling {
    pub fn new(body: &Body, nonlocal: &Nonlocal) -> Result<Self> {
        let (device, layout) = (&body.cells.device, &body.cells.layout);
        let is_finite = body.element.settings.kinematics == Kinematics::Finite;
        let count = (per_point(body) << body.dimension()) + usize::from(is_finite) * matrix_size(body.dimension());
        let parts = Parts { body, nonlocal, slopes: device.reals(layout, count)? };
        let column = |block, orientation, output: &Field| parts.column(block, orientation, output);
        Ok(Self {
            assemble: device.cellwise("cell_couplings", layout, |point| parts.store(point))?,
            solver: Coupled::new(device, layout, (&body.tangent, &nonlocal.block), column)?,
        })
    }
}

fn per_point(body: &Body) -> usize {
    2 * body.element.strain_size() + 1
}

impl Parts<'_> {
    fn store(&self, point: &Point) {
        let (element, cell) = (&self.body.element, self.body.staged_cell(point));
        let (size, share) = (element.strain_size(), self.body.cells.cell_share(point));
        let by_point = point.graph.for_each(&element.passes(&cell), 0, |arguments| {
            let site = Site::new(element, arguments);
            let outcome = site.respond();
            let on_stresses = point.graph.forward(&outcome.stresses, &[(site.nonlocal(), point.constant(1.0))]);
            let of_source = outcome.source.gradient(&[&arguments[..size], &[site.nonlocal()]].concat());
            let on_stresses = on_stresses.into_iter().map(|slope| slope * element.point_share());
            on_stresses.chain(of_source.into_iter().map(|slope| slope * element.source_share())).collect()
        });
        // The gradient's entries are linear in the amplitudes, but for the activation.
        let is_entry = |at: usize| at % per_point(self.body) % size < size - 1 && at % per_point(self.body) < 2 * size;
        let scaled = by_point.concat().into_iter().enumerate();
        let scaled =
            scaled.map(|(at, slope)| slope * if is_entry(at) { share * cell.mixture.activation } else { share });
        let slopes = scaled.chain(element.dilation(&cell).gradient(&cell.amplitudes)).take(self.slopes.components());
        slopes.enumerate().for_each(|(at, slope)| point.store(&self.slopes.channel(at), slope));
    }

    /// The tangent's own block is not in it.
    fn form<'p>(&self, point: &'p Point, test: &Unknowns<'p>, trial: &Unknowns<'p>) -> Expr<'p> {
        let (element, slopes) = (&self.body.element, point.load_all(&self.slopes));
        let (by_point, of_dilation) = slopes.split_at(per_point(self.body) << self.body.dimension());
        let [(test_strains, test_values), (trial_strains, trial_values)] = [test, trial]
            .map(|[amplitudes, values]| (element.linear_strains(amplitudes, of_dilation), at_points(values)));
        let terms = by_point.chunks(per_point(self.body)).enumerate().map(|(at, slopes)| {
            let (on_stresses, of_source) = slopes.split_at(element.strain_size());
            let source = point.graph.dot(of_source, &[&trial_strains[at][..], &[trial_values[at]]].concat());
            point.graph.dot(on_stresses, &test_strains[at]) * trial_values[at] + test_values[at] * source
        });
        point.graph.total(terms) + element.spreading_form(self.nonlocal.coefficients(point), [&test[1], &trial[1]])
    }

    fn column(&self, block: Block, orientation: Orientation, output: &Field) -> Result<Program> {
        let (body, device, dimension) = (self.body, &self.body.cells.device, self.body.dimension());
        // A column of the displacements has nothing in their own rows.
        let rows = if block == Block::Vector { dimension..=dimension } else { 0..=dimension };
        let in_cells = device.cellwise("couple_cells", &body.cells.layout, |point| {
            let zeros = || [matrix_size(dimension), 1 << dimension].map(|count| vec![point.constant(0.0); count]);
            let (mut given, free) = (zeros(), zeros().map(|part| Vec::from_iter(part.into_iter().map(Expr::variable))));
            match block {
                Block::Vector => given[0] = body.amplitudes(point, std::iter::once(&body.tangent.solution)),
                Block::Scalar => given[1] = values(point, &self.nonlocal.block.solution.channel(0), dimension),
            }
            let form = match orientation {
                Orientation::Plain => self.form(point, &free, &given),
                Orientation::Transposed => self.form(point, &given, &free),
            };
            let results = spread(&form.gradient(&free[0]), dimension).into_iter().chain(form.gradient(&free[1]));
            for (at, result) in results.enumerate().skip(rows.start() << dimension) {
                point.store(&body.beyond_stage().later(at), result);
            }
        })?;
        Ok(in_cells.then(device.stencil("gather_couplings", &body.cells.layout, |point| {
            for c in rows {
                let sum = gathered(point, &body.beyond_stage(), c, dimension);
                let sum = if c < dimension { point.bit(&body.tangent.held, c as u32).select(0.0, sum) } else { sum };
                point.store(&output.channel(c), point.load(&output.channel(c)) + sum);
            }
        })?))
    }
}
