"""The image of a patch: all states that its open bonds can produce.

The patch is contracted one node at a time, and the sites met so far are compressed by an
isometry. That gives an orthonormal basis of the image as an MPS, whose cost depends on the
patch's boundary and not on the size of its Hilbert space.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg

from symparent.errors import InputError
from symparent.geometry.lattice import Site
from symparent.networks.gauge import balanced_arrays, whiten
from symparent.networks.patch import Patch
from symparent.runtime.limits import require_memory
from symparent.runtime.threads import threads_for

ROUNDING = 1e-11
"""Relative singular values below this are rounding errors."""
CLEAR_GAP = 100
"""A rank is clear if the least singular value kept is this many times those dropped."""

Labelled = tuple[np.ndarray, list[Site | None]]


@dataclass(frozen=True, eq=False)
class Image:
    """An orthonormal basis of the image.

    `cores[k]` has axes (earlier sites, site `order[k]`, these together); the last axis of the
    last core numbers the basis. `singular_values` are relative to the largest, with the gauge of
    each open bond taken out, and those up to `cut` count as zero. `error` is the relative error
    of the tensors: the problem's tolerance, or their rounding.
    """

    dimensions: tuple[int, ...]
    order: tuple[int, ...]
    cores: tuple[np.ndarray, ...]
    singular_values: np.ndarray
    cut: float
    error: float

    @property
    def dimension(self) -> int:
        return self.cores[-1].shape[2]

    @property
    def size(self) -> int:
        return math.prod(self.dimensions)

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(*self.cores)

    @property
    def gap(self) -> tuple[float, float]:
        """The least singular value kept and the greatest dropped."""
        values = np.append(self.singular_values, 0.0)
        return float(values[self.dimension - 1]), float(values[self.dimension])

    @property
    def is_clear(self) -> bool:
        kept, dropped = self.gap
        return kept >= CLEAR_GAP * max(dropped, ROUNDING, self.error)

    def vectors(self, coefficients: np.ndarray) -> np.ndarray:
        """The basis times the columns of `coefficients`, in the product basis."""
        result = coefficients
        for core in reversed(self.cores):
            result = core.reshape(-1, core.shape[2]) @ result.reshape(core.shape[2], -1)
        result = result.reshape(*(self.dimensions[i] for i in self.order), -1)
        return np.moveaxis(result, range(len(self.order)), self.order).reshape(self.size, -1)

    def coefficients(self, vectors: np.ndarray) -> np.ndarray:
        """The overlaps of the basis with the columns of `vectors`."""
        result = np.moveaxis(
            vectors.reshape(*self.dimensions, -1), self.order, range(len(self.order))
        )
        for core in self.cores:
            matrix = core.reshape(-1, core.shape[2])
            result = matrix.conj().T @ result.reshape(len(matrix), -1)
        return result

    def project(self, vectors: np.ndarray) -> np.ndarray:
        return self.vectors(self.coefficients(vectors)).reshape(vectors.shape)

    def basis(self) -> np.ndarray:
        """The basis as the columns of a dense matrix. Read-only."""
        return self._dense

    @cached_property
    def _dense(self) -> np.ndarray:
        need = 2 * self.dtype.itemsize * self.size * self.dimension
        require_memory(need, "a dense basis of the image", "take a smaller patch")
        dense = self.vectors(np.eye(self.dimension))
        dense.flags.writeable = False
        return dense

    def random_vectors(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Up to `count` orthonormal vectors of the image."""
        return self.vectors(np.linalg.qr(rng.standard_normal((self.dimension, count)))[0])


def patch_image(patch: Patch, tolerance: float | None = None) -> Image:
    """The image of `patch`. With `tolerance`, the tensors are trusted only that far."""
    arrays, rounding = balanced_arrays(patch.network, exact=tolerance is None)
    error = max(rounding, tolerance or 0.0)
    cut = min(max(ROUNDING, 30 * error), 0.1)
    nodes = {node: _trimmed(patch, node, arrays[node.name], cut) for node in patch.nodes}
    order, peak = _contraction_order(nodes)
    require_memory(80 * peak, "contracting the patch", "take a patch with fewer open bonds")
    with threads_for(peak):
        cores, values = _contracted([nodes[node] for node in order], cut)
    sites = tuple(patch.sites.index(node) for node in order if node in patch.sites)
    return Image(patch.dimensions, sites, tuple(cores), values, cut, error)


