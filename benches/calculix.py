"""Times CalculiX and trabec side by side on a cantilever.

In rubber it is bent by a quarter of its length. In steel it is loaded until its tip has a permanent set, and unloaded.

    apt install calculix-ccx
    cargo build --release
    python benches/calculix.py --cells 50 --material steel

Both get the same mesh, load steps and threads. It fails if their tip displacements differ by over 0.5 %.
"""

import argparse
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from itertools import product
from pathlib import Path

SHEAR, BULK = 1.0, 3.0
YOUNG, POISSON, YIELD_STRESS, HARDENING = 210e3, 0.3, 250.0, 8000.0
MOST_DIFFERENCE = 0.005
# CalculiX accepts a largest residual of 0.005 of its mean nodal force. As a norm relative to the load's, which is what
# trabec tests, that is 5e-5 or more on the default mesh, and in proportion to the cells' edge on others.
TOLERANCE = 5e-5
# The iterative ones beat SPOOLES from 16 cells long. Cholesky is the fastest on the default mesh.
SOLVERS = {"spooles": "SPOOLES", "cholesky": "ITERATIVE CHOLESKY", "scaling": "ITERATIVE SCALING"}
# The later ones override or cap the first, so none is left to the caller's environment.
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "NUMBER_OF_CPUS",
    "CCX_NPROC_STIFFNESS",
    "CCX_NPROC_RESULTS",
    "CCX_NPROC_EQUATION_SOLVER",
)


@dataclass
class Material:
    """With what acts on it."""

    ours: str
    theirs: list[str]
    is_finite: bool
    force: float
    amplitudes: list[int]


MATERIALS = {
    "rubber": Material(
        f'law = "neo_hookean", shear = {SHEAR}, bulk = {BULK}',
        ["*HYPERELASTIC, NEO HOOKE", f"{SHEAR / 2:.12g}, {2 / BULK:.12g}"],
        is_finite=True,
        force=-0.038,
        amplitudes=[1],
    ),
    "steel": Material(
        f'law = "j2", young = {YOUNG}, poisson = {POISSON}, yield_stress = {YIELD_STRESS}, hardening = {HARDENING}',
        ["*ELASTIC", f"{YOUNG}, {POISSON}", "*PLASTIC", f"{YIELD_STRESS}, 0", f"{YIELD_STRESS + HARDENING}, 1"],
        is_finite=False,
        force=-45.0,
        amplitudes=[1, 0],
    ),
}


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    peak_bytes: int


@dataclass
class Run:
    cost: Cost
    newton_iterations: int
    tip: list[float]


