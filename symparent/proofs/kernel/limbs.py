"""Matrices of long integers as a few limbs of machine size, on which NumPy is many times quicker.

An integer is the sum of limb k times 2^(k `step`), with k on the first axis of an array. Integers
that would need more than four limbs are left as Python's own, in a single limb.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Self

import numpy as np
import scipy.sparse as sparse

from symparent.exact.matrices import Digits, assembled, pieces_of, whole_numbers
from symparent.exact.numbers import Exact, matmul
from symparent.exact.sums import ExactSum
from symparent.operators.spaces import Dimensions

_MOST_LIMBS = 4
_WIDEST = 52  # bits of a limb, which a double must hold exactly


@dataclass(frozen=True, eq=False)
class LongBlock:
    """A LongBlock is an exact matrix, with the `limbs` of each root's part in their unique form."""

    limbs: dict[int, np.ndarray]
    denominator: int
    step: int

    def exact(self) -> Exact:
        return Exact({d: _joined(x, self.step) for d, x in self.limbs.items()}, self.denominator)

    def diagonal(self) -> Exact:
        limbs = {d: np.diagonal(x, axis1=1, axis2=2) for d, x in self.limbs.items()}
        return LongBlock(limbs, self.denominator, self.step).exact()

    def nearly(self) -> Exact:
        """Return the matrix with parts in floating point, each within 8 roundings of its integer.

        Each partial sum is the integer without its lower limbs. It is rounded only if it exceeds
        2^53, and then the next limb is too small to cancel it.
        """
        parts = {
            d: reduce(lambda high, low: high * 2.0**self.step + low, limbs[::-1])
            for d, limbs in self.limbs.items()
        }
        return Exact(parts, self.denominator)

    def is_hermitian(self) -> bool:
        differences = (
            limbs - limbs.swapaxes(1, 2) if d > 0 else limbs + limbs.swapaxes(1, 2)
            for d, limbs in self.limbs.items()
        )
        return not any(_carried(limbs, self.step).any() for limbs in differences)

    def times(self, vectors: Exact) -> Exact:
        def product(limbs: np.ndarray, right: np.ndarray) -> np.ndarray:
            if limbs.dtype == object:
                return matmul(limbs[0], right)
            # Half a limb leaves room in a double for the sums, which is the quick way of `matmul`.
            half = self.step // 2
            halves = (part for limb in limbs for part in (limb & (2**half - 1), limb >> half))
            return _joined([matmul(part, right) for part in halves], half)

        return Exact(self.limbs, self.denominator).times(vectors, product)


@dataclass(frozen=True, eq=False)
class LongMatrix:
    """A LongMatrix is sparse. For each root, `numbers` says which column of `limbs` an entry is.

    Column 0 is zero, and no other is.
    """

    numbers: dict[int, sparse.csr_matrix]
    limbs: dict[int, np.ndarray]
    denominator: int
    step: int

    @classmethod
    def of(cls, expression: ExactSum, dimensions: Dimensions) -> Self:
        pieces, denominator = pieces_of(expression, dimensions)
        added = [n for part in pieces.values() for _, numbers in part.values() for n in numbers]
        # No number is added twice to one entry, so every sum of limbs stays below 2^61.
        step = min(_WIDEST, (61 - len(added).bit_length()) // 2 * 2)
        count = 1 + max(map(abs, added), default=0).bit_length() // step
        digits: Digits = partial(_split, step=step, count=count)
        digits = digits if count <= _MOST_LIMBS else whole_numbers
        every, size = tuple(range(len(dimensions))), math.prod(dimensions)
        numbers, limbs = {}, {}
        for d, part in pieces.items():
            places, values = _not_zero(assembled(part, every, dimensions, digits))
            kept, values = _not_zero(_carried(values, step))
            entries = np.arange(1, len(kept) + 1), np.divmod(places[kept], size)
            numbers[d] = sparse.csr_matrix(entries, (size, size))
            limbs[d] = np.hstack([digits([0]), values])
        return cls(numbers, limbs, denominator, step)

    def pattern(self) -> sparse.csr_matrix:
        """Return a matrix with an entry wherever this one is not zero."""
        return reduce(sparse.csr_matrix.__add__, self.numbers.values())

    def block(self, rows: np.ndarray) -> LongBlock:
        limbs = {
            d: self.limbs[d].take(numbers[rows][:, rows].toarray(), axis=1)
            for d, numbers in self.numbers.items()
        }
        return LongBlock(limbs, self.denominator, self.step)


def _not_zero(limbs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    places = np.flatnonzero(limbs.any(axis=0))
    return places, limbs.take(places, axis=1)


def _split(numbers: Sequence[int], step: int, count: int) -> np.ndarray:
    """Return `count` limbs of each number, which has to fit them."""
    limbs = np.zeros((count, len(numbers)), object)
    limbs[0] = numbers
    return _carried(limbs, step).astype(np.int64)


def _carried(limbs: np.ndarray, step: int) -> np.ndarray:
    """Bring the limbs, in place, to the unique form with all but the last in [0, 2^step)."""
    for k in range(len(limbs) - 1):
        limbs[k + 1] += limbs[k] >> step
        limbs[k] &= 2**step - 1
    return limbs


def _joined(limbs: Sequence[np.ndarray] | np.ndarray, step: int) -> np.ndarray:
    highest_first = (limb.astype(object) for limb in limbs[::-1])
    return reduce(lambda high, low: (high << step) + low, highest_first)
