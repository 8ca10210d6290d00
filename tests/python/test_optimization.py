"""Runs: whole, stepped, and by the command."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from samples import BEAM, COMPLIANCE, LENGTH, STRAIN, bar, beam, command, figures, plate

import trabec

METHODS: dict[str, dict[str, Any]] = {
    "density": {},
    "level_set": {"design.method": "level_set"},
    "finite_strain": {"analysis.kinematics": "finite", "grid.cells": [6, 3], "optimizer.max_iterations": 2},
}


def assert_same(one: trabec.Solution, other: trabec.Solution) -> None:
    assert figures(one.summary) == figures(other.summary)
    np.testing.assert_equal(one.fields, other.fields)


@pytest.mark.parametrize("method", METHODS)
def test_stepping_and_looking_equals_a_run(method: str) -> None:
    case = beam(METHODS[method])
    optimization = trabec.Optimization(case, device="cpu")
    for number, iteration in enumerate(optimization, start=1):
        fields = optimization.fields()
        assert iteration.number == number
        assert fields["density"].shape == case.cells
        assert fields["density"].mean() == pytest.approx(iteration.responses["volume_fraction"], rel=1e-5)
        assert ("level_set" in fields) == (method == "level_set")
    assert optimization.step() is None
    solution = optimization.finish()
    assert (solution.summary["status"], solution.summary["iterations"]) == ("max_iterations", number)
    assert_same(solution, trabec.run(case, device="cpu"))


def test_a_run_equals_the_commands_with_or_without_a_folder() -> None:
    Path("beam.toml").write_text(BEAM)
    assert command("run", "beam.toml", "--device", "cpu", "--out", "theirs").returncode == 0
    case = trabec.Case.read("beam.toml")
    written = trabec.run(case, out="ours", device="cpu")
    assert figures(written.summary) == figures(json.loads(Path("theirs/summary.json").read_text()))
    assert {path.name for path in Path("ours").iterdir()} == {path.name for path in Path("theirs").iterdir()}
    assert Path("ours/design.vti").read_bytes() == Path("theirs/design.vti").read_bytes()

    optimization = trabec.Optimization(case, device="cpu")
    rows = csv.DictReader(Path("theirs/history.csv").read_text().splitlines())
    for iteration, row in zip(optimization, rows, strict=True):
        ours = iteration.responses | {"objective": iteration.objective, "change": iteration.change}
        assert ours == {name: float(row[name]) for name in ours}
    assert_same(optimization.finish(), written)


@pytest.mark.parametrize(
    "overrides",
    [{}, {"analysis.steps": 2, "material.0.law": "j2", "material.0.yield_stress": 1e4, "design.initial_penalty": 3}],
)
def test_the_first_step_shows_the_uniform_design(overrides: dict[str, Any]) -> None:
    with trabec.Optimization(bar().replace(overrides), device="cpu") as optimization:
        with pytest.raises(trabec.InputError, match="no fields before the first step"):
            optimization.fields()
        assert next(optimization).objective == pytest.approx(COMPLIANCE / 0.5**3, rel=1e-4)
        fields = optimization.fields()
    np.testing.assert_allclose(fields["density"], 0.5, rtol=1e-5)
    np.testing.assert_allclose(fields["displacement"][-1], [[LENGTH * STRAIN / 0.5**3, 0]] * 4, atol=1e-4)


def test_a_coarse_start_shows_its_own_grid() -> None:
    with trabec.Optimization(bar((34, 32)).replace({"optimizer.max_iterations": 60}), device="cpu") as optimization:
        assert next(optimization).coarsenings == 1
        assert optimization.fields()["displacement"].shape == (18, 17, 2)


def test_a_run_starts_from_given_densities() -> None:
    case = bar().replace({"design.projection": "none"})
    with trabec.Optimization(case, design=np.full((6, 3), 0.25), device="cpu") as optimization:
        assert next(optimization).responses["volume_fraction"] == pytest.approx(0.25)


def test_a_run_that_is_finished_early_resumes_to_the_same_result() -> None:
    optimization = trabec.Optimization(beam(), out="out", device="cpu")
    optimization.step()
    optimization.step()
    early = optimization.finish().summary
    assert (early["status"], early["iterations"]) == ("interrupted", 2)
    with pytest.raises(trabec.InputError, match="finished or closed"):
        optimization.step()
    with pytest.raises(trabec.InputError, match="has not finished"):
        trabec.run(beam(), out="out", device="cpu")
    assert_same(trabec.run(beam(), out="out", resume=True, device="cpu"), trabec.run(beam(), device="cpu"))
    with trabec.Optimization(beam(), out="out", resume=True, device="cpu") as finished:
        assert finished.step() is None


def test_finishing_at_once_gives_the_starting_design() -> None:
    summary = trabec.Optimization(bar(), device="cpu").finish().summary
    assert summary["iterations"] == 1
    assert summary["objective"] == pytest.approx(COMPLIANCE / 0.5**3, rel=1e-4)


def test_closing_frees_the_folder_and_leaves_no_result() -> None:
    with trabec.Optimization(beam(), out="out", device="cpu") as optimization:
        optimization.step()
        with pytest.raises(trabec.InputError, match="another run is writing there"):
            trabec.Optimization(beam(), out="out", device="cpu")
    assert not Path("out/summary.json").exists()
    trabec.Optimization(beam(), out="out", restart=True, device="cpu").close()


def test_a_failed_step_is_the_last() -> None:
    optimization = trabec.Optimization(beam({"grid.cells": [48, 24], "solver.max_iterations": 1}), device="cpu")
    with pytest.raises(trabec.RunError, match="converge"):
        optimization.step()
    for call in (optimization.step, optimization.fields, optimization.finish):
        with pytest.raises(trabec.RunError, match="cannot go on"):
            call()


def test_a_shell_runs_and_steps() -> None:
    optimization = trabec.Optimization(plate(), device="cpu")
    first = next(optimization)
    fields = optimization.fields()
    a, b, c = fields["points"][fields["triangles"].T]
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    assert area / LENGTH == pytest.approx(first.responses["volume_fraction"], abs=0.02)
    assert [iteration.number for iteration in optimization] == [2]
    assert_same(optimization.finish(), trabec.run(plate(), device="cpu"))
