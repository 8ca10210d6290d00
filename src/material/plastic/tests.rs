//! Each law at one point.

use std::sync::Arc;

use nalgebra::{Matrix3, Rotation3, Vector3};

use super::{Damage, FiniteJ2, Frictional, Metal, Mises, Plasticity, SmallJ2, Subloading, Surface, Viscous};
use crate::device::{Device, Number, cpu};
use crate::expr::{Expr, Tensor};
use crate::material::laws::{Cone, DruckerPrager};
use crate::material::{Inelastic, Kinematics, Plane, Surroundings};
use crate::tests::{assert_all_near, assert_near, devices, evaluate, noise};

const UNIT: f64 = 1e5;

/// Jia and Zhang's table 1: titanium, bronze, nickel-chromium, steel, lithium and PCL.
fn metals() -> [Metal; 6] {
    [
        [115_600.0, 41_400.0, 853.0, 0.0, 0.0, 0.0],
        [88_900.0, 29_600.0, 145.0, 952.0, 0.0, 0.0],
        [165_000.0, 76_200.0, 450.0, 129.0, 0.0, 265.0],
        [141_300.0, 76_800.0, 226.0, 0.0, 1339.1, 0.0],
        [5800.0, 1800.0, 1.0, 2.5, 2.5, 0.0],
        [388.0, 15.7, 25.0, 0.0, 0.0, 0.0],
    ]
    .map(|[bulk, shear, yield_stress, hardening, kinematic_hardening, saturation]| Metal {
        shear,
        bulk,
        yield_stress,
        hardening,
        kinematic_hardening,
        saturation,
        saturation_rate: 16.9,
    })
}

fn of_metals(metals: &[Metal], kinematics: Kinematics, plane: Option<Plane>) -> Inelastic {
    with_surface(metals, Arc::new(Mises), kinematics, plane)
}

/// Each for one metal.
fn surfaces() -> [Arc<dyn Surface>; 4] {
    [
        Arc::new(Mises),
        Arc::new(vec![Subloading { elastic_ratio: 0.4, rate: 20.0, modulus: 3000.0, length: 1.0 }]),
        Arc::new(vec![Damage { threshold: 0.0, onset: 0.02, rate: 20.0, length: 1.0 }]),
        Arc::new(vec![Viscous { viscosity: 200.0, sensitivity: 0.3 }]),
    ]
}

fn with_surface(
    metals: &[Metal],
    surface: Arc<dyn Surface>,
    kinematics: Kinematics,
    plane: Option<Plane>,
) -> Inelastic {
    let (metals, dimension, members) =
        (metals.to_vec(), if plane.is_some() { 2 } else { 3 }, (0..metals.len()).collect());
    let law: Arc<dyn Plasticity> = match kinematics {
        Kinematics::Small => Arc::new(SmallJ2 { metals, surface, dimension }),
        Kinematics::Finite => Arc::new(FiniteJ2 { metals, surface, dimension }),
    };
    Inelastic { law, members, kinematics, plane }
}

fn concrete(plane: Option<Plane>) -> Inelastic {
    let materials = vec![DruckerPrager { shear: 1.8e5 / 2.6, bulk: 1.5e5, cone: Cone::of_strengths(144.0, 1440.0) }];
    let law = Arc::new(Frictional { materials, dimension: if plane.is_some() { 2 } else { 3 } });
    Inelastic { law, members: vec![0], kinematics: Kinematics::Small, plane }
}

/// From the gradient, the state, the weights and the strength: Cauchy's stress, the nominal one, the plastic work, the state.
fn update<'g>(law: &Inelastic, arguments: &[Expr<'g>]) -> Vec<Expr<'g>> {
    let is_kept = |i: usize, j: usize| f64::from(law.plane.is_none() || i.max(j) < 2);
    let gradient = Tensor::from_fn(|i, j| arguments[3 * i + j] * is_kept(i, j));
    let (state, rest) = arguments[9..].split_at(law.law.state_size());
    let strength = rest[law.members.len()];
    // It differs from step to step, so that damage grows.
    let nonlocal = 0.01 * (strength + strength.graph.dot(state, state));
    let surroundings =
        Surroundings { weights: rest, strength, solidity: strength, nonlocal, duration: strength, unit: UNIT };
    let reaction = law.react((gradient, None), state, surroundings);
    [reaction.cauchy.entries(), reaction.on_gradient.entries(), &[reaction.update.plastic_work], &reaction.update.state]
        .concat()
}

fn arguments(law: &Inelastic, gradient: Matrix3<f64>, state: &[f64]) -> Vec<f64> {
    [gradient.transpose().as_slice(), state, &vec![1.0; law.members.len() + 1]].concat()
}

