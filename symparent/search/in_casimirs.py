"""Writing terms that depend only on Casimirs as polynomials in (J0.J1) and Casimir(0,1,2)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from symparent.hamiltonians.terms import Term, weighted_products
from symparent.networks.network import Patch
from symparent.notation.numbers import simple_fraction
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import Factor, support
from symparent.operators.sums import OperatorSum, collect, moved
from symparent.symmetry.generators import Generators, state_generators

_MAX_STATES = 1024
_ALIKE = 1e-11  # the relative difference of two levels that are the same


def in_casimirs(terms: Sequence[Term], patch: Patch, always: bool = False) -> tuple[Term, ...]:
    """Return the same sum with a text for the part on each set of sites, or else as it is.

    That is tried if a projector would be defined by ladder operators, or if `always` says so.
    """
    factors = {factor for term in terms for product in term.products for factor in product}
    has_ladders = any(f.kind == "Span" and ":" in f.label[0] for f in factors)
    if not (always or has_ladders) or not (generators := state_generators(patch.network)):
        return tuple(terms)
    parts: dict[tuple[int, ...], OperatorSum[complex]] = defaultdict(dict)
    for product, weight in collect(weighted_products(terms)).items():
        parts[support(product)][product] = weight
    constant = total = parts.pop((), {(): 0})[()].real
    index, written = terms[0].patch, []
    for sites, part in parts.items():
        if (values := _values(part, sites, patch, generators)) is None:
            return tuple(terms)
        least = min(values.values())
        size = max(values.values()) - least
        if size > _ALIKE * max(map(abs, part.values())):
            shifted = {c: _number((value - least) / size) for c, value in values.items()}
            front, text = _polynomial(shifted, sites, patch, generators)
            pairs = collect([*part.items(), ((), -least)], _ALIKE * size).items()
            products, weights = zip(*((p, w / front / size) for p, w in pairs), strict=True)
            written.append(Term(front * size, products, weights, index, written=text))
        constant, total = constant + least, abs(total) + size
    rest = [Term(constant, ((),), None, index)] if abs(constant) > _ALIKE * total else []
    return (*written, *rest)


def _values(
    part: OperatorSum[complex], sites: tuple[int, ...], patch: Patch, generators: Generators
) -> dict[Fraction, float] | None:
    """Return the value of the operator at each level of the Casimir, if it has one."""
    local = [patch.dimensions[i] for i in sites]
    if len(sites) < 2 or np.prod(local, dtype=float) > _MAX_STATES:
        return None
    matrix = LocalSum.of(moved(part, {s: k for k, s in enumerate(sites)}).items(), local).dense()
    values = {}
    for level, space in generators.levels([patch.sites[i].name for i in sites]).items():
        acted = matrix @ space
        values[level] = float(np.vdot(space, acted).real / space.shape[1])
        if abs(acted - values[level] * space).max() > _ALIKE * abs(matrix).max():
            return None
    return values


def _number(value: float) -> Fraction | float:
    return Fraction(0) if value < _ALIKE else simple_fraction(value) or value


def _polynomial(
    values: dict[Fraction, Fraction | float],
    sites: tuple[int, ...],
    patch: Patch,
    generators: Generators,
) -> tuple[float, str]:
    """Return a positive number, and the polynomial that it multiplies, which starts with +-1."""
    import sympy

    from symparent.algebra.totals import factored, multiplied_out, polynomial_through
    from symparent.notation import symbolic

    if len(sites) == 2:
        squares = sum(generators.square(patch.sites[i].name) for i in sites)
        values = {(level - squares) / 2: value for level, value in values.items()}
    points = {sympy.Rational(x): sympy.Rational(y) for x, y in values.items()}
    front = abs(polynomial_through(points).LC())
    digits = None if all(isinstance(y, Fraction) for y in values.values()) else 16
    points = {x: y / front for x, y in points.items()}
    variable = symbolic.product((Factor(sites, "generators" if len(sites) == 2 else "Casimir"),))
    spell = multiplied_out if len(sites) == 2 else factored
    return float(front), spell(points, variable, digits).text
