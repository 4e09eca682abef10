"""Finished sectors on disk, so that a run that was killed goes on where it stopped."""

from __future__ import annotations

import hashlib
import os
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np

from symparent.diagonalisation.levels import SectorLevels
from symparent.diagonalisation.sectors import ClusterSector
from symparent.errors import InputError
from symparent.runtime.files import PathLike
from symparent.runtime.progress import log
from symparent.runtime.writing import replacing

_FORMAT = 1


class Store:
    """Where one run saves its sectors, over however many Hamiltonians it diagonalises.

    `where` is a directory, False for nowhere, or True for the user's cache. The cache takes long
    diagonalisations only, and is cleared of them when the `with` block ends without an error.
    """

    def __init__(self, where: PathLike | bool = False) -> None:
        self._is_cache = where is True
        self._directory = None if isinstance(where, bool) else _made(where)
        self._cached: list[Checkpoint] = []

    def checkpoint(self, key: str, is_long: bool) -> Checkpoint | None:
        if self._directory is not None:
            return Checkpoint(self._directory, key)
        if not (self._is_cache and is_long):
            return None
        try:
            cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
            self._cached.append(Checkpoint(_made(cache / "symparent"), key, temporary=True))
        except (InputError, RuntimeError) as error:
            log.warning("finished sectors will not be saved: %s", error)
            return None
        return self._cached[-1]

    def __enter__(self) -> Store:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        for checkpoint in self._cached if error is None else ():
            checkpoint.remove()


def _made(directory: PathLike) -> Path:
    try:
        Path(directory).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"cannot be made a directory ({error.strerror}); choose another path"
        raise InputError(message, key="checkpoint", source=os.fspath(directory)) from None
    return Path(directory)


@dataclass(frozen=True)
class Checkpoint:
    """One file per sector, named by a hash of all that its levels depend on.

    A `temporary` checkpoint is a convenience, so failing to write it is no error.
    """

    directory: Path
    key: str
    temporary: bool = False
    _paths: set[Path] = field(default_factory=set)

    def _path(self, sector: ClusterSector) -> Path:
        name = hashlib.sha256(repr((_FORMAT, self.key, sector)).encode()).hexdigest()[:24]
        self._paths.add(path := self.directory / f"sector-{name}.npz")
        return path

    def save(self, sector: ClusterSector, levels: SectorLevels) -> None:
        try:
            with replacing(self._path(sector), backup=False) as file:
                np.savez(file, **vars(levels))
        except InputError as error:
            if not self.temporary:
                raise
            log.warning("this sector was not saved: %s", error)

    def load(self, sector: ClusterSector) -> SectorLevels | None:
        path = self._path(sector)
        if not path.exists():
            return None
        try:
            with open(path, "rb") as file, np.load(file, allow_pickle=False) as data:
                *arrays, floor = (data[each.name] for each in fields(SectorLevels))
            energies, residuals, spins, vectors = arrays
            return SectorLevels(energies, residuals, spins, vectors, float(floor))
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            log.warning("%s is damaged; that sector is computed again", path)
            return None

    def remove(self) -> None:
        """Delete the files of the sectors that were saved or looked for."""
        for path in self._paths:
            with suppress(OSError):
                path.unlink()
