"""ITensor's HDF5: a finite or infinite MPS, or single tensors, with or without quantum numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable
from typing import NamedTuple

import h5py
import numpy as np

from symparent.errors import InputError
from symparent.networks.tensor import check_shape
from symparent.operators.spaces import Space
from symparent.readers.contents import (
    AS_QUDITS,
    Contents,
    chain_spaces,
    check_chain,
    check_count,
    check_entries,
    fermion_note,
    held,
)
from symparent.readers.hdf5_items import attribute, child, decoded, numbers, values

_SPIN = re.compile(r"S=.+|SpinHalf|SpinOne")
_CUSTOM_SPIN = re.compile(r"S=(?!1/2)\d+/2")
_FERMIONS = {"Fermion", "Spinless", "Electron", "Elec", "Hubbard", "tJ"}
_REVERSED = (
    "The file lists m = -S first, as C++ ITensor's CustomSpin does, so the states of each such "
    "site are reversed."
)
_SPIN_HALF = (
    "A site S=1/2 is taken as C++ ITensor's SpinHalf, with up first. Without charges, a CustomSpin "
    "looks the same and has down first."
)


class Index(NamedTuple):
    """Two tensors are joined on the indices that are equal. `blocks` are sizes, one to a charge.

    `sz` has the charge Sz of each state of a spin, if that is conserved.
    """

    number: int
    primes: int
    tags: frozenset[str]
    blocks: tuple[int, ...]
    sz: tuple[int, ...]
    is_cpp: bool


Bonds = tuple[list[Index], list[Index]]
"""The left and the right indices of a tensor."""


def indices(tensor: h5py.Group) -> list[Index]:
    stored = child(tensor, "inds")
    check_count(count := int(values(stored, "length")))
    return [_index(child(stored, f"index_{k + 1}")) for k in range(count)]


def _index(index: h5py.Group) -> Index:
    has_charges = attribute(index, "space_type") == "QNBlocks"
    blocks = values(index, "space", "dims") if has_charges else [values(index, "dim")]
    tags = frozenset(decoded(values(index, "tags", "tags")).split(","))
    is_spin = has_charges and any(map(_SPIN.fullmatch, tags)) and set(blocks) == {1}
    return Index(
        int(values(index, "id")),
        int(values(index, "plev")),
        tags,
        tuple(map(int, blocks)),
        _sz(child(index, "space"), len(blocks)) if is_spin else (),
        is_cpp="plev" in child(index, "tags"),  # which Julia does not write there
    )


def _sz(space: h5py.Group, count: int) -> tuple[int, ...]:
    found = []
    for name in (f"QN[{k + 1}]" for k in range(count)):
        if name in space:
            charges = zip(*(values(space, name, x) for x in ("names", "vals", "mods")), strict=True)
            found += [int(x) for kind, x, mod in charges if decoded(kind) == "Sz" and mod == 1]
    return tuple(found) if len(set(found)) == count else ()


def _order(index: Index) -> list[int]:
    """Return the states of an index in our order, in which a spin has m = +S first."""
    states = list(range(sum(index.blocks)))
    if index.sz:
        # An infinite MPS shifts and scales its charges, so only their order is used.
        return sorted(states, key=lambda state: -index.sz[state])
    is_custom = index.is_cpp and any(map(_CUSTOM_SPIN.fullmatch, index.tags))
    return states[::-1] if is_custom else states


def _is_reordered(index: Index) -> bool:
    return any(map(_SPIN.fullmatch, index.tags)) and _order(index) != sorted(_order(index))


def notes_on(legs: list[Index]) -> list[str]:
    """Return what is assumed about the sites among these indices."""
    holds = {
        AS_QUDITS: any(leg.tags & _FERMIONS for leg in legs),
        _REVERSED: any(map(_is_reordered, legs)),
        _SPIN_HALF: any(leg.is_cpp and "S=1/2" in leg.tags and not leg.sz for leg in legs),
    }
    return [note for note in holds if holds[note]]


def labels_of(legs: list[Index]) -> tuple[Hashable, ...]:
    return tuple(None if "Site" in leg.tags else leg for leg in legs)


def shape_of(legs: list[Index]) -> tuple[int, ...]:
    return tuple(sum(leg.blocks) for leg in legs)


def dense(tensor: h5py.Group, legs: list[Index]) -> np.ndarray:
    """Return the tensor with an axis for each of its indices, and with m = +S first."""
    array = _stored(tensor, legs)
    for axis, leg in enumerate(legs):
        if _is_reordered(leg):
            array = array.take(_order(leg), axis)
    return array


def _stored(tensor: h5py.Group, legs: list[Index]) -> np.ndarray:
    """Return the entries in the file's order of states. The first index runs fastest."""
    storage = child(tensor, "storage" if "storage" in tensor else "store")
    kind = attribute(storage, "type").partition("{")[0]
    if kind not in ("Dense", "BlockSparse"):
        raise InputError(f"holds an ITensor with {kind} storage; save dense() of it")
    check_shape(shape := shape_of(legs))
    data = numbers(child(storage, "data"))
    if kind == "Dense":
        return data.reshape(shape, order="F")
    array, edges = np.zeros(shape, data.dtype), [np.cumsum([0, *leg.blocks]) for leg in legs]
    # Each block is listed as its place along each index, from 1, and then its offset, from 0.
    for *place, offset in values(storage, "offsets").reshape(-1, len(legs) + 1).tolist():
        block = array[tuple(slice(e[k - 1], e[k]) for e, k in zip(edges, place, strict=True))]
        block[...] = data[offset : offset + math.prod(block.shape)].reshape(block.shape, order="F")
    return array


