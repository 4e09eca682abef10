"""Solving a large integer system by p-adic lifting (Dixon), with BLAS doing each step."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import nmod_mat

from symparent.exact.numbers import from_flint, largest, to_flint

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
        inverse = from_flint(nmod_mat(to_flint(square), PRIME).inv()).astype(float)
        digits: list[np.ndarray] = []
        while square.any() or not digits:
            digit = (square + PRIME // 2) % PRIME - PRIME // 2
            digits.append(digit.astype(float))
            square = (square - digit) // PRIME
        return cls(digits, inverse)

    def solve(self, right: np.ndarray, seen: np.ndarray | None = None) -> tuple[np.ndarray, int]:
        """Return numerators and denominator of the solution X or, more cheaply, of `seen` X.

        The entries of `seen` are below PRIME. The result is right unless 40 bits agree by chance.
        """
        short = len(self.digits) <= 2 and largest(right) < 2**62
        rest = right.astype(np.int64 if short else object)
        total, modulus, next_try = 0, 1, 64
        while True:
            step = (_product(self.inverse, (rest % PRIME).astype(float)) % PRIME).astype(float)
            rest = (rest - _product(self.digits[0], step)) // PRIME
            for k, digit in enumerate(self.digits[1:]):
                rest = rest - _product(digit, step).astype(rest.dtype) * PRIME**k
            shown = step.astype(np.int64) if seen is None else _product(seen.astype(float), step)
            total, modulus = total + shown.astype(object) * modulus, modulus * PRIME
            if modulus.bit_length() > next_try:
                next_try = next_try * 5 // 4
                if found := _reconstructed(np.asarray(total), modulus):
                    return found


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    total = np.zeros((len(left), right.shape[1]), np.int64)
    for k in range(0, len(right), _CHUNK):
        total += (left[:, k : k + _CHUNK] @ right[k : k + _CHUNK]).astype(np.int64)
    return total


def _reconstructed(residues: np.ndarray, modulus: int) -> tuple[np.ndarray, int] | None:
    """Return the fractions with these residues, if they are too short to be chance."""
    limit, denominator = math.isqrt(modulus // _SLACK), 1
    for residue in residues.flat:
        (a, old), (b, new) = (modulus, 0), (residue * denominator % modulus, 1)
        while b > limit:
            (a, old), (b, new) = (b, new), (a % b, old - a // b * new)
        denominator *= abs(new)
        if denominator > limit:
            return None
    return (residues * denominator + modulus // 2) % modulus - modulus // 2, denominator
