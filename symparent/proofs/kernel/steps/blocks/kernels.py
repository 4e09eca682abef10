"""The kernels of blocks and of pairs of blocks, each in the basis of the smaller ones.

A kernel is bounded from above by counting eigenvalues, and from below by the network's image.
"""

from __future__ import annotations

import itertools
import logging
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, reduce

import numpy as np
import scipy.sparse as sparse

from symparent.errors import LimitError
from symparent.exact.contraction import Piece, spanning_vectors
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import ONE, Exact, largest
from symparent.geometry.lattice import Site
from symparent.operators.products import Factor
from symparent.operators.spaces import offsets
from symparent.proofs.kernel.balls import Ball, direct_sum, stacked
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.placing import Placed, summed
from symparent.proofs.kernel.plane import Shape, at_origin
from symparent.proofs.kernel.steps.blocks.tiling import Block, Tiling
from symparent.proofs.kernel.steps.local_terms import Placement, Summand
from symparent.proofs.kernel.subspaces import Frame, Subspace, kernel_of, kronecker_sum

log = logging.getLogger("symparent")

MAX_STATES, MAX_LINK_STATES = 4096, 32  # of a block, and of the sites in it that a link touches
MAX_PAIR_STATES, MAX_OPEN_STATES = 8192, 4096  # of two blocks' kernels, and of their open bonds


@dataclass(frozen=True, eq=False)
class Image:
    """The columns of `vectors` are the network's states, for each state of the open `bonds`."""

    vectors: Ball
    bonds: dict[Site, int]

    def slices(self, shared: Sequence[Site]) -> list[Ball]:
        """Return the columns that belong to each state of the `shared` bonds."""
        numbers = np.arange(self.vectors.shape[1]).reshape(list(self.bonds.values()))
        moved = np.moveaxis(numbers, list(map(list(self.bonds).index, shared)), range(len(shared)))
        groups = moved.reshape(math.prod(self.bonds[bond] for bond in shared), -1)
        return [self.vectors.part(columns=group) for group in groups]

    def joined(self, other: Image) -> Image:
        shared = [bond for bond in self.bonds if bond in other.bonds]
        bonds = {b: size for b, size in (self.bonds | other.bonds).items() if b not in shared}
        pairs = zip(self.slices(shared), other.slices(shared), strict=True)
        return Image(reduce(operator.add, (a.kron(b) for a, b in pairs)), bonds)


@dataclass(frozen=True, eq=False)
class Kernel:
    """The kernel `space` of some terms is the network's `image`, which is given in its basis."""

    space: Subspace
    image: Image

    @classmethod
    def spanned(cls, space: Subspace, image: Image) -> Kernel:
        return cls(space, Image((space.basis.adjoint() @ image.vectors).tightened(), image.bonds))


