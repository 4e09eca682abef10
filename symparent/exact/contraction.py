"""A patch contracted in exact arithmetic."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from symparent.exact.numbers import Exact, without_zero_columns
from symparent.geometry.lattice import Site
from symparent.runtime.limits import require_memory

ExactNode = tuple[Exact, list[Site | None]]
"""A tensor and the bond on each of its axes, with None for the physical axis."""


def spanning_vectors(nodes: Sequence[ExactNode]) -> Exact:
    """Return a matrix whose columns span the image. The sites come first, in their order."""
    ends = Counter(leg for _, legs in nodes for leg in legs)
    waiting = []
    for number, (tensor, legs) in enumerate(nodes):
        piece = Piece(tensor, [leg or number for leg in legs]).without_loops()
        waiting.append(piece.merged([leg for leg in legs if leg and ends[leg] == 1], str(number)))
    total = waiting.pop(0)
    while waiting:
        cuts = [total.cut(other) for other in waiting]
        total = total.joined(waiting.pop(cuts.index(min(cuts))))
    vectors = _narrow(total.unfolded(list(range(ends[None]))))
    # The scale is free, and this one makes the vectors rational if any does.
    return Exact(vectors.parts) * Exact.of(1, next(iter(vectors.parts)))


def _narrow(matrix: Exact) -> Exact:
    """Return a matrix with the same column space, and no more columns than rows."""
    if matrix.shape[1] > matrix.shape[0] and matrix:  # a copy tensor has mostly columns of zeros
        matrix = without_zero_columns(matrix)
    rows, columns = matrix.shape
    return (matrix @ matrix.adjoint()).reduced() if columns > rows else matrix


@dataclass(frozen=True, eq=False)
class Piece:
    """A tensor whose legs are site numbers, inner bonds and, as text, a node's open bonds."""

    tensor: Exact
    legs: list[Any]

    def size(self, legs: Iterable[Any]) -> int:
        return math.prod(self.tensor.shape[self.legs.index(leg)] for leg in legs)

    def other(self, legs: list[Any]) -> list[Any]:
        return [leg for leg in self.legs if leg not in legs]

    def unfolded(self, rows: list[Any]) -> Exact:
        axes = [self.legs.index(leg) for leg in rows + self.other(rows)]
        return self.tensor.map(lambda part: part.transpose(axes).reshape(self.size(rows), -1))

    def without_loops(self) -> Piece:
        """Trace out bonds with both ends on this node."""
        tensor, legs = self.tensor, self.legs
        for leg in {leg for leg in legs if legs.count(leg) == 2}:
            first, second = (axis for axis, other in enumerate(legs) if other == leg)
            tensor = tensor.map(partial(np.trace, axis1=first, axis2=second))
            legs = [other for other in legs if other != leg]
        return Piece(tensor.map(partial(np.asarray, dtype=object)), legs)

    def merged(self, legs: list[Any], name: str) -> Piece:
        """Return the node with these open legs fused into one."""
        kept = self.other(legs)
        shape = [*(self.size([leg]) for leg in kept), -1]
        return Piece(_narrow(self.unfolded(kept)).map(lambda p: p.reshape(shape)), [*kept, name])

    def cut(self, other: Piece) -> int:
        """Return the dimension of the inner bonds that would stay loose."""
        return math.prod(
            one.size(leg for leg in one.other(two.legs) if isinstance(leg, Site))
            for one, two in ((self, other), (other, self))
        )

    def joined(self, other: Piece) -> Piece:
        kept, added = self.other(other.legs), other.other(self.legs)
        shape = [self.size([leg]) for leg in kept] + [other.size([leg]) for leg in added]
        need = 60.0 * math.prod(shape) * len(self.tensor.parts) * len(other.tensor.parts)
        require_memory(need, "contracting the patch exactly", "take a smaller patch")
        matrix = self.unfolded(kept) @ other.unfolded(self.other(kept))
        # Legs of dimension 1 change nothing, and NumPy allows only 64 axes.
        legs = zip(kept + added, shape, strict=True)
        sizes = {leg: n for leg, n in legs if n > 1}
        tensor = Exact(matrix.parts).reduced().map(lambda part: part.reshape(list(sizes.values())))
        return Piece(tensor, list(sizes))
