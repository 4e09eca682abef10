"""peps-torch's JSON: a square iPEPS with any unit cell, or a kagome iPESS."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from symparent.errors import InputError, located
from symparent.networks.tensor import check_shape
from symparent.problems.tables import Table, boolean, integer, list_of
from symparent.readers.contents import (
    Contents,
    Pattern,
    Stored,
    check_count,
    check_entries,
    held,
)
from symparent.runtime.files import read_text
from symparent.runtime.spelling import suggestion

MAX_JSON_BYTES = 64 * 2**20
IPESS = ("T_u", "T_d", "B_a", "B_b", "B_c")

_OLD_NAMES = {
    "UP_T": "T_u",
    "DOWN_T": "T_d",
    "BOND_S": "B_c",
    "BOND_S1": "B_c",
    "BOND_S2": "B_b",
    "BOND_S3": "B_a",
}


def read_json(path: Path) -> Contents:
    try:
        data = json.loads(read_text(path, MAX_JSON_BYTES))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"is truncated or not valid JSON ({error}); save it again") from None
    top = Table(data, "")
    if "ipess_tensors" in top or "elem_tensors" in top:
        return _kagome(top)
    if "sites" in top and "map" in top:
        return _square(top)
    if "problem" in top and "status" in top:
        raise InputError("is a Hamiltonian file; give it to verify, prove or export")
    raise InputError(
        "is not a state of peps-torch that can be read: it needs 'sites' and 'map', or "
        "'ipess_tensors'; write it with write_ipeps or write_ipess_kagome_generic"
    )


def _square(top: Table) -> Contents:
    order = top.get("aux_ind_seq", list_of(integer), (0, 1, 2, 3))
    if sorted(order) != [0, 1, 2, 3]:
        raise InputError("must be an order of 0, 1, 2, 3", key="aux_ind_seq")
    tables = {table.need("siteId", str): table for table in _tables(top, "sites")}
    places: dict[tuple[int, int], str] = {}
    for table in _tables(top, "map"):
        name = table.need("siteId", str)
        if name not in tables:
            cure = suggestion(name, tables)
            raise InputError(f"'{name}' is not in 'sites'; {cure}", key=table.path("siteId"))
        if places.setdefault((table.need("x", integer), table.need("y", integer)), name) != name:
            raise InputError("puts two tensors in one place; remove one", key=table.key)
    arrays = _arrays({name: tables[name] for name in places.values()}, 5)
    turned = {n: held(a.read().transpose(0, *(1 + k for k in order))) for n, a in arrays.items()}
    if "pxy" in top or "q" in top:
        raise InputError(
            "is a spiral state, whose frame turns from site to site; give a plain iPEPS"
        )
    return _with_cell(top, turned, "square", places)


def _kagome(top: Table) -> Contents:
    if "ipess_tensors" not in top:
        cells = {(0, 0): _symmetric_cell(top)}
    elif "T_u" in (given := top.table("ipess_tensors")) or "B_c" in given:
        cells = {(0, 0): {name: given.table(name) for name in IPESS}}
    else:
        cells = {}
        for label in given.data:
            if not (match := re.fullmatch(r"\(\s*(-?\d{1,4})\s*,\s*(-?\d{1,4})\s*\)", label)):
                raise InputError(
                    "expected T_u and the like, or a cell (x, y)", key=given.path(label)
                )
            cells[int(match[1]), int(match[2])] = {n: given.table(label).table(n) for n in IPESS}
    places = {(x, y): f"_{x}_{y}" if len(cells) > 1 else "" for x, y in cells}
    tables = {
        name + places[at]: table for at, cell in cells.items() for name, table in cell.items()
    }
    return _with_cell(top, _arrays(tables, 3), "kagome", places)


def _symmetric_cell(top: Table) -> dict[str, Table]:
    """Return a cell that stores equal tensors once."""
    stored = top.table("elem_tensors")
    given = Table({_OLD_NAMES.get(k, k): v for k, v in stored.data.items()}, stored.key)
    # Files from before these two flags existed list all five tensors, and mean them.
    shared = "SYM_UP_DOWN" in top or "SYM_BOND_S" in top or len(given.data) < len(IPESS)
    same = {"T_d": "T_u"} if top.get("SYM_UP_DOWN", boolean, shared) else {}
    if top.get("SYM_BOND_S", boolean, shared):
        same |= {"B_a": "B_c", "B_b": "B_c"}
    return {name: given.table(same.get(name, name)) for name in IPESS}


def _with_cell(
    top: Table, arrays: dict[str, Stored], lattice: str, places: dict[tuple[int, int], str]
) -> Contents:
    """Return the file's y points down, so its first row is the top one."""
    if not places:
        raise InputError("lists no site; add one", key="map")
    if len(places) == 1:
        return Contents(arrays, lattice, (tuple(places.values()),))
    xs, ys = (sorted(set(line)) for line in zip(*places, strict=True))
    pattern: Pattern = (tuple(places.values()),)
    if "pattern" in top:
        pattern, tiles = top.need("pattern", lambda rows: _pattern(rows, places)), True
    elif tiles := len(places) == (xs[-1] - xs[0] + 1) * (ys[-1] - ys[0] + 1):
        pattern = tuple(tuple(places[x, y] for x in xs) for y in ys)
        sides = [
            top.get(a, integer, top.get(b, integer, 0))
            for a, b in (("sizeM", "lX"), ("sizeN", "lY"))
        ]
        tiles = sides[0] <= len(xs) and sides[1] <= len(ys)
    # A checkerboard is saved as its two sites alone, even where the file has a pattern.
    tiles = tiles and len(pattern) * len(pattern[0]) > 2
    assumed = tiles and "pattern" not in top
    notes = (
        f"The file's {len(xs)} x {len(ys)} cell repeats along both axes (--tiling sets that).",
    )
    return Contents(arrays, lattice, pattern, tiles, notes=notes if assumed else ())


