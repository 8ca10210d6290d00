"""A case as functions with gradients, for SciPy or an optimizer of your own."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, checked
from ._case import Case, native_case


@dataclass(frozen=True, kw_only=True, eq=False)
class Response:
    """A response of one design."""

    name: str
    value: float
    """The smooth function that the gradient is of."""
    gradient: Array = field(repr=False)
    """By the variables, in the shape in which they were given."""
    reported: float
    """What the value stands in for, such as the peak of a stress. For most responses it is the value."""
    min: float | None
    max: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation:
    """What a design gives."""

    objective: Response
    constraints: list[Response]
    fields: dict[str, Array] = field(repr=False)
    """The physical `density`, each material's, and the `displacement` or `temperature`."""


class Problem:
    """The objective and the constraints of a density design, as functions of its variables."""

    start: Array
    """The variables with which a run on this grid would begin."""
    lower: Array
    upper: Array
    """The bounds. Where they are equal, the variable has no effect."""
    is_maximized: bool
    """Whether the case maximizes its objective. No sign is turned for that."""

    def __init__(self, case: Case, *, device: str = "auto", threads: int | None = None) -> None:
        self._native = _native.Problem(native_case(case), _native.Options(device, threads))
        self.start, self.lower, self.upper = self._native.variables()
        self.is_maximized = self._native.is_maximized()
        self._shape = self.start.shape

    @property
    def sharpness(self) -> float:
        """That of the projection, from 0.1 to 64. It begins at 1, and a run would raise it to 16."""
        return self._native.sharpness()

    @sharpness.setter
    def sharpness(self, sharpness: float) -> None:
        self._native.set_sharpness(sharpness)

    def evaluate(self, variables: ArrayLike) -> Evaluation:
        """Takes variables from 0 to 1, in the shape of `start` or raveled. The last design again costs no analysis."""
        given = checked("variables", variables, self._shape)
        entries, fields = self._native.evaluate(given.ravel())
        objective, *constraints = (
            Response(**entry | {"gradient": entry["gradient"].reshape(given.shape)}) for entry in entries
        )
        return Evaluation(objective=objective, constraints=constraints, fields=fields)
