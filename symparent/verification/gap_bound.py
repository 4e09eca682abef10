"""A lower bound on the gap of the infinite chain, by Knabe's argument.

Take blocks of m cells that start every s cells, so that each overlaps only its two neighbours, and
let Q_i project on the complement of the kernel of the terms inside block i. Then

    H >= c sum_i Q_i,

where c is the gap of one block, with each term weighted by one over the number of blocks that
hold it. If n consecutive Q_i have the gap e, Knabe's inequality gives their infinite sum a gap of
at least (n e - 1) / (n - 1). That sum has the same kernel as H, so H has c times this gap. For
n = 2 it is the martingale bound: 1 - e is the cosine of the angle between two blocks' kernels.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from symparent.linalg.spectra import eigenpairs, uncoupled_parts
from symparent.networks.contraction import patch_image
from symparent.networks.network import Network, Patch
from symparent.operators.lattice_sum import anchored
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import embed
from symparent.solvers.hierarchy import best_inequality

MAX_DIMENSION = 800
"""The largest space that is diagonalised; it keeps the bound to a fraction of a second."""
_ZERO, _CLEAR = 1e-11, 1e-6
"""Relative eigenvalues up to the first are zero. If any lies between the two, there is no bound."""
_QUICK_WINDOW = 730, 1e9  # the most states, and operations in a step
_SAFETY = 1e-8  # covers the rounding of the two eigenvalues


@dataclass(frozen=True)
class GapBound:
    """A GapBound is a lower bound on the gap of a chain of any length, by Knabe's method.

    Its `value` is c (n e - 1) / (n - 1), where c is `block_gap`, e is `knabe_gap` and n is
    `blocks`. A block has `cells` cells, and one starts every `step`.
    """

    value: float
    cells: int
    step: int
    blocks: int
    block_gap: float
    knabe_gap: float

    def __str__(self) -> str:
        criterion = "martingale" if self.blocks == 2 else "Knabe"
        digits = 5 - math.floor(math.log10(self.value))
        return (
            f"gap at least {math.floor(self.value * 10**digits) / 10**digits:g} ({criterion} bound "
            f"from {self.blocks} blocks of {self.cells} cells, {self.step} apart)"
        )


@dataclass(frozen=True)
class HierarchyBound:
    """A HierarchyBound is a `value` below the gap of every long ring, from a window of `cells`.

    It comes from the inequality that `prove` uses, but in floating point, and is not proved.
    """

    value: float
    cells: int

    def __str__(self) -> str:
        return f"gap at least {self.value:.5g} (an inequality on {self.cells} cells; not proved)"


def gap_bound(network: Network, operators: Sequence[tuple[Patch, LocalSum]]) -> GapBound | None:
    """Return the best bound within reach. None if none is positive, or the term is frustrated."""
    size = math.prod(network.space(name).dimension for name in network.physical)
    bounds: list[GapBound] = []
    for cells, term in _frustration_free(network, operators, size):
        bounds += _bounds(_sparse(term), cells, size)
    return max((bound for bound in bounds if bound.value > 0), key=lambda b: b.value, default=None)


def hierarchy_bound(
    network: Network, operators: Sequence[tuple[Patch, LocalSum]]
) -> HierarchyBound | None:
    """Return the bound that `prove` would give, from a small window and in floating point."""
    size = math.prod(network.space(name).dimension for name in network.physical)
    for _, term in _frustration_free(network, operators, size):
        if found := best_inequality(term, size, *_QUICK_WINDOW):
            return HierarchyBound(found.delta, found.cells)
    return None


def _frustration_free(
    network: Network, operators: Sequence[tuple[Patch, LocalSum]], size: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield those of the terms on whole cells that the state minimises, with a least level of 0."""
    for cells, term in _cell_terms(network, operators, size):
        levels = np.linalg.eigvalsh(term)
        term = term - levels[0] * np.eye(len(term))
        scale = levels[-1] - levels[0]
        image = patch_image(network.patch(cells=cells))
        if scale > 0 and not image.doubt and abs(term @ image.basis()).max() <= _ZERO * scale:
            yield cells, term


