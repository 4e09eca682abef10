"""A basis, cut down by the symmetries in use and summed over the point group."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from symparent.bases.custom_operators import custom_family, moved
from symparent.bases.families import heisenberg_family, string_family
from symparent.bases.invariance import coordinates, invariant_part, keeps_span, lies_in_span
from symparent.bases.supports import basis_supports
from symparent.geometry.orbits import move_support, orbits
from symparent.geometry.point_group import Permutation
from symparent.networks.patch import Patch
from symparent.operators.products import Expression, Factor, Product, collect, relabel, support
from symparent.problems.problem import Basis
from symparent.symmetry.group import ON_SITE, Symmetries

Group = Sequence[Permutation]


@dataclass(frozen=True)
class Orbit:
    """A symmetric operator: the sum of `products`, each times its weight (None: all 1).

    It is also the average of `seed` over the point group, which is all that a block needs.
    """

    products: tuple[Product, ...]
    weights: tuple[complex, ...] | None
    seed: tuple[tuple[Product, complex], ...]

    def weighted(self) -> Iterator[tuple[Product, complex]]:
        return zip(self.products, self.weights or (1,) * len(self.products), strict=True)

    @cached_property
    def complexity(self) -> tuple[int, int]:
        """The most sites that one product acts on, and the highest total power."""
        return max((len(support(p)), sum(f.power for f in p)) for p, _ in self.seed)


IDENTITY = Orbit(((),), None, (((), 1),))


def keeping_basis(patch: Patch, basis: Basis, symmetries: Symmetries) -> Symmetries:
    """Those of `symmetries` that keep the span of the basis."""
    group = symmetries.group
    if basis.family != "custom":
        supports = set(basis_supports(patch, basis))
        kept = (g for g in group if {move_support(g, s) for s in supports} == supports)
        return replace(symmetries, group=tuple(kept))
    operators: list[Expression] = [{(): 1}, *_custom_operators(patch, basis)]
    if not basis.images:
        span = coordinates(operators, patch.dimensions)
        group = tuple(
            g
            for g in group
            if lies_in_span(coordinates([moved(o, g) for o in operators], patch.dimensions), span)
        )
    held = {
        s: getattr(symmetries, s) and keeps_span(operators, patch.dimensions, s) for s in ON_SITE
    }
    return Symmetries(group, **held)


def basis_orbits(patch: Patch, basis: Basis, symmetries: Symmetries) -> list[Orbit]:
    """The identity, then the symmetric operators of the basis. They may be linearly dependent."""
    if basis.family == "heisenberg":
        # A chiral factor is imaginary; nothing else in this family can break a symmetry.
        products = heisenberg_family(patch, basis, basis.chiral and not symmetries.real)
        return [IDENTITY, *_product_orbits(products, symmetries.group)]
    family = _custom_operators if basis.family == "custom" else string_family
    operators: list[Expression] = [{(): 1}, *family(patch, basis)]
    for symmetry in ON_SITE:
        if getattr(symmetries, symmetry):
            operators = invariant_part(operators, patch.dimensions, symmetry)
    sums = (_orbit_sum(o, symmetries.group) for o in _distinct(operators, symmetries.group))
    return [IDENTITY, *(orbit for orbit in sums if orbit and any(orbit.products))]


def _custom_operators(patch: Patch, basis: Basis) -> list[Expression]:
    group = patch.point_group if basis.images else patch.point_group[:1]
    return [
        dict(frozen)
        for orbit in _expression_orbits(custom_family(patch, basis), group)
        for frozen in orbit
    ]


def _distinct(operators: list[Expression], group: Group) -> list[Expression]:
    return [dict(orbit[0]) for orbit in _expression_orbits(operators, group)]


def _expression_orbits(operators: list[Expression], group: Group) -> list[list[tuple]]:
    def frozen(operator: Expression) -> tuple:
        """Equal for operators that differ by a sign."""
        items = sorted(operator.items(), key=lambda item: item[0])
        first = complex(items[-1][1])
        sign = -1 if (first.real, first.imag) < (0, 0) else 1
        return tuple((product, sign * weight) for product, weight in items)

    return orbits(map(frozen, operators), group, lambda g, items: frozen(moved(dict(items), g)))


def _product_orbits(products: Iterable[Product], group: Group) -> Iterator[Orbit]:
    """For products of disjoint factors, of which there can be 100,000 and more."""

    @cache
    def image(g: Permutation, factor: Factor) -> Factor:
        return relabel((factor,), g)[1][0]

    for members in orbits(products, group, lambda g, p: tuple(sorted([image(g, f) for f in p]))):
        first = min(members)
        if all(factor.kind != "chiral" for factor in first):
            yield Orbit(tuple(sorted(members)), None, ((first, len(members)),))
        elif orbit := _orbit_sum({first: 1}, group):
            yield orbit


def _orbit_sum(operator: Expression, group: Group) -> Orbit | None:
    """The sum of the distinct images of `operator`; None if they cancel."""
    images = [[relabel(product, g) for product in operator] for g in group]
    weights = list(operator.values())
    copies = [{p: s * w for (s, p), w in zip(image, weights, strict=True)} for image in images]
    repeats = copies.count(copies[0])
    cutoff = 1e-12 * max(map(abs, weights))
    total = collect((item for copy in copies for item in copy.items()), cutoff)
    if not total:
        return None
    # Any image of a product has the same average, and the least one is most often shared.
    least = (min(column, key=lambda signed: signed[1]) for column in zip(*images, strict=True))
    scale = len(group) / repeats
    seed = collect((p, scale * s * w) for (s, p), w in zip(least, weights, strict=True))
    products = tuple(sorted(total, key=lambda p: (-len(support(p)), p)))
    written = tuple(total[p] / repeats for p in products)
    return Orbit(products, None if set(written) == {1} else written, tuple(seed.items()))
