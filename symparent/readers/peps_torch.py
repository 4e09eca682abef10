"""peps-torch's JSON: a square iPEPS with any unit cell, a triangular one, or a kagome iPESS."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from symparent.errors import InputError
from symparent.problems.tables import Table, boolean, integer, list_of, text
from symparent.readers.contents import Contents, Pattern, check_count, check_entries, held, left_out
from symparent.readers.layout import KAGOME
from symparent.readers.peps_torch_blocks import PHYSICAL, Blocked, blocked, made_dense
from symparent.readers.peps_torch_tensors import combination, dense, shape_of, tables_in
from symparent.runtime.spelling import suggestion

Places = dict[tuple[int, int], str]

IPESS = ("T_u", "T_d", "B_a", "B_b", "B_c")
_BASES = ("elem_tensors", "su2_tensors", "sym_tensors")
_SQUARE_BONDS = (PHYSICAL, "y", "x", "y", "x")
_KAGOME_BONDS = {tensor: re.sub(r"@\S+", "", legs).split() for tensor, legs, _ in KAGOME.values()}
_READ = {
    *("sites", "map", "pattern", "coeffs", "basis_t", "ipess_tensors", *_BASES),
    *("lX", "lY", "sizeM", "sizeN", "SYM_UP_DOWN", "SYM_BOND_S", "aux_ind_seq"),
    # These repeat what the tensors say.
    *("siteIds", "type", "physDim", "auxDim", "auxBondDim", "pgs"),
}
_SPIRAL = (
    "The state is a spiral. It is taken in the frame that turns with it from site to site, where "
    "it has one tensor, so the results are for that frame."
)
_OLD_NAMES = {
    "UP_T": "T_u",
    "DOWN_T": "T_d",
    "BOND_S": "B_c",
    "BOND_S1": "B_c",
    "BOND_S2": "B_b",
    "BOND_S3": "B_a",
}


def read_state(top: Table) -> Contents | None:
    """Return the state in a file, or None if the file is not peps-torch's."""
    basis = next((name for name in _BASES if name in top), "")
    if "sites" in top and "map" in top:
        contents = _square(top)
    elif basis and "coeffs" in top:
        contents = _sum(top, basis) if isinstance(top.data[basis], list) else _two_sums(top)
    elif isinstance(parts := top.data.get("elem_tensors"), dict) and "t_aux" in parts:
        contents = _triangular(top.table("elem_tensors"))
    elif "ipess_tensors" in top or "elem_tensors" in top or "basis_t" in top:
        contents = _kagome(top)
    elif "geometry" in top and "parameters" in top:
        raise InputError(
            "is a PEPS in YASTN's form, whose tensors may be fermionic and are not read; save a "
            "bosonic state with peps-torch's write_ipeps"
        )
    else:
        return None
    spiral = (_SPIRAL,) if "pxy" in top or "q" in top else ()
    unread = left_out([name for name in top.data if name not in _READ])
    return replace(contents, notes=contents.notes + spiral + unread)


def _mapped(top: Table, listing: str) -> tuple[dict[str, Table], Places, tuple[str, ...]]:
    """Return the tables that the map uses, their places, and a sentence on any others."""
    tables = {table.need("siteId", str): table for table in tables_in(top, listing)}
    places: Places = {}
    for table in tables_in(top, "map"):
        name = table.need("siteId", str)
        if name not in tables:
            cure = suggestion(name, tables)
            raise InputError(f"'{name}' is not in '{listing}'; {cure}", key=table.path("siteId"))
        if places.setdefault((table.need("x", integer), table.need("y", integer)), name) != name:
            raise InputError("puts two tensors in one place; remove one", key=table.key)
    if not places:
        raise InputError("lists no site; add one", key="map")
    unused = left_out(
        [f"{name} (not in the map)" for name in tables if name not in places.values()]
    )
    return {name: tables[name] for name in places.values()}, places, unused