def _contracted(nodes: list[Labelled], cut: float) -> tuple[list[np.ndarray], np.ndarray]:
    """The cores of the image, and the singular values of the whole."""
    rest: np.ndarray = np.ones(1)  # axes: the sites so far, compressed, then `bonds`
    bonds: list[Site] = []
    cores = []
    for array, legs in nodes:
        shared = [leg for leg in legs if leg in bonds]
        axes = [1 + bonds.index(leg) for leg in shared if leg], [legs.index(leg) for leg in shared]
        scale = np.linalg.norm(rest) * np.linalg.norm(array)
        rest = np.tensordot(rest, array, axes)
        if np.linalg.norm(rest) <= 1e-13 * scale:
            raise InputError("the patch contracts to zero; check the tensors and their legs")
        rest /= np.linalg.norm(rest)
        labels = [leg for leg in [*bonds, *legs] if leg not in shared]
        bonds = [leg for leg in labels if leg is not None]
        if None in labels:
            rest = np.moveaxis(rest, 1 + labels.index(None), 1)
            isometry, remainder = _compress(rest.reshape(rest.shape[0] * rest.shape[1], -1))
            cores.append(isometry.reshape(*rest.shape[:2], -1))
            rest = remainder.reshape(-1, *rest.shape[2:])
    for axis in range(1, rest.ndim):
        rest = whiten(rest, axis, cut)
    left, values, _ = scipy.linalg.svd(rest.reshape(len(rest), -1), full_matrices=False)
    values = values / values[0]
    cores[-1] = cores[-1] @ left[:, values > cut]
    return cores, values


def _compress(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if matrix.shape[0] <= matrix.shape[1]:
        return np.eye(len(matrix)), matrix
    return scipy.linalg.qr(matrix, mode="economic")


def _trimmed(patch: Patch, node: Site, array: np.ndarray, cut: float) -> Labelled:
    """Trace out bonds with both ends on the node, and fuse its open bonds into one short leg."""
    legs = patch.network.legs(node)
    for leg in {leg for leg in legs if legs.count(leg) == 2}:
        first = legs.index(leg)
        array = np.trace(array, axis1=first, axis2=legs.index(leg, first + 1))
        legs = [other for other in legs if other != leg]
    loose = [axis for axis, leg in enumerate(legs) if leg in patch.open_bonds]
    if len(loose) < 2 or not array.any():
        return array, legs
    array = np.moveaxis(array, loose, range(len(loose)))
    fused = whiten(array.reshape(-1, *array.shape[len(loose) :]), 0, cut)
    return fused, [legs[loose[0]], *(leg for leg in legs if leg not in patch.open_bonds)]


def _contraction_order(nodes: dict[Site, Labelled]) -> tuple[list[Site], int]:
    """A greedy order that keeps the cut short, and the size of its largest tensor."""
    legs = {
        node: list(zip(labels, array.shape, strict=True)) for node, (array, labels) in nodes.items()
    }

    def joined(cut: dict[Site, int], node: Site) -> dict[Site, int]:
        result = dict(cut)
        for bond, dimension in legs[node]:
            if bond is not None and result.pop(bond, None) is None:
                result[bond] = dimension
        return result

    def starting_at(first: Site) -> tuple[list[Site], int]:
        order: list[Site] = []
        cut: dict[Site, int] = {}
        rows = peak = 1
        while waiting := [node for node in nodes if node not in order]:
            node = (
                min(waiting, key=lambda n: math.prod(joined(cut, n).values())) if order else first
            )
            order.append(node)
            cut = joined(cut, node)
            columns = math.prod(cut.values())
            rows *= dict(legs[node]).get(None, 1)
            peak = max(peak, rows * columns)
            rows = min(rows, columns) if None in nodes[node][1] else rows
        return order, peak

    return min(map(starting_at, list(nodes)[:24]), key=lambda plan: plan[1])
