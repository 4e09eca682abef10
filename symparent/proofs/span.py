"""What a basis contains, written out afresh from its definition and with no symmetry."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from symparent.bases.supports import basis_supports, listed_supports
from symparent.errors import InputError, LimitError, located
from symparent.geometry.point_group import Permutation
from symparent.networks.patch import Patch
from symparent.operators.expressions import MAX_POWER
from symparent.operators.products import (
    PAULI_KINDS,
    Factor,
    Product,
    adjoint,
    check_factor,
    format_product,
    is_disjoint,
    relabel,
    support,
)
from symparent.problems.problem import Basis
from symparent.proofs.exact import IMAGINARY, ONE, Exact, array
from symparent.proofs.linear import rank
from symparent.proofs.literals import Expression, collected, exact_expression
from symparent.proofs.matrices import product_entries
from symparent.runtime.limits import require_memory

MAX_PRODUCTS = 500_000


def outside_basis(h: Expression, patch: Patch, basis: Basis) -> str:
    """The part of h that the basis does not have, or "" if it has all of h."""
    if basis.family == "custom":
        columns = _flattened([*basis_elements(patch, basis), h], patch)
        return "" if rank(columns) == rank(columns[:, :-1]) else "this combination of products"
    supports = [set(sites) for sites in basis_supports(patch, basis)]
    for product in filter(None, h):
        sites = set(support(product))
        if not (_in_family(product, patch, basis) and any(sites <= each for each in supports)):
            return format_product(product)
    return ""


def _in_family(product: Product, patch: Patch, basis: Basis) -> bool:
    if basis.family == "general":
        return True
    limit = basis.max_factors or basis.max_weight or len(product)
    return (
        is_disjoint(product)
        and len(product) <= limit
        and sum(factor.kind == "chiral" for factor in product) <= 1
        and all(factor in _factors(factor.sites, patch, basis) for factor in product)
    )


def _factors(sites: tuple[int, ...], patch: Patch, basis: Basis) -> list[Factor]:
    """The family's factors on exactly these sites."""
    local = [patch.dimensions[i] for i in sites]
    if basis.family == "general" and len(sites) == 1:
        # With the identity, these span all matrices on the site.
        labels = list(itertools.product(range(local[0]), repeat=2))[:-1]
        return [Factor(sites, "E", label=label) for label in labels]
    if basis.family == "pauli" and len(sites) == 1:
        return [Factor(sites, letter) for letter in PAULI_KINDS]
    if basis.family == "heisenberg" and len(sites) == 2:
        # Powers above 2S are combinations of lower ones, and no file can hold one above MAX_POWER.
        top = min(basis.max_power or min(local) - 1, max(MAX_POWER, min(local) - 1))
        return [Factor(sites, "dot", p + 1) for p in range(top)]
    return [Factor(sites, "chiral")] if basis.chiral and len(sites) == 3 else []


def _products(sites: tuple[int, ...], patch: Patch, basis: Basis, room: int) -> Iterator[Product]:
    """The products of up to `room` disjoint factors on `sites`."""
    yield ()
    for k, first in enumerate(sites if room else ()):
        for count in range(3):
            for partners in itertools.combinations(sites[k + 1 :], count):
                rest = tuple(site for site in sites[k + 1 :] if site not in partners)
                for factor in _factors((first, *partners), patch, basis):
                    yield from ((factor, *p) for p in _products(rest, patch, basis, room - 1))


def basis_elements(patch: Patch, basis: Basis) -> list[Expression]:
    """Operators whose span is that of the basis, the identity first."""
    if basis.family == "custom":
        elements: list[Expression] = [{(): ONE}, *_custom(patch, basis)]
    else:
        room = basis.max_factors or basis.max_weight or len(patch.sites)
        products: dict[Product, None] = {}
        for sites in basis_supports(patch, basis):
            for product in _products(tuple(sorted(sites)), patch, basis, room):
                products[product] = None
                if len(products) > MAX_PRODUCTS:
                    raise LimitError(f"a proof can list at most {MAX_PRODUCTS:,} products")
        elements = [{p: ONE} for p in products if _in_family(p, patch, basis)]
    for factor in {factor for element in elements for product in element for factor in product}:
        check_factor(factor, patch.spaces)
    return elements


def _custom(patch: Patch, basis: Basis) -> list[Expression]:
    placed = []
    with located(key="problem.basis.operators"):
        for text, sites in itertools.product(basis.operators, listed_supports(patch, basis)):
            expression = exact_expression(text)
            if any(site >= len(sites) for product in expression for site in support(product)):
                raise InputError(f"'{text}' names a site past its support; count within it")
            placed.append(moved(expression, [sites]))
    group = patch.point_group if basis.images else [tuple(range(len(patch.sites)))]
    return distinct(moved(expression, [g]) for expression in placed for g in group)


def moved(expression: Expression, maps: Iterable[Permutation]) -> Expression:
    """The sum, over the maps, of the expression with site i moved to map[i]."""
    images = ((relabel(p, each), w) for each in maps for p, w in expression.items())
    return collected((product, w if sign > 0 else -w) for (sign, product), w in images)


def conjugated(expression: Expression) -> Expression:
    return collected((adjoint(product), w.conjugate()) for product, w in expression.items())


def hermitian_parts(expressions: Iterable[Expression]) -> list[Expression]:
    """O + O^H and i (O - O^H). Their real span has every Hermitian combination of the O."""
    parts = []
    for expression in expressions:
        for phase in (ONE, IMAGINARY):
            turned = {product: weight * phase for product, weight in expression.items()}
            other = conjugated(turned)
            same = spelling(turned) == spelling(other)
            parts.append(turned if same else collected([*turned.items(), *other.items()]))
    return distinct(parts)


def spelling(expression: Expression, sign: int = 1) -> frozenset:
    """Equal for two expressions only if they are equal."""
    return frozenset(
        (product, root, sign * part, weight.denominator)
        for product, weight in expression.items()
        for root, part in weight.parts.items()
        if part
    )


def distinct(expressions: Iterable[Expression]) -> list[Expression]:
    """Without zeros, and without repeats up to a sign."""
    found: dict[frozenset, Expression] = {}
    for expression in filter(None, expressions):
        found.setdefault(frozenset({spelling(expression), spelling(expression, -1)}), expression)
    return list(found.values())


def _flattened(expressions: Sequence[Expression], patch: Patch) -> Exact:
    """Each operator's matrix as a column, without the entries that are zero in all of them."""
    pieces = []
    for column, expression in enumerate(expressions):
        for product, weight in expression.items():
            entries, denominator = product_entries.__wrapped__(product, patch.dimensions)
            pieces += [
                (column, places, weight * Exact({root: value}, denominator))
                for (root, value), places in entries.items()
            ]
    rows = np.unique(np.concatenate([places for _, places, _ in pieces]))
    require_memory(60 * len(rows) * len(expressions), "the custom operators", "list fewer")
    cells = (((np.searchsorted(rows, places), k), value) for k, places, value in pieces)
    return array((len(rows), len(expressions)), cells)
