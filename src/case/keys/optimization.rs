//! The tables that state what is optimized, and how.

use super::Kind::*;
use super::Quantity::*;
use super::*;
use crate::analysis::figure::Figure;

const RESPONSE: Kind = Choice(&[
    "compliance",
    "potential_energy",
    "strain_energy",
    "volume",
    "volume_fraction",
    "mass",
    "displacement",
    "temperature",
    "stress",
    "buckling_factor",
    "frequency",
    Figure::AbsorbedEnergy.name(),
    Figure::Toughness.name(),
    Figure::EndCompliance.name(),
    Figure::EndForce.name(),
    Figure::InitialStiffness.name(),
    Figure::PlasticWork.name(),
    Figure::PlasticStrain.name(),
    Figure::PathCompliance.name(),
    Figure::Damage.name(),
    Figure::DamageNorm.name(),
    "homogenized_stiffness",
    "price",
    "co2",
    "weighted_sum",
    "flux_deviation",
]);

const NAME: Key = optional("name", Text, "Keys the results.");
const WHERE: Key = optional("region", Region, "Where the response is taken; default all.");
const AT_PROBE: Key = optional("probe", Text, "The probe at which a displacement or a temperature is taken.");
const COMPONENT: Key = optional(
    "component",
    Choice(&[
        "x", "y", "z", "+x", "+y", "+z", "-x", "-y", "-z", "xx", "yy", "zz", "xy", "yz", "xz", "xxyy", "yyzz", "xxzz",
        "bulk",
    ]),
    "Of a displacement, by default its length; or of a homogenized stiffness, by default the bulk modulus.",
);
const AGGREGATE: Key = optional("aggregate", Choice(&["peak", "mean", "local", "p_norm", "ks"]), "Over a region.");
const EXPONENT: Key =
    optional("exponent", Number(Included(2.0), Included(1000.0)), "How sharp a stress's smooth maximum is.");
const RESCALE: Key =
    optional("rescale", Flag, "Whether a stress is the true peak, or else its smooth maximum; default true.");
const RELAXATION: Key =
    optional("relaxation", Number(Included(0.01), Included(1.0)), "How far a gray cell's stress is eased.");
const STRENGTH_RATIO: Key = optional(
    "strength_ratio",
    Number(Included(0.01), Included(100.0)),
    "The strength in compression over that in tension; default 1.",
);
const MATERIALS: Key = optional("materials", List(&Text, 1, 255), "Those that an amount counts, by name; default all.");
const IN_CASE: Key = optional("case", Text, "The load case in which the response is taken.");

const CURVE: Key = optional(
    "curve",
    List(&NumberOrFormula, 2, 2),
    "Across which a flux density is taken: x and y, as t runs from 0 to 1.",
);
const TARGET: Key =
    optional("target", NumberOrFormula, "That flux density, in tesla and to the curve's right; in t, x and y.");

const TERMS: Key = optional("terms", List(&Table(TERM), 1, 100), "Of a weighted sum.");

const TERM: &[Key] = &[
    required("response", RESPONSE, "What is added."),
    optional("weight", REAL, "The factor on it; default 1."),
    WHERE,
    AT_PROBE,
    COMPONENT,
    AGGREGATE,
    IN_CASE,
    MATERIALS,
];

pub const OBJECTIVE: &[Key] = &[
    optional("minimize", RESPONSE, "The response to minimize; default compliance."),
    optional("maximize", RESPONSE, "The response to maximize."),
    optional("stress_weight", NOT_NEGATIVE, "On a shell: the factor with which the stress's norm is added."),
    optional("yield_weight", NOT_NEGATIVE, "On a shell: the same for the penalty on stress above yield."),
    optional("yield_exponent", Number(Included(1.0), Included(100.0)), "How sharply that sets in; default 6."),
    NAME,
    WHERE,
    AT_PROBE,
    COMPONENT,
    AGGREGATE,
    IN_CASE,
    EXPONENT,
    RESCALE,
    RELAXATION,
    STRENGTH_RATIO,
    MATERIALS,
    TERMS,
    CURVE,
    TARGET,
];

pub const CONSTRAINT: &[Key] = &[
    required("response", RESPONSE, "The response that is limited."),
    optional("max", REAL, "Its greatest value.").of(OfResponse),
    optional("min", REAL, "Its least value.").of(OfResponse),
    NAME,
    WHERE,
    AT_PROBE,
    COMPONENT,
    AGGREGATE,
    IN_CASE,
    EXPONENT,
    RESCALE,
    RELAXATION,
    STRENGTH_RATIO,
    MATERIALS,
    TERMS,
    CURVE,
    TARGET,
];

