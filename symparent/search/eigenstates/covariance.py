"""The covariance of some lattice sums in the state, as the Gram matrix of a small matrix."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symparent.assess.variance import Spread
from symparent.linalg.echelon import triangular_factor
from symparent.operators.sums import OperatorSum
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import meter

_CHUNK = 2**16


def covariance_root(
    spread: Spread, operators: Sequence[OperatorSum[complex]]
) -> tuple[np.ndarray, np.ndarray]:
    """Return a real matrix whose Gram matrix is the covariance per cell, and the energies."""
    count = len(operators)
    need = 16.0 * spread.length * (count + 6)
    require_memory(need, "the covariance", "take fewer operators, or shorter ones", key="basis")
    vectors, energies = [], np.zeros(count)
    with meter("energy variances") as report:
        for k, operator in enumerate(operators):
            vector, energies[k] = spread.of(operator)
            vectors.append(vector)
            report(k / count, f"operator {k + 1} of {count}")
    root = np.zeros((count, count))
    for start in range(0, spread.length, _CHUNK):
        rows = np.transpose([vector[start : start + _CHUNK] for vector in vectors])
        parts = [rows.real, rows.imag] if np.iscomplexobj(rows) else [rows]
        root = triangular_factor(np.vstack([root, *parts]))
    return root, energies
