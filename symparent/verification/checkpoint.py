"""Finished sectors on disk, so that a run that was killed goes on where it stopped."""

from __future__ import annotations

import hashlib
import os
import zipfile
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from symparent.errors import InputError
from symparent.runtime.files import PathLike, replacing
from symparent.runtime.progress import log
from symparent.verification.levels import SectorLevels
from symparent.verification.sectors import Sector

_FORMAT = 1


@dataclass(frozen=True)
class Checkpoint:
    """One file per sector, named by a hash of all that its levels depend on.

    A `temporary` checkpoint is a convenience: it is removed at the end, and may fail to be written.
    """

    directory: Path
    key: str
    temporary: bool = False

    @classmethod
    def open(cls, directory: PathLike, key: str) -> Checkpoint:
        try:
            Path(directory).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = f"cannot be made a directory ({error.strerror}); choose another path"
            raise InputError(message, key="checkpoint", source=os.fspath(directory)) from None
        return cls(Path(directory), key)

    @classmethod
    def in_cache(cls, key: str) -> Checkpoint | None:
        try:
            cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
            return cls(cls.open(cache / "symparent", key).directory, key, temporary=True)
        except (InputError, RuntimeError) as error:
            log.warning("finished sectors will not be saved: %s", error)
            return None

    def _path(self, sector: Sector) -> Path:
        name = hashlib.sha256(repr((_FORMAT, self.key, sector)).encode()).hexdigest()[:24]
        return self.directory / f"sector-{name}.npz"

    def save(self, sector: Sector, levels: SectorLevels) -> None:
        try:
            with replacing(self._path(sector)) as file:
                np.savez(file, **vars(levels))
        except InputError as error:
            if not self.temporary:
                raise
            log.warning("this sector was not saved: %s", error)

    def load(self, sector: Sector) -> SectorLevels | None:
        path = self._path(sector)
        if not path.exists():
            return None
        try:
            with open(path, "rb") as file, np.load(file, allow_pickle=False) as data:
                *arrays, floor = (data[field.name] for field in fields(SectorLevels))
            energies, residuals, spins, vectors = arrays
            return SectorLevels(energies, residuals, spins, vectors, float(floor))
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            log.warning("%s is damaged; that sector is computed again", path)
            return None

    def finish(self, sectors: list[Sector]) -> None:
        for sector in sectors if self.temporary else ():
            with suppress(OSError):
                self._path(sector).unlink()
