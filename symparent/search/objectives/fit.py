"""The h of the least cost F, which is a parent term only if the basis holds one."""

from __future__ import annotations

from dataclasses import replace

from symparent.search.in_basis import BasisSearch
from symparent.search.options import BLOCK_METHODS, PAPER_METHODS, Options
from symparent.search.paper_methods import PaperMethod, with_cost, with_least_level_one
from symparent.search.search import Search
from symparent.search.setup import Setup
from symparent.solvers.decide import decide
from symparent.solvers.fit import best_fit
from symparent.solvers.outcome import Outcome
from symparent.solvers.presolve import NullSpace


def search(options: Options) -> Search:
    options.allow("all_solutions", methods=(*BLOCK_METHODS, *PAPER_METHODS))
    if options.method in PAPER_METHODS:
        return PaperMethod(options, may_fit=True)
    return BestFit(options)


class BestFit(BasisSearch):
    takes_exact_constraints = False  # the cost needs all sums, and not just the null space

    def choose(self, setup: Setup) -> Outcome:
        return with_cost(setup, fit_outcome(setup.null_space))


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
