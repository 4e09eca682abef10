"""The methods by which an objective is pursued, and the plan that joins the two."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

import numpy as np

from symparent.errors import InputError, UndecidedError
from symparent.parent.objectives.objective import Objective
from symparent.parent.options import Options
from symparent.parent.paper_methods import by_descent, by_sdp, with_cost
from symparent.parent.setup import Setup
from symparent.solvers.decide import space_figures
from symparent.solvers.faces import smallest_kernel
from symparent.solvers.outcome import Figures, Outcome
from symparent.solvers.presolve import NullSpace, independent_span, null_space
from symparent.solvers.sdp import import_cvxpy


@dataclass(frozen=True)
class Method:
    """A method takes the named `path`, or the cheaper one if that is None.

    One of the paper's has its own way to `minimise` the cost, in place of the objective's.
    `require` refuses at once if a library is missing.
    """

    path: str | None = "blocks"
    minimise: Callable[[NullSpace, Options], Outcome] | None = None
    takes_steps: bool = False
    require: Callable[[], object] = lambda: None


_METHODS = {
    "auto": Method(None),
    "blocks": Method(),
    "matrix-free": Method("matrix-free"),
    "gradient": Method(minimise=by_descent, takes_steps=True),
    "sdp-frobenius": Method(minimise=partial(by_sdp, norm="frobenius"), require=import_cvxpy),
    "sdp-operator": Method(minimise=partial(by_sdp, norm="operator"), require=import_cvxpy),
}


@dataclass(frozen=True)
class Plan:
    """An objective and a method that go together, with the options that name them.

    With `looks_further`, a refuted basis is searched for a semidefinite term.
    """

    options: Options
    objective: Objective
    method: Method
    looks_further: bool = False

    @classmethod
    def of(cls, options: Options) -> Plan:
        is_closest = options.closest_to is not None and options.objective == "feasible"
        name = "closest" if is_closest else options.objective
        module = "symbolic.solve" if options.symbolic else f"objectives.{name}"
        objective = import_module(f"symparent.parent.{module}").OBJECTIVE
        plan = cls(options, objective, method := _METHODS[options.method])
        if options.min_margin is not None and not objective.takes_min_margin:
            raise InputError(
                "goes with the objective 'sparse' or with closest_to", key="min_margin"
            )
        if (options.step or options.max_steps) and not method.takes_steps:
            raise InputError("step and max_steps go with the method 'gradient'", key="method")
        if method.path not in (None, plan.path):
            message = f"'{options.method}' has the objectives 'feasible' and 'margin' only"
            raise InputError(message, key="method")
        if method.minimise and not objective.suits_paper_methods:
            message = f"'{options.method}' has the objectives 'feasible' and 'fit' only"
            raise InputError(message, key="method")
        method.require()
        return plan

    @property
    def path(self) -> str | None:
        needs_blocks = self.objective.on_vectors is None or self.options.all_solutions
        return "blocks" if needs_blocks else self.method.path

    @property
    def takes_pins(self) -> bool:
        """Return whether exact constraints can be handed to the solver."""
        return self.path != "matrix-free" and not (self.objective.uses_cost or self.method.minimise)

    def claim(self, setup: Setup, path: str) -> Outcome:
        if path == "matrix-free" and self.objective.on_vectors:
            return self.objective.on_vectors(setup)
        space = null_space(independent_span(setup.matrices))
        if self.method.minimise:
            outcome = with_cost(setup, self.method.minimise(space, self.options))
        else:
            assert self.objective.solve is not None
            outcome = self.objective.solve(setup, space, self.options)
        if self.looks_further and outcome.claim == "infeasible" and space.dimension:
            outcome = replace(outcome, coefficients=_semidefinite(space, outcome))
        return self.described(setup, space, outcome)

    def described(self, setup: Setup, space: NullSpace, outcome: Outcome) -> Outcome:
        """Return the outcome with what is known of its null space."""
        figures: Figures = {**space_figures(space), **outcome.figures}
        if self.options.all_solutions and outcome.claim == "exact":
            from symparent.parent.all_solutions import all_solutions

            figures["solutions"] = all_solutions(setup, space)
        weakest = space.constraints.least_pivot
        outcome = replace(outcome, null=lambda: space.span.coefficients(space.points))
        return replace(outcome, figures=figures, weakest=weakest, ignored=space.ignored())


def _semidefinite(space: NullSpace, refuted: Outcome) -> np.ndarray | None:
    if refuted.figures["margin_bound"] < -1e-7:  # every term has a negative level
        return None
    with suppress(np.linalg.LinAlgError, UndecidedError):
        found = smallest_kernel(space)
        return found.coefficients if found.claim == "semidefinite" else None
    return None
