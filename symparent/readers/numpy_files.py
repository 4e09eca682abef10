"""NumPy's .npy and .npz. Headers are checked before any entry is read."""

from __future__ import annotations

import math
import zipfile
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
    def read() -> np.ndarray:
        with parsing(".npy"), open(path, "rb") as file:
            return _array(file)

    with parsing(".npy"), open(path, "rb") as file:
        return Contents({"A": Stored(_header(file)[0], read)})


def read_npz(path: Path, *_: object) -> Contents:
    def read(member: zipfile.ZipInfo) -> np.ndarray:
        with parsing(".npz"), zipfile.ZipFile(path) as archive, archive.open(member) as file:
            return _array(file)

    arrays, others = {}, []
    with parsing(".npz"), zipfile.ZipFile(path) as archive:
        check_count(len(archive.infolist()))
        if any(name.endswith(".pkl") for name in archive.namelist()):
            raise InputError(f"is a PyTorch file and {PICKLED}")
        for member in archive.infolist():
            if member.is_dir() or member.filename.startswith("__MACOSX/"):
                continue
            if not member.filename.endswith(".npy"):
                others.append(member.filename)
            else:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    # Only these two are inflated in bounded steps.
                    raise InputError("uses a compression that NumPy does not; use numpy.savez")
                check_inflated(member.file_size)
                with archive.open(member) as file:
                    arrays[member.filename[:-4]] = Stored(_header(file)[0], partial(read, member))
    return Contents(arrays, notes=left_out(others))


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    if npy.read_magic(file) == (1, 0):
        return npy.read_array_header_1_0(file)
    return npy.read_array_header_2_0(file)


def _array(file: IO[bytes]) -> np.ndarray:
    shape, fortran, dtype = _header(file)
    if dtype.hasobject:
        raise InputError(
            "holds an object array, which is pickled data and is never loaded; "
            "save a numeric array, as in numpy.save(file, numpy.array(A, dtype=complex))"
        )
    if dtype.kind not in "biufc":
        raise InputError(f"the entries are of type {dtype}; save an array of numbers")
    check_entries([shape])
    size = math.prod(shape) * dtype.itemsize
    data = file.read(size)
    if len(data) < size:
        raise InputError(
            f"is truncated: it has {len(data):,} of {size:,} bytes of entries; "
            "save or copy it again"
        )
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")
