"""The plane cut into blocks, the links that join them, and which sets of blocks are alike."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np

from symparent.geometry.lattice import Cell, Site
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.plane import ORIGIN, Shape, difference, moved, supercell, wrapped
from symparent.proofs.kernel.plane import site_sizes as sizes_of
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.steps.local_terms import LocalTerms, Placement, fingerprint

_MAX_MAPS = 500  # between two sets of blocks, of which one must also match the terms


class Block(NamedTuple):
    """The block with this `number`, moved by `cell`."""

    number: int
    cell: Cell = ORIGIN


Star = tuple[Block, ...]
"""A block at the origin and one or two of its neighbours, with only the links to that block."""


@dataclass(frozen=True, eq=False)
class Tiling:
    """The translates of the `blocks` by multiples of the `period` hold each node once."""

    network: WrittenPatch
    terms: LocalTerms
    period: int
    blocks: Sequence[Shape]
    _likes: dict[Star, Star] = field(default_factory=dict)
    _matrices: dict[tuple[int, tuple[int, ...]], int] = field(default_factory=dict)
    _numbers: dict[Hashable, int] = field(default_factory=dict)

    @cached_property
    def sizes(self) -> dict[str, int]:
        return sizes_of(self.network)

    @cached_property
    def _owners(self) -> dict[Site, tuple[int, Cell]]:
        listed = [(node, number) for number, block in enumerate(self.blocks) for node in block]
        owners = {wrapped(node, self.period): (number, node.cell) for node, number in listed}
        is_whole = set(owners) == set(supercell(self.network.names, self.period))
        require(is_whole and len(owners) == len(listed), "the blocks must hold each node once")
        return owners

    def block_of(self, node: Site) -> Block:
        number, cell = self._owners[wrapped(node, self.period)]
        return Block(number, difference(node.cell, cell))

    def nodes(self, block: Block) -> Shape:
        return moved(self.blocks[block.number], block.cell)

    def sites(self, block: Block) -> Shape:
        return tuple(node for node in self.nodes(block) if node.name in self.sizes)

    @cached_property
    def neighbours(self) -> list[list[Block]]:
        """Return the blocks that a term joins to each block."""
        found = []
        for block in map(Block, range(len(self.blocks))):
            terms = self.terms.meeting(self.sites(block))
            touched = [set(map(self.block_of, term.sites)) - {block} for term in terms]
            require(max(map(len, touched), default=0) <= 1, "a term lies in no pair of blocks")
            found.append(sorted(set().union(*touched)))
            require(found[-1], "each block must be joined to another")
        return found

    def stars(self, arms: int) -> list[Star]:
        """Return each block with each choice of one, or of two, of its neighbours."""
        return [
            (Block(number), *others)
            for number, neighbours in enumerate(self.neighbours)
            for others in itertools.combinations(neighbours, arms)
        ]

    def link(self, first: Block, second: Block) -> list[Placement]:
        """Return the terms that act on both blocks."""
        terms = self.terms.within(self.sites(first) + self.sites(second))
        return [term for term in terms if len(set(map(self.block_of, term.sites))) == 2]

    def link_sites(self, block: Block, other: Block) -> Shape:
        """Return the sites of `block` on which its link to `other` acts."""
        touched = {site for term in self.link(block, other) for site in term.sites}
        return tuple(site for site in self.sites(block) if site in touched)

    def distances(self, block: Block, other: Block) -> dict[Placement, int]:
        """Return how many terms lie between the link to `other` and each term of the block."""
        waiting, reached = self.terms.within(self.sites(block)), set(self.link_sites(block, other))
        found: dict[Placement, int] = {}
        for distance in range(len(waiting)):
            near = [term for term in waiting if term not in found and reached & set(term.sites)]
            found |= dict.fromkeys(near, distance)
            reached.update(*(term.sites for term in near))
        return found

    def like(self, star: Star) -> Star:
        """Return the first star that was asked about whose terms are this one's, but for names."""
        if star not in self._likes:
            earlier = (other for other in set(self._likes.values()) if len(other) == len(star))
            alike = (other for other in sorted(earlier) if self._are_alike(star, other))
            self._likes[star] = next(alike, star)
        return self._likes[star]

    def _are_alike(self, star: Star, other: Star) -> bool:
        """networkx proposes maps of the sites, and one has to carry each matrix to its equal."""
        graphs = self._graph(star), self._graph(other)
        sites = [site for block in other for site in self.sites(block)]
        wanted = self._contents(other, {site: site for site in sites})
        maps = nx.vf2pp_all_isomorphisms(*graphs, node_label="label")
        return any(self._contents(star, m) == wanted for m in itertools.islice(maps, _MAX_MAPS))

    def _terms_of(self, star: Star) -> list[Placement]:
        inside = [term for block in star for term in self.terms.within(self.sites(block))]
        return inside + [term for block in star[1:] for term in self.link(star[0], block)]

    def _graph(self, star: Star) -> nx.Graph:
        graph = nx.Graph()
        for number, block in enumerate(star):
            graph.add_node(number, label="block")
            for site in self.sites(block):
                graph.add_node(site, label=str(self.sizes[site.name]))
                graph.add_edge(number, site)
        for number, term in enumerate(self._terms_of(star), len(star)):
            graph.add_node(number, label="term")
            graph.add_edges_from((number, site) for site in term.sites)
        return graph

    def _contents(self, star: Star, names: Mapping[Site, Site]) -> Counter:
        """Return the sites, blocks and terms under new names. Only a middle block stands out."""
        contents: Counter = Counter()
        for block in star:
            is_middle = len(star) == 3 and block == star[0]
            contents[is_middle, frozenset(names[site] for site in self.sites(block))] += 1
            contents.update((names[site], self.sizes[site.name]) for site in self.sites(block))
        for term in self._terms_of(star):
            renamed = [names[site] for site in term.sites]
            order = tuple(sorted(range(len(renamed)), key=renamed.__getitem__))
            contents["term", tuple(sorted(renamed)), self._matrix_number(term.number, order)] += 1
        return contents

    def _matrix_number(self, number: int, order: tuple[int, ...]) -> int:
        """Return a number that two terms, each with its sites in some order, share if equal."""
        if (number, order) not in self._matrices:
            summand, axes = self.terms.summands[number], [*order, *np.add(order, len(order))]
            turned = summand.matrix.map(lambda p: p.reshape(summand.dimensions * 2).transpose(axes))
            known = self._numbers.setdefault(fingerprint(turned), len(self._numbers))
            self._matrices[number, order] = known
        return self._matrices[number, order]
