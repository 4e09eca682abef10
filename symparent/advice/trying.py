"""Running a search, and trying what could be advised if it finds nothing."""

from __future__ import annotations

import shlex
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from symparent.advice.forms import (
    FEW_LINES,
    MAX_DENSE,
    length_of,
    projectors_on_the_patch,
    shorter_in_flips,
)
from symparent.advice.noise import noise_levels, tolerances_above
from symparent.assess.certificates import NEAR_ZERO
from symparent.errors import SymparentError
from symparent.hamiltonians.status import Status
from symparent.networks.contraction import patch_image
from symparent.reports.answer import Answer
from symparent.reports.patch_answer import PatchAnswer, PatchResult
from symparent.reports.solution import hamiltonian_of
from symparent.reports.text import whole_formula
from symparent.search.options import PAPER_METHODS, Options
from symparent.search.registry import search_for
from symparent.search.semidefinite import SmallestKernel
from symparent.search.workspace import FullImageError, Workspace

_LONG = 160  # characters of a formula
_NOISY = 1e-5  # a constraint this weak may be the tensors' noise


def advised_answer(workspace: Workspace, options: Options) -> Answer:
    """Return the answer of the search that `options` name, with advice that was tried."""
    try:
        answer = search_for(options).run(workspace)
    except FullImageError as error:
        if hint := _tolerance_hint(workspace, options):
            error.message += f". {hint}"
        raise
    return with_advice(answer, workspace, options)


def with_advice(answer: Answer, workspace: Workspace, options: Options) -> Answer:
    if answer.status.has_terms or not isinstance(answer, PatchAnswer) or options.symbolic:
        return answer
    if answer.problem.bases != workspace.problem.bases:
        workspace = workspace.with_bases(answer.problem.bases)
    patches = tuple(_with_semidefinite(r, workspace, k) for k, r in enumerate(answer.patches))
    hint = _tolerance_hint(workspace, options, [result.weakest for result in patches])
    return replace(answer, patches=patches).noting(hint)


def with_projector_advice(answer: Answer, workspace: Workspace) -> Answer:
    """Add the parent term in projectors to a refutation, if that is quick to find and short."""
    problem = workspace.problem
    is_refuted = answer.status is Status.INFEASIBLE and not answer.claim.is_of_the_lattice
    if not is_refuted or max(p.size for p in problem.patches) > MAX_DENSE or problem.tolerance:
        return answer
    other = projectors_on_the_patch(workspace)
    if other is None or length_of(other).characters > FEW_LINES:
        return answer
    formula = textwrap.indent(str(whole_formula(hamiltonian_of(other))), "  ")
    return answer.noting(
        f"--objective projectors needs no basis, and gives this parent term:\n{formula}"
    )


def with_flip_advice(answer: Answer, workspace: Workspace) -> Answer:
    """Name the objective `flips` beside a long answer, if that gives a shorter parent term."""
    if workspace.problem.network.is_fermionic:
        return answer
    is_long = answer.status.has_terms and length_of(answer).characters > _LONG
    if not is_long or (shorter := shorter_in_flips(answer, workspace)) is None:
        return answer
    characters = length_of(shorter).characters
    return answer.noting(f"--objective flips gives a shorter one, of {characters} characters.")


def _with_semidefinite(result: PatchResult, workspace: Workspace, index: int) -> PatchResult:
    """Add to the advice on a refuted patch that its basis holds a semidefinite term, if it does."""
    if result.status is not Status.INFEASIBLE or not result.figures.get("null_space"):
        return result
    if result.figures["margin_bound"] < -NEAR_ZERO:  # every term has a negative level
        return result
    search, levels = SmallestKernel(Options("semidefinite")), None
    with suppress(SymparentError):  # the advice must not cost the verdict
        finding = search.on_patch(workspace, workspace.setup(index)).finding
        levels = finding.levels if finding.status is Status.SEMIDEFINITE else None
    if levels is None or levels.kernel is None:
        return result
    source = shlex.quote(workspace.problem.source or "PROBLEM")
    advice = (
        f"This basis does hold a semidefinite term, with a kernel of {levels.kernel:,} states. "
        "Its neighbours may remove the extra ones; to find out, run\n"
        f"  symparent solve {source} --objective semidefinite"
    )
    return replace(result, remark=f"{result.remark}\n{advice}")


def _tolerance_hint(workspace: Workspace, options: Options, weakest: Sequence[float] = ()) -> str:
    """Return a sentence on a tolerance with which the problem has been solved, if there is one."""
    problem = workspace.problem
    if problem.tolerance is not None or options.method in PAPER_METHODS or options.symbolic:
        return ""
    levels = noise_levels(problem.patches, list(map(patch_image, problem.patches)))
    levels += [10 * pivot for pivot in weakest if pivot < _NOISY]
    for tolerance in tolerances_above(levels):
        with suppress(SymparentError):
            loose = Workspace(replace(problem, tolerance=tolerance))
            if search_for(options).run(loose).status is Status.APPROXIMATE:
                return (
                    f"If the tensors are exact but for noise, give --tolerance {tolerance:g}: with "
                    "that there is a parent term."
                )
    return ""
