"""Factors such as (S0.S1) or X3, and products of them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

from symparent.errors import InputError
from symparent.operators.kinds import FERMION_KINDS, KINDS, FactorKind
from symparent.operators.spaces import Space
from symparent.operators.young import cycles, permutation_weights


class Factor(NamedTuple):
    """A Factor is one factor of a product, raised to `power`.

    `kind` names its entry of the operator syntax, such as "dot" or "X". `label` holds the states
    a, b of E[a,b], twice the spin of a Proj, the even power of a total spin, the rows of a Young
    diagram, the text of a Span, or the letters of a product of fermion operators.
    """

    sites: tuple[int, ...]
    kind: str
    power: int = 1
    label: tuple[Any, ...] = ()

    @property
    def about(self) -> FactorKind:
        return KINDS[self.kind]


Product = tuple[Factor, ...]
"""Factors as written, so the last one acts first. The empty product is the identity."""


@lru_cache(maxsize=2**14)
def format_factor(factor: Factor) -> str:
    text = factor.about.spelled(factor.about.text, factor.sites, factor.label)
    if factor.power == 1:
        return text
    return f"({text})^{factor.power}" if "^" in text else f"{text}^{factor.power}"


def format_product(product: Product) -> str:
    return " ".join(map(format_factor, product)) or "1"


def support(product: Product) -> tuple[int, ...]:
    return tuple(sorted({site for factor in product for site in factor.sites}))


def is_disjoint(product: Product) -> bool:
    """Return whether no two factors share a site."""
    sites = [site for factor in product for site in factor.sites]
    return len(sites) == len(set(sites))


@lru_cache(maxsize=2**16)
def _placed(factor: Factor, sites: tuple[int, ...]) -> tuple[int, Factor]:
    if factor.about.cyclic or factor.about.ordered:
        first = sites.index(min(sites)) if factor.about.cyclic else 0
        return 1, factor._replace(sites=sites[first:] + sites[:first])
    swaps = sum(i > j for i, j in combinations(sites, 2)) if factor.about.antisymmetric else 0
    return (-1) ** (swaps * factor.power), factor._replace(sites=tuple(sorted(sites)))


def relabel(product: Product, sites: Sequence[int] | Mapping[int, int]) -> tuple[int, Product]:
    """Move site i to sites[i]. Returns a sign, from chiral factors, and the canonical spelling."""
    sign, factors = 1, []
    for factor in product:
        flip, moved = _placed(factor, tuple([sites[i] for i in factor.sites]))
        sign *= flip
        factors.append(moved)
    return sign, _in_order(tuple(factors))


def _in_order(product: Product) -> Product:
    """Sort the factors by their sites, as far as that needs no commutator."""
    free = is_disjoint(product) or all(len(factor.sites) == 1 for factor in product)
    return tuple(sorted(product, key=lambda factor: factor.sites)) if free else product


def canonical(product: Product) -> tuple[int, Product]:
    """Return the sign and the one spelling shared by (S1.S0) X2 and X2 (S0.S1)."""
    return relabel(product, {site: site for site in support(product)})


def adjoint(product: Product) -> Product:
    """Return the Hermitian conjugate. The adjoint of a canonical product is canonical."""
    turned = ((f, *f.about.adjoint(f.sites, f.label)) for f in product)
    factors = [Factor(sites, f.about.dagger or f.kind, f.power, to) for f, sites, to in turned]
    if any(factor.kind in FERMION_KINDS for factor in product):  # as typed, and they anticommute
        return tuple(reversed(factors))
    return tuple(factors) if is_disjoint(product) else _in_order(tuple(reversed(factors)))


def in_cycles(projector: Factor) -> list[tuple[Fraction, Product]]:
    """Return the weight of each product of cycles in a symmetriser or another Young projector."""
    sites = sorted(projector.sites)
    return [
        (weight, tuple(Factor(tuple(sites[k] for k in c), "P") for c in cycles(order) if c[1:]))
        for order, weight in permutation_weights(projector.label or (len(sites),)).items()
    ]


def check_factor(factor: Factor, spaces: Sequence[Space]) -> None:
    """Raise unless the factor makes sense on sites with these spaces."""
    text = f"{format_factor(factor):.80}"
    if max(factor.sites) >= len(spaces):
        raise InputError(f"{text} names site {max(factor.sites)}; use sites 0 to {len(spaces) - 1}")
    if spaces[factor.sites[0]].is_fermionic and not factor.about.on_fermions:
        raise InputError(f"{text} is no operator of fermions; use Cdag, C and N")
    if cause := factor.about.misfit(factor.label, [spaces[site] for site in factor.sites]):
        raise InputError(f"{text} {cause}")
