"""Runs every shipped case to its end, and checks it against validate.toml.

Usage: python benches/validate.py [--trabec PATH] [--recheck] [--strict] [--signatures] [--gallery] [NAME...]

A result must have its entry's right values and its signature. Any design must also be sound: feasible, crisp, in one
piece and closed, with an exported shape that is as good as what was optimized. docs/validation.md explains the checks.
It needs numpy, and pillow for the gallery.
"""

import argparse
import csv
import json
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).parent.parent
CASES = ROOT / "cases"
ENTRIES = Path(__file__).with_suffix(".toml")
GALLERY = ROOT / "docs" / "gallery"

# Runs amplify rounding, so another processor ends at a slightly different design.
SIGNATURE_TOLERANCE = 0.03
GRAYNESS_TOLERANCE = 0.02
# The most that a sound design has of each measure.
SOUND = {
    "missed_limits": 0.0,
    "broken_rules": 0.0,
    "grayness": 0.1,
    "pieces": 1.0,
    "open_edges": 0.0,
    "volume_error": 0.02,
    "export_loss": 0.05,
    "export_excess": 0.01,
}
PICTURE_SIZE = (400, 300)
PICTURE_COLORS = 48

Json = dict[str, Any]


@dataclass(frozen=True)
class Right:
    """A value that does not come from trabec. `path` leads to it in summary.json, or from `history` in history.csv."""

    path: str
    value: float
    source: str
    rel: float = 0.0
    abs: float = 0.0
    # A paper's optimum may be beaten.
    or_less: bool = False


@dataclass(frozen=True)
class Entry:
    name: str
    case: str
    command: str = "run"
    set: list[str] = field(default_factory=list)
    right: list[Right] = field(default_factory=list)
    signature: Json = field(default_factory=dict)
    # For a run whose last design turns on rounding. It may then end in either way, too.
    spread: float = 0.0
    # The bodies that the case itself asks for, and the gap within which two count as one.
    bodies: int = 1
    reach: float = 0.0
    # For each measure by which the design is known not to be sound, what it must not exceed.
    faults: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    text: str
    is_known: bool = False


def read_entries() -> dict[str, Entry]:
    entries = {}
    for name, table in tomllib.loads(ENTRIES.read_text(encoding="utf-8")).items():
        right = [Right(**value) for value in table.get("right", [])]
        entries[name] = Entry(**{"name": name, "case": name, **table, "right": right})
    return entries


def coverage(entries: dict[str, Entry]) -> Iterator[str]:
    """What keeps the entries from matching the shipped cases."""
    shipped = {path.stem for path in CASES.glob("*.toml")}
    for name in sorted(shipped):
        if name not in entries or entries[name].case != name or entries[name].set:
            yield f"cases/{name}.toml has no entry of its own in {ENTRIES.name}"
    for entry in entries.values():
        if entry.case not in shipped:
            yield f"the entry {entry.name} has no cases/{entry.case}.toml"
        if not entry.right and not entry.signature:
            yield f"the entry {entry.name} checks nothing"
        for measure in entry.faults.keys() - SOUND.keys():
            yield f"the entry {entry.name} has a fault in {measure}, which is no measure"


def run(trabec: list[str], entry: Entry, folder: Path) -> Iterator[Finding]:
    overrides = [part for setting in entry.set for part in ("--set", setting)]
    restart = ["--restart"] if entry.command == "run" else []
    command = [*trabec, entry.command, str(CASES / f"{entry.case}.toml"), "--out", str(folder), "-q"]
    process = subprocess.run([*command, *restart, *overrides], stderr=subprocess.PIPE, text=True)
    if process.returncode:
        yield Finding(f"exit status {process.returncode}: {process.stderr.strip()}")


def read_result(folder: Path) -> Json:
    result: Json = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if "iterations" in result:
        rows = csv.DictReader((folder / "history.csv").read_text(encoding="utf-8").splitlines())
        result["history"] = list(rows)
    return result


def look_up(result: Any, path: str) -> float:
    for key in path.split("."):
        result = result[int(key)] if isinstance(result, list) else result[key]
    return float(result)


def read_surface(path: Path) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The distinct points of a binary STL file, and its triangles."""
    record = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
    corners = np.fromfile(path, record, offset=84)["corners"].reshape(-1, 3)
    points, numbers = np.unique(corners, axis=0, return_inverse=True)
    return points.astype(np.float64), numbers.reshape(-1, 3)


def components(count: int, links: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each node of a graph, the least one that the links lead to."""
    roots = np.arange(count)
    while True:
        ends = roots[links]
        if (ends[:, 0] == ends[:, 1]).all():
            return roots
        np.minimum.at(roots, ends.max(axis=1), ends.min(axis=1))
        while (roots != roots[roots]).any():
            roots = roots[roots]


