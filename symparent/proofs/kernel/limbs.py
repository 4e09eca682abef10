"""Long integers as a few limbs of machine size, on which NumPy is many times quicker."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from symparent.exact.matrices import Pieces, assembled
from symparent.exact.numbers import largest, matmul
from symparent.operators.spaces import Dimensions

_MOST_LIMBS = 4


def assembled_in_limbs(pieces: Pieces, sites: tuple[int, ...], local: Dimensions) -> np.ndarray:
    """Return what `assembled` does. No piece adds twice to one entry, so no limb overflows."""
    sizes = [abs(value) for listed in pieces.values() for _, value in listed]
    bits, step = max(sizes, default=0).bit_length(), 62 - len(sizes).bit_length()
    if not 0 < bits <= _MOST_LIMBS * step:
        return assembled(pieces, sites, local)
    limbs = []
    for shift in range(0, bits, step):
        # The last limb keeps the sign, and the others are positive.
        mask = 2**step - 1 if shift + step < bits else -1
        digits = {s: [(at, n >> shift & mask) for at, n in listed] for s, listed in pieces.items()}
        limb = assembled(digits, sites, local, np.int64)
        limbs.append((filled := limb != 0, limb[filled]))
    used = reduce(np.logical_or, (filled for filled, _ in limbs))
    table = np.zeros((len(limbs), np.count_nonzero(used)), np.int64)
    for row, (filled, values) in zip(table, limbs, strict=True):
        row[filled[used]] = values
    total = np.zeros(used.shape, object)
    total[used] = _joined((row.astype(object) for row in table[::-1]), step)
    return total


def _joined(highest_first: Iterable[np.ndarray], step: int) -> np.ndarray:
    return reduce(lambda high, low: (high << step) + low, highest_first)


def matmul_in_limbs(long: np.ndarray, short: np.ndarray) -> np.ndarray:
    """Return the product of two matrices of integers."""
    bits, step = largest(long).bit_length(), 52 - (largest(short) * len(short)).bit_length()
    if not 0 < step < bits <= _MOST_LIMBS * step:
        return matmul(long, short)
    limbs, right = [], short.astype(np.int64)
    for _ in range(step, bits, step):
        limbs.append(matmul((long & 2**step - 1).astype(np.int64), right))
        long = long >> step
    return _joined([matmul(long, right), *limbs[::-1]], step)