def measure(command: list[str], folder: Path, threads: int) -> tuple[Cost, str]:
    """The cost of a whole process, with its input and output, and what it printed."""
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
    log = folder / "log.txt"
    with log.open("w") as stream:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=stream, stderr=stream)
        # Unlike getrusage, this gives the peak of one child.
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    printed = log.read_text(errors="replace")
    # CalculiX may exit with 0 after an error.
    if process.returncode or "*ERROR" in printed:
        sys.exit(f"{printed[-2000:]}\n{command[0]} failed, with status {process.returncode}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, peak), printed


def trabec_case(material: Material, cells: int, steps: int) -> str:
    kinematics = "finite" if material.is_finite else "small"
    return f"""
grid = {{ size = [2, 1, 1], cells = [{cells}, {cells // 2}, {cells // 2}] }}
material = [{{ {material.ours} }}]
support = [{{ region = {{ x = 0 }} }}]
load = [{{ region = {{ x = 2 }}, force = [0, 0, {material.force}] }}]
probe = [{{ name = "tip", at = [2, 0.5, 0.5] }}]
analysis = {{ kinematics = "{kinematics}", element = "full", amplitude = {[0, *material.amplitudes]}, steps = {steps} }}
solver = {{ tolerance = {TOLERANCE} }}
"""


def calculix_deck(material: Material, cells: int, steps: int, solver: str) -> str:
    across = cells // 2
    face = list(product(range(across + 1), repeat=2))

    def node(i: int, j: int, k: int) -> int:
        return 1 + k + (across + 1) * (j + (across + 1) * i)

    def share(index: int) -> float:
        return (0.5 if index in (0, across) else 1.0) / across

    # Numbers have 12 digits, as CalculiX reads only 20 characters of each.
    lines = ["*NODE"]
    for i, (j, k) in product(range(cells + 1), face):
        lines.append(f"{node(i, j, k)}, {i / across:.12g}, {j / across:.12g}, {k / across:.12g}")
    lines.append("*ELEMENT, TYPE=C3D8, ELSET=BEAM")
    for number, (i, j, k) in enumerate(product(range(cells), range(across), range(across)), 1):
        corners = [node(i + x, j + y, k + z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
        lines.append(", ".join(map(str, [number, *corners])))
    # An odd count has no node at the face's center. The mean of the four around it is what a probe there reads.
    middle = sorted({across // 2, (across + 1) // 2})
    lines += [
        "*NSET, NSET=WALL",
        *(str(node(0, j, k)) for j, k in face),
        "*NSET, NSET=TIP",
        *(str(node(cells, j, k)) for j, k in product(middle, middle)),
        "*MATERIAL, NAME=SOLID",
        *material.theirs,
        "*SOLID SECTION, ELSET=BEAM, MATERIAL=SOLID",
        "*BOUNDARY",
        "WALL, 1, 3",
    ]
    for force in (amplitude * material.force for amplitude in material.amplitudes):
        lines += [
            f"*STEP, {'NLGEOM, ' if material.is_finite else ''}INC={steps}",
            # DIRECT keeps the increments equal.
            f"*STATIC, DIRECT, SOLVER={SOLVERS[solver]}",
            f"1, {steps}",
            "*CLOAD",
            *(f"{node(cells, j, k)}, 3, {force * share(j) * share(k):.12g}" for j, k in face),
            f"*NODE PRINT, NSET=TIP, FREQUENCY={steps}",
            "U",
            "*END STEP",
        ]
    return "\n".join(lines) + "\n"


def run_trabec(case: str, binary: str, threads: int, device: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "beam.toml").write_text(case)
        command = [binary, "solve", "beam.toml", "--out", "out", "--device", device, f"--threads={threads}", "--quiet"]
        cost, _ = measure(command, Path(folder), threads)
        summary = json.loads(Path(folder, "out", "summary.json").read_text())
    return Run(cost, summary["solver"]["newton_iterations"], summary["probes"]["tip"]["displacement"])


def run_calculix(deck: str, binary: str, threads: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "beam.inp").write_text(deck)
        cost, printed = measure([binary, "-i", "beam"], Path(folder), threads)
        last_table = Path(folder, "beam.dat").read_text().split("displacements")[-1]
    rows = [line.split() for line in last_table.splitlines()[1:] if line.strip()]
    tip = [sum(float(row[column]) for row in rows) / len(rows) for column in (1, 2, 3)]
    return Run(cost, len(re.findall(r"^ iteration \d+$", printed, re.MULTILINE)), tip)


def located(program: str, remedy: str) -> str:
    """An absolute path, as programs run in a temporary folder."""
    path = shutil.which(program)
    if path is None:
        sys.exit(f"{program} was not found: {remedy}")
    return os.path.abspath(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cells", type=int, default=50, help="along the cantilever; even")
    parser.add_argument("--steps", type=int, default=4, help="of the load, in each direction")
    parser.add_argument("--material", choices=MATERIALS, default="rubber")
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--solver", choices=SOLVERS, default="cholesky", help="of CalculiX's equations")
    parser.add_argument("--trabec", default="target/release/trabec")
    parser.add_argument("--ccx", default="ccx")
    parser.add_argument("--device", default="cpu", help="of trabec")
    arguments = parser.parse_args()
    cells, steps, threads = arguments.cells, arguments.steps, arguments.threads
    if cells < 2 or cells % 2 or steps < 1 or threads < 1:
        parser.error("it takes an even number from 2 as --cells, and at least 1 as --steps and --threads")
    ccx = located(arguments.ccx, "install CalculiX (calculix-ccx on Debian), or name it with --ccx")
    trabec = located(arguments.trabec, "run `cargo build --release`, or name it with --trabec")

    material = MATERIALS[arguments.material]
    print(f"{cells} x {cells // 2} x {cells // 2} cells, {steps * len(material.amplitudes)} steps, {threads} threads")
    print(f"trabec on {arguments.device}, CalculiX with {SOLVERS[arguments.solver]}", flush=True)
    ours = run_trabec(trabec_case(material, cells, steps), trabec, threads, arguments.device)
    theirs = run_calculix(calculix_deck(material, cells, steps, arguments.solver), ccx, threads)

    print(f"{'':8}{'wall s':>10}{'CPU s':>10}{'peak MiB':>10}{'Newton':>8}{'tip x':>12}{'tip z':>12}")
    for name, run in (("trabec", ours), ("CalculiX", theirs)):
        cost = f"{run.cost.seconds:10.2f}{run.cost.cpu_seconds:10.2f}{run.cost.peak_bytes / 2**20:10.0f}"
        print(f"{name:8}{cost}{run.newton_iterations:8}{run.tip[0]:12.6f}{run.tip[2]:12.6f}")
    difference = math.dist(ours.tip, theirs.tip) / math.hypot(*theirs.tip)
    print(f"the tips differ by {difference:.1e} of their displacement")
    print(f"trabec is {theirs.cost.seconds / ours.cost.seconds:.1f} times as fast")
    # Written so that NaN fails too.
    if not difference <= MOST_DIFFERENCE:
        sys.exit(f"the tips differ by over {MOST_DIFFERENCE:.1%}, so the times do not compare")


if __name__ == "__main__":
    main()
