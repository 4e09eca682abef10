"""The search for a few projectors on explicit vectors."""

from __future__ import annotations

from dataclasses import dataclass, replace

from symparent.assess.assess import assess
from symparent.assess.claims import NoClaim, ParentTerm
from symparent.assess.finding import Finding
from symparent.assess.ground_space import GroundSpaceTest, ZeroModes
from symparent.errors import UndecidedError
from symparent.families.unstated import UNSTATED
from symparent.hamiltonians.status import ClaimKind, Status, weakest
from symparent.hamiltonians.terms import Term, terms_operator
from symparent.reports.patch_answer import PatchAnswer, PatchResult, Setting
from symparent.search.in_casimirs import in_casimirs
from symparent.search.projectors.casimirs import LevelChooser, casimir_terms
from symparent.search.projectors.choice import Chooser, projector_terms
from symparent.search.projectors.forbidden import Reduced
from symparent.search.search import Search
from symparent.search.workspace import Workspace
from symparent.symmetry.on_site import FOUND


@dataclass(frozen=True)
class FewProjectors(Search):
    """`region` names the translates of the patch on which the zero modes are tested."""

    region: str | None = None
    needs_basis = False

    def run(self, workspace: Workspace) -> PatchAnswer:
        workspace = workspace.with_bases((UNSTATED,) * len(workspace.problem.patches))
        problem, test = workspace.problem, GroundSpaceTest(workspace, self.region)
        may_use_group = problem.symmetries is None or FOUND in problem.symmetries
        # An open chain prints each projector within its sum, where highest weights do not fit.
        may_use_group = may_use_group and not problem.boundary
        patches = [
            Reduced(patch, workspace.shared(k).image, workspace.shared(k).found, may_use_group)
            for k, patch in enumerate(problem.patches)
        ]
        test = replace(test, su2=all(patch.has_su2 for patch in patches))
        try:
            for patch in patches:
                patch.image.trusted()
            findings = _findings(workspace, self.terms(patches, test))
        except UndecidedError as error:
            findings = [assess(NoClaim(str(error)), workspace)] * len(patches)
        results = tuple(map(_result, patches, findings))
        answer = PatchAnswer(
            problem=problem, claim=ClaimKind.PARENT, patches=results, in_projectors=True
        )
        status = weakest(finding.status for finding in findings)
        if status.is_parent:
            return replace(answer, zero_modes=ZeroModes(True, ZeroModes.ON_THE_PATCH))
        if status is Status.SEMIDEFINITE:
            pairs = zip(findings, problem.patches, strict=True)
            zero_modes = test.of([terms_operator(f.terms, patch).sparse() for f, patch in pairs])
            return replace(answer, claim=ClaimKind.SEMIDEFINITE, zero_modes=zero_modes)
        return answer

    def terms(self, patches: list[Reduced], test: GroundSpaceTest) -> list[tuple[Term, ...]]:
        """Return the terms of each patch."""
        chosen = Chooser(patches, test).chosen()
        return [
            in_casimirs(list(projector_terms(chosen, k)), p.patch) for k, p in enumerate(patches)
        ]


class WholeCasimir(FewProjectors):
    """This tries one polynomial in the Casimir of each whole patch."""

    def terms(self, patches: list[Reduced], test: GroundSpaceTest) -> list[tuple[Term, ...]]:
        sizes = {len(reduced.patch.sites) for reduced in patches}
        whole = [replace(reduced, allows=lambda sites: len(sites) in sizes) for reduced in patches]
        chosen = LevelChooser(whole, test).chosen()
        return [tuple(casimir_terms(chosen, whole, k)) for k in range(len(patches))]


def _findings(workspace: Workspace, each: list[tuple[Term, ...]]) -> list[Finding]:
    findings = []
    for index, terms in enumerate(each):
        if not terms:
            raise UndecidedError(
                "a patch has no forbidden state on any set of sites that is small enough to list; "
                "take another patch, or the objective feasible with a basis"
            )
        findings.append(assess(ParentTerm(index, terms, or_weaker=True), workspace))
        if not findings[-1].status.is_frustration_free:
            raise UndecidedError(findings[-1].reason)
    return findings


def _result(patch: Reduced, finding: Finding) -> PatchResult:
    symmetries = replace(patch.symmetries, on_site=patch.symmetries.on_site.widened(patch.group))
    setting = Setting.of(patch.image, symmetries, "projectors", len(finding.terms))
    return PatchResult(finding, setting)
