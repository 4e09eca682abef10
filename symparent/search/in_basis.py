"""The steps that all searches for a term in the problem's basis share. docs/method.md has them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from symparent.assess.assess import why_undecided
from symparent.errors import LimitError, UndecidedError, located
from symparent.families.family import family_of
from symparent.hamiltonians.status import ClaimKind, Status
from symparent.reports.patch_answer import PatchAnswer, PatchResult
from symparent.runtime.progress import log, step
from symparent.search.costs import choose_path, has_long_rows
from symparent.search.exact_constraints import FIRM, ExactConstraints
from symparent.search.matrix_free import refutation
from symparent.search.options import Options
from symparent.search.proposal import assessed
from symparent.search.search import Search
from symparent.search.setup import Setup
from symparent.search.workspace import Workspace
from symparent.solvers.decide import GOOD_MARGIN, space_figures
from symparent.solvers.outcome import Figures, Outcome

_EVERY_POSITION = (
    "The operators hold no parent term where they are written, so they were tried at every "
    "position in the patch (images = false keeps them where they are)."
)


@dataclass(frozen=True)
class BasisSearch(Search):
    """A subclass only has to `choose` among the sums of the basis that are zero on the image."""

    options: Options

    claim: ClassVar[ClaimKind] = ClaimKind.PARENT
    takes_exact_constraints: ClassVar[bool] = True
    """Whether it works in the null space alone, to which exact constraints can be added."""

    @abstractmethod
    def choose(self, setup: Setup) -> Outcome:
        """Return a point of `setup.null_space`, or a certificate that none will do."""

    @property
    def path(self) -> str | None:
        """Return "blocks" or "matrix-free", or None for whichever is cheaper."""
        return "blocks"

    def run(self, workspace: Workspace) -> PatchAnswer:
        return at_every_position(self.run_as_placed, workspace)

    def run_as_placed(self, workspace: Workspace) -> PatchAnswer:
        workspace.require_affordable(self.path)
        patches = range(len(workspace.problem.patches))
        for index in patches:
            workspace.setup(index)  # so that every refusal comes before the first long step
        results = []
        for index in patches:
            results.append(self.on_patch(workspace, workspace.setup(index)))
            if results[-1].status is not Status.INFEASIBLE:  # else the advice looks at it again
                workspace.forget_setup(index)
        return self.answer(workspace, results)

    def answer(self, workspace: Workspace, results: list[PatchResult]) -> PatchAnswer:
        is_fit = any(result.status is Status.FIT for result in results)
        claim = ClaimKind.FIT if is_fit else self.claim
        return PatchAnswer(problem=workspace.problem, claim=claim, patches=tuple(results))

    def on_patch(self, workspace: Workspace, setup: Setup) -> PatchResult:
        """Solve in floating point, or with exact constraints where that would miss some."""
        with located(source=setup.problem.source, key="basis"):
            exact = None if setup.image.doubt else ExactConstraints.of(setup)
            can_impose = self.takes_exact_constraints and self.path != "matrix-free"
            # A demanded symmetry might be broken by a constraint that floating point cannot see.
            if exact is None or not can_impose or setup.problem.symmetries:
                return self._attempt(workspace, setup, exact)
            if exact.are_firm():
                result = self._attempt(workspace, setup, exact)
                if result.status is not Status.UNDECIDED or result.weakest > FIRM**0.5:
                    return result
            return self._attempt(workspace, exact.imposed(), exact)

    def propose(self, setup: Setup, path: str) -> Outcome:
        return self.described(setup, self.choose(setup))

    def described(self, setup: Setup, outcome: Outcome) -> Outcome:
        """Return the outcome with what is known of its null space."""
        space = setup.null_space
        figures: Figures = {**space_figures(space), **outcome.figures}
        if self.options.all_solutions and outcome.claim == "exact":
            from symparent.search.all_solutions import all_solutions

            figures["solutions"] = all_solutions(setup, space)
        outcome = replace(outcome, null=lambda: space.span.coefficients(space.points))
        weakest = space.constraints.least_pivot
        return replace(outcome, figures=figures, weakest=weakest, ignored=space.ignored())

    def preferred(self, setup: Setup, outcome: Outcome) -> Outcome | None:
        """Return a term to take in place of the outcome's, should it pass the check."""
        return None

    def checked(
        self,
        workspace: Workspace,
        setup: Setup,
        exact: ExactConstraints | None,
        path: str,
        propose: Callable[[], Outcome],
    ) -> PatchResult:
        """Return the result for what `propose` finds, or for its second try if that is poor."""
        try:
            setup.image.trusted()
            with step("solving"):
                outcome = propose()
        except (UndecidedError, np.linalg.LinAlgError) as error:
            outcome = Outcome("undecided", reason=why_undecided(error))
        with step("re-checking the result"):
            for candidate in filter(None, [self.preferred(setup, outcome), outcome]):
                result = assessed(workspace, setup, candidate, exact, path)
                if result.status is not Status.UNDECIDED:
                    break
        levels = result.finding.levels
        if outcome.otherwise and (levels is None or levels.margin < GOOD_MARGIN):
            return self.checked(workspace, setup, exact, path, outcome.otherwise)
        return result

    def _attempt(
        self, workspace: Workspace, setup: Setup, exact: ExactConstraints | None
    ) -> PatchResult:
        image, count = setup.image, len(setup.orbits)
        asked = self.path if setup.exact_constraints is None else "blocks"
        path = choose_path(image, setup.symmetries, count, asked).name
        if not image.doubt and (count > 500 or image.size > 10**4):
            log.info(f"{count:,} operators on {image.size:,} states ({path})")
        if asked is None and path == "blocks" and has_long_rows(image, setup.symmetries, count):
            early = self.checked(workspace, setup, exact, "matrix-free", partial(refutation, setup))
            if early.status is Status.INFEASIBLE:
                return early
        return self.checked(workspace, setup, exact, path, partial(self.propose, setup, path))


def at_every_position(run: Callable[[Workspace], PatchAnswer], workspace: Workspace) -> PatchAnswer:
    """Return the answer. Operators that fail where they stand are tried at every position."""
    answer, problem = run(workspace), workspace.problem
    if answer.status is not Status.INFEASIBLE:
        return answer
    pairs = zip(problem.patches, problem.bases, strict=True)
    bases = tuple(family_of(basis).at_every_position(patch, basis) for patch, basis in pairs)
    if bases != problem.bases:
        with suppress(LimitError):
            if (wider := run(workspace.with_bases(bases))).status is not Status.UNDECIDED:
                return wider.noting(_EVERY_POSITION)
    return answer
