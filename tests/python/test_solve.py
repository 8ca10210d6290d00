"""Solves against closed forms, and the shapes of their arrays."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from samples import COMPLIANCE, FLOOR, LENGTH, PULL, STRAIN, bar, bar_tables, plate

import trabec


def uniform_tension(cells: tuple[int, ...], poisson: float) -> Any:
    lines = [np.linspace(0, size, count + 1) for size, count in zip((LENGTH, 1, 1), cells, strict=False)]
    strains = np.array([STRAIN, -poisson * STRAIN, -poisson * STRAIN][: len(cells)])
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1) * strains


@pytest.mark.parametrize(("cells", "device"), [((5, 3), "cpu"), ((4, 3, 2), "cpu"), ((5, 3), "gpu")])
def test_a_bar_stretches_evenly(cells: tuple[int, ...], device: str) -> None:
    solution = trabec.solve(bar(cells, poisson=0.25), device=device, threads=2)
    assert solution.summary["device"]["backend"] == {"cpu": "cpu", "gpu": "wgpu"}[device]
    assert solution.summary["responses"]["compliance"] == pytest.approx(COMPLIANCE, rel=1e-5)
    np.testing.assert_allclose(solution.fields["displacement"], uniform_tension(cells, 0.25), atol=1e-6, strict=True)
    np.testing.assert_allclose(solution.fields["von_mises"], np.full(cells, PULL), rtol=1e-4, strict=True)
    np.testing.assert_array_equal(solution.fields["density"], np.ones(cells), strict=True)
    assert not list(Path().iterdir())


def test_heat_falls_linearly() -> None:
    tables = {
        "grid": {"size": [2, 1], "cells": [4, 3]},
        "analysis": {"physics": "heat"},
        "material": [{"conductivity": 5}],
        "support": [{"region": {"x": 0}, "temperature": 20}],
        "load": [{"region": {"x": 2}, "heat_flux": 10}],
        "constraint": [{"response": "volume_fraction", "max": 0.5}],
    }
    exact = np.outer(20 + 10 / 5 * np.linspace(0, 2, 5), np.ones(4))
    fields = trabec.solve(trabec.Case(tables), device="cpu").fields
    np.testing.assert_allclose(fields["temperature"], exact, rtol=1e-5, strict=True)
    np.testing.assert_allclose(fields["heat_flux"], np.full((4, 3, 2), [-10.0, 0]), atol=1e-3, strict=True)
    evaluation = trabec.Problem(trabec.Case(tables), device="cpu").evaluate(np.ones((4, 3)))
    np.testing.assert_allclose(evaluation.fields["temperature"], exact, rtol=1e-5, strict=True)


def test_given_densities_are_springs_in_series() -> None:
    along = np.array([1, 0.5, 0.75, 0.25])
    density = np.broadcast_to(along[:, None, None], (4, 3, 2))
    solution = trabec.solve(bar((4, 3, 2)).replace({"design.penalty": 2}), design=density, device="cpu")
    exact = COMPLIANCE * np.mean(1 / (FLOOR + (1 - FLOOR) * along**2))
    assert solution.summary["responses"]["compliance"] == pytest.approx(exact, rel=1e-5)
    np.testing.assert_array_equal(solution.fields["density"], density)


def test_a_folder_is_written_on_request_and_serves_as_a_design() -> None:
    solution = trabec.solve(bar(), design=np.full((6, 3), 0.5), out="gray", device="cpu")
    assert json.loads(Path("gray/summary.json").read_text()) == solution.summary
    assert {"design.vti", "report.html", "case.json"} <= {path.name for path in Path("gray").iterdir()}
    again = trabec.solve(bar(), design=Path("gray"), device="cpu")
    assert again.summary["responses"]["compliance"] == pytest.approx(COMPLIANCE / 0.5**3, rel=1e-4)


def test_load_cases_keep_their_names() -> None:
    loads = [{"case": name, "region": {"x": LENGTH}, "force": [f * PULL, 0]} for name, f in [("a&b", 1), ("c", -2)]]
    case = trabec.Case(bar_tables() | {"load": loads})
    evaluation = trabec.Problem(case, device="cpu").evaluate(np.ones((6, 3)))
    for fields in (trabec.solve(case, device="cpu").fields, evaluation.fields):
        for name, factor in [("displacement", 1), ("displacement:a&b", 1), ("displacement:c", -2)]:
            np.testing.assert_allclose(fields[name], factor * uniform_tension((6, 3), 0), atol=1e-6)


def test_a_shell_gives_its_mid_surface() -> None:
    solution = trabec.solve(plate(), device="cpu")
    assert plate().cells is None
    assert solution.summary["responses"]["compliance"] == pytest.approx(COMPLIANCE, rel=1e-4)
    points, triangles = solution.fields["points"], solution.fields["triangles"]
    np.testing.assert_allclose(solution.fields["displacement"], points * [STRAIN, 0, 0], atol=1e-5, strict=True)
    a, b, c = points[triangles.T]
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(LENGTH)
    assert solution.fields["thickness"].shape == (len(triangles),)
    with pytest.raises(trabec.InputError, match="a shell has no densities"):
        trabec.solve(plate(), design=np.ones(3), device="cpu")
