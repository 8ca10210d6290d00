//! The patches of a shell.

use super::Kind::*;
use super::Quantity::*;
use super::*;

pub const MAX_PATCHES: usize = 100;
/// Of all general patches together.
pub const MAX_CONTROL_POINTS: usize = 10_000;

const POINT: Kind = List(&REAL, 3, 3);

pub const PATCH: &[Key] = &[
    optional("name", Text, "Names it in messages."),
    required("shape", Choice(&["plate", "cylinder", "sphere", "annulus", "nurbs"]), "It decides which keys apply."),
    optional("origin", POINT, "A plate's corner, or the point on the axis where a round shape begins; default zero.")
        .of(Length),
    optional("edges", List(&POINT, 2, 2), "A plate's two edges from that corner.").of(Length),
    optional("axis", POINT, "Of a round shape; default z."),
    optional("reference", POINT, "The direction in which its angle is 0; default x, or y if the axis is x."),
    optional("radius", POSITIVE, "Of the mid-surface; of an annulus, the outer one.").of(Length),
    optional("inner_radius", POSITIVE, "Of an annulus.").of(Length),
    optional("length", POSITIVE, "Of a cylinder.").of(Length),
    optional("angles", List(&Number(Included(-720.0), Included(720.0)), 2, 2), "About the axis; default [0, 360].")
        .of(Angle),
    optional("latitudes", List(&Number(Included(-90.0), Included(90.0)), 2, 2), "Of a sphere, short of its poles.")
        .of(Angle),
    optional("knots", List(&List(&REAL, 4, 1000), 2, 2), "Of a general patch: an open vector for each direction."),
    optional("points", List(&POINT, 4, MAX_CONTROL_POINTS), "Its control points; the first direction runs fastest.")
        .of(Length),
    optional("weights", List(&Number(Included(1e-3), Included(1e3)), 4, MAX_CONTROL_POINTS), "Of those; default 1."),
    optional("cells", List(&Count, 2, 2), "Along its two directions; default by `grid.cell_size`."),
    optional("thickness", POSITIVE, "Default `grid.thickness`.").of(Length),
    optional("material", Text, "By name; default the first."),
];