def _square(top: Table) -> Contents:
    tables, places, notes = _mapped(top, "sites")
    tensors = {name: blocked(table, 5) for name, table in tables.items()}
    if any("blocks" in table for table in tables.values()):
        contents = made_dense(tensors, dict.fromkeys(tensors, _SQUARE_BONDS), "square")
        notes += _unordered(top)
    else:
        order = top.get("aux_ind_seq", list_of(integer), (0, 1, 2, 3))
        if sorted(order) != [0, 1, 2, 3]:
            raise InputError("must be an order of 0, 1, 2, 3", key="aux_ind_seq")
        axes = [0, *(1 + k for k in order)]
        arrays = {name: held(array.transpose(axes)) for name, array in _dense(tables, 5).items()}
        tensors = {n: t._replace(legs=[t.legs[k] for k in axes]) for n, t in tensors.items()}
        contents = Contents(arrays, "square")
    contents = _with_cell(top, replace(contents, notes=contents.notes + notes), places)
    if len(places) == len(tensors) == 2 and not contents.tiles:
        return replace(contents, tiling=_only_tiling(top, places, tensors))
    return contents


def _unordered(top: Table) -> tuple[str, ...]:
    note = "'aux_ind_seq' is left out, since peps-torch ignores it for this kind of state."
    return (note,) if "aux_ind_seq" in top else ()


def _only_tiling(top: Table, places: Places, tensors: Mapping[str, Blocked]) -> str:
    """Return the tiling of two neighbours, if their bonds or the cell's size leave only one."""
    (x, y), (other_x, other_y) = places
    if abs(x - other_x) + abs(y - other_y) != 1:
        return ""
    if _sides(top) == [2, 2]:
        return "checkerboard"
    first, second = (tensor.legs[1 + (x == other_x) :: 2] for tensor in tensors.values())
    fitting = {
        "periodic": first[0] == first[1] and second[0] == second[1],
        "checkerboard": first == second[::-1],
    }
    names = [name for name, fits in fitting.items() if fits]
    return names[0] if len(names) == 1 else ""


def _sum(top: Table, basis: str) -> Contents:
    tables, places, notes = _mapped(top, "coeffs")
    terms = tables_in(top, basis)
    check_entries([shape_of(term, 5) for term in terms[:1]] * len(tables))
    arrays = {name: held(combination(terms, table, 5, "A_1")) for name, table in tables.items()}
    return _with_cell(top, Contents(arrays, "square", notes=notes + _unordered(top)), places)


def _two_sums(top: Table) -> Contents:
    """Return the checkerboard of one sum, and of that sum with another on each of its bonds."""
    terms, weights = top.table("elem_tensors"), top.table("coeffs")
    site = combination(tables_in(terms, "site"), weights.table("site"), 5, "A_1")
    bond = combination(tables_in(terms, "bond"), weights.table("bond"), 2, "")
    if bond.shape != site.shape[1:3] or len(set(site.shape[1:])) > 1:
        raise InputError("the bond and site tensors differ in bond dimension", key=terms.key)
    dressed = np.einsum("pijkm,ui,lj,dk,rm->puldr", site, *[bond] * 4, optimize=True)
    arrays = {"A": held(site), "B": held(dressed)}
    return Contents(arrays, "square", (("A", "B"), ("B", "A")), notes=_unordered(top))


def _triangular(parts: Table) -> Contents:
    """Return the one square tensor that peps-torch makes of a triangular lattice's two."""
    auxiliary, physical = parts.table("t_aux"), parts.table("t_phys")
    rank = 4 if len(physical.get("dims", list_of(integer), ())) == 4 else 3
    t_aux, t_phys = (
        dense(auxiliary, shape_of(auxiliary, 3)),
        dense(physical, shape_of(physical, rank)),
    )
    if len({*t_aux.shape, *t_phys.shape[:-1]}) > 1:
        raise InputError("t_aux and t_phys differ in bond dimension", key=parts.key)
    check_entries([(t_phys.shape[-1], *[len(t_aux)] * 4)])
    if rank == 4:
        site = np.einsum("ldx,xurp->puldr", t_aux, t_phys)
    else:
        site = np.einsum("ldx,xyp,yur->puldr", t_aux, t_phys, t_aux, optimize=True)
    note = "The triangular lattice is read as a square one, with t_aux and t_phys in one tensor."
    return Contents({"A": held(site)}, "square", (("A",),), notes=(note,))


