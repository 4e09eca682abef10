"""From an operator of the Jordan-Wigner chain back to fermion operators."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from symparent.errors import InputError
from symparent.operators import modes
from symparent.operators.fermions import letters_of, packed
from symparent.operators.hilbert import Hilbert
from symparent.operators.local_sum import LocalSum
from symparent.operators.modes import COUNTS, CREATES, DESTROYS, Letter
from symparent.operators.products import Product
from symparent.operators.spaces import Dimensions, Space
from symparent.operators.sums import OperatorSum, collect

_ROLES = (None, CREATES, COUNTS, DESTROYS)
_DUAL = np.array([[[1, 0], [0, 0]], [[0, 0], [1, 0]], [[-1, 0], [0, 1]], [[0, 1], [0, 0]]])
"""The weights of 1, Cdag, N and C in a matrix on one mode."""


def require_even(
    terms: Iterable[tuple[Product, complex]], spaces: Sequence[Space], noise: float = 1e-11
) -> None:
    """Raise an InputError if the sum changes the fermion parity."""
    others = [(product, weight) for product, weight in terms if letters_of(product) is None]
    for sites, matrix in LocalSum.of(others, Hilbert(tuple(spaces)).dimensions).parts.items():
        odd = Hilbert(tuple(spaces[i] for i in sites)).odd_part(matrix)
        if abs(odd).max() > noise * abs(matrix).max():
            raise InputError(
                f"a term on the sites {', '.join(map(str, sites))} mixes even and odd fermion "
                "parity, and so is no local operator"
            )


def in_fermions(h: LocalSum, noise: float = 1e-13) -> OperatorSum[complex]:
    """Return an even operator in normal order, without weights below `noise` times the largest."""
    found = collect(
        term
        for sites, matrix in h.parts.items()
        for term in _words(sites, matrix, h.dimensions, noise / 10)
    )
    cutoff = noise * max(map(abs, found.values()), default=0)
    return collect(
        (product, complex(*(x * (abs(x) > cutoff) for x in (weight.real, weight.imag))))
        for product, weight in found.items()
    )


def _words(
    sites: tuple[int, ...], matrix: np.ndarray, dimensions: Dimensions, noise: float
) -> Iterator[tuple[Product, complex]]:
    stretch = range(sites[0], sites[-1] + 1) if sites else range(0)
    local = tuple(dimensions[i] for i in stretch)
    if len(stretch) > len(sites):
        matrix = LocalSum(local, {tuple(i - sites[0] for i in sites): matrix}).dense()
    tensor = matrix.reshape(local * 2)
    for axis, dimension in enumerate(local * 2):
        tensor = tensor.take(modes.ELECTRON_STATES, axis) if dimension == 4 else tensor
    listed = [(site, spin) for site in stretch for spin in modes.spins_of(dimensions[site])]
    count = len(listed)
    # Each mode that changes sees the fermions before it, if the modes act from the last one on.
    filled = np.indices((2,) * count).reshape(count, 2**count).T
    before = np.cumsum(filled, axis=1) - filled
    passed = filled @ before.T + (filled * before).sum(axis=1)
    tensor = (tensor.reshape(passed.shape) * (1 - 2 * (passed % 2))).reshape((2, 2) * count)
    for k in range(count):
        tensor = np.tensordot(tensor, _DUAL, ([0, count - k], [1, 2]))
    for at in np.argwhere(abs(tensor) > noise * abs(tensor).max()).tolist():
        roles = zip((_ROLES[k] for k in at), listed, strict=True)
        word = tuple(Letter(role, *mode) for role, mode in roles if role is not None)
        if not sum(letter.is_odd for letter in word) % 2:
            sign, ordered = modes.in_normal_order(word)
            yield packed(ordered), sign * complex(tensor[*at])
