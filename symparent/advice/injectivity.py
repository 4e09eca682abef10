"""Quick tests of whether a patch is injective, or has no complement."""

from __future__ import annotations

import math

import numpy as np
import opt_einsum

from symparent.linalg.precision import TINY
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.gauge import balanced
from symparent.networks.network import Patch

MAX_SAMPLED = 1024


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
    arrays, rng = tensors.arrays, np.random.default_rng(0)
    count = patch.size * 5 // 4 + 8
    closed, legs = [], []
    for node in patch.nodes:
        array, own = arrays[node.name], leg_labels(patch.network, node)
        ends = [k for k, leg in enumerate(own) if leg in patch.open_bonds]
        array = np.moveaxis(array, ends, range(len(ends)))
        if ends:
            states = rng.standard_normal((count, *array.shape[: len(ends)]))
            closed.append(np.tensordot(states, array, len(ends)))
        else:
            closed.append(np.broadcast_to(array, (count, *array.shape)))
        legs.append([leg for leg in own if leg not in patch.open_bonds])
    summed, shapes = equation(legs, map(physical_leg, patch.sites)), (a.shape[1:] for a in closed)
    contract = opt_einsum.contract_expression(summed, *shapes, optimize="greedy")
    samples = np.array([contract(*parts).ravel() for parts in zip(*closed, strict=True)])
    samples /= np.linalg.norm(samples, axis=1, keepdims=True) + TINY
    values = np.linalg.svd(samples, compute_uv=False)
    return bool(values[-1] > tensors.precision.loose * values[0])
