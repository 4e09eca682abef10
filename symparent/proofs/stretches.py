"""Finding the stretches of a chain whose angles give a gap. `kernel.stretches` has the argument."""

from __future__ import annotations

import math
from decimal import ROUND_DOWN, ROUND_UP, Context
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg

from symparent.exact.matrices import exact_matrix
from symparent.proofs.kernel.blocks import cell_matrices
from symparent.proofs.kernel.placing import common_blocks, summed
from symparent.proofs.kernel.region import StoredRegion, Terms, span
from symparent.proofs.kernel.stretches import (
    MAX_BLOCK,
    MAX_BOND,
    MAX_STATES,
    Stretches,
    ring_triples,
)
from symparent.runtime.progress import log

_GOOD_COSINE = 0.25
_OVERLAPS = 0.6, 0.7, 0.8, 0.9  # the share of a stretch that each of its two parts takes
_QUICK_STATES = 300


def stretch_certificate(terms: Terms) -> tuple[float, dict[str, Any]] | None:
    """Return a gap and the table that proves it, or None if no stretches were found."""
    patches = [patch for patch, _ in terms]
    matrices, reach = cell_matrices(patches[0]), max(span(patch.listed) for patch in patches)
    if matrices is None or matrices.shape[1] > MAX_BOND:
        return None
    stretches, states = Stretches(matrices), matrices.shape[0]
    cells = max(reach + 1, int(math.log(_QUICK_STATES, states)))
    if states**cells > MAX_STATES:
        return None
    level = _least_level(terms, cells - reach + 1, stretches.dimension(cells))
    if level < 1e-9:
        return None

    @cache
    def cosine(a: int, b: int, c: int) -> Fraction:
        return _rounded(_cosine(stretches, a, b, c) + 1e-6, 6, ROUND_UP)

    block = max(reach, math.ceil(cells / 2))
    while cosine(block, block, block) > _GOOD_COSINE:
        if (block := math.ceil(1.2 * block)) > MAX_BLOCK:
            return None
    log.info("the gap from the angles between blocks of %d cells", block)
    gamma, longer = {cells: _rounded(0.999 * level, 4, ROUND_DOWN)}, []
    for n in range(cells + 1, 3 * block):
        lengths = {min(max(math.ceil(share * n), cells), n - 1) for share in _OVERLAPS}
        etas = {m: cosine(n - m, 2 * m - n, n - m) for m in sorted(lengths)}
        gamma[n], shorter = max((gamma[m] * (1 - eta) / 2, m) for m, eta in etas.items())
        longer.append({"from": shorter, "eta": float(etas[shorter])})
    eta = max(cosine(*triple) for triple in ring_triples(block))
    least = min(gamma[n] for n in range(2 * block, 3 * block))
    if eta >= 0.5 or min(gamma.values()) <= 0:
        return None
    table = {"cells": cells, "level": float(gamma[cells]), "longer": longer}
    gap = _rounded(0.9999 * float(least * (1 - 2 * eta) / 2), 4, ROUND_DOWN)
    return float(gap), table | {"block": block, "eta": float(eta)}


def _rounded(value: float, digits: int, direction: str) -> Fraction:
    return Fraction(Context(digits, direction).create_decimal(value))


def _least_level(terms: Terms, translates: int, image: int) -> float:
    """Return the least level beside the image of the sum of the terms on a stretch."""
    region = StoredRegion.of([patch for patch, _ in terms], str(translates))
    inside = region.placed([exact_matrix(h, patch.dimensions) for patch, h in terms])
    blocks = (summed(inside, rows).floats() for rows in common_blocks(inside))
    return float(np.sort(np.hstack(list(map(np.linalg.eigvalsh, blocks))))[image])


def _cosine(stretches: Stretches, a: int, b: int, c: int) -> float:
    """Return the largest cosine between the images of AB and BC, beside the image of ABC."""
    first, second, cross = (matrix.floats() for matrix in stretches.gram_blocks(a, b, c))
    left, right = np.linalg.cholesky(first), np.linalg.cholesky(second)
    overlaps = np.linalg.solve(left, np.linalg.solve(right, cross.conj().T).conj().T)
    return float(scipy.linalg.svdvals(overlaps)[stretches.dimension(a + b + c) :].max(initial=0))
