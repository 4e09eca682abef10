"""The Hilbert space of some sites, in their order and with its fermion parity."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass
from functools import reduce

import numpy as np

from symparent.operators.spaces import Dimensions, Space


@dataclass(frozen=True)
class Hilbert:
    """Site 0 is the most significant digit of a state, and the first of a Jordan-Wigner chain."""

    spaces: tuple[Space, ...]

    @property
    def dimensions(self) -> Dimensions:
        return tuple(space.dimension for space in self.spaces)

    def parities(self, among: Container[int] | None = None) -> np.ndarray:
        """Return -1 for each product state with an odd number of fermions, and 1 for the others.

        With `among`, only the fermions on those sites are counted.
        """
        signs = (
            (-1) ** (np.array(space.particles, np.int8) * (among is None or site in among))
            for site, space in enumerate(self.spaces)
        )
        return reduce(np.multiply.outer, signs, np.ones(1, np.int8)).ravel()

    def odd_part(self, matrix: np.ndarray) -> np.ndarray:
        """Return the entries of an operator that change the parity."""
        signs = self.parities()
        return np.where(signs[:, None] != signs, matrix, 0)
