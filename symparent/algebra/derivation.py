"""`derive`: an SU(2)-invariant expression, reduced step by step."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import sympy

from symparent.algebra import relations
from symparent.algebra.bonds import Bonds, as_projectors
from symparent.algebra.coefficients import Operator, gather, over_one_denominator
from symparent.algebra.evaluation import MAX_STEPS, Evaluation
from symparent.algebra.indices import Monomial
from symparent.algebra.monomials import Budget, as_product, sites_of
from symparent.algebra.pasted import derivable
from symparent.errors import InputError, located
from symparent.exact.literals import fraction
from symparent.notation import symbolic
from symparent.notation.steps import Step, standalone, steps_latex, steps_notebook, steps_text
from symparent.operators.named_spaces import Spin
from symparent.operators.products import format_product
from symparent.operators.spaces import Space

SpinLike = float | Fraction | str | Space

NOTEBOOK_TERMS = 100
_NOTEBOOK_STEPS = 40
_SILENT = ("multiply out", "power")
"""Steps that are left out when they only repeat the result."""


@dataclass(frozen=True, repr=False)
class Derivation:
    """`terms` maps each product, in the operator syntax, to its SymPy coefficient.

    The last of `steps` is the result. `omitted_steps` counts those left out of a long derivation.
    """

    terms: dict[str, sympy.Expr]
    steps: tuple[Step, ...]
    omitted_steps: int = 0
    _brief: Step | None = field(default=None, compare=False)

    @property
    def result(self) -> str:
        """Return the sum of the terms, in the operator syntax."""
        return self.steps[-1].right.text

    def latex(self, *, fragment: bool = False) -> str:
        """Return a whole document, or a fragment to \\input that needs only amsmath."""
        text = steps_latex(self.steps)
        if self.omitted_steps:
            text += self._note + "\n"
        return text if fragment else standalone(text)

    @property
    def _note(self) -> str:
        return f"({self.omitted_steps:,} further steps are not shown.)"

    def __str__(self) -> str:
        return steps_text(self.steps) + (f"\n{self._note}" if self.omitted_steps else "")

    def __repr__(self) -> str:
        return f"<Derivation: {len(self.terms):,} terms, {len(self.steps):,} steps>"

    def _repr_latex_(self) -> str:
        before = self.steps[:-1] if len(self.steps) <= _NOTEBOOK_STEPS else ()
        return steps_notebook([*before, self._brief or self.steps[-1]])


def derive(
    text: str,
    *,
    normal_form: bool = False,
    spin: SpinLike | Sequence[SpinLike] = "1/2",
    bond_projectors: bool = False,
    steps: bool = True,
) -> Derivation:
    """Reduce an expression to non-overlapping dot products with at most one chiral factor.

    Args:
        text: The expression, in the operator syntax. Coefficients may be symbols.
        normal_form: Whether equal operators must give equal terms.
        spin: One spin, or one for each site. Above 1/2 the expression must live on bonds.
        bond_projectors: Whether bonds are written in projectors on total spin.
        steps: Whether to record the steps as well as the result.

    Example:
        >>> sp.derive("(S0.S1)^2").result
        '3/16 - 1/2 (S0.S1)'
    """
    if not isinstance(text, str):
        raise InputError("the expression must be text, such as '(S0.S1) (S1.S2)'")
    spaces = spin_spaces(spin)
    on_bonds = bond_projectors or any(space.dimension > 2 for space in spaces)
    tree = derivable(text)
    work = Evaluation(text, Bonds(spaces) if on_bonds else None, MAX_STEPS if steps else 0)
    value = work.evaluate(tree)
    if not work.bonds:
        value = _with_relations(value, work, normal_form)
    elif bond_projectors:
        value = _in_projectors(value, work, work.bonds)
    terms = work.terms(value)
    shown = [symbolic.term(c, symbolic.product(p)) for p, c in terms.items()]
    left = symbolic.written(tree)
    result = Step("normal form" if normal_form else "result", left, symbolic.total(shown))
    brief = symbolic.total(shown[:NOTEBOOK_TERMS], len(shown[NOTEBOOK_TERMS:]))
    before = [s for s in work.steps if s.rule not in _SILENT or str(s) != str(result)]
    return Derivation(
        {format_product(product): coefficient for product, coefficient in terms.items()},
        (*before, result),
        work.omitted,
        Step(result.rule, left, brief),
    )


def spin_spaces(spin: SpinLike | Sequence[SpinLike]) -> tuple[Space, ...]:
    listed = spin.split(",") if isinstance(spin, str) else spin
    values = listed if isinstance(listed, Sequence) else [listed]
    with located(key="spin"):
        spaces = tuple(map(_spin_space, values))
        if not spaces or not all(space.has_spin for space in spaces):
            raise InputError("give one spin, or one for each site")
    return spaces


def _spin_space(spin: SpinLike) -> Space:
    if isinstance(spin, str):
        with suppress(InputError):  # Spin names the cause
            spin = str(fraction(spin))
    return spin if isinstance(spin, Space) else Spin(spin)


def relation_step(monomial: Monomial, others: dict[Monomial, int]) -> Step:
    """All products on one set of sites have the same unit, so the weights hold for S as well."""
    right = symbolic.total(
        symbolic.term(sympy.Integer(others[m]), symbolic.product(as_product(m)))
        for m in sorted(others)
    )
    return Step("linear relation", symbolic.product(as_product(monomial)), right)


def _with_relations(value: Operator, work: Evaluation, normal_form: bool) -> Operator:
    """Return the normal form, or else only what the relations show to be zero taken out."""
    numerator, denominator = over_one_denominator(value)
    shown: set[int] = set()

    def witness(monomial: Monomial, others: dict[Monomial, int]) -> None:
        size = len(sites_of(monomial))
        if work.max_steps and size not in shown:
            shown.add(size)
            work.steps.append(relation_step(monomial, others))

    budget = Budget()
    rule = relations.normal_form if normal_form else relations.without_zeros
    return gather((a / denominator, rule(t, budget, witness)) for a, t in numerator.items())


def _in_projectors(value: Operator, work: Evaluation, bonds: Bonds) -> Operator:
    def converted(operator: Operator, met: set[tuple[int, ...]]) -> Operator:
        return gather((a, bonds.to_projectors(t, met, work.budget)) for a, t in operator.items())

    powers, work.spelling = work.spelling, as_projectors
    blocks = {block for terms in value.values() for monomial in terms for block in monomial}
    for block in sorted(blocks):
        left = symbolic.product(powers((block,)))
        power = converted({sympy.S.One: {(block,): Fraction(1)}}, {block[:2]})
        work.record("eigenvalues", lambda: left, power)  # noqa: B023
    return converted(value, work.bonds_met)
