"""Tensor files, told apart by their first bytes."""

from __future__ import annotations

import os
from pathlib import Path

from symparent.errors import InputError, located
from symparent.networks.tensor import Tensor
from symparent.problems.tables import Table, text
from symparent.readers.contents import Contents
from symparent.readers.formats import FILES, PICKLED, File, recognised
from symparent.runtime.files import PathLike, check_input, is_binary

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


def _opened(path: Path) -> File:
    try:
        with open(path, "rb") as file:
            return File(path, file.read(4096))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot be read ({cause}); check the path") from None


def is_tensor_file(path: PathLike) -> bool:
    """Return whether `path` is meant as a tensor file, sound or not. A pipe is never read."""
    if not os.path.isfile(path):
        return False
    if (suffix := Path(path).suffix.lower()) in _SUFFIXES:
        return True
    with located(source=os.fspath(path)):
        file = _opened(Path(path))
    return bool(recognised(file, FILES)) or (suffix != ".toml" and is_binary(file.head))


def read_contents(path: Path, key: str | None = None, tolerance: float | None = None) -> Contents:
    if os.path.exists(path) and not path.is_file():
        raise InputError("is not a regular file; name a tensor file")
    check_input(path)
    file = _opened(path)
    if found := recognised(file, FILES):
        return found.read(path, key, tolerance)
    meant = _SUFFIXES.get(path.suffix.lower())
    if meant == "":
        raise InputError(PICKLED)
    if not file.head:
        raise InputError("is empty, so it was truncated or never written; save it again")
    cause = f": it does not start like a {meant} file, and may be truncated" if meant else ""
    raise InputError(
        f"is of no known format{cause}; save the tensor with numpy.save, or as MATLAB's .mat, "
        "HDF5 or JSON"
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
