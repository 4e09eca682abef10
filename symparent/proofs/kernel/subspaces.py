"""Orthonormal bases of kernels, and the sectors of their products, with proven errors.

A basis is a true isometry, of which a `Ball` is known. Each of its vectors has a definite charge,
which is twice the magnetisation if all terms conserve that, and 0 otherwise.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sparse

from symparent.errors import LimitError
from symparent.proofs.kernel.balls import Ball, direct_sum, isometry_near
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.spectrum import connected_blocks, eigenpairs
from symparent.runtime.limits import require_memory

MAX_ROWS = 20_000  # of a sector
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Frame:
    """The `charges` of an orthonormal basis, and the total S+ in it if all terms have SU(2)."""

    charges: np.ndarray
    raising: Ball | None

    def __len__(self) -> int:
        return len(self.charges)

    def __mul__(self, other: Frame) -> Frame:
        charges = np.add.outer(self.charges, other.charges).ravel()
        if self.raising is None or other.raising is None:
            return Frame(charges, None)
        first, second = Ball.identity(len(self)), Ball.identity(len(other))
        return Frame(charges, self.raising.kron(second) + first.kron(other.raising))

    def rows(self, charge: int) -> np.ndarray:
        return np.flatnonzero(self.charges == charge)

    def sectors(self) -> list[int]:
        """Return the charges that hold the highest vector of some multiplet, or else all."""
        charges = np.unique(self.charges).tolist()
        if self.raising is None:
            return charges
        return [q for q in charges if len(self.rows(q)) > len(self.rows(q + 2)) and q >= 0]

    def highest(self, charge: int) -> Ball:
        """Return a basis of the vectors of this charge that S+ annihilates, or else of all.

        An operator that commutes with SU(2) is positive if it is so on each of these bases.
        """
        rows, above = self.rows(charge), self.rows(charge + 2)
        if self.raising is None or not len(above):
            return Ball.identity(len(rows))
        raising = self.raising.part(above, rows)
        vectors = _null_vectors(raising.centre)
        # From a charge of at least 0, S+ is onto, and stretches all but its kernel by 1 or more.
        is_whole = charge >= 0 and vectors.shape[1] == len(rows) - len(above)
        require(is_whole, "the multiplets of a kernel were not found")
        return isometry_near(vectors, raising)


def _null_vectors(matrix: Any) -> Any:
    """Propose orthonormal null vectors of S+, each among the few columns that it couples."""
    square = sparse.csr_array(matrix.conj().T @ matrix)
    blocks, found = sorted(connected_blocks(square), key=len), []
    for size, group in itertools.groupby(blocks, len):
        columns = np.array(list(group))
        i, j = np.broadcast_arrays(columns[:, :, None], columns[:, None, :])
        values, vectors = np.linalg.eigh(square[i.ravel(), j.ravel()].reshape(i.shape))
        block, number = np.nonzero(values < 0.5)
        entries = vectors[block, :, number].ravel(), columns[block].ravel()
        starts = np.arange(len(block) + 1) * size
        found.append(
            sparse.csc_array((*entries, starts), shape=(len(square.indptr) - 1, len(block)))
        )
    return sparse.hstack(found, format="csr")


@dataclass(frozen=True, eq=False)
class Subspace:
    """The columns of `basis` are orthonormal, and `frame` describes them."""

    basis: Ball
    frame: Frame

    @classmethod
    def of(cls, basis: Ball, charges: np.ndarray, ambient: Frame) -> Subspace:
        """Return the span of this basis, sorted by charge and into multiplets."""
        order = np.argsort(charges, kind="stable")
        basis, charges = basis.part(columns=order), charges[order]
        if ambient.raising is None:
            return cls(basis, Frame(charges, None))
        raising = basis.adjoint() @ (ambient.raising @ basis)
        rotation = direct_sum(raising.shape, _multiplets(raising.centre, charges))
        raising = (rotation.adjoint() @ raising @ rotation).thinned(_NEGLIGIBLE)
        return cls(basis @ rotation, Frame(charges, raising))

    def compressed(self, operator: Ball) -> Ball:
        return self.basis.adjoint() @ (operator @ self.basis)


def _multiplets(raising: np.ndarray, charges: np.ndarray) -> Iterator[tuple[Any, Any, Ball]]:
    """Yield a unitary for each charge. Any would do, and these lower the vectors of the last."""
    above, vectors = np.zeros(0, int), np.zeros((0, 0))
    for charge in np.unique(charges)[::-1]:
        rows = np.flatnonzero(charges == charge)
        lowered = raising[np.ix_(above, rows)].conj().T @ vectors
        lowered = lowered[:, np.linalg.norm(lowered, axis=0) > 0.5]
        above, vectors = rows, np.linalg.qr(lowered, mode="complete")[0]
        yield rows, rows, isometry_near(vectors)


def kernel_of(operator: Callable[[int], Ball], ambient: Frame, members: Ball) -> Subspace:
    """Return the kernel of a semidefinite operator, which is given on the states of each charge.

    The columns of `members` are known to lie in the kernel. It is shown that they span it.
    """
    blocks = []
    charges: list[int] = []
    for charge in np.unique(ambient.charges).tolist():
        rows, block = ambient.rows(charge), operator(charge).dense()
        values, vectors = eigenpairs(block.centre)
        count = int(np.sum(values <= _NEGLIGIBLE * block.size + 2 * block.radius))
        gap = 0.9 * float(values[count]) if count < len(rows) else 1.0
        low = Ball(vectors[:, :count])
        # So there are at most `count` eigenvalues up to the gap.
        is_gapped = gap > 0 and (block + low @ low.adjoint() * (2 * gap)).exceeds(gap)
        require(is_gapped, "the terms of a block are not shown to have a gap above their kernel")
        if count:
            overlaps = low.adjoint() @ members.part(rows)
            is_spanned = (overlaps @ overlaps.adjoint()).exceeds(0.0)
            require(is_spanned, "the kernel of the terms of some blocks is more than their image")
            columns = np.arange(len(charges), len(charges) + count)
            blocks.append((rows, columns, isometry_near(low.centre, block, gap)))
            charges += [charge] * count
    require(blocks, "the terms of some blocks have no zero mode")
    return Subspace.of(direct_sum((len(ambient), len(charges)), blocks), np.array(charges), ambient)


def kronecker_sum(
    first: Ball, second: Ball, rows: tuple[Frame, Frame], columns: tuple[Frame, Frame], charge: int
) -> Ball:
    """Return the sum of first_k x second_k, between the product states of one total charge.

    The first_k stand side by side in `first`, and the second_k one above the other in `second`.
    """
    left = first.centre.reshape(len(rows[0]), -1, len(columns[0]))
    right = second.centre.reshape(left.shape[1], len(rows[1]), len(columns[1]))
    (row_runs, height), (column_runs, width) = _runs(*rows, charge), _runs(*columns, charge)
    if (most := max(height, width)) > MAX_ROWS:
        raise LimitError(f"the blocks need a matrix of {most:,} rows; the limit is {MAX_ROWS:,}")
    kind = np.result_type(left, right)
    copies = 2 if rows[0].raising else 4
    require_memory(copies * kind.itemsize * most**2, "an angle between blocks", "take smaller ones")
    total = np.zeros((height, width), kind)
    for (down, i, l), (across, j, m) in itertools.product(row_runs, column_runs):  # noqa: E741
        a, b = left[i, :, j], right[:, l][:, :, m]
        used = a.any(axis=(0, 2)) & b.any(axis=(1, 2))
        if used.any():
            tile = np.tensordot(a[:, used], b[used], (1, 0)).swapaxes(1, 2)
            total[down, across] = tile.reshape(len(a) * len(l), -1)
    return first.times(second, total, left.shape[1])


def _runs(first: Frame, second: Frame, charge: int) -> tuple[list[tuple[Any, Any, Any]], int]:
    """Return the states of a total charge in runs: their places, and those in the two factors."""
    runs, start, filled = [], 0, 0
    for own_charge, group in itertools.groupby(first.charges.tolist()):
        length, partners = len(list(group)), second.rows(charge - own_charge)
        if count := length * len(partners):
            runs.append((np.s_[filled : filled + count], np.s_[start : start + length], partners))
        start, filled = start + length, filled + count
    return runs, filled
