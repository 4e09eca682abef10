"""Exact linear equations on the coefficients of an operator that is zero on the image."""

import hashlib
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sparse

from symparent.exact.matrices import product_entries
from symparent.exact.numbers import IMAGINARY, Exact, join, largest
from symparent.exact.sums import ExactSum
from symparent.operators.products import Factor
from symparent.operators.spaces import Dimensions
from symparent.runtime.limits import require_memory


def mixed(label: str, *shape: int) -> np.ndarray:
    """Return integers from 0 to 2^32 - 1 that look random, and are the same in every version."""
    stream = hashlib.shake_128(label.encode()).digest(4 * math.prod(shape))
    return np.frombuffer(stream, "<u4").astype(np.int64).reshape(shape)


def equations(
    operators: Sequence[ExactSum],
    image: Exact,
    dimensions: Dimensions,
    probes: int,
    count: int = 0,
) -> Exact:
    """Return a real matrix A such that A c = 0 if the sum of c_a O_a, c real, is zero on the image.

    Each of `count` rows is a combination of entries of O_a v, for `probes` vectors v of the image.
    Any choice of combinations gives true equations; too few probes merely leave some out.
    """
    count, inputs = count or len(operators) + 32, image.shape[0] * probes
    need = 100 * count * len(operators) + 500 * inputs + 60 * image.shape[1] * probes
    require_memory(need, "the exact equations", "take a smaller basis")
    weights = mixed(f"probes {probes}", image.shape[1], probes) % 31 - 15
    vectors = image @ Exact({1: weights.astype(object)})
    rows, values = mixed(f"rows {probes}", 2, 3 * inputs)
    places = rows % count, np.arange(3 * inputs) // 3
    sketch = _Sparse((count, inputs), *places, (values % 8 * 2 - 7).astype(object))

    def combined(part: np.ndarray) -> np.ndarray:
        part = part if largest(part) * sketch.norm < 2**63 else part.astype(object)
        return (sketch @ part.reshape(-1, 1)).astype(object)

    columns = [result.map(combined) for result in applied(operators, vectors, dimensions)]
    matrix = join(columns, axis=1).reduced()
    if min(matrix.parts) < 0:
        matrix = join([matrix.real(), (matrix * IMAGINARY).real()], axis=0)
    return Exact(matrix.parts)


def applied(
    operators: Sequence[ExactSum], vectors: Exact, dimensions: Dimensions
) -> Iterator[Exact]:
    """Yield each operator times the columns of `vectors`. Parts may be 64-bit integers."""
    factors = {f for expression in operators for product in expression for f in product}
    matrices = {factor: _sparse_factor(factor, dimensions) for factor in factors}
    growth = {f: _bound(m.map(lambda part: part.norm)) for f, m in matrices.items()}
    start = max(1, _bound(vectors.map(largest)))
    short = vectors.map(lambda part: part.astype(np.int64)) if start < 2**63 else vectors
    for expression in operators:
        below = {p: math.prod(matrices[f].denominator for f in p) for p in expression}
        common = math.lcm(*(below[p] * weight.denominator for p, weight in expression.items()))
        weights = {
            p: Exact(Exact(weight.parts, weight.denominator * below[p]).over(common))
            for p, weight in expression.items()
        }
        # This bounds every integer on the way, so machine integers serve if it fits in one.
        bound = start * sum(
            _bound(weight) * math.prod(growth[f] for f in p) for p, weight in weights.items()
        )
        source = Exact((short if bound < 2**63 else vectors).parts)
        total = source.map(np.zeros_like)
        for product, weight in weights.items():
            result = source
            for factor in reversed(product):
                result = matrices[factor].times(result, operator.matmul)
            total += Exact((result if weight.parts == {1: 1} else result * weight).parts)
        yield Exact(total.parts, common * vectors.denominator)


def _bound(sizes: Exact) -> int:
    """Return at least the sum of |part| sqrt|d|, a submultiplicative norm."""
    return max(1, sum(abs(size) * (math.isqrt(abs(d) - 1) + 1) for d, size in sizes.parts.items()))


@dataclass(frozen=True, eq=False)
class _Sparse:
    """A sparse matrix of integers of any length, which SciPy has only up to 64 bits."""

    shape: tuple[int, int]
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @cached_property
    def norm(self) -> int:
        """Return the largest sum of the sizes of the entries of a row."""
        sums = np.zeros(self.shape[0], object)
        np.add.at(sums, self.rows, abs(self.values))
        return largest(sums)

    @cached_property
    def short(self) -> sparse.csr_array:
        # Importing quimb makes a large csr_matrix multiply integers in single precision.
        entries = self.values.astype(np.int64), (self.rows, self.columns)
        return sparse.csr_array(entries, self.shape)

    def __matmul__(self, vectors: np.ndarray) -> np.ndarray:
        if vectors.dtype != object:
            return self.short @ vectors
        result = np.zeros((self.shape[0], vectors.shape[1]), object)
        np.add.at(result, self.rows, self.values[:, None] * vectors[self.columns])
        return result


def _sparse_factor(factor: Factor, dimensions: Dimensions) -> Exact:
    entries, denominator = product_entries.__wrapped__((factor,), dimensions)
    entries = entries or {(1, 0): np.zeros(1, np.int64)}
    size, parts = math.prod(dimensions), {}
    for root in {d for d, _ in entries}:
        with_root = {value: places for (d, value), places in entries.items() if d == root}
        values = np.repeat(np.array(list(with_root), object), list(map(len, with_root.values())))
        parts[root] = _Sparse(
            (size, size), *divmod(np.hstack(list(with_root.values())), size), values
        )
    return Exact(parts, denominator)
