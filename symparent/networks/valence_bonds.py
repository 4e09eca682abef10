"""The networks of states that are made of singlets.

A spin is written as a polynomial in x, whose power counts the spins 1/2 in it that are down. The
singlet from i to j is then x_j - x_i, so bonds have whole numbers and only sites have square roots.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from symparent.errors import InputError, LimitError
from symparent.geometry.graph import LatticeGraph
from symparent.geometry.lattice import Site
from symparent.networks.network import Network
from symparent.networks.tensor import Tensor
from symparent.networks.unit_cell import Node
from symparent.operators.spaces import Space

MAX_ENTRIES = 10**6  # of the tensor of one site
_EMPTY = 2  # the state of a bond that carries no spin 1/2

Filling = Callable[[Sequence[int]], tuple[int, int] | None]
"""From the states of a site's legs to how many spins 1/2 it has and how many are down, if any."""


@dataclass(frozen=True, eq=False)
class _Link:
    """A bond or a triangle: `tensor` has one axis for each of `sites`."""

    sites: tuple[Site, ...]
    tensor: np.ndarray


def valence_bond_state(graph: LatticeGraph, singlets: int) -> Network:
    """Return `singlets` singlets on each bond, with each site projected on its highest spin."""
    tensor = _polynomial([(0, 1)] * singlets, singlets + 1, 2)
    return _network(graph, [_Link(bond, tensor) for bond in graph.bonds], _all_of(singlets))


def simplex_state(graph: LatticeGraph, spin: int) -> Network:
    """Return a singlet of three spins on each triangle, with the same projection."""
    corners = {site.name for triangle in graph.triangles for site in triangle}
    if outside := [name for name in graph.sites if name not in corners]:
        raise InputError(f"the site '{outside[0]}' lies in no triangle; take another lattice")
    tensor = _polynomial([(0, 1), (1, 2), (2, 0)] * spin, 2 * spin + 1, 3)
    return _network(graph, [_Link(each, tensor) for each in graph.triangles], _all_of(2 * spin))


def covering_state(graph: LatticeGraph, per_site: int) -> Network:
    """Return the sum over all sets of singlets, along the bonds, that give each site so many."""
    singlet = np.zeros((3, 3), int)
    singlet[0, 1], singlet[1, 0], singlet[_EMPTY, _EMPTY] = 1, -1, 1
    links = [_Link(bond, singlet) for bond in graph.bonds]
    if per_site == 1 and graph.has_corner_sharing_triangles and _is_anticlockwise(graph):
        # A triangle holds one singlet or none, and one node for it halves the legs of each site.
        triangle = np.zeros((3, 3, 3), int)
        triangle[:, :, _EMPTY] = triangle[_EMPTY] = singlet
        triangle[:, _EMPTY] = singlet.T
        links = [_Link(each, triangle) for each in graph.triangles]

    def filling(states: Sequence[int]) -> tuple[int, int] | None:
        spins = [state for state in states if state != _EMPTY]
        return (per_site, sum(spins)) if len(spins) == per_site else None

    return _network(graph, links, filling)


def _is_anticlockwise(graph: LatticeGraph) -> bool:
    def steps(each: LatticeGraph) -> set[tuple]:
        return {(a.name, b.shifted([-n for n in a.cell])) for a, b in each.bonds}

    return steps(graph) == steps(graph.round_triangles())


def _all_of(per_leg: int) -> Filling:
    return lambda states: (per_leg * len(states), sum(states))


def _polynomial(singlets: Sequence[tuple[int, int]], states: int, spins: int) -> np.ndarray:
    """Return the coefficients of the product of x_j - x_i over the singlets (i, j)."""
    tensor = np.zeros((states,) * spins, int)
    tensor[(0,) * spins] = 1
    for i, j in singlets:
        tensor = np.roll(tensor, 1, j) - np.roll(tensor, 1, i)
    return tensor


def _network(graph: LatticeGraph, links: Sequence[_Link], filling: Filling) -> Network:
    """Return the network. A bond goes into its first site, and a triangle is a node."""
    legs: dict[str, list[tuple[Site, np.ndarray]]] = {name: [] for name in graph.sites}
    tensors: dict[str, Tensor] = {}
    nodes: dict[str, Node] = {}
    for k, link in enumerate(links):
        is_bond, plain = len(link.sites) == 2, np.eye(len(link.tensor), dtype=int)
        bonds = [f"b{k}"] * 2 if is_bond else [f"t{k}{letter}" for letter in "abc"]
        for end, (site, bond) in enumerate(zip(link.sites, bonds, strict=True)):
            leg = Site(bond, tuple(-step for step in site.cell))
            legs[site.name].append((leg, link.tensor if is_bond and not end else plain))
        if not is_bond:
            tensors["triangle"] = Tensor(link.tensor)
            nodes[_triangle_name(graph, links, k)] = Node("triangle", bonds)
    for name, listed in legs.items():
        tensor = _site_tensor([matrix for _, matrix in listed], filling, name)
        alike = (key for key, x in tensors.items() if np.array_equal(x.values, tensor.values))
        key = next(alike, name if name not in tensors else f"{name}_site")
        tensors[key], space = tensor, Space("spin", len(tensor.values))
        nodes[name] = Node(key, ["*", *(str(leg) for leg, _ in listed)], graph.sites[name], space)
    return Network(graph.lattice, tensors, nodes)


def _triangle_name(graph: LatticeGraph, links: Sequence[_Link], k: int) -> str:
    def points_up(link: _Link) -> bool:
        heights = sorted(graph.position(site)[1] for site in link.sites)
        return heights[1] - heights[0] < heights[2] - heights[1]

    is_apart = max(Counter(map(points_up, links)).values()) == 1
    name = ("up" if points_up(links[k]) else "down") if is_apart else f"triangle{k}"
    return name if name not in graph.sites else f"{name}_triangle"


def _site_tensor(matrices: Sequence[np.ndarray], filling: Filling, name: str) -> Tensor:
    """Return the projection on the highest spin, with one of the `matrices` on each leg."""
    shape = tuple(map(len, matrices))
    if math.prod(shape) * sum(shape) > MAX_ENTRIES:
        raise LimitError(f"the tensor of '{name}' would have more than {MAX_ENTRIES:,} entries")
    entries = {}
    for states in itertools.product(*map(range, shape)):
        if (filled := filling(states)) is not None:
            # Each row of a matrix has one entry.
            rows = [matrix[state] for matrix, state in zip(matrices, states, strict=True)]
            index = (filled[1], *(int(np.flatnonzero(row)[0]) for row in rows))
            entries[index], count = math.prod(int(row.sum()) for row in rows), filled[0]
    if not entries:
        raise InputError(f"the site '{name}' has too few bonds for this state")
    values = np.zeros((count + 1, *shape), object)
    for index, number in entries.items():
        norm = math.comb(count, index[0])
        values[index] = number if norm == 1 else f"{number}/sqrt({norm})"
    return Tensor(values)
