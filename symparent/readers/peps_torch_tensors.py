"""One dense tensor in peps-torch's JSON: listed, flat, or a sum of basis tensors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symparent.errors import InputError, located
from symparent.networks.tensor import check_shape
from symparent.problems.tables import Table, integer, list_of, text
from symparent.readers.contents import check_count, check_entries

_PARTNERS = {"A_1": "A_2", "A_2": "A_1", "A": "B", "B": "A"}


def tables_in(table: Table, name: str) -> list[Table]:
    items = table.need(name, list_of(lambda item: item))
    check_count(len(items))
    return [Table(item, f"{table.path(name)}[{k}]") for k, item in enumerate(items)]


def shape_of(table: Table, rank: int) -> tuple[int, ...]:
    with located(key=table.key):
        if (form := table.get("format", str, "1D")) != "1D":
            raise InputError(f"has the format '{form}', which is not that of a dense tensor")
        shape = table.get("dims", list_of(integer), None)
        if shape is None and rank == 1:
            shape = (table.need("numEntries", integer),)
        elif shape is None:
            bond = table.need("auxDim", integer)
            shape = (bond, bond) if rank == 2 else (table.need("physDim", integer), *[bond] * 4)
        if len(shape) != rank:
            raise InputError(f"has rank {len(shape)}, and this kind of state needs rank {rank}")
        check_entries([shape])
        check_shape(shape)
    return shape


def dense(table: Table, shape: tuple[int, ...]) -> np.ndarray:
    kind = table.get("dtype", str, "").lower()
    array = np.zeros(shape, np.complex64 if kind.endswith(("float32", "complex64")) else complex)
    if "format" in table:
        values = table.need(
            "data", list_of(_checked(lambda x: complex(x.replace(" ", "")), "a number"))
        )
        if len(values) != array.size:
            message = (
                f"has {len(values):,} entries and 'dims' asks for {array.size:,}; save it again"
            )
            raise InputError(message, key=table.path("data"))
        return np.array(values, array.dtype).reshape(shape)

    def entry(line: str) -> tuple[tuple[int, ...], complex]:
        words = line.split()
        index, parts = tuple(map(int, words[: len(shape)])), list(map(float, words[len(shape) :]))
        if len(parts) not in (1, 2) or not all(
            0 <= i < n for i, n in zip(index, shape, strict=True)
        ):
            raise ValueError
        return index, complex(*parts)

    form = (
        f"{len(shape)} indices within {list(shape)}, the real part and perhaps the imaginary part"
    )
    for index, value in table.need("entries", list_of(_checked(entry, form))):
        # As in peps-torch, a repeated entry adds to a real tensor and replaces in a complex one.
        array[index] = array[index] * ("complex" not in kind) + value
    return array


def _checked(read: Callable[[str], Any], form: str) -> Callable[[object], Any]:
    def checked(value: object) -> Any:
        try:
            return read(str(value))
        except ValueError:
            raise InputError(f"cannot read '{str(value)[:60]}'; write {form}") from None

    return checked


def combination(basis: Sequence[Table], coefficients: Table, rank: int, irrep: str) -> np.ndarray:
    """Return a sum of basis tensors, in which the partners of `irrep` get a factor i.

    The coefficients are those of the tensors of `irrep` first, and then those of the partners.
    """
    terms: list[tuple[Table, complex]] = [(table, 1) for table in basis]
    irreps = [t.table("meta").get("pg", text, "") if t.data.get("meta") else "" for t in basis]
    if _PARTNERS.get(irrep) in irreps:
        pairs = list(zip(basis, irreps, strict=True))
        factors = ((irrep, 1), (_PARTNERS[irrep], 1j))
        terms = [
            (table, x) for name, x in factors for table, tensor_name in pairs if tensor_name == name
        ]
    weights = dense(coefficients, shape_of(coefficients, 1))
    shapes = {shape_of(table, rank) for table in basis}
    if len(weights) != len(terms) or len(terms) != len(basis) or len(shapes) != 1:
        raise InputError(
            f"has {len(weights)} coefficients for {len(basis)} basis tensors; give one for each, "
            "and tensors of one shape and of at most two partner irreps",
            key=coefficients.key,
        )
    (shape,) = shapes
    total = np.zeros(shape, weights.dtype)
    for weight, (table, factor) in zip(weights, terms, strict=True):
        total += weight * factor * dense(table, shape)
    return total
