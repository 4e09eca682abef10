"""Whether the network, closed on a torus, leaves any state."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import opt_einsum

from symparent.geometry.lattice import Site
from symparent.geometry.torus import Torus
from symparent.networks.gauge import Twins
from symparent.networks.network import Network

MAX_TRIED = 40
"""The most tori that are tried in a search for one that holds a state."""
_MAX_COST = 10**9
_PROBES = 4


def vanishes(network: Network, tensors: Twins, torus: Torus) -> bool:
    """Return whether the state's overlaps with random product states are zero, or just noise.

    A torus that would take long to contract is not known to vanish, and gives False.
    """
    nodes = [Site(name, cell) for cell in torus.cells for name in network.nodes]
    rng, symbols = np.random.default_rng(0), dict[Hashable, str]()
    words, operands = [], []
    for node in nodes:
        legs = network.legs(node)
        both = np.stack([tensors.arrays[node.name], tensors.twin[node.name]])
        if None in legs:
            bras = rng.standard_normal((_PROBES, both.shape[1 + legs.index(None)]))
            both = np.tensordot(bras, both, (1, 1 + legs.index(None)))
        else:
            both = np.broadcast_to(both, (_PROBES, *both.shape))
        bonds = [(leg.name, torus.reduce(leg.cell)) for leg in legs if leg]
        labels = ["probe", "twin", *bonds]
        words.append(
            "".join(symbols.setdefault(x, opt_einsum.get_symbol(len(symbols))) for x in labels)
        )
        operands.append(both)
    equation = f"{','.join(words)}->{words[0][:2]}"
    path, plan = opt_einsum.contract_path(equation, *operands, optimize="greedy")
    if plan.opt_cost > _MAX_COST:
        return False
    overlaps, twin = opt_einsum.contract(equation, *operands, optimize=path).T
    return bool(np.linalg.norm(overlaps) <= 10 * np.linalg.norm(twin - overlaps))
