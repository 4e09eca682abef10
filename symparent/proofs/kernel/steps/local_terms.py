"""H as the sum of the translates of a few small terms, each of which is nowhere negative.

A zero mode of H is then a zero mode of each of them, and the later steps need no whole patch.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from symparent.errors import LimitError, located
from symparent.exact.linear import inverse_matrix, null_space, rank
from symparent.exact.literals import exact_number
from symparent.exact.matrices import exact_matrix
from symparent.exact.modular import independent_columns
from symparent.exact.numbers import ZERO, Exact, array
from symparent.exact.sums import ExactSum, collected
from symparent.geometry.lattice import Cell, Site
from symparent.operators.products import Product, check_factor, relabel, support
from symparent.operators.spaces import Dimensions, Space
from symparent.proofs.kernel.document import Fields, each
from symparent.proofs.kernel.facts import moderate, require
from symparent.proofs.kernel.plane import Shape, at_origin, meeting_shifts, moved, read_shape
from symparent.proofs.kernel.reader import plain_product
from symparent.proofs.kernel.spectrum import count_up_to, diagonal_blocks
from symparent.proofs.kernel.steps.step import Premises, ProofStep

MAX_STATES = 4096


@dataclass(frozen=True, eq=False)
class Summand:
    """A Summand is the `operator` on `sites`. Its eigenvalues are 0, or else exceed `level`."""

    sites: Shape
    dimensions: Dimensions
    operator: ExactSum
    level: Fraction

    @cached_property
    def matrix(self) -> Exact:
        return exact_matrix(self.operator, self.dimensions).reduced()

    @cached_property
    def blocks(self) -> list[tuple[Exact, list[np.ndarray]]]:
        """Return each distinct diagonal block of the matrix, with the rows where it stands."""
        found: dict[Hashable, tuple[Exact, list[np.ndarray]]] = {}
        for rows in diagonal_blocks(self.matrix):
            block = self.matrix[np.ix_(rows, rows)]
            found.setdefault(fingerprint(block), (block, []))[1].append(rows)
        return list(found.values())

    @cached_property
    def _block_kernels(self) -> list[tuple[Exact, list[np.ndarray]]]:
        """Return a basis of the kernel of each block that has one."""
        found = []
        for block, places in self.blocks:
            vectors = null_space(block)
            if nullity := block.shape[0] - rank(block):
                basis = vectors[:, independent_columns(vectors)]
                require(basis.shape[1] == nullity, "no basis was found for the kernel of a term")
                found.append((basis, places))
        return found

    @cached_property
    def kernel(self) -> Exact:
        """Return a basis of the kernel, as columns."""
        entries, count = [], 0
        for basis, places in self._block_kernels:
            for rows in places:
                entries.append((np.ix_(rows, count + np.arange(basis.shape[1])), basis))
                count += basis.shape[1]
        return array((math.prod(self.dimensions), count), entries)

    @cached_property
    def kernel_projector(self) -> Exact:
        entries = []
        for basis, places in self._block_kernels:
            projector = basis @ inverse_matrix(basis.adjoint() @ basis) @ basis.adjoint()
            entries += [(np.ix_(rows, rows), projector.reduced()) for rows in places]
        return array(self.matrix.shape, entries).reduced()

    def is_above_level(self) -> bool:
        """Return whether the term is Hermitian, with no eigenvalue but 0 up to `level`."""
        return self.level > 0 and all(
            not block - block.adjoint()
            and count_up_to(block, self.level) <= block.shape[0] - rank(block)
            for block, _ in self.blocks
        )


class Placement(NamedTuple):
    """The summand with this `number`, moved by `cell`, stands on `sites`."""

    number: int
    cell: Cell
    sites: Shape


@dataclass(frozen=True)
class LocalTerms(ProofStep):
    """H is the sum of all translates of the `summands`."""

    kind, keys, topic = "local_terms", "terms", "terms"
    dimensions = (2,)

    summands: tuple[Summand, ...]

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        spaces = {
            site.name: space
            for patch in given.patches
            for site, space in zip(patch.listed, patch.spaces, strict=False)
        }
        listed = table.tables("terms", "sites products weights level")
        summands = tuple(_read_summand(entry, spaces) for entry in listed)
        written = per_cell((patch.listed, h) for patch, h in given.terms)
        split = per_cell((summand.sites, summand.operator) for summand in summands)
        differs = any(written.get(key, ZERO) - split.get(key, ZERO) for key in written | split)
        require(summands and not differs, "the local terms do not add up to H")
        for number, summand in enumerate(summands):
            require(
                summand.is_above_level(),
                f"local term {number} is not shown to be 0 or above {float(summand.level):g}",
            )
        return cls(summands)

    @property
    def shapes(self) -> list[Shape]:
        return [summand.sites for summand in self.summands]

    def meeting(self, sites: Sequence[Site]) -> list[Placement]:
        """Return the terms of H that act on one of these sites."""
        return [
            Placement(number, by, moved(summand.sites, by))
            for number, summand in enumerate(self.summands)
            for by in meeting_shifts(sites, summand.sites)
        ]

    def within(self, sites: Sequence[Site]) -> list[Placement]:
        """Return the terms of H that act on these sites only."""
        return [term for term in self.meeting(sites) if set(term.sites) <= set(sites)]


def _read_summand(table: Fields, spaces: dict[str, Space]) -> Summand:
    sites = table.need("sites", lambda labels: read_shape(labels, spaces))
    products = table.need("products", each(plain_product))
    weights = table.need("weights", each(exact_number))
    table.require(len(weights) == len(products), "needs one weight for each product")
    dimensions = tuple(spaces[site.name].dimension for site in sites)
    if math.prod(dimensions) > MAX_STATES:
        raise LimitError(f"a local term has at most {MAX_STATES:,} states", key=table.key)
    with located(key=table.key):
        for factor in {factor for product in products for factor in product}:
            check_factor(factor, [spaces[site.name] for site in sites])
    operator = collected(zip(products, weights, strict=True))
    table.require(operator, "is zero")
    return Summand(sites, dimensions, operator, table.need("level", moderate))


def per_cell(terms: Iterable[tuple[Shape, ExactSum]]) -> dict[tuple[Shape, Product], Exact]:
    """Return the weight of each product in the sum of all translates, by one of its translates."""
    total: dict[tuple[Shape, Product], Exact] = defaultdict(lambda: ZERO)
    for sites, operator in terms:
        for product, weight in operator.items():
            order = sorted(support(product), key=sites.__getitem__)
            sign, renumbered = relabel(product, {site: k for k, site in enumerate(order)})
            total[at_origin([sites[i] for i in order]), renumbered] += weight * Exact.of(sign)
    return dict(total)


def fingerprint(matrix: Exact) -> Hashable:
    """Return a key that two arrays share only if they are equal."""
    parts = sorted((d, tuple(part.ravel().tolist())) for d, part in matrix.parts.items())
    return matrix.shape, matrix.denominator, tuple(parts)
