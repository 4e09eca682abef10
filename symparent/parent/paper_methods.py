"""The paper's cost F: its descent, its semidefinite forms, and the objective `fit`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from symparent.parent.options import PAPER_METHODS, Options
from symparent.parent.setup import Setup
from symparent.solvers.cost import Cost
from symparent.solvers.decide import decide
from symparent.solvers.fit import best_fit
from symparent.solvers.gradient import MAX_STEPS, descend
from symparent.solvers.margin import ZERO_MARGIN
from symparent.solvers.outcome import Outcome
from symparent.solvers.presolve import NullSpace, independent_span, null_space
from symparent.solvers.sdp import least_norm

ZERO_COST = 1e-12
"""The paper's F at convergence."""
_LEFTOVER = 1e-6


def solve_as_in_paper(setup: Setup, space: NullSpace, options: Options) -> Outcome:
    if options.method not in PAPER_METHODS:
        outcome = fit_outcome(space)
    elif options.method == "gradient":
        outcome = _by_descent(space, options)
    else:
        outcome = _by_sdp(space, options)
    if outcome.coefficients is None:
        return outcome
    cost = Cost.of(setup.matrices)(outcome.coefficients)
    return replace(outcome, figures={**outcome.figures, "cost": cost})


def fit_outcome(space: NullSpace) -> Outcome:
    """A parent term if there is one, and else the best fit."""
    decided = decide(space)
    if decided.claim == "exact":
        assert decided.coefficients is not None
        return replace(decided, coefficients=_from_one(space, decided.coefficients))
    if decided.claim == "undecided":
        return decided
    fit = best_fit(space)
    note = (
        f"the infimum of F, {fit.infimum:.7g}, is not attained: F falls towards it as the "
        "coefficients grow along a semidefinite term, which makes up most of this fit (the "
        "objective 'semidefinite' gives such a term alone)"
    )
    return Outcome(
        "fit",
        space.span.coefficients(fit.point),
        reason="" if fit.attained else note,
        figures={"cost_infimum": fit.infimum, "attained": fit.attained},
    )


def nearest_parent(space: NullSpace, coefficients: np.ndarray) -> np.ndarray | None:
    """Project an approximate term on the null space. None if that is not positive definite."""
    span = space.span
    point = space.project(span.rows @ (coefficients @ span.matrices.rows))
    blocks = point @ span.complement_part
    # P >= 1 sets the scale, so a term that is only rounding cannot pass.
    if space.cone.eigenvalues(blocks).min() < 0.5 or space.cone.margin(blocks) <= ZERO_MARGIN:
        return None
    return _from_one(space, span.coefficients(point))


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


def _from_one(space: NullSpace, coefficients: np.ndarray) -> np.ndarray:
    """Scaled as it will be written, with least eigenvalue 1."""
    blocks = coefficients @ space.span.matrices.complement_part
    return coefficients / space.cone.eigenvalues(blocks).min()


def _by_descent(space: NullSpace, options: Options) -> Outcome:
    descent = descend(
        space.span.matrices,
        adaptive=options.step != "constant",
        max_steps=options.max_steps or MAX_STEPS,
    )
    steps, cost = len(descent.history) - 1, descent.history[-1]
    if descent.converged or cost < ZERO_COST:
        outcome = _finished(space, options, descent.coefficients, "the descent came to rest")
    else:
        reason = (
            f"the descent had not come to rest after {steps:,} steps, which shows nothing about "
            "this basis; raise max_steps, change the step, or use the default method, which decides"
        )
        outcome = Outcome("undecided", reason=reason)
    figures = {"cost": cost, "steps": steps}
    return replace(outcome, figures=figures, history=descent.history)


def _by_sdp(space: NullSpace, options: Options) -> Outcome:
    norm = options.method.removeprefix("sdp-")
    optimum = least_norm(space.span, norm)
    coefficients = space.span.coefficients(optimum.point)
    outcome = _finished(space, options, coefficients, f"{optimum.solver} stopped")
    if outcome.claim == "fit" and not optimum.accurate:
        reason = f"{optimum.solver} did not reach its tolerance; the default method finds the fit"
        outcome = Outcome("undecided", reason=reason)
    figures = {"cost": Cost.of(space.span.matrices)(coefficients), "sdp_solver": optimum.solver}
    if norm == "operator":
        figures["operator_norm"] = max(optimum.value, 0.0)
        if outcome.claim == "fit":
            note = f"this fit minimises the operator norm of h - P, to {optimum.value:.6g}, not F"
            outcome = replace(outcome, reason=note)
    return replace(outcome, figures=figures)


def _finished(space: NullSpace, options: Options, coefficients: np.ndarray, end: str) -> Outcome:
    """Neither a descent nor an SDP solver reaches rounding by itself, nor gives a certificate."""
    exact = nearest_parent(space, coefficients)
    if exact is not None:
        return Outcome("exact", without_leftovers(space, exact))
    if options.objective == "fit":
        note = f"this is where {end}; the default method says whether the infimum of F is attained"
        return Outcome("fit", coefficients, reason=note)
    reason = f"{end} short of a parent term; the default method decides whether there is one"
    return Outcome("undecided", reason=reason)
