"""The h of the least cost F, which is a parent term only if the basis holds one."""

from __future__ import annotations

from dataclasses import replace

from symparent.parent.objectives.objective import Objective
from symparent.parent.paper_methods import with_cost, with_least_level_one
from symparent.solvers.decide import decide
from symparent.solvers.fit import best_fit
from symparent.solvers.outcome import Outcome
from symparent.solvers.presolve import NullSpace


def fit_outcome(space: NullSpace) -> Outcome:
    """Return a parent term if there is one, and else the best fit."""
    decided = decide(space)
    if decided.claim == "exact":
        assert decided.coefficients is not None
        return replace(decided, coefficients=with_least_level_one(space, decided.coefficients))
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


OBJECTIVE = Objective(
    lambda setup, space, options: with_cost(setup, fit_outcome(space)),
    suits_paper_methods=True,
    uses_cost=True,
)
