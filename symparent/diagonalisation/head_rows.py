"""The rows of H at the heads of the orbits, for terms that take a state to few others.

They fix H in every sector of the charge, since a vector's other amplitudes follow from those on
the heads. Tiles would move each amplitude twice for a product with a tiny block.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from symparent.diagonalisation.blocks import Piece, SplitMatrix
from symparent.diagonalisation.charges import slabs
from symparent.diagonalisation.loops import row_sums
from symparent.diagonalisation.orbits import Orbits
from symparent.operators.spaces import offsets
from symparent.runtime.threads import in_threads

MAX_LINKS = 2.0
"""A term that takes the average state to more others than this is quicker as tiles."""
ROWS_FROM = 2**14
"""With fewer states in the whole space, the rows take longer to build than they save."""
MAX_CODES = 2**16
"""An entry's code takes two bytes, and the table of what the codes stand for stays in the cache."""


def suit_rows(pieces: Sequence[Piece], size: int) -> bool:
    """Return whether rows are quicker than tiles, in a whole space of this size."""
    return size >= ROWS_FROM and 0 < sum(map(links, pieces)) <= MAX_LINKS * len(pieces)


def links(piece: Piece) -> float:
    """Return how many other states the term takes a state to, on average."""
    entries = states = 0
    for _, matrix in piece.blocks.values():
        if isinstance(matrix, SplitMatrix):
            return math.inf
        entries += (matrix != 0).sum() - np.count_nonzero(matrix.diagonal())
        states += matrix.shape[0]
    return entries / states


@dataclass(frozen=True, eq=False)
class HeadRows:
    """A sparse matrix by rows. Off the `diagonal`, an entry stands in the column of its `orbit`.

    Its `code` has two digits: which of the `values` it has, and the element of its state.
    """

    diagonal: np.ndarray
    starts: np.ndarray
    orbit: np.ndarray
    code: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, pieces: Sequence[Piece], orbits: Orbits) -> HeadRows | None:
        """Return the rows of the sum of all translates, or None if they have too many values."""
        cluster = orbits.cluster
        moves = [cluster.numbers(cluster.sites, cell) for cell in cluster.torus.cells]
        placed = [p._replace(sites=tuple(m[i] for i in p.sites)) for p in pieces for m in moves]
        steps, diagonals, table = _steps(placed, cluster.dimensions)
        parts, values = [], np.zeros(0, table.dtype)
        for slab in slabs(len(orbits.heads), 4 * len(placed)):
            heads = orbits.states[orbits.heads[slab]]
            local = _local_states(heads, placed, cluster.dimensions)
            # The product adds up the terms that take a head to the same state.
            rows = local @ table
            values = np.append(values, np.setdiff1d(rows.data, values))
            if len(values) * orbits.order > MAX_CODES:
                return None
            counts, rising = np.diff(rows.indptr), np.argsort(values)
            reached = np.repeat(heads, counts) + steps[rows.indices]
            orbit, element = orbits.members(orbits.states.places(reached))
            code = rising[np.searchsorted(values[rising], rows.data)] * orbits.order + element
            parts.append((local @ diagonals, counts, orbit, code.astype(np.uint16)))
        diagonal, counts, orbit, code = map(np.concatenate, zip(*parts, strict=True))
        return cls(diagonal, np.append(0, counts).cumsum().astype(np.uint64), orbit, code, values)

    def product(
        self, heads: np.ndarray, characters: np.ndarray, lanes: Sequence[np.ndarray]
    ) -> np.ndarray:
        """Return the amplitudes of H times a vector, on the heads that the lanes list in turn."""
        entries = np.outer(self.values, characters).ravel()

        def summed(rows: np.ndarray) -> np.ndarray:
            return row_sums(heads, rows, self.diagonal, self.starts, self.orbit, self.code, entries)

        return np.concatenate(list(in_threads(summed, lanes)))


def _steps(
    placed: Sequence[Piece], dimensions: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, sparse.csr_matrix]:
    """Return what the terms add to the index of a state, their diagonals, and their other entries.

    The last two have a row for each state of each term. The entries have a column for each step.
    """
    diagonals, rows, steps, values = [], [], [], []
    first = 0
    for piece in placed:
        index = offsets(piece.sites, dimensions)
        diagonal = np.zeros(len(index))
        for states, matrix in piece.blocks.values():
            block = sparse.coo_matrix(matrix)
            diagonal[states] = block.diagonal().real
            off = block.row != block.col
            row, column = states[block.row[off]], states[block.col[off]]
            rows.append(first + row)
            steps.append(index[column] - index[row])
            values.append(block.data[off])
        diagonals.append(diagonal)
        first += len(index)
    distinct, columns = np.unique(np.concatenate(steps), return_inverse=True)
    entries = (np.concatenate(values), (np.concatenate(rows), columns))
    return distinct, np.concatenate(diagonals), sparse.csr_matrix(entries, (first, len(distinct)))


def _local_states(
    states: np.ndarray, placed: Sequence[Piece], dimensions: tuple[int, ...]
) -> sparse.csr_matrix:
    """Return a row for each state, with a 1 at the state that it has on the sites of each term."""
    digits = [states // math.prod(dimensions[i + 1 :]) % d for i, d in enumerate(dimensions)]
    columns, first = np.empty((len(placed), len(states)), np.int32), 0
    for column, piece in zip(columns, placed, strict=True):
        shape = [dimensions[i] for i in piece.sites]
        column[:] = first + np.ravel_multi_index([digits[i] for i in piece.sites], shape)
        first += math.prod(shape)
    starts = len(placed) * np.arange(len(states) + 1)
    return sparse.csr_matrix(
        (np.ones(columns.size), columns.T.ravel(), starts), (len(states), first)
    )
