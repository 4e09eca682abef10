"""HDF5: the states in a file, and the arrays of MATLAB, Octave, Julia, ITensor or h5py."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from symparent.errors import InputError
from symparent.readers import itensor
from symparent.readers.contents import MAX_ARRAYS, Contents, Stored, check_count, held, left_out
from symparent.readers.formats import HDF5_STATES, Format, recognised
from symparent.readers.hdf5_items import attribute, child, decoded, is_own, numbers, opened, values
from symparent.readers.matlab import NUMERIC_CLASSES, not_numeric
from symparent.runtime.spelling import suggestion

_JULIA = (b"HDF5-based Julia Data Format", b"Julia data file")
_PRIVATE = ("#refs#", "#subsystem#", "_types", "_refs", "_creator")
_OCTAVE_TYPES = re.compile(r"cell|scalar struct|((float|complex|bool|u?int\d+) )*(matrix|scalar)")
_AXES = (
    "The axes are in HDF5's order. HDF5.jl, Fortran and MATLAB's h5write store theirs in reverse, "
    "which --legs must allow for."
)


@dataclass
class _Survey:
    """The `states` and the `arrays` of a file by name, and the names of all `others`."""

    states: dict[str, tuple[Format, Any]] = field(default_factory=dict)
    arrays: dict[str, Stored] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    grids: dict[str, tuple[int, ...]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    is_matlab: bool = False


def read_hdf5(path: Path, key: str | None, tolerance: float | None) -> Contents:
    """Read an HDF5 file, in which `key` chooses among several states."""
    with opened(path) as file:
        found = _survey(file, path, key or "")
        readable = [name for name, (kind, _) in found.states.items() if kind.reader]
        if not found.states or _wants_arrays(found, key, readable):
            notes = (*dict.fromkeys(found.notes), *left_out([*found.states, *found.others]))
            return Contents(
                found.arrays, notes=notes, drops_axes=found.is_matlab, grids=found.grids
            )
        # Without a state that can be read, any other gives the refusal.
        name = _chosen(readable or list(found.states)[:1], key)
        kind, state = found.states.pop(name)
        # A site is named after its state only where there are several.
        contents = kind.read(state, f"{name}/" if len(readable) > 1 else "", tolerance)
        # A simulation saves hundreds of items, which are listed by their outermost groups.
        rest = [*found.states, *found.arrays, *found.others]
        outer = (x if x.split("/")[0] == name.split("/")[0] else x.split("/")[0] for x in rest)
        notes = contents.notes + left_out(list(dict.fromkeys(outer)))
        return replace(contents, notes=notes, key=name)


def _wants_arrays(found: _Survey, key: str | None, readable: list[str]) -> bool:
    if key and all(name.strip() in found.arrays for name in key.split(",")):
        return True
    has_tensor = any(len(stored.shape) > 2 for stored in found.arrays.values())
    return has_tensor and not readable and key not in found.states


def _chosen(names: list[str], key: str | None) -> str:
    wanted = names[0] if len(names) == 1 else (key or "").strip("/")
    for name in names:
        if name in (wanted, wanted.rpartition("/")[0]):
            return name
    raise InputError(
        f"holds several states, so name one with --key; {suggestion(key or '', names)}"
    )


def _survey(file: h5py.File, path: Path, key: str) -> _Survey:
    with open(path, "rb") as raw:
        is_julia = raw.read(32).startswith(_JULIA)

    def later(read: Callable[[Any], np.ndarray], place: h5py.Reference) -> np.ndarray:
        with opened(path) as again:
            return read(again[place])

    found, waiting, seen, count = _Survey(), deque([("", file["/"])]), set(), 0
    while waiting:
        name, item = waiting.popleft()
        matlab, kind = attribute(item, "MATLAB_class"), attribute(item, "type")
        octave = decoded(values(item, "type")) if "OCTAVE_NEW_FORMAT" in item.attrs else ""
        item = child(item, "value") if octave else item
        found.is_matlab |= bool(matlab or octave)
        if isinstance(item, h5py.Datatype) or item.id in seen:
            continue
        if state := recognised(item, HDF5_STATES):
            found.states[name or "/"] = state, item
            # Only a key that points into a state asks for its arrays one by one.
            if not key.startswith(f"{name}/"):
                seen.add(item.id)
                continue
        if "MATLAB_empty" in item.attrs or "OCTAVE_EMPTY_MATRIX" in item.attrs:
            found.arrays[name] = held(np.zeros((0, 0)))  # its entries are its shape
        elif octave and not _OCTAVE_TYPES.fullmatch(octave):
            found.others.append(name)
        elif isinstance(item, h5py.Dataset) and not _has_references(item):
            # MATLAB, Octave and Julia store columns first, which HDF5 sees as the axes reversed.
            turned = bool(matlab or octave) or is_julia
            found.notes += [_AXES] if item.ndim > 2 and not turned else []
            read = partial(later, partial(_array, name, turned), item.ref)
            found.arrays[name] = Stored((item.shape or ())[:: -1 if turned else 1], read)
        elif kind == "ITensor":
            legs = itensor.indices(item)
            read = partial(later, partial(itensor.dense, legs=legs), item.ref)
            found.arrays[name] = Stored(itensor.shape_of(legs), read, itensor.labels_of(legs))
            found.notes += itensor.notes_on(legs)
        elif "class" in item.attrs or kind == "IndexSet" or matlab not in ("", "cell", "struct"):
            found.others.append(name)
        elif found.states and count + _length(item) > MAX_ARRAYS:
            found.others.append(name)  # a simulation's long lists of measurements
        else:
            seen.add(item.id)
            check_count(count := count + _length(item))
            members = _octave_cell if octave == "cell" else _members
            waiting += members(name, item, found)
    return found


def _octave_cell(name: str, cell: h5py.Group, found: _Survey) -> list[tuple[str, Any]]:
    found.grids[name] = tuple(values(cell, "dims").tolist()[::-1])
    members = sorted((x for x in cell if x != "dims"), key=lambda member: int(member[1:]))
    return [(f"{name}{{{k + 1}}}", child(cell, member)) for k, member in enumerate(members)]


def _has_references(dataset: h5py.Dataset) -> bool:
    """Return whether a dataset is MATLAB's cell, or Julia's struct or vector of arrays."""
    types = [dataset.dtype[name] for name in dataset.dtype.names or ()] or [dataset.dtype]
    return any(h5py.check_ref_dtype(kind) is h5py.Reference for kind in types)


def _length(item: h5py.Group | h5py.Dataset) -> int:
    return len(item) if isinstance(item, h5py.Group) else int(item.size or 0)


def _members(name: str, item: h5py.Group | h5py.Dataset, found: _Survey) -> list[tuple[str, Any]]:
    """Return what a container holds, under the names that its program would use."""
    if isinstance(item, h5py.Group):
        stem = name and name + ("." if found.is_matlab else "/")
        public = [member for member in item if name or member not in _PRIVATE]
        found.others += [stem + member for member in public if not is_own(item, member)]
        return [(stem + member, item[member]) for member in public if is_own(item, member)]
    found.grids[name] = item.shape[::-1]
    members: dict[str, Any] = {}
    entries = np.ravel(values(item))
    for k, entry in enumerate(entries):
        label = (
            f"{name}{{{k + 1}}}" if found.is_matlab else f"{name}[{k + 1}]" if item.ndim else name
        )
        fields = entries.dtype.names
        members |= {f"{label}.{part}": entry[part] for part in fields} if fields else {label: entry}
    links = {n: ref for n, ref in members.items() if isinstance(ref, h5py.Reference) and ref}
    found.others += [member for member in members if member not in links]
    return [(member, item.file[ref]) for member, ref in links.items()]


def _array(name: str, turned: bool, item: h5py.Dataset) -> np.ndarray:
    if (kind := attribute(item, "MATLAB_class")) and kind not in NUMERIC_CLASSES:
        raise not_numeric(name, kind)
    return numbers(item).T if turned else numbers(item)
