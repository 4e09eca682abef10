"""Patches by shape, read off the network's bonds and the positions of its sites."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable

import networkx as nx
import numpy as np

from symparent.errors import InputError, LimitError
from symparent.geometry.lattice import Site
from symparent.networks.subnetwork import MAX_PATCH_NODES, Subnetwork
from symparent.networks.unit_cell import UnitCell
from symparent.runtime.spelling import keyword, plain_size, suggestion

Region = frozenset[Site]

MAX_RING = 16
"""The most nodes round a plaquette."""
_MAX_BETWEEN = 4
"""The most inner nodes between two neighbouring sites."""


def patches_of_shape(network: UnitCell, shape: str) -> tuple[Subnetwork, ...]:
    """Return one patch for each placement of `shape` that is not a translate of another."""
    name = re.sub("-+", "-", keyword(shape)).replace("bowtie", "bow-tie")
    if match := re.fullmatch(r"(\d{1,6})(?:-?x-?(\d{1,6})|-sites?)", plain_size(name)):
        return _rectangles(network, int(match[1]), int(match[2] or 1))
    if name not in _SHAPES:
        cure = suggestion(name, [*_SHAPES, "2x3", "4 sites"])
        raise InputError(f"unknown shape '{shape}'; {cure}")
    build, needs = _SHAPES[name]
    regions = _distinct(build(network))
    patches = [_patch(network, region) for region in regions if _sites(network, region)]
    if not patches:
        raise InputError(f"a {name} needs {needs}; take another shape, or list the sites")
    return tuple(patches)


def _origin(network: UnitCell, names: Iterable[str]) -> list[Site]:
    return [Site(name, (0,) * network.lattice.dimension) for name in names]


def _sites(network: UnitCell, nodes: Iterable[Site]) -> set[Site]:
    return {node for node in nodes if network.nodes[node.name].space is not None}


def _distinct(regions: Iterable[Iterable[Site]]) -> list[Region]:
    """Return the first of each class of translates."""
    classes: dict[Region, Region] = {}
    for region in map(frozenset, regions):
        back = [-step for step in min(node.cell for node in region)]
        classes.setdefault(frozenset(node.shifted(back) for node in region), region)
    return list(classes.values())


def _links(network: UnitCell, site: Site) -> list[Region]:
    """Return the paths from `site` to the nearest other sites along each of its bonds."""
    found: list[Region] = []
    for first in network.neighbours(site):
        paths: list[tuple[Site, ...]] = [(site, first)] if first != site else []
        for _ in range(_MAX_BETWEEN + 1):
            if ended := [path for path in paths if _sites(network, path[-1:])]:
                found += map(frozenset, ended)
                break
            steps = {n: (*p, n) for p in paths for n in network.neighbours(p[-1]) if n not in p}
            paths = list(steps.values())
    return found


def _single_sites(network: UnitCell) -> list[Region]:
    return [frozenset([site]) for site in _origin(network, network.physical)]


def _bonds(network: UnitCell) -> list[Region]:
    return [link for site in _origin(network, network.physical) for link in _links(network, site)]


def _crosses(network: UnitCell) -> list[Region]:
    stars = [_links(network, site) for site in _origin(network, network.physical)]
    return [frozenset().union(*links) for links in stars if links]


def _simplices(network: UnitCell) -> list[Region]:
    inner = _origin(network, (name for name in network.nodes if name not in network.physical))
    around = {node: _sites(network, network.neighbours(node)) for node in inner}
    return [frozenset([node, *sites]) for node, sites in around.items() if len(sites) >= 3]


def _triangles(network: UnitCell) -> list[Region]:
    found = [region for region in _simplices(network) if len(region) == 4]
    for site in _origin(network, network.physical):
        near = sorted(_sites(network, network.neighbours(site)) - {site})
        pairs = itertools.combinations(near, 2)
        found += [frozenset([site, a, b]) for a, b in pairs if b in network.neighbours(a)]
    return found


def _plaquettes(network: UnitCell) -> list[Region]:
    """Return the longest rings of bonds that have no short cut."""
    rings = []
    for node in _origin(network, network.nodes):
        graph = nx.Graph()
        shell = [node]
        for _ in range(MAX_RING // 2):
            edges = [(a, b) for a in shell for b in network.neighbours(a) if a != b]
            shell = list(dict.fromkeys(b for _, b in edges if b not in graph))
            graph.add_edges_from(edges)
        others = nx.restricted_view(graph, [node], [])
        for a, b in itertools.combinations(graph.adj.get(node, ()), 2):
            try:
                ring = [node, *nx.shortest_path(others, a, b)]
            except nx.NetworkXNoPath:
                continue
            half = len(ring) // 2
            across = (nx.shortest_path_length(graph, n, ring[k - half]) for k, n in enumerate(ring))
            if all(distance == half for distance in across):
                rings.append(frozenset(ring))
    return [ring for ring in rings if len(ring) == max(map(len, rings))]


def _stars(network: UnitCell) -> list[Region]:
    return [
        ring | _sites(network, (n for node in ring for n in network.neighbours(node)))
        for ring in _distinct(_plaquettes(network))
    ]


def _pairs(build: Callable[[UnitCell], list[Region]]) -> Callable[[UnitCell], list[Region]]:
    """Return the unions of two placements of a shape that overlap as far as any do."""

    def unions(network: UnitCell) -> list[Region]:
        pairs = []
        for one, other in itertools.combinations_with_replacement(_distinct(build(network)), 2):
            shifts = {
                tuple(i - j for i, j in zip(a.cell, b.cell, strict=True))
                for a, b in itertools.product(one, other)
                if a.name == b.name
            }
            moved = (frozenset(node.shifted(by) for node in other) for by in sorted(shifts))
            pairs += [(len(one & region), one | region) for region in moved if region != one]
        most = max((shared for shared, _ in pairs), default=0)
        return [union for shared, union in pairs if shared == most]

    return unions


_RING = f"a ring of at most {MAX_RING} bonds"
_SHAPES: dict[str, tuple[Callable[[UnitCell], list[Region]], str]] = {
    "site": (_single_sites, "a site"),
    "bond": (_bonds, "two sites joined by a bond"),
    "triangle": (_triangles, "three sites joined to each other, or to one inner node"),
    "simplex": (_simplices, "an inner node joined to three or more sites"),
    "bow-tie": (_pairs(_triangles), "two triangles that share a site"),
    "cross": (_crosses, "two sites joined by a bond"),
    "plaquette": (_plaquettes, _RING),
    "star": (_stars, _RING),
    "two-plaquettes": (_pairs(_plaquettes), _RING),
    "two-stars": (_pairs(_stars), _RING),
}


def _rectangles(network: UnitCell, width: int, height: int) -> tuple[Subnetwork, ...]:
    """Return windows of `width` by `height` sites, numbered row by row from the bottom left."""
    if not 0 < width * height <= MAX_PATCH_NODES:
        raise LimitError(f"a patch has 1 to {MAX_PATCH_NODES} nodes; change the shape")
    reach = range(-max(width, height) - 1, max(width, height) + 2)
    cells = list(itertools.product(reach, repeat=network.lattice.dimension))
    frame = np.array([network.lattice.position(cell, ()) for cell in cells])
    corners = _origin(network, network.physical)
    points = np.concatenate([frame + network.position(corner) for corner in corners])
    # Each site's column and row; the slack is for positions typed to a few decimals.
    slack = 1e-4 * abs(np.array(network.lattice.vectors)).max()
    ordered = np.sort(points, axis=0).T
    edges = [line[1:][np.diff(line) > slack] for line in ordered]
    places = np.array(
        [np.searchsorted(e, x, "right") for e, x in zip(edges, points.T, strict=True)]
    )
    sites = [Site(corner.name, cell) for corner in corners for cell in cells]
    grid = dict(zip(map(tuple, places.T.tolist()), sites, strict=True))
    patches = []
    for corner in corners:
        x, y = places[:, sites.index(corner)].tolist()
        window = [grid.get((x + i, y + j)) for j in range(height) for i in range(width)]
        listed = tuple(site for site in window if site is not None)
        if len(listed) == len(window) and len(grid) == len(sites):
            patches.append(Subnetwork(network, listed, _inner(network, frozenset(listed))))
    if not patches:
        raise InputError(
            f"the sites do not form rows and columns of {width} by {height}; "
            "take another shape, or give 'cells'"
        )
    return tuple(patches)


def inner_nodes(network: UnitCell, nodes: Iterable[Site]) -> tuple[Site, ...]:
    """Return the inner nodes that a patch on these nodes should have."""
    return _inner(network, frozenset(nodes))


def _inner(network: UnitCell, region: Region) -> tuple[Site, ...]:
    """Return the inner nodes of `region`, with those that lie between two of its sites."""
    sites = _sites(network, region)
    links = (link for site in sites for link in _links(network, site))
    nodes = region.union(*(link for link in links if _sites(network, link) <= sites))
    # A node that hangs on the region alone closes bonds and opens none.
    touching = Counter(other for node in nodes for other in network.neighbours(node))
    nodes |= {n for n, count in touching.items() if count == len(network.nodes[n.name].legs)}
    return tuple(sorted(nodes - sites))


def _patch(network: UnitCell, region: Region) -> Subnetwork:
    """Return the patch, numbered from the centre outwards and counterclockwise from the right."""
    sites = sorted(_sites(network, region))
    points = np.array([complex(*network.position(site)) for site in sites])
    points -= points.mean()
    radii = (abs(points) / (abs(points).max() or 1)).round(3)
    order = np.lexsort(((np.angle(points) + 1e-3) % (2 * np.pi), radii))
    return Subnetwork(network, tuple(sites[k] for k in order), _inner(network, region))
