"""From the tables of a problem file to a Problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from symparent.errors import InputError, located
from symparent.families.family import Basis
from symparent.families.unstated import UNSTATED
from symparent.formulas.parameters import Values, changed, read_values, valued
from symparent.geometry.lattice import Lattice, Site
from symparent.networks.network import Network, Patch
from symparent.networks.open_chain import Boundary, check_boundary
from symparent.networks.rotation import Rotation, rotated
from symparent.networks.tensor import Tensor, check_shape
from symparent.networks.unit_cell import Node
from symparent.operators.named_spaces import parse_space
from symparent.problems.named import named_network
from symparent.problems.problem import Problem
from symparent.problems.sums import LatticeTerm, covering_patches, placed_operators, placed_term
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
from symparent.runtime.formats import FORMAT

TensorLoader = Callable[[Table, float | None], Tensor]
"""Reads the tensor of a table with a `file` key, given the problem's tolerance."""

_TOP = (
    *("format", "name", "tolerance", "lattice", "tensors", "cell"),
    *("patch", "basis", "symmetry", "ladder", "rotation", "parameters", "sum", "state"),
    "boundary",
)
_TENSOR = ("shape", "entries", "values", "file", "key")
_NODE = ("tensor", "legs", "at", "space")
_PATCH = ("sites", "inner", "cells", "shape", "basis")
_SUM = ("on", "sites", "images", "operator")
_ROTATION = ("nodes", "sublattice", "axis", "angle", "matrix")
_BASIS = tuple(field.name for field in fields(Basis) if field.name != "names")


def problem_from_tables(
    data: object,
    *,
    source: str = "",
    key: str = "",
    load: TensorLoader | None = None,
    parameters: Mapping[Any, Any] | None = None,
) -> Problem:
    """Read a problem from the tables at `key`. `load` reads tensors from other files.

    `parameters` has values to take in place of the defaults.
    """
    with located(source=source):
        check_format(data, FORMAT)
        top = Table(data, key, _TOP)
        values = _values(top, parameters)
        tolerance = top.get("tolerance", partial(_real, values), None)
        network = named_network(top) if "state" in top else _network(top, load, tolerance, values)
        tables = top.tables("sum", _SUM) if "sum" in top else []
        sums = tuple(_sum(table, network, values) for table in tables)
        has_patch = (
            "patch" in top or "basis" in top or not (sums or "state" in top or "boundary" in top)
        )
        if has_patch:
            placed = _patches_and_bases(top, network)
        else:
            covering = sums and covering_patches(placed_operators(sums, network))
            placed = [(patch, UNSTATED) for patch in covering or network.patches("bond")]
        turns = top.tables("rotation", _ROTATION) if "rotation" in top else []
        if turns and sums:
            raise InputError("cannot go with a rotation; write it for the given tensors", key="sum")
        if turns and "boundary" in top:
            raise InputError("cannot go with a rotation; turn the tensors", key="boundary")
        if turns and placed:
            copies = rotated(
                [p for p, _ in placed], [_rotation(turn, network, values) for turn in turns]
            )
            placed = [(p, b) for (_, b), same in zip(placed, copies, strict=True) for p in same]
        patches, bases = tuple(p for p, _ in placed), tuple(b for _, b in placed)
        rungs = top.tables("ladder", _BASIS) if "ladder" in top else []
        symmetry = Table(top.data.get("symmetry", {}), top.path("symmetry"), ["use"])
        with located(key=top.path("patch")):
            problem = Problem(
                patches,
                bases,
                name=top.get("name", text, ""),
                symmetries=symmetry.get("use", list_of(word), None),
                tolerance=tolerance,
                ladder=tuple(_basis(rung, list(patches)) for rung in rungs),
                source=source,
                parameters=values,
                sums=sums,
                has_patch=has_patch,
                boundary=_boundary(top, network) if "boundary" in top else None,
            )
        # Turned tensors are plain numbers, and so no longer a family.
        return replace(problem, parameters={}) if turns else problem


