"""The rules by which overlapping products of any spins are reduced, as steps of a derivation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations

import sympy

from symparent.algebra.indices import Monomial
from symparent.notation import symbolic
from symparent.notation.steps import Step
from symparent.notation.symbolic import Formula
from symparent.operators.products import Factor


def offences(word: Monomial, twice: Callable[[int], int]) -> Iterator[tuple[str, Monomial, int]]:
    """Yield the parts of a product that are not reduced, each with its rule and a site."""
    for first, second in combinations(word, 2):
        site = min(set(first) & set(second), default=None)
        if len(first) == len(second) == 3:
            yield "epsilon-epsilon", (first, second), first[0] if site is None else site
        elif site is not None and first > second:
            yield "reordering", (first, second), site
    at = defaultdict(list)
    for block in sorted(word):
        for site in block:
            at[site].append(block)
    for site, blocks in at.items():
        if len(blocks) > twice(site):
            yield "lower degree", tuple(blocks[: twice(site) + 1]), site


def pattern(word: Monomial, twice: Callable[[int], int]) -> tuple:
    """Return a key shared by products that differ only in the numbers of their sites."""
    places = ((twice(i), *(i in block for block in word)) for i in set().union(*word))
    return tuple(sorted(places))


def one_site_rules(rule: str, site: int, twice: int) -> list[Step]:
    """Return what is known of one spin that `rule` uses."""

    def component(axis: str, power: int = 1) -> Formula:
        return symbolic.product((Factor((site,), f"S{axis}", power),) if power else ())

    x, y, z = map(component, "xyz")
    bracket = Formula(f"[{x.text}, {y.text}]", f"[{x.latex}, {y.latex}]")
    squares = symbolic.total(component(axis, 2) for axis in "xyz")
    steps = [
        Step("commutation", bracket, symbolic.term(sympy.I, z)),
        Step("Casimir", squares, symbolic.number(sympy.Rational(twice * (twice + 2), 4))),
    ]
    if rule != "lower degree":
        return steps
    m = sympy.Dummy()
    zero = sympy.Poly(sympy.prod(m - sympy.Rational(k, 2) for k in range(-twice, twice + 1, 2)), m)
    lower = (symbolic.term(-c, component("z", n)) for (n,), c in zero.terms()[1:])
    return [*steps, Step("spin polynomial", component("z", twice + 1), symbolic.total(lower))]
