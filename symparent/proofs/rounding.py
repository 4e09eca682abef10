"""From a floating-point solution of A x = 0 to an exact one beside it, with few digits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, reduce

import numpy as np
import scipy.sparse as sparse
from scipy.linalg.lapack import dpstrf

from symparent.exact.elimination import echelon as echelon_modulo
from symparent.exact.equations import equations, mixed
from symparent.exact.linear import from_rationals, over_integers
from symparent.exact.numbers import IMAGINARY, Exact, array, from_flint, largest, matmul, to_flint
from symparent.exact.sums import ExactSum
from symparent.linalg.echelon import echelon
from symparent.linalg.spectra import kernel_parts
from symparent.notation.numbers import simple_fraction
from symparent.notation.roots import surd
from symparent.operators.spaces import Dimensions
from symparent.proofs.lifting import PRIME, System, residues, shortened
from symparent.proofs.short_equations import short_equations

_FIRST_PROBES = 12
_SPARE = 40
"""How many unknowns are adjusted to cancel the common denominator."""
_ZERO_MODE, _ENTRY = 1e-11, 1e-8  # the error of a level, and of an entry of the kernel


def probe_counts(dimension: int) -> Iterator[int]:
    """Yield growing numbers of probes, up to enough to span an image of this dimension."""
    count = _FIRST_PROBES
    while count < dimension + 2:
        yield count
        count *= 4
    yield dimension + 2


def annihilates(
    operators: Sequence[ExactSum], solutions: Exact, image: Exact, dimensions: Dimensions
) -> bool:
    """Return whether the columns of `solutions` also pass the equations of a fresh probe."""
    probe = operators, image, dimensions, 1, 8
    short = short_equations(*probe)
    return not (equations(*probe) if short is None else short) @ solutions


def growing_equations(
    operators: Sequence[ExactSum], image: Exact, dimensions: Dimensions, dimension: int
) -> Iterator[Exact]:
    """Yield true equations on the coefficients, ever more of them and at last all."""
    short = short_equations(operators, image, dimensions, _FIRST_PROBES, lowest=True)
    if short is not None:
        yield short
    for probes in probe_counts(dimension):
        yield equations(operators, image, dimensions, probes)


def exact_solution(matrix: Exact, guess: np.ndarray, *, digits: int) -> Exact:
    """Return a column x with matrix x = 0, whose free entries match `guess` to `digits` digits."""
    scale = abs(guess).max() or 1.0
    simple = [simple_fraction(x) if abs(x) > 1e-12 * scale else Fraction(0) for x in guess]
    known = [((k, 0), Exact.of(x)) for k, x in enumerate(simple) if x is not None]
    if len(known) == len(guess) and not matrix @ (found := array((len(guess), 1), known)):
        return found

    matrix = matrix.map(shortened)
    integers, roots = _over_integers(matrix)
    n = len(roots)
    integers = integers[integers.any(axis=1)]
    order = (n * _well_conditioned_first(matrix)[:, None] + np.arange(n)).ravel()
    bound = order[np.sort(echelon_modulo(residues(integers)[:, order], PRIME)[0])]
    system, rows = System.on_first_rows(integers[:, bound])
    free = np.setdiff1d(np.arange(0, len(order), n), bound)

    grid = Fraction(10) ** (digits - math.floor(math.log10(scale)))
    directions = np.zeros((len(order), 1 + min(_SPARE, len(free))), object)
    directions[free, 0] = [round(Fraction(x) * grid) for x in guess[free // n]]
    directions[free[:_SPARE], range(1, directions.shape[1])] = 1
    right = -matmul(integers[np.ix_(rows, free)], directions[free])
    mixture = _short_mixture(*system.solve(right, mixed("congruences", 2, len(bound)) % PRIME))
    solved, denominator = system.solve(matmul(right, mixture))
    whole = matmul(directions, mixture) * denominator
    whole[bound] = solved
    column = from_rationals(whole, roots, denominator * mixture[0, 0])
    return (column * Exact.of(1 / grid)).reduced()


def _over_integers(matrix: Exact) -> tuple[np.ndarray, list[int]]:
    if set(matrix.parts) == {1}:
        return matrix.parts[1], [1]
    integers, roots = over_integers(matrix.map(lambda part: part.astype(object)))
    return shortened(integers), roots


def unit_columns(matrix: Exact) -> np.ndarray:
    values = matrix.scaled_floats()
    return values / np.maximum(np.linalg.norm(values, axis=0), 1e-150)


def _well_conditioned_first(matrix: Exact) -> np.ndarray:
    """Order the columns so that the first independent ones amplify rounding little."""
    values = unit_columns(matrix)
    return dpstrf(values.T @ values)[1].astype(int) - 1


def _short_mixture(samples: np.ndarray, denominator: int) -> np.ndarray:
    """Return small integers m with |m_k| <= 2 m_0, for which the denominator divides `samples` m.

    The denominator is a minor of the equations, and `samples` are random combinations of the
    numerators. With k unknowns, lattice reduction finds an m that has a k-th of its digits.
    """
    checks, count = samples.shape
    plain = np.eye(count, 1, dtype=object)
    if denominator < 10**6 or count == 1:
        return plain
    remainders = samples % denominator
    # Any vector that breaks a congruence is then longer than those that keep them all.
    penalty = 2 ** (checks * denominator.bit_length() // count + count)
    lattice = np.block(
        [
            [np.eye(count, dtype=object), remainders.T * penalty],
            [
                np.zeros((checks, count), object),
                np.eye(checks, dtype=object) * (denominator * penalty),
            ],
        ]
    )
    for row in from_flint(to_flint(lattice).lll()):
        if row[0] and not row[count:].any() and largest(row) <= 2 * abs(row[0]) < denominator:
            return row[:count, None] * (1 if row[0] > 0 else -1)
    return plain


def exact_kernel(matrix: sparse.csr_matrix) -> Exact | None:
    """Return the kernel of a semidefinite matrix, if its echelon form has simple entries."""
    columns = []
    for rows, kernel in kernel_parts(matrix, _ZERO_MODE) or ():
        columns += [(rows, column) for column in echelon(kernel, _ENTRY).T]
    entries = []
    for k, (rows, column) in enumerate(columns):
        for i in np.flatnonzero(column):
            parts = (_simple(round(float(x), 11)) for x in (column[i].real, column[i].imag))
            if (real := next(parts)) is None or (imaginary := next(parts)) is None:
                return None
            entries.append(((rows[i], k), real + imaginary * IMAGINARY if imaginary else real))
    return array((matrix.shape[0], len(columns)), entries).reduced() if columns else None


@lru_cache(maxsize=2**14)
def _simple(value: float) -> Exact | None:
    if abs(value - (near := Fraction(value).limit_denominator(2000))) < _ENTRY:
        return Exact.of(near)
    parts = surd(value, _ENTRY / 10)
    return reduce(Exact.__add__, (Exact.of(*part) for part in parts)) if parts else None
