"""The couplings of a family of Hamiltonians, by the names of its operators or by its products."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from symparent.formulas.expressions import tidied
from symparent.hamiltonians.parametric import cell_sum, merged_translates, tidy_sum
from symparent.hamiltonians.terms import FormulaTerm, numbered_sites
from symparent.notation.expressions import with_sites
from symparent.notation.sums import simplest_first
from symparent.operators.lattice_sum import Translates
from symparent.operators.products import format_product
from symparent.problems.problem import Problem


def named_couplings(
    formulas: Sequence[FormulaTerm], problem: Problem
) -> tuple[list[tuple[str, sympy.Expr, list[str]]], sympy.Expr] | None:
    """Return each name with its formula and its operators, and the constant, if all are named."""
    if not all(b.names for b in problem.bases) or any(
        not f.name and f.written != "1" for f in formulas
    ):
        return None
    numbered = numbered_sites(problem)
    translates, sums, texts = Translates(numbered), dict[tuple, sympy.Expr](), dict[tuple, str]()
    for formula in (f for f in formulas if f.name):
        sites = problem.patches[formula.patch].sites
        lattice = tidy_sum(merged_translates(formula.operator, sites, translates))
        key = formula.name, frozenset(lattice.items())
        texts.setdefault(key, with_sites(formula.written, list(map(numbered.index, sites))))
        sums[key] = sums.get(key, 0) + formula.coefficient
    found = []
    for name in dict.fromkeys(name for basis in problem.bases for name in basis.names):
        alike: dict[sympy.Expr, list[str]] = {}
        for key in (key for key in sums if key[0] == name and key[1]):
            alike.setdefault(tidied(sums[key]), []).append(texts[key])
        alike.pop(sympy.S.Zero, None)
        groups = list(alike.items()) or [(sympy.S.Zero, [])]
        found += [(name + "'" * k, value, listed) for k, (value, listed) in enumerate(groups)]
    constant = sum(f.coefficient for f in formulas if not f.name)
    return found, tidied(sympy.S.Zero + constant)


def formula_couplings(formulas: Sequence[FormulaTerm], problem: Problem) -> dict[str, sympy.Expr]:
    """Return the coefficient in H of each name or product."""
    if named := named_couplings(formulas, problem):
        return {name: formula for name, formula, _ in named[0]}
    cell = cell_sum(formulas, problem)
    return {format_product(product): cell[product] for product in simplest_first(cell)}
