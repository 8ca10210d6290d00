"""Checking the arrays that a caller gives."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Array: TypeAlias = NDArray[np.float64]


def checked(noun: str, values: ArrayLike, shape: tuple[int, ...] | None) -> Array:
    """Real numbers in that shape, or raveled from it."""
    try:
        array = np.asarray(values).astype(np.float64, casting="same_kind", copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"the {noun} must be an array of real numbers: {error}") from None
    if shape is not None and array.ndim != 1 and array.shape != shape:
        raise InputError(f"the {noun} need the shape {shape}, or to be raveled from it, and have {array.shape}")
    return array
