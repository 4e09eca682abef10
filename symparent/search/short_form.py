"""A few projectors or Casimirs in place of a long answer in invariant operators."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from symparent.assess.assess import assess
from symparent.assess.claims import ParentTerm
from symparent.assess.ground_space import GroundSpaceTest
from symparent.bases.orbits import keeping_basis
from symparent.errors import LimitError, UndecidedError
from symparent.families.family import basis_supports, family_of
from symparent.geometry.orbits import Support
from symparent.geometry.region import Region
from symparent.hamiltonians.terms import Term
from symparent.operators.products import support
from symparent.reports.patch_answer import PatchAnswer
from symparent.search.in_casimirs import in_casimirs
from symparent.search.projectors.casimirs import LevelChooser, casimir_terms
from symparent.search.projectors.choice import Chooser, projector_terms
from symparent.search.projectors.forbidden import Reduced
from symparent.search.workspace import Workspace
from symparent.symmetry.multiplets import text_length
from symparent.symmetry.on_site import FOUND

_MAX_STATES = 4096  # of a patch


def shortened(answer: PatchAnswer, workspace: Workspace) -> PatchAnswer:
    """Return the answer with a shorter parent term of the same basis, if one is found."""
    problem = workspace.problem
    if not answer.status.is_parent or max(patch.size for patch in problem.patches) > _MAX_STATES:
        return answer
    bases = enumerate(problem.bases)
    if not all(family_of(b).holds_invariants(b, workspace.shared(k).found) for k, b in bases):
        return answer
    patches = [_reduced(workspace, k) for k in range(len(problem.patches))]
    old = [term for result in answer.patches for term in result.finding.terms]
    products = (product for term in old for product in term.products)
    if patches[0].has_su2 and all(len(support(product)) < 3 for product in products):
        return answer
    with suppress(LimitError, UndecidedError):
        for terms in _forms(workspace, patches, old):
            findings = [assess(ParentTerm(k, own), workspace) for k, own in enumerate(terms)]
            pairs = list(zip(answer.patches, findings, strict=True))
            if all(result.status is finding.status for result, finding in pairs):
                results = (replace(r, finding=finding, spectrum=[]) for r, finding in pairs)
                return replace(answer, patches=tuple(results))
    return answer


def _reduced(workspace: Workspace, index: int) -> Reduced:
    problem, shared = workspace.problem, workspace.shared(index)
    patch, basis = problem.patches[index], problem.bases[index]
    may_use_group = family_of(basis).takes_any_group and FOUND in (problem.symmetries or [FOUND])
    supports = basis_supports(patch, basis)

    def allows(sites: Support) -> bool:
        # A projector on a total spin has a factor for each other total spin.
        factors = sum(patch.dimensions[i] - 1 for i in sites) // 2
        return factors <= (basis.max_factors or factors) and any(
            set(sites) <= set(s) for s in supports
        )

    symmetries = keeping_basis(patch, basis, shared.found)
    return Reduced(patch, shared.image, symmetries, may_use_group, allows)


def _forms(
    workspace: Workspace, patches: list[Reduced], old: Sequence[Term]
) -> Iterator[list[tuple[Term, ...]]]:
    """Yield the terms of each patch in Casimirs, and then in any shorter projectors."""
    problem, numbers = workspace.problem, range(len(patches))
    alone = Region.block(*[1] * problem.network.lattice.dimension)
    test = GroundSpaceTest(workspace, str(alone), su2=all(patch.has_su2 for patch in patches))
    if chosen := LevelChooser(patches, test).chosen():
        yield [tuple(casimir_terms(chosen, patches, k)) for k in numbers]
    if all(family_of(basis).takes_any_group for basis in problem.bases):
        chosen = Chooser(patches, test).chosen()
        terms = [tuple(projector_terms(chosen, k)) for k in numbers]
        if all(terms) and _length([term for own in terms for term in own]) < _length(old):
            yield [in_casimirs(own, patches[k].patch) for k, own in enumerate(terms)]


def _length(terms: Sequence[Term]) -> int:
    return sum(text_length(factor) for term in terms for factor in term.products[0])
