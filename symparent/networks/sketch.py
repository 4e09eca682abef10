"""Random combinations in place of all states of the open bonds.

While the rank stays well below their number, they give the same image and nearly the same weights.
"""

from __future__ import annotations

import math
from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sparse

from symparent.geometry.lattice import Site

_OVERSAMPLING = 4  # combinations for each unit of rank
_ENTERED = 8  # the combinations that one state enters


@dataclass(frozen=True, eq=False)
class Mixing:
    """It turns some `axes` of an array into one last axis, after which the array has `bonds`."""

    matrix: sparse.csc_matrix
    axes: list[int]
    bonds: list[Site]

    @property
    def shrinking(self) -> float:
        return float(self.matrix.shape[0] / self.matrix.shape[1])

    def __call__(self, array: np.ndarray) -> np.ndarray:
        array = np.moveaxis(array, self.axes, range(len(self.axes)))
        mixed = self.matrix @ array.reshape(self.matrix.shape[1], -1)
        return np.moveaxis(mixed.reshape(-1, *array.shape[len(self.axes) :]), 0, -1)


@dataclass
class Sketch:
    """It keeps `width` combinations. If it `may_widen`, it follows the rank until it is used."""

    open_bonds: Container[Site]
    width: int
    may_widen: bool
    is_used: bool = False
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def holds(self, rank: int) -> bool:
        return _OVERSAMPLING * rank <= self.width

    def drawn(self, bonds: dict[Site, int], rows: int) -> Mixing | None:
        """Return the mixing for `rows` states of `bonds`, or None if few of those are open."""
        if self.may_widen and not self.is_used:
            self.width = max(self.width, _ENTERED * math.ceil(_OVERSAMPLING * rows / _ENTERED))
        loose = [bond for bond in bonds if bond in self.open_bonds]
        states = math.prod(bonds[bond] for bond in loose)
        if states <= 2 * self.width:
            return None
        self.is_used, band, shape = True, self.width // _ENTERED, (states, _ENTERED)
        places = self.rng.integers(band, size=shape) + band * np.arange(_ENTERED)
        weights = self.rng.uniform(0.8, 1.2, shape) * self.rng.choice([-1, 1], shape)
        entries = weights.ravel() / _ENTERED**0.5, places.ravel(), _ENTERED * np.arange(states + 1)
        return Mixing(
            sparse.csc_matrix(entries, (self.width, states)),
            [list(bonds).index(bond) - len(bonds) for bond in loose],
            [*(bond for bond in bonds if bond not in loose), loose[0]],
        )
