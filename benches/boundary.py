"""The cantilever of Stankiewicz, Dev and Steinmann (2021), and what a finer grid costs the solver.

Usage: python benches/boundary.py [--trabec PATH] [--device NAME] settings|shape|steps

`settings` runs the paper's nine pairs of filter radius and gray threshold, and densities alone with each radius.
`shape` moves only the outline. `steps` solves one result on finer and finer grids. Each fails if it misses its bounds.
"""

import argparse
import csv
import json
import math
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

CASE = Path(__file__).parent.parent / "cases" / "boundary-cantilever.toml"
RADII = [0.04, 0.03, 0.02]
THRESHOLDS = [0.2, 0.1, 0.02]
# In cells: the default length of a segment, times the elongation at which it is split.
LONGEST_SEGMENT = 1.5 * 1.5

Vertex = tuple[float, float]


@dataclass
class Run:
    summary: Any
    history: list[dict[str, str]]
    log: str
    # In cells.
    rings: list[list[Vertex]]
    density: tuple[float, ...]

    def corners(self) -> Iterator[tuple[Vertex, Vertex, Vertex]]:
        for ring in self.rings:
            yield from zip(ring[-1:] + ring[:-1], ring, ring[1:] + ring[:1], strict=True)

    def gray_share(self) -> float:
        """Among the cells that have material and that the outline does not cross."""
        across, crossed = self.summary["cells"][0], set()
        for _, (x, y), (to_x, to_y) in self.corners():
            points = ((x + (to_x - x) * step / 200, y + (to_y - y) * step / 200) for step in range(200))
            crossed |= {int(column) + across * int(row) for column, row in points}
        inner = [value for cell, value in enumerate(self.density) if value > 0 and cell not in crossed]
        return sum(0.01 <= value <= 0.99 for value in inner) / len(inner)

    def least_cosine(self) -> float:
        """Between the normals of neighboring segments, off the box's walls."""
        across, up = self.summary["cells"]
        turns = [
            math.atan2(after[1] - y, after[0] - x) - math.atan2(y - before[1], x - before[0])
            for before, (x, y), after in self.corners()
            if 0 < x < across and 0 < y < up
        ]
        return min(map(math.cos, turns))

    def jump_at_holes(self, column: str) -> float:
        numbers = [int(number) for number in re.findall(r"iteration (\d+) turns void into holes", self.log)]
        values = [float(row[column]) for row in self.history]
        return max(abs(values[number - 1] / values[number - 2] - 1) for number in numbers)


def launch(trabec: list[str], out: Path, settings: list[str], *flags: str) -> Run:
    overrides = [part for setting in settings for part in ("--set", setting)]
    command = [*trabec, "run", str(CASE), "--out", str(out), *overrides, *flags]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    header, _, arrays = (out / "design.vti").read_bytes().partition(b'encoding="raw">\n_')
    density = struct.unpack_from(f"{struct.unpack_from('Q', arrays)[0] // 4}f", arrays, 8)
    numbers = iter(map(float, b"".join(re.findall(rb'Name="outline" [^>]*>([^<]*)', header)).split()))
    rings = [[(next(numbers), next(numbers)) for _ in range(int(count))] for count in numbers]
    history = list(csv.DictReader((out / "history.csv").read_text().splitlines()))
    return Run(json.loads((out / "summary.json").read_text()), history, log, rings, density)


def settings(trabec: list[str], folder: Path) -> bool:
    print("radius  threshold  iterations  holes  compliance  over densities  volume  gray  active", end="  ")
    print("volume at holes  compliance at holes  longest segment  least cosine")
    compliances, is_met = [], True
    for radius in RADII:
        plain = launch(trabec, folder, [f"design={{ radius = {radius} }}"]).summary["exported"]["responses"]
        for threshold in THRESHOLDS:
            run = launch(trabec, folder, [f"design.radius={radius}", f"design.gray_threshold={threshold}"])
            compliance, volume = (run.summary["responses"][name] for name in ("compliance", "volume_fraction"))
            over, gray = compliance / plain["compliance"] - 1, run.gray_share()
            active = sum(value > 0 for value in run.density) / len(run.density)
            jumps = [run.jump_at_holes(column) for column in ("volume_fraction", "objective")]
            longest, cosine = max(math.dist(here, after) for _, here, after in run.corners()), run.least_cosine()
            print(
                f"{radius:6} {threshold:10} {len(run.history):11} {len(run.rings) - 1:6} {compliance:11.4e}",
                f"{over:15.2%} {volume:7.4f} {gray:5.1%} {active:7.1%}",
                f"{jumps[0]:16.2%} {jumps[1]:20.2%} {longest:16.2f} {cosine:13.3f}",
                flush=True,
            )
            compliances.append(compliance)
            is_met &= over <= 0.02 and abs(volume / 0.5 - 1) <= 0.005 and gray < 0.01 and 0.52 <= active <= 0.58
            is_met &= jumps[0] < 0.03 and jumps[1] < 0.05 and longest <= LONGEST_SEGMENT and cosine > 0.9
    spread = max(compliances) / min(compliances) - 1
    print(f"spread of the compliance: {spread:.2%}")
    return is_met and spread <= 0.03


def shape(trabec: list[str], folder: Path) -> bool:
    run = launch(trabec, folder, ["design={ method = 'boundary', densities = false }"])
    across, up = run.summary["cells"]
    depth: float = min(x for _, (x, y), _ in run.corners() if abs(y - up / 2) < 1) / across
    print(f"after {len(run.history)} iterations the clamped side has gone {depth:.1%} of the length into the body")
    return depth > 0.5 and len(run.rings) == 1


def steps(trabec: list[str], folder: Path) -> bool:
    launch(trabec, folder / "outline", [])
    print("cells  Krylov steps to a residual of 1e-6  compliance")
    counts = []
    for across in (84, 168, 336, 672, 1344):
        finer = [f"grid.cells=[{across}, {across // 2}]", "design={ method = 'boundary' }", "solver.tolerance=1e-6"]
        once = [*finer, "optimizer.max_iterations=1", "output.reanalyze=false"]
        row = launch(trabec, folder / "finer", once, "--design", str(folder / "outline")).history[0]
        counts.append(int(row["solver_iterations"]))
        print(f"{across:4} x {across // 2:3} {counts[-1]:4} {float(row['objective']):11.4e}", flush=True)
    return all(fine < 1.5 * coarse for coarse, fine in pairwise(counts))


def main() -> None:
    tasks = {"settings": settings, "shape": shape, "steps": steps}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("--trabec", default="target/release/trabec")
    parser.add_argument("--device", default="cpu")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if not tasks[arguments.task]([arguments.trabec, "--device", arguments.device], Path(folder)):
            sys.exit("a bound is missed")


if __name__ == "__main__":
    main()
