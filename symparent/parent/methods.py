"""Which solver answers which request."""

from __future__ import annotations

from dataclasses import replace

from symparent.parent.matrix_free import solve_matrix_free
from symparent.parent.options import PAPER_METHODS, Options
from symparent.parent.setup import Setup
from symparent.solvers.decide import decide, space_figures
from symparent.solvers.outcome import Outcome
from symparent.solvers.presolve import NullSpace, independent_span, null_space


def run_solver(setup: Setup, options: Options, path: str) -> Outcome:
    if path == "matrix-free":
        return solve_matrix_free(setup, maximise=options.objective == "margin")
    space = null_space(independent_span(setup.matrices))
    outcome = _from_blocks(setup, space, options)
    figures = {**space_figures(space), **outcome.figures}
    if options.all_solutions and outcome.claim == "exact":
        from symparent.parent.all_solutions import all_solutions

        figures["solutions"] = all_solutions(setup, space)
    weakest = space.constraints.least_pivot
    return replace(outcome, figures=figures, weakest=weakest, ignored=space.ignored())


def _from_blocks(setup: Setup, space: NullSpace, options: Options) -> Outcome:
    if options.method in PAPER_METHODS or options.objective == "fit":
        from symparent.parent.paper_methods import solve_as_in_paper

        return solve_as_in_paper(setup, space, options)
    if options.objective == "sparse":
        from symparent.parent.sparsest import solve_sparsest

        return solve_sparsest(setup, space, options)
    if options.closest_to is not None:
        from symparent.parent.closest import solve_closest

        return solve_closest(setup, space, options)
    if options.objective == "semidefinite":
        from symparent.solvers.faces import smallest_kernel

        return smallest_kernel(space)
    return decide(space, maximise=options.objective == "margin")