def _pattern(value: object, places: dict[tuple[int, int], str]) -> Pattern:
    """Read the pattern, in which a label stands for the tensor mapped to one of its places."""
    rows = list_of(list_of(str))(value)
    names = {
        rows[y][x]: n
        for (x, y), n in places.items()
        if 0 <= y < len(rows) and 0 <= x < len(rows[y])
    }
    if not names or len(set(map(len, rows))) > 1 or any(set(row) - set(names) for row in rows):
        raise InputError("must be a rectangle of labels that each have a tensor")
    return tuple(tuple(names[label] for label in row) for row in rows)


def _tables(top: Table, name: str) -> list[Table]:
    items = top.need(name, list_of(lambda item: item))
    check_count(len(items))
    return [Table(item, f"{name}[{k}]") for k, item in enumerate(items)]


def _arrays(tables: dict[str, Table], rank: int) -> dict[str, Stored]:
    check_count(len(tables))
    shapes = {name: _shape(table, rank) for name, table in tables.items()}
    check_entries(list(shapes.values()))
    return {name: held(_array(tables[name], shape)) for name, shape in shapes.items()}


def _shape(table: Table, rank: int) -> tuple[int, ...]:
    with located(key=table.key):
        if "blocks" in table or table.get("format", str, "1D") != "1D":
            raise InputError("is a block-sparse tensor; save the state's to_dense() instead")
        shape = table.get("dims", list_of(integer), None)
        if shape is None:
            shape = (table.need("physDim", integer), *[table.need("auxDim", integer)] * 4)
        if len(shape) != rank:
            raise InputError(f"has rank {len(shape)}, and this kind of state needs rank {rank}")
        check_entries([shape])
        check_shape(shape)
    return shape


def _array(table: Table, shape: tuple[int, ...]) -> np.ndarray:
    single = table.get("dtype", str, "").lower().endswith(("float32", "complex64"))
    array = np.zeros(shape, np.complex64 if single else complex)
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
        adds = "complex" not in table.get("dtype", str, "").lower()
        array[index] = array[index] * adds + value
    return array


def _checked(read: Callable[[str], Any], form: str) -> Callable[[object], Any]:
    def checked(value: object) -> Any:
        try:
            return read(str(value))
        except ValueError:
            raise InputError(f"cannot read '{str(value)[:60]}'; write {form}") from None

    return checked