def _patches_and_bases(top: Table, network: Network) -> list[tuple[Patch, Basis]]:
    placed = []
    for table in top.tables("patch", _PATCH):
        found = _patches(table, network)
        holder, basis = table if "basis" in table else top, UNSTATED
        if "basis" in holder:
            basis = _basis(holder.table("basis", _BASIS), found)
        placed += [(patch, basis) for patch in found]
    return placed


def _sum(table: Table, network: Network, values: Values) -> LatticeTerm:
    def site(label: object) -> Site:
        return Site.parse(text(label), network.lattice.dimension)

    term = LatticeTerm(
        table.need("operator", lambda value: valued(text(value), values)),
        table.get("on", text, None),
        table.get("sites", list_of(site), ()),
        table.get("images", boolean, False),
    )
    with located(key=table.key):
        placed_term(term, network)
    return term


def _boundary(top: Table, network: Network) -> Boundary:
    table = top.table("boundary", ("left", "right", "cells"))
    left, right = (tuple(table.need(side, list_of(number))) for side in ("left", "right"))
    boundary = Boundary(left, right, table.get("cells", integer, None))
    try:
        check_boundary(boundary, network)
    except InputError as error:
        error.key = table.path(error.key) if error.key else table.key
        raise
    return boundary


def _values(top: Table, given: Mapping[Any, Any] | None) -> Values:
    declared = top.table("parameters").data if "parameters" in top else {}
    return read_values(changed(declared, given), top.path("parameters"))


def _real(values: Values, value: object) -> float:
    return real(valued(value, values) if isinstance(value, str) else value)


def _network(
    top: Table, load: TensorLoader | None, tolerance: float | None, values: Values
) -> Network:
    if "name" in top.table("lattice"):
        raise InputError("goes with [state]; with tensors, give 'vectors'", key="lattice.name")
    lattice = top.table("lattice", ["vectors"]).need(
        "vectors", lambda value: Lattice(list_of(list_of(partial(_real, values)))(value))
    )
    tensors, cell = top.table("tensors"), top.table("cell")
    return Network(
        lattice,
        {
            name: _tensor(tensors.table(name, _TENSOR), load, tolerance, values)
            for name in tensors.data
        },
        {name: _node(cell.table(name, _NODE), lattice, values) for name in cell.data},
    )


def _node(table: Table, lattice: Lattice, values: Values) -> Node:
    def leg(value: object) -> Site | None:
        return None if text(value).strip() == "*" else Site.parse(text(value), lattice.dimension)

    return Node(
        table.need("tensor", text),
        table.need("legs", list_of(leg)),
        table.get("at", list_of(partial(_real, values)), None),
        table.get("space", lambda value: parse_space(text(value)), None),
    )


def _tensor(
    table: Table, load: TensorLoader | None, tolerance: float | None, values: Values
) -> Tensor:
    with located(key=table.key):
        if sum(form in table for form in ("entries", "values", "file")) != 1:
            raise InputError("give exactly one of 'entries' (with 'shape'), 'values' and 'file'")
        if "key" in table and "file" not in table:
            raise InputError("'key' names an array in a 'file'; remove it")
        if "entries" in table:
            shape = table.need("shape", list_of(integer))
            check_shape(shape)
            return table.need("entries", lambda rows: _from_entries(shape, rows, values))
        if "values" in table:
            tensor = table.need("values", partial(_from_values, values))
        elif load is None:
            raise InputError("cannot name a file here; give the tensor's entries")
        else:
            tensor = load(table, tolerance)
        found = tensor.values.shape
        if table.get("shape", list_of(integer), found) != found:
            raise InputError(f"the data has shape {list(found)}; correct or remove 'shape'")
        return tensor


def _from_entries(shape: tuple[int, ...], rows: object, values: Values) -> Tensor:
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
    return _filled(shape, given, values)


def _from_values(values: Values, nested: object) -> Tensor:
    shape, level = [], [nested]
    while level and all(isinstance(row, list) for row in level):
        rows = [row for row in level if isinstance(row, list)]
        if len({len(row) for row in rows}) > 1:
            raise InputError("the rows differ in length; give a rectangular array")
        shape.append(len(rows[0]))
        level = [item for row in rows for item in row]
    check_shape(tuple(shape))
    return _filled(tuple(shape), dict(zip(np.ndindex(*shape), level, strict=True)), values)


