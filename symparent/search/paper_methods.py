"""The paper's ways to minimise the cost F: its descent, and its semidefinite programs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from symparent.search.in_basis import BasisSearch
from symparent.search.options import Options
from symparent.search.setup import Setup
from symparent.solvers.cost import Cost
from symparent.solvers.gradient import MAX_STEPS, descend
from symparent.solvers.margin import ZERO_MARGIN
from symparent.solvers.outcome import Figures, Outcome
from symparent.solvers.presolve import NullSpace, independent_span, null_space
from symparent.solvers.sdp import import_cvxpy, least_norm

ZERO_COST = 1e-12
"""The paper's F at convergence."""
_LEFTOVER = 1e-6


@dataclass(frozen=True)
class PaperMethod(BasisSearch):
    """This minimises the cost by the options' method. With `may_fit`, any minimum will do."""

    may_fit: bool = False
    takes_exact_constraints = False  # the cost needs all sums, and not just the null space

    def __post_init__(self) -> None:
        if self.options.method != "gradient":
            import_cvxpy()  # refuses at once if that is missing

    def choose(self, setup: Setup) -> Outcome:
        space, method = setup.null_space, self.options.method
        if method == "gradient":
            return with_cost(setup, by_descent(space, self.options, self.may_fit))
        return with_cost(setup, by_sdp(space, method.removeprefix("sdp-"), self.may_fit))


def with_cost(setup: Setup, outcome: Outcome) -> Outcome:
    """Return the outcome with the cost F of its coefficients among its figures."""
    if outcome.coefficients is None:
        return outcome
    cost = Cost.of(setup.matrices)(outcome.coefficients)
    return replace(outcome, figures={**outcome.figures, "cost": cost})


def nearest_parent(space: NullSpace, coefficients: np.ndarray) -> np.ndarray | None:
    """Project an approximate term on the null space. None if that is not positive definite."""
    span = space.span
    point = space.project(span.rows @ (coefficients @ span.matrices.rows))
    blocks = point @ span.complement_part
    # P >= 1 sets the scale, so a term that is only rounding cannot pass.
    if space.cone.eigenvalues(blocks).min() < 0.5 or space.cone.margin(blocks) <= ZERO_MARGIN:
        return None
    return with_least_level_one(space, span.coefficients(point))


def without_leftovers(space: NullSpace, coefficients: np.ndarray) -> np.ndarray:
    """Drop what a solver has not quite brought to zero, if the rest still gives a parent term."""
    matrices = space.span.matrices
    sizes = abs(coefficients) * np.linalg.norm(matrices.rows, axis=1)
    kept = np.flatnonzero(sizes > _LEFTOVER * sizes.max())
    if len(kept) == np.count_nonzero(coefficients):
        return coefficients
    fewer = nearest_parent(null_space(independent_span(matrices.subset(kept))), coefficients[kept])
    if fewer is None:
        return coefficients
    result = np.zeros_like(coefficients)
    result[kept] = fewer
    return result


def with_least_level_one(space: NullSpace, coefficients: np.ndarray) -> np.ndarray:
    """Scale h as it will be written, with least eigenvalue 1."""
    blocks = coefficients @ space.span.matrices.complement_part
    return coefficients / space.cone.eigenvalues(blocks).min()


def by_descent(space: NullSpace, options: Options, may_fit: bool) -> Outcome:
    descent = descend(
        space.span.matrices,
        adaptive=options.step != "constant",
        max_steps=options.max_steps or MAX_STEPS,
    )
    steps, cost = len(descent.history) - 1, descent.history[-1]
    if descent.converged or cost < ZERO_COST:
        outcome = _finished(space, may_fit, descent.coefficients, "the descent came to rest")
    else:
        reason = (
            f"the descent had not come to rest after {steps:,} steps, which shows nothing about "
            "this basis; raise max_steps, change the step, or use the default method, which decides"
        )
        outcome = Outcome("undecided", reason=reason)
    figures: Figures = {"cost": cost, "steps": steps}
    return replace(outcome, figures=figures, history=descent.history)


def by_sdp(space: NullSpace, norm: str, may_fit: bool) -> Outcome:
    optimum = least_norm(space.span, norm)
    coefficients = space.span.coefficients(optimum.point)
    outcome = _finished(space, may_fit, coefficients, f"{optimum.solver} stopped")
    if outcome.claim == "fit" and not optimum.accurate:
        reason = f"{optimum.solver} did not reach its tolerance; the default method finds the fit"
        outcome = Outcome("undecided", reason=reason)
    figures: Figures = {
        "cost": Cost.of(space.span.matrices)(coefficients),
        "sdp_solver": optimum.solver,
    }
    if norm == "operator":
        figures["operator_norm"] = max(optimum.value, 0.0)
        if outcome.claim == "fit":
            note = f"this fit minimises the operator norm of h - P, to {optimum.value:.6g}, not F"
            outcome = replace(outcome, reason=note)
    return replace(outcome, figures=figures)


def _finished(space: NullSpace, may_fit: bool, coefficients: np.ndarray, end: str) -> Outcome:
    """Neither a descent nor an SDP solver reaches rounding by itself, nor gives a certificate."""
    exact = nearest_parent(space, coefficients)
    if exact is not None:
        return Outcome("exact", without_leftovers(space, exact))
    if may_fit:
        note = f"this is where {end}; the default method says whether the infimum of F is attained"
        return Outcome("fit", coefficients, reason=note)
    reason = f"{end} short of a parent term; the default method decides whether there is one"
    return Outcome("undecided", reason=reason)
