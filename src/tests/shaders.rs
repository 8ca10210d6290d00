//! Every shader variant validates, agrees with Rust on its parameters, and translates for each platform.

use std::collections::BTreeSet;
use std::path::Path;

use naga::back::{hlsl, msl};

use super::{CANTILEVER, FLAT, HEATED, SUBLOADING, case};
use crate::device::{Module, Number, Plan, Shape, Traits, cpu};
use crate::grid::Layout;
use crate::optimize::Optimizer;

fn modules(overrides: &[&str], has_f64: bool, is_split: bool) -> Vec<Module> {
    let (case, model) = case(CANTILEVER, overrides);
    let (plan, device) = Plan::like(&Traits { has_f64, ..cpu::open(Number::F32).traits().clone() });
    Optimizer::new(&device, &model, &case.optimization(&model).unwrap(), &case.solver()).unwrap();
    plan.modules(if is_split { 8 * Shape::on(&Layout::of(&model.grid), 1).points() } else { usize::MAX }).unwrap()
}

fn variants() -> Vec<Module> {
    let materials = "material=[{ young = 1, poisson = 0.3, density = 1 }, { young = 2, poisson = 0.1, density = 1, region = { x = [0, 1] } }]";
    let driven = "support=[{ region = { x = 0 } }, { region = { x = 1, y = 0 }, displacement = { y = 1 } }]";
    let solid = ["grid.cells=[60, 50, 50]"];
    let flat = [FLAT[0], FLAT[2], "grid.cells=[400, 200]"];
    let mut found: Vec<Module> = Vec::new();
    for (grid, gravity) in [(&solid[..], "load=[{ gravity = [0, 0, 1] }]"), (&flat[..], "load=[{ gravity = [0, 1] }]")]
    {
        let designs = [
            vec!["design.filter='pde'"],
            vec!["design.filter='sensitivity'", "design.projection='none'"],
            vec!["manufacturing={ overhang.build = '-y', symmetry.x = 1, minimum_size = 0.1 }"],
            vec!["manufacturing={ casting.draw = 'y', extrusion = 'x' }"],
            vec![materials, driven, gravity],
            vec![
                "material.0.expansion=1",
                "load.1={ temperature_change = 1 }",
                if grid.len() == 1 { "spring=[{ region = { x = 2 }, stiffness = [1, 1, 1] }]" } else { "spring=[]" },
                "constraint.1={ response = 'displacement', max = 1 }",
                "constraint.2={ response = 'displacement', component = 'x', max = 1 }",
            ],
            vec![
                "design={ method = 'level_set', scheme = 'weno' }",
                "manufacturing={ casting.draw = 'y', symmetry.x = 1 }",
            ],
            vec!["design={ method = 'level_set', update = 'reaction_diffusion' }", "load.1={ residual_strain.xy = 1 }"],
            vec![
                "design={ method = 'level_set', update = 'ball_cutting' }",
                "support.0.region.x=0.013",
                "analysis.discretization='cut'",
            ],
            vec!["design.method='beso'"],
            vec!["design.method='level_set'", "analysis.discretization='trimmed'"],
            vec!["design.method='level_set'", "analysis.discretization='tetrahedra'"],
            vec!["constraint.1={ response = 'buckling_factor', min = 1 }", "analysis.buckling_modes=1"],
            vec!["constraint.1={ response = 'stress', max = 1 }", "design.filter='nodal'"],
            vec!["constraint.1={ response = 'stress', max = 1, aggregate = 'ks' }"],
            [&HEATED[..], &["constraint.1={ response = 'temperature', max = 400 }"]].concat(),
        ];
        for (design, has_f64, is_split) in
            designs.iter().flat_map(|design| [(design, true, false), (design, false, false), (design, true, true)])
        {
            for module in modules(&[grid, design].concat(), has_f64, is_split) {
                assert!(has_f64 || !module.wgsl.contains("f64"), "`{}` needs f64", module.name);
                if found.iter().all(|known| known.wgsl != module.wgsl) {
                    found.push(module);
                }
            }
        }
    }
    found
}

