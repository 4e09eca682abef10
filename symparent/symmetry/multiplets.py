"""Writing an invariant subspace of some sites as a projector on a few short vectors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from symparent.linalg.echelon import echelon, null_vectors, orthonormal
from symparent.linalg.precision import Precision
from symparent.linalg.spectra import eigenpairs
from symparent.notation.vectors import Sum, ket_sum, operator_sum, sum_label
from symparent.operators.matrices import factor_matrix
from symparent.operators.products import Factor
from symparent.operators.spaces import Dimensions, spin_matrices
from symparent.operators.spans import closure, on_sites
from symparent.operators.young import MAX_SITES, shapes
from symparent.symmetry.diagrams import diagrams, short_sums
from symparent.symmetry.found import PerSite
from symparent.symmetry.sectors import raising_norm, sector_states

_TRIES = 40
_MAX_SHORTENED = 12  # vectors of one projector that get a linear program each
_MAX_PROGRAM = 256  # product states in a linear program


@lru_cache(maxsize=64)
def spin_spaces(local: Dimensions) -> dict[int, np.ndarray]:
    """Return, for twice each total spin, orthonormal columns for its highest weights."""
    found, top = {}, sum(local) - len(local)
    for charge in range(top // 2 + 1):
        values, vectors = eigenpairs(raising_norm(local, charge).toarray())
        if count := int(np.sum(values < 1)):
            found[top - 2 * charge] = np.zeros((math.prod(local), count))
            found[top - 2 * charge][sector_states(local, charge)] = vectors[:, :count]
    return found


def inside(space: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the part of `space` in `other`, if the projectors on the two commute."""
    return space @ orthonormal(space.conj().T @ other, 0.5)


