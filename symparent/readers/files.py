"""Tensor files, told apart by their first bytes."""

from __future__ import annotations

import os
import re
from pathlib import Path

from symparent.errors import InputError, located
from symparent.networks.tensor import Tensor
from symparent.problems.tables import Table, text
from symparent.readers.contents import Contents
from symparent.readers.numpy_files import PICKLED, read_npy, read_npz
from symparent.runtime.files import PathLike, check_input

_HDF5 = b"\x89HDF\r\n\x1a\n"
# A problem file may begin with a bracket too, but then comes a name.
_NESTED = re.compile(rb"\[[\s\[]*(?:[-\d{]|\[\s*\[)")
_ROW = re.compile(rb'[ \t("]*[-+]?\.?\d')
_SUFFIXES = {
    ".npy": "NumPy",
    ".npz": "NumPy",
    ".mat": "MATLAB (version 5 or later)",
    ".h5": "HDF5",
    ".hdf5": "HDF5",
    ".jld2": "JLD2",
    ".json": "JSON",
    ".pkl": "",
    ".pickle": "",
}


def _kind(path: Path) -> str:
    try:
        with open(path, "rb") as file:
            head = file.read(4096)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot be read ({cause}); check the path") from None
    # Byte-order marks and the zero bytes of UTF-16 come before the first character of a text.
    letters = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    kinds = {
        "npy": head.startswith(b"\x93NUMPY"),
        "npz": head.startswith((b"PK\x03\x04", b"PK\x05\x06")),
        "hdf5": _HDF5 in (head[:8], head[512:520]),
        "mat": head.startswith(b"MATLAB"),
        "pickle": head[:1] == b"\x80" and head[1:2] in b"\x02\x03\x04\x05",
        "gzip": head.startswith(b"\x1f\x8b"),
        "json": letters.startswith(b"{") or bool(_NESTED.match(letters)),
        "table": _is_table(letters),
    }
    return next((kind for kind, found in kinds.items() if found), "")


def _is_table(head: bytes) -> bool:
    """Return whether a text has rows of numbers, and none of the keys of TOML or JSON."""
    lines = [line for line in head.splitlines() if not line.startswith((b"#", b"%", b"sep="))]
    return any(map(_ROW.match, lines)) and not re.search(rb"[={]", b"".join(lines))


def is_tensor_file(path: PathLike) -> bool:
    """Return whether `path` is meant as a tensor file, sound or not. A pipe is never read."""
    if not os.path.isfile(path):
        return False
    with located(source=os.fspath(path)):
        return Path(path).suffix.lower() in _SUFFIXES or bool(_kind(Path(path)))


def read_contents(path: Path, key: str | None = None, tolerance: float | None = None) -> Contents:
    if os.path.exists(path) and not path.is_file():
        raise InputError("is not a regular file; name a tensor file")
    check_input(path)
    kind = _kind(path)
    if kind == "npy":
        return read_npy(path)
    if kind == "npz":
        return read_npz(path)
    # These readers load their libraries, which a plain problem has no use for.
    if kind == "hdf5":
        from symparent.readers.hdf5 import read_hdf5

        return read_hdf5(path, key, tolerance)
    if kind == "mat":
        from symparent.readers.matlab import read_mat

        return read_mat(path)
    if kind == "json":
        from symparent.readers.json_files import read_json

        return read_json(path)
    if kind == "table":
        raise InputError(
            "is a table of numbers, which has no shape and so does not tell the legs of a tensor; "
            "save the array with numpy.save, with save -v7 in MATLAB or Octave, or as nested lists "
            "in JSON"
        )
    if kind == "gzip":
        raise InputError("is compressed with gzip; unpack it first")
    if kind == "pickle" or _SUFFIXES.get(path.suffix.lower()) == "":
        raise InputError(PICKLED)
    if not path.stat().st_size:
        raise InputError("is empty, so it was truncated or never written; save it again")
    meant = _SUFFIXES.get(path.suffix.lower(), "NumPy, MATLAB, HDF5 or peps-torch")
    raise InputError(
        f"does not start like a {meant} file: it is truncated, or of another format; "
        "save the tensor again, for example with numpy.save"
    )


class TensorFiles:
    """This loads the `file` of a tensor's table, opening each file once."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self._opened: dict[Path, Contents] = {}

    def __call__(self, table: Table, tolerance: float | None) -> Tensor:
        name, key = table.need("file", text), table.get("key", text, None)
        path = self.directory / name
        if not os.path.exists(path):
            path = self.directory / name.replace("\\", "/")
        try:
            if path not in self._opened or key not in self._opened[path].arrays:
                self._opened[path] = read_contents(path, key, tolerance)
            contents = self._opened[path]
            if key is None and len(contents.arrays) > 1:
                raise InputError(f"holds several arrays ({contents.listing()}); name one in 'key'")
            return Tensor.of(contents.array(key or next(iter(contents.arrays))))
        except InputError as error:
            # The problem file is the source, and the tensor file is part of the cause.
            cause = ": ".join(part for part in (name, error.key, error.message) if part)
            raise type(error)(cause, key=table.path("file")) from None
