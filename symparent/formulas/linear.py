"""Linear algebra on sparse vectors of formulas. Its ranks are those at generic values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import sympy

from symparent.formulas.field import Element, Field

Vector = dict[Any, Element]
"""The entries that are not zero. A matrix is a vector whose keys are (row, column)."""


def combined(pairs: Iterable[tuple[Element | int, Vector]]) -> Vector:
    total: Vector = {}
    for weight, vector in pairs:
        for key, entry in vector.items() if weight else ():
            total[key] = total[key] + entry * weight if key in total else entry * weight
    return {key: entry for key, entry in total.items() if entry}


def in_real_parts(vector: Vector) -> Vector:
    """Return the vector over the reals, so that only real combinations are formed of it."""
    pairs = (((key, k), part) for key, x in vector.items() for k, part in enumerate(x.parts()))
    return {key: part for key, part in pairs if part}


class Span:
    """The span of the vectors that have been added. `kept` numbers the independent ones."""

    def __init__(self, field: Field) -> None:
        self.field, self.count = field, 0
        self.kept: list[int] = []
        self._pivots: list[tuple[Hashable, Vector, Vector]] = []

    def add(self, vector: Vector) -> Vector | None:
        """Add a vector. If earlier ones make it, return the weights of a sum that is zero."""
        weights, self.count = {self.count: self.field.one}, self.count + 1
        for key, pivot, pivot_row in self._pivots:
            if key in vector:
                weights = combined([(1, weights), (-vector[key], pivot_row)])
                vector = combined([(1, vector), (-vector[key], pivot)])
        if not vector:
            return weights
        key = min(vector, key=lambda k: (len(vector[k]), vector[k].above.total_degree()))
        scale = vector[key] ** -1
        self._pivots.append((key, combined([(scale, vector)]), combined([(scale, weights)])))
        self.kept.append(self.count - 1)
        return None


def null_space(vectors: Iterable[Vector], field: Field) -> list[Vector]:
    """Return the sums that are zero. Each has the weight 1 on a last vector that no other uses."""
    return list(filter(None, map(Span(field).add, vectors)))


def independent(vectors: Sequence[Vector], field: Field) -> list[Vector]:
    span = Span(field)
    return [vector for vector in vectors if span.add(vector) is None]


def primitive(vector: Vector) -> Vector:
    """Return the multiple whose entries are polynomials with no common factor, up to a sign."""
    field = next(iter(vector.values())).field
    below = reduce(lambda a, b: a * b / a.gcd(b), (x.below for x in vector.values()))
    whole = {key: x.above * (below / x.below) for key, x in vector.items()}
    common = reduce(lambda a, b: a.gcd(b), whole.values())
    numbers = [number for x in whole.values() for number in (x / common).coeffs()]
    common *= reduce(lambda a, b: a.gcd(b), numbers)
    return {key: Element(field, x / common, field.unit) for key, x in whole.items()}


def times(matrix: Vector, vector: Vector) -> Vector:
    return combined((vector[j], {i: x}) for (i, j), x in matrix.items() if j in vector)


def overlap(bra: Vector, ket: Vector, field: Field) -> Element:
    return sum((x.conjugate() * ket[key] for key, x in bra.items() if key in ket), field.zero)


def outer(vector: Vector) -> Vector:
    return {(i, j): a * b.conjugate() for i, a in vector.items() for j, b in vector.items()}


def projector(vectors: Iterable[Vector], field: Field) -> Vector:
    """Return the orthogonal projector on the span of the vectors."""
    basis: list[tuple[Element, Vector]] = []
    for vector in vectors:
        shares = ((-overlap(known, vector, field) * scale, known) for scale, known in basis)
        if rest := combined([(1, vector), *shares]):
            rest = primitive(rest)
            basis.append((overlap(rest, rest, field) ** -1, rest))
    return combined((scale, outer(vector)) for scale, vector in basis)


def projector_formulas(vectors: Sequence[Mapping[Any, sympy.Expr]]) -> dict[Any, sympy.Expr]:
    field = Field(x for vector in vectors for x in vector.values())
    converted = ({key: field.of(x) for key, x in vector.items()} for vector in vectors)
    return {key: x.formula for key, x in projector(converted, field).items()}


def characteristic(block: Vector, field: Field) -> Iterator[Element]:
    """Yield c1, c2, ... of x^r + c1 x^(r-1) + ..., whose roots are the eigenvalues other than 0.

    This is Faddeev and LeVerrier's recursion, which never divides by a formula. The block must be
    Hermitian.
    """
    rows: dict[Any, Vector] = defaultdict(dict)
    for (i, j), entry in block.items():
        rows[i][j] = entry
    power, k = {i: dict(row) for i, row in rows.items()}, 1
    while any(power.values()):
        coefficient = -sum((row[i] for i, row in power.items() if i in row), field.zero) / k
        yield coefficient
        shifted = {i: combined([(1, row), (1, {i: coefficient})]) for i, row in power.items()}
        power = {i: combined((x, shifted[j]) for j, x in row.items()) for i, row in rows.items()}
        k += 1
