"""Writing a term in the letters that make it shortest, with like terms merged."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symparent.families.family import FAMILIES, family_of
from symparent.geometry.orbits import orbits
from symparent.geometry.point_group import Permutation
from symparent.hamiltonians.terms import Term, terms_operator
from symparent.operators.products import adjoint, relabel
from symparent.operators.sums import OperatorSum
from symparent.reports.formula import LONG
from symparent.search.in_casimirs import in_casimirs
from symparent.search.setup import Setup

MAX_STATES = 1024  # of the sites of one product


def written_terms(setup: Setup, coefficients: np.ndarray) -> tuple[Term, ...]:
    """Return the orbits of the basis or, if that is much shorter, those of other letters."""
    terms, family = setup.terms(coefficients), family_of(setup.basis)
    if family.holds_invariants(setup.basis, setup.symmetries):
        return in_casimirs(terms, setup.patch, always=bool(setup.symmetries.on_site.found))
    count = sum(len(term.products) for term in terms)
    letters = family.letters_for(setup.symmetries)
    is_spelt_in_itself = family.name in letters
    if not letters or (count <= LONG and not is_spelt_in_itself):
        return terms
    h = setup.operator(coefficients)
    if max(map(len, h.parts.values())) > MAX_STATES:
        return terms
    most = count if is_spelt_in_itself else count // 4
    spelt = (
        FAMILIES[name].spelled(setup.patch, h, setup.image.precision.noise, most)
        for name in letters
    )
    shortest = min(filter(None, spelt), key=len, default=None)
    if shortest is None:
        return terms
    # Letters of very different sizes can lose digits, or a weak coupling, on the way.
    written = in_orbits(shortest, setup.symmetries.group, setup.index)
    matrix = h.sparse()
    lost = abs(terms_operator(written, setup.patch).sparse() - matrix).max()
    return written if lost <= setup.image.precision.noise * abs(matrix).max() else terms


def in_orbits(
    h: OperatorSum[complex], group: Sequence[Permutation], patch: int
) -> tuple[Term, ...]:
    terms, seen = [], set()
    for orbit in orbits(h, group, lambda g, product: relabel(product, g)[1]):
        products = [
            p for p in dict.fromkeys([*orbit, *map(adjoint, orbit)]) if p in h and p not in seen
        ]
        if products:
            seen.update(products)
            first = complex(h[products[0]])
            size = abs(first) if first.imag else first.real
            weights = tuple(np.real_if_close(np.round(h[p] / size, 15)).item() for p in products)
            plain = np.allclose(weights, 1, rtol=0, atol=1e-14)
            terms.append(Term(size, tuple(products), None if plain else weights, patch))
    return tuple(terms)
