"""Ladders of growing bases."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symparent.bases.supports import basis_supports
from symparent.errors import InputError, suggestion
from symparent.geometry.point_group import distance_ranks
from symparent.networks.patch import Patch
from symparent.parent.options import LADDERS
from symparent.problems.problem import Basis, Problem

Step = tuple[Basis, ...]
"""One basis for each patch."""


def ladder_of(problem: Problem, by: str | None) -> list[Step]:
    """Growing bases in each patch's family. `by` names the one thing that grows."""
    if by is not None and by not in LADDERS:
        raise InputError(f"'{by}' is unknown; {suggestion(by, LADDERS)}", key="by")
    grow = {None: _default, "factors": _by_factors, "range": _by_range, "supports": _by_supports}[
        by
    ]
    ladders = []
    for patch, basis in zip(problem.patches, problem.bases, strict=True):
        if basis.family == "custom" and by is not None:
            message = "a 'custom' basis grows by its operators alone; leave this out"
            raise InputError(message, key="by", source=problem.source)
        ladders.append(_growing(patch, grow(patch, replace(basis, name=""))))
    steps = range(max(map(len, ladders)))
    return [tuple(ladder[min(k, len(ladder) - 1)] for ladder in ladders) for k in steps]


def describe(basis: Basis) -> str:
    """The basis in a few words, unless it has a name."""
    parts = [f"range {basis.range}"] if basis.range else []
    if basis.supports:
        parts.append(f"supports of {_counted(max(map(len, basis.supports)), 'site')}")
    if basis.max_factors or basis.max_weight:
        parts.append(_counted(_length(basis) or 0, "factor" if basis.max_factors else "letter"))
    if basis.max_power:
        parts.append(f"power {basis.max_power}")
    if basis.operators:
        parts.append(_counted(len(basis.operators), "operator"))
    return basis.name or ", ".join(parts + ["chiral"] * basis.chiral) or "whole patch"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _length(basis: Basis) -> int | None:
    return basis.max_factors or basis.max_weight


def _longest(patch: Patch, basis: Basis) -> int:
    """The most factors or letters that fit on a support."""
    sites = max(map(len, basis_supports(patch, basis)))
    return max(1, sites // 2) if basis.family == "heisenberg" else sites


def _with_length(basis: Basis, length: int | None) -> Basis:
    if basis.family == "heisenberg":
        return replace(basis, max_factors=length)
    return replace(basis, max_weight=length)


def _growing(patch: Patch, bases: Iterator[Basis]) -> list[Basis]:
    """Without the bases that add nothing to an earlier one."""
    kept: list[tuple[Basis, list[set[int]], int]] = []
    for basis in bases:
        supports = [set(support) for support in basis_supports(patch, basis)]
        length = min(_length(basis) or len(patch.sites), _longest(patch, basis))
        if basis.family == "pauli" and length == 1:
            supports = [{site} for site in set().union(*supports)]
        if not any(
            length <= old_length
            and (basis.chiral, len(basis.operators)) <= (old.chiral, len(old.operators))
            and all(any(support <= known for known in old_supports) for support in supports)
            for old, old_supports, old_length in kept
        ):
            kept.append((basis, supports, length))
    return [basis for basis, _, _ in kept]


def _by_factors(patch: Patch, basis: Basis) -> Iterator[Basis]:
    if basis.family == "general":
        raise InputError(
            "the family 'general' has no factors; grow its range or supports", key="by"
        )
    return (_with_length(basis, n + 1) for n in range(_longest(patch, basis)))


def _by_range(patch: Patch, basis: Basis) -> Iterator[Basis]:
    for reach in range(1, distance_ranks(patch.positions).max()):
        yield replace(basis, supports=None, range=reach)
    yield replace(basis, supports=None, range=None)


def _by_supports(patch: Patch, basis: Basis) -> Iterator[Basis]:
    """The sites nearest the centre, then one more at a time, each next to the last."""
    ranks = distance_ranks(np.vstack([patch.positions, patch.positions.mean(axis=0)]))
    shell = ranks[-1, :-1]
    support = np.flatnonzero(shell == shell.min()).tolist()
    while True:
        yield replace(basis, supports=(tuple(sorted(support)),), range=None)
        outside = [site for site in range(len(shell)) if site not in support]
        if not outside:
            return
        nearest = [site for site in outside if shell[site] == shell[outside].min()]
        same_shell = shell[nearest[0]] == shell[support[-1]]
        support.append(nearest[np.argmin(ranks[support[-1], nearest]) if same_shell else 0])


def _default(patch: Patch, basis: Basis) -> Iterator[Basis]:
    whole = replace(basis, supports=None, range=None)
    if basis.family == "custom":
        for count in range(len(basis.operators)):
            yield replace(basis, operators=basis.operators[: count + 1])
    elif basis.family == "general":
        yield replace(whole, supports=tuple((site,) for site in range(len(patch.sites))))
        yield from _by_range(patch, basis)
    elif basis.family == "pauli":
        for near in _by_range(patch, basis):
            yield from _by_factors(patch, near)
    else:
        if basis != whole:
            yield from _by_factors(patch, basis)
        yield from _by_range(patch, _with_length(basis, 1))
        yield from _by_factors(patch, whole)