def _filled(shape: tuple[int, ...], given: dict[tuple[int, ...], object], values: Values) -> Tensor:
    entries = np.zeros(shape, object)
    for index, value in given.items():
        try:
            entries[index] = value if isinstance(value, str) or number(value) else 0
        except InputError as error:
            raise InputError(f"entry {list(index)}: {error}") from None
    return Tensor(entries, parameters=values)


def _patches(table: Table, network: Network) -> list[Patch]:
    def cells(value: object) -> tuple[int, ...]:
        return list_of(integer)(value if isinstance(value, list) else [value])

    def shaped(value: object) -> list[Patch]:
        shapes = list_of(text)(value if isinstance(value, list) else [value])
        if not shapes:
            raise InputError('lists no shape; name one, such as "plaquette"')
        return [patch for shape in dict.fromkeys(shapes) for patch in network.patches(shape)]

    if sum(form in table for form in ("sites", "cells", "shape")) != 1:
        raise InputError("give exactly one of 'sites', 'cells' and 'shape'", key=table.key)
    if "inner" in table and "sites" not in table:
        raise InputError("goes with 'sites' only; remove it", key=table.path("inner"))
    if "shape" in table:
        return table.need("shape", shaped)
    if "cells" in table:
        return [table.need("cells", lambda value: network.patch(cells(value)))]

    def listed(value: object) -> tuple[Site, ...]:
        return tuple(Site.parse(label, network.lattice.dimension) for label in list_of(text)(value))

    sites = table.need("sites", lambda value: Patch(network, listed(value)))
    return [table.get("inner", lambda value: Patch(network, sites.sites, listed(value)), sites)]


def _rotation(table: Table, network: Network, values: Values) -> Rotation:
    def axis(value: object) -> tuple[float, ...]:
        if isinstance(value, str):
            return tuple(float(word(value) == name) for name in "xyz")
        return list_of(partial(_real, values))(value)

    with located(key=table.key):
        given = [name for name in ("axis", "angle", "matrix") if name in table]
        if given not in (["axis", "angle"], ["matrix"]):
            raise InputError("give either 'axis' and 'angle', or 'matrix'")
        rotation = Rotation(
            axis=table.get("axis", axis, (0.0, 0.0, 1.0)),
            angle=table.get("angle", partial(_real, values), 0.0),
            matrix=table.get("matrix", partial(_from_values, values), None),
            nodes=table.get("nodes", list_of(text), None),
            sublattice=table.get("sublattice", word, "all"),
        )
        if rotation.nodes == ():
            raise InputError("'nodes' lists no node; name one, or remove the key for all sites")
        rotation.check(network)
    return rotation


def _operators(value: object) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the names, if there are any, and the operators. A name may have a list of them."""
    if not isinstance(value, dict):
        return (), list_of(text)(value)
    listed = {k: list_of(text)(v if isinstance(v, list) else [v]) for k, v in value.items()}
    return tuple(name for name in listed for _ in listed[name]), sum(listed.values(), ())


def _basis(table: Table, patches: list[Patch]) -> Basis:
    names, operators = table.get("operators", _operators, ((), ()))
    with located(key=table.key):
        basis = Basis(
            family=table.need("family", word),
            supports=table.get("supports", list_of(list_of(integer)), None),
            range=table.get("range", integer, None),
            images=table.get("images", boolean, True),
            max_factors=table.get("max_factors", integer, None),
            max_power=table.get("max_power", integer, None),
            chiral=table.get("chiral", boolean, False),
            overlapping=table.get("overlapping", boolean, False),
            max_weight=table.get("max_weight", integer, None),
            operators=operators,
            names=names,
            name=table.get("name", text, ""),
        )
    with located(key=table.path("supports")):
        for patch in patches:
            basis.check_supports(patch)
    return basis
