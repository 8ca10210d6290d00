//! 3MF: a ZIP archive of XML parts, after the core specification and its production extension.

mod model;
mod package;
mod read;
mod write;

pub(super) use read::read;
pub use write::{Object, write};

const RELATIONSHIPS_PART: &str = "_rels/.rels";
/// Where nearly every program puts the root model.
const MODEL_PART: &str = "3D/3dmodel.model";
const MODEL_RELATIONSHIP: &str = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel";

/// In meters. The unit of a model that states none.
const MILLIMETER: f64 = 1e-3;
const UNITS: [(&str, f64); 6] = [
    ("micron", 1e-6),
    ("millimeter", MILLIMETER),
    ("centimeter", 1e-2),
    ("inch", 0.0254),
    ("foot", 0.3048),
    ("meter", 1.0),
];
