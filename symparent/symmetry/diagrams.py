"""Short sums of valence-bond diagrams, or of product states, that span given vectors."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, islice

import numpy as np

from symparent.linalg.echelon import null_vectors, orthonormal
from symparent.operators.spaces import Dimensions
from symparent.operators.spans import span_arrays

MAX_DIAGRAMS = 5000
_ROUNDS = 4


@lru_cache(maxsize=32)
def diagrams(local: Dimensions, twice_spin: int) -> tuple[list[str], np.ndarray] | None:
    """Return the diagrams that have this total spin and their vectors, unless they are too many."""
    pairs = list(combinations(range(len(local)), 2))

    def grown(room: list[int], first: int, count: int) -> Iterator[str]:
        if not count:
            yield ""
        for k, (i, j) in enumerate(pairs[first:] if count else [], first):
            if room[i] and room[j] and sum(room[i:]) >= 2 * count:
                rest = [n - (site in (i, j)) for site, n in enumerate(room)]
                yield from (f"[{i},{j}]{more}" for more in grown(rest, k, count - 1))

    twice = [d - 1 for d in local]
    found = list(islice(grown(twice, 0, (sum(twice) - twice_spin) // 2), MAX_DIAGRAMS + 1))
    words = [word or f"|{','.join('0' * len(local))}>" for word in found]
    if len(words) > MAX_DIAGRAMS or found[0].count("[") > 16:
        return None
    return words, span_arrays(";".join(words), local)[0].real


def short_sums(
    words: np.ndarray, wanted: np.ndarray, free: np.ndarray, cut: float, tries: int
) -> list[np.ndarray]:
    """Return weights on the columns `words`, the fewest first, of vectors in `wanted` plus `free`.

    None of them lies in `free` alone. Each minimises a reweighted l1 norm from a random start.
    `wanted` and `free` are orthonormal, and orthogonal to each other.
    """
    both, rng = np.hstack([wanted, free]), np.random.default_rng(0)
    found: dict[bytes, np.ndarray] = {}
    outside = orthonormal(words - both @ (both.conj().T @ words), 1e3 * cut).conj().T @ words
    for _ in range(tries):
        aim = (wanted @ rng.standard_normal(wanted.shape[1])).conj() @ words
        costs = np.ones(words.shape[1]) + rng.random(words.shape[1]) * bool(found) * 2
        last = None
        for _ in range(_ROUNDS):
            if (weights := _least(np.vstack([outside, aim]), costs)) is None:
                break
            used = np.flatnonzero(abs(weights) > max(1e-7, cut) * abs(weights).max())
            if used.tobytes() == last:
                break  # the same costs would follow, and the same weights again
            last = used.tobytes()
            costs = 1 / (abs(weights) / abs(weights).max() + 0.05)
            # The linear program has seven digits, and the null space has them all.
            exact = null_vectors(outside[:, used], 10 * cut)
            if exact.size:
                polished = np.zeros(len(weights), exact.dtype)
                polished[used] = exact @ (exact.conj().T @ weights[used])
                found[used.tobytes()] = polished

    def length(weights: np.ndarray) -> tuple[int, float]:
        sizes = abs(weights[weights != 0])
        return len(sizes), round(float(sizes.sum() / sizes.min()), 6)

    return sorted(found.values(), key=length)


def _least(equations: np.ndarray, costs: np.ndarray) -> np.ndarray | None:
    """Return the weights of least cost for which the last row gives 1, and the others 0."""
    from scipy.optimize import linprog  # slow to import, and every solve loads this module

    units = np.array([1, -1, 1j, -1j] if np.iscomplexobj(equations) else [1, -1])
    matrix = np.hstack([unit * equations for unit in units])
    matrix = np.vstack([matrix.imag, matrix.real]) if len(units) > 2 else matrix
    costs, aim = np.tile(costs, len(units)), np.eye(len(matrix))[-1]
    # The equations are dense and independent, so presolving would only double the time.
    result = linprog(costs, A_eq=matrix, b_eq=aim, options={"presolve": False})
    return units @ result.x.reshape(len(units), -1) if result.success else None
