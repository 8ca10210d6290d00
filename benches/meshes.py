"""The remesher beside Mmg, its time at growing sizes, and what finer tetrahedra cost the solver.

Usage: python benches/meshes.py [--trabec PATH] mmg|sizes|steps

`mmg` needs numpy and mmgpy. Both programs mesh the solid and the void of the same level set, on the same lattice and
with the same tolerance and sizes. Our time is the whole command's, and Mmg's is that of its one call. Each task fails
if it misses its bounds.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

from fitted import BLOCK, MOST_GROWTH, launch

SIDE = 2.5
# Negative inside, and in the syntax of both Python and a case.
SHAPES = {
    "ball": "sqrt(x*x + y*y + z*z) - 1",
    "torus": "sqrt((sqrt(x*x + y*y) - 0.8) * (sqrt(x*x + y*y) - 0.8) + z*z) - 0.35",
    "gyroid": "(sin(3*x)*cos(3*y) + sin(3*y)*cos(3*z) + sin(3*z)*cos(3*x) + 0.4) / 4",
}
CASE = """
grid = { origin = [-1.25, -1.25, -1.25], size = [2.5, 2.5, 2.5], cells = [%d, %d, %d] }
domain.region.implicit = "%s"
material = [{ young = 1, poisson = 0.3 }]
support = [{ region = "all" }]
load = [{ body_force = [0, 0, 1] }]
"""
# By the parity of a cell, its five tetrahedra.
PATTERNS = [
    [[0, 1, 2, 4], [3, 2, 1, 7], [5, 1, 4, 7], [6, 4, 2, 7], [1, 2, 4, 7]],
    [[1, 3, 0, 5], [2, 0, 3, 6], [4, 5, 0, 6], [7, 3, 5, 6], [0, 5, 3, 6]],
]
MOST_SLOWING = 1.5


def ours(trabec: str, folder: Path, shape: str, cells: int, flags: list[str]) -> tuple[float, Any]:
    """The processor time on one thread, and mesh.json."""
    case = folder / "case.toml"
    case.write_text(CASE % (cells, cells, cells, shape))
    command = [trabec, "mesh", str(case), "--out", str(folder), "--device", "cpu", "--threads", "1", "--format", "vtu"]
    before = os.times()
    subprocess.run([*command, *flags], check=True, capture_output=True)
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, json.loads((folder / "mesh.json").read_text())


def theirs(shape: str, cells: int, tolerance: float, sizes: tuple[float, float]) -> tuple[float, int, float, float]:
    """The processor time, the count of elements, and their mean and worst quality."""
    import numpy as np
    from mmgpy._mmgpy import MmgMesh3D

    z, y, x = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-SIDE / 2, SIDE / 2, cells + 1)] * 3, indexing="ij"))
    k, j, i = (axis.ravel() for axis in np.meshgrid(*[np.arange(cells)] * 3, indexing="ij"))
    strides = np.array([1, cells + 1, (cells + 1) ** 2])
    corners = np.array([strides @ [corner & 1, corner >> 1 & 1, corner >> 2] for corner in range(8)])
    elements = (strides @ [i, j, k])[:, None, None] + corners[np.array(PATTERNS)[(i + j + k) % 2]]
    level = eval(shape, {"x": x, "y": y, "z": z, "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos})
    mesh = MmgMesh3D(np.column_stack([x, y, z]), elements.reshape(-1, 4).astype(np.int32))
    start = time.process_time()
    mesh.remesh_levelset(level[:, None], hausd=tolerance, hmin=sizes[0], hmax=sizes[1], hgrad=1.3, verbose=-1)
    seconds = time.process_time() - start
    places = mesh.get_vertices()[mesh.get_tetrahedra_with_refs()[0]]
    volumes = np.linalg.det(places[:, 1:] - places[:, :1]) / 6
    squares = sum(((places[:, a] - places[:, b]) ** 2).sum(axis=1) for a in range(4) for b in range(a))
    qualities = 72 * np.sqrt(3) * volumes / squares**1.5
    return seconds, len(qualities), float(qualities.mean()), float(qualities.min())


def beside_mmg(trabec: str, folder: Path) -> bool:
    print("shape, cells across; then for trabec and for Mmg: seconds, elements, mean and worst quality")
    is_met = True
    for name, cells, tolerance, most in [*((name, 24, 0.01, 0.4) for name in SHAPES), ("gyroid", 48, 0.0025, 0.1)]:
        least = 0.5 * SIDE / cells
        flags = ["--order", "1", "--void", "--tolerance", str(tolerance), "--min-size", str(least)]
        seconds, report = ours(trabec, folder, SHAPES[name], cells, [*flags, "--max-size", str(most)])
        own = (seconds, report["elements"], report["quality"]["mean"], report["quality"]["worst"])
        peer = theirs(SHAPES[name], cells, tolerance, (least, most))
        print(name, cells, *("| {:.2f} {} {:.3f} {:.3f}".format(*row) for row in (own, peer)), flush=True)
        is_met &= own[0] <= peer[0] and own[2] >= peer[2]
    return is_met


def sizes(trabec: str, folder: Path) -> bool:
    print("flags; then at each size: elements, and microseconds for one")
    series = [("--order 1", (32, 64, 130)), ("--order 2", (40, 64, 100)), ("--order 1 --method grid", (28, 54, 102))]
    is_met = True
    for flags, counts in series:
        runs = [ours(trabec, folder, SHAPES["gyroid"], cells, flags.split()) for cells in counts]
        costs = [1e6 * seconds / report["elements"] for seconds, report in runs]
        rows = (f"| {report['elements']} {cost:.1f}" for (_, report), cost in zip(runs, costs, strict=True))
        print(flags, *rows, flush=True)
        is_met &= costs[-1] < MOST_SLOWING * costs[0]
    return is_met


def steps(trabec: str, folder: Path) -> bool:
    print("mesh; then at each size: elements, and the Krylov steps of a solve to 1e-6")
    case = folder / "case.toml"
    case.write_text(BLOCK + "analysis.discretization = 'tetrahedra'")
    is_met = True
    for mesh in ("mesh.order=1", "mesh.order=2", "mesh={ method = 'grid', order = 1 }"):
        grids = ([mesh, f"grid.cells={[2 * count, count, count]}"] for count in (8, 16, 32))
        runs = [launch([trabec, "--device", "cpu"], "solve", case, folder, settings) for settings in grids]
        print(mesh, *(f"| {run['mesh']['elements']} {run['solver']['iterations']}" for run in runs), flush=True)
        is_met &= all(b["solver"]["iterations"] < MOST_GROWTH * a["solver"]["iterations"] for a, b in pairwise(runs))
    return is_met


def main() -> None:
    tasks = {"mmg": beside_mmg, "sizes": sizes, "steps": steps}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("--trabec", default="target/release/trabec")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if not tasks[arguments.task](arguments.trabec, Path(name)):
            sys.exit("a bound is missed")


if __name__ == "__main__":
    main()