pub const DESIGN: &[Key] = &[
    optional("method", Choice(&["density", "level_set", "beso", "boundary"]), "The design representation."),
    optional("filter", Choice(&["density", "sensitivity", "pde", "nodal"]), "Default density."),
    optional("gradient_penalty", Number(Included(0.0), Unbounded), "Of nodal densities, in units of area.").of(Area),
    optional("gray_penalty", Number(Included(0.0), Excluded(1.0)), "Of nodal densities; default 0.95."),
    optional("radius", Number(Excluded(0.0), Unbounded), "Of the filter, in units of length.").of(Length),
    optional("penalty", Number(Included(1.0), Included(20.0)), "The exponent of density in the stiffness."),
    optional(
        "initial_penalty",
        Number(Included(1.0), Included(20.0)),
        "From which the penalty rises; default 1 in a nonlinear case that is not periodic. It makes a case nonlinear.",
    ),
    optional(
        "yield_penalty",
        Number(Included(1.0), Included(20.0)),
        "The exponent in the yield stress; default 0.5 below `penalty`.",
    ),
    optional(
        "mixing",
        Choice(&["separate", "simplex", "nested", "filled"]),
        "How variables stand for several materials; default simplex with plasticity.",
    ),
    optional("floor", Number(Included(1e-12), Excluded(1.0)), "Void stiffness over solid stiffness."),
    optional("initial", FRACTION, "The starting density; default the volume limit, or 1."),
    optional("projection", Choice(&["heaviside", "none"]), "Default heaviside, with continuation."),
    optional("finish", Choice(&["level_set", "none"]), "Whether a level set takes over from the densities."),
    optional(
        "update",
        Choice(&["upwind", "reaction_diffusion", "ball_cutting", "spline"]),
        "How a level set moves; default upwind.",
    ),
    optional(
        "start",
        Choice(&["solid", "perforated", "uniform", "center_void", "corner_voids", "random"]),
        "The first design. The first two are for level sets and BESO, and the others for densities.",
    ),
    optional("seed", Count, "Of a random start; default 1."),
    optional("shape", Region, "The material that a level set or BESO starts with, in place of `start`."),
    optional("hole_spacing", POSITIVE, "Of a perforated start.").of(Length),
    optional(
        "volume_step",
        Number(Included(1e-3), Included(0.5)),
        "The most that an iteration changes the material by, as a share.",
    ),
    optional("allowed_rise", POSITIVE, "A step is halved if the objective rises by a larger share."),
    optional("scheme", Choice(&["first_order", "weno"]), "The differences of the upwind update."),
    optional("nucleation", Flag, "Whether the upwind update opens new holes; default true."),
    optional("nucleation_interval", Count, "Iterations from one opening of holes to the next."),
    optional(
        "nucleation_threshold",
        FRACTION,
        "The share of the boundary's mean sensitivity above which no hole opens.",
    ),
    optional("ball_radius", POSITIVE, "Of the balls that are cut away.").of(Length),
    optional(
        "regularization",
        Number(Included(0.0), Included(0.1)),
        "The diffusion coefficient, for a domain of unit size.",
    ),
    optional("time_step", FRACTION, "Of the reaction-diffusion update."),
    optional(
        "multiplier",
        Choice(&["exact", "exponential"]),
        "How reaction-diffusion meets the volume; default exact.",
    ),
    optional("knot_spacing", POSITIVE, "Of the spline that gives the boundary's velocity.").of(Length),
    optional("sensitivity", Choice(&["topological", "energy"]), "What BESO ranks cells by; default topological."),
    optional("densities", Flag, "Whether an outline has densities inside it, which make its holes; default true."),
    optional("gray_threshold", FRACTION, "The share of gray cells below which void becomes holes; default 0.1."),
    optional("segment_length", POSITIVE, "Of an outline's first segments.").of(Length),
    optional("smoothing_length", POSITIVE, "Over which the traction method spreads an outline's gradient.").of(Length),
    optional("boundary_step", POSITIVE, "The farthest that the gradient moves an outline in an iteration.").of(Length),
];

pub const OPTIMIZER: &[Key] = &[
    optional(
        "method",
        Choice(&["oc", "zpr", "mma", "reaction_diffusion"]),
        "The update rule; default the one that suits the problem.",
    ),
    optional("max_iterations", Count, "Design iterations after which the run ends."),
    optional("move_limit", FRACTION, "The most that a variable may change in an iteration."),
    optional("tolerance", Number(Included(0.0), Included(1.0)), "Converged once no variable changes by more."),
    optional(
        "objective_tolerance",
        Number(Included(0.0), Included(1.0)),
        "Converged once the objective stays within this share for ten iterations.",
    ),
    optional("time_step", FRACTION, "Of reaction-diffusion; default 0.05."),
    optional("diffusion_length", NOT_NEGATIVE, "Of reaction-diffusion; default a cell's longest edge.").of(Length),
    optional("coarse_start", Flag, "Begin on coarser grids. On by default unless `method` is given."),
];
