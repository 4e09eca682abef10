"""Solving a large integer system by p-adic lifting (Dixon), with BLAS doing each step."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from symparent.exact.elimination import echelon
from symparent.exact.numbers import largest
from symparent.runtime.progress import track

PRIME = 1_000_003
"""Small enough that a double holds a sum of 9,000 products of two residues."""
_CHUNK = 8192
_SLACK = 2**40


@dataclass(frozen=True, eq=False)
class System:
    """A matrix as its digits in base PRIME, and its inverse modulo PRIME."""

    digits: list[np.ndarray]
    inverse: np.ndarray

    @classmethod
    def of(cls, square: np.ndarray) -> System:
        return cls.on_first_rows(square)[0]

    @classmethod
    def on_first_rows(cls, tall: np.ndarray) -> tuple[System, np.ndarray]:
        """Return the system of the first independent rows, and those. No column is dependent."""
        size = tall.shape[1]
        rows, _, solved = echelon(np.hstack([residues(tall).T, np.eye(size)]), PRIME)
        inverse = np.ascontiguousarray(solved[:, solved.shape[1] - size :].T)
        return cls(_digits(tall[rows]), inverse), rows

    def solve(self, right: np.ndarray, seen: np.ndarray | None = None) -> tuple[np.ndarray, int]:
        """Return numerators and denominator of the solution X or, more cheaply, of `seen` X.

        The entries of `seen` are below PRIME. The result is right unless 40 bits agree by chance.
        """
        if seen is None:
            steps = (step.astype(np.int64).astype(object) for step in self._steps(right))
        else:
            # `seen` has fewer rows than `right` has columns, so it is the one to be lifted.
            turned = System([digit.T for digit in self.digits], self.inverse.T)
            digits = list(enumerate(_digits(right)))
            steps = (
                np.asarray(sum(_product(step.T, d).astype(object) * PRIME**k for k, d in digits))
                for step in turned._steps(seen.T)
            )
        total, modulus, next_try = 0, 1, 64
        while True:
            total, modulus = total + next(steps) * modulus, modulus * PRIME
            if modulus.bit_length() > next_try:
                next_try = next_try * 5 // 4
                if found := _reconstructed(np.asarray(total), modulus):
                    return found

    def _steps(self, right: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the digits of the solution in base PRIME, without end."""
        short = len(self.digits) <= 2 and largest(right) < 2**62
        rest = right.astype(np.int64 if short else object)
        for _ in track(itertools.count(), "lifting"):
            step = (_product(self.inverse, (rest % PRIME).astype(float)) % PRIME).astype(float)
            rest = (rest - _product(self.digits[0], step)) // PRIME
            for k, digit in enumerate(self.digits[1:]):
                rest = rest - _product(digit, step).astype(rest.dtype) * PRIME**k
            yield step


def shortened(integers: np.ndarray) -> np.ndarray:
    """Return the integers in 64 bits, if they fit with room to spare."""
    with suppress(OverflowError):
        if largest(short := integers.astype(np.int64, copy=False)) < 2**62:
            return short
    return integers


def residues(integers: np.ndarray) -> np.ndarray:
    """Return the residues modulo PRIME that are nearest to zero, as floats."""
    return np.asarray((integers + PRIME // 2) % PRIME - PRIME // 2, float)


def _digits(integers: np.ndarray) -> list[np.ndarray]:
    digits = [residues(integers)]
    while (integers := (integers + PRIME // 2) // PRIME).any():
        digits.append(residues(integers))
    return digits


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    total = np.zeros((len(left), right.shape[1]), np.int64)
    for k in range(0, len(right), _CHUNK):
        matrix, columns = left[:, k : k + _CHUNK], right[k : k + _CHUNK]
        if columns.shape[1] == 2:  # BLAS would spend longer on packing the matrix
            total += np.transpose([matrix @ column for column in columns.T]).astype(np.int64)
        else:
            total += (matrix @ columns).astype(np.int64)
    return total


def _reconstructed(lifted: np.ndarray, modulus: int) -> tuple[np.ndarray, int] | None:
    """Return the fractions with these residues, if they are too short to be chance."""
    limit, denominator = math.isqrt(modulus // _SLACK), 1
    for residue in lifted.flat:
        (a, old), (b, new) = (modulus, 0), (residue * denominator % modulus, 1)
        while b > limit:
            (a, old), (b, new) = (b, new), (a % b, old - a // b * new)
        denominator *= abs(new)
        if denominator > limit:
            return None
    return (lifted * denominator + modulus // 2) % modulus - modulus // 2, denominator
