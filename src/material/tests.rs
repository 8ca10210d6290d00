//! The laws at a point, as a case file names them.

use super::Solid;
use crate::device::{Number, cpu};
use crate::expr::{Expr, Tensor};
use crate::tests::{assert_all_near, assert_near, case, devices, evaluate, noise};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Space {
    Solid,
    PlaneStrain,
    PlaneStress,
}

const SMALL_OGDEN: &str = "law = 'small_strain_ogden', young = 70, poisson = 0.3, exponents";
const CONCRETE: &str = "law = 'drucker_prager_surrogate', young = 1.8e5, poisson = 0.3, tensile_strength = 144, compressive_strength = 1440";
const POROUS: &str = "law = 'porous', shear = 2000, porosity = 0.25";

/// Each with a strain at which it is far from linear. Above 0.01 the kinematics are finite.
fn every_law() -> Vec<(String, f64)> {
    let laws = [
        ("young = 2, poisson = 0.3", 1e-3),
        ("young = 2, poisson = 0.3", 0.15),
        ("law = 'bilinear', young_tension = 200, young_compression = 20, shear = 80", 1e-3),
        (&format!("{SMALL_OGDEN} = [1500, -400], shares = [2, 1]"), 1e-3),
        (CONCRETE, 2e-3),
        ("law = 'neo_hookean', shear = 1, bulk = 4", 0.3),
        ("law = 'mooney_rivlin', coefficients = [0.4, 0.1], bulk = 4", 0.3),
        ("law = 'st_venant', young = 3, poisson = 0.35", 0.2),
        ("law = 'ogden', young = 3, poisson = 0.35, exponents = [-2, 5]", 0.3),
        (POROUS, 0.1),
        ("law = 'custom', energy = '(I1 - 3) / 2 - ln(J) + (I2 / J^(4/3) - 3)^2', bulk = 3", 0.3),
        ("law = 'custom', energy = '(l1^3 + l2^3 + l3^3 - 3) / 3 - ln(J) + (J - 1)^2'", 0.3),
    ];
    laws.map(|(law, strain)| (law.into(), strain)).into()
}

fn solid(law: &str, strain: f64, space: Space) -> Solid {
    let grid = match space {
        Space::Solid => "size = [1, 1, 1], cells = [2, 2, 2]",
        Space::PlaneStrain => "size = [1, 1], cells = [2, 2], plane = 'strain'",
        Space::PlaneStress => "size = [1, 1], cells = [2, 2]",
    };
    let kinematics = if strain > 0.01 { "finite" } else { "small" };
    let text = format!(
        "grid = {{ {grid} }}\nmaterial = [{{ {law} }}]\nanalysis = {{ kinematics = '{kinematics}', element = 'full', steps = 2 }}
        support = [{{ region = {{ x = 0 }} }}, {{ region = {{ x = 1 }}, displacement.x = 1 }}]"
    );
    case(&text, &[]).1.nonlinear.unwrap().solids.remove(0)
}

/// The energy, the 9 stresses, the tangent's 81 entries, and the product of its transpose with 9 further arguments.
fn respond<'g>(solid: &Solid, space: Space, arguments: &[Expr<'g>]) -> Vec<Expr<'g>> {
    let (graph, entries) = (arguments[0].graph, Vec::from_iter(arguments[..9].iter().map(|entry| entry.variable())));
    let gradient = Tensor::from_fn(|i, j| entries[3 * i + j] * f64::from(space == Space::Solid || i.max(j) < 2));
    let energy = solid.energy(gradient, None, graph.constant(0.0));
    let stress = energy.gradient(&entries);
    let weighted = Vec::from_iter(stress.iter().copied().zip(arguments[9..].iter().copied()));
    [vec![energy], stress.clone(), graph.jacobian(&stress, &entries).concat(), graph.reverse(&weighted, &entries)]
        .concat()
}

/// Gradients: two of no kind, and some with two or three equal stretches, along the axes and askew.
fn states(strain: f64) -> Vec<Vec<f64>> {
    let entries = |entry: &dyn Fn(usize, usize) -> f64| {
        let gradient = (0..9).map(|at| f64::from((strain * entry(at / 3, at % 3)) as f32));
        Vec::from_iter(gradient.chain((0..9).map(|at| noise(at, 5))))
    };
    let askew = [0.5, 0.25, -0.5];
    vec![
        entries(&|i, j| 2.0 * noise(3 * i + j, 1) - 1.0),
        entries(&|i, j| 1.0 - 2.0 * noise(3 * i + j, 1)),
        entries(&|i, j| -0.5 * f64::from(i == j)),
        entries(&|i, j| if i == j { [0.5, 0.5, -0.75][i] } else { 0.0 }),
        entries(&|i, j| -f64::from(i + j == 0)),
        entries(&|i, j| askew[i] * askew[j] - 0.25 * f64::from(i == j)),
    ]
}

