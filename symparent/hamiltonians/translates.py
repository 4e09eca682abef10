"""The lattice Hamiltonian per unit cell: translates of the same product merged."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from symparent.geometry.lattice import Site
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.operators.products import Product, relabel, support
from symparent.problems.problem import Problem


@dataclass(frozen=True)
class CellTerms:
    """H is the sum over all translations of `terms`, whose site k is `sites[k]`.

    `sites` starts with the sites of patch 0, so with one patch the numbers are the patch's own.
    """

    sites: tuple[Site, ...]
    terms: dict[Product, complex]


def numbered_sites(problem: Problem) -> tuple[Site, ...]:
    return tuple(dict.fromkeys(site for patch in problem.patches for site in patch.sites))


class Translates:
    """Names each class of translates by the first of its products that it is shown."""

    def __init__(self, sites: Sequence[Site]) -> None:
        self._number = {site: k for k, site in enumerate(sites)}
        self._first: dict[tuple[Site, ...], tuple[Site, ...]] = {}
        self._moves = cache(self._find_moves)

    def _find_moves(self, own: tuple[int, ...], sites: tuple[Site, ...]) -> dict[int, int]:
        order = sorted(own, key=lambda i: (sites[i].cell, sites[i].name))
        placed = tuple(sites[i] for i in order)
        shape = tuple(site.shifted([-step for step in placed[0].cell]) for site in placed)
        first = self._first.setdefault(shape, placed)
        return {i: self._number[site] for i, site in zip(order, first, strict=True)}

    def representative(self, product: Product, sites: tuple[Site, ...]) -> tuple[int, Product]:
        """A sign and the product's class. Site k of `product` is `sites[k]`."""
        return relabel(product, self._moves(support(product), sites))


def per_cell(hamiltonian: ParentHamiltonian) -> CellTerms:
    sites = numbered_sites(hamiltonian.problem)
    translates = Translates(sites)
    total: dict[Product, complex] = defaultdict(complex)
    size: dict[Product, float] = defaultdict(float)
    for term in hamiltonian.terms:
        own = hamiltonian.problem.patches[term.patch].sites
        for product, weight in term.weighted():
            sign, merged = translates.representative(product, own)
            total[merged] += sign * term.coefficient * weight
            size[merged] += abs(term.coefficient * weight)
    # What is left of translates that cancel is rounding.
    return CellTerms(sites, {p: c for p, c in total.items() if abs(c) > 1e-11 * size[p]})
