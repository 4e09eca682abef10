"""Exact numbers and arrays: rational combinations of square roots of integers."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mat

from symparent.errors import LimitError

MAX_DEGREE = 64


def field_roots(roots: Iterable[int]) -> list[int]:
    """Return the roots that span the field that `roots` generate, with 1 first."""
    found = [1]
    for root in sorted(roots):
        if root not in found:
            found += [root_product(root, other)[1] for other in found]
        if len(found) > MAX_DEGREE:
            raise LimitError(f"more than {MAX_DEGREE} independent square roots; use fewer")
    return found


def root_product(a: int, b: int) -> tuple[int, int]:
    """Return (n, c) such that sqrt(a) sqrt(b) = n sqrt(c), for square-free a and b."""
    common = math.gcd(a, b)
    return -common if a < 0 and b < 0 else common, a * b // common**2


@dataclass(frozen=True, eq=False)
class Exact:
    """The sum of parts[d] sqrt(d), over a positive `denominator`.

    Each d is square-free, and sqrt(-1) = i. Such roots are independent over the rationals, so the
    sum is zero only if every part is. A part is an integer or an array of them; there is at least
    one part.
    """

    parts: dict[int, Any]
    denominator: int = 1

    @classmethod
    def of(cls, value: Fraction | int, root: int = 1) -> Exact:
        return cls({root: value.numerator}, value.denominator)

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(next(iter(self.parts.values())))

    def __bool__(self) -> bool:
        return any(np.count_nonzero(part) for part in self.parts.values())

    def map(self, linear: Callable[[Any], Any]) -> Exact:
        return Exact({d: linear(part) for d, part in self.parts.items()}, self.denominator)

    def __getitem__(self, index: Any) -> Exact:
        return self.map(lambda part: part[index])

    def times(self, other: Exact, bilinear: Callable[[Any, Any], Any]) -> Exact:
        parts: dict[int, Any] = {}
        for a, left in self.parts.items():
            for b, right in other.parts.items():
                n, d = root_product(a, b)
                part = _scaled(bilinear(left, right), n)
                parts[d] = parts[d] + part if d in parts else part
        return Exact(parts, self.denominator * other.denominator)

    def __mul__(self, other: Exact) -> Exact:
        return self.times(other, operator.mul)

    def __matmul__(self, other: Exact) -> Exact:
        return self.times(other, matmul)

    def __add__(self, other: Exact) -> Exact:
        denominator = math.lcm(self.denominator, other.denominator)
        parts = self.over(denominator)
        for d, part in other.over(denominator).items():
            parts[d] = parts[d] + part if d in parts else part
        return Exact(parts, denominator)

    def __neg__(self) -> Exact:
        return self.map(operator.neg)

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def over(self, denominator: int) -> dict[int, Any]:
        """Return the parts over a multiple of the denominator."""
        return {d: _scaled(p, denominator // self.denominator) for d, p in self.parts.items()}

    def conjugate(self) -> Exact:
        return Exact({d: -p if d < 0 else p for d, p in self.parts.items()}, self.denominator)

    def adjoint(self) -> Exact:
        return self.conjugate().map(np.transpose)

    def real(self) -> Exact:
        parts = {d: part for d, part in self.parts.items() if d > 0}
        return Exact(parts or {1: 0 * next(iter(self.parts.values()))}, self.denominator)

    def reduced(self) -> Exact:
        """Return the array in lowest terms, without the parts that are zero."""
        parts = {d: part for d, part in self.parts.items() if np.count_nonzero(part)}
        if not parts:
            return Exact({1: next(iter(self.parts.values()))})
        common = self.denominator
        for part in parts.values():
            common = math.gcd(common, *np.ravel(np.asarray(part, object))) if common > 1 else 1
        if common > 1:
            parts = {d: part // common for d, part in parts.items()}
        return Exact(parts, self.denominator // common)

    def is_positive(self) -> bool:
        """Return whether this number is real and above zero."""
        return min(self.reduced().parts) > 0 and self.fixed_point()[0] > 0

    def fixed_point(self) -> tuple[Any, Any, int]:
        """Return integer real and imaginary parts, and a denominator, to 60 significant bits."""
        parts = self.parts
        # A non-zero sum of roots is no smaller than a power of its terms, the degree at most.
        bits = max(largest(np.asarray(p, object)) * abs(d) for d, p in parts.items()).bit_length()
        shift = 64 + (bits + 8) * len(field_roots(parts))
        sums = [0 * next(iter(parts.values()))] * 2
        for d, part in self.parts.items():
            sums[d < 0] = sums[d < 0] + part * math.isqrt(abs(d) << 2 * shift)
        return sums[0], sums[1], self.denominator << shift

    def rounded(self) -> complex:
        """Return the nearest floating-point number, however much the roots cancel."""
        real, imaginary, denominator = self.fixed_point()
        with suppress(OverflowError):
            return complex(real / denominator, imaginary / denominator)
        return math.inf

    def floats(self) -> np.ndarray:
        """Each part is divided exactly and then rounded, so long integers do no harm."""
        return np.asarray(
            sum(
                np.asarray(part / self.denominator, float) * np.emath.sqrt(float(d))
                for d, part in self.parts.items()
            )
        )

    def scaled_floats(self) -> np.ndarray:
        """Return the array in floating point, times a positive number that keeps it in range."""
        return Exact(self.parts, max(1, *map(largest, self.parts.values()))).floats()


ZERO, ONE, IMAGINARY = Exact.of(0), Exact.of(1), Exact.of(1, -1)


def _scaled(part: Any, factor: int) -> Any:
    return part if factor == 1 else part * factor


def array(shape: Sequence[int], entries: Iterable[tuple[Any, Exact]]) -> Exact:
    """Return the array that is the sum of these (index, value) entries."""
    listed = list(entries)
    denominator = math.lcm(*{value.denominator for _, value in listed})
    roots = {d for _, value in listed for d in value.parts} or {1}
    parts = {d: np.zeros(shape, object) for d in sorted(roots)}
    for index, value in listed:
        for d, part in value.over(denominator).items():
            parts[d][index] += part
    return Exact(parts, denominator)


def join(matrices: Sequence[Exact], axis: int) -> Exact:
    """Stack matrices one above the other (axis 0) or side by side (axis 1)."""
    shape = list(matrices[0].shape)
    ends = np.cumsum([matrix.shape[axis] for matrix in matrices]).tolist()
    shape[axis] = ends[-1]
    places = [(slice(None),) * axis + (slice(a, b),) for a, b in zip([0, *ends], ends)]  # noqa: B905
    return array(shape, zip(places, matrices, strict=True))


def without_zero_columns(matrix: Exact) -> Exact:
    used = np.any([part.astype(bool).any(axis=0) for part in matrix.parts.values()], axis=0)
    return matrix if used.all() else matrix[:, used]


def largest(integers: np.ndarray) -> int:
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def to_flint(integers: np.ndarray) -> Any:
    return fmpz_mat(integers.shape[0], integers.shape[1], integers.ravel().tolist())


def from_flint(matrix: Any) -> np.ndarray:
    entries = np.array(list(map(int, matrix.entries())), object)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def matmul(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return the product of two matrices of integers."""
    with suppress(OverflowError):
        a, b = left.astype(float), right.astype(float)
        if largest(a) * largest(b) * len(b) < 2**53:
            # Every partial sum is an integer that a double holds exactly.
            return (a @ b).astype(np.int64).astype(object)
    return from_flint(to_flint(left) * to_flint(right))
