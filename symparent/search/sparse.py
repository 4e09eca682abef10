"""The simplest parent term: first the smallest largest support, then the fewest orbits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np

from symparent.geometry.orbits import Support, move_support
from symparent.geometry.point_group import distance_ranks
from symparent.hamiltonians.terms import Hamiltonian, per_cell
from symparent.operators.products import support
from symparent.runtime.progress import log
from symparent.search.in_basis import BasisSearch
from symparent.search.options import Options
from symparent.search.setup import Setup
from symparent.solvers.decide import GOOD_MARGIN, decide
from symparent.solvers.outcome import Outcome
from symparent.solvers.presolve import NullSpace, independent_span, null_space
from symparent.solvers.sparse import sparse_coefficients
from symparent.solvers.sub_basis import point_with_margin, reaches

_IDENTITY_COST = 1e-3
_MANY_OPERATORS = 400
_CHEAP_UP_TO = 50_000  # entries in the blocks
_GROUP_SITES = 6


class Sparsest(BasisSearch):
    def choose(self, setup: Setup) -> Outcome:
        return _sparsest(setup, setup.null_space, wanted_margin(self.options))


def wanted_margin(options: Options) -> float:
    return GOOD_MARGIN if options.min_margin is None else options.min_margin


def short_of_margin(space: NullSpace, floor: float) -> Outcome:
    """Return a certificate, or the margin that there is, when no h has a margin of `floor`."""
    outcome = decide(space, maximise=True)
    if outcome.claim != "exact":
        return outcome
    best = space.cone.margin(outcome.coefficients @ space.span.matrices.complement_part)
    reason = (
        f"this basis holds parent terms, but their best margin is {best:.6g}, and {floor:g} was "
        "asked for; lower --min-margin, or take a larger basis"
    )
    return Outcome("undecided", reason=reason, figures={"best_margin": best})


def _sparsest(setup: Setup, space: NullSpace, floor: float) -> Outcome:
    sites, extents, powers = np.array(list(_sizes(setup))).T
    search = _SubBases(space, floor)
    allowed = search.narrowed(sites >= 0, sites)
    if allowed is None:
        return short_of_margin(space, floor)
    ties = sum(sizes / max(1, sizes.max()) for sizes in (sites, extents, powers))
    costs = np.where(sites, 1 + 0.01 * ties, _IDENTITY_COST)
    many, found = allowed.sum() > _MANY_OPERATORS, []
    if not many:
        found.append(search.coefficients(allowed, costs, []))
    if many or space.cone.length <= _CHEAP_UP_TO:
        found.append(search.coefficients(allowed, costs, list(_groups(setup, allowed))))
    if not many and space.cone.length <= _CHEAP_UP_TO:
        # A heuristic can miss the obvious, so it is also run on the nearest and lowest operators.
        mask = allowed
        for sizes in (extents, powers):
            narrower = search.narrowed(mask, sizes)
            if narrower is not None and narrower.sum() < mask.sum():
                mask = narrower
                found.insert(0, search.coefficients(mask, costs, []))
    if len(found) > 1:
        found.sort(key=lambda candidate: _length(setup, candidate))
    return Outcome("exact", found[0], figures={"largest_support": int(sites[allowed].max())})


def _sizes(setup: Setup) -> Iterator[tuple[int, int, int]]:
    """Return each operator's most sites, the rank of its longest distance, and its degree."""
    ranks = distance_ranks(setup.patch.positions).tolist()
    for orbit in setup.orbits:
        pairs = {pair for product, _ in orbit.seed for pair in combinations(support(product), 2)}
        degree = max(sum(factor.power for factor in product) for product, _ in orbit.seed)
        yield orbit.complexity[0], max((ranks[i][j] for i, j in pairs), default=0), degree


def _groups(setup: Setup, allowed: np.ndarray) -> Iterator[list[int]]:
    """Return the operators that act on all of each set of sites, the most spread out first."""
    group, positions = setup.symmetries.group, setup.patch.positions

    @cache
    def shape(sites: Support) -> Support:
        return min(move_support(g, sites) for g in group)

    acting = defaultdict(list)
    for k in np.flatnonzero(allowed).tolist():
        for sites in {shape(support(product)) for product, _ in setup.orbits[k].seed}:
            acting[sites].append(k)
    members: dict[Support, set[int]] = defaultdict(set)
    for sites, numbers in acting.items():
        for size in range(2, min(len(sites), _GROUP_SITES) + 1):
            for part in combinations(sites, size):
                members[shape(part)].update(numbers)
    spread = {sites: round(positions[list(sites)].var(axis=0).sum(), 9) for sites in members}
    for sites in sorted(members, key=lambda sites: (-spread[sites], sites)):
        yield sorted(members[sites])


def _length(setup: Setup, coefficients: np.ndarray) -> tuple[int, int]:
    """Return how many products the lattice Hamiltonian has per cell, and how many orbits h has."""
    terms = tuple(term for term in setup.terms(coefficients) if any(term.products))
    return len(per_cell(Hamiltonian(setup.problem, terms)).terms), len(terms)


class _SubBases:
    """This remembers each sub-basis's null space and a point with the margin, by its mask."""

    def __init__(self, space: NullSpace, floor: float) -> None:
        self.space, self.floor = space, floor
        self.known: dict[bytes, tuple[NullSpace, np.ndarray] | None] = {}

    def start(self, mask: np.ndarray) -> tuple[NullSpace, np.ndarray] | None:
        if mask.tobytes() not in self.known:
            smaller, matrices = self.space, self.space.span.matrices
            if not mask.all():
                smaller = null_space(independent_span(matrices.subset(np.flatnonzero(mask))))
            point, margin = point_with_margin(smaller, self.floor)
            self.known[mask.tobytes()] = (smaller, point) if reaches(margin, self.floor) else None
        return self.known[mask.tobytes()]

    def narrowed(self, mask: np.ndarray, sizes: np.ndarray) -> np.ndarray | None:
        """Return the operators of `mask` up to the least size that reaches the margin, or None."""
        masks = (mask & (sizes <= size) for size in np.unique(sizes[mask]))
        return next((smaller for smaller in masks if self.start(smaller)), None)

    def coefficients(
        self, mask: np.ndarray, costs: np.ndarray, groups: list[list[int]]
    ) -> np.ndarray:
        start, result = self.start(mask), np.zeros(len(mask))
        assert start is not None
        if mask.sum() > _MANY_OPERATORS:
            log.info(f"looking for few terms among {mask.sum():,} operators")
        within = [np.searchsorted(np.flatnonzero(mask), group) for group in groups]
        result[mask] = sparse_coefficients(*start, self.floor, costs[mask], within)
        return result
