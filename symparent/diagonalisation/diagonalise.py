"""From terms to the low spectrum, with the network's own states deflated where they are exact."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from symparent.diagonalisation.checkpoint import Store
from symparent.diagonalisation.cluster import Cluster, OpenCluster
from symparent.diagonalisation.estimate import Estimate
from symparent.diagonalisation.fermion_states import ring_states
from symparent.diagonalisation.levels import RESOLUTION, SectorLevels
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.network_states import NetworkStates, analyse_states, likeliest_first
from symparent.diagonalisation.sectors import ClusterSector, sector_classes
from symparent.diagonalisation.spectrum import Spectrum, complete, resume
from symparent.diagonalisation.terms import LocalTerm
from symparent.diagonalisation.torus_states import torus_states
from symparent.linalg.precision import Precision
from symparent.networks.bond_symmetry import find_bond_symmetry
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import log


@dataclass(frozen=True, eq=False)
class Diagonalisation:
    """`complete` finds whatever levels the spectrum still lacks."""

    spectrum: Spectrum
    states: NetworkStates
    bond_symmetry: str
    complete: Callable[[], None]

    def widen(self, width: float) -> None:
        """Find every level up to `width` above the lowest, and the next one."""
        if width > self.spectrum.resolution:
            self.spectrum.width = width
            self.complete()

    def amplitudes(self, highest: float) -> np.ndarray:
        """Return the overlaps of the low eigenvectors, as rows, with the network's states."""
        rows = [np.zeros((0, self.states.rank))]
        for sector, part in self.states.parts.items():
            levels = self.spectrum.found.get(sector) or self.states.eigenvectors[sector]
            rows.append(levels.vectors[:, levels.energies <= highest].conj().T @ part)
        return np.vstack(rows)

    def overlap(self, highest: float) -> float | None:
        """Return the weight of the network's state on the levels up to an energy."""
        if not self.states.rank:
            return None
        return min(float(np.linalg.norm(self.amplitudes(highest)[:, 0])) ** 2, 1.0)


def prepare(cluster: Cluster, terms: Sequence[LocalTerm], symmetries: bool, count: int) -> Model:
    """Return the model, unless finding `count` of its levels would not fit in memory."""
    model = Model.of(cluster, terms, symmetries)
    job = f"a cluster of {len(cluster.sites)} sites"
    require_memory(Estimate.of(model, count).memory, job, "take a smaller one, or fewer levels")
    return model


def diagonalise(
    model: Model,
    count: int,
    precision: Precision,
    executor: Executor | None,
    store: Store,
    vectors: Iterable[np.ndarray] | None = None,
) -> Diagonalisation:
    """Find the low spectrum. `vectors` are the states to test, if not the network's usual ones."""
    cluster, tolerance = model.cluster, precision.tolerance
    classes = sector_classes(cluster, model.symmetries)
    estimate = Estimate.of(model, count)
    if estimate.is_long:
        log.info("%d sites: %s", len(cluster.sites), estimate)
    checkpoint = store.checkpoint(f"{model.fingerprint} {tolerance}", estimate.is_long)
    if checkpoint:
        log.info("finished sectors are saved in %s", checkpoint.directory)
    resolution = model.scale * RESOLUTION
    if vectors is not None:
        twists = ""
    elif isinstance(cluster, OpenCluster):
        twists, vectors = "", _open_states(cluster, tolerance)
    elif cluster.has_seam:
        twists, vectors = "", iter(likeliest_first(model, ring_states(cluster, tolerance)))
    else:
        symmetry = find_bond_symmetry(cluster.network, tolerance)
        twists, vectors = symmetry.name, torus_states(cluster, symmetry)
    states = analyse_states(model, vectors, resolution, precision.state)
    copies: dict[ClusterSector, Sequence[ClusterSector]] = {}
    # The sectors of the network's states go first: the gap tends to be there too.
    for members in sorted(classes, key=lambda c: not any(s in states.parts for s in c)):
        copies[next((s for s in members if s in states.parts), members[0])] = members
    copies |= {s: () for s in states.parts if s not in copies and s not in states.settled}
    found = {sector: states.eigenvectors.get(sector, SectorLevels.empty()) for sector in copies}
    spectrum = Spectrum(model, resolution, copies, found)
    resume(spectrum, checkpoint)
    finish = partial(complete, spectrum, count, executor, checkpoint, estimate.is_long)
    finish()
    return Diagonalisation(spectrum, states, twists, finish)


def _open_states(cluster: OpenCluster, tolerance: float | None) -> Iterator[np.ndarray]:
    """Yield a basis of the states of all boundary conditions, of which the first is generic."""
    image = cluster.patch.image(tolerance).trusted()
    need = 64.0 * image.size * image.dimension
    require_memory(need, "the states of all boundary conditions", "take a smaller cluster")
    yield from np.ascontiguousarray(
        image.random_vectors(image.dimension, np.random.default_rng(0)).T
    )
