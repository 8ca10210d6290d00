//! The shipped cases, embedded so that an installed binary has them.

/// Each with its name. The first is the default.
pub const EXAMPLES: [(&str, &str); 35] = [
    ("cantilever", include_str!("../../cases/cantilever.toml")),
    ("mbb", include_str!("../../cases/mbb.toml")),
    ("bridge", include_str!("../../cases/bridge.toml")),
    ("bracket", include_str!("../../cases/bracket.toml")),
    ("inverter", include_str!("../../cases/inverter.toml")),
    ("heat-sink", include_str!("../../cases/heat-sink.toml")),
    ("printed-bridge", include_str!("../../cases/printed-bridge.toml")),
    ("cast-arm", include_str!("../../cases/cast-arm.toml")),
    ("beso-bridge", include_str!("../../cases/beso-bridge.toml")),
    ("nucleation-bridge", include_str!("../../cases/nucleation-bridge.toml")),
    ("reaction-diffusion-cantilever", include_str!("../../cases/reaction-diffusion-cantilever.toml")),
    ("ball-cutting-bridge", include_str!("../../cases/ball-cutting-bridge.toml")),
    ("level-set-cantilever-3d", include_str!("../../cases/level-set-cantilever-3d.toml")),
    ("boundary-cantilever", include_str!("../../cases/boundary-cantilever.toml")),
    ("l-bracket-local-stress", include_str!("../../cases/l-bracket-local-stress.toml")),
    ("l-bracket-failure", include_str!("../../cases/l-bracket-failure.toml")),
    ("l-bracket-stress-buckling", include_str!("../../cases/l-bracket-stress-buckling.toml")),
    ("l-bracket-3d", include_str!("../../cases/l-bracket-3d.toml")),
    ("ogden-layout", include_str!("../../cases/ogden-layout.toml")),
    ("drucker-prager-beam", include_str!("../../cases/drucker-prager-beam.toml")),
    ("hyperelastic-materials", include_str!("../../cases/hyperelastic-materials.toml")),
    ("finite-strain-inverter", include_str!("../../cases/finite-strain-inverter.toml")),
    ("bent-block", include_str!("../../cases/bent-block.toml")),
    ("five-materials", include_str!("../../cases/five-materials.toml")),
    ("hyperelastic-cantilever-3d", include_str!("../../cases/hyperelastic-cantilever-3d.toml")),
    ("plastic-cell", include_str!("../../cases/plastic-cell.toml")),
    ("damper", include_str!("../../cases/damper.toml")),
    ("bumper-3d", include_str!("../../cases/bumper-3d.toml")),
    ("staged-forming", include_str!("../../cases/staged-forming.toml")),
    ("subloading-two-metals", include_str!("../../cases/subloading-two-metals.toml")),
    ("subloading-two-metals-3d", include_str!("../../cases/subloading-two-metals-3d.toml")),
    ("damage-cantilever", include_str!("../../cases/damage-cantilever.toml")),
    ("damage-cantilever-3d", include_str!("../../cases/damage-cantilever-3d.toml")),
    ("impact-beam", include_str!("../../cases/impact-beam.toml")),
    ("impact-beam-3d", include_str!("../../cases/impact-beam-3d.toml")),
];

/// The files that examples name: each with its example and its own name.
pub const ATTACHMENTS: [(&str, &str, &[u8]); 1] =
    [("bracket", "bracket.stl", include_bytes!("../../cases/bracket.stl"))];
