"""The piece of the lattice round some sites, for a picture."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from symparent.geometry.lattice import Site
from symparent.geometry.point_group import distance_ranks
from symparent.networks.unit_cell import UnitCell

_REACH = 2.1  # from the sites outwards, in distances between neighbours


def surroundings(
    network: UnitCell, sites: Sequence[Site]
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Return the positions of the sites and of others near them, and the bonds between all.

    Sites that the network does not join directly are joined to their nearest neighbours.
    """
    steps = itertools.product(range(-3, 4), repeat=network.lattice.dimension)
    others = (Site(name, sites[0].cell).shifted(by) for by in steps for name in network.physical)
    listed = list(dict.fromkeys([*sites, *others]))
    points = np.array([network.position(site) for site in listed])
    # Sites that share a place are drawn one above the other.
    layers = np.tril(distance_ranks(points) == 0, -1).sum(axis=1)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    step = distances[distance_ranks(points) == 1].min()
    radii = np.linalg.norm(points - points[: len(sites)].mean(axis=0), axis=1)
    reach = radii[: len(sites)].max() + step * _REACH / (1 if len(sites) < 4 else 2)
    near = np.flatnonzero(radii <= reach)
    shown, points = [listed[k] for k in near], (points + np.outer(layers, [0, step / 2]))[near]
    pairs = list(itertools.combinations(range(len(shown)), 2))
    bonds = [(i, j) for i, j in pairs if shown[j] in network.neighbours(shown[i])]
    if len(bonds) < len(shown) - 2 and (crossing := _through_vertices(network, shown, points)):
        bonds += crossing
    elif len(bonds) < len(shown) - 2:
        bonds += [(i, j) for i, j in pairs if distances[near[i], near[j]] < 1.01 * step]
    return points, bonds


def _through_vertices(
    network: UnitCell, sites: Sequence[Site], points: np.ndarray
) -> list[tuple[int, int]]:
    """Return the pairs of sites that face each other across a node, if the sites lie on edges."""
    around = [network.neighbours(site) for site in sites]
    nodes = {node for listed in around for node in listed if node.name not in network.physical}
    if any(len(listed) != 2 for listed in around) or not nodes:
        return []
    pairs = []
    for node in sorted(nodes):
        if len(ends := network.neighbours(node)) != 4 or any(
            e.name not in network.physical for e in ends
        ):
            return []
        centre = np.mean([network.position(end) for end in ends], axis=0)
        shown = itertools.combinations([k for k, site in enumerate(sites) if site in ends], 2)
        pairs += [(i, j) for i, j in shown if np.allclose(points[i] + points[j], 2 * centre)]
    return pairs


def sites_svg(network: UnitCell, sites: Sequence[Site]) -> str:
    """Return a picture of the sites, numbered, on their lattice."""
    from symparent.notation.svg import lattice_svg

    return lattice_svg(*surroundings(network, sites), len(sites))
