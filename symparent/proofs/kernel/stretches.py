"""The gap of a chain from the angles between the images of overlapping stretches.

Let Q project off the image of a stretch. For stretches A, B and C in a row, let eta bound the
cosines between the images of AB and of BC, but for those of the image of ABC. Then

    Q_AB + Q_BC >= (1 - eta) Q_ABC,    Q_AB Q_BC + Q_BC Q_AB >= -eta (Q_AB + Q_BC).

The first carries a bound H >= gamma Q from shorter stretches to longer ones. The second gives the
sum of the Q round a ring a gap of 1 - 2 eta. Each angle needs only the transfer matrix, so the
stretches can be longer than the correlation length.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import numpy as np

from symparent.exact.linear import rank
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import Exact, join, largest
from symparent.proofs.kernel.blocks import cell_matrices
from symparent.proofs.kernel.document import Fields, integer
from symparent.proofs.kernel.facts import moderate, require
from symparent.proofs.kernel.placing import common_blocks, summed
from symparent.proofs.kernel.region import StoredRegion, Terms, span
from symparent.proofs.kernel.spectrum import count_up_to, eigenpairs
from symparent.proofs.kernel.verdict import Rejected

MAX_BOND, MAX_BLOCK, MAX_STATES = 4, 100, 1024
_BASIS_BITS = 40


def _contracted(indices: str, first: Exact, second: Exact) -> Exact:
    return first.times(second, partial(np.einsum, indices))


@dataclass(frozen=True, eq=False)
class Stretches:
    """The images of the stretches of a chain whose cell has these `matrices`.

    The state |l r> of a stretch is the one with its open bonds in the states l and r.
    """

    matrices: Exact
    _overlaps: dict[int, Exact] = field(default_factory=dict)
    _bases: dict[int, Exact] = field(default_factory=dict)

    def overlaps(self, cells: int) -> Exact:
        """Return <l r|l' r'>, with the axes in that order."""
        known = self._overlaps
        if not known:
            known[1] = _contracted("slr,sab->lrab", self.matrices.conjugate(), self.matrices)
        for n in range(len(known) + 1, cells + 1):
            known[n] = _contracted("lkaj,krjb->lrab", known[n - 1], known[1])
        return known[cells]

    def basis(self, cells: int) -> Exact:
        """Return a nearly orthonormal basis of the image, with the axes l, r and its number.

        Floating point proposes it. Any basis would do, and an exact rank shows that it is one.
        """
        if cells not in self._bases:
            width = self.matrices.shape[1]
            gram = self.overlaps(cells).map(lambda part: part.reshape(width**2, -1))
            count = rank(gram)
            values, vectors = eigenpairs(gram.scaled_floats())
            require(count and values[-count] > 0, "an image is too weak for floating point")
            columns = np.round(vectors[:, -count:] / np.sqrt(values[-count:]) * 2**_BASIS_BITS)
            integers = np.vectorize(int, otypes=[object])
            size = max(map(largest, gram.parts.values())) * 4**_BASIS_BITS // gram.denominator
            require(size, "the tensor is too small for floating point")
            parts = {1: integers(columns.real), -1: integers(columns.imag)}
            basis = Exact(parts, math.isqrt(size)).reduced()
            require(rank(gram @ basis) == count, "an image is too weak for floating point")
            self._bases[cells] = basis.map(lambda part: part.reshape(width, width, -1))
        return self._bases[cells]

    def dimension(self, cells: int) -> int:
        return self.basis(cells).shape[2]

    def gram_blocks(self, a: int, b: int, c: int) -> tuple[Exact, Exact, Exact]:
        """Return the Gram matrices of image(AB) x image(C) and image(A) x image(BC), and theirs.

        The rest of the space of A, or of C, is orthogonal to the other image.
        """
        left = _contracted("lkxy,xyp->lkp", self.overlaps(a), self.basis(a))
        left = _contracted("lkp,lru->krpu", left, self.basis(a + b).conjugate())
        right = _contracted("xyjz,xyq->jzq", self.overlaps(c), self.basis(c).conjugate())
        right = _contracted("jzq,xzv->xjqv", right, self.basis(b + c))
        middle = _contracted("krpu,krxj->xjpu", left, self.overlaps(b))
        cross = _contracted("xjpu,xjqv->uqpv", middle, right)
        first, second = (
            self._gram(m).times(self._gram(n), np.kron) for m, n in ((a + b, c), (a, b + c))
        )
        return first, second, cross.map(lambda part: part.reshape(first.shape[0], -1))

    def _gram(self, cells: int) -> Exact:
        basis = self.basis(cells)
        action = _contracted("lrab,abv->lrv", self.overlaps(cells), basis)
        return _contracted("lru,lrv->uv", basis.conjugate(), action)

    def require_angle(self, a: int, b: int, c: int, eta: Fraction) -> None:
        """Check that only the image of all three stretches has cosines of eta or more."""
        first, second, cross = self.gram_blocks(a, b, c)
        scale = Exact.of(eta)
        rows = join([first * scale, cross], 1), join([cross.adjoint(), second * scale], 1)
        # Each cosine s gives this matrix an eigenvalue of the sign of eta - s.
        large = count_up_to(join(rows, 0), Fraction(0))
        require(
            0 < eta < 1 and large <= self.dimension(a + b + c),
            f"the cosines on {a}, {b} and {c} cells are not shown to be below {float(eta):g}",
        )


def ring_triples(block: int) -> set[tuple[int, int, int]]:
    """Return the lengths of three blocks in a row, on a ring where one block may be longer."""
    longer = range(block, 2 * block)
    return {t for n in longer for t in ((n, block, block), (block, n, block), (block, block, n))}


def check_stretches(terms: Terms, table: Fields, gap: Fraction) -> tuple[int, int]:
    """Check the bound `gap`, and return the cells of the first stretch and of a block."""
    patches = [patch for patch, _ in terms]
    matrices = cell_matrices(patches[0])
    if matrices is None or matrices.shape[1] > MAX_BOND:
        raise Rejected(f"angles between stretches need a bond dimension of at most {MAX_BOND}")
    stretches, reach = Stretches(matrices), max(span(patch.listed) for patch in patches)
    cells, block = table.need("cells", integer), table.need("block", integer)
    require(
        reach <= min(cells, block) and cells <= 2 * block <= 2 * MAX_BLOCK,
        "a block must hold a term, and two blocks the first stretch",
    )
    gamma = {cells: table.need("level", moderate)}
    _require_level(terms, cells - reach + 1, gamma[cells], stretches.dimension(cells))
    for n, step in enumerate(table.tables("longer", "from eta"), cells + 1):
        shorter, eta = step.need("from", integer), step.need("eta", moderate)
        require(shorter in gamma and 2 * shorter > n, f"two shorter stretches must cover {n} cells")
        stretches.require_angle(n - shorter, 2 * shorter - n, n - shorter, eta)
        gamma[n] = gamma[shorter] * (1 - eta) / 2  # a term lies in both, at most
    require(3 * block - 1 in gamma, f"the stretches must reach {3 * block - 1} cells")
    eta = table.need("eta", moderate)
    for triple in sorted(ring_triples(block)):
        stretches.require_angle(*triple, eta)
    bound = min(gamma[n] for n in range(2 * block, 3 * block)) * (1 - 2 * eta) / 2
    require(0 < gap <= bound, f"the angles do not give a gap of {float(gap):g}")
    return cells, block


def _require_level(terms: Terms, translates: int, level: Fraction, image: int) -> None:
    """Check that the sum of the terms on a stretch exceeds `level` beside the image."""
    region = StoredRegion.of([patch for patch, _ in terms], str(translates))
    require(math.prod(region.sizes.values()) <= MAX_STATES, "the first stretch is too long")
    inside = region.placed([exact_matrix(h, patch.dimensions) for patch, h in terms])
    low = sum(count_up_to(summed(inside, rows), level) for rows in common_blocks(inside))
    require(
        level > 0 and low <= image,
        f"the terms on the first stretch are not shown to exceed {float(level):g} beside the image",
    )