/// The stress and the state after each of some gradients.
fn follow(
    device: &Device,
    law: &Inelastic,
    gradients: impl IntoIterator<Item = Matrix3<f64>>,
) -> Vec<(Matrix3<f64>, Vec<f64>)> {
    let mut state = vec![0.0; law.law.state_size()];
    let step = |gradient| {
        let found =
            evaluate(device, device.traits().real, &[arguments(law, gradient, &state)], |x| update(law, x)).remove(0);
        state = found[19..].to_vec();
        (UNIT * Matrix3::from_row_slice(&found[..9]), state.clone())
    };
    gradients.into_iter().map(step).collect()
}

fn exact() -> Device {
    cpu::open(Number::F64)
}

fn wandering(seed: usize, size: f64) -> Matrix3<f64> {
    Matrix3::from_fn(|i, j| size * (2.0 * noise(9 * seed + 3 * i + j, 0) - 1.0))
}

fn every_law() -> Vec<Inelastic> {
    let mut laws = Vec::new();
    for plane in [None, Some(Plane::Strain), Some(Plane::Stress)] {
        for kinematics in [Kinematics::Small, Kinematics::Finite] {
            laws.extend(metals().chunks(1).chain([&metals()[..4]]).map(|metals| of_metals(metals, kinematics, plane)));
        }
        laws.push(concrete(plane));
        laws.extend(surfaces().map(|surface| with_surface(&metals()[2..3], surface, Kinematics::Finite, plane)));
    }
    laws
}

#[test]
fn the_transposed_derivative_is_that_of_the_update() {
    for (law, size) in every_law().iter().flat_map(|law| [(law, 1e-4), (law, 0.03)]) {
        let state = follow(&exact(), law, [wandering(1, size)]).remove(0).1;
        let at = arguments(law, wandering(1, size) + wandering(2, size), &state);
        let change = |number: usize| (noise(number, 1) - 0.5) * if number < 9 + state.len() { size } else { 1.0 };
        let weight = |number: usize| noise(number, 2) - 0.5;
        let products = evaluate(&exact(), Number::F64, std::slice::from_ref(&at), |x| {
            let (graph, results) = (x[0].graph, update(law, x));
            let forward =
                graph.forward(&results, &Vec::from_iter((0..x.len()).map(|at| (x[at], graph.constant(change(at))))));
            let reverse = graph
                .reverse(&Vec::from_iter((0..results.len()).map(|at| (results[at], graph.constant(weight(at))))), x);
            vec![
                graph.total((0..results.len()).map(|at| forward[at] * weight(at))),
                graph.total((0..x.len()).map(|at| reverse[at] * change(at))),
            ]
        });
        assert_near(products[0][1], products[0][0], 1e-10);
        let moved = [1e-4, -1e-4, 2e-4, -2e-4]
            .map(|step| Vec::from_iter((0..at.len()).map(|number| at[number] + step * change(number))));
        let values = evaluate(&exact(), Number::F64, &moved, |x| update(law, x));
        let slope = |at: usize| (8.0 * (values[0][at] - values[1][at]) - (values[2][at] - values[3][at])) / 12e-4;
        assert_near((0..values[0].len()).map(|at| slope(at) * weight(at)).sum(), products[0][0], 1e-7);
    }
}

#[test]
fn single_precision_follows_double_on_both_back_ends() {
    let laws = [Kinematics::Small, Kinematics::Finite].map(|kinematics| of_metals(&metals()[..4], kinematics, None));
    for law in
        laws.into_iter().chain([concrete(None), of_metals(&metals()[3..4], Kinematics::Finite, Some(Plane::Stress))])
    {
        let path = [wandering(1, 1e-5), wandering(1, 0.02), wandering(2, 0.02)];
        for device in devices() {
            for (found, expected) in follow(&device, &law, path).iter().zip(follow(&exact(), &law, path)) {
                assert_all_near(found.0.as_slice(), expected.0.as_slice(), 1e-4);
            }
        }
    }
}

#[test]
fn finite_flow_keeps_the_volume_and_turns_with_the_body() {
    surfaces().into_iter().for_each(assert_isochoric_and_objective);
}

fn assert_isochoric_and_objective(surface: Arc<dyn Surface>) {
    let law = with_surface(&metals()[3..4], surface, Kinematics::Finite, None);
    let path = [1, 2, 3].map(|seed| wandering(seed, 0.2));
    let turn = |step: usize| Rotation3::new(Vector3::new(0.4, -1.0, 0.7) * (step + 1) as f64).into_inner();
    let turned = (0..3).map(|step| turn(step) * (path[step] + Matrix3::identity()) - Matrix3::identity());
    for (step, ((stress, state), other)) in
        follow(&exact(), &law, path).into_iter().zip(follow(&exact(), &law, turned)).enumerate()
    {
        let [xx, yy, zz, xy, yz, xz] = state[1..7] else { unreachable!() };
        assert_near((Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz) + Matrix3::identity()).determinant(), 1.0, 1e-12);
        assert!(state[0] > 0.05);
        assert_all_near(&other.1, &state, 1e-10);
        assert_all_near(other.0.as_slice(), (turn(step) * stress * turn(step).transpose()).as_slice(), 1e-10);
    }
}

