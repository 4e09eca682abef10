"""The canonical projector itself, which is only a few strings for a stabiliser state.

A basis of all operators on the patch holds it, so nothing has to be listed or solved.
"""

from __future__ import annotations

import numpy as np

from symparent.families.family import FAMILIES, MAX_BASIS_PRODUCTS, basis_supports, family_of
from symparent.hamiltonians.formula import LONG
from symparent.hamiltonians.terms import terms_operator
from symparent.operators.local_sum import LocalSum
from symparent.parent.patch_result import PatchResult, first_report
from symparent.parent.recheck import failure, measure
from symparent.parent.setup import prepare_image
from symparent.parent.solution import Solution
from symparent.parent.spelling import MAX_STATES, in_orbits
from symparent.problems.problem import Problem

MANY_OPERATORS = 10**4
"""A basis of more operators than this is not listed before the projector has been looked at."""


def short_projector(problem: Problem) -> Solution | None:
    """Return the projector of each patch in its family's letters, if it is short in all of them."""
    return projector_term(problem, 2 * LONG)


def projector_term(problem: Problem, most: int = MAX_BASIS_PRODUCTS) -> Solution | None:
    """Return the projectors if each basis holds its own, in at most `most` products."""
    pairs = list(zip(problem.patches, problem.bases, strict=True))
    if not all(
        family_of(basis).spellings
        and patch.size <= MAX_STATES
        and len(basis_supports(patch, basis)[0]) == len(patch.sites)
        for patch, basis in pairs
    ):
        return None
    results = []
    for index in range(len(pairs)):
        if (result := _on_patch(problem, index, most)) is None:
            return None
        results.append(result)
    return Solution(problem, tuple(results))


def _on_patch(problem: Problem, index: int, most: int) -> PatchResult | None:
    patch, workspace = problem.patches[index], prepare_image(problem, index)
    image, precision = workspace.image, workspace.image.precision
    # The true image may differ from a blunt one by less than the re-check can see.
    if image.doubt or not precision.is_sharp:
        return None
    matrix = np.eye(patch.size) - image.basis() @ image.basis().conj().T
    projector = LocalSum(patch.dimensions, {tuple(range(len(patch.sites))): matrix})
    names = family_of(problem.bases[index]).spellings
    shortest = None
    for name in reversed(names):
        spelt = FAMILIES[name].spelled(patch, projector, precision.noise, most)
        shortest, most = (spelt, len(spelt)) if spelt else (shortest, most)
    if shortest is None:
        return None
    terms = in_orbits(shortest, workspace.found.group, index)
    measured = measure(terms_operator(terms, patch), image)
    if failure(measured, "exact", precision):
        return None
    report = first_report(image, workspace.found, "canonical", patch.size**2)
    report |= measured.figures(len(terms))
    if (status := precision.status(measured.residual)) == "approximate":
        report["error"] = precision.error
    return PatchResult(status, report, terms)
