"""Structural topology optimization, matrix-free on structured grids, on any GPU or CPU.

Arrays are indexed [x, y] or [x, y, z], and then by component. Progress and warnings go to the logger "trabec".
"""

from ._case import Case
from ._errors import Error, InputError, RunError
from ._native import VERSION as __version__
from ._optimization import Iteration, Optimization, Solution, run, solve
from ._problem import Evaluation, Problem, Response

__all__ = [
    "Case",
    "Error",
    "Evaluation",
    "InputError",
    "Iteration",
    "Optimization",
    "Problem",
    "Response",
    "RunError",
    "Solution",
    "__version__",
    "run",
    "solve",
]
