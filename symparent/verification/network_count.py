"""How many states the network gives on a cluster, with each symmetry of its bonds inserted.

Their overlaps with a few random product states tell that, so no state is ever formed.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import opt_einsum

from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.fermion_states import count_ring_states
from symparent.diagonalisation.torus_states import MAX_TWISTS, twisted_tensor
from symparent.geometry.lattice import Site
from symparent.geometry.torus import Torus
from symparent.linalg.echelon import orthonormal
from symparent.networks.bond_symmetry import find_bond_symmetry
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.network import Network
from symparent.networks.supercells import Supercell

_MAX_COST = 10**9  # flops
_ORDERS = 12


def count_network_states(cluster: Cluster, tolerance: float | None, staggered: bool = False) -> int:
    """Return the number of independent states, or 0 if they would take long to contract.

    With `staggered`, a symmetry of the bonds need only repeat with the cluster, as the colour
    code's do with three cells.
    """
    if cluster.has_seam:
        return count_ring_states(cluster, tolerance)
    return _count(cluster.network, cluster.torus, tolerance, staggered)


@lru_cache(maxsize=8)
def _count(network: Network, torus: Torus, tolerance: float | None, staggered: bool) -> int:
    cluster = _as_one_cell(network, torus) if staggered else Cluster(network, torus)
    network, torus, rng = cluster.network, cluster.torus, np.random.default_rng(0)
    symmetry = find_bond_symmetry(network, tolerance)
    symmetry = symmetry.subgroup(round(MAX_TWISTS ** (1 / torus.dimension)))
    orders = [order for order, _ in symmetry.generators for _ in range(torus.dimension)]
    twists = [np.reshape(t, (-1, torus.dimension)) for t in itertools.product(*map(range, orders))]
    nodes = [Site(name, cell) for cell in torus.cells for name in network.nodes]
    bonds = [[x for x in leg_labels(network, n, torus) if x != physical_leg(n)] for n in nodes]
    probes = len(twists) + 2
    bras = {
        s: rng.standard_normal((probes, network.space(s.name).dimension)) for s in cluster.sites
    }

    def closed(node: Site, array: np.ndarray, power: int = 1) -> np.ndarray:
        """Return the tensor without its noise, and with each bra along a new first axis."""
        array = np.where(abs(array) > symmetry.cut * abs(array).max(), array, 0) ** power
        if node not in bras:
            return np.broadcast_to(array, (probes, *array.shape))
        return np.tensordot(bras[node] ** power, array, (1, network.legs(node).index(None)))

    squares = [closed(node, abs(symmetry.arrays[node.name]), 2) for node in nodes]
    shapes = [square.shape[1:] for square in squares]
    if (contract := _contraction(bonds, shapes, probes * (len(twists) + 1))) is None:
        return 0

    def overlaps(stacks: list[np.ndarray]) -> np.ndarray:
        return np.array([contract(arrays) for arrays in zip(*stacks, strict=True)])

    # Errors in the entries add at random, so each overlap is measured against this.
    sizes = np.sqrt(overlaps(squares))
    if not sizes.all():
        return 0
    states = [
        overlaps([closed(node, twisted_tensor(cluster, symmetry, node, twist)) for node in nodes])
        for twist in twists
    ]
    return orthonormal(np.transpose(states / sizes), symmetry.cut * len(nodes)).shape[1]


def _contraction(
    bonds: list[list], shapes: list[tuple[int, ...]], repeats: int
) -> Callable[[Sequence[np.ndarray]], complex] | None:
    """Return a contraction that is cheap enough to repeat so often, if one is found.

    The greedy search breaks its many ties by the order of the tensors, so several are tried.
    """
    plans = []
    for seed in range(_ORDERS):
        order = np.random.default_rng(seed).permutation(len(bonds)).tolist()
        summed, sizes = equation([bonds[k] for k in order], []), [shapes[k] for k in order]
        path, plan = opt_einsum.contract_path(summed, *sizes, shapes=True, optimize="greedy")
        plans.append((cost := repeats * float(plan.opt_cost), order, summed, sizes, path))
        if not _MAX_COST / 10 < cost < 100 * _MAX_COST:
            break
    cost, order, summed, sizes, path = min(plans)
    if cost > _MAX_COST:
        return None
    expression = opt_einsum.contract_expression(summed, *sizes, optimize=path)
    return lambda arrays: expression(*(arrays[k] for k in order))


def _as_one_cell(network: Network, torus: Torus) -> Cluster:
    def copy_name(name: str, k: int) -> str:
        return f"{name}_{k}"

    large = Supercell(torus.vectors, tuple(torus.cells))
    nodes = {
        copy_name(name, k): large.node(node, k, copy_name)
        for k in range(torus.size)
        for name, node in network.nodes.items()
    }
    one_cell = Torus(tuple(map(tuple, np.eye(torus.dimension, dtype=int).tolist())))
    return Cluster(Network(large.lattice(network.lattice), network.tensors, nodes), one_cell)
