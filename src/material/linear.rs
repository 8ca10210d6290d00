//! Isotropic linear elasticity.

/// What a 2D model assumes across its plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plane {
    Stress,
    Strain,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LinearElastic {
    pub young: f64,
    pub poisson: f64,
}

impl LinearElastic {
    /// Lamé's `[lambda, mu]` as they act on the grid's own axes. `plane` is `None` in 3D.
    pub fn lame(&self, plane: Option<Plane>) -> [f64; 2] {
        let Self { young, poisson } = *self;
        let confinement = if plane == Some(Plane::Stress) { 1.0 - poisson } else { 1.0 - 2.0 * poisson };
        [young * poisson / ((1.0 + poisson) * confinement), young / (2.0 * (1.0 + poisson))]
    }

    /// The stress under a displacement gradient, of which the strain `free` takes none. Both tensors are in the order xx,
    /// yy, zz, xy, yz, xz.
    pub fn stress(&self, gradient: &[[f64; 3]; 3], free: &[f64; 6], plane: Option<Plane>) -> [f64; 6] {
        let normal = |a: usize| gradient[a][a] - free[a];
        let shear = |a: usize, b: usize, entry: usize| 0.5 * (gradient[a][b] + gradient[b][a]) - free[entry];
        let strain = [normal(0), normal(1), normal(2), shear(0, 1, 3), shear(1, 2, 4), shear(0, 2, 5)];
        hooke(self.lame(plane), &strain, plane)
    }
}

/// The stress of a strain, for Lamé's constants as [`LinearElastic::lame`] gives them.
pub fn hooke([lambda, mu]: [f64; 2], strain: &[f64; 6], plane: Option<Plane>) -> [f64; 6] {
    let normals = if plane == Some(Plane::Stress) { 2 } else { 3 };
    let mean = lambda * strain[..normals].iter().sum::<f64>();
    std::array::from_fn(|entry| match entry {
        _ if entry < normals => mean + 2.0 * mu * strain[entry],
        2 => 0.0,
        _ => 2.0 * mu * strain[entry],
    })
}
