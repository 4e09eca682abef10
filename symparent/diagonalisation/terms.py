"""What is summed over translations: a few dense matrices on sites of the lattice."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symparent.geometry.lattice import Cell, Site
from symparent.geometry.orbits import Support
from symparent.networks.network import Patch
from symparent.operators.local_sum import LocalSum
from symparent.operators.spaces import Dimensions

_OVERHEAD = 400
"""Gathering and scattering an amplitude costs about as much as a term of this dimension."""


@dataclass(frozen=True, eq=False)
class LocalTerm:
    """`matrix` acts on `sites`, the first being the most significant digit."""

    sites: tuple[Site, ...]
    matrix: np.ndarray


def local_terms(operators: Sequence[tuple[Patch, LocalSum]], wrap: bool = False) -> list[LocalTerm]:
    """Return the operators' parts, merged where one matrix is quicker to apply than two.

    With `wrap`, a part is merged only into one that contains it.
    """
    terms = []
    for patch, operator in operators:
        waiting = dict(operator.parts)
        for sites in _merged_supports(list(waiting), operator.dimensions, wrap):
            rank = {site: k for k, site in enumerate(sites)}
            inside = [term_sites for term_sites in waiting if rank.keys() >= set(term_sites)]
            parts = {
                tuple(rank[i] for i in term_sites): waiting.pop(term_sites) for term_sites in inside
            }
            if parts:
                matrix = LocalSum(tuple(operator.dimensions[i] for i in sites), parts).dense()
                terms.append(LocalTerm(tuple(patch.sites[i] for i in sites), matrix))
    return terms


def placed_terms(
    operators: Sequence[tuple[Patch, LocalSum]], places: Sequence[Sequence[Cell]]
) -> list[LocalTerm]:
    """Return each operator's parts at each of its shifts, for a cluster with no translations."""
    return [
        LocalTerm(tuple(site.shifted(shift) for site in term.sites), term.matrix)
        for operator, shifts in zip(operators, places, strict=True)
        for term in local_terms([operator])
        for shift in shifts
    ]


def _merged_supports(supports: list[Support], dimensions: Dimensions, wrap: bool) -> list[Support]:
    def cost(sites: frozenset[int]) -> int:
        return _OVERHEAD + math.prod(dimensions[i] for i in sites)

    largest: list[frozenset[int]] = []
    # A constant alone still needs a site to act on.
    for sites in sorted(
        (frozenset(s or (0,)) for s in supports if s or len(supports) == 1), key=len, reverse=True
    ):
        if not any(sites <= other for other in largest):
            largest.append(sites)
    merged: list[frozenset[int]] = []
    for sites in largest:
        gains = [cost(other) + cost(sites) - cost(other | sites) for other in merged]
        if not wrap and max(gains, default=0) > 0:
            merged[int(np.argmax(gains))] |= sites
        else:
            merged.append(sites)
    union = frozenset().union(*merged)
    if merged and not wrap and cost(union) <= sum(map(cost, merged)):
        merged = [union]
    return [tuple(sorted(sites)) for sites in merged]


def energy_scale(terms: Sequence[LocalTerm]) -> float:
    """Return the unit of all tolerances, the spread of the terms' eigenvalues in one cell."""
    total = 0.0
    for term in terms:
        mean = abs(np.trace(term.matrix)) / len(term.matrix)
        square = np.linalg.norm(term.matrix) ** 2 / len(term.matrix)
        # A large constant brings its rounding with it.
        total += max(math.sqrt(max(square - mean**2, 0)), 1e-4 * mean)
    return float(total) or 1.0
