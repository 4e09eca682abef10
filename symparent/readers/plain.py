"""From arrays that a file says nothing about to the tensors of a chain or a square lattice."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from symparent.errors import InputError, located
from symparent.networks.bulk import MAX_PERIOD
from symparent.networks.tensor import Tensor
from symparent.readers import vidal
from symparent.readers.choosing import chosen
from symparent.readers.contents import (
    Contents,
    Pattern,
    check_chain,
    check_entries,
    held,
    left_out,
    listed,
)
from symparent.readers.legs import LEGS, find_legs, lattice_of, parse_legs, spare_axes

Named = list[tuple[str, np.ndarray]]

_MIN_FINITE = 6
_FIRST_MEMBER = re.compile(r"(.*)[{(\[]1[})\]]\D*", re.DOTALL)


def arranged(
    contents: Contents, key: str | None, legs: str | None, tiling: str | None, may_ask: bool
) -> Contents:
    """Return the tensors in order, with their legs, their lattice, and what was assumed.

    With `may_ask`, other arrays that may be weights are a question. Without, they are left out.
    """
    assumed, legs = list(contents.notes), legs and parse_legs(legs)
    names = chosen(contents, key, legs, tiling, assumed)
    shapes = {name: contents.arrays[name].shape for name in names}
    (check_chain if len(shapes) > MAX_PERIOD else check_entries)(list(shapes.values()))
    read = {name: contents.array(name) for name in shapes}
    beside = vidal.weights_among(shapes, legs, contents.drops_axes)
    tensors = [(name, read[name]) for name in names if name not in beside]
    if not legs and (joined := _joined_by_labels(contents, tensors)):
        tensors, legs = joined, LEGS["chain"]
        assumed.append("The legs are told by the indices that the tensors share.")
    tensors = _regrouped(tensors, legs, assumed)
    legs, whole = find_legs([a.shape for _, a in tensors], legs, contents.drops_axes, assumed)
    tensors = [(name, a.reshape(shape)) for (name, a), shape in zip(tensors, whole, strict=True)]
    derived = any(name not in read or not _is_as_read(a, read[name]) for name, a in tensors)
    grid = () if key and "," in key else _grid(contents, names, legs)
    weights: vidal.Weights = {}
    if beside:
        weights = _as_listed(names, beside, legs)
    elif len(contents.arrays) > len(shapes):
        arrays = [_tensor(name, array).values for name, array in tensors]
        weights = vidal.missing_weights(contents, names, arrays, legs, may_ask)
    if weights:
        contents, tensors = _with_weights(contents, tensors, legs, weights)
        assumed.append(
            "The arrays are taken to be in Vidal's form, Gamma Lambda: each tensor is multiplied "
            f"by the weights on its right ({listed(list(dict.fromkeys(weights.values())))})."
        )
    if grid and (tiling or "periodic").strip().lower() == "periodic":
        assumed.append(
            f"The {len(grid)} x {len(grid[0])} cell repeats along both axes. Its first index "
            "counts rows from the top, and its second columns from the left (--tiling sets that)."
        )
    assumed += left_out([n for n in contents.arrays if n not in {*names, *weights.values()}])
    return Contents(
        {name: held(array) for name, array in tensors},
        lattice_of(legs),
        grid or (tuple(name for name, _ in tensors),),
        tiles=len(tensors) == 1 or (len(grid) > 1 and len(grid[0]) > 1),
        notes=tuple(assumed),
        legs=legs,
        finite=_may_be_finite([array for _, array in tensors], legs),
        derived=derived or bool(weights),
        stored_to=contents.stored_to,
    )


def _is_as_read(array: np.ndarray, read: np.ndarray) -> bool:
    return array.shape == read.shape and (array is read or bool((array == read).all()))


def _joined_by_labels(contents: Contents, tensors: Named) -> Named:
    """Return the tensors with legs plr if their labels make a ring of them, and else none."""
    labels = [contents.arrays[name].labels for name, _ in tensors]
    if len(labels) < 2 or any(len(axes) != 3 or axes.count(None) != 1 for axes in labels):
        return []
    joined: Named = []
    right = None
    for k, (name, array) in enumerate(tensors):
        bonds = [label for label in labels[k] if label is not None]
        if k == 0:
            # Two tensors may share both bonds. Then the later one is taken as the right one.
            left, right = bonds if bonds[1] in labels[1] else bonds[::-1]
        elif right in bonds:
            left, right = bonds if bonds[0] == right else bonds[::-1]
        else:
            return []
        joined.append((name, array.transpose([labels[k].index(x) for x in (None, left, right)])))
    return joined


def _grid(contents: Contents, names: list[str], legs: str) -> Pattern:
    """Return the rows of a cell array whose members are the `names`, in the plane."""
    first = _FIRST_MEMBER.fullmatch(names[0])
    shape = contents.grids.get(first[1], ()) if first else ()
    if not first or len(shape) < 2 or math.prod(shape) != len(names) or len(names) == 1:
        return ()
    if "u" in legs and len(shape) == 2:
        return tuple(tuple(names[row :: shape[0]]) for row in range(shape[0]))
    if max(shape) < len(names):
        raise InputError(
            f"the cell array {first[1]} has the shape {list(shape)}, which does not tell the order "
            "of its members; save one tensor for each site, and list them in order with --key"
        )
    return ()


def _regrouped(arrays: Named, legs: str | None, assumed: list[str]) -> Named:
    """Return one array for each tensor, where a file has one for each state, or one for all."""
    first = arrays[0][1]
    is_square = first.ndim == 2 and first.shape[0] == first.shape[1] > 1
    if is_square and len(arrays) > 1 and all(array.shape == first.shape for _, array in arrays):
        assumed.append(f"The {len(arrays)} matrices are those of one site, one for each state.")
        axis = legs.index("p") if legs and len(legs) == 3 else 0
        return [("A", np.stack([array for _, array in arrays], axis))]
    if legs and len(arrays) == 1 and first.ndim == len(legs) + 1 and 1 not in first.shape:
        assumed.append(f"The first axis counts {len(first)} tensors.")
        return [(f"A{k}", array) for k, array in enumerate(first)]
    if any(array.ndim != first.ndim for _, array in arrays):
        return arrays
    if spare := spare_axes(np.max([array.shape for _, array in arrays], axis=0), legs):
        assumed.append(
            f"The shape {list(first.shape)} is read as {list(first.squeeze(spare).shape)}."
        )
    return [(name, array.squeeze(spare)) for name, array in arrays]


def _as_listed(names: list[str], beside: list[str], legs: str) -> vidal.Weights:
    """Return the weights that the user has listed among the tensors, each on the bond there."""
    count = sum(name not in beside for name in names)
    weights = {}
    for k, name in enumerate(names):
        if name in beside:
            weights[(sum(other not in beside for other in names[:k]) - 1) % count] = name
    if "u" in legs or len(weights) + count < len(names):
        message = "takes weights only on a chain, and only one array of them on each bond"
        raise InputError(message, key="--key")
    return weights


def _tensor(name: str, array: np.ndarray) -> Tensor:
    with located(key=name):
        return Tensor.of(array)


def _with_weights(
    contents: Contents, tensors: Named, legs: str, weights: vidal.Weights
) -> tuple[Contents, Named]:
    """Multiply the weights in. One tensor may meet several, so each product gets its own name."""
    given = [_tensor(name, array) for name, array in tensors]
    matrices = {k: vidal.weight_matrix(name, contents.array(name)) for k, name in weights.items()}
    products = vidal.products([tensor.values for tensor in given], legs, matrices)
    named = [(f"A{k}" if len(given) > 1 else "A", array) for k, array in enumerate(products)]
    return replace(contents, stored_to=max(tensor.stored_to for tensor in given)), named


def _may_be_finite(arrays: list[np.ndarray], legs: str) -> bool:
    """Return whether a chain ends in bonds of one state, and is no shorter cell written out."""
    if "u" in legs or len(arrays) < _MIN_FINITE or arrays[0].shape[legs.index("l")] > 1:
        return False
    periods = (n for n in range(1, len(arrays) // 2 + 1) if len(arrays) % n == 0)
    return not any(all(map(np.array_equal, arrays, arrays[n:])) for n in periods)
