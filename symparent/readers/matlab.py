"""MATLAB's .mat files up to version 7. Version 7.3 is HDF5."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from symparent.errors import InputError
from symparent.readers.contents import (
    Contents,
    Stored,
    check_count,
    check_entries,
    check_inflated,
    parsing,
)

NUMERIC_CLASSES = (
    "double",
    "single",
    "logical",
    *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)),
)

_COMPRESSED = 15
_NUMBER_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_CHUNK = 2**16


def not_numeric(name: str, kind: str) -> InputError:
    cure = f"cat(3, {name}{{:}}) joins its matrices" if kind == "cell" else "save that on its own"
    return InputError(f"'{name}' is a MATLAB {kind} and a numeric array is needed; {cure}")


def read_mat(path: Path) -> Contents:
    import scipy.io

    def read(name: str, shape: tuple[int, ...], kind: str, number: int) -> np.ndarray:
        if kind not in NUMERIC_CLASSES:
            raise not_numeric(name, kind)
        check_entries([shape])
        with parsing("MATLAB"), open(path, "rb") as file:
            _check_types(_variable(file, *elements[number]), order)
            file.seek(0)
            return scipy.io.loadmat(file, variable_names=[name])[name]

    with parsing("MATLAB"), open(path, "rb") as file:
        order = {b"IM": "<", b"MI": ">"}[file.read(128)[126:]]
        elements = list(_elements(file, order, path.stat().st_size))
        for element in elements:
            _variable(file, *element)
        file.seek(0)
        listed = scipy.io.whosmat(file)
    return Contents(
        {
            name: Stored(tuple(map(int, shape)), partial(read, name, shape, kind, number))
            for number, (name, shape, kind) in reversed(list(enumerate(listed)))
        }
    )


def _elements(file: BinaryIO, order: str, end: int) -> Iterator[tuple[int, int, bool]]:
    """Yield where each variable starts, its length and whether it is compressed."""
    start, count = 128, 0
    while start < end:
        file.seek(start)
        kind, length = struct.unpack(f"{order}II", file.read(8))
        if start + 8 + length > end:
            raise EOFError("it ends inside a variable")
        check_count(count := count + 1)
        yield start, length, kind == _COMPRESSED
        start += 8 + length


def _variable(file: BinaryIO, start: int, length: int, compressed: bool) -> bytes:
    """Return the bytes of one variable. SciPy would inflate them without a limit."""
    check_inflated(length)
    file.seek(start + 8 * compressed)
    data = file.read(length + 8 * (not compressed))
    if not compressed:
        return data
    # Count first, so that nothing is held of a variable that is too large.
    inflater, size = zlib.decompressobj(), 0
    for at in range(0, length, _CHUNK // 16):
        size += len(inflater.decompress(data[at : at + _CHUNK // 16]))
        check_inflated(size)
    return zlib.decompress(data)


def _check_types(data: bytes, order: str) -> None:
    """SciPy trusts the type and length of a variable's entries, and crashes on wrong ones."""
    at, parts = 8, []
    while at < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        # A short element packs its length, its type and its data into eight bytes.
        at += 8 if kind >> 16 else 8 + length + -length % 8
        parts.append(kind & 0xFFFF)
    is_complex = bool(struct.unpack_from(f"{order}I", data, 16)[0] & 0x800)
    if at > len(data) + 7 or len(parts) != 4 + is_complex or set(parts[3:]) - set(_NUMBER_TYPES):
        raise ValueError("its entries are not numbers of a known type")
