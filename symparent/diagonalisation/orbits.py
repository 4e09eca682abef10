"""The states of one charge sorted into orbits, and the basis that a sector makes of these."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse

from symparent.diagonalisation.charges import ChargeStates, permuted, slabs
from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.loops import gather, scatter
from symparent.diagonalisation.quspin_orbits import Generator, representatives, survivors
from symparent.diagonalisation.sectors import ClusterSector, sectors_of_charge
from symparent.diagonalisation.symmetries import ClusterSymmetries
from symparent.geometry.torus import phase


class Members(NamedTuple):
    """States, each as its `orbit` and the group `element` that takes it to the orbit's head."""

    orbit: np.ndarray
    element: np.ndarray


class Orbits:
    """All sectors of a charge share this. `heads` has the place of one state of each orbit."""

    def __init__(self, cluster: Cluster, symmetries: ClusterSymmetries, total: int) -> None:
        self.cluster, self.symmetries, self.total = cluster, symmetries, total
        self.states = ChargeStates(cluster.dimensions, symmetries.charge, total)
        self.flips = bool(sectors_of_charge(cluster, symmetries, total)[0].flip)
        self._steps = cluster.torus.generators if symmetries.translations else ()
        self._generators = [Generator(cluster.numbers(cluster.sites, s), n) for s, n in self._steps]
        self._generators += (
            [Generator(tuple(range(len(cluster.sites))), 2, True)] if self.flips else []
        )
        self.heads = representatives(self.states, cluster.dimensions, self._generators)
        self.order = math.prod(generator.order for generator in self._generators)
        heads = self.states[self.heads]
        numbers = np.arange(len(heads), dtype=np.uint32 if len(heads) < 2**32 else np.uint64)
        self._orbit = np.empty(len(self.states), numbers.dtype)
        # The limit on sites keeps an element within a byte.
        self._element = np.empty(len(self.states), np.uint8)
        fixing = np.zeros(len(heads), np.uint8)
        for element, states in enumerate(self._preimages(heads, self._generators)):
            places = self.states.places(states)
            self._orbit[places], self._element[places] = numbers, element
            fixing += states == heads
        self._element[self.heads] = 0
        self._sizes = self.order // fixing
        assert self._sizes.sum() == len(self.states), "QuSpin gave no single head for each orbit"

    def _preimages(
        self, states: np.ndarray, generators: Sequence[Generator]
    ) -> Iterator[np.ndarray]:
        """Yield the states that each element in turn takes to these.

        An element is the powers of the generators, as the digits of one number.
        """
        if not generators:
            yield states
            return
        first, *others = generators
        for _ in range(first.order):
            yield from self._preimages(states, others)
            if first.flips:
                states = self.cluster.size - 1 - states
            else:
                states = permuted(
                    states, np.argsort(first.targets).tolist(), self.cluster.dimensions
                )

    def members(self, places: np.ndarray | slice) -> Members:
        return Members(self._orbit[places], self._element[places])

    @cached_property
    def mirrors(self) -> Members:
        """Return the image of each head under the inversion."""
        assert self.symmetries.inversion is not None
        images = permuted(
            self.states[self.heads], self.symmetries.inversion, self.cluster.dimensions
        )
        return self.members(self.states.places(images))

    def basis(self, sector: ClusterSector) -> SectorBasis:
        generators = self._generators
        turns = [phase(sector.momentum, step) for step, _ in self._steps]
        turns += [Fraction(1 - sector.flip, 4)] if self.flips else []
        numbers = [int(t * g.order) for t, g in zip(turns, generators, strict=True)]
        # An orbit of full length holds a state of every sector.
        kept = self._sizes == self.order
        short = self.states[self.heads[~kept]]
        kept[~kept] = survivors(short, self.cluster.dimensions, generators, numbers)
        characters = np.ones(1)
        for turn, generator in zip(turns, generators, strict=True):
            characters = np.kron(
                characters, np.exp(-2j * np.pi * float(turn) * np.arange(generator.order))
            )
        if all(turn.denominator <= 2 for turn in turns):
            characters = characters.real.round()
        return SectorBasis(self, characters, np.flatnonzero(kept), self._sizes[kept] ** -0.5)


@dataclass(frozen=True, eq=False)
class SectorBasis:
    """Vector j lies on orbit `kept[j]`, with `weights[j]` times the character of each element.

    Arrays of vectors have one in each column.
    """

    orbits: Orbits
    characters: np.ndarray
    kept: np.ndarray
    weights: np.ndarray

    @property
    def dimension(self) -> int:
        return len(self.kept)

    def on_heads(self, vectors: np.ndarray, dtype: np.dtype) -> np.ndarray:
        """Return the vectors' amplitudes on the head of every orbit."""
        heads = np.zeros((len(self.orbits.heads), vectors.shape[1]), dtype)
        heads[self.kept] = self.weights[:, None] * vectors
        return heads

    def from_heads(self, heads: np.ndarray) -> np.ndarray:
        """Return the adjoint of `on_heads`."""
        vectors = heads[self.kept]
        vectors *= self.weights[:, None]
        return vectors

    def expanded(self, vectors: np.ndarray) -> np.ndarray:
        """Return the vectors' amplitudes on every state of the charge."""
        dtype = np.result_type(self.characters, vectors)
        everything = self.orbits.members(slice(None))
        return gather(self.on_heads(vectors, dtype), *everything, self.characters.astype(dtype))

    def projected(self, amplitudes: np.ndarray) -> np.ndarray:
        """Return the adjoint of `expanded`."""
        dtype = np.result_type(self.characters, amplitudes)
        heads = np.zeros((len(self.orbits.heads), amplitudes.shape[1]), dtype)
        phases = self.characters.conj().astype(dtype)
        for slab in slabs(len(self.orbits.states)):
            part = np.ascontiguousarray(amplitudes[slab], dtype)
            scatter(part, *self.orbits.members(slab), phases, heads)
        return self.from_heads(heads)

    def rows(self, places: np.ndarray) -> sparse.csr_matrix:
        """Return some rows of the matrix that `expanded` applies."""
        orbit, element = self.orbits.members(places)
        columns = np.minimum(np.searchsorted(self.kept, orbit), self.dimension - 1)
        values = self.characters[element] * self.weights[columns] * (self.kept[columns] == orbit)
        starts = np.arange(len(places) + 1)
        return sparse.csr_matrix((values, columns, starts), shape=(len(places), self.dimension))
