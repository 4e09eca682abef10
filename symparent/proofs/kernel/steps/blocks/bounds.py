"""The two inequalities of a gap from blocks: the angle of two links, and the strength of one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symparent.proofs.kernel.balls import Ball, direct_sum, stacked, upwards
from symparent.proofs.kernel.spectrum import eigenpairs
from symparent.proofs.kernel.steps.blocks.kernels import BlockKernels, Image
from symparent.proofs.kernel.steps.blocks.tiling import Block, Star
from symparent.proofs.kernel.subspaces import kronecker_sum

_LIFT = 25.0  # the mean eigenvalue of Z Z^H on the image of three blocks


@dataclass(frozen=True)
class Cosines:
    """One sector of the product of the kernel of the blocks BA and that of the block C.

    `squares` is X X^H - Z Z^H, for two matrices of floats. X is within `cross_error` of the
    overlaps with the kernel of BC, and Z within `image_error` of vectors that lie in both kernels.
    On a unit vector v that is orthogonal to the intersection, |Z^H v| is at most `image_error`.
    """

    squares: Ball
    cross_error: float
    image_error: float

    def are_below(self, eta: Fraction) -> bool:
        """Return whether every cosine beside the intersection is at most `eta`."""
        rest = float(eta) * (1 - 1e-12) - upwards(self.cross_error)
        level = rest**2 - upwards(self.image_error**2)
        return rest > 0 and (self.squares * -1).exceeds(-level)


def cosines(kernels: BlockKernels, star: Star) -> Iterator[Cosines]:
    """Yield the sectors of the angle between the two links of a middle block."""
    middle, first, second = star
    near, far = kernels.pair(middle, first), kernels.pair(middle, second)
    tiling, outer = kernels.tiling, kernels.block(second)
    rows = near.space.frame, outer.space.frame
    columns = kernels.block(first).space.frame, far.space.frame
    row_frame, column_frame = rows[0] * rows[1], columns[0] * columns[1]
    # A bond between the two outer blocks stays open, since their link is in neither pair.
    inside = {leg for node in tiling.nodes(middle) for leg in tiling.network.node(node)[1]}
    shared = [bond for bond in outer.image.bonds if bond in inside]
    left, right = _balanced(near.image, outer.image, shared)
    image = stacked(left, 1).tightened().times(stacked(right, 0).tightened(), None, 0)
    squares = [
        stacked([Ball(a.centre) @ Ball(b.centre).adjoint() for a in side for b in side], axis)
        for side, axis in ((left, 1), (right, 0))
    ]
    for charge in set(row_frame.sectors()) & set(column_frame.sectors()):
        basis = row_frame.highest(charge)
        cross = kronecker_sum(near.space.basis.adjoint(), far.space.basis, rows, columns, charge)
        cross = basis.adjoint() @ cross @ column_frame.highest(charge)
        overlaps, vectors = Ball(cross.centre), Ball(basis.centre, 0.0, 1 + basis.radius)
        lift = (
            vectors.adjoint() @ kronecker_sum(squares[0], squares[1], rows, rows, charge) @ vectors
        )
        image_error = image.radius * vectors.norm + image.bound * basis.radius
        yield Cosines(overlaps @ overlaps.adjoint() - lift, cross.radius, image_error)


def _balanced(first: Image, second: Image, shared: Sequence) -> tuple[list[Ball], list[Ball]]:
    """Return the two images by states of the shared bonds, with their other bonds recombined.

    Any combinations would do. These make the contraction of the two nearly orthogonal.
    """
    sides = [first.slices(shared), second.slices(shared)]
    for changed, other in ((0, 1), (1, 0)):
        own, rest = (np.array([ball.centre for ball in sides[k]]) for k in (changed, other))
        density = np.einsum("aij,bij->ab", rest.conj(), rest) / rest.shape[2]
        weighted = np.tensordot(density, own, 1).reshape(-1, own.shape[2])
        values, vectors = eigenpairs(own.reshape(weighted.shape).conj().T @ weighted)
        kept = values > 1e-12 * values[-1]
        scales = np.sqrt((_LIFT if changed else 1.0) / values[kept])
        combinations = Ball(vectors[:, kept] * scales).tightened()
        sides[changed] = [ball @ combinations for ball in sides[changed]]
    return sides[0], sides[1]


@dataclass(frozen=True)
class LinkBound:
    """The claim  link + shared terms >= `excited` (Q_A + Q_B) + `coupling` P.

    Q projects off a block's kernel, and P off the pair's within those of both blocks. A term of a
    block has the entry of `shares` for its distance from the link, or else 0.
    """

    shares: Sequence[Fraction]
    excited: Fraction
    coupling: Fraction

    def share(self, distance: int) -> Fraction:
        return self.shares[distance] if distance < len(self.shares) else Fraction(0)

    def holds(self, kernels: BlockKernels, star: Star) -> bool:
        """Return whether it is shown on the states that the link sees, which is enough."""
        first, second = star
        sides = [self.side(kernels, first, second), self.side(kernels, second, first)]
        if sides[0] is None or sides[1] is None:
            return False
        seen = kernels.seen(first, second), kernels.seen(second, first)
        blocks = kernels.block(first).space, kernels.block(second).space
        a, b = (x.basis.adjoint() @ block.basis for x, block in zip(seen, blocks, strict=True))
        firsts, seconds = kernels.link_factors(first, second, seen)
        firsts += [sides[0], Ball.identity(a.shape[0]), a @ a.adjoint() * -self.coupling]
        seconds += [Ball.identity(b.shape[0]), sides[1], b @ b.adjoint()]
        factors = stacked(firsts, 1), stacked(seconds, 0)
        frames, inner = (seen[0].frame, seen[1].frame), (blocks[0].frame, blocks[1].frame)
        frame, pair = frames[0] * frames[1], kernels.pair(first, second).space
        for charge in frame.sectors():
            basis = frame.highest(charge)
            total = basis.adjoint() @ kronecker_sum(*factors, frames, frames, charge) @ basis
            if len(columns := pair.frame.rows(charge)):
                zero_modes = pair.basis.part((inner[0] * inner[1]).rows(charge), columns)
                low = basis.adjoint() @ kronecker_sum(a, b, frames, inner, charge) @ zero_modes
                # The difference of the two sides is zero on the pair's kernel, which this lifts.
                total += low @ low.adjoint() * (2 * self.coupling)
            if not total.exceeds(0.0):
                return False
        return True

    def side(self, kernels: BlockKernels, block: Block, other: Block) -> Ball | None:
        """Return the Schur complement of D = shared terms - `excited` Q on what the link sees.

        It is zero on the block's kernel, and lies between 0 and D. None if D is not shown positive.
        """
        sites, seen = kernels.tiling.sites(block), kernels.seen(block, other)
        distances = kernels.tiling.distances(block, other)
        shared = kernels.summed({term: self.share(n) for term, n in distances.items()}, sites)
        space, frame = kernels.block(block).space, kernels.frame(sites)
        # With this value on the kernel in place of 0, D has an inverse.
        lift, parts = Fraction(shared.norm) + self.excited, []
        for charge in np.unique(frame.charges).tolist():
            rows, columns = frame.rows(charge), seen.frame.rows(charge)
            low = space.basis.part(rows, space.frame.rows(charge))
            lifted = low @ low.adjoint() * (lift + self.excited) + shared.part(rows, rows).dense()
            lifted -= Ball.identity(len(rows)) * self.excited
            basis = seen.basis.part(rows, columns)
            if (solved := lifted.solved(basis)) is None:
                return None
            if len(columns):
                complement = (basis.adjoint() @ solved).solved(Ball.identity(len(columns)))
                if complement is None:
                    return None
                inside = basis.adjoint() @ low
                parts.append((columns, columns, complement - inside @ inside.adjoint() * lift))
        return direct_sum((len(seen.frame),) * 2, parts)
