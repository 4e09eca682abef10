"""HDF5: what a file holds, be it states of TeNPy or ITensor, or arrays of MATLAB, Julia or h5py."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from symparent.errors import InputError
from symparent.readers import itensor, tenpy, tenpy_files
from symparent.readers.contents import MAX_ARRAYS, Contents, Stored, check_count, left_out, parsing
from symparent.readers.hdf5_items import attribute, is_own, numbers, values
from symparent.readers.matlab import NUMERIC_CLASSES, not_numeric
from symparent.runtime.spelling import suggestion

_JULIA = (b"HDF5-based Julia Data Format", b"Julia data file")
_PRIVATE = ("#refs#", "#subsystem#", "_types", "_refs", "_creator")
_AXES = (
    "The axes are in HDF5's order. HDF5.jl, Fortran and MATLAB's h5write store theirs in reverse, "
    "which --legs must allow for."
)


@dataclass
class _Survey:
    """The `states` and the `arrays` of a file by name, and the names of all `others`."""

    states: dict[str, h5py.Group] = field(default_factory=dict)
    arrays: dict[str, Stored] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    is_matlab: bool = False
    has_bare_axes: bool = False


def read_hdf5(path: Path, key: str | None, tolerance: float | None) -> Contents:
    """Read an HDF5 file, in which `key` chooses among several states."""
    with parsing("HDF5"), h5py.File(path, "r") as file:
        found = _survey(file, path)
        if not found.states or (key and all(k.strip() in found.arrays for k in key.split(","))):
            notes = (_AXES,) * found.has_bare_axes + left_out([*found.states, *found.others])
            return Contents(found.arrays, notes=notes, drops_axes=found.is_matlab)
        name = _chosen(found.states, key)
        # A site is named after its state only where there are several.
        prefix = f"{name}/" if len(_pure(found.states)) > 1 else ""
        state = found.states.pop(name)
        if "class" in state.attrs:
            contents = tenpy.mps_contents(tenpy_files.read_mps(state), tolerance, prefix)
        else:
            contents = itensor.mps_contents(state, prefix)
        # A simulation saves hundreds of items, which are listed by their outermost groups.
        rest = [*found.states, *found.arrays, *found.others]
        outer = (x if x.split("/")[0] == name.split("/")[0] else x.split("/")[0] for x in rest)
        notes = contents.notes + left_out(list(dict.fromkeys(outer)))
        return replace(contents, notes=notes, key=name)


def _pure(states: dict[str, h5py.Group]) -> list[str]:
    return [name for name, state in states.items() if attribute(state, "type") != "MPO"]


def _chosen(states: dict[str, h5py.Group], key: str | None) -> str:
    names = _pure(states) or list(states)
    wanted = names[0] if len(names) == 1 else (key or "").strip("/")
    for name in names:
        if name in (wanted, wanted.rpartition("/")[0]):
            return name
    raise InputError(
        f"holds several states, so name one with --key; {suggestion(key or '', names)}"
    )


def _survey(file: h5py.File, path: Path) -> _Survey:
    with open(path, "rb") as raw:
        is_julia = raw.read(32).startswith(_JULIA)

    def later(read: Callable[[Any], np.ndarray], place: h5py.Reference) -> np.ndarray:
        with parsing("HDF5"), h5py.File(path, "r") as again:
            return read(again[place])

    found, waiting, seen, count = _Survey(), deque([("", file["/"])]), set(), 0
    while waiting:
        name, item = waiting.popleft()
        matlab, kind = attribute(item, "MATLAB_class"), attribute(item, "type")
        found.is_matlab |= bool(matlab)
        if isinstance(item, h5py.Datatype) or item.id in seen:
            continue
        if isinstance(item, h5py.Dataset) and not _has_references(item):
            # MATLAB and Julia store columns first, which HDF5 sees as the axes reversed.
            turned = bool(matlab) or is_julia
            found.has_bare_axes |= not turned and item.ndim > 2
            read = partial(later, partial(_array, name, turned), item.ref)
            found.arrays[name] = Stored((item.shape or ())[:: -1 if turned else 1], read)
            continue
        seen.add(item.id)
        if attribute(item, "class").endswith("MPS") or kind in ("MPS", "MPO"):
            found.states[name or "/"] = item
        elif kind == "ITensor":
            legs = itensor.indices(item)
            read = partial(later, partial(itensor.dense, legs=legs), item.ref)
            found.arrays[name] = Stored(itensor.shape_of(legs), read)
        elif "class" in item.attrs or kind == "IndexSet" or matlab not in ("", "cell", "struct"):
            found.others.append(name)
        elif found.states and count + _length(item) > MAX_ARRAYS:
            found.others.append(name)  # a simulation's long lists of measurements
        else:
            check_count(count := count + _length(item))
            waiting += _members(name, item, found)
    return found


def _has_references(dataset: h5py.Dataset) -> bool:
    """Return whether a dataset is MATLAB's cell, or Julia's struct or vector of arrays."""
    types = [dataset.dtype[name] for name in dataset.dtype.names or ()] or [dataset.dtype]
    return any(h5py.check_ref_dtype(kind) is h5py.Reference for kind in types)


def _length(item: h5py.Group | h5py.Dataset) -> int:
    return len(item) if isinstance(item, h5py.Group) else int(item.size or 0)


def _members(name: str, item: h5py.Group | h5py.Dataset, found: _Survey) -> list[tuple[str, Any]]:
    """Return what a container holds, under the names that its program would use."""
    if isinstance(item, h5py.Group):
        stem = name and name + ("." if "MATLAB_class" in item.attrs else "/")
        own = [member for member in item if name or member not in _PRIVATE]
        found.others += [stem + member for member in own if not is_own(item, member)]
        return [(stem + member, item[member]) for member in own if is_own(item, member)]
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
