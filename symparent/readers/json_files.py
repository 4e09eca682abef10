"""JSON: nested lists of numbers, or a state of peps-torch."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from symparent.errors import InputError, located
from symparent.networks.tensor import MAX_LEGS
from symparent.problems.tables import Table
from symparent.readers import peps_torch
from symparent.readers.contents import Contents, Stored, check_count, left_out
from symparent.runtime.files import read_text

MAX_JSON_BYTES = 64 * 2**20


def read_json(path: Path, *_: object) -> Contents:
    try:
        data = json.loads(read_text(path, MAX_JSON_BYTES), object_hook=_complex)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"is truncated or not valid JSON ({error}); save it again") from None
    top = Table({"A": data} if isinstance(data, list) else data, "")
    if "problem" in top and "status" in top:
        raise InputError("is a Hamiltonian file; give it to verify, prove or export")
    if contents := peps_torch.read_state(top):
        return contents
    arrays: dict[str, Stored] = {}
    others = []
    for name, value in top.data.items():
        shapes = list(map(_shape, value)) if isinstance(value, list) else []
        if len(set(shapes)) > 1 and max(map(len, shapes)) > 2:
            # Tensors of different shapes are no array, but a list of arrays.
            check_count(len(shapes))
            arrays |= {f"{name}{k}": _stored(f"{name}{k}", item) for k, item in enumerate(value)}
        elif shapes:
            arrays[name] = _stored(name, value)
        else:
            others.append(name)
    if all(len(stored.shape) < 2 for stored in arrays.values()):
        raise InputError(
            "holds no tensor as nested lists, and is not a state of peps-torch that can be read: "
            "that needs 'sites' and 'map', or 'ipess_tensors'"
        )
    return Contents(arrays, notes=left_out(others))


def _complex(table: dict[str, Any]) -> Any:
    for real, imaginary in (("real", "imag"), ("re", "im")):
        if set(table) == {real, imaginary} and all(map(_is_number, table.values())):
            return complex(table[real], table[imaginary])
    return table


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308


def _shape(value: object) -> tuple[int, ...]:
    shape: list[int] = []
    while isinstance(value, list) and value and len(shape) <= MAX_LEGS:
        shape.append(len(value))
        value = value[0]
    return tuple(shape)


def _stored(name: str, value: object) -> Stored:
    return Stored(_shape(value), partial(_array, name, value))


def _array(name: str, value: object) -> np.ndarray:
    """Return objects, so that text such as "sqrt(2)" and long integers stay exact."""
    array = np.array(value, object)
    with located(key=name):
        if array.shape != _shape(value) or any(isinstance(x, list) for x in array.flat):
            raise InputError("the rows differ in length; give a rectangular array")
    return array
