"""What a basis contains, written out afresh from its definition and with no symmetry."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import networkx as nx
import numpy as np

from symparent.errors import InputError, LimitError, located
from symparent.exact.linear import rank
from symparent.exact.literals import exact_expression
from symparent.exact.matrices import product_entries, require_dense
from symparent.exact.numbers import ONE, Exact, array
from symparent.exact.sums import ExactSum, distinct, moved_sum
from symparent.geometry.point_group import Permutation, distance_ranks
from symparent.operators import modes
from symparent.operators.fermions import letters_of, packed
from symparent.operators.kinds import PAULI_KINDS
from symparent.operators.products import (
    Factor,
    Product,
    check_factor,
    format_product,
    is_disjoint,
    support,
)
from symparent.operators.syntax import MAX_POWER
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.runtime.limits import require_memory

MAX_PRODUCTS = 500_000

Factors = Callable[[tuple[int, ...]], list[Factor]]


def _listed(patch: WrittenPatch) -> list[tuple[int, ...]]:
    if not patch.range:
        return list(patch.supports)
    near = nx.from_numpy_array(distance_ranks(patch.positions) <= min(patch.range, 10**6))
    return sorted(tuple(sorted(clique)) for clique in nx.find_cliques(near))


def _moves(patch: WrittenPatch) -> list[Permutation]:
    return patch.point_group if patch.images else [tuple(range(len(patch.spaces)))]


def _supports(patch: WrittenPatch) -> list[tuple[int, ...]]:
    """Return the supports and their images, without those that lie inside another."""
    sets = {frozenset(g[i] for i in sites) for sites in _listed(patch) for g in _moves(patch)}
    return sorted(
        tuple(sorted(members)) for members in sets if not any(members < other for other in sets)
    )


def outside_basis(h: ExactSum, patch: WrittenPatch) -> str:
    """Return the part of h that the basis does not have, or "" if it has all of h."""
    if patch.family == "custom":
        require_dense(patch.size)
        columns = _flattened([*basis_elements(patch), h], patch)
        return "" if rank(columns) == rank(columns[:, :-1]) else "this combination of products"
    supports = [set(sites) for sites in _supports(patch)]
    factors = cache(partial(_factors, patch=patch))
    for product in filter(None, h):
        sites = _reach(product) if patch.has_fermions else set(support(product))
        # h is Hermitian, so a product with a real weight is there with its conjugate.
        is_real = min(h[product].parts, default=1) > 0
        is_known = _in_family(product, patch, factors) or (is_real and _may_overlap(product, patch))
        if not (is_known and any(sites <= each for each in supports)):
            return format_product(product)
    return ""


def _reach(product: Product) -> set[int]:
    """Return the sites of the fermion operators that a product is made of."""
    if (word := letters_of(product)) is not None:
        return {letter.site for letter in word}
    return set(range(min(support(product)), max(support(product)) + 1))


def _even_words(sites: tuple[int, ...], patch: WrittenPatch) -> Iterator[Product]:
    """Yield every even product with at most one of Cdag, N and C on each mode."""
    listed = [(site, spin) for site in sites for spin in modes.spins_of(patch.dimensions[site])]
    choices = ([(), *((modes.Letter(role, *mode),) for role in modes.ON_A_MODE)] for mode in listed)
    for word in (sum(chosen, ()) for chosen in itertools.product(*choices)):
        if sum(letter.is_odd for letter in word) % 2 == 0:
            yield packed(modes.in_normal_order(word)[1])


def _in_family(product: Product, patch: WrittenPatch, factors: Factors) -> bool:
    """Return whether it is a product of the family, which has these `factors` on given sites."""
    if patch.family in ("general", "fermion"):  # that h is even is checked on its matrix
        return True
    if patch.overlapping and not _may_overlap(product, patch):
        return False
    limit = patch.longest or len(product)
    return (
        is_disjoint(product)
        and len(product) <= limit
        and sum(factor.kind == "chiral" for factor in product) <= 1
        and all(factor in factors(factor.sites) for factor in product)
    )


def _may_overlap(product: Product, patch: WrittenPatch) -> bool:
    """Return whether it is a real polynomial in few enough dot products and one chiral factor."""
    count = 0
    for factor in product:
        # A projector is a polynomial in the total S^2, with a root for each other total spin.
        twice = sum(patch.dimensions[i] - 1 for i in factor.sites)
        degrees = {"dot": 1, "chiral": 1, "Proj": twice // 2}
        degree = factor.label[0] // 2 if factor.kind == "total" else degrees.get(factor.kind)
        if degree is None:
            return False
        count += degree * factor.power
    chirals = sum(factor.power for factor in product if factor.kind == "chiral")
    return patch.overlapping and count <= patch.longest and chirals <= patch.chiral


def _overlapping(sites: tuple[int, ...], patch: WrittenPatch) -> Iterator[ExactSum]:
    """Yield the products of up to `longest` factors in every order, each with its conjugate."""
    factors = [Factor(pair, "dot") for pair in itertools.combinations(sites, 2)]
    factors += [
        Factor(three, "chiral") for three in itertools.combinations(sites, 3) if patch.chiral
    ]
    if len(factors) ** min(patch.longest, 64) > MAX_PRODUCTS or patch.longest > MAX_POWER:
        raise LimitError(f"a proof can list at most {MAX_PRODUCTS:,} products")
    for count in range(2, patch.longest + 1):
        for word in itertools.product(factors, repeat=count):
            if word <= word[::-1] and _may_overlap(word, patch):
                yield {word: ONE, word[::-1]: ONE}


def _factors(sites: tuple[int, ...], patch: WrittenPatch) -> list[Factor]:
    """Return the family's factors on exactly these sites."""
    local = [patch.dimensions[i] for i in sites]
    if patch.family == "general" and len(sites) == 1:
        # With the identity, these span all matrices on the site.
        labels = list(itertools.product(range(local[0]), repeat=2))[:-1]
        return [Factor(sites, "E", label=label) for label in labels]
    if patch.family == "pauli" and len(sites) == 1:
        return [Factor(sites, letter) for letter in PAULI_KINDS]
    if patch.family == "heisenberg" and len(sites) == 2:
        # Powers above 2S are combinations of lower ones, and no file can hold one above MAX_POWER.
        top = min(patch.max_power or min(local) - 1, max(MAX_POWER, min(local) - 1))
        return [Factor(sites, "dot", p + 1) for p in range(top)]
    return [Factor(sites, "chiral")] if patch.chiral and len(sites) == 3 else []


