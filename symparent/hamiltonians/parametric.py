"""The terms of a Hamiltonian whose couplings are formulas, and their sum over the lattice."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy

from symparent.errors import InputError
from symparent.exact.literals import exact_number
from symparent.formulas.expressions import operator_of, tidied, value_at
from symparent.formulas.linear import projector_formulas
from symparent.formulas.parameters import Values, valued, values_text
from symparent.geometry.lattice import Site
from symparent.hamiltonians.terms import (
    FormulaTerm,
    FormulaVector,
    Hamiltonian,
    Term,
    numbered_sites,
)
from symparent.notation.vectors import ket_word
from symparent.operators.lattice_sum import Translates
from symparent.operators.products import Factor, Product, check_factor, relabel, support
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum, collect
from symparent.problems.problem import Problem


def formula_term(
    coefficient: sympy.Expr, text: str, patch: int, name: str = "", spaces: Sequence[Space] = ()
) -> FormulaTerm:
    """Return the term for an operator that is given as text."""
    return FormulaTerm(coefficient, operator_of(text, spaces), text, patch, name)


def term_at(formula: FormulaTerm, problem: Problem) -> Term:
    """Return the term at the problem's values of the parameters."""
    values, patch = problem.parameters, problem.patches[formula.patch]
    coefficient = _number_at(formula.coefficient, values)
    if abs(coefficient.imag) > 1e-14 * abs(coefficient):
        raise InputError(f"'{formula.coefficient!s:.60}' is not real at {values_text(values)}")
    operator: OperatorSum[complex]
    if formula.vectors:
        label = ";".join("".join(_kets(vector, values)) for vector in formula.vectors)
        operator = {(Factor(formula.sites, "Span", label=(label,)),): 1 + 0j}
    else:
        operator = operator_at(formula.operator, values) or {(): 0j}
    for factor in {factor for product in operator for factor in product}:
        check_factor(factor, patch.spaces)
    weights = None if set(operator.values()) == {1} else tuple(operator.values())
    written = str(valued(formula.written, values)) if formula.is_whole else ""
    return Term(coefficient.real, tuple(operator), weights, formula.patch, None, formula, written)


def operator_at(operator: OperatorSum[sympy.Expr], values: Values) -> OperatorSum[complex]:
    return collect((product, _number_at(weight, values)) for product, weight in operator.items())


def _number_at(formula: sympy.Expr, values: Values) -> complex:
    if not cmath.isfinite(number := complex(value_at(formula, values))):
        raise InputError(f"'{formula!s:.60}' is too large for floating point")
    return number


def member(family: Hamiltonian, given: Mapping[Any, Any]) -> Hamiltonian:
    """Return a family of Hamiltonians in plain numbers, at the `given` values."""
    problem = family.problem.at(given)
    terms = (replace(term_at(formula, problem), formula=None) for formula in family.formulas)
    if not (kept := tuple(term for term in terms if term.coefficient)):
        raise InputError(f"every coupling is zero at {values_text(problem.parameters)}")
    return Hamiltonian(problem, kept)


def _kets(vector: FormulaVector, values: Values) -> Iterator[str]:
    """Yield the words of a Span's label, exact if the entries are, and else in decimals."""
    entries = [(ket_word(state), value_at(entry, values)) for state, entry in vector]
    with suppress(InputError):
        exact = [(word, exact_number(str(value))) for word, value in entries]
        parts = [(Fraction(n, x.denominator), d, w) for w, x in exact for d, n in x.parts.items()]
        if all(max(abs(f.numerator), f.denominator) < 10**29 > abs(d) ** 3 for f, d, _ in parts):
            for value, root, word in parts:
                sign, unit = "-" if value < 0 else "+", "*I" if root < 0 else ""
                radical = f"*sqrt({abs(root)})" if abs(root) > 1 else ""
                yield f"{sign}{abs(value)}{radical}{unit}{word}"
            return
    numbers = [(word, complex(value)) for word, value in entries]
    top = max(abs(number) for _, number in numbers) or 1.0
    for word, number in numbers:
        for part, unit in ((number.real / top, ""), (number.imag / top, "*I")):
            yield f"{part:+.20f}{unit}{word}"


def products_of(formula: FormulaTerm) -> OperatorSum[sympy.Expr]:
    """Return the term multiplied out. A projector is written in matrix units E[a,b]."""
    if not formula.vectors:
        return {p: formula.coefficient * weight for p, weight in formula.operator.items()}

    def units(ket: tuple[int, ...], bra: tuple[int, ...]) -> Product:
        labels = zip(formula.sites, ket, bra, strict=True)
        return tuple(sorted(Factor((site,), "E", 1, (a, b)) for site, a, b in labels))

    entries = projector_formulas([dict(vector) for vector in formula.vectors])
    return {units(*at): formula.coefficient * entry for at, entry in entries.items()}


def patch_sums(formulas: Sequence[FormulaTerm], problem: Problem) -> list[OperatorSum[sympy.Expr]]:
    """Return h of each patch, with like products merged."""
    return [
        tidy_sum(x for f in formulas if f.patch == k for x in products_of(f).items())
        for k in range(len(problem.patches))
    ]


def cell_sum(formulas: Sequence[FormulaTerm], problem: Problem) -> OperatorSum[sympy.Expr]:
    """Return H per cell on the problem's numbered sites, with translates merged."""
    translates, sums = Translates(numbered_sites(problem)), patch_sums(formulas, problem)
    pairs = zip(sums, problem.patches, strict=True)
    return tidy_sum(x for h, patch in pairs for x in merged_translates(h, patch.sites, translates))


def merged_translates(
    operator: OperatorSum[sympy.Expr], sites: tuple[Site, ...], translates: Translates
) -> Iterator:
    for product, weight in operator.items():
        sign, moved = relabel(product, translates.moves(support(product), sites))
        yield moved, sign * weight


def tidy_sum(pairs: Iterable) -> OperatorSum[sympy.Expr]:
    total = ((product, tidied(weight)) for product, weight in collect(pairs).items())
    return {product: weight for product, weight in total if weight != 0}
