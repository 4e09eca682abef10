"""Bonds between any two spins: powers of x = Si.Sj against projectors on total spin.

On a bond, x has one eigenvalue for each total spin, so both are bases of the invariant operators.
A block here is (i, j, n): x to the power n or, after `to_projectors`, the projector on spin n/2.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from symparent.algebra.indices import Monomial
from symparent.algebra.monomials import Budget, Sum, check_size, combine
from symparent.errors import InputError, LimitError
from symparent.operators.products import Factor, Product
from symparent.operators.spaces import Space

MAX_SPIN = 10

Bond = tuple[int, ...]
Polynomial = tuple[Fraction, ...]

_WORK = 10
"""A product here takes about as long as this many products of spins 1/2."""


def require_small(spaces: tuple[Space, ...]) -> None:
    if max(space.spin for space in spaces) > MAX_SPIN:
        raise LimitError(f"spins above {MAX_SPIN} are past the limit; use a smaller one")


@lru_cache(maxsize=256)
def levels(first: Space, second: Space) -> dict[int, Fraction]:
    """Return the eigenvalue of x at each total spin s, under the key 2s."""
    a, b = first.spin, second.spin
    return {
        twice: (Fraction(twice * (twice + 2), 4) - a * (a + 1) - b * (b + 1)) / 2
        for twice in range(int(2 * abs(a - b)), int(2 * (a + b)) + 1, 2)
    }


@lru_cache(maxsize=1024)
def interpolate(points: tuple[Fraction, ...], values: tuple[Fraction, ...]) -> Polynomial:
    """Return the polynomial with these values, constant term first: Lagrange's formula."""
    total = [Fraction(0)] * len(points)
    for point, value in zip(points, values, strict=True):
        part = [value]
        for other in points:
            if other != point:
                pairs = zip([Fraction(0), *part], [*part, Fraction(0)], strict=True)
                part = [(low - other * coefficient) / (point - other) for low, coefficient in pairs]
        total = [a + b for a, b in zip(total, part, strict=True)]
    return tuple(total)


@dataclass(frozen=True)
class Bonds:
    """Sums of products on bonds that do not overlap. `spaces` has one entry, or one per site."""

    spaces: tuple[Space, ...]

    def __post_init__(self) -> None:
        require_small(self.spaces)

    def on_sites(self, count: int) -> tuple[Space, ...]:
        return self.spaces * count if len(self.spaces) == 1 else self.spaces

    def levels(self, bond: Bond) -> dict[int, Fraction]:
        return levels(*(self.spaces[site % len(self.spaces)] for site in bond))

    def _polynomial(self, bond: Bond, values: list[Fraction]) -> Sum:
        weights = interpolate(tuple(self.levels(bond).values()), tuple(values))
        return {((*bond, n),) if n else (): w for n, w in enumerate(weights) if w}

    def factor(self, factor: Factor) -> Sum:
        """Return a dot product, a swap or a projector, in powers of x."""
        if len(factor.sites) != 2:
            raise InputError("with bond projectors, write factors on two sites")
        bond = tuple(sorted(factor.sites))
        spectrum = self.levels(bond)
        values = {
            "dot": list(spectrum.values()),
            "P": [Fraction((-1) ** ((max(spectrum) - twice) // 2)) for twice in spectrum],
            "Proj": [Fraction((twice,) == factor.label) for twice in spectrum],
        }
        return self._polynomial(bond, values[factor.kind])

    def multiply(self, left: Sum, right: Sum, budget: Budget) -> Sum:
        budget.spend(_WORK * len(left) * len(right))
        return combine(
            (a * b, self._product(p, q, budget)) for p, a in left.items() for q, b in right.items()
        )

    def _product(self, left: Monomial, right: Monomial, budget: Budget) -> Sum:
        powers = {block[:2]: block[2] for block in left}
        for block in right:
            powers[block[:2]] = powers.get(block[:2], 0) + block[2]
        if len({site for bond in powers for site in bond}) < 2 * len(powers):
            raise InputError("with bond projectors, bonds may not overlap; use disjoint ones")
        parts = [
            self._polynomial(bond, [x**power for x in self.levels(bond).values()])
            for bond, power in sorted(powers.items())
        ]
        return _disjoint_product(parts, budget)

    def to_projectors(self, terms: Sum, bonds: set[Bond], budget: Budget) -> Sum:
        """Rewrite in projectors. On several bonds, 1 takes the place of each lowest one."""

        def parts(monomial: Monomial) -> Iterator[Sum]:
            blocks = monomial or [(*bond, 0) for bond in bonds if len(bonds) == 1]
            for *bond, power in blocks:
                values = {twice: x**power for twice, x in self.levels(tuple(bond)).items()}
                shift = values[min(values)] if len(bonds) > 1 else Fraction(0)
                part: Sum = {((*bond, twice),): value - shift for twice, value in values.items()}
                yield {block: weight for block, weight in {**part, (): shift}.items() if weight}

        return combine((w, _disjoint_product(list(parts(m)), budget)) for m, w in terms.items())


def _disjoint_product(parts: list[Sum], budget: Budget) -> Sum:
    size = math.prod(map(len, parts))
    check_size(size)
    budget.spend(_WORK * size)
    return {
        tuple(block for monomial, _ in choice for block in monomial): math.prod(
            (weight for _, weight in choice), start=Fraction(1)
        )
        for choice in itertools.product(*(part.items() for part in parts))
    }


def as_powers(monomial: Monomial) -> Product:
    return tuple(Factor(block[:2], "dot", block[2]) for block in monomial)


def as_projectors(monomial: Monomial) -> Product:
    return tuple(Factor(block[:2], "Proj", label=block[2:]) for block in monomial)
