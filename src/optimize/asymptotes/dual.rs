//! Maximizes a concave function of a few multipliers over a box, from its slopes and curvatures alone.

use crate::error::Result;

/// The price of breaking a constraint: c in Svanberg 2007, eq. 1.1. It keeps every subproblem solvable.
pub const HIGHEST_MULTIPLIER: f64 = 1e3;

const MOST_EVALUATIONS: usize = 200;
const MOST_BISECTIONS: usize = 20;
const SWEEPS: usize = 500;

pub trait Concave {
    /// Its slope along each multiplier, and how fast that falls along the same.
    fn evaluate(&self, multipliers: &[f64], slopes: &mut [f64], curvatures: &mut [f64]) -> Result<()>;

    /// How fast each slope falls along one multiplier, where it was last evaluated.
    fn curvatures_along(&self, multiplier: usize, curvatures: &mut [f64]) -> Result<()>;
}

pub struct Dual {
    pub multipliers: Vec<f64>,
    /// No multiplier rises above its own.
    pub ceilings: Vec<f64>,
    pub floors: Vec<f64>,
    /// At the multipliers.
    pub slopes: Vec<f64>,
    diagonal: Vec<f64>,
    /// The multipliers that no bound stops, with a column of curvatures each.
    active: Vec<usize>,
    columns: Vec<f64>,
    from: Vec<f64>,
    step: Vec<f64>,
}

impl Dual {
    pub fn new(count: usize) -> Self {
        let zeros = || vec![0.0; count];
        Self {
            multipliers: vec![1.0 / count as f64; count],
            ceilings: vec![HIGHEST_MULTIPLIER; count],
            floors: zeros(),
            slopes: zeros(),
            diagonal: zeros(),
            active: Vec::with_capacity(count),
            columns: vec![0.0; count * count],
            from: zeros(),
            step: zeros(),
        }
    }

    /// Projected Newton steps from the last multipliers. They end once the slopes, which are the constraints' values,
    /// are within the tolerance. The function is last evaluated at the result.
    pub fn maximize(&mut self, function: &impl Concave, tolerance: f64) -> Result<()> {
        for (i, multiplier) in self.multipliers.iter_mut().enumerate() {
            *multiplier = multiplier.clamp(self.floors[i], self.ceilings[i]);
        }
        function.evaluate(&self.multipliers, &mut self.slopes, &mut self.diagonal)?;
        self.ascend(function, tolerance)
    }

    /// The same, for a function whose first slope has shifted since. A single multiplier needs no evaluation to go on.
    pub fn follow(&mut self, function: &impl Concave, tolerance: f64, shift: Option<f64>) -> Result<()> {
        if let ([slope], Some(shift)) = (&mut self.slopes[..], shift) {
            *slope += shift;
            if self.find_active(tolerance) {
                return self.ascend(function, tolerance);
            }
        }
        self.maximize(function, tolerance)
    }

    fn ascend(&mut self, function: &impl Concave, tolerance: f64) -> Result<()> {
        let mut evaluations = 0;
        while evaluations < MOST_EVALUATIONS && self.find_active(tolerance) {
            self.find_step(function)?;
            evaluations += self.search_line(function)?;
        }
        Ok(())
    }

    /// Returns whether any of them is still off.
    fn find_active(&mut self, tolerance: f64) -> bool {
        let (multipliers, slopes, floors, ceilings) = (&self.multipliers, &self.slopes, &self.floors, &self.ceilings);
        let can_move =
            |&i: &usize| if slopes[i] > 0.0 { multipliers[i] < ceilings[i] } else { multipliers[i] > floors[i] };
        self.active.clear();
        self.active.extend((0..multipliers.len()).filter(can_move));
        self.active.iter().any(|&i| slopes[i].abs() > tolerance)
    }

    /// The quadratic model's maximum, by projected Gauss-Seidel sweeps. Where the function is flat, a multiplier
    /// grows by a bounded factor.
    fn find_step(&mut self, function: &impl Concave) -> Result<()> {
        let count = self.multipliers.len();
        let is_coupled = self.active.len() > 1;
        for &i in self.active.iter().filter(|_| is_coupled) {
            function.curvatures_along(i, &mut self.columns[i * count..][..count])?;
        }
        self.step.fill(0.0);
        for _ in 0..if is_coupled { SWEEPS } else { 1 } {
            for &i in &self.active {
                let others = self.active.iter().filter(|&&k| k != i);
                let fall: f64 = others.map(|&k| self.columns[i * count + k] * self.step[k]).sum();
                let (wanted, now) = ((self.slopes[i] - fall) / self.diagonal[i].max(1e-30), self.multipliers[i]);
                self.step[i] = wanted.min(7.0 * now + 0.1).min(self.ceilings[i] - now).max(self.floors[i] - now);
            }
        }
        Ok(())
    }

    /// Goes along the step until the slope there has halved, and returns the evaluations that it took.
    fn search_line(&mut self, function: &impl Concave) -> Result<usize> {
        let slope_along =
            |dual: &Self| -> f64 { dual.slopes.iter().zip(&dual.step).map(|(slope, step)| slope * step).sum() };
        let first = slope_along(self);
        self.from.copy_from_slice(&self.multipliers);
        let (mut low, mut high, mut length) = (0.0, 1.0, 1.0);
        for evaluations in 1..=MOST_BISECTIONS {
            for (i, multiplier) in self.multipliers.iter_mut().enumerate() {
                *multiplier = (self.from[i] + length * self.step[i]).clamp(self.floors[i], self.ceilings[i]);
            }
            function.evaluate(&self.multipliers, &mut self.slopes, &mut self.diagonal)?;
            let slope = slope_along(self);
            if slope >= -0.25 * first && (length == 1.0 || slope <= 0.5 * first) {
                return Ok(evaluations);
            }
            *if slope > 0.0 { &mut low } else { &mut high } = length;
            length = 0.5 * (low + high);
        }
        Ok(MOST_BISECTIONS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With slopes `pull - matrix multipliers`.
    struct Quadratic {
        pull: [f64; 3],
        matrix: [[f64; 3]; 3],
    }

    impl Concave for Quadratic {
        fn evaluate(&self, multipliers: &[f64], slopes: &mut [f64], curvatures: &mut [f64]) -> Result<()> {
            for (i, row) in self.matrix.iter().enumerate() {
                slopes[i] = self.pull[i] - row.iter().zip(multipliers).map(|(a, b)| a * b).sum::<f64>();
                curvatures[i] = row[i];
            }
            Ok(())
        }

        fn curvatures_along(&self, multiplier: usize, curvatures: &mut [f64]) -> Result<()> {
            curvatures.copy_from_slice(&self.matrix[multiplier]);
            Ok(())
        }
    }

    #[test]
    fn it_finds_maxima_inside_and_on_the_bounds() {
        let coupled = [[2.0, 1.9, 0.0], [1.9, 2.0, 0.0], [0.0, 0.0, 0.0]];
        for (pull, expected) in
            [([11.7, 11.7, -1.0], [3.0, 3.0, 0.0]), ([4.0, 1.0, 1.0], [2.0, 0.0, HIGHEST_MULTIPLIER])]
        {
            let mut dual = Dual::new(3);
            dual.maximize(&Quadratic { pull, matrix: coupled }, 1e-6).unwrap();
            assert!(dual.multipliers.iter().zip(expected).all(|(got, expected)| (got - expected).abs() < 1e-4));
        }
    }
}
