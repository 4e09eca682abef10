"""Patches that take only some of the sites of each cell, for a cell that holds several.

A site is hung on its tensor as a leaf. A patch can then hold the tensor and leave the site out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import opt_einsum

from symparent.errors import LimitError
from symparent.geometry.lattice import Site
from symparent.linalg.echelon import null_vectors, orthonormal
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.gauge import balanced
from symparent.networks.network import Network, Patch
from symparent.networks.tensor import Tensor
from symparent.networks.unit_cell import Node
from symparent.operators.lattice_sum import anchored
from symparent.operators.spaces import Space

_MAX_BLOCK, _MAX_STATES, _MAX_SETS = 2**16, 256, 3000
_MAX_COST = 10**10  # flops
_LEAST_SPLIT = 8

Support = tuple[int, ...]


def with_leaves(network: Network) -> Network:
    """Return the same state with every site as a leaf. A large spin of 2^n states is n qubits."""
    tensors, nodes = {}, {}
    for name, node in network.nodes.items():
        tensor = network.tensors[node.tensor]
        if node.space is None or node.at is None:
            tensors[node.tensor], nodes[name] = tensor, node
            continue
        spaces, axis = _factors(node.space), node.legs.index(None)
        leaves = [name] if len(spaces) == 1 else [f"{name}_{k}" for k in range(len(spaces))]
        bonds = [Site(f"leaf_{leaf}", (0,) * network.lattice.dimension) for leaf in leaves]
        tensors[f"hub_{name}"] = _split(tensor, axis, [space.dimension for space in spaces])
        nodes[f"hub_{name}"] = Node(
            f"hub_{name}", [*node.legs[:axis], *bonds, *node.legs[axis + 1 :]]
        )
        for k, (leaf, bond, space) in enumerate(zip(leaves, bonds, spaces, strict=True)):
            at = node.at[0] + k / len(spaces) / len(network.physical), *node.at[1:]
            tensors[f"leaf_{space.dimension}"] = Tensor(np.eye(space.dimension))
            nodes[leaf] = Node(f"leaf_{space.dimension}", [None, bond], at, space)
    return Network(network.lattice, tensors, nodes)


def _factors(space: Space) -> list[Space]:
    qubits = space.dimension.bit_length() - 1
    is_split = space.kind == "spin" and space.dimension == 2**qubits >= _LEAST_SPLIT
    return [Space("qubit", 2)] * qubits if is_split else [space]


def _split(tensor: Tensor, axis: int, sizes: list[int]) -> Tensor:
    shape = tensor.values.shape
    literals = {
        (*at[:axis], *map(int, np.unravel_index(at[axis], sizes)), *at[axis + 1 :]): text
        for at, text in tensor.literals.items()
    }
    values = tensor.values.reshape(*shape[:axis], *sizes, *shape[axis + 1 :])
    return Tensor(values, literals, tensor.stored_to)


def constrained_patches(network: Network, tolerance: float | None) -> Iterator[tuple[Patch, ...]]:
    """Yield patches within 2 x 2 cells that hold all its constraints on ever more sites.

    `network` has its sites as leaves.
    """
    block = network.patch((2, 2))
    if len(network.physical) == 1 or block.size > _MAX_BLOCK:
        return
    vectors, count = _random_image_vectors(block, tolerance), len(block.sites)
    zero = balanced(network, tolerance).precision.loose
    forbidden: dict[Support, np.ndarray] = {}
    constrained: list[Support] = []
    for size in range(1, count + 1):
        states = math.prod(sorted(block.dimensions)[-size:])
        if len(forbidden) + math.comb(count, size) > _MAX_SETS or states > _MAX_STATES:
            return
        before = len(constrained)
        for sites in combinations(range(count), size):
            forbidden[sites] = _forbidden(vectors, sites, zero)
            if forbidden[sites].shape[-1] > _implied(forbidden, sites, zero):
                constrained.append(sites)
        if len(constrained) > before:
            yield _largest([[block.sites[i] for i in sites] for sites in constrained], block)


def _random_image_vectors(block: Patch, tolerance: float | None) -> np.ndarray:
    """Return vectors of the image along the last axis, with each site in a random basis.

    Any configuration of some sites is then a generic product state of them.
    """
    network, rng = block.network, np.random.default_rng(0)
    arrays = balanced(network, tolerance).arrays
    # Beside any set of sites there must be several times as many samples as it has states.
    samples = max(16, 4 * min(_MAX_STATES, block.size) ** 2 // block.size)
    labels, stacks = [], []
    for node in block.nodes:
        legs = leg_labels(network, node)
        ends = [k for k, leg in enumerate(legs) if leg in block.open_bonds]
        array = np.moveaxis(arrays[node.name], ends, range(len(ends)))
        closing = rng.standard_normal((samples, *array.shape[: len(ends)]))
        stacks.append(np.tensordot(closing, array, len(ends)))
        labels.append([leg for leg in legs if leg not in block.open_bonds])
    summed, first = equation(labels, map(physical_leg, block.sites)), [s[0] for s in stacks]
    path, plan = opt_einsum.contract_path(summed, *first, optimize="greedy")
    if plan.opt_cost * samples > _MAX_COST:
        raise LimitError("2 x 2 cells take too long to contract")
    contract = opt_einsum.contract_expression(summed, *map(np.shape, first), optimize=path)
    vectors = np.stack([contract(*sample) for sample in zip(*stacks, strict=True)], axis=-1)
    for size in block.dimensions:
        rotation = np.linalg.qr(rng.standard_normal((size, size)))[0]
        vectors = np.tensordot(vectors, rotation, (0, 0))
    return np.moveaxis(vectors, 0, -1)


def _forbidden(vectors: np.ndarray, sites: Support, zero: float) -> np.ndarray:
    """Return the states of `sites` that the vectors lack, along the last axis."""
    moved = np.moveaxis(vectors, sites, range(-len(sites), 0))
    local = moved.shape[-len(sites) :]
    rng, states = np.random.default_rng(0), math.prod(local)
    beside = moved.shape[: -len(sites)]
    chosen = rng.choice(math.prod(beside), min(math.prod(beside), 2 * states + 16), replace=False)
    rows = moved[np.unravel_index(chosen, beside)].reshape(-1, states)
    return null_vectors(rows, zero * np.linalg.norm(rows)).reshape(*local, -1)


def _implied(forbidden: dict[Support, np.ndarray], sites: Support, zero: float) -> int:
    """Return how many of the forbidden states of `sites` follow from those of fewer sites."""
    shape, columns = forbidden[sites].shape[:-1], []
    for k in range(len(sites) if len(sites) > 1 and forbidden[sites].size else 0):
        beside = np.multiply.outer(np.eye(shape[k]), forbidden[sites[:k] + sites[k + 1 :]])
        columns.append(np.moveaxis(beside, (0, 1), (k, -1)).reshape(math.prod(shape), -1))
    return orthonormal(np.hstack(columns), zero**0.5).shape[1] if columns else 0


def _largest(sets: list[list[Site]], block: Patch) -> tuple[Patch, ...]:
    """Return a patch for each of the sets that no translate of a later one holds."""
    kept: list[list[Site]] = []
    for sites in reversed(sets):
        inside = (part for other in kept for part in combinations(other, len(sites)))
        if not any(set(anchored(part)) == set(anchored(sites)) for part in inside):
            kept.append(sites)
    return tuple(Patch(block.network, tuple(sites), block.inner) for sites in kept)
