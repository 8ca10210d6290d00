//! Von Mises plasticity at small strain. The back stress is linear in the plastic strain, so it needs no state of its own.

use std::sync::Arc;

use super::metal::{Alloy, Metal};
use super::packing::Packing;
use super::{Increment, Plasticity, Surface, Update};

#[derive(Debug)]
pub struct SmallJ2 {
    pub metals: Vec<Metal>,
    pub surface: Arc<dyn Surface>,
    pub dimension: usize,
}

impl SmallJ2 {
    fn packing(&self) -> Packing {
        Packing { dimension: self.dimension, is_traceless: true }
    }
}

impl Plasticity for SmallJ2 {
    fn state_size(&self) -> usize {
        1 + self.packing().size() + self.surface.state_size()
    }

    fn update<'g>(&self, increment: &Increment<'_, 'g>) -> Update<'g> {
        let (alloy, plastic) = (Alloy::new(&self.metals, increment), self.packing().unpack(&increment.state[1..]));
        let (trial, back) = (increment.gradient.symmetric().deviator() - plastic, 2.0 / 3.0 * alloy.kinematic);
        let flow = alloy.flow(self.surface(), trial + trial - plastic.scaled(back), 2.0 + back);
        let (elastic, plastic) = (trial - flow.strain, plastic + flow.strain);
        Update {
            deviator: elastic.scaled(2.0 * alloy.shear),
            tension: alloy.bulk * increment.dilation,
            state: [vec![flow.equivalent], self.packing().pack(plastic), flow.state.clone()].concat(),
            energy: alloy.shear * elastic.norm_squared() + 0.5 * alloy.bulk * increment.dilation.square(),
            plastic_work: alloy.plastic_work(&flow, plastic),
        }
    }

    fn surface(&self) -> &dyn Surface {
        &*self.surface
    }

    fn has_plateau(&self) -> bool {
        self.metals.iter().any(Metal::has_plateau)
    }
}
