"""The terms of a Hamiltonian whose couplings are formulas, and their sum over the lattice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

import sympy

from symparent.errors import InputError
from symparent.exact.literals import exact_number
from symparent.formulas.expressions import FormulaSum, collected, formula_of, operator_of, tidied
from symparent.formulas.linear import projector_formulas
from symparent.formulas.parameters import Values, valued, values_text
from symparent.geometry.lattice import Site
from symparent.hamiltonians.terms import FormulaTerm, Term, numbered_sites
from symparent.notation.expressions import with_sites
from symparent.notation.sums import simplest_first
from symparent.notation.vectors import ket_word
from symparent.operators.expressions import Expression, parse_expression
from symparent.operators.lattice_sum import Translates
from symparent.operators.numbers import parse_number
from symparent.operators.products import Factor, check_factor, format_product, relabel, support
from symparent.problems.problem import Problem


def term_at(formula: FormulaTerm, problem: Problem) -> Term:
    """Return the term at the problem's values of the parameters."""
    values, patch = problem.parameters, problem.patches[formula.patch]
    coefficient = parse_number(valued(formula.coefficient, values))
    if abs(coefficient.imag) > 1e-14 * abs(coefficient):
        raise InputError(f"'{formula.coefficient:.60}' is not real at {values_text(values)}")
    if formula.vectors:
        label = ";".join("".join(_kets(vector, values)) for vector in formula.vectors)
        operator: Expression = {(Factor(formula.sites, "Span", label=(label,)),): 1 + 0j}
    else:
        operator = parse_expression(valued(formula.operator, values)) or {(): 0j}
    for factor in {factor for product in operator for factor in product}:
        check_factor(factor, patch.spaces)
    weights = None if set(operator.values()) == {1} else tuple(operator.values())
    return Term(coefficient.real, tuple(operator), weights, formula.patch, formula=formula)


def _kets(vector: Iterable[tuple[tuple[int, ...], str]], values: Values) -> Iterator[str]:
    """Yield the words of a Span's label, exact if the entries are, and else in decimals."""
    entries = [(ket_word(state), valued(text, values)) for state, text in vector]
    with suppress(InputError):
        exact = [(word, exact_number(text)) for word, text in entries]
        parts = [(Fraction(n, x.denominator), d, w) for w, x in exact for d, n in x.parts.items()]
        if all(max(abs(f.numerator), f.denominator) < 10**29 > abs(d) ** 3 for f, d, _ in parts):
            for value, root, word in parts:
                size = f"{abs(value)}" + f"*sqrt({abs(root)})" * (abs(root) > 1)
                yield "+-"[value < 0] + size + "*I" * (root < 0) + word
            return
    numbers = [(word, parse_number(text)) for word, text in entries]
    top = max(abs(number) for _, number in numbers) or 1.0
    for word, number in numbers:
        for part, unit in ((number.real / top, ""), (number.imag / top, "*I")):
            yield f"{part:+.20f}{unit}{word}"


def products_of(formula: FormulaTerm, problem: Problem) -> FormulaSum:
    """Return the term multiplied out. A projector is written in matrix units E[a,b]."""
    coefficient = formula_of(formula.coefficient)
    if not formula.vectors:
        return {p: coefficient * w for p, w in operator_of(formula.operator).items()}
    vectors = [{state: formula_of(x) for state, x in vector} for vector in formula.vectors]
    return {
        tuple(
            sorted(Factor((i,), "E", 1, (a, b)) for i, a, b in zip(formula.sites, *at, strict=True))
        ): coefficient * entry
        for at, entry in projector_formulas(vectors).items()
    }


def patch_sums(formulas: Sequence[FormulaTerm], problem: Problem) -> list[FormulaSum]:
    """Return h of each patch, with like products merged."""
    return [
        _tidy(x for f in formulas if f.patch == k for x in products_of(f, problem).items())
        for k in range(len(problem.patches))
    ]


def cell_sum(formulas: Sequence[FormulaTerm], problem: Problem) -> FormulaSum:
    """Return H per cell on the problem's numbered sites, with translates merged."""
    translates, sums = Translates(numbered_sites(problem)), patch_sums(formulas, problem)
    pairs = zip(sums, problem.patches, strict=True)
    return _tidy(x for h, patch in pairs for x in _merged(h, patch.sites, translates))


def _merged(operator: FormulaSum, sites: tuple[Site, ...], translates: Translates) -> Iterator:
    for product, weight in operator.items():
        sign, moved = relabel(product, translates.moves(support(product), sites))
        yield moved, sign * weight


def _tidy(pairs: Iterable) -> FormulaSum:
    total = ((product, tidied(weight)) for product, weight in collected(pairs).items())
    return {product: weight for product, weight in total if weight != 0}


def named_couplings(
    formulas: Sequence[FormulaTerm], problem: Problem
) -> tuple[list[tuple[str, sympy.Expr, list[str]]], sympy.Expr] | None:
    """Return each name with its formula and its operators, and the constant, if all are named."""
    if not all(b.names for b in problem.bases) or any(
        not f.name and f.operator != "1" for f in formulas
    ):
        return None
    numbered = numbered_sites(problem)
    translates, sums, texts = Translates(numbered), dict[tuple, sympy.Expr](), dict[tuple, str]()
    for formula in (f for f in formulas if f.name):
        sites = problem.patches[formula.patch].sites
        lattice = _tidy(_merged(operator_of(formula.operator), sites, translates))
        key = formula.name, frozenset(lattice.items())
        texts.setdefault(key, with_sites(formula.operator, list(map(numbered.index, sites))))
        sums[key] = sums.get(key, 0) + formula_of(formula.coefficient)
    found = []
    for name in dict.fromkeys(name for basis in problem.bases for name in basis.names):
        alike: dict[sympy.Expr, list[str]] = {}
        for key in (key for key in sums if key[0] == name and key[1]):
            alike.setdefault(tidied(sums[key]), []).append(texts[key])
        alike.pop(sympy.S.Zero, None)
        own = list(alike.items()) or [(sympy.S.Zero, [])]
        found += [(name + "'" * k, value, listed) for k, (value, listed) in enumerate(own)]
    constant = sum(formula_of(f.coefficient) for f in formulas if not f.name)
    return found, tidied(sympy.S.Zero + constant)


def formula_couplings(formulas: Sequence[FormulaTerm], problem: Problem) -> dict[str, str]:
    """Return the coefficient in H of each name or product, as text that SymPy reads."""
    if named := named_couplings(formulas, problem):
        return {name: str(formula) for name, formula, _ in named[0]}
    cell = cell_sum(formulas, problem)
    return {format_product(product): str(cell[product]) for product in simplest_first(cell)}
