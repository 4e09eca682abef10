"""Multiplying a Hamiltonian's projectors out in Heisenberg products."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from symparent.algebra.expansion import TOLERANCE, expand_matrix
from symparent.errors import InputError, located
from symparent.families.family import Basis
from symparent.hamiltonians.terms import Term, patch_products
from symparent.operators.matrices import product_matrix
from symparent.operators.products import Product, relabel, support
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum, collect, moved
from symparent.reports.hamiltonian import ParentHamiltonian, respelled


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
            raise InputError("Heisenberg products need spins, and these sites are qudits")
        if len(spaces) != 2 and any(space.dimension > 2 for space in spaces):
            raise InputError("above spin 1/2, only terms on two sites can be multiplied out")
        matrix = product_matrix(product, [space.dimension for space in spaces])
        found = expand_matrix(matrix, spin=spaces, tolerance=tolerance)
        return dict(zip(found._products, found.terms.values(), strict=True))

    terms = []
    for k, patch in enumerate(hamiltonian.problem.patches):
        pieces = []
        for product, weight in patch_products(hamiltonian, k):
            sites = support(product)
            sign, local = relabel(product, {site: n for n, site in enumerate(sites)})
            with located(key="heisenberg"):
                expanded = moved(expansion(local, tuple(patch.spaces[i] for i in sites)), sites)
            pieces += [(p, sign * weight * w) for p, w in expanded.items()]
        total = collect(pieces, 1e-13 * max((abs(w) for _, w in pieces), default=0))
        terms += [Term(complex(w).real, (p,), patch=k) for p, w in total.items()]
    bases = (Basis("general"),) * len(hamiltonian.problem.patches)
    return respelled(
        hamiltonian, problem=replace(hamiltonian.problem, bases=bases), terms=tuple(terms)
    )
