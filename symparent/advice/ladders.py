"""Ladders of growing bases."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from symparent.errors import InputError
from symparent.families.family import Basis, basis_supports, by_factors, by_range, family_of
from symparent.geometry.point_group import distance_ranks
from symparent.networks.network import Patch
from symparent.problems.problem import Problem
from symparent.runtime.spelling import suggestion
from symparent.search.options import LADDERS

RungBases = tuple[Basis, ...]
"""One basis for each patch."""


def ladder_of(problem: Problem, by: str | None) -> list[RungBases]:
    """Return growing bases in each patch's family. `by` names the one thing that grows."""
    if by is not None and by not in LADDERS:
        raise InputError(f"'{by}' is unknown; {suggestion(by, LADDERS)}", key="by")
    growers = {"factors": by_factors, "range": by_range, "supports": _by_supports}
    ladders = []
    for patch, basis in zip(problem.patches, problem.bases, strict=True):
        if basis.operators and by is not None:
            message = f"a '{basis.family}' basis grows by its operators alone; leave this out"
            raise InputError(message, key="by", source=problem.source)
        grow: Callable = growers[by] if by else family_of(basis).ladder
        ladders.append(_growing(patch, grow(patch, replace(basis, name=""))))
    steps = range(max(map(len, ladders)))
    return [tuple(ladder[min(k, len(ladder) - 1)] for ladder in ladders) for k in steps]


def describe(basis: Basis) -> str:
    """Return the basis in a few words, unless it has a name."""
    parts = [f"range {basis.range}"] if basis.range else []
    if basis.supports:
        parts.append(f"supports of {_counted(max(map(len, basis.supports)), 'site')}")
    if length := _length(basis):
        parts.append(_counted(length, family_of(basis).factor_noun))
    if basis.max_power:
        parts.append(f"power {basis.max_power}")
    if basis.operators:
        parts.append(_counted(len(basis.operators), "operator"))
    parts += ["chiral"] * basis.chiral + ["overlapping"] * basis.overlapping
    return basis.name or ", ".join(parts) or "whole patch"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' if count != 1 else ''}"


def _length(basis: Basis) -> int | None:
    return getattr(basis, family_of(basis).length_option, None)


def _growing(patch: Patch, bases: Iterator[Basis]) -> list[Basis]:
    """Drop the bases that add nothing to an earlier one."""
    kept: list[tuple[Basis, list[set[int]], int]] = []
    for basis in bases:
        supports = [set(support) for support in basis_supports(patch, basis)]
        family = family_of(basis)
        length = min(filter(None, [_length(basis), family.longest(patch, basis)]))
        if family.is_strings and length == 1:
            supports = [{site} for site in set().union(*supports)]
        if not any(
            length <= old_length
            and basis.overlapping <= old.overlapping
            and (basis.chiral, len(basis.operators)) <= (old.chiral, len(old.operators))
            and all(any(support <= known for known in old_supports) for support in supports)
            for old, old_supports, old_length in kept
        ):
            kept.append((basis, supports, length))
    return [basis for basis, _, _ in kept]


def _by_supports(patch: Patch, basis: Basis) -> Iterator[Basis]:
    """Yield the sites nearest the centre, then one more at a time, each next to the last."""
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
