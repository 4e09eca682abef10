"""The best margin when the operators can only be applied to vectors.

Each low eigenvector of a trial h cuts off the h that are too low on it. Keeping the whole span of
those vectors, and not each cut alone, makes the relaxation a small semidefinite program.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from symparent.linalg.precision import INFEASIBLE_BELOW
from symparent.linalg.spectra import eigenpairs
from symparent.runtime.progress import log
from symparent.solvers.cone import TRACELESS, Cone
from symparent.solvers.decide import GOOD_MARGIN
from symparent.solvers.margin import MarginResult, best_margin
from symparent.solvers.outcome import Outcome

MAX_VECTORS = 120
_NEW = 1e-5  # the part of a vector outside the cuts that is worth adding


@dataclass(frozen=True, eq=False)
class Oracle:
    """Orthonormal Hermitian operators B_a on a space of `dimension` states, with their `traces`.

    `lowest(y, tolerance)` gives the least eigenvalue of sum_a y_a B_a, and a way to get some low
    eigenvectors as columns. `elements(W, v)` gives the array [a, k] of <W_k|B_a|v>.
    """

    dimension: int
    traces: np.ndarray
    lowest: Callable[[np.ndarray, float], tuple[float, Callable[[], np.ndarray]]]
    elements: Callable[[np.ndarray, np.ndarray], np.ndarray]


def cutting_planes(oracle: Oracle, *, maximise: bool = False) -> Outcome:
    """Solve by cutting planes, for coefficients on the oracle's operators or a certificate."""
    traces, dimension = oracle.traces, oracle.dimension
    traceless = traces @ traces < TRACELESS * dimension
    if traceless:  # the certificate would otherwise divide by their rounding
        oracle = replace(oracle, traces=0 * traces)
    trial = np.eye(1, len(traces))[0] if traceless else dimension * traces / (traces @ traces)
    best, margin, bound = trial, -math.inf, 1.0
    cuts = _Cuts(oracle)
    while True:
        least, vectors = oracle.lowest(trial, 1e-9 if maximise or cuts.count > 8 else 1e-4)
        if least > margin and not traceless:
            best, margin = trial, least
        closed = len(traces) == 1 or bound - margin <= (1e-7 if maximise else margin)
        if margin > INFEASIBLE_BELOW and (closed or (margin >= GOOD_MARGIN and not maximise)):
            return Outcome("exact", best)
        if not cuts.add(vectors()):
            break
        if not traceless:
            trial, bound = cuts.relaxation()
            log.info(
                f"{cuts.count} cuts: the best margin lies between {margin:.6g} and {bound:.6g}"
            )
        if traceless or bound <= INFEASIBLE_BELOW:
            weights, certificate, proven = cuts.certificate()
            if proven <= INFEASIBLE_BELOW:
                return Outcome(
                    "infeasible", certificate=[certificate], figures={"margin_bound": proven}
                )
            trial = weights if traceless else trial
    if margin > INFEASIBLE_BELOW and not maximise:
        return Outcome("exact", best)
    reason = (
        f"after {cuts.count} cutting planes the best margin lies between {margin:.2g} and "
        f"{bound:.2g}; try a smaller patch, or the method 'blocks'"
    )
    return Outcome("undecided", reason=reason)


class _Cuts:
    """Orthonormal `vectors`, and each operator's matrix between them."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.vectors = np.zeros((0, 0))
        self.matrices = np.zeros((len(oracle.traces), 0, 0))

    @property
    def count(self) -> int:
        return self.vectors.shape[1]

    def add(self, vectors: np.ndarray) -> bool:
        """Return whether any of the columns was new, and there was room for it."""
        before = self.count
        for vector in vectors.T[: MAX_VECTORS - before]:
            known = self.vectors.reshape(len(vector), self.count)
            for _ in range(2):
                vector = vector - known @ (vector.conj() @ known).conj()
            if (norm := np.linalg.norm(vector)) > _NEW:
                self.vectors = np.column_stack([known, vector / norm])
                column = self.oracle.elements(self.vectors, self.vectors[:, -1])
                grown = np.pad(self.matrices, ((0, 0), (0, 1), (0, 1))).astype(column.dtype)
                grown[:, :, -1], grown[:, -1, :] = column, column.conj()
                self.matrices = grown
        return self.count > before

    def relaxation(self) -> tuple[np.ndarray, float]:
        """Return the best h on the cuts, and its margin there. The rest enters by its mean."""
        rest = self.oracle.dimension - self.count
        means = (self.oracle.traces - np.trace(self.matrices, axis1=1, axis2=2).real) / max(rest, 1)
        cone = Cone((self.count, 1), (1, rest), (np.iscomplexobj(self.matrices), False))
        if rest:
            weights, result = _solved(cone, cone.pack([self.matrices, means[:, None, None]]))
        else:
            weights, result = _solved(self.cone, self.cone.pack([self.matrices]))
        return weights, min(result.bound, result.margin + 1e-8 * abs(result.margin) + 1e-9)

    @property
    def cone(self) -> Cone:
        return Cone((self.count,), (1,), (np.iscomplexobj(self.matrices),))

    def certificate(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the best h on the cuts alone, the columns of a Y on them, and Y's bound."""
        cone = self.cone
        rows = cone.pack([self.matrices])
        weights, result = _solved(cone, rows)
        dual = result.dual / (result.dual @ cone.identity)
        # Y.h is a negative constant times tr h, which a multiple of the identity cancels.
        values, axes = eigenpairs(cone.block(dual, 0))
        values = np.maximum(values, 0) - min(result.bound, 0) / self.count
        factor = axes * np.sqrt(values / values.sum())
        overlaps, traces = rows @ cone.pack([factor @ factor.conj().T]), self.oracle.traces
        along = overlaps @ traces / max(traces @ traces, TRACELESS)
        proven = self.oracle.dimension * (along + np.linalg.norm(overlaps - along * traces))
        return weights, self.vectors @ factor, float(proven)


def _solved(cone: Cone, rows: np.ndarray) -> tuple[np.ndarray, MarginResult]:
    """Solve on the cuts. Of the operators that look alike there, the shortest is taken."""
    left, values, right = np.linalg.svd(rows, full_matrices=False)
    seen = values > 1e-10 * values.max(initial=0.0) + 1e-17
    result = best_margin(cone, right[seen])
    return left[:, seen] @ (result.weights / values[seen]), result
