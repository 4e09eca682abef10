"""Factors such as (S0.S1) or X3, and products of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from symparent.errors import InputError
from symparent.operators.spaces import Space

PAULI_KINDS = ("X", "Y", "Z")
SPIN_KINDS = ("Sx", "Sy", "Sz")
SU2_KINDS = ("dot", "chiral", "P", "Proj")
"""The kinds of factor that commute with every global rotation."""


class Factor(NamedTuple):
    """One factor of a product, raised to `power`.

    `kind` is `dot` (Si.Sj), `chiral` (Si.SjxSk), one of PAULI_KINDS or SPIN_KINDS, `E` (|a><b|,
    with `label` (a, b)), `P` (moves the state of each site to the next one listed, cyclically) or
    `Proj` (projects on total spin s, with `label` (2s,)).
    """

    sites: tuple[int, ...]
    kind: str
    power: int = 1
    label: tuple[int, ...] = ()


Product = tuple[Factor, ...]
"""Factors as written, so the last one acts first. The empty product is the identity."""

Expression = dict[Product, complex]
"""A sum of products with numbers in front."""


@lru_cache(maxsize=2**14)
def format_factor(factor: Factor) -> str:
    sites, kind, power, label = factor
    listed = ",".join(map(str, sites))
    if kind == "dot":
        text = "(S{}.S{})".format(*sites)
    elif kind == "chiral":
        text = "(S{}.S{}xS{})".format(*sites)
    elif kind == "E":
        text = f"E{listed}[{label[0]},{label[1]}]"
    elif kind == "P":
        text = f"P({listed})"
    elif kind == "Proj":
        text = f"Proj[{Fraction(label[0], 2)}]({listed})"
    else:
        text = kind + listed
    return text if power == 1 else f"{text}^{power}"


def format_product(product: Product) -> str:
    return " ".join(map(format_factor, product)) or "1"


def support(product: Product) -> tuple[int, ...]:
    return tuple(sorted({site for factor in product for site in factor.sites}))


def is_disjoint(product: Product) -> bool:
    """Whether no two factors share a site."""
    sites = [site for factor in product for site in factor.sites]
    return len(sites) == len(set(sites))


@lru_cache(maxsize=2**16)
def _placed(factor: Factor, sites: tuple[int, ...]) -> tuple[int, Factor]:
    if factor.kind == "P":
        first = sites.index(min(sites))
        return 1, factor._replace(sites=sites[first:] + sites[:first])
    sign = 1
    if factor.kind == "chiral":
        i, j, k = sites
        sign = (-1) ** (((i > j) + (i > k) + (j > k)) * factor.power)
    return sign, factor._replace(sites=tuple(sorted(sites)))


def relabel(product: Product, sites: Sequence[int] | Mapping[int, int]) -> tuple[int, Product]:
    """Move site i to sites[i]. Returns a sign, from chiral factors, and the canonical spelling."""
    sign, factors = 1, []
    for factor in product:
        flip, moved = _placed(factor, tuple([sites[i] for i in factor.sites]))
        sign *= flip
        factors.append(moved)
    result = tuple(factors)
    return sign, tuple(sorted(result)) if is_disjoint(result) else result


def canonical(product: Product) -> tuple[int, Product]:
    """The sign and the one spelling shared by (S1.S0) X2 and X2 (S0.S1)."""
    return relabel(product, {site: site for site in support(product)})


def adjoint(product: Product) -> Product:
    """The Hermitian conjugate. The adjoint of a canonical product is canonical."""
    factors = []
    for factor in product:
        if factor.kind == "E":
            factor = factor._replace(label=factor.label[::-1])
        elif factor.kind == "P":
            factor = factor._replace(sites=factor.sites[:1] + factor.sites[:0:-1])
        factors.append(factor)
    return tuple(factors if is_disjoint(product) else reversed(factors))


def collect(pairs: Iterable[tuple[Product, complex]], cutoff: float = 0.0) -> Expression:
    """Add up equal products, and drop those whose coefficient is at most `cutoff` in size."""
    total: Expression = {}
    for product, weight in pairs:
        total[product] = total.get(product, 0) + weight
    return {product: weight for product, weight in total.items() if abs(weight) > cutoff}


def check_factor(factor: Factor, spaces: Sequence[Space]) -> None:
    """Raise unless the factor makes sense on sites with these spaces."""
    text = format_factor(factor)
    if max(factor.sites) >= len(spaces):
        raise InputError(f"{text} names site {max(factor.sites)}; use sites 0 to {len(spaces) - 1}")
    local = [spaces[site] for site in factor.sites]
    dimensions = {space.dimension for space in local}
    if factor.kind in PAULI_KINDS:
        if dimensions != {2}:
            raise InputError(f"{text} is a Pauli matrix, but its site is a {local[0]}; use S or E")
    elif factor.kind == "E":
        if max(factor.label) >= local[0].dimension:
            raise InputError(f"{text} is on a {local[0]}; use states below {local[0].dimension}")
    elif factor.kind == "P":
        if len(dimensions) > 1:
            raise InputError(f"{text} permutes sites of different dimensions; use equal ones")
    elif not all(space.has_spin for space in local):
        raise InputError(f"{text} needs spins, not qudits; use E or P, or change the space")
    elif factor.kind == "Proj":
        twice = [space.dimension - 1 for space in local]
        allowed = range(sum(twice), max(2 * max(twice) - sum(twice), 0) - 1, -2)
        if factor.label[0] not in allowed:
            spins = ", ".join(str(Fraction(s, 2)) for s in reversed(allowed))
            raise InputError(f"{text} is zero; these sites have total spin {spins}")
