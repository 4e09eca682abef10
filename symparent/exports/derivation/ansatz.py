"""The ansatz of a derivation, the conditions on its coefficients, and their solution."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy

from symparent.errors import InputError
from symparent.exports.derivation.exact import ExactPatch, Operator
from symparent.exports.derivation.page import (
    MAX_NUMBER,
    counted,
    equation,
    equations,
    labels,
    number,
    operator_parts,
    signed,
)
from symparent.families.family import family_of
from symparent.formulas.linear import Span, Vector, in_real_parts, null_space, primitive
from symparent.problems.problem import Problem
from symparent.search.symbolic.operators import alphabets
from symparent.search.workspace import Workspace

MAX_OPERATORS = 16
_MAX_WHOLE_BASIS, _MAX_PRODUCTS = 10, 120


def basis_operators(problem: Problem, patch: int) -> list[Operator]:
    """Return the symmetric operators of a patch's basis, or nothing if they are many."""
    basis = problem.bases[patch]
    with suppress(InputError):
        if basis.family and family_of(basis).count(problem.patches[patch], basis) <= _MAX_PRODUCTS:
            operators = alphabets(Workspace(problem).setup(patch))[0]
            return [each.formula for each in operators] if len(operators) <= 30 else []
    return []


@dataclass(frozen=True, eq=False)
class Ansatz:
    """The `operators` are independent, and with `is_whole` they span the problem's basis."""

    exact: ExactPatch
    operators: list[Operator]
    matrices: list[Vector]
    is_whole: bool

    @classmethod
    def of(cls, exact: ExactPatch, listed: Sequence[Operator], is_whole: bool) -> Ansatz:
        span, kept = Span(exact.algebra.field), []
        for operator in sorted(listed, key=lambda operator: any(operator)):
            matrix = exact.algebra.matrix(operator)
            kept += [(operator, matrix)] if span.add(in_real_parts(matrix)) is None else []
        return cls(exact, [pair[0] for pair in kept], [pair[1] for pair in kept], is_whole)

    @classmethod
    def behind(cls, exact: ExactPatch, basis: Sequence[Operator]) -> Ansatz | None:
        """Return the whole basis if it is small, or else the operators of h, if those are few."""
        whole = cls.of(exact, basis, is_whole=True)
        if 0 < len(whole.operators) <= _MAX_WHOLE_BASIS and whole.coefficients is not None:
            return whole
        used = [term.operator for term in exact.terms]
        if len(used) > 2 * MAX_OPERATORS or sum(map(len, used)) > _MAX_PRODUCTS:
            return None
        part = cls.of(exact, used, is_whole=False)
        return part if len(part.operators) <= MAX_OPERATORS and part.coefficients else None

    @cached_property
    def coefficients(self) -> list[sympy.Expr] | None:
        """Return those of h, or None if it is no sum of the operators."""
        field = self.exact.algebra.field
        relations = null_space(map(in_real_parts, [*self.matrices, self.exact.h]), field)
        if not relations:
            return None
        return [(-relations[0].get(k, field.zero)).formula for k in range(len(self.matrices))]

    def conditions(self, vectors: Sequence[Vector]) -> dict[tuple, Vector]:
        """Return independent components of h |psi> = 0, each by its vector, state and part."""
        algebra, rows = self.exact.algebra, defaultdict[tuple, Vector](dict)
        for a, matrix in enumerate(self.matrices):
            for ((k, state), part), entry in in_real_parts(algebra.action(matrix, vectors)).items():
                rows[k, state, part][a] = entry
        span = Span(algebra.field)
        simplest = sorted(rows, key=lambda key: (sum(map(len, rows[key].values())), key))
        return {key: rows[key] for key in sorted(k for k in simplest if span.add(rows[k]) is None)}

    @cached_property
    def rank(self) -> int:
        return len(self.conditions(self.exact.algebra.image))

    def text(self, printed: Sequence[Vector]) -> str:
        """Return the ansatz and the conditions, named by the `printed` vectors if those suffice."""
        which = "the operators of the basis, summed over the symmetries of the patch"
        which = which if self.is_whole else "the operators that the search has kept from the basis"
        listed = (
            equation(f"O_{{{a}}} &=", operator_parts(o)) for a, o in enumerate(self.operators)
        )
        return (
            f"We try $h=\\sum_a c_aO_a$ with real $c_a$. The $O_a$ are {which}:\n"
            f"{equations(listed)}{self._conditions_text(printed)}"
        )

    def _conditions_text(self, printed: Sequence[Vector]) -> str:
        conditions, spaces = self.conditions(printed), self.exact.patch.spaces
        if not (is_named := len(conditions) == self.rank):
            conditions = self.conditions(self.exact.algebra.image)
        head = r"On the image, the components of $h|\psi\rangle=0$ are linear equations."
        if not conditions:
            return f"{head} Each operator is zero there by itself, so they all hold.\n"
        is_complex, lines = any(part for *_, part in conditions), []
        for (k, state, part), row in conditions.items():
            whole = primitive(row)
            sign = -1 if whole[min(whole)].formula.could_extract_minus_sign() else 1
            parts = signed((sign * x.formula, f"c_{{{a}}}") for a, x in sorted(whole.items()))
            if max(map(len, parts)) > MAX_NUMBER:
                return f"{head} The {self.rank} independent ones are too long to print.\n"
            name = rf"\langle {labels(state, spaces)}|h|\psi_{{{k + 1}}}\rangle:\quad"
            name = rf"\operatorname{{{'Im' if part else 'Re'}}}{name}" if is_complex else name
            lines.append(equation(f"{name if is_named else ''} &", parts, "= 0"))
        return f"{head}\nAll follow from {counted(len(lines), 'equation')}:\n{equations(lines)}"

    def solution_text(self) -> str:
        """Return the values that h has, and how many other solutions there are."""
        free = len(self.operators) - self.rank
        head = "Up to a factor, the only solution is"
        if free > 1:
            head = f"The solutions form a space of dimension {free}. The search has chosen"
        values = [number(value) for value in self.coefficients or ()]
        if max(map(len, values)) > MAX_NUMBER:
            return f"{head} the one in $H$ below.\n"
        listed = [rf"c_{{{a}}} = {value},\quad" for a, value in enumerate(values)]
        listed[-1] = listed[-1].removesuffix(r",\quad") + "."
        lines = equation("&", listed).replace(r"\qquad ", "")
        return f"{head}\n{equations([lines])}"
