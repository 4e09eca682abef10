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


def blocked(matrices: Exact, period: int) -> Exact:
    """Return a basis of the products of the matrices of `period` cells."""
    return reduce(products, [_spanning(matrices)] * period)


def rescaled(letters: Exact, factor: Exact) -> Exact | None:
    """Return the letters times `factor`, if that is invertible and commutes with them all.

    Its powers then pass into the open bonds, so every region keeps its image.
    """
    stack = factor.map(lambda part: part[None])
    if rank(factor) < factor.shape[0] or commutators(stack, letters):
        return None
    return products(letters, stack)


def injective_blocks(letters: Exact, longest: int) -> tuple[int, int] | None:
    """Return the least L, up to `longest`, and the number of blocks. None if there is no such L."""
    words = letters
    for length in range(1, longest + 1):
        longer, count = products(words, letters), words.shape[0]
        if not longer:
            return None
        if count == longer.shape[0] == rank(as_rows(join([words, longer, letters], axis=0))):
            turned = as_rows(words.map(lambda part: part.swapaxes(1, 2))).map(np.transpose)
            if rank(as_rows(words) @ turned) < count:
                return None
            return length, count - rank(as_rows(commutators(words, letters)))
        words = longer
    return None


def commutators(first: Exact, second: Exact) -> Exact:
    """Return [X, Y] for each X of the first stack and each Y of the second."""
    return pairs(first, second) - pairs(second, first).map(lambda part: part.swapaxes(0, 1))


def as_rows(stack: Exact) -> Exact:
    return stack.map(lambda part: part.reshape(len(part), -1))


def pairs(first: Exact, second: Exact) -> Exact:
    """Return X Y for each X of the first stack and each Y of the second."""
    return first.times(second, lambda a, b: a[:, None] @ b[None])


def products(first: Exact, second: Exact) -> Exact:
    """Return a basis of the span of all X Y."""
    return _spanning(pairs(first, second).map(lambda part: part.reshape(-1, *part.shape[2:])))


def _spanning(stack: Exact) -> Exact:
    """Return a basis among the matrices. A prime proposes it, and the exact rank confirms it."""
    if not stack:
        return stack[:1]
    chosen = independent_columns(as_rows(stack).map(np.transpose))
    return Exact(stack[chosen].parts).reduced() if len(chosen) == rank(as_rows(stack)) else stack
