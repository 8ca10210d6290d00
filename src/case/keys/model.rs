//! The tables that state the physical problem.

use super::Kind::*;
use super::Quantity::*;
use super::*;

pub const GRID: &[Key] = &[
    optional("size", List(&POSITIVE, 2, 3), "Edge lengths; two make it 2D. Default: those of a bounded domain.")
        .of(Length),
    optional("cells", List(&Count, 2, 3), "Cells along each axis."),
    optional("cell_size", POSITIVE, "The edge length to aim for, in place of `cells`.").of(Length),
    optional("origin", VECTOR, "The lowest corner.").of(Length),
    optional("plane", Choice(&["stress", "strain"], &[]), "2D only; default stress."),
    optional("thickness", POSITIVE, "2D only; default 1.").of(Length),
];

pub const DOMAIN: &[Key] =
    &[optional("region", Region, "A cell counts with the part of it that lies inside; default all.")];

pub const KEEP: &[Key] = &[
    required("region", Region, "Cells belong to it by their centers."),
    required("as", Choice(&["solid", "void"], &[]), "What they stay."),
];

pub const MATERIAL: &[Key] = &[
    optional("name", Text, "Shown by `check`."),
    optional("law", Choice(&["linear"], &["neo_hookean", "j2"]), "The constitutive law."),
    optional("young", POSITIVE, "Young's modulus; a solid needs it.").of(Stress),
    optional("poisson", Number(Excluded(-1.0), Excluded(0.5)), "Poisson's ratio; a solid needs it."),
    optional("density", NOT_NEGATIVE, "Mass per volume; gravity and mass need it.").of(Density),
    optional("region", Region, "Where it lies; default all."),
    optional("expansion", REAL, "Strain per degree; `temperature_change` needs it.").of(Expansion),
    optional("conductivity", POSITIVE, "Thermal conductivity; heat needs it.").of(Conductivity),
    reserved("shear"),
    reserved("bulk"),
    reserved("yield_stress"),
    reserved("hardening"),
    reserved("kinematic_hardening"),
];

pub const SUPPORT: &[Key] = &[
    optional("name", Text, "Keys the reaction."),
    required("region", Region, "The nodes held."),
    optional("fix", List(&Choice(&AXES, &[]), 1, 3), "The components held at zero; default all."),
    optional("displacement", Table(DISPLACEMENT), "The components driven, with their values."),
    optional("temperature", REAL, "For heat: the temperature held; default 0.").of(Temperature),
    optional("keep", POSITIVE, "The thickness of a solid pad that is kept there.").of(Length),
];

pub const DISPLACEMENT: &[Key] = &[
    optional("x", REAL, "Along x.").of(Length),
    optional("y", REAL, "Along y.").of(Length),
    optional("z", REAL, "Along z.").of(Length),
];

pub const SPRING: &[Key] = &[
    optional("name", Text, "Keys the reaction."),
    required("region", Region, "The spring acts on its mean displacement."),
    required("stiffness", List(&NOT_NEGATIVE, 2, 3), "Force per displacement along each axis, in total.").of(Stiffness),
];

pub const LOAD: &[Key] = &[
    optional("name", Text, "Shown by `check`."),
    optional("region", Region, "Where it acts. Loads on a volume default to all."),
    optional("case", Text, "The load case that it belongs to."),
    optional("force", VECTOR, "A total, spread evenly.").of(Force),
    optional("nodal_force", VECTOR, "A force on each node.").of(Force),
    optional("traction", VECTOR, "Force per area.").of(Stress),
    optional("pressure", REAL, "Force per area, positive into the body.").of(Stress),
    optional("moment", NumberOrList(3), "A total moment; one number in 2D.").of(Moment),
    optional("body_force", VECTOR, "Force per volume, whatever the design.").of(ForcePerVolume),
    optional("gravity", VECTOR, "An acceleration of the design's own mass.").of(Acceleration),
    optional("temperature_change", REAL, "Degrees by which the material is warmed.").of(TemperatureChange),
    optional("residual_strain", Table(STRAIN), "A strain that the material has without stress, as after casting."),
    optional("heat_source", REAL, "For heat: power per volume, whatever the design.").of(HeatSource),
    optional("heat_flux", REAL, "For heat: power per area, into the body.").of(HeatFlux),
    optional("keep", POSITIVE, "The thickness of a solid pad that is kept there.").of(Length),
];

pub const STRAIN: &[Key] = &[
    optional("xx", NumberOrFormula, "Along x."),
    optional("yy", NumberOrFormula, "Along y."),
    optional("zz", NumberOrFormula, "Along z."),
    optional("xy", NumberOrFormula, "Half the change of the angle between x and y."),
    optional("yz", NumberOrFormula, "Half the change of the angle between y and z."),
    optional("xz", NumberOrFormula, "Half the change of the angle between x and z."),
];

pub const PROBE: &[Key] =
    &[optional("name", Text, "Keys the results."), required("at", VECTOR, "A point of the material.").of(Length)];

/// The work on the modes grows with the square of their number.
const MODES: Kind = Number(Included(0.0), Included(20.0));

pub const ANALYSIS: &[Key] = &[
    optional("physics", Choice(&["solid", "heat"], &["magnetostatic", "shell"]), "The field that is solved for."),
    optional(
        "discretization",
        Choice(&["voxel", "cut"], &[]),
        "How boundaries meet the grid. By default cut, if they cross cells.",
    ),
    optional("kinematics", Choice(&["small"], &["finite"]), "The measure of strain."),
    optional("element", Choice(&["full"], &["bbar", "fbar", "vem"]), "How cells are integrated."),
    optional("amplitude", Only("[0, 1]"), "The history of the load factor."),
    optional("steps", Only("1"), "Load steps per segment of the amplitude."),
    optional("buckling_modes", MODES, "How many buckling factors are found in each load case."),
    optional("vibration_modes", MODES, "How many natural frequencies are found."),
];
