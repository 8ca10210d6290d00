"""Cases with known answers, and the installed command."""

import subprocess
import sysconfig
from pathlib import Path
from typing import Any

import trabec

ROOT = Path(__file__).parents[2]
COMMAND = Path(sysconfig.get_path("scripts")) / "trabec"

LENGTH, YOUNG, PULL = 2.0, 100.0, 3.0
# Of a bar with a section of 1.
STRAIN = PULL / YOUNG
COMPLIANCE = PULL * STRAIN * LENGTH
# The default stiffness of void.
FLOOR = 1e-6


def bar_tables(cells: tuple[int, ...] = (6, 3), poisson: float = 0.0) -> dict[str, Any]:
    """In uniform tension along x, on rollers."""
    axes = "xyz"[: len(cells)]
    return {
        "grid": {"size": [LENGTH, 1, 1][: len(cells)], "cells": cells},
        "material": [{"young": YOUNG, "poisson": poisson}],
        "support": [{"name": axis, "region": {axis: 0}, "fix": [axis]} for axis in axes],
        "load": [{"region": {"x": LENGTH}, "force": [PULL, 0, 0][: len(cells)]}],
        "constraint": [{"response": "volume_fraction", "max": 0.5}],
    }


def bar(cells: tuple[int, ...] = (6, 3), poisson: float = 0.0) -> trabec.Case:
    return trabec.Case(bar_tables(cells, poisson))


BEAM = """
grid = { size = [2, 1], cells = [12, 6] }
material = [{ young = 1, poisson = 0.3 }]
support = [{ region = { x = 0 } }]
load = [{ region = { x = 2, y = [0.3, 0.7] }, force = [0, -1e-3] }]
constraint = [{ response = "volume_fraction", max = 0.5 }]
optimizer = { max_iterations = 4 }
"""


def beam(overrides: dict[str, Any] | None = None) -> trabec.Case:
    return trabec.Case.from_toml(BEAM).replace(overrides or {})


def plate() -> trabec.Case:
    """The bar as a shell."""
    return trabec.Case(
        {
            "analysis": {"physics": "shell"},
            "grid": {"cell_size": 0.25, "thickness": 0.1},
            "patch": [{"shape": "plate", "edges": [[LENGTH, 0, 0], [0, 1, 0]]}],
            "material": [{"young": 10 * YOUNG, "poisson": 0}],
            "support": [{"region": {"x": 0}}],
            "load": [{"region": {"x": LENGTH}, "force": [PULL, 0, 0]}],
            "constraint": [{"response": "volume_fraction", "max": 0.7}],
            "optimizer": {"max_iterations": 2},
        }
    )


def command(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=False)


def figures(summary: dict[str, Any]) -> dict[str, Any]:
    """Those that repeat."""
    return {key: value for key, value in summary.items() if key not in ("seconds", "peak_memory_bytes")}
