"""The operator families. The functions here are public; the modules below are not."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from symparent.errors import located
from symparent.families.custom import matrix_text
from symparent.families.family import Basis, listed_supports
from symparent.networks.network import Patch

__all__ = ["clock", "custom", "fermion", "general", "heisenberg", "invariant", "pauli", "spin"]

_Supports = Iterable[Sequence[int]] | None


def heisenberg(
    patch: Patch,
    *,
    supports: _Supports = None,
    range: int | None = None,
    images: bool = True,
    max_factors: int | None = None,
    max_power: int | None = None,
    chiral: bool = False,
    overlapping: bool = False,
) -> Basis:
    """Return the basis of products of factors (Si.Sj)^p on disjoint pairs of sites.

    Args:
        patch: The patch that the operators act on.
        supports: Lists of site numbers. Each operator lies within one of them.
        range: In place of `supports`, how far apart sites may be; 1 is nearest neighbours.
        images: Whether the patch's rotations and reflections add the images of the supports.
        max_factors: The most factors in a product.
        max_power: The highest power p.
        chiral: Whether a product may also have one factor Si.(Sj x Sk).
        overlapping: Whether to add the products whose factors share sites, each with its conjugate.

    Example:
        >>> sp.bases.heisenberg(sp.load_problem("aklt").patches[0], range=1).family
        'heisenberg'
    """
    options = {"max_factors": max_factors, "max_power": max_power, "chiral": chiral}
    options["overlapping"] = overlapping
    return _basis(patch, "heisenberg", supports, range=range, images=images, **options)


def pauli(
    patch: Patch,
    *,
    supports: _Supports = None,
    range: int | None = None,
    images: bool = True,
    max_weight: int | None = None,
) -> Basis:
    """Return the basis of Pauli strings of up to `max_weight` letters.

    The other arguments are those of `heisenberg`.
    """
    return _basis(patch, "pauli", supports, range=range, images=images, max_weight=max_weight)


def general(
    patch: Patch, *, supports: _Supports = None, range: int | None = None, images: bool = True
) -> Basis:
    """Return the basis of all Hermitian operators on each support.

    The arguments are those of `heisenberg`.
    """
    return _basis(patch, "general", supports, range=range, images=images)


def clock(
    patch: Patch, *, supports: _Supports = None, range: int | None = None, images: bool = True
) -> Basis:
    """Return the basis of strings of clock and shift operators, each with its conjugate.

    The arguments are those of `heisenberg`.
    """
    return _basis(patch, "clock", supports, range=range, images=images)


def spin(
    patch: Patch, *, supports: _Supports = None, range: int | None = None, images: bool = True
) -> Basis:
    """Return the basis of monomials in S+, S- and Sz, each with its conjugate.

    The arguments are those of `heisenberg`.
    """
    return _basis(patch, "spin", supports, range=range, images=images)


def fermion(
    patch: Patch, *, supports: _Supports = None, range: int | None = None, images: bool = True
) -> Basis:
    """Return the basis of products of an even number of fermion operators.

    The arguments are those of `heisenberg`.
    """
    return _basis(patch, "fermion", supports, range=range, images=images)


def invariant(
    patch: Patch, *, supports: _Supports = None, range: int | None = None, images: bool = True
) -> Basis:
    """Return the basis of all operators that commute with the state's on-site symmetry.

    The arguments are those of `heisenberg`.
    """
    return _basis(patch, "invariant", supports, range=range, images=images)


def custom(
    patch: Patch,
    operators: Iterable[str | ArrayLike] | Mapping[str, str | ArrayLike],
    *,
    supports: _Supports = None,
    images: bool = True,
) -> Basis:
    """Return the basis that the identity and some given operators span.

    Args:
        operators: Expressions in the operator syntax, or square matrices. With a dictionary of
            them, the answer is given in its names, as J = ..., K = ....
        supports: Where to put each operator. Its site k goes to site k of each support.

    Example:
        >>> patch = sp.load_problem("ghz").patches[0]
        >>> sp.find_parent(patch, sp.bases.custom(patch, ["Z0 Z1"])).status
        'exact'
    """
    names: tuple[str, ...] = ()
    if isinstance(operators, Mapping):
        names, operators = tuple(map(str, operators)), list(operators.values())
    alone = isinstance(operators, str) or len(getattr(operators, "shape", ())) == 2
    supports = None if supports is None else list(supports)
    places = listed_supports(patch, _basis(patch, "general", supports))
    listed = tuple(
        operator if isinstance(operator, str) else matrix_text(operator, patch, places, k)
        for k, operator in enumerate([operators] if alone else operators)
    )
    return _basis(patch, "custom", supports, images=images, operators=listed, names=names)


def _basis(patch: Patch, family: str, supports: _Supports, **options: Any) -> Basis:
    listed = None if supports is None else tuple(tuple(map(int, s)) for s in supports)
    basis = Basis(family, listed, **options)
    with located(key="supports"):
        basis.check_supports(patch)
    return basis
