"""From the tables of a problem file to a Problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields

import numpy as np

from symparent.errors import InputError, located
from symparent.geometry.lattice import Lattice, Site
from symparent.networks.network import Network, Node
from symparent.networks.patch import Patch
from symparent.networks.tensor import Tensor, check_shape
from symparent.operators.spaces import parse_space
from symparent.problems.problem import Basis, Problem
from symparent.problems.tables import (
    Table,
    boolean,
    check_format,
    integer,
    list_of,
    number,
    real,
    text,
    word,
)

FORMAT = 1

TensorLoader = Callable[[Table], Tensor]
"""Reads the tensor of a table with a `file` key."""

_TOP = (
    *("format", "name", "tolerance", "lattice", "tensors", "cell"),
    *("patch", "basis", "symmetry", "ladder"),
)
_TENSOR = ("shape", "entries", "values", "file")
_NODE = ("tensor", "legs", "at", "space")
_PATCH = ("sites", "inner", "cells", "basis")
_BASIS = tuple(field.name for field in fields(Basis))


def problem_from_tables(
    data: object, *, source: str = "", key: str = "", load: TensorLoader | None = None
) -> Problem:
    """`key` is the path of the tables in their file; `load` reads tensors from other files."""
    with located(source=source):
        check_format(data, FORMAT)
        top = Table(data, key, _TOP)
        network = _network(top, load)
        tables = top.tables("patch", _PATCH)
        patches = tuple(_patch(table, network) for table in tables)
        bases = tuple(
            _basis((table if "basis" in table else top).table("basis", _BASIS), [patch])
            for table, patch in zip(tables, patches, strict=True)
        )
        rungs = top.tables("ladder", _BASIS) if "ladder" in top else []
        symmetry = Table(top.data.get("symmetry", {}), top.path("symmetry"), ["use"])
        with located(key=top.path("patch")):
            return Problem(
                patches,
                bases,
                name=top.get("name", text, ""),
                symmetries=symmetry.get("use", list_of(word), None),
                tolerance=top.get("tolerance", real, None),
                ladder=tuple(_basis(rung, list(patches)) for rung in rungs),
                source=source,
            )


def _network(top: Table, load: TensorLoader | None) -> Network:
    lattice = top.table("lattice", ["vectors"]).need(
        "vectors", lambda value: Lattice(list_of(list_of(real))(value))
    )
    tensors, cell = top.table("tensors"), top.table("cell")
    return Network(
        lattice,
        {name: _tensor(tensors.table(name, _TENSOR), load) for name in tensors.data},
        {name: _node(cell.table(name, _NODE), lattice) for name in cell.data},
    )


def _node(table: Table, lattice: Lattice) -> Node:
    def leg(value: object) -> Site | None:
        return None if text(value).strip() == "*" else Site.parse(text(value), lattice.dimension)

    return Node(
        table.need("tensor", text),
        table.need("legs", list_of(leg)),
        table.get("at", list_of(real), None),
        table.get("space", lambda value: parse_space(text(value)), None),
    )


def _tensor(table: Table, load: TensorLoader | None) -> Tensor:
    with located(key=table.key):
        if sum(form in table for form in ("entries", "values", "file")) != 1:
            raise InputError("give exactly one of 'entries' (with 'shape'), 'values' and 'file'")
        if "entries" in table:
            shape = table.need("shape", list_of(integer))
            check_shape(shape)
            return table.need("entries", lambda rows: _from_entries(shape, rows))
        if "values" in table:
            tensor = table.need("values", _from_values)
        elif load is None:
            raise InputError("cannot name a file here; give the tensor's entries")
        else:
            tensor = load(table)
        found = tensor.values.shape
        if table.get("shape", list_of(integer), found) != found:
            raise InputError(f"the data has shape {list(found)}; correct or remove 'shape'")
        return tensor


def _from_entries(shape: tuple[int, ...], rows: object) -> Tensor:
    given: dict[tuple[int, ...], object] = {}
    for row in list_of(list_of(lambda item: item))(rows):
        if len(row) != len(shape) + 1:
            raise InputError(f"{list(row)} must be {len(shape)} indices, then the value")
        index = tuple(map(integer, row[:-1]))
        if not all(0 <= i < n for i, n in zip(index, shape, strict=True)):
            raise InputError(f"{list(row)} lies outside the shape {list(shape)}; count from 0")
        if index in given:
            raise InputError(f"entry {list(index)} is given twice; remove one")
        given[index] = row[-1]
    return _filled(shape, given)


def _from_values(nested: object) -> Tensor:
    shape, level = [], [nested]
    while level and all(isinstance(row, list) for row in level):
        rows = [row for row in level if isinstance(row, list)]
        if len({len(row) for row in rows}) > 1:
            raise InputError("the rows differ in length; give a rectangular array")
        shape.append(len(rows[0]))
        level = [item for row in rows for item in row]
    check_shape(tuple(shape))
    return _filled(tuple(shape), dict(zip(np.ndindex(*shape), level, strict=True)))


def _filled(shape: tuple[int, ...], given: dict[tuple[int, ...], object]) -> Tensor:
    values = np.zeros(shape, complex)
    for index, value in given.items():
        try:
            values[index] = number(value)
        except InputError as error:
            raise InputError(f"entry {list(index)}: {error}") from None
    # A long integer is kept as text too, since a float would round it.
    literals = {
        index: str(value)
        for index, value in given.items()
        if isinstance(value, str) or (isinstance(value, int) and abs(value) >= 2**53)
    }
    return Tensor.of(values, literals)


def _patch(table: Table, network: Network) -> Patch:
    def cells(value: object) -> tuple[int, ...]:
        return list_of(integer)(value if isinstance(value, list) else [value])

    with located(key=table.path("cells" if "cells" in table else "sites")):
        return network.patch(
            table.get("cells", cells, None),
            sites=table.get("sites", list_of(text), ()),
            inner=table.get("inner", list_of(text), ()),
        )


def _basis(table: Table, patches: list[Patch]) -> Basis:
    with located(key=table.key):
        basis = Basis(
            family=table.need("family", word),
            supports=table.get("supports", list_of(list_of(integer)), None),
            range=table.get("range", integer, None),
            images=table.get("images", boolean, True),
            max_factors=table.get("max_factors", integer, None),
            max_power=table.get("max_power", integer, None),
            chiral=table.get("chiral", boolean, False),
            max_weight=table.get("max_weight", integer, None),
            operators=table.get("operators", list_of(text), ()),
            name=table.get("name", text, ""),
        )
    with located(key=table.path("supports")):
        for patch in patches:
            basis.check_supports(patch)
    return basis
