"""The files shipped in `lattices/`: problems (.toml) and Hamiltonians (.json)."""

from __future__ import annotations

import os
import tomllib
from pathlib import Path

from symparent.errors import InputError
from symparent.runtime.files import PathLike, builtin_files, read_text
from symparent.runtime.spelling import suggestion


def find_file(source: PathLike, suffix: str) -> Path:
    """Return the file at `source` or, if there is none, the built-in one of that name."""
    path, name = Path(source), os.fspath(source)
    if os.path.exists(path) and not path.is_dir():
        return path
    builtin = builtin_files(suffix)
    if name.lower() in builtin:
        return builtin[name.lower()]
    cure = "check the path" if path.suffix or not builtin else suggestion(name, builtin)
    raise InputError(f"is neither a file nor a built-in name; {cure}", source=name)


def catalogue() -> dict[str, str]:
    """Return the name and the title of each built-in state.

    Example:
        >>> sp.catalogue()["aklt"]
        'AKLT chain, three sites'
    """
    paths = builtin_files(".toml")
    return {name: tomllib.loads(read_text(path))["name"] for name, path in paths.items()}
