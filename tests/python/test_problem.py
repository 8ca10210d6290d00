"""Responses and gradients, against closed forms and differences."""

from typing import Any

import numpy as np
import pytest
from samples import COMPLIANCE, FLOOR, LENGTH, PULL, YOUNG, bar, bar_tables, beam, plate
from scipy.optimize import minimize

import trabec

EXACT = {"solver.precision": "double", "solver.tolerance": 1e-10}
UNFILTERED = {"design.filter": "sensitivity", "design.projection": "none"}
TIP = {"response": "displacement", "region": {"x": 2, "y": 0}, "component": "-y"}

KINDS: dict[str, dict[str, Any]] = {
    "plain": {},
    "3d": {"grid": {"size": [2, 1, 1], "cells": [4, 3, 2]}, "load.0.force": [0, -1e-3, 4e-4]},
    "kept": {
        "keep.0": {"region": {"x": [1.7, 2]}, "as": "solid"},
        "keep.1": {"region": {"x": [0.7, 1], "y": [0, 0.3]}, "as": "void"},
    },
    "nodal": {"design.filter": "nodal"},
    "sensitivity": {"design.filter": "sensitivity"},
    "minimum_size": {"manufacturing.minimum_size": 0.7},
    "displacement_and_stress": {
        "constraint.1": TIP | {"max": 1},
        "constraint.2": {"response": "stress", "aggregate": "p_norm", "exponent": 8, "max": 1},
    },
    "buckling": {"load.0.force": [-1e-3, 0], "constraint.1": {"response": "buckling_factor", "min": 1}},
    "materials": {
        "material.1": {"name": "stiff", "young": 3, "poisson": 0.3},
        "material.0.name": "soft",
        "constraint.0.materials": ["stiff"],
    },
    "finite_strain": {"analysis.kinematics": "finite"},
}


def responses(evaluation: trabec.Evaluation) -> list[trabec.Response]:
    return [evaluation.objective, *evaluation.constraints]


@pytest.mark.parametrize("kind", KINDS)
def test_gradients_agree_with_differences(kind: str) -> None:
    problem = trabec.Problem(beam({"grid.cells": [6, 4]} | EXACT | KINDS[kind]))
    problem.sharpness = 4
    random = np.random.default_rng(1)
    design, direction = random.uniform(0.4, 0.7, problem.start.shape), random.uniform(-0.5, 1, problem.start.shape)
    step = 1e-4
    here, ahead, behind = (responses(problem.evaluate(design + way * step * direction)) for way in (0, 1, -1))
    for response, after, before in zip(here, ahead, behind, strict=True):
        difference = (after.value - before.value) / (2 * step)
        assert difference != 0
        assert np.sum(response.gradient * direction) == pytest.approx(difference, rel=1e-5), response.name
        assert not response.gradient[problem.lower == problem.upper].any()
    assert np.all(problem.lower <= problem.start) and np.all(problem.start <= problem.upper)


def test_springs_in_series_have_their_closed_form() -> None:
    cells, along = (4, 3, 2), np.array([1, 0.5, 0.75, 0.25])
    problem = trabec.Problem(bar(cells).replace(UNFILTERED), device="cpu")
    design = np.broadcast_to(along[:, None, None], cells)
    evaluation = problem.evaluate(design)
    objective, (volume,) = evaluation.objective, evaluation.constraints
    stiffness = FLOOR + (1 - FLOOR) * design**3
    assert (objective.name, objective.min, objective.max, problem.is_maximized) == ("compliance", None, None, False)
    assert objective.value == objective.reported == pytest.approx(COMPLIANCE * np.mean(1 / stiffness), rel=1e-5)
    np.testing.assert_allclose(objective.gradient, -3 * COMPLIANCE * design**2 / stiffness**2 / 24, rtol=1e-3)
    assert (volume.name, volume.min, volume.max) == ("volume_fraction", None, 0.5)
    assert volume.value == pytest.approx(along.mean())
    np.testing.assert_allclose(volume.gradient, np.full(cells, 1 / 24), rtol=1e-6, strict=True)
    np.testing.assert_array_equal(evaluation.fields["density"], design)
    np.testing.assert_array_equal(problem.evaluate(design.ravel()).objective.gradient, objective.gradient.ravel())


def test_the_projection_takes_the_sharpness() -> None:
    problem = trabec.Problem(bar(), device="cpu")
    for sharpness in (0.1, 1, 8, 64):
        problem.sharpness = sharpness
        # Wang, Lazarov and Sigmund 2011, eq. 9.
        exact = (np.tanh(sharpness / 2) + np.tanh(sharpness * 0.01)) / (2 * np.tanh(sharpness / 2))
        evaluation = problem.evaluate(np.full((6, 3), 0.51))
        np.testing.assert_allclose(evaluation.fields["density"], exact, rtol=1e-4)
        assert np.isfinite(problem.evaluate(np.zeros((6, 3))).objective.gradient).all()
    for sharpness in (0, 65, float("nan")):
        with pytest.raises(trabec.InputError, match="sharpness must be from"):
            problem.sharpness = sharpness


