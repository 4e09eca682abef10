"""The sectors of a cluster, and an orthonormal basis of each."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse

from symparent.geometry.torus import Momentum, phase
from symparent.verification.cluster import Cluster
from symparent.verification.quspin_orbits import Generator, representatives, survivors
from symparent.verification.symmetries import Charge, Symmetries


class Sector(NamedTuple):
    """`momentum` is () without translations, and `flip` is 0 where it is no quantum number."""

    charge: int
    momentum: Momentum
    flip: int


def states_by_charge(
    sites: Sequence[int], dimensions: Sequence[int], charge: Charge
) -> dict[int, np.ndarray]:
    """The states of `sites` in rising order, as indices of the whole space, by their charge."""
    found = {0: np.zeros(1, np.int64)}
    for site in reversed(sites):
        stride = math.prod(dimensions[site + 1 :])
        grown: dict[int, list[np.ndarray]] = {}
        for state in range(dimensions[site]):
            for total, indices in found.items():
                key = charge.reduced(total + charge.values[state])
                grown.setdefault(key, []).append(indices + state * stride)
        found = {key: np.concatenate(parts) for key, parts in grown.items()}
    return found


def charge_counts(dimensions: Sequence[int], charge: Charge) -> dict[int, int]:
    """How many states have each charge."""
    counts = Counter({0: 1})
    for dimension in dimensions:
        previous, counts = counts, Counter()
        for total, count in previous.items():
            for value in charge.values[:dimension]:
                counts[charge.reduced(total + value)] += count
    return dict(sorted(counts.items()))


def flipped_charge(total: int, dimensions: Sequence[int], charge: Charge) -> int:
    return charge.reduced(sum(charge.values[d - 1] for d in dimensions) - total)


def sectors_of_charge(cluster: Cluster, symmetries: Symmetries, total: int) -> list[Sector]:
    momenta = cluster.torus.momenta if symmetries.translations else ((),)
    mirrored = flipped_charge(total, cluster.dimensions, symmetries.charge)
    flips = (1, -1) if symmetries.flip and mirrored == total else (0,)
    return [Sector(total, k, flip) for k in momenta for flip in flips]


def sector_classes(cluster: Cluster, symmetries: Symmetries) -> list[list[Sector]]:
    """Sectors that together hold every level, grouped where their spectra are equal.

    With SU(2) these are the sectors of least magnetisation, in which each multiplet has a state.
    """
    totals = list(charge_counts(cluster.dimensions, symmetries.charge))
    if symmetries.su2:
        totals = [max(totals) // 2]
    waiting = dict.fromkeys(s for t in totals for s in sectors_of_charge(cluster, symmetries, t))
    classes = []
    while waiting:
        members = [next(iter(waiting))]
        del waiting[members[0]]
        for sector in members:  # grows as new images appear
            images = [
                sector._replace(momentum=tuple(phase(sector.momentum, row) for row in m.tolist()))
                for m in symmetries.momentum_maps
            ]
            if symmetries.flip:
                total = flipped_charge(sector.charge, cluster.dimensions, symmetries.charge)
                images.append(sector._replace(charge=total))
            for image in images:
                if image in waiting:
                    del waiting[image]
                    members.append(image)
        classes.append(members)
    return classes


def quantum_numbers(sector: Sector, cluster: Cluster, symmetries: Symmetries) -> dict[str, object]:
    """What a sector's labels mean to a physicist, ready for JSON."""
    numbers: dict[str, object] = {}
    charge, sites = symmetries.charge, len(cluster.sites)
    if charge.kind == "magnetisation":
        twice = sum(cluster.dimensions) - sites - 2 * sector.charge
        numbers["magnetisation"] = twice / 2 if twice % 2 else twice // 2
    elif charge.kind == "colours":
        counts = [sector.charge // value % (sites + 1) for value in charge.values[1:]]
        numbers["colours"] = [sites - sum(counts), *counts]
    elif charge.kind == "parity":
        numbers["parity"] = sector.charge
    if sector.momentum:
        numbers["momentum"] = list(map(str, sector.momentum))
    if sector.flip:
        numbers["flip"] = sector.flip
    return numbers


@dataclass(frozen=True, eq=False)
class Orbits:
    """The states of one charge, sorted into orbits. All momenta share this."""

    cluster: Cluster
    symmetries: Symmetries
    total: int

    @cached_property
    def flips(self) -> bool:
        return bool(sectors_of_charge(self.cluster, self.symmetries, self.total)[0].flip)

    @cached_property
    def generators(self) -> list[Generator]:
        cluster = self.cluster
        steps = cluster.torus.generators if self.symmetries.translations else ()
        found = [Generator(cluster.numbers(cluster.sites, step), order) for step, order in steps]
        return found + [Generator(tuple(range(len(cluster.sites))), 2, True)] * self.flips

    @cached_property
    def states(self) -> np.ndarray:
        dimensions, charge = self.cluster.dimensions, self.symmetries.charge
        half = len(dimensions) // 2
        left = states_by_charge(range(half), dimensions, charge)
        right = states_by_charge(range(half, len(dimensions)), dimensions, charge)
        pairs = [(a, right.get(charge.reduced(self.total - q))) for q, a in left.items()]
        return np.sort(
            np.concatenate([np.add.outer(a, b).ravel() for a, b in pairs if b is not None])
        )

    @cached_property
    def _place(self) -> np.ndarray:
        place = np.zeros(self.cluster.size, np.int32 if len(self.states) < 2**31 else np.int64)
        place[self.states] = np.arange(len(self.states))
        return place

    def places(self, states: np.ndarray) -> np.ndarray:
        """Where states of this charge are in `states`."""
        return self._place[states]

    @cached_property
    def _table(self) -> tuple[np.ndarray, ...]:
        labels, elements = representatives(self.states, self.cluster.dimensions, self.generators)
        heads = np.flatnonzero(elements == 0)
        heads = heads[np.argsort(labels[heads])]
        orbit = np.searchsorted(labels[heads], labels).astype(self._place.dtype)
        return labels[heads], heads, orbit, elements, np.bincount(orbit)

    def basis(self, sector: Sector) -> SectorBasis:
        labels, heads, orbit, elements, sizes = self._table
        steps = self.cluster.torus.generators if sector.momentum else ()
        turns = [phase(sector.momentum, step) for step, _ in steps]
        turns += [Fraction(1 - sector.flip, 4)] * self.flips
        numbers = [int(t * g.order) for t, g in zip(turns, self.generators, strict=True)]
        kept = survivors(labels, self.cluster.dimensions, self.generators, numbers)
        characters = np.ones(1)
        for turn, generator in zip(turns, self.generators, strict=True):
            characters = np.kron(
                characters, np.exp(-2j * np.pi * float(turn) * np.arange(generator.order))
            )
        if all(turn.denominator <= 2 for turn in turns):
            characters = characters.real.round()
        columns = np.maximum(np.cumsum(kept, dtype=orbit.dtype) - 1, 0)
        amplitudes = characters[elements] * (kept / np.sqrt(sizes))[orbit]
        return SectorBasis(self, columns[orbit], amplitudes, heads[kept])


@dataclass(frozen=True, eq=False)
class SectorBasis:
    """State i of `orbits` has `amplitudes[i]` in basis vector `columns[i]`, and none in others.

    `heads` has one such i for each basis vector.
    """

    orbits: Orbits
    columns: np.ndarray
    amplitudes: np.ndarray
    heads: np.ndarray

    @property
    def dimension(self) -> int:
        return len(self.heads)

    def rows(self, places: np.ndarray | slice = slice(None)) -> sparse.csr_matrix:
        """Rows of the isometry from the sector to the states of its charge."""
        columns = self.columns[places]
        starts = np.arange(len(columns) + 1, dtype=columns.dtype)
        shape = (len(columns), self.dimension)
        return sparse.csr_matrix((self.amplitudes[places], columns, starts), shape=shape)
