"""Structural topology optimization, matrix-free on structured grids, on any GPU or CPU.

Arrays are indexed [x, y] or [x, y, z], and then by component. Progress and warnings go to the logger "trabec".
"""

import os as _os
import sys as _sys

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

# As the binary does at its start: without a desktop session, Mesa's layer for choosing among GPUs only prints an error.
if _sys.platform == "linux" and not {"XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"} & _os.environ.keys():
    _os.environ["NODEVICE_SELECT"] = "1"
