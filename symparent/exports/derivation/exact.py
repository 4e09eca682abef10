"""One patch and its term in exact numbers or formulas, from which a derivation is printed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from symparent.assess.patch_algebra import PatchAlgebra
from symparent.formulas.expressions import formula_of
from symparent.formulas.linear import Vector, combined
from symparent.hamiltonians.parametric import products_of
from symparent.hamiltonians.terms import FormulaTerm
from symparent.networks.network import Patch
from symparent.operators.products import Factor
from symparent.operators.sums import OperatorSum, collect, parse_product

Operator = OperatorSum[sympy.Expr]


class ExactTerm(NamedTuple):
    """This is `coefficient` times `operator`, which may be `written` in a form of its own."""

    coefficient: sympy.Expr
    operator: Operator
    written: str = ""

    @classmethod
    def of_formula(cls, formula: FormulaTerm) -> ExactTerm:
        if formula.vectors:
            return cls(sympy.S.One, products_of(formula))
        return cls(
            formula.coefficient, formula.operator, formula.written if formula.is_whole else ""
        )

    @classmethod
    def of_table(cls, table: Mapping[str, Any]) -> ExactTerm:
        """Return a term of a proof file."""
        products = list(map(parse_product, table["products"]))
        weights = (formula_of(str(weight)) for weight in table.get("weights", [1] * len(products)))
        operator = collect(zip(products, weights, strict=True))
        return cls(formula_of(table["rational"]), operator, table.get("written", ""))


@dataclass(frozen=True, eq=False)
class ExactPatch:
    """The `algebra` of a patch holds its `terms`, and the other operators that were named."""

    algebra: PatchAlgebra
    terms: Sequence[ExactTerm]

    @classmethod
    def of(
        cls, patch: Patch, terms: Sequence[ExactTerm], others: Iterable[Operator] = ()
    ) -> ExactPatch:
        raising = [total_raising(patch)] if all(space.has_spin for space in patch.spaces) else []
        operators = [*(term.operator for term in terms), *others, *raising]
        numbers = [term.coefficient for term in terms]
        return cls(PatchAlgebra.of(patch, operators, numbers=numbers), terms)

    @property
    def patch(self) -> Patch:
        return self.algebra.patch

    @cached_property
    def h(self) -> Vector:
        algebra = self.algebra
        pairs = ((algebra.field.of(t.coefficient), algebra.matrix(t.operator)) for t in self.terms)
        return combined(pairs)


def total_raising(patch: Patch) -> Operator:
    return {(Factor((site,), "Sp"),): sympy.S.One for site in range(len(patch.sites))}
