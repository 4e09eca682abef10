"""A file with several tensors: their entries tell which is the state, or else the user is asked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, permutations

import numpy as np

from symparent.errors import InputError
from symparent.networks.tensor import Tensor
from symparent.readers import relations, vidal
from symparent.readers.contents import Contents, check_chain, listed
from symparent.readers.legs import CHAIN_ORDERS, find_legs, lattice_of
from symparent.readers.names import grouped, in_order, is_called, series
from symparent.readers.questions import Question
from symparent.readers.relations import CLOSE, LEFT, RIGHT

Names = tuple[str, ...]
Chains = dict[Names, relations.Chain]

_MAX_COMPARED, _MAX_FORMS = 12, 3
# These names only bear on which arrays a hint offers.
_LEFT_FORM = re.compile(r"a_?l(eft)?([\W_\d].*)?", re.I)
_ENVIRONMENT = re.compile(r"(.*env.*|[efghv]?_?[lr]|[lr][hpw]|left|right)([\W_\d].*)?", re.I)


def candidates(contents: Contents, fitting: list[str]) -> list[Names]:
    """Return the arrays that have the rank of a tensor, with each numbered series as one group."""
    # Beside a PEPS, arrays of rank 3 are the edges of its environment.
    if planar := in_order(name for name in fitting if len(contents.arrays[name].shape) == 5):
        is_grid = any(len(stems) > 1 for stems in series(series(planar)).values())  # as A_0_0 is
        return [(name,) for name in planar] if is_grid else list(map(tuple, grouped(planar)))
    # The ends of a finite chain may have a lower rank.
    ends = [name for run in grouped(contents.arrays) if {*run} & {*fitting} for name in run]
    return list(map(tuple, grouped(dict.fromkeys(fitting + ends))))


def repeats_one_state(contents: Contents, names: list[str], legs: str | None) -> bool:
    """Return whether a short list holds forms of one state, such as AL and AR, and not a cell."""
    if not 1 < len(names) <= _MAX_FORMS:
        return False
    for order in _chain_orders(legs):
        chains = _chains(contents, [(name,) for name in names], order)
        if next(_mixed_forms(contents, chains), None) or any(
            relations.defect(left, RIGHT) < CLOSE < relations.defect(left, LEFT)
            and relations.defect(right, LEFT) < CLOSE
            and relations.are_one_state(left, right)
            for left, right in permutations(chains.values(), 2)
        ):
            return True
    return False


def _chain_orders(legs: str | None) -> Sequence[str]:
    if not legs:
        return CHAIN_ORDERS[:3]  # the others are their mirror images
    return [legs] if lattice_of(legs) == "chain" else []


def settled(
    contents: Contents, groups: list[Names], legs: str | None, assumed: list[str]
) -> list[str]:
    """Return the group of arrays that is the state, or ask for it."""
    unfit: set[Names] = set()
    is_cell = True
    for order in _chain_orders(legs):
        chains = _chains(contents, groups[:_MAX_COMPARED], order)
        parts = set(_parts(chains))
        unfit |= parts
        states = {group: chain for group, chain in chains.items() if group not in parts}
        pairs = combinations(states.values(), 2)
        repeats = [relations.are_one_state(*pair) for pair in pairs]
        is_cell &= not any(repeats)
        is_alone = all(repeats) and len(groups) <= _MAX_COMPARED
        if is_alone and (found := next(_mixed_forms(contents, states), None)):
            left, right, bonds = map(listed, found)
            assumed.append(
                f"The state is {left} alone. Its entries show that {right} is the same state in "
                f"another gauge, and that {bonds} leads from one to the other (--key sets that)."
            )
            return list(found[0])
        # The two sites of a cell can be one state each if their Schmidt values are all equal.
        if any(repeats) and not any(is_called(group[0], _LEFT_FORM) for group in states):
            flat = [group for group in states if relations.is_two_sided(states[group])]
            unfit |= {*flat} if len(flat) > 1 and not _are_equal(states.values()) else set()
    unfit |= {group for group in groups if is_called(group[0], _ENVIRONMENT)}
    raise _question(contents, [group for group in groups if group not in unfit], is_cell)


def _are_equal(chains: Iterable[relations.Chain]) -> bool:
    return all(relations.are_parallel(x[0], y[0]) for x, y in combinations(chains, 2))


def _chains(contents: Contents, groups: list[Names], legs: str) -> Chains:
    """Return the groups that are a chain on their own, with this order of the legs."""
    check_chain([contents.arrays[name].shape for group in groups for name in group])
    chains: Chains = {}
    for group in groups:
        with suppress(InputError):
            shapes = [contents.arrays[name].shape for name in group]
            whole = find_legs(shapes, legs, contents.drops_axes, [])[1]
            arrays = (Tensor.of(contents.array(name)).values for name in group)
            tensors = [array.reshape(shape) for array, shape in zip(arrays, whole, strict=True)]
            chains[group] = relations.as_chain(tensors, legs)
    return chains


def _parts(chains: Chains) -> Iterator[Names]:
    """Yield the groups that are the centre or an environment of another, and so are no state."""
    for (group, chain), (_, other) in permutations(chains.items(), 2):
        # The environment of a Hamiltonian holds that of the norm as one of its slices.
        slices = np.moveaxis(chain[0], 1, 0)
        if relations.is_centre_of(chain, other) or (
            any(relations.is_environment(matrix, other) for matrix in slices)
            and not relations.are_one_state(chain, other)
        ):
            yield group


def _mixed_forms(contents: Contents, chains: Chains) -> Iterator[tuple[Names, Names, list[str]]]:
    """Yield the names of AL, AR and C wherever the entries have AL C = C AR."""
    for (left, first), (right, second) in permutations(chains.items(), 2):
        matrices = vidal.bond_matrices(contents, {len(tensor) for tensor in first}, left + right)
        for run in grouped(matrices):
            # Programs number C after either neighbour.
            for names in (run, run[1:] + run[:1]):
                if relations.is_mixed_form(first, second, [matrices[name] for name in names]):
                    yield left, right, run


def _question(contents: Contents, groups: list[Names], is_cell: bool) -> Question:
    """Offer the groups one by one, or all together if they may be the tensors of one cell."""
    known = {stem: run for stem, run in series(contents.arrays).items() if stem}
    stems = {tuple(run): stem for stem, run in known.items() if stem not in contents.arrays}
    alone = [stems.get(group, ",".join(group)) if group[1:] else group[0] for group in groups]
    answers = [alone]
    if is_cell and all(len(group) == 1 for group in groups):
        are_alike = len({contents.arrays[name].shape for name in alone}) == 1
        together = [",".join(in_order(alone))] if alone else []
        answers = [together, alone] if are_alike else [alone, together]
    return Question(
        f"holds several arrays ({contents.listing()}); name the tensor with --key, or the tensors "
        "of the cell in order",
        "key",
        *answers,
    )
