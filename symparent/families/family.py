"""A family of operators, and a basis, which is a family with its options."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, ClassVar

import networkx as nx

from symparent.errors import InputError, LimitError
from symparent.geometry.orbits import Support, with_images
from symparent.geometry.point_group import Permutation, distance_ranks
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import Product
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum
from symparent.runtime.spelling import suggestion
from symparent.symmetry.group import SYMMETRIES, Symmetries, detect_symmetries
from symparent.symmetry.on_site import OnSiteSymmetry

MAX_BASIS_PRODUCTS = 500_000
_OPTIONS = ("max_factors", "max_power", "chiral", "overlapping", "max_weight", "operators")

FAMILIES: dict[str, OperatorFamily] = {}


@dataclass(frozen=True)
class Basis:
    """A Basis is the operators that a parent term may use. `symparent.bases` makes them.

    Args:
        family: "heisenberg", "pauli", "clock", "spin", "invariant", "general", "fermion" or
            "custom".
        supports: The sets of sites that a product may act on. By default it is the whole patch.
        range: In place of `supports`, every set of sites that are at most k-th neighbours.
        images: Whether the supports' images under the patch's point group are included.
        max_factors: For "heisenberg", the most factors in a product.
        max_power: For "heisenberg", the highest power of a factor. By default it is 2S.
        chiral: For "heisenberg", whether a product may have one factor Si.(Sj x Sk).
        max_weight: For "pauli", the most letters in a string.
        operators: For "custom", the expressions.
        name: What `scan` calls this basis.
        names: For "custom", the name of each operator's coupling, such as "J". Several may share
            one.
        overlapping: For "heisenberg", whether to add the products whose factors share sites, each
            with its conjugate. `max_factors` then counts a power p as p factors.

    Example:
        >>> sp.find_parent(sp.load_problem("aklt"), sp.Basis("general", range=1)).status
        'exact'
    """

    family: str
    supports: tuple[tuple[int, ...], ...] | None = None
    range: int | None = None
    images: bool = True
    max_factors: int | None = None
    max_power: int | None = None
    chiral: bool = False
    max_weight: int | None = None
    operators: tuple[str, ...] = ()
    name: str = ""
    names: tuple[str, ...] = ()
    overlapping: bool = False

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            cure = suggestion(self.family, [name for name in FAMILIES if name])
            raise InputError(f"unknown family '{self.family}'; {cure}")
        for option in _OPTIONS:
            if (
                getattr(self, option) not in (None, False, (), [])
                and option not in family_of(self).options
            ):
                owner = next(name for name, family in FAMILIES.items() if option in family.options)
                raise InputError(f"'{option}' belongs to the family '{owner}'; remove it")
        for option in ("range", "max_factors", "max_power", "max_weight"):
            if getattr(self, option) is not None and getattr(self, option) < 1:
                raise InputError(f"'{option}' must be 1 or more")
        if self.supports is not None and self.range is not None:
            raise InputError("give either 'supports' or 'range', not both")
        if self.overlapping and self.max_power:
            raise InputError("overlapping products hold every power; limit them by 'max_factors'")
        if not all(isinstance(operator, str) for operator in self.operators):
            raise InputError("'operators' must be text; `bases.custom` also takes matrices")
        if "operators" in family_of(self).options and not self.operators:
            raise InputError(f"the family '{self.family}' needs 'operators', a list of expressions")
        if self.names and len(self.names) != len(self.operators):
            raise InputError("give each operator a name", key="names")
        for name in self.names:
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,19}", name):
                raise InputError(f"'{name:.40}' is no name for a coupling; use one like J1")

    def check_supports(self, patch: Patch) -> None:
        """Raise an InputError unless each support lists distinct sites of `patch`."""
        if self.supports == ():
            raise InputError("lists no support; add one, or remove the key for the whole patch")
        for support in self.supports or ():
            if not support or not set(support) <= set(range(len(patch.sites))):
                raise InputError(
                    f"{list(support)} must list sites from 0 to {len(patch.sites) - 1}"
                )
            if len(set(support)) < len(support):
                raise InputError(f"{list(support)} lists a site twice; remove one")


def family_of(basis: Basis) -> OperatorFamily:
    return FAMILIES[basis.family]


def listed_supports(patch: Patch, basis: Basis) -> list[Support]:
    """Return the supports as the basis gives them, without their images."""
    if basis.range is None:
        return list(basis.supports or [tuple(range(len(patch.sites)))])
    near = nx.from_numpy_array(distance_ranks(patch.positions) <= basis.range)
    return sorted(tuple(sorted(clique)) for clique in nx.find_cliques(near))


def image_moves(patch: Patch, basis: Basis) -> list[Permutation]:
    return patch.point_group if basis.images else patch.point_group[:1]


def basis_supports(patch: Patch, basis: Basis) -> list[Support]:
    """Return the supports and their images, sorted, without those that lie inside another."""
    supports = with_images(listed_supports(patch, basis), image_moves(patch, basis))
    sets = [set(support) for support in supports]
    return sorted(
        s for s, members in zip(supports, sets, strict=True) if not any(members < t for t in sets)
    )


def subsets(supports: Iterable[Support], size: int) -> list[Support]:
    return sorted({subset for support in supports for subset in combinations(support, size)})


class OperatorFamily(ABC):
    """This is all that the solver asks about a family. A subclass that sets `name` is known by it.

    Only `operators` has to be written. The other members have defaults that are safe but slow.
    """

    name: ClassVar[str]
    options: ClassVar[tuple[str, ...]] = ()
    length_option: ClassVar[str] = ""
    """The option that limits the number of factors, which are called `factor_noun`."""
    factor_noun: ClassVar[str] = "letter"
    is_closed: ClassVar[bool] = False
    """Whether the span depends on the supports alone, and every on-site symmetry keeps it."""
    takes_any_group: ClassVar[bool] = True
    """Whether an on-site group beyond the standard ones may keep its span."""
    is_strings: ClassVar[bool] = False
    """Whether it has so many operators that a large rung is neither simple nor quick."""
    takes_fermions: ClassVar[bool] = False
    spellings: ClassVar[tuple[str, ...]] = ()
    """The families of the same span whose letters a result is written in, if that is shorter."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            FAMILIES[cls.name] = cls()

    @abstractmethod
    def operators(self, patch: Patch, basis: Basis) -> Iterable[OperatorSum[complex]]:
        """Return the Hermitian operators, simplest first. The identity need not be among them."""

    def for_sites(self, patch: Patch, basis: Basis) -> Basis:
        """Return the basis to use on such sites, or raise an InputError if there is none."""
        if patch.network.is_fermionic and not self.takes_fermions:
            raise InputError(
                f"'{self.name}' has no operators of fermions; use 'fermion' or 'custom'"
            )
        return basis

    def invariant_products(
        self, patch: Patch, basis: Basis, real: bool
    ) -> Iterable[Product] | None:
        """Return the operators as plain products if they have SU(2), and are `real` if asked."""
        return None

    def symmetries(self, patch: Patch, image: Image) -> Symmetries:
        """Return the symmetries of the image that are worth using with these operators."""
        return detect_symmetries(patch, image, SYMMETRIES if self.takes_any_group else ())

    def symmetric_operators(
        self, patch: Patch, basis: Basis, symmetries: Symmetries
    ) -> list[OperatorSum[complex]] | None:
        """Return the operators that have the on-site symmetries, if the family knows them."""
        return None

    def letters_for(self, symmetries: Symmetries) -> tuple[str, ...]:
        """Return those of `spellings` that may be used for a term with these symmetries."""
        return self.spellings

    def holds_invariants(self, basis: Basis, symmetries: Symmetries) -> bool:
        """Return whether the span has the polynomials in a total spin, or in another Casimir."""
        return False

    def in_plain_factors(self, patch: Patch, basis: Basis) -> Basis:
        """Return the same basis without (J0.J1) and Casimirs, which only the state defines."""
        return basis

    def checked_as(self, patch: Patch, basis: Basis) -> Basis:
        """Return the basis that a proof names, which must be one that the checker knows."""
        return basis

    def spelled(
        self, patch: Patch, h: LocalSum, noise: float, most: int
    ) -> OperatorSum[complex] | None:
        """Return any operator in this family's letters, if that takes at most `most` products."""
        return None

    def exact_texts(self, basis: Basis) -> tuple[str, ...]:
        """Return expressions for the operators on a support, if floats would round them."""
        return ()

    def count(self, patch: Patch, basis: Basis, real: bool = False) -> int:
        """Return about how many operators there are, and raise a LimitError if far too many."""
        return sum(1 for _ in self.operators(patch, basis))

    def always_has(self, basis: Basis, symmetry: OnSiteSymmetry) -> bool:
        """Return whether every operator has the symmetry."""
        return False

    def most_factors(self, sites: int) -> int:
        """Return the most factors that a product on this many sites can have."""
        return sites

    def longest(self, patch: Patch, basis: Basis) -> int:
        """Return the number of factors from which on a limit leaves the basis as it is."""
        return self.most_factors(max(map(len, basis_supports(patch, basis))))

    def ladder(self, patch: Patch, basis: Basis) -> Iterable[Basis]:
        """Return the growing bases that `scan` tries by default."""
        return by_range(patch, basis)

    def at_every_position(self, patch: Patch, basis: Basis) -> Basis:
        """Return the basis with each operator wherever it fits, if it has some at one place."""
        return basis

    def obstacle(self, patch: Patch, image: Image, symmetries: Symmetries) -> str:
        """Return why no basis of this family can do for the image, if that is so."""
        return ""

    def advice(self, patch: Patch, basis: Basis, is_complex: bool) -> Iterator[str]:
        """Yield ways to enlarge a basis that holds no parent term."""
        sites = max(map(len, basis_supports(patch, basis)))
        length = getattr(basis, self.length_option, None)
        if length and length < self.longest(patch, basis):
            yield f"raise {self.length_option} to {length + 1}"
        if sites < len(patch.sites):
            yield f"raise range to {basis.range + 1}" if basis.range else "enlarge the supports"

    def require_sites(
        self, patch: Patch, basis: Basis, fits: Callable[[Space], bool], need: str
    ) -> None:
        for site in sorted(set().union(*basis_supports(patch, basis))):
            if not fits(patch.spaces[site]):
                cause = f"'{self.name}' needs {need}, but site {site} is a {patch.spaces[site]}"
                raise InputError(f"{cause}; use 'general' or 'custom'", key="basis.family")

    def counts(self, patch: Patch, basis: Basis, each: dict[int, int]) -> dict[int, int]:
        """Return a bound on the products of each size, given how many `each` set of sites has."""
        supports = basis_supports(patch, basis)
        used = len(set().union(*supports))
        sets = {
            n: min(math.comb(used, n), sum(math.comb(len(s), n) for s in supports)) for n in each
        }
        if (total := sum(each[n] * sets[n] for n in each)) > MAX_BASIS_PRODUCTS:
            cure = f"lower {self.length_option}" if self.length_option else "use another family"
            raise LimitError(
                f"has about {total:.1e} products and the limit is {MAX_BASIS_PRODUCTS:,}; take "
                f"smaller supports, or {cure}",
                key="basis",
            )
        return {n: each[n] * sets[n] for n in each}


def by_range(patch: Patch, basis: Basis) -> Iterator[Basis]:
    for reach in range(1, distance_ranks(patch.positions).max()):
        yield replace(basis, supports=None, range=reach)
    yield replace(basis, supports=None, range=None)


def by_factors(patch: Patch, basis: Basis) -> Iterator[Basis]:
    family = family_of(basis)
    if not family.length_option:
        message = f"the family '{family.name}' has no factors; grow its range or supports"
        raise InputError(message, key="by")
    for count in range(family.longest(patch, basis)):
        changes: dict[str, Any] = {family.length_option: count + 1}
        yield replace(basis, **changes)
