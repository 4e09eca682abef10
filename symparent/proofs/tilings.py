"""Ways to cut the lattice into blocks, read off the graph in which the terms join their sites."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import networkx as nx

from symparent.geometry.lattice import Site
from symparent.proofs.kernel.plane import (
    ORIGIN,
    Shape,
    at_origin,
    difference,
    moved,
    site_sizes,
    supercell,
    wrapped,
)
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.steps.blocks.kernels import MAX_STATES
from symparent.proofs.kernel.steps.blocks.tiling import Tiling
from symparent.proofs.kernel.steps.local_terms import LocalTerms
from symparent.proofs.kernel.verdict import Rejected

PERIODS = (1, 2, 3)
_MAX_RING, _MAX_RINGS, _MAX_MOVES = 8, 5000, 5000


def tilings(network: WrittenPatch, terms: LocalTerms) -> Iterator[tuple[str, Tiling]]:
    """Yield a tiling for each kind of block that has one, and its name, the smallest first."""
    sizes = site_sizes(network)

    def states(shapes: Sequence[Shape]) -> int:
        return max(math.prod(sizes[site.name] for site in shape) for shape in shapes)

    kinds = sorted(_kinds_of_block(terms, list(sizes)).items(), key=lambda kind: states(kind[1]))
    for name, shapes in kinds:
        if states(shapes) <= MAX_STATES and (tiling := _first_tiling(network, terms, shapes)):
            yield name, tiling


def _kinds_of_block(terms: LocalTerms, names: list[str]) -> dict[str, list[Shape]]:
    """Return the sites of a term, a site with its neighbours, and the rings of each length."""
    kinds: dict[str, set[Shape]] = defaultdict(set)

    def add(kind: str, sites: Sequence[Site] | set[Site]) -> None:
        kinds[kind].add(at_origin(sorted(sites)))

    for shape in terms.shapes:
        add("the sites of one term", shape)
    for name in names:
        if near := {site for term in terms.meeting([Site(name, ORIGIN)]) for site in term.sites}:
            add("a site and its neighbours", near)
    if all(len(shape) <= 3 for shape in terms.shapes):
        graph = nx.Graph()
        for shape, cell in itertools.product(terms.shapes, itertools.product(range(4), repeat=2)):
            graph.add_edges_from(itertools.combinations(moved(shape, cell), 2))
        for length in range(3, _MAX_RING + 1):
            for ring in itertools.islice(nx.chordless_cycles(graph, length), _MAX_RINGS):
                add(f"rings of {len(ring)} sites", ring)
    return {kind: sorted(shapes) for kind, shapes in kinds.items()}


def _first_tiling(network: WrittenPatch, terms: LocalTerms, shapes: list[Shape]) -> Tiling | None:
    for period in PERIODS:
        sites = supercell(site_sizes(network), period)
        for blocks in itertools.islice(_covers(shapes, sites, period), 20):
            tiling = Tiling(network, terms, period, _with_inner_nodes(network, blocks, period))
            try:
                if tiling.neighbours:
                    return tiling
            except Rejected:  # a term lies in three blocks
                continue
    return None


def _covers(shapes: list[Shape], sites: list[Site], period: int) -> Iterator[list[Shape]]:
    """Yield translates of the shapes that hold each site of the supercell once."""
    holding = defaultdict(list)
    for shape, cell in itertools.product(shapes, itertools.product(range(period), repeat=2)):
        covered = frozenset(wrapped(site, period) for site in moved(shape, cell))
        for site in covered if len(covered) == len(shape) else ():
            holding[site].append((moved(shape, cell), covered))
    waiting: list[tuple[list[Shape], frozenset[Site]]] = [([], frozenset())]
    for _ in range(_MAX_MOVES):
        if not waiting:
            return
        blocks, taken = waiting.pop()
        if (free := next((site for site in sites if site not in taken), None)) is None:
            yield blocks
            continue
        fitting = ((shape, covered) for shape, covered in holding[free] if not covered & taken)
        waiting += [([*blocks, shape], taken | covered) for shape, covered in fitting]


def _with_inner_nodes(network: WrittenPatch, blocks: list[Shape], period: int) -> list[Shape]:
    """Give each node without a site to the block that has most of its bonds."""
    grown, sizes = [list(block) for block in blocks], site_sizes(network)
    waiting = [node for node in supercell(network.names, period) if node.name not in sizes]
    while waiting:
        ends = {
            wrapped(leg, period): (number, leg)
            for number, block in enumerate(grown)
            for node in block
            for leg in filter(None, network.node(node)[1])
        }
        votes: Counter[tuple[Site, int, tuple[int, ...]]] = Counter()
        for node in waiting:
            for leg in filter(None, network.node(node)[1]):
                if end := ends.get(wrapped(leg, period)):
                    votes[node, end[0], difference(end[1].cell, leg.cell)] += 1
        node, number, shift = votes.most_common(1)[0][0] if votes else (waiting[0], 0, ORIGIN)
        grown[number].append(node.shifted(shift))
        waiting.remove(node)
    return list(map(tuple, grown))
