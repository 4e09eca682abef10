"""TeNPy's HDF5. Its own loader imports and calls whatever a file names, so it is not used."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np

from symparent.errors import InputError
from symparent.readers import tenpy
from symparent.readers.contents import Contents, check_count
from symparent.readers.hdf5_items import attribute, child, decoded, values

_MAX_NESTING = 8


def read_state(state: h5py.Group, prefix: str, tolerance: float | None) -> Contents:
    rings = int(values(state, "unit_cell_width")) if "unit_cell_width" in state else None
    return tenpy.mps_contents(_mps(state), rings, tolerance, prefix)


def _mps(state: h5py.Group) -> tenpy.Mps:
    kind = attribute(state, "class")
    tenpy.check_kind(kind)
    stored = _items(state, "sites")
    # The sites of a long chain are links to a few.
    types = {key: _site(site) for key, site in {site.id: site for site in stored}.items()}
    sites = [types[site.id] for site in stored]
    if kind == "UniformMPS":
        centres = _arrays(_items(state, "tensors_C"), False, tenpy.BOND_LEGS)
        return tenpy.uniform_mps(sites, _arrays(_items(state, "tensors_AR"), False), centres)
    finite = decoded(values(state, "boundary_condition")) != "infinite"
    weights = [
        values(item) if isinstance(item, h5py.Dataset) and item.ndim == 1 else None
        for item in _items(state, "singular_values")
    ]
    tensors = _arrays(_items(state, "tensors"), finite)
    return tenpy.Mps(sites, tensors, _forms(child(state, "canonical_form")), weights, finite)


def _items(group: h5py.Group, *names: str) -> list[Any]:
    group = child(group, *names)
    check_count(len(group))
    return [child(group, k) for k in range(int(group.attrs["len"]))]


def _texts(group: h5py.Group, name: str) -> list[str]:
    return [decoded(values(item)) for item in _items(group, name)]


def _forms(stored: h5py.Dataset | h5py.Group) -> list[tenpy.Form]:
    """Up to version 1.1.0 the forms are one array, and later a list."""
    if isinstance(stored, h5py.Dataset):
        return [tuple(row) for row in values(stored).tolist()]
    return [
        tuple(float(values(x)) for x in _items(form)) if isinstance(form, h5py.Group) else None
        for form in _items(stored)
    ]


def _site(site: h5py.Group, depth: int = 0) -> tenpy.SiteType:
    parts: list[tuple[str, tenpy.SiteType]] = []
    if "n_sites" in site and depth < _MAX_NESTING:
        grouped = [_site(part, depth + 1) for part in _items(site, "sites")]
        parts += zip(_texts(site, "labels"), grouped, strict=True)
    states = _state_labels(child(site, "state_labels"))
    return tenpy.SiteType(attribute(site, "class"), states, values(site, "perm"), tuple(parts))


def _state_labels(labels: h5py.Group) -> dict[str, int]:
    check_count(len(labels))
    if attribute(labels, "type") == "simple_dict":
        return {name: int(values(labels, name)) for name in labels}
    places = (int(values(item)) for item in _items(labels, "values"))
    return dict(zip(_texts(labels, "keys"), places, strict=True))


def _arrays(
    tensors: list[h5py.Group], finite: bool, legs: Sequence[str] = tenpy.SITE_LEGS
) -> list[np.ndarray]:
    tenpy.check_size([[int(n) for n in tensor.attrs["shape"]] for tensor in tensors], finite)
    return [_dense(t).transpose(tenpy.axes_of(_texts(t, "labels"), legs)) for t in tensors]


def _dense(tensor: h5py.Group) -> np.ndarray:
    """Assemble an array from TeNPy's blocks, one for each allowed combination of charges."""
    edges = [_block_edges(leg) for leg in _items(tensor, "legs")]
    blocks = _items(tensor, "blocks")
    array = np.zeros(tensor.attrs["shape"], np.result_type(np.float32, *{b.dtype for b in blocks}))
    for place, block in zip(values(tensor, "block_inds"), blocks, strict=True):
        where = tuple(slice(e[k], e[k + 1]) for e, k in zip(edges, place, strict=True))
        if array[where].shape != block.shape:
            raise ValueError("a block does not fit its charges")
        array[where] = values(block)
    return array


def _block_edges(leg: h5py.Group) -> np.ndarray:
    form = attribute(leg, "format")
    if form == "blocks":
        return values(leg, "slices")
    if form == "compact":
        rows = values(leg, "blockcharges")
        return np.append(rows[:, 0], rows[-1, 1])
    raise InputError(f"stores its charges in the form '{form}'; save it in TeNPy's default form")
