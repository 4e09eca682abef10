"""Finding the injective blocks of a chain's tensor, which count the zero modes of a ring."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symparent.errors import InputError
from symparent.exact.linear import null_space
from symparent.exact.numbers import Exact, join
from symparent.proofs.kernel.blocks import (
    MAX_BOND,
    MAX_PERIOD,
    as_rows,
    blocked,
    cell_matrices,
    commutators,
    injective_blocks,
    pairs,
    products,
    rescaled,
)
from symparent.proofs.kernel.reader import WrittenPatch

_MAX_LENGTH = 8  # letters in a word


@dataclass(frozen=True)
class Blocks:
    """The matrices of `period` cells are a sum of `count` blocks, injective on `length` periods.

    That holds once they are multiplied by `rescaling`, if there is one.
    """

    period: int
    length: int
    count: int
    rescaling: Exact | None = None


def find_blocks(patch: WrittenPatch) -> Blocks | str:
    """Return the blocks of the least period, or a sentence on why none were found."""
    matrices = cell_matrices(patch)
    if matrices is None:
        return (
            f"a count needs a bond dimension of at most {MAX_BOND} between cells, and bonds that "
            "join only neighbouring cells"
        )
    width = matrices.shape[1]
    # Matrices whose products all have zero trace are strictly triangular in some gauge.
    if not blocked(matrices, width):
        raise InputError(
            f"the state is zero on every ring, since every product of {width} of its matrices is "
            "zero; check the tensors"
        )
    for period in range(1, min(MAX_PERIOD, width) + 1):
        letters = blocked(matrices, period)
        if found := injective_blocks(letters, _MAX_LENGTH):
            return Blocks(period, *found)
        factor = _equalising_factor(letters)
        equalised = None if factor is None else rescaled(letters, factor)
        if equalised is not None and (found := injective_blocks(equalised, _MAX_LENGTH)):
            return Blocks(period, *found, factor)
    return (
        f"the tensor was not found to be a sum of injective blocks, with a period of up to "
        f"{MAX_PERIOD} cells; one that is block triangular, as for the W state, is none"
    )


def _equalising_factor(letters: Exact) -> Exact | None:
    """Return a matrix that takes out the weights with which copies of one block repeat.

    Each further letter multiplies the span of the words by those weights. So the matrix commutes
    with the letters, and takes the words of L + 1 letters back to those of L.
    """
    width = letters.shape[1]
    words = letters
    for _ in range(_MAX_LENGTH - 1):
        words = products(words, letters)
    units = Exact({1: np.eye(width**2, dtype=object).reshape(-1, width, width)})
    outside = null_space(as_rows(words))
    conditions = [as_rows(commutators(units, letters))]
    if outside.shape[1]:
        moved = pairs(units, products(words, letters)).map(lambda part: part.reshape(-1, width**2))
        conditions.append((moved @ outside).map(lambda part: part.reshape(width**2, -1)))
    solutions = null_space(join(conditions, axis=1).map(np.transpose))
    if not solutions.shape[1]:
        return None
    # A generic solution is invertible if any is.
    weights = np.random.default_rng(0).integers(1, 100, (solutions.shape[1], 1)).astype(object)
    factor = solutions @ Exact({1: weights})
    return factor.map(lambda part: part.reshape(width, width)).reduced()
