"""A random zero mode of a sum of semidefinite terms on some sites, and what it looks like."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from itertools import islice

import numpy as np
import scipy.sparse as sparse

from symparent.linalg.conjugate_gradients import Map, towards_kernel
from symparent.linalg.spectra import kernel_parts, rough_kernel_parts
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.networks.regions import shifts_inside
from symparent.operators.spaces import Dimensions, charges, offsets

_MAX_DIAGONALISED = 2**14
_MAX_STEPS = 1500
_MANY_STATES = 2**14  # from here on, most steps are made in single precision
_SAMPLES = 16  # the chance that they make a distance ten times too small is about 1e-13


@dataclass(frozen=True)
class Layout:
    """Sites, and for each patch the numbers among them of each of its translates."""

    name: str
    dimensions: Dimensions
    places: list[list[list[int]]]

    @classmethod
    def of(cls, name: str, region: Patch, patches: Sequence[Patch]) -> Layout:
        """Return the layout of an open region, with every translate that lies inside."""
        places = [
            [
                [region.sites.index(site.shifted(by)) for site in patch.sites]
                for by in shifts_inside(patch, region)
            ]
            for patch in patches
        ]
        return cls(name, region.dimensions, places)

    def distance(
        self, images: Sequence[Image], vectors: np.ndarray, sampled: bool = False
    ) -> float:
        """Return how far the columns are from looking like each image on its nearest translate.

        If `sampled`, a few random states of the other sites give an estimate.
        """

        def away(image: Image, sites: list[int]) -> float:
            moved = np.moveaxis(vectors.reshape(*self.dimensions, -1), sites, range(len(sites)))
            columns = moved.reshape(image.size, -1)
            if sampled and columns.shape[1] > _SAMPLES:
                mixing = np.random.default_rng(0).standard_normal((columns.shape[1], _SAMPLES))
                columns = columns @ mixing / math.sqrt(_SAMPLES)
            return float(np.linalg.norm(columns - image.project(columns)))

        pairs = zip(images, self.places, strict=True)
        return max(min(away(image, s) for s in places) for image, places in pairs if places)


@dataclass(frozen=True, eq=False)
class Penalty:
    """The term h of a patch. Its levels below `zero` times the greatest belong to its kernel.

    Unless it is to be `certain`, the kernel is found without the levels, for far less.
    """

    h: sparse.csr_matrix
    zero: float
    certain: bool = True

    @cached_property
    def kernel(self) -> list[tuple[np.ndarray, np.ndarray]] | None:
        """Return the kernel by uncoupled sets of states, unless the patch is too large."""
        if self.h.shape[0] > _MAX_DIAGONALISED:
            return None
        return (kernel_parts if self.certain else rough_kernel_parts)(self.h, self.zero)

    def on(self, sites: list[int], dimensions: Dimensions, states: np.ndarray) -> Map:
        """Return the projector on the kernel, or else h, as a map on the amplitudes of `states`.

        The term acts on `sites`, and must keep the span of those states. The projector is applied
        in the precision of the amplitudes.
        """
        rest = tuple(i for i in range(len(dimensions)) if i not in sites)
        # A state that is not listed has a spare amplitude at the end, which stays zero.
        number = np.full(math.prod(dimensions), len(states))
        number[states] = np.arange(len(states))
        inside, outside = (offsets.__wrapped__(part, dimensions) for part in (tuple(sites), rest))
        grid = number[np.add.outer(inside, outside)]
        parts = []
        for rows, kernel in self.kernel or ():
            if kernel.size:
                where = grid[rows]
                listed = (where < len(states)).any(axis=0)
                parts.append((np.ascontiguousarray(where[:, listed]), kernel))

        @cache
        def parts_in(dtype: np.dtype) -> list[tuple[np.ndarray, np.ndarray]]:
            return [(where, np.ascontiguousarray(kernel, dtype)) for where, kernel in parts]

        def action(vector: np.ndarray) -> np.ndarray:
            dtype = np.result_type(vector, _single(self.h.dtype))
            padded, result = np.zeros((2, len(vector) + 1), dtype)
            padded[:-1] = vector
            if self.kernel is None:
                result[grid] = self.h @ padded[grid]
            for where, kernel in parts_in(dtype):
                result[where] = kernel @ (kernel.conj().T @ padded.take(where))
            return result[:-1]

        return action


def _single(dtype: np.dtype) -> type:
    return np.complex64 if dtype.kind == "c" else np.float32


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
    placed = [(t, s) for t, places in zip(terms, layout.places, strict=True) for s in places]
    actions = [term.on(sites, shape, states) for term, sites in placed]
    is_projector = [term.kernel is not None for term, _ in placed]

    def energy(vector: np.ndarray) -> np.ndarray:
        if not all(is_projector):
            pairs = zip(actions, is_projector, strict=True)
            return sum((vector - f(vector) if p else f(vector) for f, p in pairs), 0 * vector)
        # Projecting to and fro has the same zero modes as the sum, and far fewer small levels.
        return vector - reduce(lambda v, f: f(v), actions[1:] + actions[-2::-1], vector)

    def rough_energy(vector: np.ndarray) -> np.ndarray:
        return energy(vector.astype(_single(vector.dtype)))

    rough = rough_energy if all(is_projector) and len(states) > _MANY_STATES else None
    start, level = np.random.default_rng(seed).standard_normal(len(states)), 2e-2
    start = actions[0](start) if all(is_projector) else start
    for vector, residual in islice(towards_kernel(energy, start, rough), _MAX_STEPS):
        if residual <= level:
            whole = np.zeros(len(every), vector.dtype)
            whole[states], level = vector, residual / 2
            yield residual, layout.distance(images, whole, sampled=True)
