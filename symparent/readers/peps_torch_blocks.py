"""peps-torch's block-sparse tensors, made dense so that equal charges meet on every bond."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from symparent.errors import InputError
from symparent.operators.spaces import Space
from symparent.problems.tables import Table, integer, list_of
from symparent.readers.contents import Contents, check_entries, held, listed
from symparent.readers.peps_torch_tensors import dense, shape_of, tables_in

Charge = tuple[int, ...]
Sectors = dict[Charge, int]
"""The number of states of a leg with each charge."""

PHYSICAL = "*"


class Blocked(NamedTuple):
    """A tensor's `blocks`, each with the charge of every leg, and the `legs` that they imply."""

    blocks: list[tuple[list[Charge], Table]]
    legs: list[Sectors]
    is_u1: bool


def blocked(table: Table, rank: int) -> Blocked:
    """Read the layout of a tensor. A dense one is a single block without charges."""
    count = table.need("nsym", integer) if "blocks" in table else 0
    blocks, legs = [], [Sectors() for _ in range(rank)]
    for block in tables_in(table, "blocks") if "blocks" in table else [table]:
        flat = block.get("charges", list_of(integer), ())
        if len(flat) != rank * count:
            message = f"has {len(flat)} charges; give {count} for each of {rank} legs"
            raise InputError(message, key=block.path("charges"))
        charges = [flat[count * axis : count * (axis + 1)] for axis in range(rank)]
        for leg, charge, size in zip(legs, charges, shape_of(block, rank), strict=True):
            if leg.setdefault(charge, size) != size:
                message = f"gives the charge {list(charge)} another size than an earlier block does"
                raise InputError(message, key=block.key)
        blocks.append((charges, block))
    if not blocks:
        raise InputError("has no blocks, so the tensor is zero", key=table.key)
    return Blocked(blocks, legs, count == 1 and "U" in table.get("symmetry", str, ""))


def made_dense(
    tensors: Mapping[str, Blocked], bonds: Mapping[str, Sequence[str]], lattice: str
) -> Contents:
    """Return the arrays, with the space of each one that has a physical leg.

    `bonds` has a name for each leg of each tensor, the same for legs that may be joined. A file
    lists only the blocks that are not zero, so each leg also gets the charges of those others.
    """
    alike = defaultdict(list)
    for name, tensor in tensors.items():
        for bond, leg in zip(bonds[name], tensor.legs, strict=True):
            alike[bond].append(leg)
    shared = {bond: _union(legs) for bond, legs in alike.items()}
    sizes = {sum(leg.values()) for leg in alike[PHYSICAL]}
    is_whole = len(sizes) == 1 and sizes != {1}
    layouts, spaces = {}, {}
    for name, tensor in tensors.items():
        layouts[name] = [shared[bond] for bond in bonds[name]]
        if bonds[name][0] == PHYSICAL:
            states = tensor.legs[0] if is_whole else shared[PHYSICAL]
            layouts[name][0], spaces[name] = _site(states, shared[PHYSICAL], tensor.is_u1)
    check_entries([[sum(leg.values()) for leg in legs] for legs in layouts.values()])
    notes = tuple(
        f"A site is a {space} whose states have the charges "
        f"{listed([':'.join(map(str, charge)) for charge in layouts[name][0]])}, in that order."
        for name, space in spaces.items()
    )
    arrays = {name: held(_assembled(tensors[name], legs)) for name, legs in layouts.items()}
    return Contents(arrays, lattice, spaces=spaces, notes=notes, padded=True)


def _union(legs: Iterable[Sectors]) -> Sectors:
    union: Sectors = {}
    for leg in legs:
        union |= {charge: max(size, union.get(charge, 0)) for charge, size in leg.items()}
    return dict(sorted(union.items()))


def _site(sectors_here: Sectors, anywhere: Sectors, is_u1: bool) -> tuple[Sectors, str]:
    """Return a site's states from the highest charge down. A spin has the U(1) charges 2m."""
    top = max(abs(charge[0]) for charge in anywhere) if is_u1 else 0
    ladder = range(top, -top - 1, -2)
    if top and all(charge[0] in ladder and size == 1 for charge, size in anywhere.items()):
        spin = Space("spin", len(ladder))
        return {(charge,): 1 for charge in ladder}, str(spin)
    if (states := sum(sectors_here.values())) == 1:
        raise InputError(
            "its blocks show one state of a site and not the others; save the dense state, with "
            "all physical states"
        )
    return dict(sorted(sectors_here.items(), reverse=True)), f"qudit-{states}"


def _assembled(tensor: Blocked, legs: list[Sectors]) -> np.ndarray:
    starts = [dict(zip(leg, np.cumsum([0, *leg.values()]), strict=False)) for leg in legs]
    blocks = [dense(table, shape_of(table, len(legs))) for _, table in tensor.blocks]
    array = np.zeros([sum(leg.values()) for leg in legs], blocks[0].dtype)
    for (charges, _), block in zip(tensor.blocks, blocks, strict=True):
        corner = [start[charge] for start, charge in zip(starts, charges, strict=True)]
        array[tuple(slice(k, k + n) for k, n in zip(corner, block.shape, strict=True))] = block
    return array