#[test]
fn every_law_has_the_derivatives_of_its_energy_on_both_back_ends() {
    let (exact, devices) = (cpu::open(Number::F64), devices());
    for (law, strain) in every_law() {
        for &space in if law == POROUS { &[Space::PlaneStrain][..] } else { &[Space::Solid, Space::PlaneStress] } {
            println!("{law} in {space:?}");
            let (solid, states, step) = (solid(&law, strain, space), states(strain), 1e-5 * strain);
            let at =
                |device, number, points: &[Vec<f64>]| evaluate(device, number, points, |x| respond(&solid, space, x));
            let results = at(&exact, Number::F64, &states);
            for (state, result) in states.iter().zip(&results) {
                let moved = |number: usize| {
                    let mut state = state.clone();
                    state[number / 2] += [step, -step][number % 2];
                    state
                };
                let near = at(&exact, Number::F64, &Vec::from_iter((0..18).map(moved)));
                let slope = |of: usize, by: usize| (near[2 * by][of] - near[2 * by + 1][of]) / (2.0 * step);
                let product = |by: usize| (0..9).map(|of| state[9 + of] * slope(1 + of, by)).sum();
                assert_all_near(&result[1..10], &Vec::from_iter((0..9).map(|by| slope(0, by))), 1e-7);
                assert_all_near(&result[10..91], &Vec::from_iter((0..81).map(|at| slope(1 + at % 9, at / 9))), 1e-6);
                assert_all_near(&result[91..], &Vec::from_iter((0..9).map(product)), 1e-6);
            }

            let with_rest = [&states[..], &[vec![0.0; 18]]].concat();
            for device in &devices {
                let found = at(device, Number::F32, &with_rest);
                for (found, expected) in found.iter().zip(&results) {
                    for (part, bound) in [(0..1, 1e-4), (1..10, 1e-4), (10..91, 1e-3), (91..100, 1e-3)] {
                        assert_all_near(&found[part.clone()], &expected[part], bound);
                    }
                }
                let rest = &found[states.len()];
                assert!(rest[..10].iter().all(|value| value.abs() <= 1e-6 * strain * solid.shear()), "{rest:?}");
                assert!(rest.iter().all(|value| value.is_finite()) && rest[10] > 0.0);
            }
        }
    }
}

/// The energy and the normal stresses under a diagonal gradient, in single precision on both back ends.
fn along_axes(law: &str, space: Space, strains: [f64; 3]) -> [[f64; 4]; 2] {
    let solid = solid(law, strains[0].abs(), space);
    let point = Vec::from_iter((0..18).map(|at| if at < 9 && at % 4 == 0 { strains[at / 4] } else { 0.0 }));
    devices().map(|device| {
        let found =
            evaluate(&device, Number::F32, std::slice::from_ref(&point), |x| respond(&solid, space, x)[..10].into());
        [0, 1, 5, 9].map(|at| found[0][at])
    })
}

/// The values follow from the closed forms of each paper.
#[test]
fn ogdens_law_of_small_strain_has_its_stresses() {
    for (exponent, space, across, stresses) in [
        (1500, Space::Solid, -0.3, [0.137729, -0.048356]),
        (-1500, Space::Solid, -0.3, [0.048222, -0.138256]),
        (1500, Space::PlaneStrain, 0.0, [0.148951, -0.102733]),
        (-1500, Space::PlaneStrain, 0.0, [0.102392, -0.149504]),
        (1500, Space::PlaneStress, 0.0, [0.141738, -0.060352]),
        (-1500, Space::PlaneStress, 0.0, [0.060176, -0.142276]),
    ] {
        for (strain, stress) in [1e-3f64, -1e-3].into_iter().zip(stresses) {
            let lateral = (1.0 + strain).powf(across) - 1.0;
            for found in along_axes(&format!("{SMALL_OGDEN} = [{exponent}]"), space, [strain, lateral, lateral]) {
                assert_near(found[1], stress, 1e-4);
            }
        }
    }
    let (law, modulus) = (format!("{SMALL_OGDEN} = [1500]"), 70.0 * 0.7 / (1.3 * 0.4));
    along_axes(&law, Space::Solid, [1e-3, 0.0, 0.0]).iter().for_each(|found| assert_near(found[0], 6.16984e-5, 1e-4));
    for found in along_axes(&law, Space::Solid, [1e-8, 0.0, 0.0]) {
        assert_near(found[0], 0.5e-16 * modulus, 1e-4);
        assert_near(found[1], 1e-8 * modulus, 1e-4);
    }
}