class BlockKernels:
    """The kernels that a tiling needs, each worked out once.

    `symmetry` is what every term is seen to commute with: "SU(2)", "U(1)" or "".
    """

    def __init__(self, tiling: Tiling) -> None:
        self.tiling, self._summands = tiling, tiling.terms.summands
        self.symmetry = symmetry_of(self._summands)
        self.block, self.pair, self.seen = cache(self._block), cache(self._pair), cache(self._seen)
        self._annihilates = cache(self._is_zero_on_image)

    def __reduce__(self) -> tuple[type[BlockKernels], tuple[Tiling]]:
        """Send only the tiling to another process, which works out the kernels that it needs."""
        return BlockKernels, (self.tiling,)

    def dimensions(self, sites: Shape) -> tuple[int, ...]:
        return tuple(self.tiling.sizes[site.name] for site in sites)

    def frame(self, sites: Shape) -> Frame:
        """Return the product basis of these sites."""
        _limit(math.prod(self.dimensions(sites)), MAX_STATES, "a block has")
        frames = [Frame(np.zeros(1, int), Ball(sparse.csr_array((1, 1))))]
        for size in self.dimensions(sites):
            charges = np.arange(size - 1, -size, -2) * bool(self.symmetry)
            raising = Ball.of(_total_raising((size,))).tightened().thinned(0.0)
            frames.append(Frame(charges, raising if self.symmetry == "SU(2)" else None))
        return reduce(operator.mul, frames)

    def summed(self, weights: dict[Placement, Fraction], sites: Shape) -> Ball:
        """Return the weighted sum of some terms on these sites, as a sparse matrix."""
        states = math.prod(self.dimensions(sites))
        total = Ball(sparse.csr_array((states, states)))
        for term, weight in weights.items():
            matrix = Ball.of(self._summands[term.number].matrix).tightened()
            total += self._placed(matrix, term.sites, sites) * weight
        return total

    def link_factors(
        self, first: Block, second: Block, spaces: tuple[Subspace, Subspace]
    ) -> tuple[list[Ball], list[Ball]]:
        """Return a_k and b_k on subspaces of two blocks, where the link is the sum of a_k x b_k."""
        tiling = self.tiling
        near, far = tiling.link_sites(first, second), tiling.link_sites(second, first)
        left, right = (math.prod(self.dimensions(sites)) for sites in (near, far))
        _limit(max(left, right), MAX_LINK_STATES, "the sites of a block in one link have")
        both = near + far
        terms = [
            Placed(self._summands[n].matrix, tuple(map(both.index, at)), self.dimensions(both))
            for n, _, at in tiling.link(first, second)
        ]
        link = summed(terms, np.arange(left * right))
        link = link.map(lambda part: part.reshape(left, right, left, right))
        firsts, seconds = [], []
        for x, y in itertools.product(range(left), repeat=2):
            if part := link[x, :, y]:
                unit = Ball(np.outer(np.eye(left)[x], np.eye(left)[y]), 0.0, 1.0)
                firsts.append(spaces[0].compressed(self._placed(unit, near, tiling.sites(first))))
                placed = self._placed(Ball.of(part), far, tiling.sites(second))
                seconds.append(spaces[1].compressed(placed))
        return firsts, seconds

    def _block(self, block: Block) -> Kernel:
        return self._kernel(self.tiling.nodes(block))

    def _pair(self, first: Block, second: Block) -> Kernel:
        """Return the kernel of the link, within the product of the kernels of the two blocks."""
        tiling = self.tiling
        self._require_few_bonds(tiling.nodes(first) + tiling.nodes(second))
        a, b = self.block(first), self.block(second)
        frames = a.space.frame, b.space.frame
        _limit(len(frames[0]) * len(frames[1]), MAX_PAIR_STATES, "the kernels of two blocks have")
        log.info("the kernel of two blocks")
        self._require_zero(tiling.link(first, second), tiling.nodes(first) + tiling.nodes(second))
        firsts, seconds = self.link_factors(first, second, (a.space, b.space))
        factors, image = (stacked(firsts, 1), stacked(seconds, 0)), a.image.joined(b.image)

        def link(charge: int) -> Ball:
            return kronecker_sum(*factors, frames, frames, charge)

        return Kernel.spanned(kernel_of(link, frames[0] * frames[1], image.vectors), image)

    def _seen(self, block: Block, other: Block) -> Subspace:
        """Return the states of a block that are zero modes of all its terms away from one link.

        They include the block's kernel, and the link maps them to themselves.
        """
        sites, touched = self.tiling.sites(block), self.tiling.link_sites(block, other)
        terms = self.tiling.terms.within([site for site in sites if site not in touched])
        bound = tuple(site for site in sites if any(site in term.sites for term in terms))
        free = tuple(site for site in sites if site not in bound)
        basis, frame = Ball.identity(1), self.frame(())
        if bound:
            space = self._kernel(tuple(n for n in self.tiling.nodes(block) if n not in free)).space
            basis, frame = space.basis, space.frame
        starts, rows = (
            offsets(tuple(map(sites.index, part)), self.dimensions(sites)) for part in (free, bound)
        )
        columns = np.arange(len(starts) * len(frame)).reshape(len(starts), -1)
        copies = ((start + rows, at, basis) for start, at in zip(starts, columns, strict=True))
        basis = direct_sum((len(starts) * len(rows), columns.size), copies)
        return Subspace.of(basis, (self.frame(free) * frame).charges, self.frame(sites))

    def _kernel(self, nodes: Shape) -> Kernel:
        sites = tuple(node for node in nodes if node.name in self.tiling.sizes)
        terms, frame = self.tiling.terms.within(sites), self.frame(sites)
        self._require_few_bonds(nodes)
        self._require_zero(terms, nodes)
        total = self.summed(dict.fromkeys(terms, Fraction(1)), sites)
        image = self._image(nodes, sites)

        def block(charge: int) -> Ball:
            return total.part(frame.rows(charge), frame.rows(charge))

        return Kernel.spanned(kernel_of(block, frame, image.vectors), image)

    def _image(self, nodes: Shape, sites: Shape) -> Image:
        waiting = []
        for node in nodes:
            tensor, legs = self.tiling.network.node(node)
            waiting.append(
                Piece(tensor, [leg or sites.index(node) for leg in legs]).without_loops()
            )
        total = waiting.pop(0)
        while waiting:
            cuts = [total.cut(other) for other in waiting]
            total = total.joined(waiting.pop(cuts.index(min(cuts))))
        numbers = list(range(len(sites)))
        bonds = {leg: total.size([leg]) for leg in total.other(numbers) if total.size([leg]) > 1}
        parts = total.unfolded(numbers).parts
        # The scale is free, and this one keeps the entries in range.
        return Image(
            Ball.of(Exact(parts, max(1, *map(largest, parts.values())))).tightened(), bonds
        )

    def _require_few_bonds(self, nodes: Shape) -> None:
        loose: set[tuple[Site, int]] = set()
        for tensor, legs in map(self.tiling.network.node, nodes):
            for leg, size in zip(legs, tensor.shape, strict=True):
                loose ^= {(leg, size)} if leg else set()
        _limit(math.prod(size for _, size in loose), MAX_OPEN_STATES, "their open bonds have")

    def _require_zero(self, terms: Sequence[Placement], nodes: Shape) -> None:
        """Check that each term is zero on the image of its sites and their inner neighbours."""
        legs = {node: set(filter(None, self.tiling.network.node(node)[1])) for node in nodes}
        for term in terms:
            bonds = set().union(*(legs[site] for site in term.sites))
            inner = [n for n in nodes if n.name not in self.tiling.sizes and legs[n] & bonds]
            require(
                self._annihilates(term.number, at_origin([*term.sites, *inner])),
                f"local term {term.number} is not zero on the image of its own sites",
            )

    def _is_zero_on_image(self, number: int, nodes: Shape) -> bool:
        image = spanning_vectors(list(map(self.tiling.network.node, nodes)))
        return not self._summands[number].matrix @ image

    def _placed(self, matrix: Ball, at: Shape, sites: Shape) -> Ball:
        """Return the matrix on the sites `at`, times 1 on the other `sites`."""
        dimensions, inner = self.dimensions(sites), tuple(map(sites.index, at))
        others = offsets(tuple(k for k in range(len(sites)) if k not in inner), dimensions)
        order = np.argsort(np.add.outer(others, offsets(inner, dimensions)).ravel())
        centre = sparse.kron(sparse.eye_array(len(others)), sparse.csr_array(matrix.centre), "csr")
        return replace(matrix, centre=centre, bound=matrix.norm).part(order, order)


def symmetry_of(summands: Sequence[Summand]) -> str:
    """Return "SU(2)" if every term commutes with the total S+, or "U(1)" if with the total Sz."""
    for summand in summands:
        levels = np.indices(summand.dimensions).sum(axis=0).ravel()
        if summand.matrix[levels[:, None] != levels]:
            return ""
    for summand in summands:
        raising = _total_raising(summand.dimensions)
        if summand.matrix @ raising - raising @ summand.matrix:
            return "U(1)"
    return "SU(2)"


def _total_raising(dimensions: tuple[int, ...]) -> Exact:
    return exact_matrix({(Factor((k,), "Sp"),): ONE for k in range(len(dimensions))}, dimensions)


def _limit(states: int, most: int, what: str) -> None:
    if states > most:
        raise LimitError(f"{what} {states:,} states, and the limit is {most:,}")
