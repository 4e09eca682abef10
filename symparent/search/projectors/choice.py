"""Choosing few and short projectors whose sum has the right ground space."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sparse

from symparent.assess.ground_space import GroundSpaceTest
from symparent.hamiltonians.terms import Term
from symparent.linalg.echelon import null_vectors, orthonormal
from symparent.operators.matrices import embed, factor_matrix
from symparent.operators.products import Factor, relabel
from symparent.runtime.progress import log, track
from symparent.search.projectors.forbidden import Place, Reduced, places, spanned_part
from symparent.symmetry.multiplets import inside, spin_spaces, text_length

_MAX_TESTED = 2 * 10**4
"""No other order of dropping is begun once the tests, times the patch's states, pass this."""
_BOLD_TRIES = 4  # vectors of one projector that are tested for the ground space


@dataclass(frozen=True, eq=False)
class Projector:
    """The projector on the columns of `space`, at each of `places`. The first one defines it.

    `forbidden` has all forbidden states there. `factor` is how it is written, once that is chosen;
    if `complemented`, it is 1 minus that.
    """

    space: np.ndarray
    forbidden: np.ndarray
    places: list[Place]
    factor: Factor | None = None
    complemented: bool = False

    @cached_property
    def matrix(self) -> np.ndarray:
        matrix = self.space @ self.space.conj().T
        # Zeros that are exact let the sum fall into small blocks.
        return np.where(abs(matrix) > 1e-13, matrix, 0)

    @property
    def sites(self) -> tuple[int, ...]:
        return self.places[0].sites

    @property
    def length(self) -> int:
        assert self.factor is not None
        return text_length(self.factor) + 6 * self.complemented


Sum = tuple[Projector, ...]


