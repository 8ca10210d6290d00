"""What several ranks cost against threads, how their memory falls, and what they send.

Usage: python benches/cluster.py [--trabec PATH] [--cells X Y Z] speed|memory|traffic

All run benches/cantilever.toml on the CPU, with a build that has the feature `mpi`. `speed` alternates two ranks of one
thread with one rank of two. `memory` gives the peak of 1 to 4 ranks. `traffic` counts what a rank between two others
sends in a design iteration, and projects that to a billion cells. The first two fail if they miss their bounds.
"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

CASE = Path(__file__).parent / "cantilever.toml"
# Of two ranks' time over two threads'.
MOST_SLOWING = 1.25
# Of a rank's memory over its share of one rank's, both beyond what the process takes for a tiny grid.
MOST_EXCESS = 1.5
TINY_CELLS = [8, 8, 16]
# The same cantilever along z, across which the slabs are cut.
UPRIGHT = ["support.0.region={ z = 0 }", "load.0={ region = { z = 128, x = 0 }, force = [-1, 0, 0] }"]

# The projection: a card's bandwidth, the path of a halo through the host and the network, and the cost of any exchange.
DEVICE_BYTES_PER_SECOND = 1.5e12
LINK_BYTES_PER_SECOND = 8e9
SECONDS_PER_EXCHANGE = 100e-6
# What `trabec bench` counts for a cell in a CG step, and the design iteration's other work in such steps.
BYTES_PER_CELL_AND_STEP = 1186
OTHER_STEPS = 2
PROJECTED_CELLS = (1000, 1000, 1000)


@dataclass
class Run:
    seconds: float
    steps: int
    peaks: list[int]
    ranks: list[dict[str, int]]


def run(trabec: str, cells: list[int], ranks: int, threads: int, iterations: int) -> Run:
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)] if ranks > 1 else []
    edge = 128 / max(cells)
    settings = [
        f"grid={{ size = {[edge * count for count in cells]}, cells = {cells} }}",
        f"design.radius={1.5 * edge}",
    ]
    settings += UPRIGHT if cells[2] > cells[0] else []
    settings += [f"optimizer.max_iterations={iterations}", "output={ checkpoint_seconds = 1e6, reanalyze = false }"]
    overrides = [part for setting in settings for part in ("--set", setting)]
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--out", folder, "--device", "cpu", "--threads", str(threads), "-q"]
        subprocess.run([*launcher, trabec, "run", str(CASE), *flags, *overrides], check=True)
        rows = list(csv.DictReader((Path(folder) / "history.csv").read_text().splitlines()))
        summary = json.loads((Path(folder) / "summary.json").read_text())
    peaks = [rank["peak_memory_bytes"] for rank in summary.get("ranks", [summary])]
    steps = sum(int(row["solver_iterations"]) for row in rows) + summary["solver"]["iterations"]
    # The first iteration also sets the problem up.
    return Run(statistics.mean(float(row["seconds"]) for row in rows[1:]), steps, peaks, summary.get("ranks", []))


def speed(trabec: str, cells: list[int]) -> bool:
    ratios = []
    for _ in range(3):
        threaded, split = run(trabec, cells, 1, 2, 10), run(trabec, cells, 2, 1, 10)
        ratios.append(split.seconds / threaded.seconds)
        print(f"two threads {threaded.seconds:.3f} s, two ranks {split.seconds:.3f} s: {ratios[-1]:.2f} times")
    return statistics.median(ratios) <= MOST_SLOWING


def memory(trabec: str, cells: list[int]) -> bool:
    whole, excesses = 0, []
    for ranks in (1, 2, 3, 4):
        idle = min(run(trabec, TINY_CELLS, ranks, 1, 2).peaks)
        peak = max(run(trabec, cells, ranks, 1, 2).peaks)
        whole = whole or peak - idle
        excesses.append((peak - idle) * ranks / whole)
        print(
            f"{ranks} ranks: {peak / 2**20:.0f} MiB, of which {idle / 2**20:.0f} idle; {excesses[-1]:.2f} times a share"
        )
    return max(excesses) <= MOST_EXCESS


def traffic(trabec: str, cells: list[int]) -> bool:
    # What both runs spend on their start and their results drops out of the difference.
    short, long = (run(trabec, cells, 4, 1, iterations) for iterations in (4, 12))
    steps = long.steps - short.steps
    messages, sent, reductions = (
        (long.ranks[1][key] - short.ranks[1][key]) / steps for key in ("messages", "bytes_sent", "reductions")
    )
    per_node = sent / ((cells[0] + 1) * (cells[1] + 1))
    print(f"in a CG step: {messages:.0f} messages, {reductions:.1f} reductions, {per_node:.0f} bytes per node of a cut")
    print(f"{steps / 8:.1f} CG steps in an iteration")
    x, y, z = PROJECTED_CELLS
    for cards in (8, 64):
        work = x * y * z / cards * BYTES_PER_CELL_AND_STEP / DEVICE_BYTES_PER_SECOND
        transfer = per_node * (x + 1) * (y + 1) / LINK_BYTES_PER_SECOND
        # A rank sends to both neighbors at once. A larger grid has more levels, taken here as twice the exchanges.
        latency = (messages + reductions) * SECONDS_PER_EXCHANGE
        step = work + transfer + latency
        print(
            f"projected on {cards} cards: {1e3 * work:.0f} ms of work, {1e3 * transfer:.0f} of transfer and "
            f"{1e3 * latency:.0f} of latency in a step; {step * steps / 8 + OTHER_STEPS * work:.1f} s for an iteration"
        )
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trabec", default="target/release/trabec")
    parser.add_argument("--cells", type=int, nargs=3)
    parser.add_argument("measure", choices=["speed", "memory", "traffic"])
    arguments = parser.parse_args()
    measure = {"speed": speed, "memory": memory, "traffic": traffic}[arguments.measure]
    cells = arguments.cells or ([128, 128, 256] if measure is memory else [128, 64, 64])
    return 0 if measure(arguments.trabec, cells) else 1


if __name__ == "__main__":
    sys.exit(main())
