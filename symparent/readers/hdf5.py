"""HDF5: TeNPy's infinite MPS, MATLAB 7.3 and plain datasets.

TeNPy's own loader imports and calls whatever a file names, so the layout is read here directly.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from symparent.errors import InputError
from symparent.readers.contents import (
    MAX_ARRAYS,
    Contents,
    Stored,
    check_count,
    check_entries,
    check_inflated,
    parsing,
)
from symparent.readers.matlab import NUMERIC_CLASSES, not_numeric
from symparent.readers.tenpy import MpsSite, check_infinite, check_labels, mps_contents
from symparent.runtime.spelling import suggestion


def read_hdf5(path: Path, key: str | None, tolerance: float | None) -> Contents:
    """Read an HDF5 file, in which `key` chooses among several states of TeNPy's."""

    def read(name: str) -> np.ndarray:
        with parsing("HDF5"), h5py.File(path, "r") as file:
            return _plain(file[name], name)

    with parsing("HDF5"), h5py.File(path, "r") as file:
        states, shapes = _survey(file)
        if not states:
            return Contents({n: Stored(shape, partial(read, n)) for n, shape in shapes.items()})
        # A site is named after its state only where there are several.
        wanted = states[0] if len(states) == 1 else key and key.removesuffix("/").strip("/")
        chosen = [
            s for s in states if wanted in (s, s.strip("/")) or f"{wanted}".rpartition("/")[0] == s
        ]
        if not chosen:
            cure = suggestion(key or "", states)
            raise InputError(f"holds several states, so name one with --key; {cure}")
        prefix = f"{chosen[0]}/" if len(states) > 1 else ""
        return mps_contents(_mps(file[chosen[0]]), tolerance, prefix)


def _survey(file: h5py.File) -> tuple[list[str], dict[str, tuple[int, ...]]]:
    """Return the paths of TeNPy's states, and the shapes of the arrays outside them."""
    states, shapes = [], {}
    waiting, seen = [("", file["/"])], set()
    while waiting:
        name, item = waiting.pop(0)
        if item.id in seen:
            continue
        seen.add(item.id)
        kind = _text(item.attrs.get("MATLAB_class", ""))
        if isinstance(item, h5py.Dataset):
            shapes[name] = (item.shape or ())[:: -1 if kind else 1]
        elif kind:
            shapes[name] = ()
        elif not isinstance(item, h5py.Group):
            continue
        elif _text(item.attrs.get("class", "")).endswith("MPS"):
            states.append(name or "/")
        elif "class" not in item.attrs:
            count = len(seen) + len(waiting) + len(item)
            if states and count > MAX_ARRAYS:
                continue  # a simulation's long lists of measurements
            check_count(count)
            own = [n for n in item if _is_own(item, n) and not n.startswith("#")]
            waiting += [(f"{name}/{n}".lstrip("/"), item[n]) for n in own]
    return states, shapes


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _is_own(group: h5py.Group, name: str) -> bool:
    return isinstance(group.get(name, getlink=True), h5py.HardLink)


def _child(group: h5py.Group, *names: object) -> Any:
    for name in map(str, names):
        if name in group.id and not _is_own(group, name):
            raise InputError(f"'{name}' is a link; save the state in one file, without links")
        group = group[name]
    return group


def _values(dataset: h5py.Dataset) -> Any:
    if dataset.is_virtual or dataset.external:
        raise InputError("keeps its entries in other files; save the tensor in one file")
    check_entries([dataset.shape])
    check_inflated(max(dataset.size, int(np.prod(dataset.chunks or 1))) * dataset.dtype.itemsize)
    return dataset[()]


def _plain(item: h5py.Dataset, name: str) -> np.ndarray:
    kind = _text(item.attrs.get("MATLAB_class", ""))
    if kind and (kind not in NUMERIC_CLASSES or not isinstance(item, h5py.Dataset)):
        raise not_numeric(name, kind)
    array = np.asarray(_values(item))
    if array.dtype.names == ("real", "imag"):
        array = array["real"] + 1j * array["imag"]
    # MATLAB stores columns first, which HDF5 sees as the axes reversed.
    return array.T if kind else array


def _items(group: h5py.Group) -> list[Any]:
    check_count(len(group))
    return [_child(group, k) for k in range(int(group.attrs["len"]))]


def _mps(state: h5py.Group) -> list[MpsSite]:
    check_infinite(_text(state.attrs["class"]), _text(_values(_child(state, "boundary_condition"))))
    tensors = _items(_child(state, "tensors"))
    check_entries([[int(n) for n in tensor.attrs["shape"]] for tensor in tensors])
    parts = [_items(_child(state, name)) for name in ("sites", "canonical_form", "singular_values")]
    found = []
    for tensor, site, form, weights in zip(tensors, *parts, strict=True):
        labels = [_text(_values(label)) for label in _items(_child(tensor, "labels"))]
        has_weights = isinstance(weights, h5py.Dataset) and weights.ndim == 1
        found.append(
            MpsSite(
                _dense(tensor).transpose(check_labels(labels)),
                tuple(float(_values(x)) for x in _items(form))
                if isinstance(form, h5py.Group)
                else None,
                _values(weights) if has_weights else None,
                _state_labels(_child(site, "state_labels")),
                np.asarray(_values(_child(site, "perm"))),
                _text(site.attrs["class"]),
            )
        )
    return found


def _state_labels(labels: h5py.Group) -> dict[str, int]:
    check_count(len(labels))
    if _text(labels.attrs["type"]) == "simple_dict":
        return {name: int(_values(_child(labels, name))) for name in labels}
    keys, values = (map(_values, _items(_child(labels, part))) for part in ("keys", "values"))
    return {_text(key): int(value) for key, value in zip(keys, values, strict=True)}


def _dense(tensor: h5py.Group) -> np.ndarray:
    """Assemble an array from TeNPy's blocks, one for each allowed combination of charges."""
    edges = [_block_edges(leg) for leg in _items(_child(tensor, "legs"))]
    blocks = _items(_child(tensor, "blocks"))
    array = np.zeros(
        tensor.attrs["shape"], np.result_type(np.complex64, *(b.dtype for b in blocks))
    )
    places = _values(_child(tensor, "block_inds"))
    for place, block in zip(places, blocks, strict=True):
        where = tuple(slice(e[k], e[k + 1]) for e, k in zip(edges, place, strict=True))
        if array[where].shape != block.shape:
            raise ValueError("a block does not fit its charges")
        array[where] = _values(block)
    return array


def _block_edges(leg: h5py.Group) -> np.ndarray:
    form = _text(leg.attrs["format"])
    if form == "blocks":
        return _values(_child(leg, "slices"))
    if form == "compact":
        rows = _values(_child(leg, "blockcharges"))
        return np.append(rows[:, 0], rows[-1, 1])
    raise InputError(f"stores its charges in the form '{form}'; save it in TeNPy's default form")
