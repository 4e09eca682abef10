"""The searches for any parent term, and for the one with the best margin."""

from __future__ import annotations

from typing import ClassVar

from symparent.reports.patch_answer import PatchAnswer
from symparent.search.balance import balanced_outcome
from symparent.search.canonical import MANY_OPERATORS, Canonical
from symparent.search.in_basis import BasisSearch
from symparent.search.matrix_free import solve_matrix_free
from symparent.search.setup import Setup
from symparent.search.short_form import shortened
from symparent.search.workspace import Workspace
from symparent.solvers.decide import decide
from symparent.solvers.outcome import Outcome


class BestMargin(BasisSearch):
    """This search can do without blocks, by applying the operators to vectors."""

    maximises: ClassVar[bool] = True

    @property
    def path(self) -> str | None:
        if self.options.all_solutions:
            return "blocks"
        return None if self.options.method == "auto" else self.options.method

    def choose(self, setup: Setup) -> Outcome:
        return decide(setup.null_space, maximise=self.maximises)

    def propose(self, setup: Setup, path: str) -> Outcome:
        if path == "matrix-free":
            return solve_matrix_free(setup, maximise=self.maximises)
        return super().propose(setup, path)


class AnyParent(BestMargin):
    """This search ends at the first good margin, and so is free to prefer a simple term."""

    maximises = False

    def run(self, workspace: Workspace) -> PatchAnswer:
        problem, canonical = workspace.problem, Canonical()
        is_vast = max(patch.size for patch in problem.patches) ** 2 > MANY_OPERATORS
        may_skip_basis = is_vast and self.path is None and canonical.applies(problem)
        if may_skip_basis and (answer := canonical.run(workspace)).is_success:
            return answer
        return shortened(super().run(workspace), workspace)

    def preferred(self, setup: Setup, outcome: Outcome) -> Outcome | None:
        return balanced_outcome(setup, outcome)
