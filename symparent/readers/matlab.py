"""MATLAB's .mat files up to version 7. Version 7.3 is HDF5."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from symparent.errors import InputError
from symparent.readers.contents import Contents, Stored, check_count, check_entries, parsing

NUMERIC_CLASSES = (
    "double",
    "single",
    "logical",
    *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)),
)

_CONTAINERS = "cell", "struct"


def not_numeric(name: str, kind: str) -> InputError:
    return InputError(f"'{name}' is a MATLAB {kind} and a numeric array is needed; save one")


def read_mat(path: Path, *_: object) -> Contents:
    """Return the variables, with the members of cells and structs named as in A{1} and S.A."""
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Any:
        with parsing("MATLAB"), open(path, "rb") as file:
            return loadmat(file, variable_names=[name])[name]

    def read(name: str, shape: tuple[int, ...], kind: str) -> np.ndarray:
        if kind not in NUMERIC_CLASSES:
            raise not_numeric(name, kind)
        check_entries([shape])
        return _numeric(name, load(name))

    with parsing("MATLAB"), open(path, "rb") as file:
        # MATLAB keeps the data of its objects in a variable of its own.
        variables = [listed for listed in whosmat(file) if not listed[0].startswith("__")]
    check_count(len(variables))
    arrays: dict[str, Stored] = {}
    grids: dict[str, tuple[int, ...]] = {}
    for name, shape, kind in variables:
        if kind not in _CONTAINERS:
            arrays[name] = Stored(shape, partial(read, name, shape, kind))
            continue
        check_count(int(np.prod(shape)))
        for member, value in _members(name, load(name)):
            if _is_container(value):
                grids[member] = value.shape
            else:
                arrays[member] = Stored(np.shape(value), partial(_numeric, member, value))
    return Contents(arrays, drops_axes=True, grids=grids)


def _is_container(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype.hasobject


def _members(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield a variable, and then everything in it if it is a cell or a struct."""
    yield name, value
    for k, member in enumerate(value.ravel(order="F") if _is_container(value) else (), 1):
        if not value.dtype.names:
            yield from _members(f"{name}{{{k}}}", member)
        for field in value.dtype.names or ():
            owner = f"{name}({k})" if value.size > 1 else name
            yield from _members(f"{owner}.{field}", member[field])


def _numeric(name: str, value: Any) -> np.ndarray:
    if type(value) is not np.ndarray:
        raise not_numeric(name, "sparse matrix" if hasattr(value, "nnz") else "object")
    if value.dtype.kind not in "biufc":
        raise not_numeric(name, "char")
    return value
