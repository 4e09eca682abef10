"""The sum of an operator over all translations of the lattice."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.sparse as sparse

from symparent.geometry.lattice import Site
from symparent.geometry.point_group import Permutation
from symparent.operators.coordinates import Coordinates
from symparent.operators.products import Product, relabel, support
from symparent.operators.spaces import Dimensions
from symparent.operators.sums import OperatorSum

Weighted = Iterable[tuple[Product, complex]]

_CANCELLED = 1e-11
"""What is left of translates that cancel is rounding, up to this share of them."""


def anchored(sites: Sequence[Site]) -> tuple[Site, ...]:
    """Return the sites moved so that the first cell among them is the origin."""
    back = [-step for step in min((site.cell for site in sites), default=())]
    return tuple(site.shifted(back) for site in sites)


def lattice_key(sites: Sequence[Site], matrix: np.ndarray, local: Sequence[int]) -> tuple:
    """Return what all translates and spellings of a Hermitian matrix on `sites` have in common."""
    order = sorted(range(len(sites)), key=lambda i: (sites[i].cell, sites[i].name))
    rng = np.random.default_rng(0)
    parts = rng.standard_normal([*(local[i] for i in order), 2])
    parts = parts.transpose(*np.argsort(order), -1).reshape(-1, 2)
    # A complex probe would have a real matrix copied to a complex one first.
    probe, action = parts @ [1, 1j], (matrix @ parts) @ [1, 1j]
    return anchored([sites[i] for i in order]), round(np.vdot(probe, action).real, 5)


class Translates:
    """This names each class of translates by the first of its members that it is shown."""

    def __init__(self, sites: Sequence[Site]) -> None:
        self.sites = tuple(sites)
        self._first: dict[tuple[Site, ...], list[int]] = {}
        self.moves = cache(self._moves)

    def _moves(self, support: tuple[int, ...], sites: tuple[Site, ...]) -> dict[int, int]:
        """Return where the places `own` of `sites` go among the numbered sites."""
        order = sorted(support, key=lambda i: (sites[i].cell, sites[i].name))
        placed = [sites[i] for i in order]
        first = self._first.setdefault(anchored(placed), list(map(self.sites.index, placed)))
        return dict(zip(order, first, strict=True))


@dataclass(frozen=True)
class LatticeSum:
    """H is the sum over all translations of `terms`, whose site k is `sites[k]`."""

    sites: tuple[Site, ...]
    terms: OperatorSum[complex]

    @classmethod
    def of(
        cls, operators: Iterable[tuple[tuple[Site, ...], Weighted]], translates: Translates
    ) -> LatticeSum:
        """Merge the translates among the products of some operators, each on its own sites."""
        total: OperatorSum[complex] = defaultdict(complex)
        size: dict[Product, float] = defaultdict(float)
        for sites, terms in operators:
            for product, weight in terms:
                sign, merged = relabel(product, translates.moves(support(product), sites))
                total[merged] += sign * weight
                size[merged] += abs(weight)
        return cls(
            translates.sites, {p: c for p, c in total.items() if abs(c) > _CANCELLED * size[p]}
        )


def lattice_vectors(
    operators: Sequence[Weighted], sites: tuple[Site, ...], dimensions: Dimensions
) -> sparse.csr_matrix:
    """Return the lattice sum of each Hermitian operator as a row, without its constant.

    The squared length of a row is the variance of H per unit cell at infinite temperature.
    """
    coordinates, translates = Coordinates.of(operators, dimensions), Translates(sites)
    keys, positions = np.unique(coordinates.keys, return_inverse=True)
    strides = np.array([math.prod(dimensions[i + 1 :]) ** 2 for i in range(len(sites))])
    digits = keys[:, None] // strides % np.square(dimensions)
    masks = (digits > 0) @ 2 ** np.arange(len(sites))
    order = np.argsort(masks, kind="stable")
    merged = np.zeros_like(keys)
    for same in np.split(order, np.flatnonzero(np.diff(masks[order])) + 1):
        if len(same) and masks[same[0]]:
            moves = translates.moves(tuple(digits[same[0]].nonzero()[0].tolist()), sites)
            merged[same] = digits[same][:, list(moves)] @ strides[list(moves.values())]
    classes, columns = np.unique(merged, return_inverse=True)
    values = coordinates.values.real * (coordinates.keys > 0)
    return sparse.csr_matrix(
        (values, (coordinates.rows, columns[positions])), (coordinates.count, len(classes))
    )


def keeps_translates(sites: Sequence[Site], g: Permutation) -> bool:
    """Return whether the symmetry g of the patch sends translates of an operator to translates."""
    images: dict[tuple[int, ...], tuple[int, ...]] = {}
    for i, a in enumerate(sites):
        for j, b in enumerate(sites):
            if a.name == b.name:
                c, d = sites[g[i]], sites[g[j]]
                step, image = tuple(np.subtract(b.cell, a.cell)), tuple(np.subtract(d.cell, c.cell))
                if c.name != d.name or images.setdefault(step, image) != image:
                    return False
    return True