@dataclass(frozen=True, eq=False)
class Chooser:
    """This takes the steps of docs/projectors.md, and remembers which sums have passed the test."""

    patches: Sequence[Reduced]
    test: GroundSpaceTest
    tested: dict[frozenset[Projector], bool] = field(default_factory=dict)
    matrices: dict[tuple[Projector, int], sparse.csr_matrix] = field(default_factory=dict)

    def chosen(self) -> Sum:
        """Return the written projectors, or all that are within reach if no sum passes."""
        every = self._smallest_sets()
        if not every or not self.passes(every):
            return self._merged(self._written(every, bold=False))
        options = [self._dropped(every, every[::-1])]
        for first in options[0][::-1]:
            rest = tuple(p for p in every if p is not first)
            spent = len(self.tested) * max(200, *(reduced.patch.size for reduced in self.patches))
            if spent < _MAX_TESTED and rest and self.passes(rest):
                options.append(self._dropped(rest, rest[::-1]))
        fewest = (kept for kept in options if len(kept) == min(map(len, options)))
        written = (self._merged(self._written(kept, bold=True)) for kept in fewest)
        return min(written, key=lambda kept: sum(p.length for p in kept))

    def passes(self, projectors: Sum) -> bool:
        """Return whether the sum has the right ground space. More projectors never spoil that."""
        if len({at.patch for p in projectors for at in p.places}) < len(self.patches):
            return False  # every patch needs a term
        key = frozenset(projectors)
        for other, passed in self.tested.items():
            if other <= key if passed else other >= key:
                return passed
        self.tested[key] = self.test.seems_enough(
            [self._sum(projectors, k) for k in range(len(self.patches))]
        )
        sizes = ", ".join(str(len(p.sites)) for p in projectors)
        log.info(f"projectors on {sizes} sites: {'enough' if self.tested[key] else 'too few'}")
        return self.tested[key]

    def _sum(self, projectors: Sum, patch: int) -> sparse.csr_matrix:
        whole = self.patches[patch].patch
        total = sparse.csr_matrix((whole.size, whole.size))
        for projector in projectors:
            if (projector, patch) not in self.matrices:
                placed = (at.sites for at in projector.places if at.patch == patch)
                each = (embed([(sites, projector.matrix)], whole.dimensions) for sites in placed)
                self.matrices[projector, patch] = sum(each, sparse.csr_matrix(total.shape))
            total = total + self.matrices[projector, patch]
        return total

    def _smallest_sets(self) -> Sum:
        """Return the new forbidden states of every set, up to the least size that is enough."""
        found: list[Projector] = []
        for size in range(1, 1 + max(len(reduced.patch.sites) for reduced in self.patches)):
            sets, before = [reduced.sets(size) for reduced in self.patches], len(found)
            if None in sets:
                break
            log.info(f"forbidden states on {size} site{'s' if size > 1 else ''}")
            for k, reduced in enumerate(self.patches):
                for sites in track(sets[k] or (), "sets of sites"):
                    found += self._new(Place(k, sites), reduced.forbidden(sites), found)
            if len(found) > before and self.passes(tuple(found)):
                break
        return tuple(found)

    def _new(
        self, place: Place, forbidden: np.ndarray, known: Sequence[Projector]
    ) -> Iterator[Projector]:
        if not forbidden.size or not (new := self._split(place, forbidden, known)[1]).size:
            return
        writer, spaces = self.patches[place.patch].writer(place.sites), [new]
        if writer.su2:
            highest = (inside(whole, new) for whole in spin_spaces(writer.local).values())
            spaces = [writer.multiplets(top) for top in highest if top.size][::-1]
        elif levels := self.patches[place.patch].levels(place.sites):
            spaces = [part for level in levels.values() if (part := inside(level, new)).size][::-1]
        for space in spaces:
            yield self._placed(Projector(space, forbidden, [place]))

    def _split(
        self, place: Place, space: np.ndarray, others: Sequence[Projector]
    ) -> tuple[np.ndarray, np.ndarray]:
        placed = [
            (p.matrix, at.sites) for p in others for at in p.places if at.patch == place.patch
        ]
        return spanned_part(space, self.patches[place.patch], place.sites, placed)

    def _placed(self, projector: Projector) -> Projector:
        return replace(
            projector, places=places(self.patches, projector.matrix, projector.places[0])
        )

    def _dropped(self, kept: Sum, trying: Sequence[Projector]) -> Sum:
        """Drop as many of `trying` as the sum can spare, in their order and many at a time."""
        rest = tuple(p for p in kept if p not in trying)
        if rest and self.passes(rest):
            return rest
        half = len(trying) // 2
        return self._dropped(self._dropped(kept, trying[:half]), trying[half:]) if half else kept

    def _written(self, projectors: Sum, bold: bool) -> Sum:
        """Shorten each vector by what the others span or, if `bold`, by any forbidden state.

        Only a sum that passes the test is written boldly.
        """
        kept = list(projectors)
        for k, projector in enumerate(projectors):
            others, place = (*kept[:k], *kept[k + 1 :]), projector.places[0]
            writer = self.patches[place.patch].writer(place.sites)
            spanned = self._split(place, projector.forbidden, others)[0]
            kept[k] = safe = self._as(projector, writer.shortest(projector.space, spanned))
            spare = projector.forbidden @ null_vectors(
                projector.space.conj().T @ projector.forbidden, 0.5
            )
            if bold and spare.shape[1] > spanned.shape[1]:
                shorter = (
                    f
                    for f in writer.projectors(projector.space, spare)
                    if text_length(f) < safe.length
                )
                options = (self._as(projector, f) for f in itertools.islice(shorter, _BOLD_TRIES))
                kept[k] = next((p for p in options if self.passes((*others, p))), safe)
            if bold:
                # A change by what the others span keeps the kernel, so it needs no new test.
                self.tested[frozenset(kept)] = True
        return tuple(kept)

    def _as(self, projector: Projector, factor: Factor, complemented: bool = False) -> Projector:
        place = projector.places[0]
        matrix = factor_matrix(factor, self.patches[place.patch].local(place.sites))
        space = orthonormal(np.eye(len(matrix)) - matrix if complemented else matrix, 0.5)
        return self._placed(Projector(space, projector.forbidden, [place], factor, complemented))

    def _merged(self, projectors: Sum) -> Sum:
        """Replace all within a set by its whole forbidden space, or 1 - P, if that is shorter."""
        passed = bool(projectors) and self.passes(projectors)
        for projector in projectors[::-1]:
            if projector not in projectors:
                continue
            k, sites, _ = projector.places[0]
            within = [
                p
                for p in projectors
                if any(at.patch == k and set(at.sites) <= set(sites) for at in p.places)
            ]
            room, whole = sum(p.length for p in within), projector.forbidden
            sides = [(null_vectors(whole.conj().T, 0.5), True), (whole, False)]
            writer = self.patches[k].writer(sites)
            # Every multiplet takes some characters, so a large side is not even written.
            options = [
                self._as(projector, writer.shortest(space), complemented)
                for space, complemented in sides
                if writer.fewest_vectors(space) * (len(sites) + 3) < room
                and (complemented or len(within) > 1)
            ]
            if options and (best := min(options, key=lambda p: p.length)).length < room:
                merged = tuple(
                    best if p is projector else p
                    for p in projectors
                    if p is projector or p not in within
                )
                projectors = merged if not passed or self.passes(merged) else projectors
        return projectors


def projector_terms(projectors: Sum, patch: int) -> Iterator[Term]:
    """Yield one term for each projector, whose products are its places on the patch."""
    for projector in projectors:
        assert projector.factor is not None
        places = [place for place in projector.places if place.patch == patch]
        products = [relabel((projector.factor,), place.sites)[1] for place in places]
        weights = [place.weight for place in places]
        if places and projector.complemented:
            products, weights = [*products, ()], [*(-w for w in weights), sum(weights)]
        if len(set(weights)) == 1:
            yield Term(weights[0], tuple(products), None, patch)
        elif places:
            yield Term(1.0, tuple(products), tuple(weights), patch)
