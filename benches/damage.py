"""What nonlocal damage costs, and what a limit on it buys.

Usage: python benches/damage.py [--trabec PATH] [--device NAME] cost|designs

`cost` times a design iteration on 576 cells, and Newton's method with and without the nonlocal field on 10,000 and on
100,000. `designs` optimizes the cantilever of Li, Zhang and Khandelwal (2018) under each limit, and breaks the results.
"""

import argparse
import csv
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

CASE = Path(__file__).parent.parent / "cases" / "damage-cantilever.toml"
# The paper's size, with as many steps. A gray design flows and is damaged throughout.
SMALL = ["grid.cells=[36, 16]", "design.radius=8", "design.initial=0.6", "analysis.steps=30"]
LIMITS = {
    "none": "material.0.damage_threshold=1000",
    "0.2": "constraint.1.max=0.2",
    "0.1": "constraint.1.max=0.1",
    "0.075": "constraint.1.max=0.075",
}
BROKEN = ["support.1.displacement.y=-20", "analysis.steps=40", "solver.tolerance=1e-4"]


def launch(command: list[str], out: Path, settings: list[str]) -> Any:
    flags = [part for setting in settings for part in ("--set", setting)]
    (out / "summary.json").unlink(missing_ok=True)
    # A path that ends where the design breaks has its results too.
    subprocess.run([*command, str(CASE), "--quiet", "--out", str(out), *flags], check=False)
    return json.loads((out / "summary.json").read_text())


def cost(trabec: list[str], folder: Path) -> None:
    launch([*trabec, "run"], folder, [*SMALL, "optimizer.max_iterations=1", "output.reanalyze=false"])
    row = next(csv.DictReader((folder / "history.csv").read_text().splitlines()))
    print(f"576 cells, 30 steps and two sweeps: {float(row['seconds']):.2f} s, at a norm of {row['damage_norm']}")
    arguments = ["bench", "--json", "--sizes", "34,74", "--iterations", "1"]
    report = json.loads(subprocess.run([*trabec, *arguments], check=True, capture_output=True).stdout)
    print("cells  law  microseconds per cell and Newton iteration  the same for the whole path  for its sweep")
    for size in report["sizes"]:
        cells = size["cells"][0] * size["cells"][1] * size["cells"][2]
        for law in ("plasticity", "damage"):
            forward, backward = (1e6 * size[law][sweep]["seconds"] / cells for sweep in ("forward", "backward"))
            print(f"{cells:7} {law:10} {forward / size[law]['newton_iterations']:6.2f} {forward:7.1f} {backward:7.1f}")


def designs(trabec: list[str], folder: Path, settings: list[str]) -> None:
    print("limit  volume  plastic work  norm  greatest damage  peak load  at")
    for name, limit in LIMITS.items():
        launch([*trabec, "run"], folder / name, [*settings, limit, "output.reanalyze=false"])
        solve = [*trabec, "solve", "--design", str(folder / name)]
        figures = launch(solve, folder / "served", settings)["responses"]
        peak = launch(solve, folder / "broken", settings + BROKEN)["peak_load"]
        values = [figures[key] for key in ("volume_fraction", "plastic_work", "damage_norm", "damage")]
        print(f"{name:6}", *(f"{value:8.4g}" for value in [*values, peak["force"], peak["displacement"]]), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["cost", "designs"])
    parser.add_argument("--trabec", default="target/release/trabec")
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--set", action="append", default=[], help="overrides a key of the designs' case")
    arguments = parser.parse_args()
    trabec = [arguments.trabec, "--device", arguments.device]
    with tempfile.TemporaryDirectory() as folder:
        if arguments.task == "cost":
            cost(trabec, Path(folder))
        else:
            designs(trabec, Path(folder), arguments.set)


if __name__ == "__main__":
    main()
