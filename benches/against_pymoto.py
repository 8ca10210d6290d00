"""Times pyMOTO and trabec side by side on benches/cantilever.toml.

    pip install pymoto
    cargo build --release
    python benches/against_pymoto.py --cells 64

pyMOTO assembles its matrices, so it takes about 3.5 GB at 64 cells long and eight times that at 128.
"""

import argparse
import csv
import subprocess
import tempfile
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pymoto
from numpy.typing import NDArray

CASE = Path(__file__).with_name("cantilever.toml")
RADIUS_IN_CELLS = 1.5

Array = NDArray[np.float64]


@dataclass
class Iteration:
    objective: float
    seconds: float


def hat_integrals(positions: Array, low: float, high: float) -> Array:
    """The integral of each node's shape function over an interval."""
    edge = positions[1] - positions[0]
    ends = np.clip((np.array([[low], [high]]) - positions) / edge, -1, 1)
    return np.asarray(edge * np.diff(ends - ends * np.abs(ends) / 2, axis=0)[0])


def supports_and_load(case: dict[str, Any], domain: Any, edge: float) -> tuple[NDArray[np.int64], Array]:
    x, y, _ = domain.get_node_position()
    is_held = np.zeros(domain.nnodes, dtype=bool)
    for strip in case["support"][0]["region"]["union"]:
        is_held |= (x == 0) & (y >= strip["y"][0]) & (y <= strip["y"][1])

    along_x, along_y = (edge * np.arange(count + 1.0) for count in (domain.nelx, domain.nely))
    shares = np.zeros((len(along_y), len(along_x)))
    for patch in case["load"][0]["region"]["union"]:
        shares += np.outer(hat_integrals(along_y, *patch["y"]), hat_integrals(along_x, *patch["x"]))
    load = np.zeros((domain.nnodes, 3))
    load[: shares.size] = np.outer(shares.ravel() / shares.sum(), case["load"][0]["force"])
    return np.flatnonzero(np.repeat(is_held, 3)), load.ravel()


def multigrid(domain: Any) -> Any:
    """Halves the grid until a direct solve is cheap."""
    level = pymoto.solvers.GeometricMultigrid(domain)
    below = level.sub_domain
    if below.nel > 500 and all(count % 2 == 0 for count in (below.nelx, below.nely, below.nelz)):
        level.inner_level = multigrid(below)
    return level


def updated(variables: Array, benefit: Array, cost: Array, volume: float, move: float) -> Array:
    """The optimality criteria, with the multiplier found by bisection."""
    low, high = -30.0, 30.0
    bounds = np.maximum(variables - move, 0), np.minimum(variables + move, 1)
    growth = variables * np.sqrt(np.maximum(benefit, 0) / cost)
    for _ in range(30):
        middle = (low + high) / 2
        trial: Array = np.clip(growth * np.exp(middle), *bounds)
        low, high = (middle, high) if cost @ trial < volume else (low, middle)
    return trial


def run_pymoto(case: dict[str, Any], cells: int, iterations: int) -> list[Iteration]:
    edge = case["grid"]["size"][0] / cells
    domain = pymoto.VoxelDomain(cells, cells // 2, cells // 2, edge, edge, edge)
    held, load = supports_and_load(case, domain, edge)
    fraction, design = case["constraint"][0]["max"], case["design"]
    variables = pymoto.Signal("x", np.full(domain.nel, fraction))
    solver = pymoto.solvers.CG(preconditioner=multigrid(domain), tol=case["solver"]["tolerance"])

    # Declaring the network also evaluates it, and so is the first iteration's analysis.
    started = time.perf_counter()
    with pymoto.Network() as network:
        density = pymoto.DensityFilter(domain, radius=RADIUS_IN_CELLS)(variables)
        stiffness = pymoto.MathExpression(f"{design['floor']} + (1 - {design['floor']}) * inp0^3")(density)
        matrix = pymoto.AssembleStiffness(domain, bc=held, poisson_ratio=case["material"][0]["poisson"])(stiffness)
        displacement = pymoto.LinSolve(hermitian=True, symmetric=True, solver=solver)(matrix, load)
        compliance = pymoto.EinSum("i,i->")(displacement, load)
        volume = pymoto.EinSum("i->")(density)

    def gradient(response: Any) -> Array:
        network.reset()
        response.sensitivity = 1.0
        network.sensitivity()
        return np.array(variables.sensitivity)

    history: list[Iteration] = []
    cost = gradient(volume)
    while len(history) < iterations:
        if history:
            network.response()
        move = case["optimizer"]["move_limit"]
        variables.state = updated(variables.state, -gradient(compliance), cost, fraction * domain.nel, move)
        history.append(Iteration(float(compliance.state), time.perf_counter() - started))
        started = time.perf_counter()
    return history


def run_trabec(case: dict[str, Any], cells: int, iterations: int, binary: str, device: str) -> list[Iteration]:
    settings = [
        f"grid.cells=[{cells}, {cells // 2}, {cells // 2}]",
        f"design.radius={RADIUS_IN_CELLS * case['grid']['size'][0] / cells}",
        f"optimizer.max_iterations={iterations}",
    ]
    with tempfile.TemporaryDirectory() as folder:
        command = [binary, "run", str(CASE), "--out", folder, "--device", device, "--quiet"]
        subprocess.run(command + [f"--set={setting}" for setting in settings], check=True)
        with open(Path(folder) / "history.csv", newline="") as rows:
            return [Iteration(float(row["objective"]), float(row["seconds"])) for row in csv.DictReader(rows)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cells", type=int, default=64, help="along the cantilever; a multiple of 4")
    parser.add_argument("--iterations", type=int, default=20)
    parser.add_argument("--trabec", default="target/release/trabec")
    parser.add_argument("--device", default="cpu")
    arguments = parser.parse_args()
    if arguments.cells < 8 or arguments.cells % 4 or arguments.iterations < 2:
        parser.error("it takes a multiple of 4 from 8 as --cells, and at least 2 --iterations")

    case = tomllib.loads(CASE.read_text(encoding="utf-8"))
    runs = {
        "trabec": run_trabec(case, arguments.cells, arguments.iterations, arguments.trabec, arguments.device),
        "pyMOTO": run_pymoto(case, arguments.cells, arguments.iterations),
    }
    # The first iteration carries pyMOTO's set-up, so it is left out for both.
    means = {name: sum(step.seconds for step in run[1:]) / (len(run) - 1) for name, run in runs.items()}
    print(f"{'':8}{'s per iteration':>16}{'first compliance':>18}{'last':>12}")
    for name, run in runs.items():
        print(f"{name:8}{means[name]:16.3f}{run[0].objective:18.5f}{run[-1].objective:12.5f}")
    print(f"trabec is {means['pyMOTO'] / means['trabec']:.0f} times as fast")


if __name__ == "__main__":
    main()