def beside(space: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return orthonormal columns for what `space` adds to the orthonormal `other`."""
    return orthonormal(space - other @ (other.conj().T @ space), 1e-2)


@dataclass(frozen=True, eq=False)
class Writer:
    """This writes projectors on sites of the sizes `local`, which it numbers from 0.

    With `su2` the vectors are diagrams. With `lowering` operators they may be highest weights.
    """

    local: Dimensions
    precision: Precision
    su2: bool = False
    lowering: tuple[PerSite, ...] = ()

    def shortest(self, wanted: np.ndarray, free: np.ndarray | None = None) -> Factor:
        """Return a projector whose range, with that of `free`, spans `wanted` and `free`."""
        return next(self.projectors(wanted, wanted[:, :0] if free is None else free))

    def projectors(self, wanted: np.ndarray, free: np.ndarray) -> Iterator[Factor]:
        """Yield such projectors, the shortest first. Each has been checked against the spaces."""
        both = np.hstack([free, wanted := beside(wanted, free)])
        yield from (factor for factor in self._by_shape(wanted) if self._fits(factor, wanted, both))
        for exact in (True, False):
            labels = self._by_diagrams(wanted, free, exact) if self.su2 else []
            good = (
                f
                for f in labels or self._by_kets(wanted, free, exact)
                if self._fits(f, wanted, both)
            )
            if first := next(good, None):
                yield first
                yield from good
                return
        yield self._span([ket_sum(v, self.local) for v in echelon(wanted, 1e-15).T], False)

    def multiplets(self, highest: np.ndarray) -> np.ndarray:
        """Return orthonormal columns for the SU(2) multiplets of these highest weights."""
        return closure(highest, [[spin_matrices(d)["-"] for d in self.local]], 1e-3)

    def fewest_vectors(self, space: np.ndarray) -> int:
        """Return how many vectors it takes at least to write a projector on `space`."""
        lowering = ([spin_matrices(d)["-"] for d in self.local],) if self.su2 else self.lowering
        return (
            replace(self, lowering=lowering)._highest(space).shape[1]
            if lowering
            else space.shape[1]
        )

    def _fits(self, factor: Factor, wanted: np.ndarray, both: np.ndarray) -> bool:
        projector = factor_matrix(factor, self.local)
        stray = abs(projector - both @ (both.conj().T @ projector)).max()
        reach = np.linalg.eigvalsh(wanted.conj().T @ projector @ wanted)[0]
        return bool(stray < self.precision.residual / 30 and reach > 1e-5)

    def _span(self, vectors: list[Sum], exact: bool, lowering: str = "") -> Factor:
        error = self.precision.fraction
        label = ";".join(sum_label(vector, error, exact) for vector in vectors) + lowering
        return Factor(tuple(range(len(self.local))), "Span", label=(label,))

    def _by_shape(self, wanted: np.ndarray) -> Iterator[Factor]:
        """Yield the projectors on the Young diagrams that `wanted` has a part in."""
        count = len(self.local)
        if self.su2 or not self.lowering or len(set(self.local)) > 1 or not 1 < count <= MAX_SITES:
            return
        for shape in (shape for shape in shapes(count) if len(shape) <= self.local[0]):
            kind, label = ("Young", shape) if shape[1:] else ("Sym", ())
            factor = Factor(tuple(range(count)), kind, label=label)
            if np.linalg.norm(factor_matrix(factor, self.local) @ wanted) > 0.1:
                yield factor

    def _by_diagrams(self, wanted: np.ndarray, free: np.ndarray, exact: bool) -> list[Factor]:
        options: list[list[list[Sum]]] = []
        spaces = {twice: inside(s, wanted) for twice, s in spin_spaces(self.local).items()}
        spaces = {twice: space for twice, space in spaces.items() if space.size}
        for twice, space in spaces.items():
            whole = spin_spaces(self.local)[twice]
            spare = inside(whole, free)
            if len(spaces) == 1 < len(self.local) and space.size + spare.size == whole.size:
                return [Factor(tuple(range(len(self.local))), "Proj", label=(twice,))]
            if (known := diagrams(self.local, twice)) is None:
                return []
            words, vectors = known[0], whole.T @ known[1]
            bases = self._bases(vectors, whole.T @ space, whole.T @ spare)
            options.append(
                [[[(w[k], words[k]) for k in np.flatnonzero(w)] for w in b] for b in bases]
            )
        if not all(options):
            return []
        rest = [vector for others in options[1:] for vector in others[0]]
        return [self._span([*first, *rest], exact) for first in options[0]]

    def _bases(
        self, words: np.ndarray, wanted: np.ndarray, free: np.ndarray
    ) -> list[list[np.ndarray]]:
        """Return short weights on `words` that span `wanted`. One vector gets alternatives."""
        count, cut = wanted.shape[1], self.precision.zero
        if count == 1:
            return [[weights] for weights in short_sums(words, wanted, free, cut, _TRIES)[:8]]
        chosen: list[np.ndarray] = []
        while wanted.size:
            if not (sums := short_sums(words, wanted, free, cut, 1 + _TRIES // count**2)):
                return []
            chosen.append(sums[0])
            new = wanted.conj().T @ (words @ sums[0])[:, None]
            rest = null_vectors(new.conj().T / np.linalg.norm(new), 0.5)
            wanted, free = wanted @ rest, np.hstack([free, wanted @ new / np.linalg.norm(new)])
        return [chosen]

    def _by_kets(self, wanted: np.ndarray, free: np.ndarray, exact: bool) -> Iterator[Factor]:
        """Yield highest weights if those are shorter, and a list of all vectors."""
        # Product states that are shortened by others would no longer make whole multiplets.
        free = free[:, :0] if self.su2 else free
        weights = self._by_weights(wanted, free, exact) if self.lowering else None
        # A long list is not worth writing out just to be compared.
        if weights and wanted.shape[1] > 3 * (1 + weights.label[0].count(";")):
            yield weights
        yield from sorted(
            filter(None, [self._span(self._kets(wanted, free), exact), weights]), key=text_length
        )

    def _by_weights(self, wanted: np.ndarray, free: np.ndarray, exact: bool) -> Factor | None:
        highest = self._highest(np.hstack([wanted, free]))
        vectors = self._kets(inside(highest, wanted), inside(highest, free))
        steps = [
            sum_label(operator_sum(generator), self.precision.fraction, exact)
            for generator in self.lowering
        ]
        return self._span(vectors, exact, ":" + ";".join(steps)) if vectors else None

    def _highest(self, space: np.ndarray) -> np.ndarray:
        raised = [on_sites([m.conj().T for m in generator], space) for generator in self.lowering]
        return space @ null_vectors(np.vstack(raised), 1e-3)

    def _kets(self, wanted: np.ndarray, free: np.ndarray) -> list[Sum]:
        cut, both = self.precision.zero, np.hstack([wanted, free])
        if not wanted.size:
            return []
        candidates = [
            *echelon(both, cut).T,
            *echelon(both[::-1], cut)[::-1].T,
            *echelon(wanted, cut).T,
        ]
        if free.size and len(both) <= _MAX_PROGRAM and wanted.shape[1] <= _MAX_SHORTENED:
            candidates += short_sums(np.eye(len(both)), wanted, free, cut, 2 * wanted.shape[1])
        chosen, reached = [], np.zeros((wanted.shape[1], 0))
        for vector in sorted(candidates, key=np.count_nonzero):
            new = beside(wanted.conj().T @ vector[:, None] / np.linalg.norm(vector), reached)
            if new.size:
                chosen.append(vector)
                reached = np.hstack([reached, new])
        chosen.sort(key=lambda vector: int(np.argmax(vector != 0)))
        return [ket_sum(vector, self.local) for vector in chosen]


def text_length(factor: Factor) -> int:
    """Return about how many characters the projector takes in a formula, with its definition."""
    if factor.kind != "Span":
        return 10 + 2 * len(factor.sites)
    vectors, _, lowering = factor.label[0].partition(":")
    # Operators are printed in about half their characters.
    return 30 + 4 * len(factor.sites) + len(vectors) + len(lowering) // 2
