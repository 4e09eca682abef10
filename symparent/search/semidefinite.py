"""The search for the semidefinite term with the smallest kernel, and the test of its zero modes."""

from __future__ import annotations

from dataclasses import replace

from symparent.assess.ground_space import GroundSpaceTest
from symparent.hamiltonians.status import ClaimKind, Status
from symparent.hamiltonians.terms import terms_operator
from symparent.reports.patch_answer import PatchAnswer
from symparent.search.in_basis import BasisSearch
from symparent.search.setup import Setup
from symparent.search.workspace import Workspace
from symparent.solvers.faces import smallest_kernel
from symparent.solvers.outcome import Outcome


class SmallestKernel(BasisSearch):
    claim = ClaimKind.SEMIDEFINITE

    def choose(self, setup: Setup) -> Outcome:
        return smallest_kernel(setup.null_space)

    def run_as_placed(self, workspace: Workspace) -> PatchAnswer:
        workspace.require_affordable(self.path)
        test = GroundSpaceTest(workspace, self.options.region)
        answer = super().run_as_placed(workspace)
        if answer.status is not Status.SEMIDEFINITE:
            return answer
        pairs = zip(answer.patches, workspace.problem.patches, strict=True)
        terms = [terms_operator(result.finding.terms, patch).sparse() for result, patch in pairs]
        su2 = all("su2" in result.setting.symmetries for result in answer.patches)
        return replace(answer, zero_modes=replace(test, su2=su2).of(terms))
