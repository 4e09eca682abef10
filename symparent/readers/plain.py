"""From arrays that a file says nothing about to the tensors of a chain or a square lattice."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from symparent.errors import InputError, located
from symparent.networks.bulk import MAX_PERIOD
from symparent.networks.tensor import Tensor
from symparent.readers import vidal
from symparent.readers.choosing import chosen, series
from symparent.readers.contents import Contents, check_chain, check_entries, held, left_out, listed
from symparent.readers.legs import find_legs, lattice_of, parse_legs, spare_axes

Named = list[tuple[str, np.ndarray]]

_MIN_FINITE = 6


def arranged(contents: Contents, key: str | None, legs: str | None, tiling: str | None) -> Contents:
    """Return the tensors in order, with their legs, their lattice, and what was assumed."""
    assumed, legs = list(contents.notes), legs and parse_legs(legs)
    names = chosen(contents, key, legs, tiling, assumed)
    shapes = {name: contents.arrays[name].shape for name in names}
    (check_chain if len(shapes) > MAX_PERIOD else check_entries)(list(shapes.values()))
    read = {name: contents.array(name) for name in shapes}
    beside = [n for n, shape in shapes.items() if len(shape) == 1 or vidal.is_weights(n, shape)]
    beside = beside if max(map(len, shapes.values())) > 2 else []
    tensors = _regrouped([(n, read[n]) for n in names if n not in beside], legs, assumed)
    legs, whole = find_legs([a.shape for _, a in tensors], legs, contents.drops_axes, assumed)
    tensors = [(name, a.reshape(shape)) for (name, a), shape in zip(tensors, whole, strict=True)]
    derived = any(name not in read or read[name].shape != a.shape for name, a in tensors)
    if beside:
        weights = _as_listed(names, beside, legs)
    else:
        weights = _found_weights(contents, tensors, legs, bool(key))
    if weights:
        contents, tensors = _with_weights(contents, tensors, legs, weights)
        assumed.append(
            "The arrays are taken to be in Vidal's form, Gamma Lambda: each tensor is multiplied "
            f"by the weights on its right ({listed(list(dict.fromkeys(weights.values())))})."
        )
    assumed += left_out([n for n in contents.arrays if n not in {*names, *weights.values()}])
    return Contents(
        {name: held(array) for name, array in tensors},
        lattice_of(legs),
        (tuple(name for name, _ in tensors),),
        tiles=len(tensors) == 1,
        notes=tuple(assumed),
        legs=legs,
        finite=_may_be_finite([array for _, array in tensors], legs),
        derived=derived or bool(weights),
        stored_to=contents.stored_to,
    )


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


def _found_weights(contents: Contents, tensors: Named, legs: str, has_key: bool) -> vidal.Weights:
    """Return the weights that the file holds beside tensors that lack them."""
    sides = {a.shape[axis] for _, a in tensors for axis, leg in enumerate(legs) if leg != "p"}
    shapes = {name: stored.shape for name, stored in contents.arrays.items()}
    names = [n for n, shape in shapes.items() if vidal.is_weights(n, shape) and max(shape) in sides]
    # A single number is a weight only among others: L and S are as often a length and a spin.
    numbered = {name for run in series(names).values() if len(run) > 1 for name in run}
    names = [name for name in names if max(shapes[name]) > 1 or name in numbered]
    names.sort(key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))
    is_gamma = all(vidal.is_gamma(name) for name, _ in tensors)
    found: vidal.Weights = {}
    if names and "u" not in legs:
        check_chain([shapes[name] for name in names])
        arrays = [_tensor(name, array).values for name, array in tensors]
        matrices = {name: vidal.weight_matrix(name, contents.array(name)) for name in names}
        found = vidal.placed(arrays, legs, matrices)
        if not is_gamma:
            # Schmidt values are also saved beside tensors that hold them already.
            products = vidal.products(arrays, legs, {k: matrices[n] for k, n in found.items()})
            is_likely = not has_key and all(map(vidal.is_lambda, names))
            lacks = is_likely or vidal.is_canonical(products, legs)
            return found if lacks and not vidal.is_canonical(arrays, legs) else {}
    if names and is_gamma and not found:
        raise InputError(
            f"holds weights ({listed(names)}) beside its Gamma tensors, and does not say on which "
            "side of which they lie; multiply them into the tensors, or on a chain list each "
            "tensor, then the weights on its right, with --key"
        )
    return found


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
    named = [("A" + str(k) * (len(given) > 1), array) for k, array in enumerate(products)]
    return replace(contents, stored_to=max(tensor.stored_to for tensor in given)), named


def _may_be_finite(arrays: list[np.ndarray], legs: str) -> bool:
    """Return whether a chain ends in bonds of one state, and is no shorter cell written out."""
    if "u" in legs or len(arrays) < _MIN_FINITE or arrays[0].shape[legs.index("l")] > 1:
        return False
    periods = (n for n in range(1, len(arrays) // 2 + 1) if len(arrays) % n == 0)
    return not any(all(map(np.array_equal, arrays, arrays[n:])) for n in periods)
