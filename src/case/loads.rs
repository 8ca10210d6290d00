//! `[[load]]`, as the case says it.

use nalgebra::Vector3;

use super::document::Node;
use super::keys::SMALLEST;
use super::periodic;
use super::regions::{RegionReader, Selector};
use super::residual_strain::ResidualStrain;
use super::stages::Presence;
use super::survey::label;
use super::words::listed;
use crate::error::Result;
use crate::geometry::formula::Formula;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoadKind {
    Force,
    NodalForce,
    Traction,
    Pressure,
    Moment,
    BodyForce,
    Gravity,
    TemperatureChange,
    ResidualStrain,
    MeanStrain,
    HeatSource,
    HeatFlux,
    Current,
    CurrentDensity,
}

impl LoadKind {
    pub fn acts_on_volume(self) -> bool {
        matches!(
            self,
            Self::BodyForce
                | Self::Gravity
                | Self::TemperatureChange
                | Self::ResidualStrain
                | Self::MeanStrain
                | Self::HeatSource
                | Self::Current
                | Self::CurrentDensity
        )
    }

    pub fn key(self) -> &'static str {
        KINDS[self as usize].0
    }
}

/// In the order of the variants.
const KINDS: [(&str, LoadKind); 14] = [
    ("force", LoadKind::Force),
    ("nodal_force", LoadKind::NodalForce),
    ("traction", LoadKind::Traction),
    ("pressure", LoadKind::Pressure),
    ("moment", LoadKind::Moment),
    ("body_force", LoadKind::BodyForce),
    ("gravity", LoadKind::Gravity),
    ("temperature_change", LoadKind::TemperatureChange),
    ("residual_strain", LoadKind::ResidualStrain),
    ("strain", LoadKind::MeanStrain),
    ("heat_source", LoadKind::HeatSource),
    ("heat_flux", LoadKind::HeatFlux),
    ("current", LoadKind::Current),
    ("current_density", LoadKind::CurrentDensity),
];

#[derive(Debug)]
pub struct LoadEntry {
    pub kind: LoadKind,
    pub label: String,
    /// Its own, or one from its key.
    pub name: String,
    pub selector: Selector,
    /// A single number stands in x, but for a moment in 2D.
    pub value: Vector3<f64>,
    pub strain: Option<ResidualStrain>,
    /// By component, of a load on a volume that varies. Its value is then 1.
    pub profile: [Option<Formula>; 3],
    pub mean_strain: [f64; 6],
    pub presence: Presence,
}

impl LoadEntry {
    pub fn read<'a>(root: &Node, entry: &'a Node, regions: &mut RegionReader<'a>) -> Result<Self> {
        let given: Vec<_> = KINDS.iter().filter_map(|&(key, kind)| Some((key, kind, entry.get(key)?))).collect();
        let (kind, node) = match given[..] {
            [] => {
                return Err(entry
                    .place
                    .reject(format_args!("needs one of {}", listed(KINDS.map(|kind| kind.0), "or"))));
            }
            [(_, kind, node)] => (kind, node),
            [(first, ..), (_, _, node), ..] => {
                return Err(node
                    .place
                    .reject(format_args!("cannot share a load with `{first}`; give each its own [[load]]")));
            }
        };
        if !kind.acts_on_volume() {
            entry.require("region")?;
        }
        let strain = (kind == LoadKind::ResidualStrain).then(|| ResidualStrain::read(node, regions.dimension));
        let mut value = match (kind, node.as_number()) {
            (LoadKind::ResidualStrain | LoadKind::MeanStrain, _) => Vector3::zeros(),
            (LoadKind::Moment, number) if regions.dimension == 2 => {
                Vector3::z()
                    * number.ok_or_else(|| node.place.reject("is one number in 2D, positive counterclockwise"))?
            }
            (_, None) if node.as_text().is_some() => Vector3::x(),
            (LoadKind::Moment, _) | (_, None) => node.vector(regions.dimension)?.into(),
            (_, Some(number)) => Vector3::x() * number,
        };
        let mut profile: [Option<Formula>; 3] = Default::default();
        let items = if node.as_text().is_some() { std::slice::from_ref(node) } else { node.items() };
        for (c, (item, text)) in items.iter().enumerate().filter_map(|(c, item)| Some((c, (item, item.as_text()?)))) {
            let formula = Formula::parse(text, regions.dimension);
            (value[c], profile[c]) =
                (1.0, Some(formula.map_err(|cause| item.place.reject(format_args!("is not a formula: {cause}")))?));
        }
        if value.amax() != 0.0 && value.amax() < SMALLEST {
            return Err(node.place.reject(format_args!("must be zero or at least {SMALLEST:e} in size")));
        }
        Ok(Self {
            kind,
            label: label(entry),
            name: entry.text("name").map_or_else(|| entry.place.key.replace('.', "_"), String::from),
            selector: regions.selector(entry)?,
            value,
            strain: strain.transpose()?,
            profile,
            mean_strain: if kind == LoadKind::MeanStrain {
                periodic::mean_strain(node, regions.dimension)?
            } else {
                [0.0; 6]
            },
            presence: Presence::read(root, entry)?,
        })
    }
}