def count_groups(bodies: list[NDArray[np.float64]], reach: float) -> int:
    """Bodies whose points come within `reach` of each other are one group."""

    def meet(one: NDArray[np.float64], other: NDArray[np.float64]) -> bool:
        near = one[((one > other.min(axis=0) - reach) & (one < other.max(axis=0) + reach)).all(axis=1)]
        return any(np.linalg.norm(other - point, axis=1).min() < reach for point in near)

    links = [(a, b) for a in range(len(bodies)) for b in range(a) if reach and meet(bodies[a], bodies[b])]
    return len(np.unique(components(len(bodies), np.array(links, np.intp).reshape(-1, 2))))


def measure_surface(path: Path, entry: Entry, volume: float) -> dict[str, float]:
    points, triangles = read_surface(path)
    edges = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)
    # In a closed and oriented surface, an edge is walked as often in one direction as in the other.
    _, numbers = np.unique(np.sort(edges, axis=1) @ [len(points), 1], return_inverse=True)
    balance = np.bincount(numbers, np.sign(edges[:, 1] - edges[:, 0]))
    roots = components(len(points), edges)
    volumes = np.bincount(roots[triangles[:, 0]], np.linalg.det((points - points.mean(axis=0))[triangles]) / 6)
    # The wall of a cavity encloses a negative volume.
    bodies = [points[roots == root] for root in np.flatnonzero(volumes > 0)]
    return {
        "pieces": count_groups(bodies, entry.reach) - entry.bodies + 1,
        "open_edges": np.count_nonzero(balance),
        "volume_error": abs(volumes.sum() / volume - 1),
    }


def excess(constraint: Json) -> float:
    """By what share of its limit a constraint is missed."""
    sides = ((constraint[key], sign) for key, sign in (("max", 1), ("min", -1)) if key in constraint)
    return float(max(0, *(sign * (constraint["value"] - limit) / (abs(limit) or 1) for limit, sign in sides)))


def has_densities(folder: Path) -> bool:
    """Other designs have no gray, though their history counts cut cells as such."""
    if (folder / "level-set.json").exists():
        return False
    header = (folder / "design.vti").read_bytes().partition(b"<AppendedData")[0]
    return b'Name="level_set"' not in header and b'Name="outline"' not in header


def measure(folder: Path, entry: Entry, result: Json) -> dict[str, float]:
    """The keys of SOUND that apply to a design."""
    measures = {
        "missed_limits": sum(not limit["satisfied"] for limit in result.get("constraints", {}).values()),
        "broken_rules": sum(not rule["satisfied"] for rule in result.get("manufacturing", {}).values()),
        **measure_surface(folder / "design.stl", entry, result["responses"]["volume"]),
    }
    if has_densities(folder):
        measures["grayness"] = float(result["history"][result.get("best_iteration", 0) - 1]["grayness"])
    if exported := result.get("exported"):
        sign = 1 if result["goal"]["sense"] == "minimize" else -1
        measures["export_loss"] = sign * (exported["objective"] - result["objective"]) / abs(result["objective"])
        measures["export_excess"] = max(map(excess, exported["constraints"].values()), default=0.0)
    return measures


def signature(result: Json, measures: dict[str, float]) -> Json:
    figures = {"objective": result["objective"], "volume_fraction": result["responses"]["volume_fraction"]}
    if "exported" in result:
        figures["exported"] = result["exported"]["objective"]
    grayness = {"grayness": round(measures["grayness"], 3)} if "grayness" in measures else {}
    return {"status": result["status"], **{key: float(f"{value:.4g}") for key, value in figures.items()}, **grayness}


def check_right(entry: Entry, result: Json) -> Iterator[Finding]:
    for right in entry.right:
        found = look_up(result, right.path)
        miss = found - right.value if right.or_less else abs(found - right.value)
        if not miss <= right.abs + right.rel * abs(right.value):
            yield Finding(f"{right.path} is {found:.6g}, and should be {right.value} ({right.source})")


def check_signature(entry: Entry, found: Json) -> Iterator[Finding]:
    for key, value in entry.signature.items():
        if key == "status" or key not in found:
            is_alike = found.get(key) == value or (key == "status" and entry.spread > 0)
        else:
            bound = GRAYNESS_TOLERANCE if key == "grayness" else max(SIGNATURE_TOLERANCE, entry.spread) * abs(value)
            is_alike = abs(found[key] - value) <= bound
        if not is_alike:
            yield Finding(f"{key} is {found.get(key)}, and was measured as {value}")


