"""A random zero mode of a sum of semidefinite terms on some sites, and what it looks like."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import scipy.sparse as sparse

from symparent.linalg.spectra import kernel_parts
from symparent.networks.image import Image
from symparent.operators.spaces import Dimensions, offsets
from symparent.symmetry.sectors import charges

_MAX_DIAGONALISED = 2**14
_MAX_STEPS = 1500

Map = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Layout:
    """Sites, and for each patch the numbers among them of each of its translates."""

    name: str
    dimensions: Dimensions
    places: list[list[list[int]]]


@dataclass(frozen=True, eq=False)
class Penalty:
    """The term h of a patch. Its levels below `zero` times the greatest belong to its kernel."""

    h: sparse.csr_matrix
    zero: float

    @cached_property
    def kernel(self) -> list[tuple[np.ndarray, np.ndarray]] | None:
        """Return the kernel by uncoupled sets of states, unless the patch is too large."""
        if self.h.shape[0] > _MAX_DIAGONALISED:
            return None
        return kernel_parts(self.h, self.zero)

    def on(self, sites: list[int], dimensions: Dimensions, states: np.ndarray) -> Map:
        """Return the projector on the kernel, or else h, as a map on the amplitudes of `states`.

        The term acts on `sites`, and must keep the span of those states.
        """
        rest = tuple(i for i in range(len(dimensions)) if i not in sites)
        # A state that is not listed has a spare amplitude at the end, which stays zero.
        number = np.full(math.prod(dimensions), len(states))
        number[states] = np.arange(len(states))
        grid = number[
            np.add.outer(*(offsets.__wrapped__(own, dimensions) for own in (tuple(sites), rest)))
        ]
        parts = [
            (np.ascontiguousarray(own[:, (own < len(states)).any(axis=0)]), kernel)
            for rows, kernel in self.kernel or ()
            if kernel.size
            for own in [grid[rows]]
        ]

        def action(vector: np.ndarray) -> np.ndarray:
            padded = np.append(vector, 0)
            result = np.zeros(len(padded), np.result_type(vector, self.h.dtype))
            if self.kernel is None:
                result[grid] = self.h @ padded[grid]
            for where, kernel in parts:
                result[where] = kernel @ (kernel.conj().T @ padded[where])
            return result[:-1]

        return action


def distances(
    layout: Layout, terms: Sequence[Penalty], images: Sequence[Image], charge: int | None, seed: int
) -> Iterator[tuple[float, float]]:
    """Yield ever smaller residuals of a random zero mode, each with its distance from the images.

    Conjugate gradients leave the start's part in the kernel alone, and that part has an entry of
    about 1 along every zero mode. The distance is from the nearest translate of each patch. With a
    `charge`, only that magnetisation is looked at.
    """
    shape = layout.dimensions
    every = np.arange(math.prod(shape))
    states = every if charge is None else every[charges(shape) == charge]
    each = zip(terms, layout.places, strict=True)
    actions = [term.on(sites, shape, states) for term, own in each for sites in own]

    def distance(image: Image, sites: list[int], vector: np.ndarray) -> float:
        columns = np.moveaxis(vector.reshape(shape), sites, range(len(sites))).reshape(
            image.size, -1
        )
        return float(np.linalg.norm(columns - image.project(columns)))

    def energy(vector: np.ndarray) -> np.ndarray:
        if not projects:
            pairs = zip(actions, is_projector, strict=True)
            return sum((vector - f(vector) if p else f(vector) for f, p in pairs), 0 * vector)
        # Projecting to and fro has the same zero modes as the sum, and far fewer small levels.
        return vector - reduce(lambda v, f: f(v), actions[1:] + actions[-2::-1], vector)

    is_projector = [
        t.kernel is not None for t, own in zip(terms, layout.places, strict=True) for _ in own
    ]
    projects = all(is_projector)
    vector, level = np.random.default_rng(seed).standard_normal(len(states)), 2e-3
    vector = actions[0](vector) if projects else vector
    residual = direction = energy(vector)
    square = np.vdot(residual, residual).real
    for _ in range(_MAX_STEPS):
        if square <= level**2:
            whole = np.zeros(len(every), vector.dtype)
            whole[states], level = vector, math.sqrt(square) / 5
            pairs = zip(images, layout.places, strict=True)
            away = max(min(distance(i, s, whole) for s in own) for i, own in pairs if own)
            yield math.sqrt(square), away
        image = energy(direction)
        if (curvature := np.vdot(direction, image).real) <= 0:
            return
        vector = vector - square / curvature * direction
        residual = residual - square / curvature * image
        previous, square = square, np.vdot(residual, residual).real
        direction = residual + square / previous * direction