#[test]
fn the_surrogate_returns_to_the_cone_and_to_its_apex() {
    for (strains, stresses, energy) in [
        ([0.5e-3, 0.0, 0.0], [121.154, 51.923, 51.923], 0.0302885),
        ([2e-3, -2e-3, 0.0], [181.261, -325.582, -72.160], 0.532500),
        ([2e-3, -1e-3, 0.0], [168.531, -146.692, -41.618], 0.297554),
        ([2e-3, 2e-3, 0.0], [106.667; 3], 0.388741),
    ] {
        for found in along_axes(CONCRETE, Space::Solid, strains) {
            assert_near(found[0], energy, 1e-5);
            assert_all_near(&found[1..], &stresses, 1e-5);
        }
    }
}

#[test]
fn the_laws_of_finite_strain_have_their_stresses() {
    for (law, stresses) in [
        ("'ogden', exponents = [-2]", [-1299.77, 801.44]),
        ("'ogden', exponents = [3]", [-970.37, 967.90]),
        ("'ogden', exponents = [6]", [-860.12, 1131.48]),
        ("'st_venant'", [-838.52, 1105.19]),
    ] {
        for (strain, stress) in [-0.2, 0.2].into_iter().zip(stresses) {
            for found in
                along_axes(&format!("young = 3000, poisson = 0.35, law = {law}"), Space::Solid, [strain, 0.0, 0.0])
            {
                assert_near(found[1], stress, 1e-4);
            }
        }
    }
    let porous = solid(POROUS, 1.0, Space::PlaneStrain);
    assert_near(porous.shear(), 1200.0, 1e-12);
    assert_near(porous.shear() / (1.0 - 2.0 * porous.at_rest().poisson), 6000.0, 1e-12);
}

#[test]
fn a_tiny_strain_keeps_its_digits_and_a_rotation_stores_nothing() {
    let finite = every_law().into_iter().filter(|(law, strain)| *strain > 0.01 && !law.contains("custom"));
    for (law, strain) in finite {
        let solid = solid(&law, strain, Space::PlaneStrain);
        let modulus = solid.at_rest().lame(None)[0] + 2.0 * solid.shear();
        let points =
            [&[1e-7][..], &[-1.0, -1.0, 0.0, 1.0, -1.0]].map(|first| [first, &[0.0; 18][first.len()..]].concat());
        for device in devices() {
            let found = evaluate(&device, Number::F32, &points, |x| respond(&solid, Space::PlaneStrain, x)[..2].into());
            assert_near(found[0][0], 0.5e-14 * modulus, 1e-5);
            assert_near(found[0][1], 1e-7 * modulus, 1e-5);
            assert!(found[1][0].abs() < 1e-6 * solid.shear(), "{law}: {found:?}");
        }
    }
}

/// The second energy shows the misprint in the paper's mixed terms.
#[test]
fn the_virtual_elements_modulus_is_the_trace_of_the_tangent() {
    for energy in [
        "(I1 - 3) / 2 - (J - 1) + (J - 1)^2",
        "I2 * J - 3 - 7 * (J - 1) + 4 * (J - 1)^2",
        "(I1^3 - 27) / 54 - (J - 1) + (J - 1)^2",
        "(I1 * I2 - 9) / 18 - ln(J) + (J - 1)^2",
    ] {
        for (space, size) in [(Space::Solid, 3), (Space::PlaneStrain, 2)] {
            let solid = solid(&format!("law = 'custom', energy = '{energy}'"), 0.3, space);
            let found = evaluate(&cpu::open(Number::F64), Number::F64, &states(0.2), |x| {
                let gradient = Tensor::from_fn(|i, j| x[3 * i + j] * f64::from(i.max(j) < size));
                let tangent = respond(&solid, space, x).split_off(10);
                vec![solid.trace_modulus(gradient), x[0].graph.total((0..9).map(|at| tangent[10 * at]))]
            });
            found.iter().for_each(|found| assert_near(found[0], found[1] / (size * size) as f64, 1e-10));
        }
    }
}

#[test]
fn the_manual_quotes_a_law_as_it_is() {
    assert!(include_str!("../../docs/laws.md").contains(include_str!("laws/mooney_rivlin.rs")));
}
