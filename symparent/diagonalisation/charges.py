"""The basis states that have a given conserved charge."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from symparent.diagonalisation.symmetries import Charge
from symparent.operators.spaces import offsets

SLAB = 2**21
"""Work on all the states of a large cluster is done this many at a time."""

_NONE = np.zeros(0, np.int64)


def slabs(count: int, weight: int = 1) -> Iterator[slice]:
    """Yield the parts of a range whose items each take the room of `weight` states."""
    step = max(SLAB // weight, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def states_by_charge(
    sites: Sequence[int], dimensions: Sequence[int], charge: Charge
) -> dict[int, np.ndarray]:
    """Return the states of `sites` by charge, as rising indices of the whole space."""
    found = {0: np.zeros(1, np.int64)}
    for site in reversed(sites):
        stride = math.prod(dimensions[site + 1 :])
        grown: dict[int, list[np.ndarray]] = {}
        for state in range(dimensions[site]):
            for total, indices in found.items():
                key = charge.reduced(total + charge.values[state])
                grown.setdefault(key, []).append(indices + state * stride)
        found = {key: np.concatenate(parts) for key, parts in grown.items()}
    return found


def charge_counts(dimensions: Sequence[int], charge: Charge) -> dict[int, int]:
    """Return how many states have each charge."""
    counts = Counter({0: 1})
    for dimension in dimensions:
        previous, counts = counts, Counter()
        for total, count in previous.items():
            for value in charge.values[:dimension]:
                counts[charge.reduced(total + value)] += count
    return dict(sorted(counts.items()))


def flipped_charge(total: int, dimensions: Sequence[int], charge: Charge) -> int:
    return charge.reduced(sum(charge.values[d - 1] for d in dimensions) - total)


def halves(
    dimensions: Sequence[int], charge: Charge
) -> tuple[dict[int, np.ndarray], dict[int, np.ndarray], int]:
    """Return the states of each half of the sites, and how many the second half has."""
    parts = dimensions[: len(dimensions) // 2], dimensions[len(dimensions) // 2 :]
    upper, lower = (states_by_charge(range(len(part)), part, charge) for part in parts)
    return upper, lower, math.prod(parts[1])


def permuted(states: np.ndarray, targets: Sequence[int], dimensions: Sequence[int]) -> np.ndarray:
    """Return the states in which site `targets[i]` holds what site i held."""
    half, dimensions = len(dimensions) // 2, tuple(dimensions)
    upper, lower = np.divmod(states, math.prod(dimensions[half:]))
    first, second = (offsets(tuple(t), dimensions) for t in (targets[:half], targets[half:]))
    return first[upper] + second[lower]


class ChargeStates:
    """The states of one charge in rising order; a state's `place` is its number in that order.

    They are never listed. A place is the sum of two entries, one for each half of the sites.
    """

    def __init__(self, dimensions: Sequence[int], charge: Charge, total: int) -> None:
        upper, lower, self._width = halves(dimensions, charge)
        self._lower = np.concatenate(list(lower.values()))
        firsts = dict(zip(lower, np.cumsum([0, *map(len, lower.values())]), strict=False))
        self._rank = np.zeros(self._width, np.int64)
        for states in lower.values():
            self._rank[states] = np.arange(len(states))
        counts, self._first = np.zeros((2, math.prod(dimensions) // self._width), np.int64)
        for upper_charge, states in upper.items():
            rest = charge.reduced(total - upper_charge)
            counts[states], self._first[states] = len(lower.get(rest, _NONE)), firsts.get(rest, 0)
        self._start = np.cumsum([0, *counts])

    def __len__(self) -> int:
        return int(self._start[-1])

    def places(self, states: np.ndarray) -> np.ndarray:
        upper, lower = np.divmod(states, self._width)
        return self._start[upper] + self._rank[lower]

    def __getitem__(self, places: np.ndarray | slice) -> np.ndarray:
        if isinstance(places, slice):
            # The states that share their first half follow one another.
            start, stop, _ = places.indices(len(self))
            counts = np.diff(np.clip(self._start, start, stop))
            lower = np.repeat(self._first - self._start[:-1], counts)
            lower += np.arange(start, stop)
            states = np.repeat(self._width * np.arange(len(counts)), counts)
            states += self._lower[lower]
            return states
        upper = np.searchsorted(self._start, places, side="right") - 1
        return upper * self._width + self._lower[self._first[upper] + places - self._start[upper]]

    def restricted(self, vector: np.ndarray) -> np.ndarray:
        """Return the entries of a vector of the whole space on these states."""
        result = np.empty(len(self), vector.dtype)
        for slab in slabs(len(self)):
            result[slab] = vector[self[slab]]
        return result
