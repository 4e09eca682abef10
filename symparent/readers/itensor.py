"""ITensor's HDF5: a finite MPS, or single tensors, with or without quantum numbers."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import h5py
import numpy as np

from symparent.errors import InputError
from symparent.networks.tensor import check_shape
from symparent.operators.spaces import Space
from symparent.readers.contents import FERMIONS, Contents, check_chain, check_count, held
from symparent.readers.hdf5_items import attribute, child, decoded, numbers, values

_SPIN = re.compile(r"S=.+|SpinHalf|SpinOne")
_FERMIONS = {"Fermion", "Electron", "tJ"}


class Index(NamedTuple):
    """Two tensors are joined on the indices that are equal. `blocks` are sizes, one to a charge."""

    number: int
    primes: int
    tags: frozenset[str]
    blocks: tuple[int, ...]


def indices(tensor: h5py.Group) -> list[Index]:
    stored = child(tensor, "inds")
    check_count(count := int(values(stored, "length")))
    return [_index(child(stored, f"index_{k + 1}")) for k in range(count)]


def _index(index: h5py.Group) -> Index:
    has_charges = attribute(index, "space_type") == "QNBlocks"
    blocks = values(index, "space", "dims") if has_charges else [values(index, "dim")]
    tags = frozenset(decoded(values(index, "tags", "tags")).split(","))
    return Index(
        int(values(index, "id")), int(values(index, "plev")), tags, tuple(map(int, blocks))
    )


def shape_of(legs: list[Index]) -> tuple[int, ...]:
    return tuple(sum(leg.blocks) for leg in legs)


def dense(tensor: h5py.Group, legs: list[Index]) -> np.ndarray:
    """Return the tensor with an axis for each of its indices. The first index runs fastest."""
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


def mps_contents(state: h5py.Group, prefix: str = "") -> Contents:
    """Return the chain, with legs plr. ITensor's spins have m = +S first, whatever is conserved."""
    if attribute(state, "type") == "MPO":
        raise InputError("is an MPO and not an MPS; give a pure state")
    check_count(length := int(values(state, "length")))
    tensors = [child(state, f"MPS[{k + 1}]") for k in range(length)]
    legs = [indices(tensor) for tensor in tensors]
    check_chain([shape_of(own) for own in legs])
    arrays, spaces, notes = {}, {}, set()
    for k, (tensor, own) in enumerate(zip(tensors, legs, strict=True)):
        groups = _roles(own, legs[k - 1] if k else None, legs[k + 1] if k + 1 < length else None)
        if len(groups[0]) != 1:
            raise InputError(
                f"tensor {k + 1} of the MPS has {len(groups[0])} site indices; give it one"
            )
        array = dense(tensor, own).transpose([own.index(leg) for group in groups for leg in group])
        name, site = f"{prefix}B{k}", groups[0][0]
        arrays[name] = held(array.reshape([math.prod(shape_of(group)) for group in groups]))
        spaces[name] = str(_space(site))
        notes |= {FERMIONS} if site.tags & _FERMIONS else set()
    return Contents(arrays, "chain", (tuple(arrays),), True, spaces, tuple(notes), finite=True)


def _roles(
    own: list[Index], before: list[Index] | None, after: list[Index] | None
) -> list[list[Index]]:
    """Return the physical, the left and the right indices. A product state may have no links."""

    def towards(neighbour: list[Index] | None, other: list[Index] | None) -> list[Index]:
        if neighbour is None:
            return [leg for leg in own if "Link" in leg.tags and leg not in (other or own)]
        return [leg for leg in neighbour if leg in own]

    left, right = towards(before, after), towards(after, before)
    # Both ends of a bond must list its indices in one order.
    bonds = [sorted(side, key=lambda leg: leg.number) for side in (left, right)]
    return [[leg for leg in own if leg not in left + right], *bonds]


def _space(site: Index) -> Space:
    is_spin = any(map(_SPIN.fullmatch, site.tags))
    kind = "spin" if is_spin else "qubit" if "Qubit" in site.tags else "qudit"
    return Space(kind, sum(site.blocks))
