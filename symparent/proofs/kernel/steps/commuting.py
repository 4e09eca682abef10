"""Whether all terms on the lattice commute. Then each level of H is a sum of their levels."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Self

import networkx as nx
import numpy as np

from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import ONE, Exact
from symparent.operators.products import Product, support
from symparent.operators.spaces import Dimensions
from symparent.proofs.kernel.document import Fields
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.plane import Shape, meeting_shifts, moved, short_loops
from symparent.proofs.kernel.region import Terms, span
from symparent.proofs.kernel.steps.step import Premises, ProofStep
from symparent.proofs.kernel.theorem import LatticeFacts

_MAX_STATES = 1024  # of the sites that two products tie together


@dataclass(frozen=True)
class CommutingTerms(ProofStep):
    """The terms of the patches commute, and none has a level between 0 and `gap`."""

    kind, topic = "commuting", "gap"

    gap: Fraction
    patches: list[Shape]
    sites: list[Shape]

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        least_level = min(patch.gap or Fraction(0) for patch in given.on_patches)
        require(0 < given.gap <= least_level, "the gap exceeds a patch's")
        require(commute(given.terms), "the terms are not shown to commute")
        sites = [patch.listed[: len(patch.spaces)] for patch in given.patches]
        return cls(given.gap, given.patch_shapes, sites)

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        facts = replace(facts, gap=self.gap, gap_period=1, gap_reason="as different terms commute")
        if facts.from_cells:
            ring = 2 * max(map(span, self.patches)) - 1
            return replace(facts, from_cells=max(facts.from_cells, ring))
        pairs = (
            first + moved(second, by)
            for first, second in combinations_with_replacement(self.sites, 2)
            for by in meeting_shifts(first, second)
        )
        return replace(facts, gap_loops=short_loops([*self.patches, *pairs]))


def commute(terms: Terms) -> bool:
    """Return whether each product is shown to commute with every translate of every other."""
    for (first, g), (second, h) in combinations_with_replacement(terms, 2):
        sites, others = (patch.listed[: len(patch.spaces)] for patch in (first, second))
        for by in meeting_shifts(sites, others):
            placed = moved(others, by)
            sizes = dict(zip(sites + placed, first.dimensions + second.dimensions, strict=True))
            numbers = list(map(list(sizes).index, placed))
            shifted = [
                tuple(f._replace(sites=tuple(numbers[i] for i in f.sites)) for f in q) for q in h
            ]
            is_itself = first is second and not any(by)
            if not is_itself and not all(
                _commute(p, q, tuple(sizes.values())) for p in g for q in shifted
            ):
                return False
    return True


def _commute(p: Product, q: Product, dimensions: Dimensions) -> bool:
    """On each set of sites that factors tie together, p q must be a multiple of q p."""
    if set(support(p)).isdisjoint(support(q)):
        return True
    forward = backward = ONE
    for part in nx.connected_components(nx.Graph((f.sites[0], i) for f in p + q for i in f.sites)):
        sites = sorted(part)
        a, b = (
            tuple(
                f._replace(sites=tuple(map(sites.index, f.sites)))
                for f in factors
                if f.sites[0] in part
            )
            for factors in (p, q)
        )
        if a and b:
            if (ratio := _ratio(a, b, tuple(dimensions[i] for i in sites))) is None:
                return False
            forward, backward = forward * ratio[0], backward * ratio[1]
    return not forward - backward


@lru_cache(maxsize=4096)
def _ratio(a: Product, b: Product, dimensions: Dimensions) -> tuple[Exact, Exact] | None:
    """Return numbers x and y, not both zero, with y a b = x b a. None if none are found."""
    if math.prod(dimensions) > _MAX_STATES:
        return None
    left, right = (exact_matrix({placed_product: ONE}, dimensions) for placed_product in (a, b))
    ab, ba = left @ right, right @ left
    if not ab or not ba:
        return None if ab or ba else (ONE, ONE)
    at = tuple(np.argwhere(sum(part != 0 for part in ab.parts.values()))[0])
    return None if ab * ba[at] - ba * ab[at] else (ab[at], ba[at])
