"""The network contracted on a torus, with every twist that a symmetry of its bonds allows."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
import opt_einsum

from symparent.geometry.lattice import Site
from symparent.runtime.limits import require_memory
from symparent.verification.bond_symmetry import BondSymmetry
from symparent.verification.cluster import Cluster


def torus_states(cluster: Cluster, symmetry: BondSymmetry) -> Iterator[np.ndarray | None]:
    """Each state at unit norm, the untwisted one first. One that vanishes is None, or left out."""
    network, torus = cluster.network, cluster.torus
    nodes = [Site(name, cell) for cell in torus.cells for name in network.nodes]
    symbols: dict[object, str] = {}

    def symbol(node: Site, leg: Site | None) -> str:
        key = ("site", node) if leg is None else (leg.name, torus.reduce(leg.cell))
        return symbols.setdefault(key, opt_einsum.get_symbol(len(symbols)))

    inputs = ["".join(symbol(node, leg) for leg in network.legs(node)) for node in nodes]
    equation = ",".join(inputs) + "->" + "".join(symbol(site, None) for site in cluster.sites)
    arrays = [symmetry.arrays[node.name] for node in nodes]
    path, plan = opt_einsum.contract_path(equation, *arrays, optimize="greedy")
    if plan.opt_cost > 1e9:
        search = opt_einsum.RandomGreedy(max_repeats=64 if plan.opt_cost < 1e11 else 512)
        path, plan = opt_einsum.contract_path(equation, *arrays, optimize=search)
    need = 48 * int(plan.largest_intermediate) // (2 if np.result_type(*arrays).kind == "f" else 1)
    require_memory(need, "contracting the network on this torus", "take a smaller one")

    def contracted(operands: list[np.ndarray]) -> np.ndarray:
        return opt_einsum.contract(equation, *operands, optimize=path).reshape(-1)

    noise = _rounding_norm(equation, arrays, path)
    if noise == 0:  # no configuration of the bonds has weight, as for dimers on an odd cluster
        return
    orders = [order for order, _ in symmetry.generators for _ in range(torus.dimension)]
    for powers in itertools.product(*map(range, orders)):
        twists = np.reshape(powers, (-1, torus.dimension))
        state = contracted([_twisted(cluster, symmetry, node, twists) for node in nodes])
        norm = np.linalg.norm(state)
        yield (
            np.divide(state, norm, out=state if state.flags.writeable else None)
            if norm > 1e3 * noise
            else None
        )
        del state


def _rounding_norm(equation: str, arrays: list[np.ndarray], path: list) -> float:
    """The norm that rounding alone would give a state that cancels to zero.

    Errors in the entries add at random, so it is the root of the sum of squared products.
    """
    inputs, output = equation.split("->")
    squares = [abs(array) ** 2 for array in arrays]
    total = opt_einsum.contract(f"{inputs}->", *squares, optimize=path)
    return 1e-15 * len(output) * math.sqrt(float(total))


def _twisted(
    cluster: Cluster, symmetry: BondSymmetry, node: Site, twists: np.ndarray
) -> np.ndarray:
    """The tensor at `node`, with a phase on each bond that starts there and crosses a seam."""
    network, array = cluster.network, symmetry.arrays[node.name]
    legs = network.nodes[node.name].legs
    bonds = [(axis, leg.name) for axis, leg in enumerate(legs) if leg is not None]
    for (axis, bond), far in zip(bonds, network.neighbours(node), strict=True):
        if network.bonds[bond][0] == (node.name, axis):
            powers = twists @ cluster.torus.winding(far.cell)
            for power, (order, charges) in zip(powers, symmetry.generators, strict=True):
                turns = power * charges[bond] % order
                phases = 1.0 - 2 * turns if order == 2 else np.exp(2j * np.pi * turns / order)
                array = array * phases.reshape(-1, *[1] * (array.ndim - axis - 1))
    return array