fn nonlinear_variants() -> Vec<Module> {
    let rubbers = "material=[{ law = 'ogden', young = 1, poisson = 0.499, exponents = [3] }, { law = 'neo_hookean', shear = 1, bulk = 3 }]";
    let soil =
        "material=[{ law = 'drucker_prager_surrogate', young = 1, poisson = 0.3, cohesion = 1, friction_angle = 30 }]";
    let metals = "material=[{ law = 'j2', young = 1, poisson = 0.3, yield_stress = 0.01, kinematic_hardening = 0.1 }, \
        { law = 'j2', young = 2, poisson = 0.3, yield_stress = 0.01, saturation_stress = 0.02, saturation_rate = 9 }]";
    let cases = [
        vec![rubbers, "analysis={ kinematics = 'finite', element = 'vem' }", "objective.maximize='potential_energy'"],
        [&FLAT[..], &[rubbers, "analysis.kinematics='finite'"]].concat(),
        vec![soil, "analysis.prescribed_energy=1", "objective.maximize='strain_energy'"],
        vec![
            metals,
            "analysis.kinematics='finite'",
            "stage=[{ name = 'a' }, { name = 'b' }]",
            "constraint.1={ response = 'plastic_strain', max = 1 }",
        ],
        vec![
            metals,
            "grid.periodic=true",
            "support=[]",
            "load=[{ strain.xy = 0.1 }]",
            "constraint.1={ response = 'homogenized_stiffness', min = 0.1 }",
        ],
        vec![
            "material=[{ law = 'damage', young = 1, poisson = 0.3, yield_stress = 0.01, damage_rate = 9, nonlocal_length = 0.2, density = 1 }, \
                { law = 'viscoplastic', young = 1, poisson = 0.3, yield_stress = 0.01, viscosity = 1, density = 1 }]",
            "analysis.times=[0, 1]",
            "design.mixing='filled'",
            "constraint.1={ response = 'damage', max = 0.1 }",
        ],
        [&FLAT[..], &SUBLOADING].concat(),
        vec![rubbers, "analysis={ kinematics = 'finite', discretization = 'adaptive' }"],
        [&FLAT[..], &["analysis.discretization='adaptive'"]].concat(),
    ];
    let mut found = Vec::from_iter(
        cases.iter().flat_map(|case| [true, false].map(|has_f64| modules(case, has_f64, false))).flatten(),
    );
    found.extend(modules(&cases[2], true, true));
    found.sort_by(|a, b| a.wgsl.cmp(&b.wgsl));
    found.dedup_by(|a, b| a.wgsl == b.wgsl);
    found
}

fn first_lines(folder: &Path) -> BTreeSet<String> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let first_comment = |path: &Path| {
        std::fs::read_to_string(path).unwrap().lines().find(|line| line.starts_with("//")).unwrap().to_owned()
    };
    entries.flat_map(|path| if path.is_dir() { first_lines(&path) } else { [first_comment(&path)].into() }).collect()
}

#[test]
fn every_variant_translates_to_spirv_msl_and_hlsl() {
    let variants = Vec::from_iter(variants().into_iter().chain(nonlinear_variants()).chain(super::shell::modules()));
    for comment in first_lines(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders")) {
        assert!(
            variants.iter().any(|module| module.wgsl.contains(&comment)),
            "no variant covers the file of `{comment}`"
        );
    }
    for module in variants {
        assert_eq!(module.spirv().unwrap_or_else(|error| panic!("{error}"))[0], 0x0723_0203);
        // Only Vulkan offers f64.
        if module.wgsl.contains("f64") {
            continue;
        }
        let (parsed, info) = module.validate().unwrap();
        let options = msl::Options { lang_version: (2, 1), ..Default::default() };
        let (metal, translation) = msl::write_string(&parsed, &info, &options, &Default::default()).unwrap();
        assert!(
            metal.contains("kernel void") && translation.entry_point_names.iter().all(Result::is_ok),
            "{}",
            module.name
        );
        let mut text = String::new();
        let translation =
            hlsl::Writer::new(&mut text, &Default::default(), &Default::default()).write(&parsed, &info, None).unwrap();
        assert!(
            text.contains("numthreads") && translation.entry_point_names.iter().all(Result::is_ok),
            "{}",
            module.name
        );
    }
}

#[test]
fn parameters_that_are_laid_out_otherwise_are_caught() {
    let mut module = modules(&[], true, false).into_iter().find(|module| module.name == "cell_relax").unwrap();
    assert!(module.validate().is_ok());
    module.wgsl = module.wgsl.replace("damping: vec3<f32>,", "damping: vec3<f32>, extra: f32,");
    assert!(module.validate().is_err_and(|error| error.to_string().contains("lays out")));
}
