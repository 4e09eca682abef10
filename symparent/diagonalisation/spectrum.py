"""The low spectrum of a cluster: which sector to ask next, and when all have said enough."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from symparent.diagonalisation.checkpoint import Checkpoint
from symparent.diagonalisation.levels import SectorJob, SectorLevels, extend
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.sectors import ClusterSector, quantum_numbers
from symparent.errors import UndecidedError
from symparent.runtime.jobs import run_jobs
from symparent.runtime.progress import log

MAX_COPIES = 64
"""The most ground states that Lanczos counts in one sector, unless more levels are asked for."""


@dataclass
class Spectrum:
    """What is known so far. Each key of `found` stands for the sectors `copies[key]`.

    A sector with no copies adds no level: it is there only because the network's state is in it.
    Every copy is sought of the levels within `width` of the lowest, or within `resolution`.
    """

    model: Model
    resolution: float
    copies: Mapping[ClusterSector, Sequence[ClusterSector]]
    found: dict[ClusterSector, SectorLevels] = field(default_factory=dict)
    width: float = 0.0

    def multiplicities(self, sector: ClusterSector) -> np.ndarray:
        """Return how many states each eigenvector stands for, too few if its spin is unknown."""
        return np.nan_to_num(2 * self.found[sector].spins + 1, nan=1).astype(int)

    def energies(self) -> np.ndarray:
        """Return every level found, once for each of its states, in rising order."""
        parts = [
            np.repeat(levels.energies, len(self.copies[sector]) * self.multiplicities(sector))
            for sector, levels in self.found.items()
            if len(levels.energies)
        ]
        return np.sort(np.concatenate([np.zeros(0), *parts]))

    def lowest_end(self) -> float:
        """Return the energy up to which every copy of a level is sought."""
        return self.energies().min(initial=math.inf) + max(self.width, self.resolution)

    def lowest_count(self) -> int:
        return int(np.sum(self.energies() <= self.lowest_end()))

    def ceiling(self, count: int) -> float:
        """Return the energy below which all must be known, for `count` levels and the gap."""
        energies = self.energies()
        last = max(count - 1, self.lowest_count())
        if last >= len(energies):
            return math.inf
        # Copies of the last level are not needed.
        return max(energies[last] - self.resolution, self.lowest_end())


def resume(spectrum: Spectrum, checkpoint: Checkpoint | None) -> None:
    """Take over the levels that an earlier run saved."""
    found = spectrum.found
    saved = {s: levels for s in found if checkpoint and (levels := checkpoint.load(s))}
    if saved:
        found.update(saved)
        log.info("resuming with %d of %d sectors begun", len(saved), len(found))


def complete(
    spectrum: Spectrum,
    count: int,
    executor: Executor | None = None,
    checkpoint: Checkpoint | None = None,
    announce: bool = False,
) -> None:
    """Extend sectors until the `count` lowest levels, the degeneracy and the gap are known."""
    model, found = spectrum.model, spectrum.found
    while True:
        ceiling = spectrum.ceiling(count)
        waiting = sorted(
            (s for s in found if found[s].floor < ceiling), key=lambda s: found[s].floor
        )
        if not waiting:
            break
        _refuse_crowds(spectrum, waiting, count)
        # In one process each result lowers the ceiling for the next job, which then stops sooner.
        batch = waiting[: 1 if executor is None else None]
        titles = [f"sector {list(found).index(s) + 1} of {len(found)}" for s in batch]
        jobs = [
            SectorJob(
                model, s, found[s], ceiling, spectrum.resolution, count, title, spectrum.width
            )
            for s, title in zip(batch, titles, strict=True)
        ]
        for index, levels in run_jobs(extend, jobs, executor):
            sector = batch[index]
            is_new = len(levels.energies) > len(found[sector].energies)
            found[sector] = levels
            if checkpoint:
                checkpoint.save(sector, levels)
            if announce:
                now = spectrum.ceiling(count)
                log.info(
                    "%d of %d sectors finished; %s: %s %.8f",
                    sum(each.floor >= now for each in found.values()),
                    len(found),
                    describe(quantum_numbers(sector, model.cluster, model.symmetries)),
                    "level" if is_new else "nothing more below",
                    levels.floor,
                )


def describe(numbers: Mapping[str, object]) -> str:
    words = (
        f"{name} ({', '.join(map(str, value))})" if isinstance(value, list) else f"{name} {value}"
        for name, value in numbers.items()
    )
    return ", ".join(words) or "the whole space"


def _refuse_crowds(spectrum: Spectrum, waiting: Sequence[ClusterSector], count: int) -> None:
    limit = max(MAX_COPIES, count)
    for sector in waiting:
        levels = spectrum.found[sector]
        if len(levels.energies) > limit:
            lowest = spectrum.energies()[0]
            if levels.floor <= spectrum.lowest_end():
                raise UndecidedError(
                    f"the lowest level found, {lowest:.8f}, has at least "
                    f"{spectrum.lowest_count():,} states, with more than {limit} in one sector; "
                    "take a smaller cluster, or ask for more levels than that to count on"
                )