def test_a_norm_stands_in_for_the_peak() -> None:
    stress = {"response": "stress", "aggregate": "p_norm", "exponent": 8, "max": 10}
    problem = trabec.Problem(bar().replace({"constraint.1": stress}), device="cpu")
    norm = problem.evaluate(np.ones((6, 3))).constraints[1]
    assert norm.reported == pytest.approx(PULL, rel=1e-4)
    assert norm.value == pytest.approx(PULL * 18 ** (1 / 8), rel=1e-4)


def test_bounds_and_start_follow_the_case() -> None:
    problem = trabec.Problem(beam({"grid.cells": [6, 4], "design.initial": 0.25} | KINDS["kept"]), device="cpu")
    lower, start, upper = (np.full((6, 4), value) for value in (0, 0.25, 1.0))
    for array in (lower, start, upper):
        array[5], array[2, 0] = 1, 0
    np.testing.assert_equal([problem.lower, problem.start, problem.upper], [lower, start, upper])
    assert trabec.Problem(beam(KINDS["nodal"]), device="cpu").start.shape == (13, 7)
    assert trabec.Problem(beam(KINDS["materials"]), device="cpu").start.shape == (12, 6, 2)
    goal = {"objective": {"maximize": "displacement", "region": TIP["region"], "component": "y"}}
    assert trabec.Problem(beam(goal), device="cpu").is_maximized


def test_scipy_sizes_a_bar_of_two_parts() -> None:
    """With forces of 2 and 1 in its halves, and stiffness in proportion to density, both are equally stressed."""
    loads = [{"region": {"x": x}, "nodal_force": [PULL / 2, 0]} for x in (LENGTH / 2, LENGTH)]
    case = trabec.Case(bar_tables((4, 1)) | {"load": loads}).replace(EXACT | UNFILTERED | {"design.penalty": 1})
    problem = trabec.Problem(case)
    found = minimize(
        lambda x: problem.evaluate(x).objective.value,
        problem.start.ravel(),
        jac=lambda x: problem.evaluate(x).objective.gradient,
        bounds=[(0.01, 1)] * 4,
        constraints={
            "type": "ineq",
            "fun": lambda x: 0.5 - problem.evaluate(x).constraints[0].value,
            "jac": lambda x: -problem.evaluate(x).constraints[0].gradient,
        },
        method="SLSQP",
        tol=1e-12,
    )
    np.testing.assert_allclose(found.x, [2 / 3, 2 / 3, 1 / 3, 1 / 3], atol=1e-4)
    assert found.fun == pytest.approx(9 * PULL**2 / YOUNG, rel=1e-5)


def test_bad_variables_are_refused_and_do_no_harm() -> None:
    problem = trabec.Problem(bar(), device="cpu")

    def but(value: float) -> Any:
        design = np.ones((6, 3))
        design[4, 1] = value
        return design

    refusals: list[tuple[Any, str]] = [
        (np.ones((3, 6)), r"need the shape \(6, 3\)"),
        (np.ones(17), "need 18 values"),
        (0.5, "need the shape"),
        (but(np.nan), r"that at \[4, 1\] is NaN"),
        (but(1.001), r"that at \[4, 1\] is 1.001"),
        (but(-np.inf), r"that at \[4, 1\] is -inf"),
        (np.ones((6, 3), complex), "real numbers"),
        ([[1, 2], [3]], "real numbers"),
        ("solid", "real numbers"),
    ]
    for variables, message in refusals:
        with pytest.raises(trabec.InputError, match=message):
            problem.evaluate(variables)
    for solid in (but(1 + 1e-15), np.ones((6, 3), bool), np.ones((3, 6), np.float32).T, [1] * 18):
        evaluation = problem.evaluate(solid)
        assert evaluation.objective.value == pytest.approx(COMPLIANCE, rel=1e-5)
        assert np.all(evaluation.objective.gradient < 0)
        # Were the kept evaluation shared, the next would show this.
        evaluation.objective.gradient[...] = 0


def test_a_design_that_collapses_does_no_harm_to_the_next() -> None:
    plastic = {
        "material.0.law": "j2",
        "material.0.yield_stress": 2 * PULL,
        "material.0.hardening": 0,
        "analysis.steps": 1,
    }
    problem = trabec.Problem(bar((2, 1)).replace(plastic), device="cpu")
    with pytest.raises(trabec.RunError):
        problem.evaluate([0.2, 0.2])
    assert problem.evaluate([1, 1]).objective.value == pytest.approx(COMPLIANCE, rel=1e-4)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"design.method": "level_set"}, "only densities can be evaluated"),
        ({"design.method": "beso"}, "only densities can be evaluated"),
        ({"analysis.discretization": "adaptive"}, "adaptive cells follow the designs"),
        ({"constraint.1": {"response": "stress", "max": 1}}, 'aggregate = "p_norm"'),
        (None, "a shell moves a boundary"),
    ],
)
def test_what_has_no_gradient_by_variables_is_refused(overrides: dict[str, Any] | None, message: str) -> None:
    with pytest.raises(trabec.InputError, match=message):
        trabec.Problem(plate() if overrides is None else beam(overrides), device="cpu")
