"""The Hamiltonian of one cell, arranged for reading: what text and LaTeX both print."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from symparent.geometry.lattice import Site
from symparent.geometry.orbits import generators, group_name
from symparent.geometry.point_group import Permutation
from symparent.hamiltonians.terms import Hamiltonian, per_cell
from symparent.networks.network import Network
from symparent.notation.sums import FactoredSum, as_given, factored
from symparent.notation.vectors import Spanning, ket_word
from symparent.operators.kinds import PROJECTOR_KINDS
from symparent.operators.lattice_sum import lattice_key
from symparent.operators.matrices import factor_matrix
from symparent.operators.products import Factor, Product, relabel, support
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum, collect
from symparent.symmetry.generators import state_generators

LONG = 40
"""A Hamiltonian with more products per cell than this is too long for a typeset formula."""


@dataclass(frozen=True, eq=False)
class CellFormula:
    """H is the sum over cells of `terms`, whose site k is `sites[k]`.

    In a sum of projectors, a product stands for as many `copies`, its images under the group that
    `generators` make. That is the patch's whole point group if it has a `group_name`. A projector
    in `complemented` stands for 1 minus itself. With `has_formulas` the terms print as formulas in
    the parameters, and `vectors` has those of each Span that depends on them.
    """

    terms: OperatorSum[complex]
    sites: tuple[Site, ...]
    spaces: tuple[Space, ...]
    precision: float
    copies: dict[Product, int]
    generators: tuple[Permutation, ...] = ()
    group_name: str = ""
    complemented: frozenset[Factor] = frozenset()
    has_formulas: bool = False
    vectors: dict[tuple, Spanning] = field(default_factory=dict)
    network: Network | None = None

    @classmethod
    def of(cls, hamiltonian: Hamiltonian) -> CellFormula:
        numbers = replace(cls._in_numbers(hamiltonian), network=hamiltonian.problem.network)
        if not hamiltonian.formulas:
            return numbers
        from symparent.formulas.expressions import shown
        from symparent.hamiltonians.parametric import cell_sum

        values = hamiltonian.problem.parameters
        vectors = {
            term.products[0][0].label: Spanning(
                [[(shown(x, values), ket_word(s)) for s, x in v] for v in listed], []
            )
            for term in hamiltonian.terms
            if term.formula and (listed := term.formula.vectors)
        }
        if vectors:  # the weights of projectors are plain numbers
            return replace(numbers, vectors=vectors)
        cell = cell_sum(hamiltonian.formulas, hamiltonian.problem)
        if not any(weight.free_symbols for weight in cell.values()):
            return numbers
        terms: dict[Product, Any] = {
            product: shown(weight, values) for product, weight in cell.items()
        }
        return cls(terms, numbers.sites, numbers.spaces, numbers.precision, {}, has_formulas=True)

    @classmethod
    def _in_numbers(cls, hamiltonian: Hamiltonian) -> CellFormula:
        cell, problem = per_cell(hamiltonian), hamiltonian.problem
        spaces = tuple(problem.network.space(site.name) for site in cell.sites)
        head = cell.sites, spaces, hamiltonian.precision.fraction
        key = partial(_key, cell.sites, [space.dimension for space in spaces])
        # A Span can list its sites in several orders, and mean the same.
        first: dict[tuple, Product] = {}
        merged = collect(
            (first.setdefault(key(p), p) if len(p) == 1 and p[0].kind == "Span" else p, value)
            for p, value in cell.terms.items()
        )
        terms = {product: value for product, value in merged.items() if product}
        if not terms or not all(map(_is_projector, terms.items())):
            return cls(merged, *head, {})
        alone = len(problem.patches) == 1
        group = problem.patches[0].point_group if alone else [tuple(range(len(cell.sites)))]
        copies, kept = _orbits(terms, key, group)
        negative = [product for product in copies if terms[product].real < 0]
        shown: OperatorSum[complex] = {product: abs(terms[product]) for product in copies}
        constant = cell.terms.get((), 0) - sum(shown[p] * copies[p] for p in negative)
        if abs(constant) > 1e-12 * max(map(abs, shown.values())):
            shown[()] = constant
        moves = tuple(generators(kept)) if max(copies.values()) > 1 else ()
        name = group_name(kept) if moves and kept == group else ""
        return cls(shown, *head, copies, moves, name, frozenset(p[0] for p in negative))

    @cached_property
    def total(self) -> FactoredSum:
        return as_given(self.terms) if self.has_formulas else factored(self.terms, self.precision)

    @property
    def is_short(self) -> bool:
        if self.has_formulas or len(self.terms) > 2 * LONG:
            return self.has_formulas  # a table of numbers would lose them
        return len(self.total.terms) + len(self.total.paired) <= LONG

    @property
    def factors(self) -> list[Factor]:
        """Return the factors in the order in which they are printed."""
        return [f for _, product in self.total.paired + self.total.terms for f in product]

    @cached_property
    def spans(self) -> list[Factor]:
        """Return the first use of each Span. They are called Q1, Q2 and so on."""
        first: dict[tuple, Factor] = {}
        for factor in self.factors:
            if factor.kind == "Span":
                first.setdefault(self._form(factor), factor._replace(power=1))
        return list(first.values())

    def spanning(self, span: Factor, by_m: bool = True) -> Spanning:
        found = self.vectors.get(span.label) or Spanning.of(span)
        group = state_generators(self.network) if found.lowering and self.network else None
        if group and group.make(span, [self.sites[i].name for i in span.sites]):
            found = replace(found, lowering=[], group=group.name)
        return found.labelled([self.spaces[i] for i in span.sites]) if by_m else found

    def number(self, span: Factor) -> int:
        return 1 + list(map(self._form, self.spans)).index(self._form(span))

    def _form(self, factor: Factor) -> tuple:
        return factor.label, tuple(self.spaces[site] for site in factor.sites)

    def rank(self, projector: Factor) -> int:
        return round(factor_matrix(projector, [s.dimension for s in self.spaces]).trace().real)

    def size(self, factor: Factor) -> int:
        return math.prod(self.spaces[site].dimension for site in factor.sites)

    @property
    def used(self) -> list[int]:
        """Return the sites that the formula names."""
        if self.generators:
            return list(range(len(self.sites)))
        return sorted({site for product in self.terms for site in support(product)})


def _is_projector(term: tuple[Product, complex]) -> bool:
    (first, *others), value = term
    return not others and first.kind in PROJECTOR_KINDS and first.power == 1 and not value.imag


def _key(sites: tuple[Site, ...], dimensions: list[int], product: Product) -> tuple:
    (factor,) = product
    placed, local = [sites[i] for i in factor.sites], [dimensions[i] for i in factor.sites]
    return lattice_key(placed, factor_matrix(factor, dimensions), local)


def _orbits(
    terms: OperatorSum[complex], key: Callable[[Product], tuple], group: list[Permutation]
) -> tuple[dict[Product, int], list[Permutation]]:
    """Return one projector of each orbit with the orbit's size, and the group that keeps H."""
    values = {key(product): value for product, value in terms.items()}
    if len(values) < len(terms):
        return dict.fromkeys(terms, 1), group[:1]
    kept = [
        g
        for g in group
        if all(
            abs(values.get(key(relabel(p, g)[1]), 0) - c) <= 1e-12 * abs(c)
            for p, c in terms.items()
        )
    ]
    copies, seen = {}, set()
    for product in terms:
        if key(product) not in seen:
            images = {key(relabel(product, g)[1]) for g in kept}
            copies[product] = len(images)
            seen |= images
    # A group that does not respect translations would make the orbits overlap.
    return (
        (copies, kept)
        if sum(copies.values()) == len(terms)
        else (dict.fromkeys(terms, 1), group[:1])
    )
