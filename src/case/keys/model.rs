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
    optional("plane", Choice(&["stress", "strain"]), "2D only; default stress."),
    optional("thickness", POSITIVE, "In 2D, default 1; or of a shell.").of(Length),
    optional("degree", Count, "Of a shell's splines: 2, or by default 3."),
    optional("mesh", Text, "For `solve`: a VTU file of polygons or polyhedra, in place of the size and the domain."),
    optional("periodic", Flag, "Whether the box is a cell that repeats along every axis."),
];

pub const DOMAIN: &[Key] =
    &[optional("region", Region, "A cell counts with the part of it that lies inside; default all.")];

pub const KEEP: &[Key] = &[
    required("region", Region, "Cells belong to it by their centers."),
    required("as", Choice(&["solid", "void"]), "What they stay."),
];

const LAWS: &[&str] = &[
    "linear",
    "bilinear",
    "small_strain_ogden",
    "drucker_prager_surrogate",
    "neo_hookean",
    "mooney_rivlin",
    "st_venant",
    "ogden",
    "porous",
    "custom",
    "j2",
    "subloading",
    "damage",
    "viscoplastic",
    "drucker_prager",
];

pub const MATERIAL: &[Key] = &[
    optional("name", Text, "Keys the results, and names it in `materials`."),
    optional("law", Choice(LAWS), "The constitutive law; default linear."),
    optional("young", POSITIVE, "Young's modulus at rest.").of(Stress),
    optional("poisson", Number(Excluded(-1.0), Excluded(0.5)), "Poisson's ratio at rest."),
    optional("shear", POSITIVE, "The shear modulus at rest; for `porous`, that between the pores.").of(Stress),
    optional("bulk", POSITIVE, "The bulk modulus at rest.").of(Stress),
    optional("incompressible", Flag, "In place of `poisson` or `bulk`."),
    optional("coefficients", List(&REAL, 2, 2), "Mooney and Rivlin's, on the two invariants.").of(Stress),
    optional("exponents", List(&Number(Included(-1e4), Included(1e4)), 1, 6), "Of Ogden's terms."),
    optional("shares", List(&REAL, 1, 6), "Of Ogden's terms in the shear modulus; default equal."),
    optional("porosity", Number(Included(1e-3), Excluded(1.0)), "The pores' share of the volume."),
    optional("young_tension", POSITIVE, "Of a bilinear material.").of(Stress),
    optional("young_compression", POSITIVE, "Of a bilinear material.").of(Stress),
    optional("tensile_strength", POSITIVE, "Under uniaxial stress.").of(Stress),
    optional("compressive_strength", POSITIVE, "Under uniaxial stress; default the tensile one.").of(Stress),
    optional("cohesion", POSITIVE, "In place of the strengths.").of(Stress),
    optional("friction_angle", Number(Included(0.0), Excluded(90.0)), "It goes with the cohesion.").of(Angle),
    optional("energy", Text, "A formula in I1, I2, I3 and J, or in the stretches l1, l2 and l3."),
    optional("constants", Named(&REAL), "Numbers that the energy names."),
    optional("density", NOT_NEGATIVE, "Mass per volume; gravity, mass and inertia need it.").of(Density),
    optional("region", Region, "Where it lies; default all."),
    optional("expansion", REAL, "Strain per degree; `temperature_change` needs it.").of(Expansion),
    optional("conductivity", POSITIVE, "Thermal conductivity; heat needs it.").of(Conductivity),
    optional(
        "permeability",
        Number(Included(1.0), Included(1e6)),
        "Relative, at a weak field; for a magnet default 1.",
    ),
    optional("saturation", Number(Included(1e-3), Included(1e3)), "In tesla: the polarization that iron tends to."),
    optional(
        "remanence",
        List(&Number(Included(-1e3), Included(1e3)), 2, 2),
        "In tesla: a magnet's flux density at no field.",
    ),
    optional("yield_stress", POSITIVE, "Under uniaxial stress.").of(Stress),
    optional("hardening", NOT_NEGATIVE, "The flow stress's slope over the plastic strain; default 0.").of(Stress),
    optional("kinematic_hardening", NOT_NEGATIVE, "The back stress's slope over the plastic strain; default 0.")
        .of(Stress),
    optional("saturation_stress", POSITIVE, "What the flow stress tends to, without the linear hardening.").of(Stress),
    optional("saturation_rate", Number(Included(1e-3), Included(1e5)), "How fast it does, per plastic strain."),
    optional(
        "elastic_ratio",
        Number(Included(0.01), Included(1.0)),
        "The share of the flow stress at which subloading begins; default 0.5.",
    ),
    optional("subloading_rate", Number(Included(1.0), Included(1e6)), "How fast that share tends to 1; default 500."),
    optional(
        "nonlocal_modulus",
        NOT_NEGATIVE,
        "Of the hardening by the plastic strain less the nonlocal one; default 0.",
    )
    .of(Stress),
    optional("nonlocal_length", NOT_NEGATIVE, "Over which the nonlocal plastic strain spreads.").of(Length),
    optional("damage_rate", Number(Included(1e-3), Included(1e5)), "How fast damage grows, per plastic strain."),
    optional(
        "damage_threshold",
        Number(Included(0.0), Included(1e3)),
        "The plastic strain at which it begins; default 0.",
    ),
    optional(
        "damage_onset",
        Number(Included(0.0), Included(1e3)),
        "The plastic strain over which it sets in; default 0.",
    ),
    optional("viscosity", NOT_NEGATIVE, "A time: at a plastic strain rate of its inverse, the overstress is large.")
        .of(Time),
    optional("rate_sensitivity", Number(Included(0.0), Included(1.0)), "The exponent of the rate law; default 1."),
    optional("price", NOT_NEGATIVE, "Per mass."),
    optional("co2", NOT_NEGATIVE, "The mass of carbon dioxide per mass."),
];

