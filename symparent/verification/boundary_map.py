"""The network's map from the open bonds of a region to its sites."""

from __future__ import annotations

import math
from collections.abc import Hashable

import numpy as np
import opt_einsum
from scipy.sparse.linalg import LinearOperator

from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.gauge import Arrays
from symparent.networks.network import Patch
from symparent.runtime.limits import require_memory


def boundary_map(region: Patch, arrays: Arrays) -> LinearOperator:
    """Return the map from the open bonds to the sites, contracted afresh for each vector."""
    network = region.network
    inputs = [leg_labels(network, node) for node in region.nodes]
    ends: list[tuple[list[Hashable], tuple[int, ...]]] = [
        (list(region.open_bonds), tuple(region.open_bonds.values())),
        (list(map(physical_leg, region.sites)), region.dimensions),
    ]
    tensors = [arrays[node.name] for node in region.nodes]
    contractions = []
    for (source, shape), (target, _) in (ends, ends[::-1]):
        summed = equation([*inputs, source], target)
        shapes = [*(tensor.shape for tensor in tensors), shape]
        search = opt_einsum.RandomGreedy(max_repeats=64)
        path, plan = opt_einsum.contract_path(summed, *shapes, shapes=True, optimize=search)
        need = 48 * int(plan.largest_intermediate)
        require_memory(need, "contracting the region", "take a smaller one")
        contractions.append(opt_einsum.contract_expression(summed, *shapes, optimize=path))
    forward, backward = contractions
    return LinearOperator(
        (region.size, math.prod(ends[0][1])),
        matvec=lambda x: forward(*tensors, x.reshape(ends[0][1])).ravel(),
        rmatvec=lambda y: backward(*tensors, y.conj().reshape(ends[1][1])).conj().ravel(),
        dtype=np.result_type(*tensors),
    )
