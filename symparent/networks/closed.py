"""Whether the network, closed on a torus, leaves any state."""

from __future__ import annotations

import numpy as np
import opt_einsum

from symparent.geometry.lattice import Site
from symparent.geometry.torus import Torus
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.gauge import TensorsWithError
from symparent.networks.unit_cell import UnitCell

MAX_TRIED = 40
"""The most tori that are tried in a search for one that holds a state."""
_MAX_COST = 10**9
_PROBES = 4


def vanishes(network: UnitCell, tensors: TensorsWithError, torus: Torus) -> bool:
    """Return whether the state's overlaps with random product states are zero, or just noise.

    A torus that would take long to contract is not known to vanish, and gives False.
    """
    nodes = [Site(name, cell) for cell in torus.cells for name in network.nodes]
    rng = np.random.default_rng(0)
    words, operands = [], []
    for node in nodes:
        legs = network.legs(node)
        both = np.stack([tensors.arrays[node.name], tensors.perturbed[node.name]])
        if None in legs:
            bras = rng.standard_normal((_PROBES, both.shape[1 + legs.index(None)]))
            both = np.tensordot(bras, both, (1, 1 + legs.index(None)))
        else:
            both = np.broadcast_to(both, (_PROBES, *both.shape))
        bonds = [x for x in leg_labels(network, node, torus) if x != physical_leg(node)]
        words.append(["probe", "perturbed", *bonds])
        operands.append(both)
    summed = equation(words, ["probe", "perturbed"])
    path, plan = opt_einsum.contract_path(summed, *operands, optimize="greedy")
    if plan.opt_cost > _MAX_COST:
        return False
    overlaps, perturbed = opt_einsum.contract(summed, *operands, optimize=path).T
    return bool(np.linalg.norm(overlaps) <= 10 * np.linalg.norm(perturbed - overlaps))