#[test]
fn at_half_a_percent_both_kinematics_agree() {
    let path = [0.002, 0.005].map(|size| Matrix3::new(1.0, 0.3, 0.0, 0.3, -0.5, 0.0, 0.0, 0.0, -0.4) * size);
    let small = follow(&exact(), &of_metals(&metals()[1..2], Kinematics::Small, None), path);
    let stretches = path.map(|strain| strain.exp() - Matrix3::identity());
    let finite = follow(&exact(), &of_metals(&metals()[1..2], Kinematics::Finite, None), stretches);
    assert_all_near(finite[1].0.as_slice(), small[1].0.as_slice(), 0.01);
    assert_near(finite[1].1[0], small[1].1[0], 0.01);
}

/// In pure shear the stress is the flow stress over √3, plus a third of the kinematic modulus times the plastic shear.
#[test]
fn bronze_widens_its_loop_steel_shifts_it_and_nickel_saturates() {
    for metal in &metals()[1..4] {
        let path = [0.04, -0.04, 0.04].map(|shear| Matrix3::new(0.0, shear, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0));
        let (mut plastic, mut equivalent) = (0.0, 0.0);
        for (gradient, (stress, state)) in
            path.iter().zip(follow(&exact(), &of_metals(&[*metal], Kinematics::Small, None), path))
        {
            let now = gradient[(0, 1)] - stress[(0, 1)] / metal.shear;
            (plastic, equivalent) = (now, equivalent + f64::abs(now - plastic) / 3f64.sqrt());
            let flow =
                metal.yield_stress + metal.hardening * equivalent - metal.saturation * (-16.9 * equivalent).exp_m1();
            assert_near(state[0], equivalent, 1e-12);
            assert_near(
                stress[(0, 1)],
                flow.copysign(plastic) / 3f64.sqrt() + metal.kinematic_hardening * plastic / 3.0,
                1e-11,
            );
        }
    }
}

/// The values are those of one return, in the elastic range, on the cone, and at its apex.
#[test]
fn drucker_and_pragers_law_returns_to_its_cone_and_unloads_elastically() {
    for (strains, stresses) in [
        ([0.5, 0.0, 0.0], [121.154, 51.923, 51.923]),
        ([2.0, -2.0, 0.0], [181.261, -325.582, -72.160]),
        ([2.0, -1.0, 0.0], [168.531, -146.692, -41.618]),
        ([2.0, 2.0, 0.0], [106.667; 3]),
    ] {
        let strain = Matrix3::from_diagonal(&Vector3::from(strains)) * 1e-3;
        let found = follow(&exact(), &concrete(None), [strain, strain - 1e-4 * Matrix3::identity()]);
        assert_all_near(found[0].0.diagonal().as_slice(), &stresses, 1e-5);
        assert_all_near(found[1].0.diagonal().as_slice(), &stresses.map(|stress| stress - 45.0), 1e-5);
    }
}

/// In pure shear from rest, over the whole range of the constants.
#[test]
fn the_returns_of_subloading_and_of_viscous_flow_meet_their_equations() {
    let (metal, root) = (metals()[1], 3f64.sqrt());
    let sheared = |surface: Arc<dyn Surface>, trial: f64| {
        let law = with_surface(&[metal], surface, Kinematics::Small, None);
        let strain = trial * metal.yield_stress / (root * metal.shear);
        let (stress, state) =
            follow(&exact(), &law, [Matrix3::new(0.0, strain, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)]).remove(0);
        (root * stress[(0, 1)] / (metal.yield_stress + metal.hardening * state[0]), state[0])
    };
    for trial in [0.3, 0.7, 0.99, 1.001, 1.1, 3.0, 100.0] {
        for (elastic_ratio, rate) in [(0.01, 1e6), (0.25, 1.0), (0.25, 500.0), (0.25, 3e4)] {
            let (found, plastic) =
                sheared(Arc::new(vec![Subloading { elastic_ratio, rate, modulus: 0.0, length: 0.0 }]), trial);
            let (gap, quarter) = (1.0 - elastic_ratio, std::f64::consts::FRAC_PI_2);
            assert_near(
                found,
                elastic_ratio + gap * (-quarter * rate * 1.5f64.sqrt() * plastic / gap).exp().acos() / quarter,
                1e-6,
            );
        }
        for (viscosity, sensitivity) in [(1e-3, 1.0), (1e3, 1.0), (1e6, 0.3), (1e9, 0.01)] {
            let (found, plastic) = sheared(Arc::new(vec![Viscous { viscosity, sensitivity }]), trial);
            assert_near(found, (1.0 + viscosity * plastic).powf(sensitivity).min(trial), 1e-9);
        }
    }
}
