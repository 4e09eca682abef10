"""Deciding whether the null space holds a positive definite point."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from symparent.linalg.precision import Precision
from symparent.linalg.spectra import eigenpairs
from symparent.solvers.cone import Cone, pack_hermitian
from symparent.solvers.margin import ZERO_MARGIN, MarginResult, best_margin, margin_bound
from symparent.solvers.outcome import Figures, Outcome
from symparent.solvers.presolve import DEPENDENT, NullSpace, null_space
from symparent.solvers.projections import project_to_positive

GOOD_MARGIN = 0.01
"""Any positive margin is a parent term; a search for just one goes on until it has this much."""
_BEST = 1e-6  # how near its bound a margin must come to be called the best


def decide(space: NullSpace, *, maximise: bool = False) -> Outcome:
    """Find a positive definite point (the best, if `maximise`), a certificate, or neither."""
    outcome = weighing_weak_constraints(
        _decide(space, maximise),
        space.constraints.least_pivot,
        space.span.matrices.precision,
        lambda cut: _decide(null_space(space.span, cut), maximise),
    )
    if len(space.span.kept) < len(space.span.matrices.rows):
        outcome = weighing_near_dependence(outcome, space.span.least_pivot)
    return replace(outcome, figures={**space_figures(space), **outcome.figures})


def weighing_weak_constraints(
    outcome: Outcome, pivot: float, precision: Precision, solve: Callable[[float], Outcome]
) -> Outcome:
    """Let "infeasible" stand only if it does without the constraints that may be noise.

    `pivot` is the weakest constraint used, and `solve(cut)` ignores those below `cut`. If that
    finds a term, its residual decides between "exact" and "undecided".
    """
    doubtful = outcome.claim == "infeasible" and pivot < precision.weak_constraint
    return solve(precision.weak_constraint) if doubtful else outcome


def weighing_near_dependence(outcome: Outcome, pivot: float) -> Outcome:
    """Withdraw "infeasible" if operators were dropped as dependent beside some that nearly are."""
    if outcome.claim != "infeasible" or pivot > 1e4 * DEPENDENT:
        return outcome
    reason = (
        f"some operators of the basis differ from a sum of others by only {pivot:.0e}, so rounding "
        "may have hidden a parent term; use lower powers, projectors or the family 'general'"
    )
    return Outcome("undecided", reason=reason)


def space_figures(space: NullSpace) -> Figures:
    return {"independent_operators": len(space.span.kept), "null_space": space.dimension}


def _decide(space: NullSpace, maximise: bool) -> Outcome:
    if not maximise:
        point = project_to_positive(space, GOOD_MARGIN, _affordable_steps(space))
        if point is not None:
            return Outcome("exact", space.span.coefficients(point))
    rows = space.blocks()
    result = best_margin(space.cone, rows, math.inf if maximise else GOOD_MARGIN)
    error = space.span.matrices.precision.zero_margin
    if result.margin > max(ZERO_MARGIN, error):
        if maximise and result.bound - result.margin > _BEST + error:
            reason = (
                f"the best margin lies between {result.margin:.6g} and {result.bound:.6g}, but the "
                "search for it stalled; the objective 'feasible' will give a parent term"
            )
            return Outcome("undecided", reason=reason)
        return Outcome("exact", space.span.coefficients(space.points @ result.weights))
    certificate, bound = _certificate(space.cone, rows, result)
    if bound <= space.span.matrices.precision.refuted_margin:
        return Outcome("infeasible", certificate=certificate, figures={"margin_bound": bound})
    reason = f"the search stalled with the best margin between {result.margin:.1e} and {bound:.1e}"
    return Outcome("undecided", reason=f"{reason}; try a larger basis")


def _affordable_steps(space: NullSpace) -> int:
    """Return about as many projections as would cost what the interior-point method does."""
    return min(400, space.dimension // 3)


def _certificate(
    cone: Cone, rows: np.ndarray, result: MarginResult
) -> tuple[list[np.ndarray], float]:
    """Return Y on as few eigenvectors as give the same overlaps, and the bound that it proves."""
    from scipy.optimize import nnls

    spectra = [eigenpairs(block) for block in cone.unpack(result.dual)]
    expectations = []  # of each row, in each eigenvector
    for b, (_, axes) in enumerate(spectra):
        diagonals = [
            np.einsum("ik,ik->k", axes.conj(), cone.block(row, b) @ axes).real for row in rows
        ]
        expectations.append(np.vstack([*diagonals, np.ones(len(axes))]))
    system = np.hstack(expectations)
    weights = np.concatenate(
        [m * v for (v, _), m in zip(spectra, cone.multiplicities, strict=True)]
    )

    def factored(weights: np.ndarray) -> tuple[list[np.ndarray], float]:
        parts = np.split(weights / weights.sum(), np.cumsum(cone.sizes)[:-1])
        factors = [
            a[:, w > 0] * np.sqrt(w[w > 0]) for (_, a), w in zip(spectra, parts, strict=True)
        ]
        return factors, margin_bound(cone, rows, packed_certificate(cone, factors))

    whole = factored(np.maximum(weights, 0))
    try:
        few = factored(nnls(system, system @ weights)[0])
    except RuntimeError:
        return whole
    return few if few[1] <= max(whole[1], ZERO_MARGIN) * 10 else whole


def packed_certificate(cone: Cone, factors: list[np.ndarray]) -> np.ndarray:
    """Return Y, spread evenly over the copies of each block."""
    parts = zip(factors, cone.multiplicities, cone.is_complex, strict=True)
    return np.concatenate([pack_hermitian(M @ M.conj().T, c) / math.sqrt(m) for M, m, c in parts])
