"""The equations of `exact.equations` for a large basis whose numbers fit in machine integers.

Every product is split in two halves, and each half is multiplied out once for the whole basis.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy.sparse as sparse

from symparent.exact.equations import mixed
from symparent.exact.matrices import product_entries
from symparent.exact.numbers import Exact, largest, matmul
from symparent.exact.sums import ExactSum
from symparent.operators.products import Factor, Product
from symparent.operators.spaces import Dimensions
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import track
from symparent.symmetry.sectors import charges

_MANY = 200  # operators
_KEPT = 2**24  # entries of halves that are held at once


def short_equations(
    operators: Sequence[ExactSum],
    image: Exact,
    dimensions: Dimensions,
    probes: int,
    count: int = 0,
    *,
    lowest: bool = False,
) -> Exact | None:
    """Return true equations, or None unless the operators are many, rational and have SU(2).

    With `lowest` they come from the least magnetisation alone, which meets every multiplet.
    """
    factors = {f for operator in operators for product in operator for f in product}
    entries = {f: product_entries.__wrapped__((f,), dimensions) for f in factors if f.about.su2}
    roots = {root for numerators, _ in entries.values() for root, _ in numerators} | set(
        image.parts
    )
    roots |= {root for operator in operators for w in operator.values() for root in w.parts}
    if len(operators) < _MANY or len(entries) < len(factors) or roots != {1}:
        return None
    levels = charges(dimensions)
    states = np.flatnonzero((levels == levels.max() // 2) | (not lowest))
    growth = {
        f: len(levels) * max(abs(n) for _, n in numerators)
        for f, (numerators, _) in entries.items()
    }
    if max(growth.values()) >= 2**63:
        return None
    matrices = {
        f: _matrix(numerators, len(levels))[states][:, states]
        for f, (numerators, _) in entries.items()
    }
    growth = {f: max(1, int(abs(matrix).sum(axis=1).max())) for f, matrix in matrices.items()}
    count, inputs = count or len(operators) + 32, len(states) * probes
    require_memory(50 * count * len(operators), "the exact equations", "take a smaller basis")
    mixing = mixed(f"probes {probes}", image.shape[1], probes) % 31 - 15
    vectors = matmul(image.parts[1][states], mixing)
    rows, values = mixed(f"rows {probes}", 2, 3 * inputs)
    places = rows % count, np.arange(3 * inputs) // 3
    sketch = sparse.csr_array((values % 8 * 2 - 7, places), (count, inputs))
    weights = _whole_weights(operators, {f: below for f, (_, below) in entries.items()})
    sizes = (sum(abs(w) * math.prod(map(growth.__getitem__, p)) for p, w in o) for o in weights)
    if max(1, largest(vectors)) * max(sizes) * int(abs(sketch).sum(axis=1).max()) >= 2**62:
        return None
    vectors = vectors.astype(np.int64)

    @lru_cache(maxsize=max(1, _KEPT // (8 * len(states))))
    def left(half: Product) -> sparse.csr_array:
        return left(half[:-1]) @ matrices[half[-1]] if len(half) > 1 else matrices[half[0]]

    @lru_cache(maxsize=max(1, _KEPT // inputs))
    def right(half: Product) -> np.ndarray:
        return matrices[half[0]] @ right(half[1:]) if half else vectors

    columns = np.empty((len(operators), count), np.int64)
    for column, operator in zip(columns, track(weights, "equations"), strict=True):
        total = np.zeros_like(vectors)
        for product, weight in operator:
            cut = len(product) // 2
            result = left(product[:cut]) @ right(product[cut:]) if cut else right(product)
            total += result if weight == 1 else weight * result
        column[:] = sketch @ total.ravel()
    for held in (left, right):
        held.cache_clear()
    return Exact({1: columns.T // max(1, np.gcd.reduce(columns, axis=None))})


def _matrix(entries: dict[tuple[int, int], np.ndarray], size: int) -> sparse.csr_array:
    values = np.repeat([value for _, value in entries], list(map(len, entries.values())))
    return sparse.csr_array((values, divmod(np.hstack(list(entries.values())), size)), (size, size))


def _whole_weights(
    operators: Sequence[ExactSum], denominators: dict[Factor, int]
) -> list[list[tuple[Product, int]]]:
    """Return each product's weight over a denominator that is common to all."""
    below = [
        [(p, w.parts[1], w.denominator * math.prod(map(denominators.__getitem__, p))) for p, w in o]
        for o in map(dict.items, operators)
    ]
    common = math.lcm(*{denominator for operator in below for _, _, denominator in operator})
    return [
        [(p, n * (common // denominator)) for p, n, denominator in operator] for operator in below
    ]
