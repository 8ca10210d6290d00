"""Solves, and runs that are whole or go an iteration at a time."""

import json
import os
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Array, checked
from ._case import Case, Path, native_case


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """What a solve or a run came to."""

    summary: dict[str, Any]
    """The contents of summary.json."""
    fields: dict[str, NDArray[Any]] = field(repr=False)
    """The arrays of design.vti, by name. Those of a shell are design.vtu's, with its `points` and `triangles`."""


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """The analysis of one design: a row of history.csv."""

    number: int
    """From 1, which is the starting design."""
    objective: float
    responses: dict[str, float]
    change: float
    """The largest change of a variable."""
    grayness: float
    """From 0 for a crisp design to 1 for one that is gray all over."""
    coarsenings: int
    """How often the grid was halved for this iteration."""
    solver_iterations: int
    seconds: float


def solve(
    case: Case,
    *,
    design: Path | ArrayLike | None = None,
    out: Path | None = None,
    device: str = "auto",
    threads: int | None = None,
) -> Solution:
    """Analyzes the solid domain, or a design: the folder of an earlier result, or a density for each cell.

    The keywords are the flags of `trabec solve`, but without `out` nothing is written.
    """
    return _solution(*_native.solve(native_case(case), _options(case, design, out, device, threads)))


def run(
    case: Case,
    *,
    design: Path | ArrayLike | None = None,
    out: Path | None = None,
    resume: bool = False,
    restart: bool = False,
    device: str = "auto",
    threads: int | None = None,
) -> Solution:
    """Optimizes a case, from its own start or from a design.

    The keywords are the flags of `trabec run`, but without `out` nothing is written. With it, Ctrl-C leaves a
    checkpoint.
    """
    return _solution(*_native.run(native_case(case), _options(case, design, out, device, threads, resume, restart)))


class Optimization:
    """A run that waits between iterations, and is an iterator over them. It takes the arguments of `run`."""

    def __init__(
        self,
        case: Case,
        *,
        design: Path | ArrayLike | None = None,
        out: Path | None = None,
        resume: bool = False,
        restart: bool = False,
        device: str = "auto",
        threads: int | None = None,
    ) -> None:
        self._native = _native.Optimization(
            native_case(case), _options(case, design, out, device, threads, resume, restart)
        )

    def step(self) -> Iteration | None:
        """Makes the next design and analyzes it. None means that the run has converged, or is at its limit."""
        row = self._native.step()
        return None if row is None else Iteration(**row)

    def fields(self) -> dict[str, NDArray[Any]]:
        """Copies of the last step's fields, on that step's grid."""
        return _typed(self._native.fields())

    def finish(self) -> Solution:
        """Makes the result of the present design, and closes. Before the run's end its status is "interrupted"."""
        return _solution(*self._native.finish())

    def close(self) -> None:
        """Frees the device and the output folder, and makes no result."""
        self._native.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Iteration:
        iteration = self.step()
        if iteration is None:
            raise StopIteration
        return iteration

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _options(
    case: Case,
    design: Path | ArrayLike | None,
    out: Path | None,
    device: str,
    threads: int | None,
    resume: bool = False,
    restart: bool = False,
) -> _native.Options:
    if design is None or isinstance(design, str | os.PathLike):
        return _native.Options(device, threads, out, design, None, resume, restart)
    densities = checked("densities", design, case.cells).ravel()
    return _native.Options(device, threads, out, None, densities, resume, restart)


def _solution(summary: str, fields: dict[str, Array]) -> Solution:
    return Solution(summary=json.loads(summary), fields=_typed(fields))


def _typed(fields: dict[str, Array]) -> dict[str, NDArray[Any]]:
    """Those that number things can then serve as indices."""
    whole = ("triangles", "patch", "material")
    return {name: array.astype(np.int64) if name in whole else array for name, array in fields.items()}
