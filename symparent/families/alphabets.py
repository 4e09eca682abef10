"""All operators on each support, in the letters of a field: clock and shift, or S+, S- and Sz."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from symparent.families.family import Basis, basis_supports, subsets
from symparent.families.general import General
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import factor_matrix, product_matrix
from symparent.operators.products import Factor, Product, adjoint
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum, collect
from symparent.symmetry.found import string_group
from symparent.symmetry.group import MAX_IN_BLOCKS, Symmetries, detect_symmetries
from symparent.symmetry.on_site import OnSiteGroup

MAX_SPIN_STATES = 8
"""On larger sites the monomials are too nearly dependent for floats."""
_SAME_PHASE = 1e-10


class Alphabet(General):
    """Strings of one syllable to a site. The adjoint of a syllable is a multiple of a syllable."""

    @abstractmethod
    def syllables(self, dimension: int) -> list[Product]:
        """Return products on site 0 that span its matrices, the identity first."""

    def fits(self, space: Space) -> bool:
        return True

    def operators(self, patch: Patch, basis: Basis) -> Iterator[OperatorSum[complex]]:
        self.require_sites(patch, basis, self.fits, f"spins of up to {MAX_SPIN_STATES} states")
        supports = basis_supports(patch, basis)
        for size in self._counts(patch, basis):
            for sites in subsets(supports, size):
                local = [patch.dimensions[i] for i in sites]
                for word in itertools.product(*(range(1, d * d) for d in local)):
                    if word <= (mirrored := self._mirrored(word, local))[0]:
                        yield from self._hermitian(sites, local, word, *mirrored)

    def _hermitian(
        self, sites: tuple, local: list[int], word: tuple, mirror: tuple, phase: complex
    ) -> Iterator[OperatorSum[complex]]:
        string = self._string(sites, local, word)
        if word == mirror:
            yield {string: 1 if phase.real > 0 else 1j}
        else:
            yield {string: 1, adjoint(string): 1}
            yield {string: 1j, adjoint(string): -1j}

    def _string(self, sites: tuple[int, ...], local: list[int], word: tuple[int, ...]) -> Product:
        return sum(map(partial(_placed, self), sites, local, word), ())

    def _mirrored(self, word: tuple[int, ...], local: list[int]) -> tuple[tuple[int, ...], complex]:
        """Return the word, and the phase, of a word's adjoint."""
        pairs = [_tables(self, d)[1][k] for d, k in zip(local, word, strict=True)]
        return tuple(k for k, _ in pairs), complex(math.prod([phase for _, phase in pairs]))

    def spelled(
        self, patch: Patch, h: LocalSum, noise: float, most: int
    ) -> OperatorSum[complex] | None:
        if not all(map(self.fits, patch.spaces)):
            return None
        found: dict[tuple, complex] = {}
        for sites, matrix in h.parts.items():
            local = [patch.dimensions[i] for i in sites]
            tensor = matrix.reshape(local * 2)
            for k, d in enumerate(local):
                tensor = np.tensordot(tensor, _tables(self, d)[0], ([0, len(local) - k], [1, 2]))
            floor = noise / 10 * abs(tensor).max()
            if len(h.parts) == 1 and np.count_nonzero(abs(tensor) > 10 * floor) > 2 * most:
                return None
            for at in np.argwhere(abs(tensor) > floor).tolist():
                key = tuple((i, k) for i, k in zip(sites, at, strict=True) if k)
                found[key] = found.get(key, 0) + complex(tensor[*at])
        cutoff, terms = noise * max(map(abs, found.values()), default=0), []
        for key, value in found.items():
            sites, word = (tuple(pair[n] for pair in key) for n in (0, 1))
            local = [patch.dimensions[i] for i in sites]
            mirror = self._mirrored(word, local)[0]
            value = complex(*(x * (abs(x) > cutoff) for x in (value.real, value.imag)))
            if word <= mirror:
                terms.append((string := self._string(sites, local, word), value))
                terms += [(adjoint(string), value.conjugate())] if word < mirror else []
        return spelt if len(spelt := collect(terms)) <= most else None


@cache
def _placed(family: Alphabet, site: int, dimension: int, number: int) -> Product:
    return tuple(f._replace(sites=(site,)) for f in family.syllables(dimension)[number])


@cache
def _tables(family: Alphabet, dimension: int) -> tuple[np.ndarray, list[tuple[int, complex]]]:
    """Return the dual of the syllables, and the number and phase of each one's adjoint."""
    syllables = family.syllables(dimension)
    matrices = np.array([product_matrix(p, [dimension]).toarray() for p in syllables])
    dual = np.linalg.inv(matrices.reshape(len(matrices), -1).T).reshape(matrices.shape)
    weights = np.einsum("aij,bji->ba", dual, matrices.conj())
    return dual, [(k := int(np.argmax(abs(row))), complex(row[k])) for row in weights]


def _power(kind: str, power: int) -> Product:
    return (Factor((0,), kind, power),) if power else ()


class Clock(Alphabet):
    name = "clock"
    spellings = ("clock",)

    def syllables(self, dimension: int) -> list[Product]:
        return _clock_syllables(dimension)

    def symmetries(self, patch: Patch, image: Image) -> Symmetries:
        """Only strings of clock and shift matrices keep each string of the basis apart."""
        group = detect_symmetries(patch, image, among=()).group
        found = string_group(patch, image, group) if image.size <= MAX_IN_BLOCKS else None
        return Symmetries(group, OnSiteGroup(found=found or None))

    def symmetric_operators(
        self, patch: Patch, basis: Basis, symmetries: Symmetries
    ) -> list[OperatorSum[complex]] | None:
        group = symmetries.on_site.found
        if symmetries.on_site.names or not group or not group.unitaries:
            return None

        @cache
        def phases(factor: Factor) -> np.ndarray:
            letter, (site,) = factor_matrix(factor, patch.dimensions), factor.sites
            turned = (u[site] @ letter @ u[site].conj().T for u in group.unitaries)
            return np.array([np.vdot(letter, matrix) / len(letter) for matrix in turned])

        operators = list(self.operators(patch, basis))
        turns = np.array([math.prod(map(phases, next(iter(o)))) for o in operators])
        if abs(abs(turns) - 1).max() > _SAME_PHASE:
            return None
        return list(itertools.compress(operators, abs(turns - 1).max(axis=1) < _SAME_PHASE))


class Spin(Alphabet):
    name = "spin"
    spellings = ("spin",)

    def syllables(self, dimension: int) -> list[Product]:
        return _spin_syllables(dimension)

    def fits(self, space: Space) -> bool:
        return space.has_spin and space.dimension <= MAX_SPIN_STATES


@cache
def _clock_syllables(d: int) -> list[Product]:
    def letter(name: str, power: int) -> Product:
        return _power(name + "c", power) if 2 * power <= d else _power(name + "d", d - power)

    return [letter("X", a) + letter("Z", b) for a in range(d) for b in range(d)]


@cache
def _spin_syllables(d: int) -> list[Product]:
    """Sz stands to the left of S+ and to the right of S-, so that adjoints are syllables too."""
    found = [_power("Sz", n) for n in range(d)]
    for step in range(1, d):
        for n in range(d - step):
            found += [_power("Sz", n) + _power("Sp", step), _power("Sm", step) + _power("Sz", n)]
    return found
