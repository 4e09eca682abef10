"""Reading the items of an HDF5 file, within the limits and without leaving the file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from symparent.errors import InputError
from symparent.readers.contents import check_entries, check_inflated, parsing

_REAL, _IMAGINARY = ("r", "re", "real"), ("i", "im", "imag", "imaginary")
_FILTERS = {
    4: "szip",
    307: "bzip2",
    32001: "Blosc",
    32004: "LZ4",
    32008: "bitshuffle",
    32013: "ZFP",
    32015: "Zstandard (zstd)",
    32026: "Blosc2",
}


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    """Open a file for reading, even if another program has it open."""
    with parsing("HDF5"):
        try:
            file = h5py.File(path, "r")
        except OSError as refusal:
            file = _unlocked(path, isinstance(refusal, BlockingIOError))
        with file:
            yield file


def _unlocked(path: Path, is_locked: bool) -> h5py.File:
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if is_locked or "already open" in str(error):
            raise InputError("is still being written by a program; close it there") from None
        raise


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
    missing = _missing_filters(dataset)
    try:
        return dataset[()]
    except OSError:
        if not missing:
            raise
        raise InputError(
            f"is compressed with the HDF5 filter {missing[0]}, which is not installed; "
            "pip install hdf5plugin, which has the common ones, or save it without compression"
        ) from None


def _missing_filters(dataset: h5py.Dataset) -> list[str]:
    settings = dataset.id.get_create_plist()
    filters = [settings.get_filter(k)[0] for k in range(settings.get_nfilters())]
    if not all(map(h5py.h5z.filter_avail, filters)):
        with suppress(ImportError):
            import_module("hdf5plugin")  # which registers its filters
    return [_FILTERS.get(code, str(code)) for code in filters if not h5py.h5z.filter_avail(code)]


def numbers(dataset: h5py.Dataset) -> np.ndarray:
    """Return the entries as an array. HDF5 has no complex type, so each program has its own."""
    array = np.asarray(values(dataset))
    fields = {name.lower().strip("_"): name for name in array.dtype.names or ()}
    real, imaginary = ([fields[x] for x in names if x in fields] for names in (_REAL, _IMAGINARY))
    if len(fields) == 2 and real and imaginary:
        return array[real[0]] + 1j * array[imaginary[0]]
    return array[..., 0] + 1j * array[..., 1] if "__complex__" in dataset.attrs else array
