"""Making a case, and the messages for a bad one."""

import logging
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from samples import BEAM, COMPLIANCE, YOUNG, bar, bar_tables, beam, command

import trabec


def compliance(case: trabec.Case) -> float:
    return float(trabec.solve(case, device="cpu").summary["responses"]["compliance"])


def test_a_dict_may_hold_numpy_values_and_tuples() -> None:
    tables = bar_tables() | {"grid": {"size": (np.float32(2), 1), "cells": np.array([5, 2])}}
    case = trabec.Case(tables)
    assert case.cells == (5, 2)
    assert compliance(case) == pytest.approx(COMPLIANCE, rel=1e-5)


def test_overrides_make_a_new_case_that_survives_pickling() -> None:
    case = bar()
    stiffer = case.replace({"material.0": {"young": 2 * YOUNG, "poisson": 0}, "grid.cells": (4, 2)})
    copy = pickle.loads(pickle.dumps(stiffer))
    assert (case.cells, copy.cells) == ((6, 3), (4, 2))
    assert compliance(case) == pytest.approx(COMPLIANCE, rel=1e-5)
    assert compliance(copy) == pytest.approx(COMPLIANCE / 2, rel=1e-5)


def test_an_override_may_mend_a_file() -> None:
    Path("beam.toml").write_text(BEAM.replace("young = 1", "young = -1"))
    assert trabec.Case.read(Path("beam.toml"), {"material.0.young": 1}).cells == (12, 6)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (float("nan"), "`material.0.young` must be a finite number, and is nan"),
        (np.float32("inf"), "`material.0.young` must be a finite number, and is inf"),
        (None, "`material.0.young` has no value"),
        ({1}, "`material.0.young` is a set"),
        (1j, "`material.0.young` is a complex"),
        (-1, "`material.0.young` must"),
    ],
)
def test_a_bad_value_is_named(value: object, message: str) -> None:
    with pytest.raises(trabec.InputError, match=message):
        trabec.Case(bar_tables() | {"material": [{"young": value, "poisson": 0}]})
    with pytest.raises(trabec.InputError, match=message):
        bar().replace({"material.0.young": value})


def test_what_is_no_case_is_refused() -> None:
    path: Any = "beam.toml"
    with pytest.raises(trabec.InputError, match="a case is a table"):
        trabec.Case(path)
    with pytest.raises(TypeError, match="Case.read"):
        trabec.solve(path)


@pytest.mark.parametrize(
    ("text", "key", "value", "kind"),
    [
        (None, "grid.cells", [4, 2], trabec.InputError),
        (BEAM.replace("poisson", "poison"), "grid.cells", [4, 2], trabec.InputError),
        (BEAM, "material.0.poisson", 0.7, trabec.InputError),
        (BEAM, "support.0.region.x", 9, trabec.InputError),
        (BEAM.replace("[12, 6]", "[48, 24]"), "solver.max_iterations", 1, trabec.RunError),
    ],
    ids=["no file", "unknown key", "bad override", "empty region", "failed solve"],
)
def test_messages_are_the_command_lines(text: str | None, key: str, value: object, kind: type[trabec.Error]) -> None:
    if text is not None:
        Path("beam.toml").write_text(text)
    ended = command("solve", "beam.toml", "--quiet", "--device", "cpu", "--set", f"{key}={value}")
    with pytest.raises(kind) as raised:
        trabec.solve(trabec.Case.read("beam.toml", {key: value}), device="cpu")
    assert ended.stderr == f"error: {raised.value}\n"
    assert ended.returncode == (2 if kind is trabec.InputError else 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threads": 0}, "`threads` must be from 1"),
        ({"threads": -1}, "`threads` must be from 1"),
        ({"resume": True}, "with an `out` folder"),
        ({"resume": True, "restart": True, "out": "out"}, "cannot go with"),
        ({"device": "abacus"}, "no adapter's name contains `abacus`"),
        ({"design": "nowhere"}, "cannot use the design"),
        ({"design": np.ones((6, 12))}, r"need the shape \(12, 6\)"),
        ({"design": np.full((12, 6), 2)}, r"that at \[0, 0\] is 2"),
    ],
)
def test_bad_options_are_refused(options: dict[str, Any], message: str) -> None:
    with pytest.raises(trabec.InputError, match=message):
        trabec.run(beam(), **{"device": "cpu"} | options)
    assert not list(Path().iterdir())


def test_progress_and_warnings_reach_logging(caplog: pytest.LogCaptureFixture) -> None:
    density = np.ones((12, 6))
    density[-2:] = 0
    with caplog.at_level(logging.INFO, logger="trabec"):
        trabec.solve(beam(), design=density, device="cpu")
    assert ("trabec", logging.WARNING, "a load acts where the design has no material") in caplog.record_tuples
    assert any(level == logging.INFO and text.startswith("compliance") for _, level, text in caplog.record_tuples)
