"""The projector of equal sites on a Young diagram, as a sum of their permutations."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import permutations

import numpy as np

MAX_SITES = 7

Shape = tuple[int, ...]
"""The lengths of a diagram's rows, the longest first."""


def shapes(boxes: int, longest: int | None = None) -> Iterator[Shape]:
    """Yield every diagram of so many boxes, the symmetric one first."""
    if not boxes:
        yield ()
    for first in range(min(boxes, longest or boxes), 0, -1):
        yield from ((first, *rest) for rest in shapes(boxes - first, first))


def cycles(order: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Return the cycles of a permutation, each from its least member on."""
    found: list[tuple[int, ...]] = []
    for start in order:
        cycle = [start]
        while order[cycle[-1]] != start:
            cycle.append(order[cycle[-1]])
        found += [tuple(cycle)] if start == min(cycle) else []
    return sorted(found)


@cache
def _character(beads: frozenset[int], lengths: tuple[int, ...]) -> int:
    """Apply the rule of Murnaghan and Nakayama. To take a rim hook off is to move one bead down."""
    if not lengths:
        return 1
    return sum(
        (-1) ** sum(bead - lengths[0] < other < bead for other in beads)
        * _character(beads - {bead} | {bead - lengths[0]}, lengths[1:])
        for bead in beads
        if bead >= lengths[0] and bead - lengths[0] not in beads
    )


@cache
def permutation_weights(shape: Shape) -> dict[tuple[int, ...], Fraction]:
    """Return the weight of each permutation in the projector on all multiplets of this shape."""
    n, beads = sum(shape), frozenset(row + k for k, row in enumerate(reversed(shape)))
    scale = Fraction(_character(beads, (1,) * n), math.factorial(n))
    weights = {
        order: scale * _character(beads, tuple(sorted(map(len, cycles(order)))))
        for order in permutations(range(n))
    }
    return {order: weight for order, weight in weights.items() if weight}


def whole_matrix(shape: Shape, local: tuple[int, ...]) -> np.ndarray:
    """Return the projector times n!, whose entries are whole numbers."""
    states = np.arange(math.prod(local))
    matrix = np.zeros((len(states), len(states)), int)
    for order, weight in permutation_weights(shape).items():
        moved = states.reshape(local).transpose(order).ravel()
        matrix[states, moved] += int(weight * math.factorial(len(local)))
    return matrix