const IN_STAGES: Key = optional("stages", List(&Text, 1, MAX_STAGES), "Those in which it acts, by name; default all.");

pub const SUPPORT: &[Key] = &[
    optional("name", Text, "Keys the reaction."),
    required("region", Region, "The nodes held."),
    optional("fix", List(&Choice(&AXES), 1, 3), "The components held at zero; default all."),
    optional("fix_rotation", List(&Choice(&AXES), 1, 3), "On a shell: the axes about which it may not turn."),
    optional(
        "displacement",
        Table(DISPLACEMENT),
        "The components driven: numbers, or formulas in x, y, z and the amplitude t.",
    ),
    optional("temperature", NumberOrFormula, "For heat: the temperature held; default 0.").of(Temperature),
    optional(
        "potential",
        NumberOrFormula,
        "For magnetostatics: the vector potential held, in tesla times length; default 0.",
    ),
    optional("keep", POSITIVE, "The thickness of a solid pad that is kept there.").of(Length),
    IN_STAGES,
];

pub const DISPLACEMENT: &[Key] = &[
    optional("x", NumberOrFormula, "Along x.").of(Length),
    optional("y", NumberOrFormula, "Along y.").of(Length),
    optional("z", NumberOrFormula, "Along z.").of(Length),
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
    optional(
        "body_force",
        List(&NumberOrFormula, 2, 3),
        "Force per volume, whatever the design: numbers, or formulas in x, y and z.",
    )
    .of(ForcePerVolume),
    optional("gravity", VECTOR, "An acceleration of the design's own mass.").of(Acceleration),
    optional("temperature_change", REAL, "Degrees by which the material is warmed.").of(TemperatureChange),
    optional("residual_strain", Table(STRAIN), "A strain that the material has without stress, as after casting."),
    optional("strain", Table(MEAN_STRAIN), "The mean strain of a periodic grid."),
    optional("heat_source", NumberOrFormula, "For heat: power per volume, whatever the design.").of(HeatSource),
    optional("heat_flux", REAL, "For heat: power per area, into the body.").of(HeatFlux),
    optional("current", REAL, "For magnetostatics: amperes along z, spread evenly."),
    optional("current_density", NumberOrFormula, "For magnetostatics: amperes per area, along z."),
    optional("keep", POSITIVE, "The thickness of a solid pad that is kept there.").of(Length),
    IN_STAGES,
];

