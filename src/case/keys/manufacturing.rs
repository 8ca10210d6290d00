//! The table of manufacturing rules.

use super::Kind::*;
use super::Quantity::*;
use super::*;

const DIRECTION: Kind = Choice(&["+x", "+y", "+z", "-x", "-y", "-z", "x", "y", "z"]);

const SYMMETRY: &[Key] = &[
    optional("x", REAL, "The mirror plane across x.").of(Length),
    optional("y", REAL, "The mirror plane across y.").of(Length),
    optional("z", REAL, "The mirror plane across z.").of(Length),
];

const CASTING: &[Key] = &[
    required("draw", DIRECTION, "The direction in which the mold leaves the part."),
    optional("halves", Count, "1, or 2 (the default) if a second half leaves the other way."),
];

const OVERHANG: &[Key] = &[
    required("build", DIRECTION, "The direction in which layers are added."),
    optional(
        "angle",
        Number(Included(1.0), Included(90.0)),
        "The least between an underside and the build plate, in degrees; default 45.",
    )
    .of(Angle),
];

pub const MANUFACTURING: &[Key] = &[
    optional("symmetry", Table(SYMMETRY), "Mirror planes, such as { y = 0.5 }."),
    optional("extrusion", Choice(&AXES), "The axis along which the section stays the same."),
    optional("casting", Table(CASTING), "No undercuts."),
    optional("overhang", Table(OVERHANG), "Printable without supports."),
    optional("minimum_size", POSITIVE, "The least thickness of a member.").of(Length),
];
