//! Iron and magnets in a plane. The flux density is the gradient of the vector potential, turned clockwise by a right angle.

use nalgebra::Vector2;

/// In tesla meters per ampere.
pub const VACUUM_PERMEABILITY: f64 = 4e-7 * std::f64::consts::PI;

#[derive(Clone, Copy, Debug)]
pub struct Magnetic {
    /// Relative, at a weak field.
    pub permeability: f64,
    /// The polarization that a strong field tends to. Infinite for a linear material.
    pub saturation: f64,
    pub remanence: [f64; 2],
}

impl Magnetic {
    pub const AIR: Self = Self { permeability: 1.0, saturation: f64::INFINITY, remanence: [0.0; 2] };

    pub fn saturates(&self) -> bool {
        self.saturation.is_finite()
    }

    /// The potential's gradient where there is no field strength.
    pub fn rest_gradient(&self) -> Vector2<f64> {
        Vector2::new(-self.remanence[1], self.remanence[0])
    }

    /// At a flux density of this size: the field strength over it, and that's slope, both over their value in air. The curve is
    /// Fröhlich's, B = h + χh / (1 + χh / saturation) with h = µ0 H.
    pub fn reluctivities(&self, flux_density: f64) -> [f64; 2] {
        let susceptibility = self.permeability - 1.0;
        let steepness = susceptibility / self.saturation;
        let linear = self.permeability - steepness * flux_density;
        let root = (linear * linear + 4.0 * steepness * flux_density).sqrt();
        // Each form is free of cancellation on its own side of the knee.
        let secant =
            if linear > 0.0 { 2.0 / (linear + root) } else { (root - linear) / (2.0 * steepness * flux_density) };
        [secant, (1.0 + susceptibility / (1.0 + steepness * secant * flux_density).powi(2)).recip()]
    }
}

pub fn flux_density([along_x, along_y]: [f64; 2]) -> [f64; 3] {
    [along_y, 0.0 - along_x, 0.0]
}
