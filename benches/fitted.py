"""What finer cells cost the solver on each fitted discretization, and what adaptive cells save.

Usage: python benches/fitted.py [--trabec PATH] [--device NAME] [--cells N] steps|adaptive

`steps` halves the cells of a curved problem again and again. `adaptive` runs cases/adaptive-cantilever.toml on the tree
and on the uniform grid, with N cells along it. Each fails if it misses its bounds.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

CASES = Path(__file__).parent.parent / "cases"
MOST_GROWTH = 1.5
LEAST_SPEEDUP = 2.0
OBJECTIVE_TOLERANCE = 0.03

BORED = """
material = [{ young = 1, poisson = 0.3 }]
support = [{ region.x = 0 }]
load = [{ region.x = 2, traction = %s }]
domain.region.difference = ["all", { sphere = { center = %s, radius = 0.31 } }]
"""
PLATE = "grid.size = [2, 1]" + BORED % ([0, -1], [1.03, 0.52])
BLOCK = "grid.size = [2, 1, 1]" + BORED % ([0, -1, 0], [1.03, 0.52, 0.49])


def launch(trabec: list[str], command: str, case: Path, out: Path, settings: list[str]) -> Any:
    overrides = [part for setting in settings for part in ("--set", setting)]
    subprocess.run([*trabec, command, str(case), "--out", str(out), "-q", *overrides], check=True)
    return json.loads((out / "summary.json").read_text())


def count_steps(trabec: list[str], case: Path, word: str, cells: list[int]) -> int:
    settings = [f"analysis.discretization={word}", f"grid.cells={cells}", "solver.tolerance=1e-6"]
    if word != "adaptive":
        return int(launch(trabec, "solve", case, case.parent, settings)["solver"]["iterations"])
    # Only a run's history has the sum over Newton's iterations.
    once = ["optimizer={ max_iterations = 1, coarse_start = false }", "output.reanalyze=false"]
    launch(trabec, "run", case, case.parent, [*settings, *once, "constraint=[{ response = 'volume', max = 1 }]"])
    return int(next(csv.DictReader((case.parent / "history.csv").read_text().splitlines()))["solver_iterations"])


def steps(trabec: list[str], folder: Path) -> bool:
    flat = [[2 * count, count] for count in (32, 64, 128, 256, 512)]
    solid = [[2 * count, count, count] for count in (8, 16, 32, 64)]
    problems = [
        ("trimmed", PLATE, flat),
        ("trimmed", BLOCK, solid),
        ("moved", PLATE, flat),
        ("moved", (CASES / "inclusion.toml").read_text(), [[count, count] for count in (32, 64, 128, 256, 512)]),
        ("adaptive", PLATE, flat),
        ("adaptive", BLOCK, solid[:-1]),
    ]
    print("discretization, first and last grid, and the Krylov steps of a solve to 1e-6")
    is_met = True
    for word, text, grids in problems:
        case = folder / "case.toml"
        case.write_text(text)
        counts = [count_steps(trabec, case, word, cells) for cells in grids]
        print(word, grids[0], grids[-1], counts, flush=True)
        is_met &= all(fine < MOST_GROWTH * coarse for coarse, fine in pairwise(counts))
    return is_met


def adaptive(trabec: list[str], folder: Path, cells: int) -> bool:
    runs = []
    for word in ("adaptive", "voxel"):
        settings = [f"analysis.discretization={word}", f"grid.cells={[cells, cells // 4]}", "output.reanalyze=false"]
        settings += ["analysis.levels=3", "analysis.density_variation=0.5"] if word == "adaptive" else []
        run = launch(trabec, "run", CASES / "adaptive-cantilever.toml", folder, settings)
        print(f"{word}: {run['iterations']} iterations, {run['seconds']:.1f} s, objective {run['objective']:.5f}")
        runs.append(run)
    speedup: float = runs[1]["seconds"] / runs[0]["seconds"]
    difference: float = runs[0]["objective"] / runs[1]["objective"] - 1
    print(f"{speedup:.2f} times as fast, with an objective that differs by {difference:.2%}")
    return speedup >= LEAST_SPEEDUP and abs(difference) <= OBJECTIVE_TOLERANCE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["steps", "adaptive"])
    parser.add_argument("--trabec", default="target/release/trabec")
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--cells", type=int, default=832)
    arguments = parser.parse_args()
    trabec = [arguments.trabec, "--device", arguments.device]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not (steps(trabec, folder) if arguments.task == "steps" else adaptive(trabec, folder, arguments.cells)):
            sys.exit("a bound is missed")


if __name__ == "__main__":
    main()
