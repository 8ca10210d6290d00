"""A case, from a dict, a file or text."""

import json
import math
import os
from collections.abc import Mapping
from typing import Any, Self, TypeAlias

import numpy as np

from . import _native
from ._errors import InputError

Path: TypeAlias = str | os.PathLike[str]


class Case:
    """A case whose keys and values have been checked. It never changes, and can be pickled.

    Overrides map dotted keys to values, as `--set` does: `{"material.0.young": 70e3}`.
    """

    def __init__(self, tables: Mapping[str, Any]) -> None:
        """Takes the tables of a case file. Its paths are relative to the working folder."""
        self._native = _native.Case.from_json(json.dumps(_plain("", tables)))

    @classmethod
    def read(cls, path: Path, overrides: Mapping[str, Any] | None = None) -> Self:
        """Reads a case file."""
        return cls._of(_native.Case.read(path, _assignments(overrides or {})))

    @classmethod
    def from_toml(cls, text: str) -> Self:
        """Takes the text of a case file. Its paths are relative to the working folder."""
        return cls._of(_native.Case.from_toml(text))

    def replace(self, overrides: Mapping[str, Any]) -> Self:
        """The same case with further overrides."""
        return self._of(self._native.replace(_assignments(overrides)))

    @property
    def cells(self) -> tuple[int, ...] | None:
        """The count of cells along each axis of the grid. A shell has no grid."""
        cells = self._native.cells()
        return None if cells is None else tuple(cells)

    @classmethod
    def _of(cls, native: _native.Case) -> Self:
        case = cls.__new__(cls)
        case._native = native
        return case


def native_case(case: Case) -> _native.Case:
    if not isinstance(case, Case):
        raise TypeError(f"a Case is needed, not a {type(case).__name__}: see Case(dict) and Case.read(path)")
    return case._native


def _assignments(overrides: Mapping[str, Any]) -> list[str]:
    if not isinstance(overrides, Mapping):
        raise TypeError("overrides map dotted keys to values, as in {'material.0.young': 70e3}")
    return [f"{key}={_native.toml_value(key, json.dumps(_plain(key, value)))}" for key, value in overrides.items()]


def _plain(key: str, value: object) -> object:
    """The value in the types that JSON has."""
    within = f"{key}." if key else ""
    match value:
        case np.ndarray() | np.generic():
            return _plain(key, value.tolist())
        case float() if not math.isfinite(value):
            raise InputError(f"`{key}` must be a finite number, and is {value}")
        case None | bool() | int() | float() | str():
            return value
        case os.PathLike():
            return os.fspath(value)
        case Mapping():
            return {str(name): _plain(f"{within}{name}", entry) for name, entry in value.items()}
        case list() | tuple():
            return [_plain(f"{within}{index}", item) for index, item in enumerate(value)]
    raise InputError(f"`{key}` is a {type(value).__name__}; a case holds only numbers, text, lists and dicts")
