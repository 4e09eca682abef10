"""A lower bound on the gap of a long chain, from the inequality that `prove --lattice` uses."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_DOWN, Context

import numpy as np
import scipy.sparse as sparse

from symparent.networks.contraction import patch_image
from symparent.networks.network import Network, Patch
from symparent.operators.lattice_sum import anchored
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import embed
from symparent.solvers.hierarchy import best_inequality

MAX_DIMENSION = 730
"""The most states of a window."""
_QUICK_DIMENSION = 256  # a larger window is tried only if these give no bound
_MAX_WORK = 10**8  # operations in a step
_ZERO = 1e-11  # a relative entry of the term on the image


@dataclass(frozen=True)
class GapBound:
    """A GapBound is a `value` below every non-zero level of a long ring, from a window of `cells`.

    It comes from the inequality that `prove` uses, but in floating point, and is not proved.
    """

    value: float
    cells: int

    def __str__(self) -> str:
        value = Context(5, ROUND_DOWN).create_decimal(self.value)
        return f"non-zero levels from {value} up (an inequality on {self.cells} cells; not proved)"


def gap_bound(network: Network, operators: Sequence[tuple[Patch, LocalSum]]) -> GapBound | None:
    """Return the best bound within reach. None if none is positive, or the term is frustrated."""
    size = math.prod(network.space(name).dimension for name in network.physical)
    for term in _frustration_free(network, operators, size):
        for most in sorted({min(_QUICK_DIMENSION, MAX_DIMENSION), MAX_DIMENSION}):
            if found := best_inequality(term, size, most, _MAX_WORK):
                return GapBound(found.delta, found.cells)
    return None


def _frustration_free(
    network: Network, operators: Sequence[tuple[Patch, LocalSum]], size: int
) -> Iterator[np.ndarray]:
    """Yield those of the terms on whole cells that the state minimises, with a least level of 0."""
    for cells, term in _cell_terms(network, operators, size):
        levels = np.linalg.eigvalsh(term)
        term = term - levels[0] * np.eye(len(term))
        scale = levels[-1] - levels[0]
        image = patch_image(network.patch(cells=cells))
        if scale > 0 and not image.doubt and abs(term @ image.basis()).max() <= _ZERO * scale:
            yield term


def _cell_terms(
    network: Network, operators: Sequence[tuple[Patch, LocalSum]], size: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield terms on whole cells whose translates sum to H: on the fewest cells, and as written."""
    names = network.physical
    written: list[tuple[list[tuple[int, int]], np.ndarray]] = []
    folded = written.copy()
    for patch, operator in operators:
        for numbers, matrix in operator.parts.items():
            support = list(map(anchored(patch.sites).__getitem__, numbers))
            for parts, where in ((written, support), (folded, anchored(support))):
                parts.append(([(s.cell[0], names.index(s.name)) for s in where], matrix))

    def span(sites: list[tuple[int, int]]) -> int:
        return 1 + max(sites, default=(0, 0))[0]

    previous = np.zeros(0)
    for parts in (folded, written):
        cells = max(2, *(span(sites) for sites, _ in parts))
        if size**cells > MAX_DIMENSION:
            continue
        dimensions = [network.space(name).dimension for name in names] * cells
        total = sparse.csr_matrix((size**cells,) * 2)
        for sites, matrix in parts:
            # A folded part is shared evenly among the places where it fits.
            shifts = range(cells - span(sites) + 1 if parts is folded else 1)
            for shift in shifts:
                placed = tuple((cell + shift) * len(names) + k for cell, k in sites)
                total = total + embed([(placed, matrix)], dimensions) / len(shifts)
        if not np.array_equal(term := total.toarray(), previous):
            yield cells, (previous := term)