def read_finite(state: h5py.Group, prefix: str, tolerance: float | None) -> Contents:
    tensors = _numbered(state, "MPS")
    legs = [indices(tensor) for tensor in tensors]
    check_chain(list(map(shape_of, legs)))
    bonds = [
        _bonds(legs[k], legs[k - 1] if k else None, legs[k + 1] if legs[k + 1 :] else None)
        for k in range(len(legs))
    ]
    return _chain(tensors, legs, bonds, prefix, finite=True)


def read_infinite(state: h5py.Group, prefix: str, tolerance: float | None) -> Contents:
    """Return AL of ITensorInfiniteMPS.jl. Its right leg is the index that it shares with C."""
    tensors = _numbered(state, "AL")
    legs = [indices(tensor) for tensor in tensors]
    check_entries(list(map(shape_of, legs)))
    bonds = []
    for tensor_legs, centre in zip(legs, map(indices, _numbered(state, "C")), strict=True):
        links = [leg for leg in tensor_legs if "Site" not in leg.tags]
        bonds.append(([x for x in links if x not in centre], [x for x in links if x in centre]))
    for (left, _), (_, right) in zip(bonds, bonds[-1:] + bonds[:-1], strict=True):
        if {leg.number for leg in left} != {leg.number for leg in right}:
            raise InputError("the links of AL and C do not join up; save the state again")
    return _chain(tensors, legs, bonds, prefix, finite=False)


def _numbered(state: h5py.Group, stem: str) -> list[h5py.Group]:
    check_count(length := int(values(state, "length")))
    return [child(state, f"{stem}[{k + 1}]") for k in range(length)]


def _bonds(legs: list[Index], before: list[Index] | None, after: list[Index] | None) -> Bonds:
    """Return the left and the right indices. A product state may have no links."""

    def towards(neighbour: list[Index] | None, other: list[Index] | None) -> list[Index]:
        if neighbour is None:
            return [leg for leg in legs if "Link" in leg.tags and leg not in (other or legs)]
        return [leg for leg in neighbour if leg in legs]

    return towards(before, after), towards(after, before)


def _chain(
    tensors: list[h5py.Group],
    indexed: list[list[Index]],
    bonds: list[Bonds],
    prefix: str,
    finite: bool,
) -> Contents:
    """Return the tensors with legs plr."""
    arrays, spaces, notes = {}, {}, []
    for k, (tensor, legs, (left, right)) in enumerate(zip(tensors, indexed, bonds, strict=True)):
        sites = [leg for leg in legs if leg not in left + right]
        if len(sites) != 1:
            raise InputError(
                f"tensor {k + 1} of the MPS has {len(sites)} site indices; give it one"
            )
        # Both ends of a bond must list its indices in one order.
        groups = [sites, *(sorted(side, key=lambda leg: leg.number) for side in (left, right))]
        array = dense(tensor, legs).transpose([legs.index(x) for group in groups for x in group])
        name = f"{prefix}B{k}"
        arrays[name] = held(array.reshape([math.prod(shape_of(group)) for group in groups]))
        spaces[name] = _space(sites[0])
        notes += notes_on(sites)
    pattern = (tuple(arrays),)
    notes = [fermion_note(spaces) if note == AS_QUDITS else note for note in dict.fromkeys(notes)]
    named = chain_spaces(spaces)
    return Contents(arrays, "chain", pattern, True, named, tuple(notes), finite=finite)


def _space(site: Index) -> Space:
    if site.tags & _FERMIONS and sum(site.blocks) in (2, 4):  # a site of the t-J model has 3
        return Space("fermion" if sum(site.blocks) == 2 else "electron", sum(site.blocks))
    is_spin = any(map(_SPIN.fullmatch, site.tags))
    kind = "spin" if is_spin else "qubit" if "Qubit" in site.tags else "qudit"
    return Space(kind, sum(site.blocks))
