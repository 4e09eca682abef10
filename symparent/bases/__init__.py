"""The operator families. The four functions here are public; the modules below are not."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from symparent.bases.custom_operators import matrix_text
from symparent.bases.supports import listed_supports
from symparent.errors import located
from symparent.networks.patch import Patch
from symparent.problems.problem import Basis

__all__ = ["custom", "general", "heisenberg", "pauli"]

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
) -> Basis:
    """Products of factors (Si.Sj)^p on disjoint pairs; with `chiral`, also one Si.(Sj x Sk)."""
    options = {"max_factors": max_factors, "max_power": max_power, "chiral": chiral}
    return _basis(patch, "heisenberg", supports, range=range, images=images, **options)


def pauli(
    patch: Patch,
    *,
    supports: _Supports = None,
    range: int | None = None,
    images: bool = True,
    max_weight: int | None = None,
) -> Basis:
    """Pauli strings of up to `max_weight` letters."""
    return _basis(patch, "pauli", supports, range=range, images=images, max_weight=max_weight)


def general(
    patch: Patch, *, supports: _Supports = None, range: int | None = None, images: bool = True
) -> Basis:
    """Every Hermitian operator on each support."""
    return _basis(patch, "general", supports, range=range, images=images)


def custom(
    patch: Patch,
    operators: Iterable[str | ArrayLike],
    *,
    supports: _Supports = None,
    images: bool = True,
) -> Basis:
    """Expressions or matrices. With `supports`, site k of one is site k of each support."""
    alone = isinstance(operators, str) or len(getattr(operators, "shape", ())) == 2
    supports = None if supports is None else list(supports)
    places = listed_supports(patch, _basis(patch, "general", supports))
    listed = tuple(
        operator if isinstance(operator, str) else matrix_text(operator, patch, places, k)
        for k, operator in enumerate([operators] if alone else operators)
    )
    return _basis(patch, "custom", supports, images=images, operators=listed)


def _basis(patch: Patch, family: str, supports: _Supports, **options: Any) -> Basis:
    listed = None if supports is None else tuple(tuple(map(int, s)) for s in supports)
    basis = Basis(family, listed, **options)
    with located(key="supports"):
        basis.check_supports(patch)
    return basis
