"""`derive`: an SU(2)-invariant expression, reduced step by step."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain

import sympy

from symparent.algebra import relations
from symparent.algebra.bonds import Bonds, as_projectors
from symparent.algebra.coefficients import Operator, gather, over_one_denominator, value_of
from symparent.algebra.degrees import system_size
from symparent.algebra.evaluation import MAX_STEPS, Evaluation
from symparent.algebra.indices import Monomial
from symparent.algebra.monomials import Budget, as_product, sites_of
from symparent.algebra.overlapping import Overlapping, degree
from symparent.algebra.pasted import derivable
from symparent.algebra.totals import Total, polynomial_through
from symparent.errors import InputError, LimitError, located
from symparent.exact.literals import fraction
from symparent.notation import symbolic
from symparent.notation.steps import Step, standalone, steps_latex, steps_notebook, steps_text
from symparent.operators.named_spaces import Spin
from symparent.operators.products import format_product
from symparent.operators.spaces import Space
from symparent.operators.syntax import Tree

SpinLike = float | Fraction | str | Space

Terms = dict[str, sympy.Expr]

NOTEBOOK_TERMS = 100
_NOTEBOOK_STEPS = 40
_MAX_LEVELS = 32
_QUICK = 200  # unknowns up to which the normal form is tried unasked
_SILENT = ("multiply out", "power", "projector", "total spin")
"""Steps that are left out when they only repeat the result."""


@dataclass(frozen=True, repr=False)
class Derivation:
    """`terms` maps each product, in the operator syntax, to its SymPy coefficient.

    The last of `steps` is the result. `omitted_steps` counts those left out of a long derivation.
    """

    _terms: Terms | Callable[[], Terms] = field(compare=False)
    steps: tuple[Step, ...]
    omitted_steps: int = 0
    _brief: Step | None = field(default=None, compare=False)

    @cached_property
    def terms(self) -> Terms:
        """Return the coefficient of each product. A result in factors is multiplied out first."""
        return self._terms() if callable(self._terms) else self._terms

    @property
    def result(self) -> str:
        """Return the reduced expression, in the operator syntax."""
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
        if callable(self._terms):
            return f"<Derivation: a polynomial in a total spin, {len(self.steps):,} steps>"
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
    """Reduce an expression to dot products with at most one chiral factor.

    On spins 1/2 they do not overlap. A site of spin S stands in up to 2 S factors.

    Args:
        text: The expression, in the operator syntax. Coefficients may be symbols.
        normal_form: Whether equal operators must give equal terms.
        spin: One spin, or one for each site.
        bond_projectors: Whether to write projectors on total spin, which needs disjoint bonds.
        steps: Whether to record the steps as well as the result.

    Example:
        >>> sp.derive("(S0.S1)^2").result
        '3/16 - 1/2 (S0.S1)'
    """
    if not isinstance(text, str):
        raise InputError("the expression must be text, such as '(S0.S1) (S1.S2)'")
    spaces = spin_spaces(spin)
    tree = derivable(text)
    spins: Bonds | Overlapping | None = Bonds(spaces) if bond_projectors else None
    if not spins and any(space.dimension > 2 for space in spaces):
        spins = Overlapping(spaces)
    work = Evaluation(text, spins, MAX_STEPS if steps else 0)
    in_factors = isinstance(spins, Overlapping) and not normal_form and _in_factors(tree, work)
    if in_factors:
        return Derivation(partial(_multiplied_out, text, spaces), in_factors[0 if steps else -1 :])
    value = work.evaluate(tree)
    if spins is None:
        value = _with_relations(value, work, normal_form)
    elif isinstance(spins, Bonds):
        value = _in_projectors(value, work, spins)
    else:
        value = _tidied(value, work, spins, normal_form)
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


def _multiplied_out(text: str, spaces: tuple[Space, ...]) -> Terms:
    return derive(text, spin=spaces, normal_form=True, steps=False).terms


def _leaves(tree: Tree) -> list[Tree]:
    return [tree] if tree.factor else [leaf for child in tree.children for leaf in _leaves(child)]


def _in_factors(tree: Tree, work: Evaluation) -> tuple[Step, ...]:
    """Return the steps for a polynomial in the total spin of three or more sites, if it is one."""
    factors = [leaf.factor for leaf in _leaves(tree) if leaf.factor]
    sets = {tuple(sorted(factor.sites)) for factor in factors}
    if len(sets) != 1 or any(factor.kind not in ("Proj", "total") for factor in factors):
        return ()
    if len(sites := sets.pop()) < 3 or _needs_numbers(tree):
        return ()
    for leaf in _leaves(tree):
        work.check(leaf)
    total = Total(sites, work.spaces_of(sites))
    if len(total.levels) > _MAX_LEVELS:
        raise LimitError(f"these sites have more than {_MAX_LEVELS} total spins; use fewer")

    def at(part: Tree, twice: int) -> Tree:
        if part.factor:
            return Tree(
                "number", part.column, value=Fraction(str(total.values(part.factor)[twice]))
            )
        return replace(part, children=tuple(at(child, twice) for child in part.children))

    values = {
        t: value_of(Evaluation(work.text, None, 0).evaluate(at(tree, t))) for t in total.levels
    }
    if polynomial_through({sympy.Integer(t * (t + 2)): y for t, y in values.items()}).degree() < 2:
        return ()
    left = symbolic.written(tree)
    result = Step("result", left, total.written_out(values))
    steps = [*total.steps(left, values), *total.steps_in_x(left, values)]
    return *(step for step in steps if str(step) != str(result)), result


def _needs_numbers(tree: Tree) -> bool:
    """Return whether an operator stands where only a number may."""
    under = tree.children if tree.kind in ("call", "inverse") else ()
    under += tree.children[1:] if tree.kind == "power" else ()
    return any(child.has_operator for child in under) or any(map(_needs_numbers, tree.children))


def _tidied(value: Operator, work: Evaluation, spins: Overlapping, normal_form: bool) -> Operator:
    """Return the normal form or, if that is free to choose and longer, the products as they are."""
    numerator, denominator = over_one_denominator(value)

    def form(normal: bool) -> Operator:
        budget = Budget()
        for paired in (True, False):
            parts = {a: spins.rewritten(t, budget, normal, paired) for a, t in numerator.items()}
            # Only a Hermitian operator is shorter to read with each product beside its reverse.
            if all(len({degree(m) % 2 for m in terms}) < 2 for terms in parts.values()):
                break
        return gather((a / denominator, terms) for a, terms in parts.items())

    if normal_form:
        return form(normal=True)
    counts = (Counter(chain(*m)).values() for terms in numerator.values() for m in terms)
    is_quick = all(system_size(tuple(sorted(each))) <= _QUICK for each in counts)
    forms = []
    for normal in (True, False) if is_quick else (False,):
        with suppress(LimitError):
            forms.append(form(normal))
    return min(forms, key=lambda operator: sum(map(len, operator.values())), default=value)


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
