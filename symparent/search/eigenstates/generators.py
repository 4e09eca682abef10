"""A basis of a space of lattice sums that a reader would choose: few operators, on few sites."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from symparent.linalg.echelon import echelon, null_vectors, orthonormal
from symparent.search.eigenstates.sums import LatticeSums

_MAX_SHORTENED = 80  # the most generators that are shortened with each other


@dataclass(frozen=True, eq=False)
class Generator:
    """The `coefficients` of the kept operators. A `uniform` sum is the same on every site.

    `local` says whether it is a sum of annihilators, if that is known.
    """

    coefficients: np.ndarray
    uniform: bool
    local: bool | None


def generators(
    sums: LatticeSums, points: np.ndarray, annihilators: np.ndarray | None, noise: float
) -> list[Generator]:
    """Return a basis, parts of which span the uniform sums and the sums of annihilators."""
    breaking = sums.breaking()
    off_local = None if annihilators is None else np.eye(sums.count) - annihilators @ annihilators.T
    slack = max(1e-7, 10 * noise)

    def within(basis: np.ndarray, rows: np.ndarray | None) -> np.ndarray:
        return basis if rows is None else basis @ null_vectors(rows @ basis, slack)

    def obeys(point: np.ndarray, rows: np.ndarray) -> bool:
        return bool(np.linalg.norm(rows @ point) <= slack)

    uniform, found, chosen = within(points, breaking), list[Generator](), points[:, :0]
    for space in (within(uniform, off_local), uniform, within(points, off_local), points):
        for coefficients in _simplest(sums, space, noise) if len(found) < points.shape[1] else ():
            point = sums.point(coefficients)
            point /= np.linalg.norm(point)
            rest = point - chosen @ (chosen.T @ point)
            if np.linalg.norm(rest) > max(1e-4, slack) and len(found) < points.shape[1]:
                chosen = np.column_stack([chosen, rest / np.linalg.norm(rest)])
                is_uniform = breaking is not None and obeys(point, breaking)
                local = None if off_local is None else obeys(point, off_local)
                found.append(Generator(coefficients, is_uniform, local))
    return sorted(
        found,
        key=lambda generator: (
            not generator.uniform,
            _cost(sums, generator.coefficients)[:2],
            bool(generator.local),
        ),
    )


def _cost(sums: LatticeSums, coefficients: np.ndarray) -> tuple[int, int, int]:
    used = sums.kept[coefficients != 0]
    return sums.orbits[used.max()][1].complexity[0], len(used), int(used.max())


def _simplest(sums: LatticeSums, points: np.ndarray, noise: float) -> Iterator[np.ndarray]:
    """Yield an echelon basis that removes the most complex operators first, simplest first."""
    if not points.size:
        return
    order, sizes = np.argsort(-sums.kept), sums.sizes[sums.kept]
    basis = orthonormal((sums.coefficients(points) * sizes[:, None])[order], 0.0)
    rows = list(echelon(basis, noise).T[:, np.argsort(order)])
    for _ in range(3 if len(rows) <= _MAX_SHORTENED else 0):
        for i, j in permutations(range(len(rows)), 2):
            rows[i] = _shortened(sums, rows[i], rows[j], noise)
    for row in sorted(rows, key=lambda row: _cost(sums, row)):
        large = np.flatnonzero(abs(row) > 0.05 * abs(row).max())
        first = large[np.argmin(sums.kept[large])]
        yield row / sizes / (row[first] / sizes[first])


def _shortened(sums: LatticeSums, row: np.ndarray, other: np.ndarray, noise: float) -> np.ndarray:
    shared = np.flatnonzero(row * other)
    if 2 * len(shared) <= np.count_nonzero(other):
        return row
    # A ratio to a tiny entry would magnify its error.
    shared = shared[abs(other[shared]) > 0.01 * abs(other).max()]
    tries = row - np.outer(row[shared] / other[shared], other)
    tries[abs(tries) <= 10 * noise * abs(row).max()] = 0
    clear = abs(tries).max(axis=1, initial=0) > 0.01 * abs(row).max()
    return min([row, *tries[clear]], key=lambda candidate: _cost(sums, candidate)[:2])
