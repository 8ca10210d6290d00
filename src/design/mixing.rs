//! From a design's layers to the fractions of its materials. There are as many of each.

use crate::expr::Expr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mixing {
    /// Each layer is a material's fraction (Zhang, Chi and Paulino 2020).
    Separate,
    /// The first layer is the density. The others are a point of a cube, which stands for the materials' shares in that
    /// (Zhou, Zhang and Sigmund 2018).
    Simplex,
    /// Each layer is the share that the materials up to its own have in those and the next, and the last is the density (Han
    /// et al. 2025, eq. 9).
    Nested,
    /// The same without void: the last layer is 1.
    Filled,
}

impl Mixing {
    pub fn fractions<'g>(self, layers: &[Expr<'g>]) -> Vec<Expr<'g>> {
        match self {
            Self::Separate => layers.to_vec(),
            Self::Simplex => Self::in_simplex(layers),
            Self::Nested | Self::Filled => {
                let (last, inner) = layers.split_last().expect("a design has layers");
                let density = if self == Self::Filled { last.frozen() } else { *last };
                let up_to = |material: usize| inner[material..].iter().fold(density, |product, &layer| product * layer);
                let own = |material: usize| material.checked_sub(1).map(|before| 1.0 - inner[before]);
                (0..layers.len()).map(|material| own(material).map_or(up_to(0), |own| own * up_to(material))).collect()
            }
        }
    }

    /// The value of a layer that goes with a material alone, whose number is given.
    pub fn pure<'g>(self, layer: usize, material: Expr<'g>) -> Expr<'g> {
        match (self, layer) {
            (Self::Simplex, 0) => material.graph.constant(1.0),
            (Self::Simplex, _) => (material - (layer - 1) as f64).select(0.0, 1.0),
            (Self::Separate, _) => (material - layer as f64).select(0.0, 1.0),
            (Self::Nested | Self::Filled, _) => material.less(layer as f64 + 0.5),
        }
    }

    fn in_simplex<'g>(layers: &[Expr<'g>]) -> Vec<Expr<'g>> {
        let (density, cube, graph) = (layers[0], &layers[1..], layers[0].graph);
        // Each corner of the cube is shared evenly among the materials that it names, and the origin is the last one's.
        let share = |own: usize| {
            // By count: the weight of the corners that name so many others.
            let mut counts = vec![graph.constant(1.0)];
            for (_, &other) in cube.iter().enumerate().filter(|&(number, _)| number != own) {
                let with = |count: usize| count.checked_sub(1).map(|fewer| counts[fewer] * other);
                let without = |count: usize| counts.get(count).map(|&weight| weight * (1.0 - other));
                counts = (0..=counts.len())
                    .map(|count| graph.total(with(count).into_iter().chain(without(count))))
                    .collect();
            }
            match cube.get(own) {
                Some(&named) => {
                    named
                        * graph
                            .total(counts.iter().zip(1..).map(|(&weight, sharers)| weight * f64::from(sharers).recip()))
                }
                None => counts[0],
            }
        };
        (0..layers.len()).map(|material| density * share(material)).collect()
    }

    /// One of `count` layers that give these fractions: exactly if they are pure or even, and otherwise roughly.
    /// Without void, the first material takes what the others leave.
    pub fn layer(self, layer: usize, count: usize, fraction: impl Fn(usize) -> f64) -> f64 {
        let density: f64 = (0..count).map(&fraction).sum();
        let share = |material: usize| if density > 0.0 { fraction(material) / density } else { (count as f64).recip() };
        match (self, layer) {
            (Self::Separate, _) => fraction(layer).min(1.0),
            (Self::Nested | Self::Filled, _) => {
                let whole = if self == Self::Filled { density.max(1.0) } else { density };
                let up_to = |last: usize| whole - (last + 1..count).map(&fraction).sum::<f64>();
                match layer + 1 {
                    next if next == count => whole.min(1.0),
                    next if up_to(next) > 1e-12 => (up_to(layer) / up_to(next)).clamp(0.0, 1.0),
                    next => next as f64 / (next + 1) as f64,
                }
            }
            (Self::Simplex, 0) => density.min(1.0),
            (Self::Simplex, _) => {
                let last = share(count - 1).clamp(1e-9, 1.0 - 1e-9);
                1.0 - last.powf(share(layer - 1) / (1.0 - last))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::Graph;
    use crate::grid::random;
    use crate::material::{Interpolation, Mixture, Penalties};

    fn fractions(layers: &[f64]) -> Vec<f64> {
        let graph = Graph::default();
        Mixing::Simplex
            .fractions(&Vec::from_iter(layers.iter().map(|&value| graph.constant(value))))
            .into_iter()
            .map(Expr::evaluate)
            .collect()
    }

    #[test]
    fn shares_are_not_negative_and_add_up_to_one() {
        for (count, seed) in (2..=6).flat_map(|count| (0..20).map(move |seed| (count, seed))) {
            let found =
                fractions(&Vec::from_iter((0..count).map(|layer| if layer == 0 { 1.0 } else { random(layer, seed) })));
            assert!(found.iter().all(|&share| share >= 0.0) && (found.iter().sum::<f64>() - 1.0).abs() < 1e-14);
        }
        // Jia and Zhang's form for three.
        let (x, y) = (0.3, 0.8);
        for (found, share) in
            fractions(&[0.5, x, y]).into_iter().zip([x * (1.0 - y / 2.0), y * (1.0 - x / 2.0), (1.0 - x) * (1.0 - y)])
        {
            assert!((found - 0.5 * share).abs() < 1e-15);
        }
    }

    /// Han et al.'s weights are products of the layers' powers.
    #[test]
    fn nested_layers_give_each_material_at_a_corner_and_share_out_the_cell_between() {
        let graph = Graph::default();
        for [a, b, c] in [[1.0, 1.0, 1.0], [0.0, 1.0, 1.0], [0.4, 0.0, 1.0], [0.4, 0.7, 0.0], [0.3, 0.8, 0.6]] {
            let fractions = Mixing::Nested.fractions(&[a, b, c].map(|layer| graph.constant(layer)));
            let penalties = Penalties { exponent: graph.constant(3.0), leniency: graph.constant(0.0) };
            let weights =
                Mixture::new(&fractions, penalties, 0.0, Interpolation { easing: 0.0, is_nested: true }).weights;
            for (found, power) in [(&fractions, 1), (&weights, 3)] {
                let [a, b, c] = [a, b, c].map(|layer: f64| layer.powi(power));
                let expected = [a * b * c, (1.0 - a) * b * c, (1.0 - b) * c];
                assert!(
                    found.iter().zip(expected).all(|(found, expected)| (found.evaluate() - expected).abs() < 1e-14)
                );
            }
            let back = |layer: usize| Mixing::Nested.layer(layer, 3, |material| fractions[material].evaluate());
            assert!(
                b * c == 0.0 || [a, b, c].iter().enumerate().all(|(layer, value)| (back(layer) - value).abs() < 1e-14)
            );
        }
    }

    #[test]
    fn pure_and_even_fractions_come_back_from_their_layers() {
        for wanted in [[0.2; 4], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.0, 0.7]] {
            let layers = [0, 1, 2, 3].map(|layer| Mixing::Simplex.layer(layer, 4, |material| wanted[material]));
            assert!(fractions(&layers).iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-8));
        }
    }
}
