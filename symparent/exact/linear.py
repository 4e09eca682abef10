"""Exact null spaces and ranks."""

import numpy as np
from flint import fmpz, nmod_mat

from symparent.exact.numbers import (
    Exact,
    field_roots,
    from_flint,
    matmul,
    root_product,
    to_flint,
    without_zero_columns,
)
from symparent.runtime.limits import require_memory


def over_integers(matrix: Exact) -> tuple[np.ndarray, list[int]]:
    """Return the map with each coordinate split into one rational per root, and those roots."""
    parts = matrix.reduced().parts
    roots = field_roots(parts)
    (rows, columns), n = matrix.shape, len(roots)
    require_memory(60 * rows * columns * n**2, "exact linear algebra", "take a smaller problem")
    split = np.zeros((rows, n, columns, n), object)
    for a, part in parts.items():
        for k, b in enumerate(roots):
            factor, d = root_product(a, b)
            split[:, roots.index(d), :, k] = part * factor
    return split.reshape(rows * n, columns * n), roots


def from_rationals(split: np.ndarray, roots: list[int], denominator: int = 1) -> Exact:
    """Return vectors from their coordinates as `over_integers` splits them."""
    return Exact({d: split[k :: len(roots)] for k, d in enumerate(roots)}, denominator)


def pivots(integers: np.ndarray, prime: int) -> list[int]:
    """Return the first columns that are independent modulo `prime`, and therefore independent."""
    echelon, count = nmod_mat(to_flint(integers), prime).rref()
    found: list[int] = []
    for column in range(integers.shape[1]):
        if len(found) < count and int(echelon[len(found), column]):
            found.append(column)
    return found


def solve_integers(square: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the numerators and the common denominator of square^-1 right."""
    if not right.size:
        return right, 1
    numerators, denominator = to_flint(square).solve(to_flint(right)).numer_denom()
    return from_flint(numerators), int(denominator)


def integer_null_space(integers: np.ndarray) -> np.ndarray:
    """Return a basis of the null space. A prime bounds the rank below, and the basis above."""
    integers = integers[integers.any(axis=1)]
    for prime in filter(lambda n: fmpz(n).is_prime(), range(2**59, 2**60)):
        bound = pivots(integers, prime)
        free = sorted(set(range(integers.shape[1])) - set(bound))
        basis = np.zeros((integers.shape[1], len(free)), object)
        if free:
            rows = integers[pivots(integers[:, bound].T, prime)]
            basis[bound], denominator = solve_integers(rows[:, bound], -rows[:, free])
            basis[free, range(len(free))] = denominator
        if not matmul(integers, basis).any():
            break
    return basis


def null_space(matrix: Exact) -> Exact:
    """Return columns that span the null space."""
    integers, roots = over_integers(matrix)
    basis = integer_null_space(integers)
    # Each vector comes once for every root. Vectors that end at different coordinates are
    # independent, so if there are enough of those they stand for the rest.
    ends = np.array([np.flatnonzero(column)[-1] for column in basis.T], int)
    first = ends % len(roots) == 0
    if len(set(ends[first])) * len(roots) == len(ends):
        basis = basis[:, first]
    return from_rationals(basis, roots)


def rank(matrix: Exact) -> int:
    if matrix.shape[0] < matrix.shape[1]:
        matrix = matrix.adjoint()
    if not (matrix := without_zero_columns(matrix)).shape[1]:
        return 0
    integers, roots = over_integers(matrix.adjoint() @ matrix)
    return (len(integers) - integer_null_space(integers).shape[1]) // len(roots)


def inverse_matrix(matrix: Exact) -> Exact:
    integers, roots = over_integers(Exact(matrix.parts))
    unit = np.eye(len(integers), dtype=object)[:, :: len(roots)] * matrix.denominator
    numerators, denominator = solve_integers(integers, unit)
    return from_rationals(numerators, roots, denominator)