pub const STRAIN: &[Key] = &[
    optional("xx", NumberOrFormula, "Along x."),
    optional("yy", NumberOrFormula, "Along y."),
    optional("zz", NumberOrFormula, "Along z."),
    optional("xy", NumberOrFormula, "Half the change of the angle between x and y."),
    optional("yz", NumberOrFormula, "Half the change of the angle between y and z."),
    optional("xz", NumberOrFormula, "Half the change of the angle between x and z."),
];

const STRAIN_ENTRY: Kind = Number(Included(-1e3), Included(1e3));

const MEAN_STRAIN: &[Key] = &[
    optional("xx", STRAIN_ENTRY, "Along x."),
    optional("yy", STRAIN_ENTRY, "Along y."),
    optional("zz", STRAIN_ENTRY, "Along z."),
    optional("xy", STRAIN_ENTRY, "Half the change of the angle between x and y."),
    optional("yz", STRAIN_ENTRY, "Half the change of the angle between y and z."),
    optional("xz", STRAIN_ENTRY, "Half the change of the angle between x and z."),
];

const AMPLITUDE: Key = optional(
    "amplitude",
    List(&Number(Included(-1e6), Included(1e6)), 2, 1000),
    "The history of the load factor; default [0, 1].",
);

const TIMES: Key =
    optional("times", List(&NOT_NEGATIVE, 2, 1000), "When each value of the amplitude is reached, from 0.").of(Time);

pub const STAGE: &[Key] = &[
    required("name", Text, "Names it in `stages`, and in the results."),
    AMPLITUDE,
    TIMES,
    optional("steps", Count, "Load steps per segment of the amplitude; default that of the analysis."),
];

pub const PROBE: &[Key] =
    &[optional("name", Text, "Keys the results."), required("at", VECTOR, "A point of the material.").of(Length)];

/// The work on the modes grows with the square of their number.
const MODES: Kind = Number(Included(0.0), Included(20.0));

pub const ANALYSIS: &[Key] = &[
    optional("physics", Choice(&["solid", "heat", "magnetostatic", "shell"]), "The field that is solved for."),
    optional(
        "discretization",
        Choice(&["voxel", "cut", "trimmed", "moved", "adaptive", "tetrahedra"]),
        "How boundaries meet the grid. By default cut, if they cross cells.",
    ),
    optional("levels", Count, "Adaptive: how often cells may merge, up to 3; default 2."),
    optional(
        "density_variation",
        Number(Included(0.0), Included(1.0)),
        "Adaptive: the most in and around a merged cell; default 0.3.",
    ),
    optional("kinematics", Choice(&["small", "finite"]), "The measure of strain; default small."),
    optional("element", Choice(&["full", "bbar", "fbar", "vem"]), "By default full, unless the law would lock it."),
    AMPLITUDE,
    TIMES,
    optional("steps", Count, "Load steps per segment of the amplitude; default 10, or 1 if all is linear."),
    optional("prescribed_energy", POSITIVE, "Half of the loads times the displacements; the load factor follows.")
        .of(Energy),
    optional("inertia", Flag, "Whether it counts where time passes; default true."),
    optional("rate_dependence", Flag, "Whether a viscoplastic law has it; default true."),
    optional(
        "hht_alpha",
        Number(Included(-1.0 / 3.0), Included(0.0)),
        "How strongly the steps damp high frequencies; default -0.05.",
    ),
    optional("buckling_modes", MODES, "How many buckling factors are found in each load case."),
    optional("vibration_modes", MODES, "How many natural frequencies are found."),
];
