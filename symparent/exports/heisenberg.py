"""Multiplying a Hamiltonian's projectors out in Heisenberg products."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from symparent.algebra.expansion import TOLERANCE, check_shape, expand_matrix
from symparent.algebra.totals import Total
from symparent.errors import InputError, located
from symparent.families.family import Basis
from symparent.hamiltonians.terms import Term, patch_products
from symparent.operators.matrices import product_matrix
from symparent.operators.products import Product, adjoint, relabel, support
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum, collect, moved
from symparent.reports.hamiltonian import ParentHamiltonian, respelled

_MAX_WRITTEN = 280  # characters


def multiplied_out(hamiltonian: ParentHamiltonian) -> ParentHamiltonian:
    """Return the same Hamiltonian, with every product in the Heisenberg normal form."""
    if hamiltonian.formulas:
        raise InputError(
            "needs plain numbers; give the parameters values with --set", key="heisenberg"
        )
    tolerance = min(0.5, max(TOLERANCE, hamiltonian.precision.fraction))

    @cache
    def expansion(product: Product, spaces: tuple[Space, ...]) -> OperatorSum[complex]:
        if not product:
            return {(): 1}
        if not all(space.has_spin for space in spaces):
            raise InputError("Heisenberg products need spins, and these sites have none")
        check_shape((math.prod(space.dimension for space in spaces),) * 2, spaces, False)
        matrix = product_matrix(product, [space.dimension for space in spaces])
        found = expand_matrix(matrix, spin=spaces, tolerance=tolerance)
        return dict(zip(found._products, found.terms.values(), strict=True))

    terms: list[Term] = []
    for k, patch in enumerate(hamiltonian.problem.patches):
        pieces = []
        for product, weight in patch_products(hamiltonian, k):
            sites = support(product)
            sign, local = relabel(product, {site: n for n, site in enumerate(sites)})
            with located(key="heisenberg"):
                expanded = moved(expansion(local, tuple(patch.spaces[i] for i in sites)), sites)
            if text := _in_factors(product, patch.spaces, weight):
                weights = tuple(complex(w).real for w in expanded.values())
                terms.append(Term(weight.real, tuple(expanded), weights, k, written=text))
            else:
                pieces += [(p, sign * weight * w) for p, w in expanded.items()]
        total = collect(pieces, 1e-13 * max((abs(w) for _, w in pieces), default=0))
        terms += _hermitian_terms(total, k)
    bases = (Basis("general"),) * len(hamiltonian.problem.patches)
    return respelled(
        hamiltonian, problem=replace(hamiltonian.problem, bases=bases), terms=tuple(terms)
    )


def _in_factors(product: Product, spaces: tuple[Space, ...], weight: complex) -> str:
    """Return a projector on several larger spins as a polynomial in the sum of their (Si.Sj)."""
    if len(product) != 1 or product[0].kind != "Proj" or weight.imag:
        return ""
    (factor,) = product
    total = Total(factor.sites, tuple(spaces[i] for i in factor.sites))
    if len(factor.sites) < 3 or max(space.dimension for space in total.spaces) == 2:
        return ""
    text = total.in_x(total.values(factor), total.dots).text
    return text if len(text) <= _MAX_WRITTEN else ""


def _hermitian_terms(total: OperatorSum[complex], patch: int) -> Iterator[Term]:
    """Yield each product of a Hermitian sum with its conjugate, if its factors overlap."""
    seen: set[Product] = set()
    for product, weight in total.items():
        if product in seen:
            continue
        pair = tuple(dict.fromkeys([product, adjoint(product)]))
        seen.update(pair)
        mean = (weight + total.get(pair[-1], 0).conjugate()) / 2
        if abs(mean.imag) > 1e-13 * abs(mean):
            yield Term(mean.imag, pair, (1j, -1j), patch)
        if abs(mean.real) > 1e-13 * abs(mean):
            yield Term(mean.real, pair, patch=patch)
