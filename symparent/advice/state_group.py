"""The on-site group of a state, which must keep the closed network as well as a patch's image."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import opt_einsum

from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.torus_states import torus_states
from symparent.geometry.lattice import Site
from symparent.geometry.torus import tori
from symparent.linalg.echelon import orthonormal
from symparent.networks.bond_symmetry import find_bond_symmetry
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.image import Image
from symparent.networks.network import Network, Patch
from symparent.symmetry.found import common_group

_MAX_STATES, _MAX_COST = 2**13, 10**9


def checked_group(patches: Sequence[Patch], images: Sequence[Image]) -> tuple[str, str | None]:
    """Return the group's name, and the torus on which it keeps the state, if one is cheap."""
    spaces = [(patch.sites, image) for patch, image in zip(patches, images, strict=True)]
    name = common_group(spaces).name
    network, precision = patches[0].network, images[0].precision
    for cluster in _clusters(network) if name else ():
        if states := list(torus_states(cluster, find_bond_symmetry(network, precision.tolerance))):
            basis = orthonormal(np.transpose(states), precision.loose)
            closed = Image.of_basis(cluster.dimensions, basis, precision.observed(1e-12))
            return common_group([*spaces, (cluster.sites, closed)]).name, str(cluster.torus)
    return name, None


def _clusters(network: Network) -> list[Cluster]:
    """Return cheap clusters, the largest first. With one site to a cell, they are bipartite."""
    states = math.prod(network.space(name).dimension for name in network.physical)
    found = []
    for cells in (n for n in range(13, 1, -1) if states**n <= _MAX_STATES):
        fitting = (
            torus
            for torus in tori(network.lattice, cells)
            if len(network.physical) > 1 or not any(sum(vector) % 2 for vector in torus.vectors)
        )
        if (torus := next(fitting, None)) and _cost(Cluster(network, torus)) <= _MAX_COST:
            found.append(Cluster(network, torus))
    return found


def _cost(cluster: Cluster) -> float:
    network, torus = cluster.network, cluster.torus
    nodes = [Site(name, cell) for cell in torus.cells for name in network.nodes]
    legs = [leg_labels(network, node, torus) for node in nodes]
    summed = equation(legs, map(physical_leg, cluster.sites))
    arrays = (network.array(node.name) for node in nodes)
    return float(opt_einsum.contract_path(summed, *arrays, optimize="greedy")[1].opt_cost)
