"""A term in a sub-basis whose coefficients are simple fractions, where there is such a one."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from scipy.linalg import qr

from symparent.solvers.sub_basis import SubBasis, reaches

_DENOMINATORS = (1, 2, 4, 6, 12, 10**2, 10**3, 10**4)
_KEPT_MARGIN = 0.9


def tidy_member(
    sub_basis: SubBasis, y: np.ndarray, floor: float, norms: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """Return the member near y with the simplest ratios of its free coefficients, and nearly its
    margin.

    `norms` are those of the operators. Those with high `costs` are taken as the free ones.
    """
    free = qr(sub_basis.basis.T * costs[sub_basis.numbers], mode="r", pivoting=True)[1][
        : sub_basis.dimension
    ]
    square = sub_basis.basis[free] / norms[sub_basis.numbers[free], None]
    ratios = square @ y / abs(square @ y).max()
    wanted = max(floor, _KEPT_MARGIN * sub_basis.margin(y))
    for most in _DENOMINATORS:
        simple = [float(Fraction(ratio).limit_denominator(most)) for ratio in ratios]
        rounded = np.linalg.solve(square, simple)
        if reaches(sub_basis.margin(rounded), wanted):
            return rounded
    return y
