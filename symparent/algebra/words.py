"""The normal form of an invariant matrix on spins 1/2, read from a few of its entries.

Written in 1, Z, s+ and s-, the matrix falls apart by the sites on which it acts. An invariant on k
sites is fixed by its entries on the words that, read as steps up, down and level, end where they
start, never go below that height and never step level on it. These are as many as the normal
products, so one square system gives the coefficients on all sets of k sites.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import combinations, permutations

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import lu_factor, lu_solve

from symparent.algebra.indices import Monomial, parity
from symparent.algebra.monomials import as_product
from symparent.algebra.relations import offending_sites, products_on
from symparent.operators.products import Product

_UP, _DOWN, _LEVEL = range(3)


def cleaned(values: np.ndarray, cutoff: float | np.ndarray) -> np.ndarray:
    """Return the sum with real and imaginary parts up to `cutoff` set to zero."""
    return values.real * (abs(values.real) > cutoff) + 1j * values.imag * (
        abs(values.imag) > cutoff
    )


def spin_half_terms(
    matrix: np.ndarray, n: int, cutoff: float
) -> tuple[dict[Product, complex], np.ndarray]:
    """Return the terms on n spins and the squared norm by number of sites, overwriting `matrix`."""
    # On each site, the entries 00, 11, 01, 10 become the coefficients of 1, Z, s+, s-.
    for site in range(n):
        view = matrix.reshape(2**site, 2, 2 ** (n - site - 1), 2**site, 2, -1)
        up, down = view[:, 0, :, :, 0], view[:, 1, :, :, 1]
        up += down
        up /= 2
        np.subtract(up, down, out=down)
    columns, weights = np.arange(2**n), np.zeros(n + 1)
    for row, entries in enumerate(matrix):
        squares = abs(entries) ** 2 * 0.5 ** np.bitwise_count(row ^ columns)
        weights += np.bincount(np.bitwise_count(row | columns), squares, n + 1)
    terms: dict[Product, complex] = {}
    for k in range(n + 1):
        if k != 1 and weights[k] > 0:
            terms.update(_terms_on(k, matrix, n, cutoff))
    return terms, weights


def _terms_on(
    k: int, matrix: np.ndarray, n: int, cutoff: float
) -> Iterator[tuple[Product, complex]]:
    words = np.array(list(_words(k, 0)), int, ndmin=2)
    supports = np.array(list(combinations(range(n), k)), int, ndmin=2)
    bits = (2 ** (n - 1 - supports)).T
    entries = matrix[(words != _UP) @ bits, (words != _DOWN) @ bits]
    if np.abs(entries).max() <= cutoff:
        return
    monomials = sorted(m for m in products_on(range(k)) if not offending_sites(m))
    system = _word_entries(monomials, words)
    factors = lu_factor(system.toarray(order="F"), overwrite_a=True)
    parts = np.hstack([entries.real, entries.imag])
    solved = lu_solve(factors, parts)
    solved += lu_solve(factors, parts - system @ solved)  # the elimination alone loses six digits
    solved = solved[:, : len(supports)] + 1j * solved[:, len(supports) :]
    values = cleaned(solved, cutoff) * (2**k * 1j ** (k % 2))
    for sites, column in zip(supports.tolist(), values.T, strict=True):
        for row in np.flatnonzero(column):
            placed = tuple(tuple([sites[i] for i in block]) for block in monomials[row])
            yield as_product(placed), complex(column[row])


def _words(length: int, height: int) -> Iterator[tuple[int, ...]]:
    if length == height == 0:
        yield ()
    elif height <= length:
        for letter, rise in [(_UP, 1), (_DOWN, -1), (_LEVEL, 0)][: 3 if height else 1]:
            yield from ((letter, *rest) for rest in _words(length - 1, height + rise))


def _word_entries(monomials: list[Monomial], words: np.ndarray) -> sparse.csc_matrix:
    """Return the coefficient of each word (row) in each monomial (column)."""
    dot, chiral = np.zeros((3, 3), np.int8), np.zeros((3, 3, 3), np.int8)
    dot[_UP, _DOWN], dot[_DOWN, _UP], dot[_LEVEL, _LEVEL] = 2, 2, 1
    for order in permutations((_UP, _DOWN, _LEVEL)):
        chiral[order] = -2 * parity(order)
    values = {
        block: (dot if len(block) == 2 else chiral)[tuple(words[:, site] for site in block)]
        for block in {block for monomial in monomials for block in monomial}
    }
    ones = np.ones(len(words), np.int16)
    columns = [reduce(np.multiply, map(values.__getitem__, m), ones) for m in monomials]
    return sparse.csr_matrix(np.array(columns)).T.astype(float)
