"""The cost of a design iteration under a limit on stress or on buckling, beside that of compliance alone.

Usage: python benches/limits.py [--trabec PATH] [--length CELLS] [--iterations N]
"""

import argparse
import csv
import json
import subprocess
import tempfile
from pathlib import Path

LIMITS = {
    "compliance": [],
    "stress": ["constraint.1={ response = 'stress', max = 0.03 }"],
    "buckling, six modes": ["constraint.1={ response = 'buckling_factor', min = 10 }"],
}


def measure(trabec: str, device: str, length: int, settings: list[str]) -> tuple[float, float, float]:
    """Seconds and solver steps per iteration after the first, and peak bytes per cell."""
    case = Path(__file__).with_name("cantilever.toml")
    grid = [f"grid.cells=[{length}, {length // 2}, {length // 2}]", f"design.radius={192 / length}"]
    common = ["optimizer.method='mma'", "output.reanalyze=false"]
    flags = [part for setting in grid + common + settings for part in ("--set", setting)]
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([trabec, "run", case, "--quiet", "--device", device, "--out", out, *flags], check=True)
        rows = list(csv.DictReader(Path(out, "history.csv").read_text().splitlines()))[1:]
        peak = json.loads(Path(out, "summary.json").read_text())["peak_memory_bytes"]
    seconds, steps = (
        sum(float(row[column]) for row in rows) / len(rows) for column in ("seconds", "solver_iterations")
    )
    return seconds, steps, peak / (length * (length // 2) ** 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trabec", default="target/release/trabec")
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--length", type=int, default=128)
    parser.add_argument("--iterations", type=int, default=12)
    options = parser.parse_args()
    first = None
    for name, limit in LIMITS.items():
        settings = [*limit, f"optimizer.max_iterations={options.iterations}"]
        seconds, steps, memory = measure(options.trabec, options.device, options.length, settings)
        first = first or seconds
        print(
            f"{name:20} {seconds:7.2f} s {seconds / first:5.1f} times {steps:6.1f} steps {memory:6.0f} bytes per cell"
        )


if __name__ == "__main__":
    main()
