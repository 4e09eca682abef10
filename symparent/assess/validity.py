"""The values of the parameters at which a formula is a parent term.

h is one exactly where all its eigenvalues that are not identically zero are positive, and the image
has its generic dimension. Both are read from characteristic polynomials.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import sympy

from symparent.assess.patch_algebra import PatchAlgebra
from symparent.formulas import signs
from symparent.formulas.field import Element
from symparent.formulas.linear import Vector, combined, outer, overlap
from symparent.formulas.signs import Levels, Point

_MAX_WORK = {True: 10**7, False: 6 * 10**4}
"""The most products of formulas for the eigenvalues of one block, with one parameter and else."""
_MAX_CHARACTERS = 2000


@dataclass(frozen=True)
class Validity:
    """`keys` are `valid` and `validity` of the report, which say where a formula holds."""

    keys: dict[str, Any]
    holds_at_default: bool


@dataclass(frozen=True, eq=False)
class Conditions:
    """The eigenvalues of h on one patch, and of the Gram matrix of the states of its image."""

    algebra: PatchAlgebra
    energies: Levels
    weights: Levels
    needs_real_roots: bool

    @classmethod
    def of(cls, algebra: PatchAlgebra, h: Vector) -> Conditions | None:
        """Return None if a block is too large for its characteristic polynomial."""
        field, states = algebra.field, algebra.states
        if len(states) < algebra.patch.size:
            pairs = ((i, j) for i in range(len(states)) for j in range(len(states)))
            gram = {(i, j): x for i, j in pairs if (x := overlap(states[i], states[j], field))}
        else:
            gram = combined((1, outer(state)) for state in states)
        used = {k for x in h.values() for k, n in enumerate((x.above * x.below).degrees()) if n > 0}
        most = _MAX_WORK[len(used - {k for k, _ in field.rules}) <= 1]
        for block in signs.blocks(h) + signs.blocks(gram):
            if len(block) * len({i for i, _ in block}) ** 2 > most:
                return None
        in_h = any(field.variables[k].free_symbols for k, _ in field.rules if k in used)
        return cls(algebra, signs.levels(h, field), signs.levels(gram, field), in_h)

    @cached_property
    def poles(self) -> list[Element]:
        field, names = self.algebra.field, {node.name for node in self.algebra.patch.nodes}
        entries = (x for name in names for x in self.algebra.entries(name).values())
        written = [field.of(x).above for x in self.algebra.divisors]  # these may have cancelled
        below = {str(x): x for x in [*(x.below for x in [*entries, *self.radicands]), *written]}
        return [Element(field, x, field.unit) for x in below.values() if not x.is_constant()]

    @cached_property
    def radicands(self) -> list[Element]:
        field = self.algebra.field
        return [field.of(x) for x in field.radicands if x.free_symbols]

    @property
    def positive(self) -> list[Element]:
        return [x for sums, _ in self.energies for x in sums]

    @property
    def nonzero(self) -> list[Element]:
        return self.poles + [sums[-1] for sums, _ in self.weights]

    def fault(self, point: Point) -> str:
        """Return why h is no parent term at the point, or nothing if it is one."""
        if not all(signs.sign(x.formula, point) for x in self.poles):
            return "a tensor has a pole"
        is_real = all(signs.sign(x.formula, point) in (0, 1) for x in self.radicands)
        if self.needs_real_roots and not is_real:
            return "a square root in h is not real"
        found, generic = signs.rank_at(self.weights, point), signs.rank(self.weights)
        if found < generic and not is_real:  # the Gram matrix took the roots to be real
            found = signs.rank_of(self.algebra.states, point)
        if found < generic:
            return f"the image changes, from dimension {generic} to {found}"
        found_signs = {signs.sign(x.formula, point) for x in self.positive}
        if None in found_signs:
            return "h has a pole"
        if -1 in found_signs:
            return "h is not positive"
        if 0 in found_signs:
            return (
                f"h has {self.algebra.patch.size - signs.rank_at(self.energies, point)} zero modes"
            )
        return ""


def relations(conditions: Sequence[Conditions]) -> list[sympy.Basic]:
    positive = (x for patch in conditions for x in patch.positive)
    nonzero = (x for patch in conditions for x in patch.nonzero)
    roots = (x.formula >= 0 for patch in conditions for x in patch.radicands)
    return [*signs.inequalities(positive, nonzero), *dict.fromkeys(roots)]


def relation_text(relation: Any) -> str:
    text = f"{relation.lhs} {relation.rel_op} 0" if relation.is_Relational else str(relation)
    return text.replace("**", "^")


def validity(conditions: Sequence[Conditions]) -> dict[str, Any] | None:
    """Return the keys `valid` and `validity`, or None if they would be too long to read."""
    free = {x for patch in conditions for x in patch.algebra.field.free}
    if len(free) == 1 and (name := free.pop()).is_Symbol:
        return _on_the_line(conditions, name)
    listed = relations(conditions)
    text = _listed(list(map(relation_text, listed)))
    if len(text) > _MAX_CHARACTERS:
        return None
    words = f"exactly where {text}" if listed else "for all real values of the parameters"
    if any(patch.radicands and not patch.needs_real_roots for patch in conditions):
        words += " (values with a complex square root were not looked at)"
    return _keys(sympy.And(*listed), words, inequalities=list(map(relation_text, listed)))


def at_points(points: Sequence[Point]) -> dict[str, Any]:
    """Return the keys for a formula that is known to be valid at some points only."""
    checked = [{str(name): str(x) for name, x in point.items()} for point in points]
    each = (", ".join(f"{name} = {x}" for name, x in point.items()) for point in checked)
    words = (
        f"at and near the points that were checked ({'; '.join(each)}). Its blocks are too large "
        "for inequalities, so nothing is known of other values"
    )
    known = sympy.Or(*(sympy.And(*(sympy.Eq(*pair) for pair in p.items())) for p in points))
    return _keys(known, words, complete=False, checked=checked)


def _keys(condition: sympy.Basic, words: str, **more: Any) -> dict[str, Any]:
    return {"valid": str(condition), "validity": {"text": words, "complete": True, **more}}


def _on_the_line(conditions: Sequence[Conditions], name: sympy.Symbol) -> dict[str, Any]:
    def fault(value: sympy.Expr) -> str:
        return next(filter(None, (entry.fault({name: value}) for entry in conditions)), "")

    edges = (
        x
        for entry in conditions
        for x in [*entry.nonzero, *entry.radicands, *(sums[-1] for sums, _ in entry.energies)]
    )
    points = signs.zeros_and_poles(edges, name)
    at, inside = list(map(fault, points)), list(map(fault, signs.between(points)))
    # A root of a conjugate formula is no special point, and looks like both of its sides.
    special = [k for k, entry in enumerate(at) if not entry == inside[k] == inside[k + 1]]
    points, at = [points[k] for k in special], [at[k] for k in special]
    inside = [*(inside[k] for k in special), inside[-1]]
    pieces = list(
        _pieces(name, points, [not entry for entry in at], [not entry for entry in inside])
    )
    listed = [
        {"value": str(x), "shown": point_text(x), "reason": entry or "a square root is zero"}
        for x, entry in zip(points, at, strict=True)
    ]
    condition = sympy.Or(*(condition for condition, _ in pieces))
    words = ", and ".join(text for _, text in pieces)
    return _keys(condition, words, parameter=str(name), special_points=listed)


def _pieces(
    name: sympy.Symbol, points: list[sympy.Expr], at: list[bool], inside: list[bool]
) -> Iterator[tuple[sympy.Basic, str]]:
    """Yield each run of valid intervals as a condition and in words, without its bad points."""
    for is_valid, group in groupby(range(len(inside)), inside.__getitem__):
        run = list(group)
        bad = [points[k] for k in run[:-1] if at[k] != is_valid]
        if not is_valid:
            yield from ((sympy.Eq(name, x), f"at {name} = {point_text(x)}") for x in bad)
            continue
        bounds, words = [sympy.Ne(name, x) for x in bad], str(name)
        if (k := run[0] - 1) >= 0:
            bounds.append(name >= points[k] if at[k] else name > points[k])
            low, equal = point_text(points[k]), ("=" if at[k] else "")
            words = f"{low} <{equal} {name}" if run[-1] < len(points) else f"{name} >{equal} {low}"
        if (k := run[-1]) < len(points):
            bounds.append(name <= points[k] if at[k] else name < points[k])
            words = f"{words} <{'=' if at[k] else ''} {point_text(points[k])}"
        but = (" except " if bad else "") + _listed([f"{name} = {point_text(x)}" for x in bad])
        yield sympy.And(*bounds), f"for {'all real ' if words == str(name) else ''}{words}{but}"


def point_text(value: sympy.Expr) -> str:
    return f"{float(value):.10g}" if value.has(sympy.CRootOf) else str(value).replace("**", "^")


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
