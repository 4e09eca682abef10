"""Projectors whose vectors are formulas, on the sets of sites that a generic point chooses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
import sympy

from symparent.assess.patch_algebra import PatchAlgebra, embedded
from symparent.formulas.expressions import operator_of, tidied
from symparent.formulas.linear import Span, Vector, null_space, primitive
from symparent.hamiltonians.parametric import formula_term
from symparent.hamiltonians.terms import FormulaTerm, Term
from symparent.networks.network import Patch
from symparent.notation.sums import sum_text
from symparent.operators.products import format_product, support


def projector_terms(patch: Patch, terms: Sequence[Term]) -> Iterator[FormulaTerm]:
    """Yield each projector of a numerical solution as it is, or with the vectors of all values."""
    earlier: list[tuple[tuple[int, ...], list[Vector]]] = []
    algebra = PatchAlgebra.of(patch)
    for term in sorted(terms, key=lambda term: max(len(support(p)) for p in term.products)):
        weights = [(_fraction(term.coefficient * w), p) for p, w in term.weighted()]
        text = sum_text((weight, format_product(product)) for weight, product in weights)
        if all(f.kind == "Proj" for p in term.products for f in p) and _vanishes(patch, text):
            yield formula_term(sympy.S.One, text, term.patch)
            continue
        places = [(abs(weight), product[0].sites) for weight, product in weights if product]
        vectors = _new(algebra, places[0][1], earlier)
        written = tuple(
            tuple((state, tidied(x.formula)) for state, x in sorted(vector.items()))
            for vector in vectors
        )
        for weight, sites in places if vectors else ():
            earlier.append((sites, vectors))
            yield FormulaTerm(
                sympy.Rational(weight), patch=term.patch, sites=sites, vectors=written
            )


def _fraction(weight: complex) -> Fraction:
    return Fraction(weight.real).limit_denominator(1000)


def _vanishes(patch: Patch, text: str) -> bool:
    algebra = PatchAlgebra.of(patch, [operator := operator_of(text)])
    return not algebra.action(algebra.matrix(operator), algebra.image)


def _new(
    algebra: PatchAlgebra, sites: tuple[int, ...], earlier: Sequence[tuple[tuple, list[Vector]]]
) -> list[Vector]:
    """Return the shortest forbidden states of `sites` that earlier projectors do not span."""
    local, span = [algebra.patch.dimensions[i] for i in sites], Span(algebra.field)
    for earlier_sites, vectors in earlier:
        if set(earlier_sites) <= set(sites):
            for vector in vectors:
                for placed in embedded(vector, list(map(sites.index, earlier_sites)), local):
                    span.add(placed)
    found = sorted(
        forbidden_vectors(algebra, sites), key=lambda vector: sum(map(len, vector.values()))
    )
    return [vector for vector in found if span.add(vector) is None]


def forbidden_vectors(algebra: PatchAlgebra, sites: tuple[int, ...]) -> Iterator[Vector]:
    """Yield a basis of the states of `sites` that are orthogonal to the whole image."""
    dimensions = algebra.patch.dimensions
    columns: dict[tuple[int, ...], Vector] = defaultdict(dict)
    for k, vector in enumerate(algebra.image):
        for index, entry in vector.items():
            state = tuple(map(int, np.unravel_index(index, dimensions)))
            others = tuple(x for i, x in enumerate(state) if i not in sites)
            columns[tuple(state[i] for i in sites)][k, others] = entry.conjugate()
    states = list(np.ndindex(*(dimensions[i] for i in sites)))
    for weights in null_space((columns[state] for state in states), algebra.field):
        whole = primitive(weights)
        sign = -1 if str(tidied(whole[min(whole)].formula)).startswith("-") else 1
        yield {states[k]: sign * entry for k, entry in whole.items()}