def _kagome(top: Table) -> Contents:
    if "basis_t" in top:
        return _with_cell(top, _kagome_sums(top), {(0, 0): ""})
    if "ipess_tensors" not in top:
        cells = {(0, 0): _symmetric_cell(top, top.table("elem_tensors"))}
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
    check_count(len(tables))
    if any("blocks" in table for table in tables.values()):
        tensors = {name: blocked(table, 3) for name, table in tables.items()}
        bonds = {name + label: _KAGOME_BONDS[name] for name in IPESS for label in places.values()}
        contents = made_dense(tensors, bonds, "kagome")
    else:
        contents = Contents({name: held(a) for name, a in _dense(tables, 3).items()}, "kagome")
    stored = top.table("ipess_tensors" if "ipess_tensors" in top else "elem_tensors").data
    used = [table.data for table in tables.values()]
    unused = [
        name for name, item in stored.items() if item and name[:1] != "(" and item not in used
    ]
    return _with_cell(top, replace(contents, notes=contents.notes + left_out(unused)), places)


def _kagome_sums(top: Table) -> Contents:
    irreps = top.data.get("pgs") or {}
    if isinstance(irreps, list):  # older files list those of T_u, T_d and the bonds
        irreps = dict(zip(IPESS, [*irreps, *irreps[-1:] * 2], strict=False))
    arrays = {}
    for name, weights in _symmetric_cell(top, top.table("coeffs")).items():
        stored = weights.key.rpartition(".")[2]
        irrep = Table(irreps, "pgs").get(stored, text, "")
        arrays[name] = held(combination(tables_in(top.table("basis_t"), stored), weights, 3, irrep))
    return Contents(arrays, "kagome")


def _symmetric_cell(top: Table, stored: Table) -> dict[str, Table]:
    """Return a cell that stores equal tensors once."""
    given = Table({_OLD_NAMES.get(k, k): v for k, v in stored.data.items()}, stored.key)
    # Files from before these two flags existed list all five tensors, and mean them.
    shared = "SYM_UP_DOWN" in top or "SYM_BOND_S" in top or len(given.data) < len(IPESS)
    same = {"T_d": "T_u"} if top.get("SYM_UP_DOWN", boolean, shared) else {}
    if top.get("SYM_BOND_S", boolean, shared):
        same |= {"B_a": "B_c", "B_b": "B_c"}
    return {name: given.table(same.get(name, name)) for name in IPESS}


def _dense(tables: dict[str, Table], rank: int) -> dict[str, np.ndarray]:
    shapes = {name: shape_of(table, rank) for name, table in tables.items()}
    check_entries(list(shapes.values()))
    return {name: dense(tables[name], shape) for name, shape in shapes.items()}


def _sides(top: Table) -> list[int]:
    names = (("sizeM", "lX"), ("sizeN", "lY"))
    return [top.get(old, integer, top.get(new, integer, 0)) for old, new in names]


def _with_cell(top: Table, contents: Contents, places: Places) -> Contents:
    """Return the contents with their pattern. The file's y points down, so row 0 is the top."""
    if not places:
        raise InputError("lists no cell; add one", key="ipess_tensors")
    if len(places) == 1:
        return replace(contents, pattern=(tuple(places.values()),))
    xs, ys = (sorted(set(line)) for line in zip(*places, strict=True))
    pattern: Pattern = (tuple(places.values()),)
    if "pattern" in top:
        pattern, tiles = top.need("pattern", lambda rows: _pattern(rows, places)), True
    elif tiles := len(places) == (xs[-1] - xs[0] + 1) * (ys[-1] - ys[0] + 1):
        pattern = tuple(tuple(places[x, y] for x in xs) for y in ys)
        width, height = _sides(top)
        tiles = width <= len(xs) and height <= len(ys)
    # A checkerboard is saved as its two sites alone, even where the file has a pattern.
    tiles = tiles and len(pattern) * len(pattern[0]) > 2
    note = f"The file's {len(xs)} x {len(ys)} cell repeats along both axes (--tiling sets that)."
    notes = contents.notes + ((note,) if tiles and "pattern" not in top else ())
    return replace(contents, pattern=pattern, tiles=tiles, notes=notes)


def _pattern(value: object, places: Places) -> Pattern:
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
