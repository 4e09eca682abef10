"""Giving equal weight to the blocks of a direct sum, which changes no image.

A block of weight w has weight w^n on n sites, and soon drowns in the rounding of the others. The
blocks are the eigenspaces of a matrix on the bonds that passes through every tensor.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from symparent.linalg.spectra import singular_triples
from symparent.networks.gauge import Arrays, TensorsWithError, on_leg, rebalanced
from symparent.networks.unit_cell import UnitCell

_MAX_UNKNOWNS = 1024
_MAX_ENTRIES = 2 * 10**7
_SAME_BLOCK = 0.02
"""Eigenvalues closer than this are one: noise splits a Jordan block by a root of its size."""
_CONTOUR = np.exp(2j * np.pi * np.arange(64) / 64)


def equal_weights(network: UnitCell, tensors: TensorsWithError) -> TensorsWithError | None:
    """Return the tensors with every block at unit scale, or None if they are one block."""
    projectors = max(_block_projectors(network, tensors), key=len, default=[])
    if len(projectors) < 2:
        return None
    arrays, perturbed = {}, {}
    for name, array in tensors.arrays.items():
        both = np.stack([array, tensors.perturbed[name]])
        total = np.zeros(both.shape, complex)
        for projector in projectors:
            block = both
            for axis, matrix in _on_bonds(network, name, projector):
                block = on_leg(matrix, block, 1 + axis)
            noise = max(float(np.linalg.norm(block[0] - block[1])), tensors.precision.error)
            if (weight := np.linalg.norm(block[0])) > 100 * noise:
                total += block / weight
            elif weight > 3 * noise:
                return None  # too faint to scale up, and too strong to drop
        if not total.any():
            return None
        arrays[name], perturbed[name] = total if np.iscomplexobj(array) else total.real
    return rebalanced(network, TensorsWithError(arrays, perturbed, tensors.stated, rescaled=True))


def _on_bonds(network: UnitCell, name: str, matrices: Arrays) -> list[tuple[int, np.ndarray]]:
    """Return each bond's matrix as it acts on the axes of one node."""
    return [
        (axis, matrices[bond].mT if end else matrices[bond])
        for bond, ends in network.bonds.items()
        for end, (node, axis) in enumerate(ends)
        if node == name
    ]


def _block_projectors(network: UnitCell, tensors: TensorsWithError) -> list[list[Arrays]]:
    """Return a few tries at the blocks, each block as its projector on every bond."""
    sizes = {b: tensors.arrays[ends[0][0]].shape[ends[0][1]] for b, ends in network.bonds.items()}
    count = sum(size**2 for size in sizes.values())
    entries = count * sum(array.size * array.ndim for array in tensors.arrays.values())
    if not 1 < count <= _MAX_UNKNOWNS or entries > _MAX_ENTRIES:
        return []

    def on_each(vectors: np.ndarray) -> Arrays:
        parts = np.split(vectors, np.cumsum([size**2 for size in sizes.values()])[:-1], axis=-1)
        return {
            b: p.reshape(*p.shape[:-1], n, n)
            for (b, n), p in zip(sizes.items(), parts, strict=True)
        }

    equations = [np.zeros((count, count))]
    for name, array in tensors.arrays.items():
        acted = (
            np.moveaxis(np.tensordot(units, array, (2, axis)), 1, 1 + axis).reshape(count, -1)
            for axis, units in _on_bonds(network, name, on_each(np.eye(count)))
        )
        equations += [one - other for one, other in pairwise(acted)]
    _, values, right = singular_triples(np.hstack(equations).T)
    passing = right[values <= tensors.precision.noise * 3].conj()
    weights = np.random.default_rng(0).standard_normal((4, len(passing)))
    return [_eigenspaces(on_each(vector)) for vector in weights @ passing]


def _eigenspaces(matrices: Arrays) -> list[Arrays]:
    values = np.concatenate([np.linalg.eigvals(matrix) for matrix in matrices.values()])
    distances = abs(values[:, None] - values)
    count, labels = connected_components(distances < _SAME_BLOCK)
    found = []
    for members in (labels == label for label in range(count if count > 1 else 0)):
        centre = values[members].mean()
        inner, outer = abs(values[members] - centre).max(), abs(values[~members] - centre).min()
        if inner > outer / 4:
            return []
        # Cauchy's integral also gives the projector on a Jordan block.
        steps = (outer / 2 * _CONTOUR)[:, None, None]
        found.append(
            {
                bond: np.mean(steps * np.linalg.inv((centre + steps) * np.eye(len(m)) - m), axis=0)
                for bond, m in matrices.items()
            }
        )
    return found