def check_soundness(entry: Entry, measures: dict[str, float]) -> Iterator[Finding]:
    for key, value in measures.items():
        if not value <= SOUND[key]:
            is_known = value <= entry.faults.get(key, SOUND[key])
            yield Finding(f"{key} is {value:.3g}, and a sound design has at most {SOUND[key]:g}", is_known)


def is_of_another_case(entry: Entry, folder: Path) -> bool:
    """A shell's folder does not tell."""
    if (folder / "design.igs").exists():
        return False
    source = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    shipped = (CASES / f"{entry.case}.toml").read_text(encoding="utf-8")
    return bool(tomllib.loads(source["text"]) != tomllib.loads(shipped) or source["overrides"] != entry.set)


def check(entry: Entry, folder: Path, prints_signature: bool) -> Iterator[Finding]:
    result = read_result(folder)
    if is_of_another_case(entry, folder):
        yield Finding("the result is of another case")
    elif result["status"] not in (["solved"] if entry.command == "solve" else ["converged", "max_iterations"]):
        yield Finding(f"the status is {result['status']}")
    else:
        yield from check_right(entry, result)
        if entry.command == "run":
            measures = measure(folder, entry, result)
            found = signature(result, measures)
            if prints_signature:
                pairs = ", ".join(f"{key} = {json.dumps(value)}" for key, value in found.items())
                print(f"[{entry.name}]\nsignature = {{ {pairs} }}")
            yield from check_signature(entry, found)
            yield from check_soundness(entry, measures)


def shrink_picture(source: Path, target: Path) -> None:
    from PIL import Image, ImageChops

    picture = Image.open(source).convert("RGB")
    background = Image.new("RGB", picture.size, picture.getpixel((0, 0)))
    picture = picture.crop(ImageChops.difference(picture, background).getbbox())
    picture.thumbnail(PICTURE_SIZE, Image.Resampling.LANCZOS)
    target.parent.mkdir(exist_ok=True)
    picture.quantize(PICTURE_COLORS, Image.Quantize.MAXCOVERAGE, kmeans=2).save(target, optimize=True)


def validate(entry: Entry, arguments: argparse.Namespace) -> list[Finding]:
    folder = arguments.out / entry.name
    trabec = [arguments.trabec, "--device", arguments.device]
    trabec += ["--threads", str(arguments.threads)] if arguments.threads else []
    if not arguments.recheck and (failures := list(run(trabec, entry, folder))):
        return failures
    try:
        findings = list(check(entry, folder, arguments.signatures))
    except (OSError, LookupError, ValueError) as error:
        return [Finding(f"the result is not whole: {error!r}")]
    if arguments.gallery and entry.command == "run" and not entry.set and all(finding.is_known for finding in findings):
        shrink_picture(folder / "design.png", GALLERY / f"{entry.name}.png")
    return findings


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trabec", default="target/release/trabec")
    parser.add_argument("--device", default="auto")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--out", type=Path, default=ROOT / "target" / "validation", help="gets a folder for each entry")
    parser.add_argument("--recheck", action="store_true", help="check the results that are there, and run nothing")
    parser.add_argument("--strict", action="store_true", help="fail on known faults too")
    parser.add_argument("--signatures", action="store_true", help=f"print what was measured, for {ENTRIES.name}")
    parser.add_argument("--gallery", action="store_true", help="write the pictures of the cases that pass")
    parser.add_argument("names", nargs="*", metavar="NAME", help="entries to check; all by default")
    arguments, entries = parser.parse_args(), read_entries()
    if unknown := [name for name in arguments.names if name not in entries]:
        parser.error(f"{ENTRIES.name} has no entry {', '.join(unknown)}")
    gaps = list(coverage(entries))
    for gap in gaps:
        print(f"FAILED  {gap}")

    counts = dict.fromkeys(["ok", "faulty", "FAILED"], 0)
    for name in arguments.names or entries:
        entry = entries[name]
        findings = validate(entry, arguments)
        verdict = "FAILED" if any(not finding.is_known for finding in findings) else "faulty" if findings else "ok"
        counts[verdict] += 1
        basis = ["right values"] * bool(entry.right) + ["signature"] * bool(entry.signature)
        print(f"{verdict:8}{name} ({' and '.join(basis) or 'soundness alone'})", flush=True)
        for finding in findings:
            print(f"{'':10}{'known: ' * finding.is_known}{finding.text}", flush=True)
    print(f"{counts['ok']} ok, {counts['faulty']} with known faults, {counts['FAILED']} failed")
    return 1 if gaps or counts["FAILED"] or (arguments.strict and counts["faulty"]) else 0


if __name__ == "__main__":
    sys.exit(main())
