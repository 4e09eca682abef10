"""A parent term that depends only on the Casimirs of a few sets of sites, if there is one.

A level of a set's Casimir is forbidden if no state of the image has it. For spins the term is the
projectors on those levels. For another group it is the polynomial with a root at each other level.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from symparent.hamiltonians.terms import Term
from symparent.operators.products import Factor, Product, relabel
from symparent.operators.sums import collect
from symparent.search.in_casimirs import in_casimirs
from symparent.search.projectors.choice import Chooser, Projector, Sum, projector_terms
from symparent.search.projectors.forbidden import Place, Reduced


@dataclass(frozen=True, eq=False)
class LevelChooser(Chooser):
    """This chooses among whole levels of Casimirs, which need no vectors to be written."""

    def chosen(self) -> Sum:
        """Return the fewest levels that were found to be enough, or none."""
        every = self._smallest_sets()
        return self._dropped(every, every[::-1]) if every and self.passes(every) else ()

    def _new(
        self, place: Place, forbidden: np.ndarray, known: Sequence[Projector]
    ) -> Iterator[Projector]:
        if len(place.sites) < 2 or not forbidden.size:
            return
        if not self._split(place, forbidden, known)[1].size:
            return
        reduced = self.patches[place.patch]
        spaces = [s for s in reduced.levels(place.sites).values() if _lies_in(s, forbidden)]
        if reduced.has_su2:
            for space in spaces[::-1]:
                factor = reduced.writer(place.sites).shortest(space)
                yield self._placed(Projector(space, forbidden, [place], factor))
        elif spaces:
            yield self._placed(Projector(np.hstack(spaces), forbidden, [place]))


def _lies_in(space: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.linalg.norm(other.conj().T @ space) ** 2 > space.shape[1] - 1e-4)


def casimir_terms(chosen: Sum, patches: Sequence[Reduced], patch: int) -> Iterator[Term]:
    for projector in chosen:
        first = projector.places[0]
        reduced = patches[first.patch]
        places = [place for place in projector.places if place.patch == patch]
        if projector.factor or not places:
            yield from projector_terms((projector,), patch) if places else ()
            continue
        levels, writer = reduced.levels(first.sites), reduced.writer(first.sites)
        factors = {c: writer.shortest(s) for c, s in levels.items() if _lies_in(s, projector.space)}
        only, *others = factors.values()
        if not others and only.kind != "Span":
            yield from projector_terms((replace(projector, factor=only),), patch)
            continue
        sign, roots = _positive_on(list(levels), list(factors))
        # On a bond the polynomial is in J.J, which is half the Casimir and a constant.
        scale = Fraction(sign, 2 ** len(roots) if len(first.sites) == 2 else 1)
        values = {f: scale * math.prod(c - root for root in roots) for c, f in factors.items()}
        yield from in_casimirs([_term(values, places)], patches[patch].patch, always=True)


def _positive_on(levels: list[Fraction], forbidden: list[Fraction]) -> tuple[int, list[Fraction]]:
    """Return the sign and the roots of a polynomial that is zero on the other levels."""
    roots = [level for level in levels if level not in forbidden]
    for low, high in pairwise(forbidden):
        between = [root for root in roots if low < root < high]
        roots += between[: len(between) % 2]
    return (-1) ** sum(root > forbidden[-1] for root in roots), sorted(roots)


def _term(values: dict[Factor, Fraction], places: Sequence[Place]) -> Term:
    total: dict[Product, complex] = collect(
        (relabel((factor,), place.sites)[1], float(value))
        for place in places
        for factor, value in values.items()
    )
    return Term(places[0].weight, tuple(total), tuple(total.values()), places[0].patch)
