"""The network contracted on a torus, with every twist that a symmetry of its bonds allows."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
import opt_einsum
from opt_einsum.contract import PathInfo

from symparent.diagonalisation import charges
from symparent.diagonalisation.cluster import Cluster
from symparent.geometry.lattice import Site
from symparent.networks.bond_symmetry import BondSymmetry
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.gauge import Arrays
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import meter
from symparent.runtime.threads import in_threads, thread_count

MAX_TWISTS = 81
_FLOPS_PER_ENTRY = 400
"""Transposing an entry of a tensor with many short legs takes about as long."""


def torus_states(cluster: Cluster, symmetry: BondSymmetry) -> Iterator[np.ndarray]:
    """Yield each state that does not vanish, at unit norm, the untwisted one first."""
    torus = cluster.torus
    symmetry = symmetry.subgroup(round(MAX_TWISTS ** (1 / torus.dimension)))
    nodes = [Site(name, cell) for cell in torus.cells for name in cluster.network.nodes]
    arrays = [symmetry.arrays[node.name] for node in nodes]
    contraction = _Contraction(cluster, nodes, arrays)
    orders = [order for order, _ in symmetry.generators for _ in range(torus.dimension)]
    dtype = np.result_type(*arrays, complex if max(orders, default=2) > 2 else float)
    need = dtype.itemsize * contraction.peak
    require_memory(need, "contracting the network on this torus", "take a smaller one")
    # No configuration of the bonds may have weight, as for dimers on an odd cluster. In another
    # gauge the zeros of the tensors are noise, which would then pass for a state.
    if not contraction.weight([abs(a) > symmetry.cut * abs(a).max() for a in arrays]):
        return
    # Errors in the entries add at random. This is the norm of a state that cancels to zero.
    noise = 1e-15 * len(cluster.sites) * math.sqrt(contraction.weight(arrays))
    for count, powers in enumerate(itertools.product(*map(range, orders)), 1):
        twists = np.reshape(powers, (-1, torus.dimension))
        twisted = [twisted_tensor(cluster, symmetry, node, twists) for node in nodes]
        state = contraction.state(twisted, f"state {count} of {math.prod(orders)}")
        norm = np.linalg.norm(state)
        if norm > 1e3 * noise:
            yield np.divide(state, norm, out=state)
        del state


def untwisted_state(cluster: Cluster, arrays: Arrays) -> np.ndarray:
    """Return the state that these tensors give in the network's place, not normalised."""
    nodes = [Site(name, cell) for cell in cluster.torus.cells for name in cluster.network.nodes]
    placed = [arrays[node.name] for node in nodes]
    return _Contraction(cluster, nodes, placed).state(placed, "the effect of the tensors' error")


class _Contraction:
    """One slab of the state at a time, each with the first few sites in fixed states.

    In one piece, the intermediate tensors would be several times the size of the state. `peak`
    is the number of entries held at once.
    """

    def __init__(self, cluster: Cluster, nodes: list[Site], arrays: list[np.ndarray]) -> None:
        network, dimensions = cluster.network, cluster.dimensions
        count = next(k for k in itertools.count() if math.prod(dimensions[k:]) <= charges.SLAB)
        self._fixed, self._size = dimensions[:count], math.prod(dimensions[count:])
        self._axes = [(nodes.index(s), network.legs(s).index(None)) for s in cluster.sites[:count]]
        fixed = set(map(physical_leg, cluster.sites[:count]))
        inputs = [
            [x for x in leg_labels(network, n, cluster.torus) if x not in fixed] for n in nodes
        ]
        self._equation = equation(inputs, map(physical_leg, cluster.sites[count:]))
        self._closed = equation(inputs, [])
        plan = _plan(self._equation, self._operands(arrays, 0), math.prod(self._fixed))
        self._path = plan.path
        threads = min(thread_count(), math.prod(self._fixed))
        self.peak = cluster.size + 3 * threads * int(plan.largest_intermediate)

    def _operands(self, arrays: list[np.ndarray], slab: int) -> list[np.ndarray]:
        operands = list(arrays)
        for (node, axis), state in zip(
            self._axes, np.unravel_index(slab, self._fixed), strict=True
        ):
            operands[node] = arrays[node].take(state, axis)
        return operands

    def state(self, arrays: list[np.ndarray], note: str) -> np.ndarray:
        result = np.empty((math.prod(self._fixed), self._size), np.result_type(*arrays))

        def fill(k: int) -> None:
            operands = self._operands(arrays, k)
            slab = opt_einsum.contract(self._equation, *operands, optimize=self._path)
            result[k].reshape(np.shape(slab))[...] = slab

        # Half the time goes into transposing, which BLAS would not spread over the cores.
        with meter("contracting the network") as report:
            for done, _ in enumerate(in_threads(fill, range(len(result))), 1):
                report(done / len(result), note)
        return result.ravel()

    def weight(self, arrays: list[np.ndarray]) -> float:
        """Return the sum of the squared products, over all states of the bonds and the sites."""
        squares = [np.square(abs(array), dtype=float) for array in arrays]
        for node, axis in self._axes:
            squares[node] = squares[node].sum(axis)
        return float(opt_einsum.contract(self._closed, *squares, optimize=self._path))


def _plan(summed: str, operands: list[np.ndarray], repeats: int) -> PathInfo:
    """Return the order of contraction, searched for longer the more it will cost to repeat."""

    def planned(search: Literal["greedy"] | opt_einsum.RandomGreedy) -> PathInfo:
        return opt_einsum.contract_path(summed, *operands, optimize=search)[1]

    def cost(plan: PathInfo) -> float:
        return repeats * (float(plan.opt_cost) + _FLOPS_PER_ENTRY * float(sum(plan.size_list)))

    plans = [planned("greedy")]
    if cost(plans[0]) > 1e10:
        trials = 32 if cost(plans[0]) < 1e12 else 512
        plans += [
            planned(opt_einsum.RandomGreedy(max_repeats=trials, minimize=aim))
            for aim in ("flops", "size")
        ]
    return min(plans, key=cost)


def twisted_tensor(
    cluster: Cluster, symmetry: BondSymmetry, node: Site, twists: np.ndarray
) -> np.ndarray:
    """Return the tensor at `node`, with a phase on each of its bonds that crosses a seam."""
    network, array = cluster.network, symmetry.arrays[node.name]
    legs = network.nodes[node.name].legs
    bonds = [(axis, leg.name) for axis, leg in enumerate(legs) if leg is not None]
    for (axis, bond), far in zip(bonds, network.neighbours(node), strict=True):
        if network.bonds[bond][0] == (node.name, axis):
            powers = twists @ cluster.torus.winding(far.cell)
            for power, (order, values) in zip(powers, symmetry.generators, strict=True):
                turns = power * values[bond] % order
                phases = 1.0 - 2 * turns if order == 2 else np.exp(2j * np.pi * turns / order)
                array = array * phases.reshape(-1, *[1] * (array.ndim - axis - 1))
    return array
