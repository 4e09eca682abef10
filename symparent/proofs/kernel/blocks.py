"""The algebra of a chain's matrices, whose centre counts the ground states of a ring.

Take the products of the matrices of `period` cells as letters. Suppose that the words of L letters
span the same space as those of L + 1, that it holds the letters, and that tr(X Y) is not degenerate
on it. Then it is a direct sum of full matrix algebras, one for each injective block.
"""

from collections import defaultdict
from functools import reduce
from typing import Any

import numpy as np

from symparent.exact.contraction import Piece
from symparent.exact.linear import rank
from symparent.exact.modular import independent_columns
from symparent.exact.numbers import Exact, join
from symparent.geometry.lattice import Site
from symparent.proofs.kernel.reader import WrittenPatch

MAX_BOND, MAX_PERIOD = 12, 8


def cell_matrices(patch: WrittenPatch) -> Exact | None:
    """Return a stack of one cell's matrices, or None if a bond is too wide or skips a cell."""
    pieces, ends = [], defaultdict(list)
    for name in patch.names:
        tensor, legs = patch.node(Site(name, (0,)))
        pieces.append(Piece(tensor, [leg or name for leg in legs]).without_loops())
        for leg in filter(None, legs):
            ends[leg.name].append(leg)
    cell = reduce(Piece.joined, pieces)
    bonds = [sorted(pair) for pair in ends.values() if pair[0] != pair[1]]
    if any(right.cell[0] - left.cell[0] > 1 for left, right in bonds):
        return None
    sides: list[list[Any]] = [[pair[k] for pair in bonds if pair[k] in cell.legs] for k in (0, 1)]
    if (width := cell.size(sides[0])) > MAX_BOND:
        return None
    return cell.unfolded(sides[0] + sides[1]).map(lambda part: part.T.reshape(-1, width, width))


def injective_blocks(matrices: Exact, period: int, longest: int) -> tuple[int, int] | None:
    """Return the least L, up to `longest`, and the number of blocks. None if there is no such L."""
    letters = words = reduce(_products, [_spanning(matrices)] * period)
    for length in range(1, longest + 1):
        longer, count = _products(words, letters), words.shape[0]
        if count == longer.shape[0] == rank(_rows(join([words, longer, letters], axis=0))):
            turned = _rows(words.map(lambda part: part.swapaxes(1, 2))).map(np.transpose)
            if not count or rank(_rows(words) @ turned) < count:
                return None
            commutators = _pairs(words, letters) - _pairs(letters, words).map(
                lambda p: p.swapaxes(0, 1)
            )
            return length, count - rank(_rows(commutators))
        words = longer
    return None


def _rows(stack: Exact) -> Exact:
    return stack.map(lambda part: part.reshape(len(part), -1))


def _pairs(first: Exact, second: Exact) -> Exact:
    return first.times(second, lambda a, b: a[:, None] @ b[None])


def _products(first: Exact, second: Exact) -> Exact:
    return _spanning(_pairs(first, second).map(lambda part: part.reshape(-1, *part.shape[2:])))


def _spanning(stack: Exact) -> Exact:
    """Return a basis among the matrices. A prime proposes it, and the exact rank confirms it."""
    chosen = independent_columns(_rows(stack).map(np.transpose))
    return Exact(stack[chosen].parts).reduced() if len(chosen) == rank(_rows(stack)) else stack