def _products(sites: tuple[int, ...], patch: WrittenPatch, room: int) -> Iterator[Product]:
    """Yield the products of up to `room` disjoint factors on `sites`."""
    yield ()
    for k, first in enumerate(sites if room else ()):
        for count in range(3):
            for partners in itertools.combinations(sites[k + 1 :], count):
                rest = tuple(site for site in sites[k + 1 :] if site not in partners)
                for factor in _factors((first, *partners), patch):
                    yield from ((factor, *p) for p in _products(rest, patch, room - 1))


def basis_elements(patch: WrittenPatch) -> list[ExactSum]:
    """Return operators whose span is that of the basis, the identity first."""
    if patch.family == "custom":
        elements: list[ExactSum] = [{(): ONE}, *_custom(patch)]
    else:
        room = patch.longest or len(patch.spaces)
        products: dict[Product, None] = {}
        for sites in _supports(patch):
            spelt = (
                _even_words(sites, patch) if patch.has_fermions else _products(sites, patch, room)
            )
            for product in spelt:
                products[product] = None
                if len(products) > MAX_PRODUCTS:
                    raise LimitError(f"a proof can list at most {MAX_PRODUCTS:,} products")
        factors = cache(partial(_factors, patch=patch))
        elements = [{p: ONE} for p in products if _in_family(p, patch, factors)]
        if patch.overlapping:
            elements += [pair for sites in _supports(patch) for pair in _overlapping(sites, patch)]
    for factor in {factor for element in elements for product in element for factor in product}:
        check_factor(factor, patch.spaces)
    return elements


def _custom(patch: WrittenPatch) -> list[ExactSum]:
    placed = []
    with located(key="problem.basis.operators"):
        for text, sites in itertools.product(patch.operators, _listed(patch)):
            expression = exact_expression(text)
            if any(site >= len(sites) for product in expression for site in support(product)):
                raise InputError(f"'{text}' names a site past its support; count within it")
            placed.append(moved_sum(expression, [sites]))
    return distinct(moved_sum(expression, [g]) for expression in placed for g in _moves(patch))


def _flattened(expressions: Sequence[ExactSum], patch: WrittenPatch) -> Exact:
    """Return each operator's matrix as a column, without the entries that are zero in all."""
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
