"""Reading the items of an HDF5 file, within the limits and without leaving the file."""

from __future__ import annotations

from typing import Any

import h5py
import numpy as np

from symparent.errors import InputError
from symparent.readers.contents import check_entries, check_inflated


def decoded(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def attribute(item: h5py.HLObject, name: str) -> str:
    return decoded(item.attrs.get(name, ""))


def is_own(group: h5py.Group, name: str) -> bool:
    return isinstance(group.get(name, getlink=True), h5py.HardLink)


def child(group: h5py.Group, *names: object) -> Any:
    for name in map(str, names):
        if name in group.id and not is_own(group, name):
            raise InputError(f"'{name}' is a link; save the state in one file, without links")
        group = group[name]
    return group


def values(item: h5py.HLObject, *names: object) -> Any:
    """Return the entries of a dataset, which is `item` or lies under it at `names`."""
    dataset = child(item, *names)
    if dataset.is_virtual or dataset.external:
        raise InputError("keeps its entries in other files; save the tensor in one file")
    check_entries([dataset.shape])
    check_inflated(max(dataset.size, int(np.prod(dataset.chunks or 1))) * dataset.dtype.itemsize)
    return dataset[()]


def numbers(dataset: h5py.Dataset) -> np.ndarray:
    """Return the entries as an array. HDF5 has no complex type, so each program has its own."""
    array = np.asarray(values(dataset))
    if array.dtype.names in (("real", "imag"), ("re", "im"), ("re_", "im_"), ("r", "i")):
        real, imaginary = array.dtype.names
        return array[real] + 1j * array[imaginary]
    return array[..., 0] + 1j * array[..., 1] if "__complex__" in dataset.attrs else array
