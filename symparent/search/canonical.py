"""The canonical projector itself, which is only a few strings for a stabiliser state.

A basis of all operators on the patch holds it, so nothing has to be listed or solved.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symparent.assess.assess import assess
from symparent.assess.claims import Claim, NoClaim, ParentTerm
from symparent.families.family import FAMILIES, MAX_BASIS_PRODUCTS, basis_supports, family_of
from symparent.hamiltonians.status import ClaimKind
from symparent.operators.local_sum import LocalSum
from symparent.problems.problem import Problem
from symparent.reports.patch_answer import PatchAnswer, PatchResult, Setting
from symparent.search.search import Search
from symparent.search.spelling import MAX_STATES, in_orbits
from symparent.search.workspace import Workspace

MANY_OPERATORS = 10**4
"""A basis of more operators than this is not listed before the projector has been looked at."""


@dataclass(frozen=True)
class Canonical(Search):
    """This writes each projector in the letters of its family, in at most `most` products."""

    most: int = MAX_BASIS_PRODUCTS

    def applies(self, problem: Problem) -> bool:
        """Return whether each basis has all operators on its patch, and the patch is small."""
        return all(
            family_of(basis).spellings
            and patch.size <= MAX_STATES
            and len(basis_supports(patch, basis)[0]) == len(patch.sites)
            for patch, basis in zip(problem.patches, problem.bases, strict=True)
        )

    def run(self, workspace: Workspace) -> PatchAnswer:
        results = []
        for index, patch in enumerate(workspace.problem.patches):
            shared = workspace.shared(index)
            setting = Setting.of(shared.image, shared.found, "canonical", patch.size**2)
            results.append(PatchResult(assess(self._claim(workspace, index), workspace), setting))
        return PatchAnswer(
            problem=workspace.problem, claim=ClaimKind.PARENT, patches=tuple(results)
        )

    def _claim(self, workspace: Workspace, index: int) -> Claim:
        patch, image = workspace.problem.patches[index], workspace.image(index)
        # The true image may differ from a blunt one by less than the check can see.
        if image.doubt or not image.precision.is_sharp:
            return NoClaim("the image is not known well enough")
        matrix = np.eye(patch.size) - image.basis() @ image.basis().conj().T
        projector = LocalSum(patch.dimensions, {tuple(range(len(patch.sites))): matrix})
        shortest, most = None, self.most
        family = family_of(workspace.problem.bases[index])
        for name in reversed(family.letters_for(workspace.shared(index).found)):
            if spelled := FAMILIES[name].spelled(patch, projector, image.precision.noise, most):
                shortest, most = spelled, len(spelled)
        if shortest is None:
            return NoClaim(f"the projector has more than {self.most:,} products")
        return ParentTerm(index, in_orbits(shortest, workspace.shared(index).found.group, index))
