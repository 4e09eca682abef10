"""Exact matrices on a few sites, as blocks of matrices on many."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import scipy.sparse as sparse

from symparent.exact.numbers import Exact
from symparent.operators.spaces import Dimensions, offsets
from symparent.proofs.kernel.spectrum import connected_blocks


@dataclass(frozen=True, eq=False)
class Placed:
    """This is `matrix` on `sites`, times 1 on the other sites of these `dimensions`."""

    matrix: Exact
    sites: tuple[int, ...]
    dimensions: Dimensions

    def block(self, rows: np.ndarray) -> Exact:
        """Return the entries between the product states `rows`."""
        digits = np.unravel_index(rows, self.dimensions)
        sizes = [self.dimensions[i] for i in self.sites]
        local = np.ravel_multi_index([digits[i] for i in self.sites], sizes)
        rest = rows - offsets(self.sites, self.dimensions)[local]
        same = rest[:, None] == rest
        return self.matrix[np.ix_(local, local)].map(lambda part: np.where(same, part, 0))

    def pattern(self) -> sparse.csr_matrix:
        """Return where the whole matrix has an entry."""
        size, inside = math.prod(self.dimensions), offsets(self.sites, self.dimensions)
        others = tuple(i for i in range(len(self.dimensions)) if i not in self.sites)
        local = np.nonzero(np.any([part != 0 for part in self.matrix.parts.values()], axis=0))
        rows, columns = (
            np.add.outer(inside[at], offsets(others, self.dimensions)).ravel() for at in local
        )
        return sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(size, size))


def along_chain(matrix: Exact, states: int, reach: int, cells: int) -> Iterator[Placed]:
    """Yield a matrix on `reach` cells at each place within `cells` cells, of `states` each."""
    for first in range(cells - reach + 1):
        yield Placed(matrix, tuple(range(first, first + reach)), (states,) * cells)


def common_blocks(operators: Iterable[Placed]) -> list[np.ndarray]:
    """Return the smallest sets of product states that none of the operators leaves."""
    return connected_blocks(sum(operator.pattern() for operator in operators))


def summed(operators: Sequence[Placed], rows: np.ndarray) -> Exact:
    return reduce(Exact.__add__, (operator.block(rows) for operator in operators))
