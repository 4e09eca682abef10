"""NumPy's .npy and .npz. Headers are checked before any entry is read."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from symparent.errors import InputError
from symparent.readers.contents import (
    Contents,
    Stored,
    check_count,
    check_entries,
    check_inflated,
    left_out,
    parsing,
)
from symparent.readers.formats import PICKLED


def read_npy(path: Path, *_: object) -> Contents:
    with parsing(".npy"), open(path, "rb") as file:
        stored = _checked(
            file, path.stat().st_size, ".npy", lambda: np.load(path, allow_pickle=False)
        )
    return Contents({"A": stored})


def read_npz(path: Path, *_: object) -> Contents:
    arrays, others = {}, []
    with parsing(".npz"):
        # The archive stays open for as long as an array may still be read from it.
        archive = np.load(path, allow_pickle=False)
        members = archive.zip.infolist()
        check_count(len(members))
        if any(member.filename.endswith(".pkl") for member in members):
            raise InputError(f"is a PyTorch file and {PICKLED}")
        for member in members:
            if member.is_dir() or member.filename.startswith("__MACOSX/"):
                continue
            if not member.filename.endswith(".npy"):
                others.append(member.filename)
                continue
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # Only these two are inflated in bounded steps.
                raise InputError("uses a compression that NumPy does not; use numpy.savez")
            check_inflated(member.file_size)
            name = member.filename.removesuffix(".npy")
            with archive.zip.open(member) as file:
                arrays[name] = _checked(file, member.file_size, ".npz", partial(archive.get, name))
    return Contents(arrays, notes=left_out(others))


def _checked(file: IO[bytes], length: int, kind: str, load: Callable[[], np.ndarray]) -> Stored:
    """Return the array of this many bytes, which is loaded only if its header is sound."""
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    present = length - file.tell()

    def read() -> np.ndarray:
        if dtype.hasobject:
            raise InputError(
                "holds an object array, which is pickled data and is never loaded; "
                "save a numeric array, as in numpy.save(file, numpy.array(A, dtype=complex))"
            )
        if dtype.kind not in "biufc":
            raise InputError(f"the entries are of type {dtype}; save an array of numbers")
        check_entries([shape])
        if present < (size := math.prod(shape) * dtype.itemsize):
            raise InputError(
                f"is truncated: it has {present:,} of {size:,} bytes of entries; "
                "save or copy it again"
            )
        with parsing(kind):
            return load()

    return Stored(shape, read)
