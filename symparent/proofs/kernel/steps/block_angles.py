"""A gap in the plane, from the angles between the kernels of pairs of blocks.

The terms of each block are shared among its links, so that H is at least the sum over the links of
`excited` (Q_A + Q_B) + `coupling` P. Every Q commutes with every P. Where some Q is 1, that sum is
at least `excited` times the number of the block's links. Where all are 0, the angles between the
links of each block give the sum of the P a gap of 1 - max over e of the sum over f of eta_ef.
"""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Self

from symparent.exact.literals import fraction
from symparent.proofs.kernel.document import Fields, each
from symparent.proofs.kernel.facts import moderate, require
from symparent.proofs.kernel.plane import (
    Shape,
    difference,
    read_period,
    read_shape,
    short_loops,
)
from symparent.proofs.kernel.steps.blocks.bounds import LinkBound, cosines
from symparent.proofs.kernel.steps.blocks.kernels import BlockKernels
from symparent.proofs.kernel.steps.blocks.tiling import Block, Star, Tiling
from symparent.proofs.kernel.steps.local_terms import LocalTerms
from symparent.proofs.kernel.steps.step import Premises, ProofStep
from symparent.proofs.kernel.theorem import LatticeFacts

log = logging.getLogger("symparent")

Sizes = list[tuple[str, int]]
"""Entries for `kernel_sizes`."""


@dataclass(frozen=True)
class BlockAngles(ProofStep):
    """The two links of each star in `angles` have that cosine at most, and every link its `bound`.

    The bound `gap` holds on the tori of the tiling's period that the `shapes` fit. `kernel_sizes`
    has the dimensions of the kernels of a "block" and of a "pair", and of what is "seen" by a link.
    """

    kind, keys, topic = "block_angles", "period blocks angles shares excited coupling", "gap"
    dimensions = (2,)

    gap: Fraction
    tiling: Tiling
    angles: dict[Star, Fraction]
    bound: LinkBound
    symmetry: str
    kernel_sizes: dict[str, set[int]]
    shapes: list[Shape]

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        terms, names = given.earlier(LocalTerms), given.network.names
        blocks = table.need("blocks", each(lambda labels: read_shape(labels, names)))
        tiling = Tiling(given.network, terms, read_period(table), blocks)
        require(blocks, "the blocks must hold each node once")
        angles = _read_angles(table, tiling)
        numbers = table.need("excited", moderate), table.need("coupling", fraction)
        bound = LinkBound(table.need("shares", each(moderate)), *numbers)
        require(min((*bound.shares, *numbers)) > 0, "the shares and the bounds must be positive")
        require(most_shared(tiling, bound) <= 1, "the shares of a term add up to more than 1")
        require(
            0 < given.gap <= gap_from(tiling, angles, bound),
            f"the angles do not give a gap of {float(given.gap):g}",
        )
        kernels = BlockKernels(tiling)
        least: dict[Star, Fraction] = {}
        for star, eta in angles.items():
            least[tiling.like(star)] = min(eta, least.get(tiling.like(star), eta))
        claimed = sorted(least.items(), key=lambda item: item[1])
        links = sorted(set(map(tiling.like, tiling.stars(1))))
        jobs = [partial(_check_angle, kernels, star, eta) for star, eta in claimed]
        jobs += [partial(_check_link, kernels, star, bound) for star in links]
        sizes: dict[str, set[int]] = defaultdict(set)
        log.info("checking the angles between pairs of blocks, and the inequality of each link")
        for number, found in enumerate(given.runner.results(jobs), 1):
            log.info("checked %d of %d angles and links", number, len(jobs))
            for name, size in found:
                sizes[name].add(size)
        stars = [*tiling.stars(1), *angles]
        unions = [tuple(site for block in star for site in tiling.sites(block)) for star in stars]
        shapes = [*given.patch_shapes, *unions]
        return cls(given.gap, tiling, angles, bound, kernels.symmetry, dict(sizes), shapes)

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        sites = max(len(self.tiling.sites(block)) for block, _ in self.tiling.stars(1))
        return replace(
            facts,
            gap=self.gap,
            gap_period=self.tiling.period,
            gap_loops=short_loops(self.shapes),
            gap_reason=f"from the angles between pairs of blocks of {sites} sites",
        )


def _check_angle(kernels: BlockKernels, star: Star, eta: Fraction) -> Sizes:
    require(
        all(sector.are_below(eta) for sector in cosines(kernels, star)),
        f"a cosine between two links of block {star[0].number} is not shown to be below "
        f"{float(eta):g}",
    )
    return []


def _check_link(kernels: BlockKernels, star: Star, bound: LinkBound) -> Sizes:
    require(
        bound.holds(kernels, star),
        f"the inequality of a link of block {star[0].number} is not shown to hold",
    )
    sizes = []
    for block, other in (star, star[::-1]):
        sizes.append(("block", len(kernels.block(block).space.frame)))
        sizes.append(("seen", len(kernels.seen(block, other).frame)))
    return [*sizes, ("pair", len(kernels.pair(*star).space.frame))]


def _read_angles(table: Fields, tiling: Tiling) -> dict[Star, Fraction]:
    """Each entry names three blocks by one node of each, the middle one first."""
    angles, stars = {}, set(tiling.stars(2))
    for entry in table.tables("angles", "blocks eta"):
        nodes = entry.need("blocks", lambda labels: read_shape(labels, tiling.network.names))
        middle, *others = map(tiling.block_of, nodes)
        star = middle, *sorted(others)
        entry.require(star in stars and star not in angles, "is no new pair of links of a block")
        angles[star] = entry.need("eta", moderate)
    require(angles.keys() == stars, "two links of one block have no angle")
    return angles


def most_shared(tiling: Tiling, bound: LinkBound) -> Fraction:
    """Return the largest sum of the shares that the links of a block take of one of its terms."""
    totals: dict[object, Fraction] = defaultdict(Fraction)
    for block, other in tiling.stars(1):
        for term, distance in tiling.distances(block, other).items():
            totals[term] += bound.share(distance)
    return max(totals.values(), default=Fraction(0))


def worst_link(tiling: Tiling, angles: dict[Star, Fraction]) -> dict[Star, Fraction]:
    """Return the cosines of the link whose sum is largest, with the other links of its blocks.

    Each key has the block that two links share, the link's other block, and the third.
    """
    at_one_end: dict[Star, dict[Block, Fraction]] = defaultdict(dict)
    for (middle, first, second), eta in angles.items():
        at_one_end[middle, first][second] = at_one_end[middle, second][first] = eta

    def cosines_of(link: Star) -> dict[Star, Fraction]:
        found: dict[Star, Fraction] = {}
        for middle, other in (link, link[::-1]):
            seen_from_middle = Block(other.number, difference(other.cell, middle.cell))
            for third, eta in at_one_end[Block(middle.number), seen_from_middle].items():
                cell = tuple(a + b for a, b in zip(third.cell, middle.cell, strict=True))
                found[middle, other, Block(third.number, cell)] = eta
        return found

    return max(map(cosines_of, tiling.stars(1)), key=lambda found: sum(found.values()))


def angle_sum(tiling: Tiling, angles: dict[Star, Fraction]) -> Fraction:
    return sum(worst_link(tiling, angles).values(), Fraction(0))


def gap_from(tiling: Tiling, angles: dict[Star, Fraction], bound: LinkBound) -> Fraction:
    links = min(map(len, tiling.neighbours))
    return min(bound.excited * links, bound.coupling * (1 - angle_sum(tiling, angles)))
