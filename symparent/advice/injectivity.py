"""Quick tests of whether a patch is injective, or has no complement."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

import numpy as np
import opt_einsum

from symparent.linalg.precision import TINY
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.gauge import balanced
from symparent.networks.network import Patch

MAX_SAMPLED = 1024
_CLEAR = 1e-7  # a sampled singular value above this is no accident of rounding


def boundary_dimension(patch: Patch, arrays: dict[str, np.ndarray], cut: float) -> int | None:
    """Return the number of states of the open bonds, without the bond states that a tensor never
    uses.

    None if one node already ties its open bonds together, as a corner of an AKLT state does. Such
    a patch is neither injective nor G-injective. Relative singular values up to `cut` are zero.
    """

    def rank(array: np.ndarray, axes: list[int]) -> int:
        unfolded = np.moveaxis(array, axes, range(len(axes)))
        rows = math.prod(unfolded.shape[: len(axes)])
        return int(np.linalg.matrix_rank(unfolded.reshape(rows, -1), rtol=cut))

    total = 1
    for node in patch.nodes:
        array = arrays[node.name]
        axes = [k for k, bond in enumerate(patch.network.legs(node)) if bond in patch.open_bonds]
        states = math.prod(rank(array, [axis]) for axis in axes)
        if 1 < len(axes) < len(patch.open_bonds) and rank(array, axes) < states:
            return None
        total *= states
    return total


def largest_group(patch: Patch) -> int:
    """Return a bond carries every charge of G, so G has no more elements than a bond has states."""
    return min((states for states in patch.open_bonds.values() if states > 1), default=1)


def is_surely_everything(patch: Patch, tolerance: float | None = None) -> bool:
    """Return whether random states of the open bonds already span all states of a small patch."""
    if patch.size > min(MAX_SAMPLED, math.prod(patch.open_bonds.values())):
        return False
    tensors = balanced(patch.network, tolerance)
    sites, side = list(map(physical_leg, patch.sites)), math.isqrt(2 * patch.size) + 4
    if len(patch.open_bonds) == 2 and min(patch.open_bonds.values()) > side:
        values = _paired_values(patch, tensors.arrays, side)
    else:
        values = _sampled_values(patch, tensors.arrays, sites, patch.size)
    return bool(values[-1] > tensors.precision.loose)


def _paired_values(patch: Patch, arrays: dict[str, np.ndarray], side: int) -> np.ndarray:
    """Return the relative singular values for `side` random states of each end of a chain.

    One contraction gives all their pairs, which is far quicker on wide bonds than one for each.
    """
    rng, ends = np.random.default_rng(0), patch.open_bonds
    legs = [leg_labels(patch.network, node) for node in patch.nodes]
    legs += [[k, bond] for k, bond in enumerate(ends)]
    parts = [arrays[node.name] for node in patch.nodes]
    parts += [rng.standard_normal((side, states)) for states in ends.values()]
    kept = [0, 1, *map(physical_leg, patch.sites)]
    whole = opt_einsum.contract(equation(legs, kept), *parts, optimize="dp")
    values = np.linalg.svd(whole.reshape(-1, patch.size), compute_uv=False)
    return values / (values[0] + TINY)


def sampled_dimension(patch: Patch, tolerance: float | None = None) -> int | None:
    """Return the dimension of the image, from random states of the sites; None if it is unclear.

    The cost follows the open bonds, so this suits a patch with far more states than they have.
    """
    if (states := math.prod(patch.open_bonds.values())) > MAX_SAMPLED:
        return None
    tensors = balanced(patch.network, tolerance)
    values = _sampled_values(patch, tensors.arrays, list(patch.open_bonds), states)
    rank = int(np.sum(values > max(_CLEAR, tensors.precision.loose)))
    return rank if rank and values[rank:].max(initial=0.0) < tensors.precision.noise else None


def _sampled_values(
    patch: Patch, arrays: dict[str, np.ndarray], kept: Sequence[Hashable], states: int
) -> np.ndarray:
    """Return the relative singular values of the `states` on the outer legs that are `kept`, with
    random states on the others.
    """
    rng, count = np.random.default_rng(0), states * 5 // 4 + 8
    outer = {*patch.open_bonds, *map(physical_leg, patch.sites)} - set(kept)
    closed, legs = [], []
    for node in patch.nodes:
        array, labels = arrays[node.name], leg_labels(patch.network, node)
        ends = [k for k, leg in enumerate(labels) if leg in outer]
        array = np.moveaxis(array, ends, range(len(ends)))
        if ends:
            vectors = rng.standard_normal((count, *array.shape[: len(ends)]))
            closed.append(np.tensordot(vectors, array, len(ends)))
        else:
            closed.append(np.broadcast_to(array, (count, *array.shape)))
        legs.append([leg for leg in labels if leg not in outer])
    shapes = (array.shape[1:] for array in closed)
    contract = opt_einsum.contract_expression(equation(legs, kept), *shapes, optimize="greedy")
    samples = np.array([contract(*parts).ravel() for parts in zip(*closed, strict=True)])
    samples /= np.linalg.norm(samples, axis=1, keepdims=True) + TINY
    values = np.linalg.svd(samples, compute_uv=False)
    return values / (values[0] + TINY)
