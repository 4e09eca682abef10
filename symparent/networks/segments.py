"""A stretch of a finite chain in canonical form, and the gauge that takes one part to another.

Tensors have the legs left, physical, right here. Nothing larger than one tensor is formed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from symparent.errors import InputError
from symparent.linalg.echelon import triangular_factor
from symparent.linalg.spectra import eigenpairs, singular_triples

NEGLIGIBLE = 1e-13
"""A relative Schmidt value below this is rounding."""
_STALLED = 0.9  # a round that leaves this much of the distance is the last
_SINGULAR = 1e-3  # a gauge does not reach the bond states that it shrinks this far
_MAX_ROUNDS, _MAX_WORK = 200, 3e10
_KRYLOV, _CONVERGED, _DEGENERATE = 10, 1e-8, 1e-9


@dataclass(frozen=True, eq=False)
class Segment:
    """Some sites of a chain, as `left` isometries and as `right` ones.

    `weights[k]` are the Schmidt values before site k, so that left[k] weights[k + 1] equals
    weights[k] right[k]. `dropped` is the largest relative one that was cut.
    """

    left: list[np.ndarray]
    right: list[np.ndarray]
    weights: list[np.ndarray]
    dropped: float = 0.0

    @classmethod
    def middle(cls, chain: Sequence[np.ndarray], start: int, stop: int) -> Segment:
        """Return the sites from `start` up to `stop` of a chain in any gauge."""
        before, after = np.eye(len(chain[0])), np.eye(chain[-1].shape[2])
        for tensor in chain[:start]:
            before = _absorbed(before, tensor)
        for tensor in chain[stop:][::-1]:
            after = _absorbed(after, tensor.T)
        tensors = list(chain[start:stop])
        tensors[-1] = tensors[-1] @ after.T
        return _canonical(before, tensors, NEGLIGIBLE)

    def window_size(self, start: int, stop: int) -> int:
        """Return the number of entries of `window`."""
        tensors = self.right[start:stop]
        return len(tensors[0]) * math.prod(t.shape[1] for t in tensors) * tensors[-1].shape[2]

    def window(self, start: int, stop: int) -> np.ndarray:
        """Return the state on these sites, between the Schmidt bases on their two sides."""
        window = np.diag(self.weights[start])
        for tensor in self.right[start:stop]:
            window = np.tensordot(window, tensor, 1)
        return window

    def cut(self, below: float) -> Segment:
        """Return the segment without the bond states of a smaller relative Schmidt value."""
        if all(values[-1] > below * values[0] for values in self.weights):
            return self
        return self._rebuilt(self.right, below)

    def filtered(self, bond: int, matrix: np.ndarray, below: float) -> Segment:
        """Return the state with `matrix` put on a bond, cut as by `cut`."""
        tensors = list(self.right)
        tensors[bond] = np.tensordot(matrix, tensors[bond], 1)
        return self._rebuilt(tensors, below)

    def _rebuilt(self, tensors: list[np.ndarray], below: float) -> Segment:
        rough = _canonical(np.diag(self.weights[0]), tensors, max(below, NEGLIGIBLE))
        # A cut spoils the canonical form of the sites that were passed before it.
        clean = _canonical(np.diag(rough.weights[0]), rough.right, NEGLIGIBLE)
        return Segment(clean.left, clean.right, clean.weights, max(self.dropped, rough.dropped))


def _unit(array: np.ndarray) -> np.ndarray:
    if not (largest := abs(array).max()):
        raise InputError("the chain contracts to zero; check the tensors and their legs")
    return array / largest


def _rows(matrix: np.ndarray, tensor: np.ndarray) -> np.ndarray:
    """Return `matrix` times `tensor`, with one column for each state of the right leg."""
    return (matrix @ tensor.reshape(len(tensor), -1)).reshape(-1, tensor.shape[2])


def _absorbed(matrix: np.ndarray, tensor: np.ndarray) -> np.ndarray:
    """Return what is left on the right bond when `matrix` times `tensor` is made an isometry."""
    return _unit(triangular_factor(_rows(matrix, tensor)))


def _canonical(carried: np.ndarray, tensors: list[np.ndarray], below: float) -> Segment:
    isometries = []
    for tensor in tensors:
        q, r = np.linalg.qr(_rows(carried, tensor))
        isometries.append(q.reshape(len(carried), tensor.shape[1], -1))
        carried = _unit(r)
    dropped = 0.0

    def split(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        nonlocal dropped
        u, values, v = singular_triples(matrix)
        count = int(np.sum(values > below * values[0]))
        dropped = max(dropped, values[count:].max(initial=0.0) / values[0])
        return u[:, :count], values[:count] / np.linalg.norm(values[:count]), v[:count]

    basis, values, _ = split(carried)
    left, right, weights = [], [], [values]
    for isometry in isometries[::-1]:
        turned = isometry @ basis
        basis, values, rows = split((turned * values).reshape(len(turned), -1))
        left.append(np.tensordot(basis.conj().T, turned, 1))
        right.append(rows.reshape(len(rows), *turned.shape[1:]))
        weights.append(values)
    return Segment(left[::-1], right[::-1], weights[::-1], dropped)


@dataclass(frozen=True, eq=False)
class Match:
    """The `gauge` G on the middle bonds of two windows, such that first G = G second.

    `distance` is the most by which one site fails that, weighted as the state weighs its bonds,
    or else the weight of the bond states that G misses.
    """

    gauge: np.ndarray
    distance: float


def match(
    first: Segment, i: int, second: Segment, j: int, sites: int, *, nontrivial: bool = False
) -> Match:
    """Match the `sites` from i of one segment with those from j of another.

    The gauge need not be unitary, so the edges of an exact MPS leave no error however near they
    are. With `nontrivial`, a window is matched with itself by something other than the identity.
    """
    pairs = list(zip(first.left[i : i + sites], second.right[j : j + sites], strict=True))
    outer, inner = first.weights[i + sites], second.weights[j + sites]

    def allowed(gauge: np.ndarray) -> np.ndarray:
        return gauge - np.diag(outer) * (outer @ gauge.diagonal()) if nontrivial else gauge

    def there_and_back(gauge: np.ndarray) -> np.ndarray:
        for one, other in pairs[::-1]:
            gauge = _carried(one, gauge) @ other.reshape(len(other), -1).conj().T
        for one, other in pairs:
            gauge = one.reshape(-1, one.shape[2]).conj().T @ _rows(gauge, other)
        return allowed(gauge)

    # A symmetric start gives a nontrivial gauge real eigenvalues. One that joins only states of
    # like weight holds little of the slow modes, which are excitations that cross the window.
    noise = np.random.default_rng(0).standard_normal((max(len(outer), len(inner)),) * 2)
    ratios = outer[:, None] / inner
    noise = (noise + nontrivial * noise.T)[: len(outer), : len(inner)]
    start = allowed(outer[:, None] * noise * np.minimum(ratios, 1 / ratios))
    work = _KRYLOV * sum(tensor.size * len(tensor) for tensor, _ in pairs)
    rows, columns = first.weights[i + sites // 2], second.weights[j + sites // 2]
    best = Match(np.zeros((len(rows), len(columns))), math.inf)
    for _ in range(int(np.clip(_MAX_WORK / work, 3, _MAX_ROUNDS))):
        if np.linalg.norm(start) > NEGLIGIBLE:
            start = _improved(there_and_back, start / np.linalg.norm(start))
        if np.linalg.norm(start) <= NEGLIGIBLE:
            break
        bonds, distance = _leftwards(pairs, start := start / np.linalg.norm(start))
        gauge = bonds[sites // 2] / rows[:, None]
        if not nontrivial:
            distance = max(distance, _unreached(gauge, rows, columns))
        stalled = not distance < _STALLED * best.distance
        best = min(best, Match(gauge, distance), key=lambda found: found.distance)
        if stalled:
            break
    return best


def _unreached(gauge: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> float:
    """Return the weight of the bond states that a gauge misses, matching only part of the state."""
    u, values, v = singular_triples(gauge)
    u, v = u[:, values > _SINGULAR], v[values > _SINGULAR].conj().T
    sides = ((u, np.diag(rows)), (v, np.diag(columns)))
    return max(float(np.linalg.norm(w - basis @ (basis.conj().T @ w))) for basis, w in sides)


def _improved(apply: Callable[[np.ndarray], np.ndarray], start: np.ndarray) -> np.ndarray:
    """Return a step towards the leading eigenvector: the image of the best in a Krylov space.

    A sum of states has degenerate solutions, and this keeps the part of `start` in all of them.
    A library's solver would choose one, which need not be invertible.
    """
    basis, images = [start.ravel()], [apply(start).ravel()]
    while len(basis) < _KRYLOV:
        new = images[-1]
        for known in basis * 2:
            new = new - known * np.vdot(known, new)
        if np.linalg.norm(new) < _CONVERGED:
            break
        basis.append(new / np.linalg.norm(new))
        images.append(apply(basis[-1].reshape(start.shape)).ravel())
    values, vectors = eigenpairs(np.conj(basis) @ np.transpose(images))
    leading = vectors[:, values > values[-1] - _DEGENERATE]
    weights = leading @ leading[0].conj()
    return (weights @ np.array(images) / (np.linalg.norm(weights) or 1.0)).reshape(start.shape)


def _carried(tensor: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Return `tensor` times `matrix`, with one row for each state of the left leg."""
    return (tensor.reshape(-1, tensor.shape[2]) @ matrix).reshape(len(tensor), -1)


def _leftwards(
    pairs: list[tuple[np.ndarray, np.ndarray]], last: np.ndarray
) -> tuple[list[np.ndarray], float]:
    """Carry a weighted gauge through the windows. Return it on each bond, and the worst loss."""
    bonds, worst = [last], 0.0
    for one, other in pairs[::-1]:
        moved = _carried(one, bonds[0])
        rows = other.reshape(len(other), -1)
        kept = moved @ rows.conj().T
        worst = max(worst, float(np.linalg.norm(moved - kept @ rows)))
        bonds.insert(0, kept / (np.linalg.norm(kept) or 1.0))
    return bonds, worst
