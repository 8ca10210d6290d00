//! A symmetric tensor as numbers of a state.

use crate::expr::{Expr, Tensor};

#[derive(Clone, Copy, Debug)]
pub struct Packing {
    pub dimension: usize,
    pub is_traceless: bool,
}

impl Packing {
    pub fn size(self) -> usize {
        self.places().count()
    }

    pub fn pack<'g>(self, tensor: Tensor<'g>) -> Vec<Expr<'g>> {
        self.places().map(|(i, j)| tensor[i][j]).collect()
    }

    /// From the first of these numbers.
    pub fn unpack<'g>(self, numbers: &[Expr<'g>]) -> Tensor<'g> {
        let mut tensor = Tensor::diagonal(numbers[0].graph.constant(0.0), 3);
        self.places().zip(numbers).for_each(|((i, j), &number)| tensor.0[i][j] = number);
        if self.is_traceless {
            tensor.0[2][2] = -(tensor[0][0] + tensor[1][1]);
        }
        tensor.mirrored()
    }

    fn places(self) -> impl Iterator<Item = (usize, usize)> {
        let is_stored = move |&(i, j): &(usize, usize)| if i == 2 { !self.is_traceless } else { j < self.dimension };
        [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)].into_iter().filter(is_stored)
    }
}