def _cell_terms(
    network: Network, operators: Sequence[tuple[Patch, LocalSum]], size: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield terms on whole cells whose translates sum to H: on the fewest cells, and as written."""
    names = network.physical
    written: list[tuple[list[tuple[int, int]], np.ndarray]] = []
    folded = written.copy()
    for patch, operator in operators:
        for own, matrix in operator.parts.items():
            support = list(map(anchored(patch.sites).__getitem__, own))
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


def _bounds(term: sparse.csr_matrix, reach: int, size: int) -> Iterator[GapBound]:
    """Yield the bounds for a `term` on `reach` cells, each of dimension `size`."""
    cells = reach
    while size**cells <= MAX_DIMENSION:
        places = cells - reach + 1
        # The two extremes: the widest overlap of neighbouring blocks, and the narrowest.
        for step in sorted({s for s in (-(-cells // 2), places) if cells <= 2 * s <= 2 * places}):
            weights = [1 / len(range(j % step, places, step)) for j in range(places)]
            block = _gap_and_kernel(_chain(term, weights, size))
            if block is not None:
                gap, kernel = block
                for blocks, knabe in _projector_gaps(kernel, size**step):
                    # The margin is far above the rounding of the eigenvalues.
                    value = gap * ((blocks * knabe - 1) / (blocks - 1) - _SAFETY)
                    yield GapBound(value, cells, step, blocks, gap, knabe)
        cells += 1


def _projector_gaps(kernel: np.ndarray, stride: int) -> Iterator[tuple[int, float]]:
    """Yield the gap of 2 projectors in a row, and of as many as can be diagonalised."""
    size, rank = kernel.shape
    if 0 < rank * stride <= 600:
        left, right = kernel.reshape(stride, -1, rank), kernel.reshape(-1, stride, rank)
        overlaps = np.einsum("abi,bcj->icaj", left.conj(), right, optimize=True)
        sines = 1 - np.linalg.svd(overlaps.reshape(rank * stride, -1), compute_uv=False)
        if not ((sines > _ZERO) & (sines < _CLEAR)).any():
            yield 2, float(sines[sines > _ZERO].min(initial=1))
    blocks = 1
    while size * stride**blocks <= MAX_DIMENSION:
        blocks += 1
    if blocks > 2:
        projector = _sparse(np.eye(size) - kernel @ kernel.conj().T)
        if row := _gap_and_kernel(_chain(projector, [1.0] * blocks, stride)):
            yield blocks, row[0]


def _chain(term: sparse.csr_matrix, weights: Sequence[float], stride: int) -> sparse.csr_matrix:
    """Return the weighted sum of translates of `term`, each a factor `stride` further along."""
    last = len(weights) - 1
    return sum(
        weight
        * sparse.kron(
            sparse.kron(sparse.identity(stride**j), term, "csr"),
            sparse.identity(stride ** (last - j)),
            "csr",
        )
        for j, weight in enumerate(weights)
    )


def _sparse(matrix: np.ndarray) -> sparse.csr_matrix:
    """Return a sparse copy, without the rounding errors that would hide conserved charges."""
    return sparse.csr_matrix(np.where(abs(matrix) > 1e-14 * abs(matrix).max(), matrix, 0))


def _gap_and_kernel(matrix: sparse.csr_matrix) -> tuple[float, np.ndarray] | None:
    """Return the gap and the kernel, or None if the kernel is not clearly set apart."""
    parts = uncoupled_parts(matrix)
    dense, scale, gap, kernel = matrix.toarray(), abs(matrix).max(), math.inf, []
    for size in sorted(set(map(len, parts))):
        states = np.array([part for part in parts if len(part) == size])
        levels, vectors = eigenpairs(dense[states[:, :, None], states[:, None, :]])
        zero = levels <= _ZERO * scale
        gap = min(gap, levels[~zero].min(initial=math.inf))
        block, level = np.nonzero(zero)
        kernel.append(np.zeros((len(block), len(dense)), vectors.dtype))
        np.put_along_axis(kernel[-1], states[block], vectors[block, :, level], axis=1)
    return (float(gap), np.vstack(kernel).T) if _CLEAR * scale < gap < math.inf else None
