"""One overlap worked in components, with the factors that spin operators bring."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from symparent.algebra.indices import IndexTerm, Monomial, SpinCluster, read_off, stages
from symparent.algebra.monomials import as_product, simplest_first
from symparent.notation import symbolic
from symparent.notation.steps import Step
from symparent.notation.symbolic import Formula

_LETTERS = "abcdefghklmnpq"


def shape(blocks: Sequence[SpinCluster]) -> tuple:
    """Return a key shared by overlaps that differ only in the numbers of their sites."""
    *left, right = blocks
    return len(right), tuple(sorted((len(b), len(set(b) & set(right))) for b in left))


def worked(blocks: Sequence[SpinCluster]) -> list[Step]:
    """Return the product of `blocks`, rule by rule."""
    unit = _unit(sum(map(len, blocks)), sum(len(block) == 3 for block in blocks))
    steps: list[Step] = []
    for rule, terms in stages(blocks):
        left = None if steps else symbolic.product(as_product(tuple(blocks)))
        steps.append(Step(rule, left, symbolic.total(_term(t, unit) for t in terms)))
    result = read_off(terms)
    vectors = [
        symbolic.term(result[m] * monomial_unit(m) / unit, symbolic.product(as_product(m)))
        for m in sorted(result, key=simplest_first)
    ]
    return [*steps, Step("vector notation", None, symbolic.total(vectors))]


def monomial_unit(monomial: Monomial) -> sympy.Expr:
    """Return the factor between the monomial and its product of spin operators."""
    sites = sum(map(len, monomial))
    return _unit(sites, sites % 2)


def _unit(spins: int, epsilons: int) -> sympy.Expr:
    return 2**spins * sympy.I**epsilons


def _term(term: IndexTerm, unit: sympy.Expr) -> Formula:
    tensors = [("delta", "delta", d) for d in term.deltas]
    tensors += [("eps", "varepsilon", epsilon) for epsilon in term.epsilons]
    text, latex = [], []
    for name, macro, indices in tensors:
        letters = "".join(_LETTERS[index] for index in indices)
        text.append(f"{name}^{letters}")
        latex.append(rf"\{macro}^{{{letters}}}")
    for site, index in term.spins:
        text.append(f"S{site}^{_LETTERS[index]}")
        latex.append(f"S_{{{site}}}^{{{_LETTERS[index]}}}")
    weight = term.weight * _unit(len(term.spins), len(term.epsilons)) / unit
    return symbolic.term(weight, Formula(" ".join(text) or "1", "".join(latex) or "1"))
