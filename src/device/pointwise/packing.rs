//! For a device that binds fewer buffers than a kernel has fields: what the kernel only reads is first copied together.

use super::point::{Place, Record, Source, Target};
use crate::device::{Device, Field, Number, Program, Shape};
use crate::error::Result;

impl Source {
    fn place(&mut self) -> &mut Place {
        let (Self::Value(place) | Self::Beside(place, _) | Self::Bit(place, _) | Self::Scalar(place)) = self;
        place
    }
}

impl Record {
    /// Merges fields two at a time, as far as that is needed and possible. Returns the copies that must come first.
    pub(super) fn pack(&mut self, device: &Device) -> Result<Program> {
        let mut copies = Program::default();
        while self.buffers(device) > device.traits().most_buffers
            && let Some(pair) = self.cheapest_pair()
        {
            copies.push(self.merge(device, pair)?);
        }
        Ok(copies)
    }

    fn buffers(&self, device: &Device) -> usize {
        let within =
            |field: &Field| field.shape().components_within(device.traits().binding_bytes, field.number()).max(1);
        let bound = self.fields.iter().map(|(field, _)| field.components().div_ceil(within(field)));
        bound.sum::<usize>() + usize::from(!self.reductions.is_empty())
    }

    /// The components that are loaded from some fields.
    fn loaded(&self, fields: [usize; 2]) -> Vec<Place> {
        let mut places = Vec::from_iter(self.sources.iter().map(|source| *source.clone().place()));
        places.retain(|place| fields.contains(&place.field));
        places.sort_unstable_by_key(|place| (place.field, place.component));
        places.dedup();
        places
    }

    /// Ascending.
    fn cheapest_pair(&self) -> Option<[usize; 2]> {
        let kind = |number: usize| {
            let (field, is_written) = &self.fields[number];
            let is_real = matches!(field.number(), Number::F32 | Number::F64);
            (is_real && !is_written).then(|| (Shape { components: 1, ..field.shape() }, field.number()))
        };
        let pairs = (0..self.fields.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let alike = pairs.filter(|&[first, second]| kind(first).is_some() && kind(first) == kind(second));
        alike.min_by_key(|&pair| self.loaded(pair).len() * self.fields[pair[0]].0.shape().points())
    }

    /// The copy takes the first one's number.
    fn merge(&mut self, device: &Device, [first, second]: [usize; 2]) -> Result<Program> {
        let (places, model) = (self.loaded([first, second]), &self.fields[first].0);
        let both = device.field(Shape { components: places.len(), ..model.shape() }, model.number())?;
        let copy = device.pointwise("pack", |point| {
            for (component, place) in places.iter().enumerate() {
                point.store(&both.channel(component), point.load(&self.fields[place.field].0.channel(place.component)));
            }
        })?;
        let stored = self
            .targets
            .iter_mut()
            .filter_map(|target| if let Target::Value(place) = target { Some(place) } else { None });
        for place in self.sources.iter_mut().map(Source::place).chain(stored) {
            match places.iter().position(|known| known == place) {
                Some(component) => *place = Place { field: first, component },
                None => place.field -= usize::from(place.field > second),
            }
        }
        self.fields[first].0 = both;
        self.fields.remove(second);
        Ok(copy)
    }
}
