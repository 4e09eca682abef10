"""The Hilbert space of one site."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, reduce

import numpy as np

from symparent.errors import InputError

MAX_LOCAL_DIMENSION = 256

Dimensions = tuple[int, ...]

_PARTICLES = {"fermion": (0, 1), "electron": (0, 1, 1, 2)}


@dataclass(frozen=True)
class Space:
    """A Space is a `spin` (index 0 is m = +S), a `qubit` (index 0 is Z = +1) or a `qudit`.

    A `fermion` is empty or filled, and an `electron` is empty, up, down or both.
    """

    kind: str
    dimension: int

    def __post_init__(self) -> None:
        if not 2 <= self.dimension <= MAX_LOCAL_DIMENSION:
            raise InputError(f"a site must have between 2 and {MAX_LOCAL_DIMENSION} states")
        if self.dimension != len(self.particles):
            raise InputError(f"the space {self.kind} has {len(self.particles)} states")

    @property
    def is_fermionic(self) -> bool:
        return self.kind in _PARTICLES

    @property
    def particles(self) -> tuple[int, ...]:
        """Return the number of fermions in each state."""
        return _PARTICLES.get(self.kind, (0,) * self.dimension)

    @property
    def has_spin(self) -> bool:
        """Return whether S is defined. A qubit is a spin 1/2 whose operators are named X, Y, Z."""
        return self.kind in ("spin", "qubit")

    @property
    def spin(self) -> Fraction:
        return Fraction(self.dimension - 1, 2)

    @property
    def with_article(self) -> str:
        return f"{'an' if self.kind == 'electron' else 'a'} {self}"

    def __str__(self) -> str:
        names = {"spin": f"spin-{self.spin}", "qudit": f"qudit-{self.dimension}"}
        return names.get(self.kind, self.kind)


@cache
def spin_matrices(dimension: int) -> dict[str, np.ndarray]:
    """Return Sx, Sy, Sz, S+ and S- under the keys x, y, z, + and -, with Condon-Shortley phases."""
    spin = (dimension - 1) / 2
    m = spin - np.arange(dimension)
    up = np.diag(np.sqrt(spin * (spin + 1) - m[1:] * (m[1:] + 1)), 1)
    matrices = {"x": (up + up.T) / 2, "y": (up - up.T) / 2j, "z": np.diag(m), "+": up, "-": up.T}
    for matrix in matrices.values():
        matrix.flags.writeable = False
    return matrices


@lru_cache(maxsize=4096)
def offsets(sites: tuple[int, ...], dimensions: Dimensions) -> np.ndarray:
    """Return the index in the whole space of each state of `sites`, the others being in 0."""
    result = np.zeros(1, dtype=np.int64)
    for site in sites:
        stride = math.prod(dimensions[site + 1 :])
        result = np.add.outer(result, stride * np.arange(dimensions[site])).ravel()
    return result


def charges(dimensions: Dimensions) -> np.ndarray:
    """Return how far each product state's Sz is below its maximum: the sum of its indices."""
    return reduce(np.add.outer, (np.arange(d, dtype=np.int32) for d in dimensions)).ravel()
