"""A basis, cut down by the symmetries in use and summed over the point group."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial

from symparent.bases.invariance import coordinates, invariant_part, keeps_span, lies_in_span
from symparent.families.family import Basis, basis_supports, family_of, image_moves
from symparent.geometry.orbits import move_support, orbits
from symparent.geometry.point_group import Permutation
from symparent.networks.network import Patch
from symparent.operators.products import Factor, Product, relabel, support
from symparent.operators.sums import OperatorSum, collect, moved
from symparent.symmetry.group import Symmetries
from symparent.symmetry.on_site import REAL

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
        """Return the most sites that one product acts on, and the highest total power."""
        return max((len(support(p)), sum(f.power for f in p)) for p, _ in self.seed)


IDENTITY = Orbit(((),), None, (((), 1),))


def keeping_basis(patch: Patch, basis: Basis, symmetries: Symmetries) -> Symmetries:
    """Return those of `symmetries` that keep the span of the basis."""
    group, dimensions = symmetries.group, patch.dimensions
    if not family_of(basis).takes_any_group:
        symmetries = replace(symmetries, on_site=replace(symmetries.on_site, found=None))
    if family_of(basis).is_closed:
        supports = set(basis_supports(patch, basis))
        kept = (g for g in group if {move_support(g, s) for s in supports} == supports)
        return replace(symmetries, group=tuple(kept))
    operators = _operators(patch, basis)
    if not basis.images:
        span = coordinates(operators, dimensions)
        images = (coordinates([moved(o, g) for o in operators], dimensions) for g in group)
        group = tuple(
            g for g, image_span in zip(group, images, strict=True) if lies_in_span(image_span, span)
        )
    return Symmetries(group, symmetries.on_site.where(partial(keeps_span, operators, dimensions)))


def basis_orbits(patch: Patch, basis: Basis, symmetries: Symmetries) -> list[Orbit]:
    """Return the identity, then the symmetric operators of the basis, which may be dependent."""
    products = family_of(basis).invariant_products(patch, basis, REAL in symmetries.on_site)
    if products is not None:
        return [IDENTITY, *_product_orbits(products, symmetries.group)]
    operators = family_of(basis).symmetric_operators(patch, basis, symmetries)
    if operators is None:
        operators = _operators(patch, basis)
        for symmetry in symmetries.on_site:
            operators = invariant_part(operators, patch.dimensions, symmetry)
    sums = (_orbit_sum(o, symmetries.group) for o in _distinct(operators, symmetries.group))
    return [IDENTITY, *(orbit for orbit in sums if orbit and any(orbit.products))]


def _operators(patch: Patch, basis: Basis) -> list[OperatorSum[complex]]:
    """Return the identity and the family's operators, with the images that the basis asks for."""
    family = family_of(basis)
    written = list(family.operators(patch, basis))
    if not family.is_closed:
        written = [
            dict(o)
            for orbit in _expression_orbits(written, image_moves(patch, basis))
            for o in orbit
        ]
    return [{(): 1}, *written]


def _distinct(operators: list[OperatorSum[complex]], group: Group) -> list[OperatorSum[complex]]:
    return [dict(orbit[0]) for orbit in _expression_orbits(operators, group)]


def _expression_orbits(operators: list[OperatorSum[complex]], group: Group) -> list[list[tuple]]:
    def frozen(operator: OperatorSum[complex]) -> tuple:
        """Return a key shared by operators that differ by a sign."""
        items = sorted(operator.items(), key=lambda item: item[0])
        first = complex(items[-1][1])
        sign = -1 if (first.real, first.imag) < (0, 0) else 1
        return tuple((product, sign * weight) for product, weight in items)

    return orbits(map(frozen, operators), group, lambda g, items: frozen(moved(dict(items), g)))


def site_mask(product: Product) -> int:
    """Return one bit for each site of a product of disjoint factors."""
    return sum(map(_factor_mask, product))


@lru_cache(maxsize=2**14)
def _factor_mask(factor: Factor) -> int:
    return sum(1 << site for site in factor.sites)


def _product_orbits(products: Iterable[Product], group: Group) -> Iterator[Orbit]:
    """Return the orbits of products of disjoint factors, which can number 100,000.

    They are found on one support of each orbit of supports, and carried to the others.
    """
    on_sites = defaultdict(list)
    for product in products:
        on_sites[site_mask(product)].append(product)
    listed = {support(orbit_products[0]): orbit_products for orbit_products in on_sites.values()}
    images = {g: cache(lambda factor, g=g: relabel((factor,), g)[1][0]) for g in group}

    def image(g: Permutation, product: Product) -> Product:
        return tuple(sorted(map(images[g], product)))

    for sites, *_ in orbits(listed, group, move_support):
        carriers = {move_support(g, sites): g for g in group}.values()
        keeping = [g for g in group if move_support(g, sites) == sites]
        for orbit_products in orbits(listed[sites], keeping, image):
            members = sorted([image(g, product) for g in carriers for product in orbit_products])
            if not any(factor.about.antisymmetric for factor in members[0]):
                yield Orbit(tuple(members), None, ((members[0], len(members)),))
            elif orbit := _orbit_sum({members[0]: 1}, group):
                yield orbit


def _orbit_sum(operator: OperatorSum[complex], group: Group) -> Orbit | None:
    """Return the sum of the distinct images of `operator`; None if they cancel."""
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
