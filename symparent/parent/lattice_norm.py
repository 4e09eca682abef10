"""Lattice Hamiltonians as vectors: translates merged, constants dropped.

The squared length is tr(H^2) / (dimension x cells) on a large lattice, for the traceless part of H:
its variance per unit cell at infinite temperature.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
import scipy.sparse as sparse

from symparent.geometry.lattice import Site
from symparent.geometry.point_group import Permutation
from symparent.networks.patch import Patch
from symparent.operators.coordinates import Coordinates
from symparent.operators.products import Product


def lattice_vectors(
    operators: Sequence[Iterable[tuple[Product, complex]]], patch: Patch
) -> sparse.csr_matrix:
    """One row for each Hermitian operator on the patch: the sum of its translates."""
    own = Coordinates.of(operators, patch.dimensions)
    keys, positions = np.unique(own.keys, return_inverse=True)
    sites = range(len(patch.sites))
    strides = np.array([math.prod(patch.dimensions[i + 1 :]) ** 2 for i in sites])
    digits = keys[:, None] // strides % np.square(patch.dimensions)
    masks = (digits > 0) @ 2 ** np.array(sites)
    order = np.argsort(masks, kind="stable")
    merged = np.zeros_like(keys)
    first: dict[tuple[Site, ...], list[int]] = {}
    for same in np.split(order, np.flatnonzero(np.diff(masks[order])) + 1):
        if len(same) and masks[same[0]]:
            acted = sorted(
                digits[same[0]].nonzero()[0].tolist(), key=lambda i: patch.sites[i][::-1]
            )
            back = [-step for step in patch.sites[acted[0]].cell]
            shape = tuple(patch.sites[i].shifted(back) for i in acted)
            merged[same] = digits[same][:, acted] @ strides[first.setdefault(shape, acted)]
    classes, columns = np.unique(merged, return_inverse=True)
    values = own.values.real * (own.keys > 0)
    return sparse.csr_matrix((values, (own.rows, columns[positions])), (own.count, len(classes)))


def keeps_translates(patch: Patch, g: Permutation) -> bool:
    """Whether the symmetry g of the patch sends translates of an operator to translates."""
    images: dict[tuple[int, ...], tuple[int, ...]] = {}
    for i, a in enumerate(patch.sites):
        for j, b in enumerate(patch.sites):
            if a.name == b.name:
                c, d = patch.sites[g[i]], patch.sites[g[j]]
                step, image = tuple(np.subtract(b.cell, a.cell)), tuple(np.subtract(d.cell, c.cell))
                if c.name != d.name or images.setdefault(step, image) != image:
                    return False
    return True
