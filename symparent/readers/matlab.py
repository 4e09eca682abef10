"""MATLAB's .mat files up to version 7. Version 7.3 is HDF5."""

from __future__ import annotations

import io
import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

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

_CELL, _STRUCT, _MATRIX, _COMPRESSED, _OPAQUE = 1, 2, 14, 15, 17
_OTHER_CLASSES = {
    _CELL: "cell",
    _STRUCT: "struct",
    3: "object",
    4: "char",
    5: "sparse matrix",
    16: "function",
    _OPAQUE: "object",
}
_NUMBER_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_CHUNK = 2**16


def not_numeric(name: str, kind: str) -> InputError:
    return InputError(f"'{name}' is a MATLAB {kind} and a numeric array is needed; save one")


def read_mat(path: Path, *_: object) -> Contents:
    """Return the variables, with the members of cells and structs named as in A{1} and S.A."""

    def read(element: tuple[int, int, bool], name: str) -> np.ndarray:
        with parsing("MATLAB"), open(path, "rb") as file:
            members = _members(memoryview(_variable(file, *element)), order)
            return _array(name, next(x for found, x in members if found == name), header)

    arrays: dict[str, Stored] = {}
    grids: dict[str, tuple[int, ...]] = {}
    with parsing("MATLAB"), open(path, "rb") as file:
        header = file.read(128)
        order = {b"IM": "<", b"MI": ">"}[header[126:]]
        for element in list(_elements(file, order, path.stat().st_size)):
            for name, matrix in _members(memoryview(_variable(file, *element)), order):
                if matrix.flags & 0xFF in (_CELL, _STRUCT):
                    grids[name] = matrix.shape
                elif name:  # MATLAB keeps the data of its objects in a variable without a name
                    arrays.setdefault(name, Stored(matrix.shape, partial(read, element, name)))
                check_count(len(arrays))
    return Contents(arrays, drops_axes=True, grids=grids)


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


class _Part(NamedTuple):
    """An element of a file: its type, its `data`, and its `whole` bytes, with the tag."""

    kind: int
    data: memoryview
    whole: memoryview


class _Matrix(NamedTuple):
    """A variable or a member of one. Its `parts` begin with its flags, shape and name."""

    flags: int
    shape: tuple[int, ...]
    parts: list[_Part]
    order: str


def _parts(data: memoryview, order: str) -> list[_Part]:
    at, parts = 0, []
    while at < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        # A short element packs its length, its type and its data into eight bytes.
        start, length = (at + 4, kind >> 16) if kind >> 16 else (at + 8, length)
        end = at + 8 if kind >> 16 else start + length + -length % 8
        if start + length > min(end, len(data)):
            raise ValueError("an element is longer than its variable")
        parts.append(_Part(kind & 0xFFFF, data[start : start + length], data[at:end]))
        check_count(len(parts))
        at = end
    return parts


def _members(element: memoryview, order: str, name: str = "") -> Iterator[tuple[str, _Matrix]]:
    """Yield a variable, and then everything in it if it is a cell or a struct."""
    if not (parts := _parts(element[8:], order)):
        return
    flags = struct.unpack_from(f"{order}I", parts[0].data)[0]
    kind = _OTHER_CLASSES.get(flags & 0xFF)
    # An opaque object, such as a string, has its name where the others have their shape.
    is_opaque = flags & 0xFF == _OPAQUE
    shape = () if is_opaque else tuple(np.frombuffer(parts[1].data, f"{order}i4").tolist())
    name = name or bytes(parts[2 - is_opaque].data).decode(errors="replace")
    yield name, _Matrix(flags, shape, parts, order)
    if kind == "cell":
        for k, part in enumerate(parts[3:]):
            yield from _members(part.whole, order, f"{name}{{{k + 1}}}")
    elif kind == "struct":
        (width,) = struct.unpack(f"{order}i", parts[3].data)
        fields = np.frombuffer(parts[4].data, f"S{width}").tolist() if len(parts[4].data) else []
        for k, part in enumerate(parts[5:]):
            place, field = divmod(k, len(fields))
            owner = f"{name}({place + 1})" if math.prod(shape) > 1 else name
            yield from _members(part.whole, order, f"{owner}.{fields[field].decode()}")


def _array(name: str, matrix: _Matrix, header: bytes) -> np.ndarray:
    """SciPy trusts the types and lengths in a file and crashes on wrong ones, so it is given one
    checked array as a file of its own.
    """
    import scipy.io

    if kind := _OTHER_CLASSES.get(matrix.flags & 0xFF):
        raise not_numeric(name, kind)
    check_entries([matrix.shape])
    flags, shape, _, *entries = matrix.parts
    is_complex = bool(matrix.flags & 0x800)
    if len(entries) != 1 + is_complex or any(part.kind not in _NUMBER_TYPES for part in entries):
        raise ValueError("its entries are not numbers of a known type")
    named = struct.pack(f"{matrix.order}II8s", 1, 1, b"A")
    body = b"".join([flags.whole, shape.whole, named, *(part.whole for part in entries)])
    tag = struct.pack(f"{matrix.order}II", _MATRIX, len(body))
    return scipy.io.loadmat(io.BytesIO(header + tag + body))["A"]
