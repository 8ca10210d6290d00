"""What a design iteration of a shell costs, against a direct solve of the same system and as its cells multiply.

Usage: python benches/shells.py [--trabec PATH] [--iterations N] direct|growth

Both run the tube of cases/shell-cylinder.toml on one thread, with the L6 norm of the stress as the objective, so that
an iteration has an adjoint solve. `direct` compares it at 20,000 cells with assembling and factorizing the first
design's matrix by nested dissection. `growth` goes on to 200,000 cells. Each fails if it misses its bound.
"""

import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

CASE = Path(__file__).parent.parent / "cases" / "shell-cylinder.toml"
AREA = 4 * math.pi
CELLS = [20_000, 63_000, 200_000]
# Of the time for each cell, from the fewest cells to the most.
MOST_GROWTH = 1.5
STRESS = "objective={ minimize = 'stress', exponent = 6 }"


def iterate(trabec: list[str], cells: int, iterations: int, settings: list[str]) -> tuple[int, float, float]:
    """Returns the cells, and the mean seconds and solver steps of an iteration."""
    with tempfile.TemporaryDirectory() as folder:
        settings = [f"grid.cell_size={math.sqrt(AREA / cells)}", f"optimizer.max_iterations={iterations}", *settings]
        overrides = [part for setting in settings for part in ("--set", setting)]
        before = os.times()
        subprocess.run([*trabec, "run", str(CASE), "--out", folder, "-q", *overrides], check=True)
        after = os.times()
        # On a shared machine, only a part of the wall time is the program's.
        own = after.children_user + after.children_system - before.children_user - before.children_system
        share = own / (after.elapsed - before.elapsed)
        rows = list(csv.DictReader((Path(folder) / "history.csv").read_text().splitlines()))
        count = json.loads((Path(folder) / "summary.json").read_text())["cells"][0]
    seconds, steps = (statistics.mean(float(row[key]) for row in rows) for key in ("seconds", "solver_iterations"))
    return count, share * seconds, steps


def direct(trabec: list[str], iterations: int) -> bool:
    count, seconds, steps = iterate(trabec, CELLS[0], iterations, [STRESS])
    print(f"{count} cells, multigrid: {seconds:.1f} s and {steps:.1f} steps for an iteration")
    # Both of these do the same beside their solves, so their difference is no more than the direct solve's own time.
    whole = iterate(trabec, CELLS[0], 1, ["solver.direct_points=50000"])[1]
    rest = iterate(trabec, CELLS[0], 1, [])[1]
    print(f"assembling and factorizing: at least {whole - rest:.1f} s, of {whole:.1f} s for an iteration")
    return seconds <= whole - rest


def growth(trabec: list[str], iterations: int) -> bool:
    costs = []
    for cells in CELLS:
        count, seconds, steps = iterate(trabec, cells, iterations, [STRESS])
        costs.append(seconds / count)
        print(f"{count} cells: {seconds:.1f} s, {1e6 * costs[-1]:.0f} us for each, {steps:.1f} steps", flush=True)
    return costs[-1] <= MOST_GROWTH * costs[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trabec", default="target/release/trabec")
    parser.add_argument("--iterations", type=int, default=5)
    parser.add_argument("study", choices=["direct", "growth"])
    arguments = parser.parse_args()
    trabec = [arguments.trabec, "--device", "cpu", "--threads", "1"]
    study = direct if arguments.study == "direct" else growth
    return 0 if study(trabec, arguments.iterations) else 1


if __name__ == "__main__":
    sys.exit(main())
