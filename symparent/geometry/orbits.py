"""Permutation groups: their generators, their names, and the orbits of anything under them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import networkx as nx

from symparent.geometry.point_group import Permutation, compose

T = TypeVar("T", bound=Hashable)

Support = tuple[int, ...]


def orbits(
    seeds: Iterable[T], group: Sequence[Permutation], act: Callable[[Permutation, T], T]
) -> list[list[T]]:
    """Return the orbits through `seeds`. Orbits, and their members, keep the order of the seeds."""
    items = list(dict.fromkeys(seeds))
    number = {item: k for k, item in enumerate(items)}
    moves = generators(group)
    edges = []
    for k, item in enumerate(items):  # grows as new images appear
        for move in moves:
            image = act(move, item)
            if image not in number:
                number[image] = len(items)
                items.append(image)
            edges.append((k, number[image]))
    graph = nx.empty_graph(len(items))
    graph.add_edges_from(edges)
    return [
        [items[k] for k in part] for part in sorted(map(sorted, nx.connected_components(graph)))
    ]


def move_support(permutation: Permutation, support: Support) -> Support:
    return tuple(sorted(permutation[i] for i in support))


def with_images(supports: Iterable[Sequence[int]], group: Sequence[Permutation]) -> list[Support]:
    """Return the supports, sorted, and all their images."""
    seeds = [tuple(sorted(support)) for support in supports]
    return [support for orbit in orbits(seeds, group, move_support) for support in orbit]


def generators(group: Sequence[Permutation]) -> list[Permutation]:
    """Return a few elements that generate `group`."""
    chosen: list[Permutation] = []
    reached = {tuple(range(len(group[0])))}
    for element in group:
        if element not in reached:
            chosen.append(element)
            while new := {compose(g, h) for g in chosen for h in reached} - reached:
                reached |= new
    return chosen


def group_name(group: Sequence[Permutation]) -> str:
    """Return Cn or Dn, since a point group in the plane is cyclic or dihedral."""
    if len(group) <= 2:
        return "Z2" if len(group) == 2 else "trivial"
    for element in group:
        powers = [element]
        while (power := compose(element, powers[-1])) != element:
            powers.append(power)
        if len(powers) == len(group):
            return f"C{len(group)}"
    return f"D{len(group) // 2}"


def format_cycles(permutation: Permutation) -> str:
    """Write a permutation as in (0 1 2)(3 4), where each site goes to the next one listed."""
    cycles, seen = [], set()
    for site in range(len(permutation)):
        cycle = []
        while site not in seen:
            seen.add(site)
            cycle.append(str(site))
            site = permutation[site]
        if len(cycle) > 1:
            cycles.append(f"({' '.join(cycle)})")
    return "".join(cycles)
