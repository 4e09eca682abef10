"""The forbidden states of small sets of sites, and where else on the patches they are forbidden."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from symparent.geometry.orbits import Support, move_support
from symparent.linalg.echelon import null_vectors
from symparent.linalg.spectra import eigenpairs
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.lattice_sum import lattice_key
from symparent.operators.matrices import apply_matrix
from symparent.operators.spaces import Dimensions
from symparent.operators.spans import MAX_STATES
from symparent.symmetry.found import FoundGroup, patch_group
from symparent.symmetry.generators import Generators, state_generators
from symparent.symmetry.group import Symmetries
from symparent.symmetry.multiplets import Writer, spin_spaces
from symparent.symmetry.on_site import SU2

_MAX_WORK = 2 * 10**12
"""About the most arithmetic that the sets of one size may take."""


class Place(NamedTuple):
    """A matrix acts on `sites` of patch number `patch`, in that order, with this `weight`."""

    patch: int
    sites: tuple[int, ...]
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Reduced:
    """A patch and its image, seen from a few of its sites at a time: any that it `allows`."""

    patch: Patch
    image: Image
    symmetries: Symmetries
    may_use_group: bool = True
    allows: Callable[[Support], bool] = lambda _: True

    def local(self, sites: Sequence[int]) -> Dimensions:
        return tuple(self.patch.dimensions[i] for i in sites)

    def sets(self, size: int) -> list[Support] | None:
        """Return one set of each orbit, or None if those of this size are out of reach."""
        count, group = math.comb(len(self.patch.sites), size), self.symmetries.group
        states = math.prod(sorted(self.patch.dimensions)[-size:]) if count else 1
        work = count / len(group) * states * (20 * states**2 + 8 * self.image.size)
        if states > MAX_STATES or work > _MAX_WORK:
            return None
        every = filter(self.allows, combinations(range(len(self.patch.sites)), size))
        return [sites for sites in every if all(sites <= move_support(g, sites) for g in group)]

    def forbidden(self, sites: Support) -> np.ndarray:
        """Return the kernel of the image's reduced density matrix on `sites`, as columns."""
        image, states = self.image, math.prod(self.local(sites))
        count = max(2, math.ceil(2 * states**2 / image.size))
        while True:
            rows = self._unfolded(self._vectors(count), sites)
            kernel = null_vectors(
                rows.conj().T, image.precision.zero * np.linalg.norm(rows) / states**0.5
            )
            # A few random vectors may leave out a state that others have.
            if count >= image.dimension or self.is_forbidden(kernel.conj().T, sites):
                return kernel
            count *= 2

    def is_forbidden(self, rows: np.ndarray, sites: Sequence[int]) -> bool:
        """Return whether the `rows`, acting on `sites`, are zero on the image."""
        probes = self.image.probes
        return self.image.precision.is_noise(rows @ self._unfolded(probes, sites), probes)

    def writer(self, sites: Sequence[int]) -> Writer:
        lowering = self.group.on(sites).lowering
        return Writer(self.local(sites), self.image.precision, self.has_su2, lowering)

    def levels(self, sites: Sequence[int]) -> dict[Fraction, np.ndarray]:
        """Return the eigenspaces of the sites' Casimir, or none if the state has no such group."""
        if self.has_su2:
            writer, tops = self.writer(sites), sorted(spin_spaces(self.local(sites)).items())
            return {Fraction(t * (t + 2), 4): writer.multiplets(top) for t, top in tops}
        if len(sites) < 2 or not self.generators:
            return {}
        return self.generators.levels([self.patch.sites[i].name for i in sites])

    @cached_property
    def generators(self) -> Generators | None:
        """Return those of the state's simple Lie group, unless it is the SU(2) of the spins."""
        if self.has_su2 or not self.group.lowering:
            return None
        return state_generators(self.patch.network)

    @property
    def has_su2(self) -> bool:
        """Return whether the projectors are to be sums of multiplets of the sites' spins."""
        return SU2 in self.symmetries.on_site and self.group.is_spins

    @cached_property
    def group(self) -> FoundGroup:
        """Return the Lie group that keeps the image, unless no symmetry is to be used."""
        if not self.may_use_group:
            return FoundGroup()
        return patch_group(self.patch, self.image, self.symmetries.group[:1], finite=False)

    @cached_property
    def _vectors(self) -> Callable[[int], np.ndarray]:
        """Return the function that gives so many random vectors of the image."""
        return lru_cache(4)(
            lambda count: self.image.random_vectors(count, np.random.default_rng(1))
        )

    def _unfolded(self, vectors: np.ndarray, sites: Sequence[int]) -> np.ndarray:
        moved = np.moveaxis(vectors.reshape(*self.patch.dimensions, -1), sites, range(len(sites)))
        return moved.reshape(math.prod(self.local(sites)), -1)


def places(patches: Sequence[Reduced], matrix: np.ndarray, first: Place) -> list[Place]:
    """Return every distinct image and translate of a projector that is zero on a patch's image.

    Translates share the weight 1, so that the lattice has each projector once.
    """
    local = patches[first.patch].local(first.sites)
    orders: dict[tuple, list[int]] = {}
    found, waiting = {}, [first]
    for place in waiting:  # grows
        reduced = patches[place.patch]
        key = lattice_key([reduced.patch.sites[i] for i in place.sites], matrix, local)
        where = place.patch, frozenset(place.sites), key
        is_new = where not in found and reduced.allows(place.sites)
        if is_new and (place is first or reduced.is_forbidden(matrix, place.sites)):
            # Translates list their sites in one order, so that they can be seen to be translates.
            by_cell = sorted(place.sites, key=lambda i: reduced.patch.sites[i][::-1])
            order = orders.setdefault(key, list(map(by_cell.index, place.sites)))
            found[where] = Place(place.patch, tuple(by_cell[k] for k in order))
            waiting += [
                Place(place.patch, tuple(g[i] for i in place.sites))
                for g in reduced.symmetries.group
            ]
            waiting += _translates(patches, place)
    copies = Counter(key for _, _, key in found)
    return [place._replace(weight=1 / copies[key]) for (_, _, key), place in found.items()]


def _translates(patches: Sequence[Reduced], place: Place) -> Iterator[Place]:
    sites = [patches[place.patch].patch.sites[i] for i in place.sites]
    for k, other in enumerate(reduced.patch.sites for reduced in patches):
        for target in (site for site in other if site.name == sites[0].name):
            moved = [
                site.shifted(np.subtract(target.cell, sites[0].cell).tolist()) for site in sites
            ]
            if set(moved) <= set(other):
                yield Place(k, tuple(map(other.index, moved)))


def spanned_part(
    space: np.ndarray,
    reduced: Reduced,
    sites: Support,
    projectors: Sequence[tuple[np.ndarray, tuple[int, ...]]],
) -> tuple[np.ndarray, np.ndarray]:
    """Split `space` into what the `projectors` within `sites` span, and the rest."""
    total = np.zeros_like(space)
    for matrix, where in projectors:
        if set(where) <= set(sites):
            total = total + apply_matrix(
                matrix, list(map(sites.index, where)), reduced.local(sites), space
            )
    values, vectors = eigenpairs(space.conj().T @ total)
    reached = values > max(1e-10, 100 * reduced.image.precision.zero**2)
    return space @ vectors[:, reached], space @ vectors[:, ~reached]
