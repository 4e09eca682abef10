"""The search for constraints and controlled flips. docs/flips.md describes its steps."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components

from symparent.assess.assess import assess
from symparent.assess.claims import NoClaim, ParentTerm
from symparent.assess.finding import Finding
from symparent.assess.ground_space import GroundSpaceTest, ZeroModes
from symparent.errors import InputError, LimitError, UndecidedError, located
from symparent.families.unstated import UNSTATED
from symparent.formulas.parameters import valued
from symparent.hamiltonians.status import ClaimKind, Status, weakest
from symparent.hamiltonians.terms import Term, terms_operator, written_term
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.networks.placed import PlacedOperator
from symparent.notation.expressions import factors_in, with_sites
from symparent.operators.matrices import product_matrix
from symparent.operators.products import support
from symparent.problems.problem import Problem
from symparent.reports.patch_answer import PatchAnswer, PatchResult, Setting
from symparent.search.flips.constraints import next_constraint
from symparent.search.flips.factors import Entries
from symparent.search.flips.moves import next_flip
from symparent.search.flips.rows import Rows
from symparent.search.search import Search
from symparent.search.workspace import Workspace
from symparent.symmetry.group import Symmetries

MAX_STATES = 2**20
_MAX_RULES = 60
_NOTHING = (
    "a patch has no forbidden configuration, and no two whose amplitudes keep their ratio; take a "
    "larger patch, or --objective projectors"
)


@dataclass(frozen=True)
class Flips(Search):
    """`region` names the translates of the patch on which the zero modes are tested."""

    region: str | None = None
    needs_basis = False

    def run(self, workspace: Workspace) -> PatchAnswer:
        return self.proposed(workspace, in_formulas=False)[0]

    def proposed(self, workspace: Workspace, in_formulas: bool) -> tuple[PatchAnswer, list[str]]:
        """Return the answer, and the text of each of its terms with the parameters left in."""
        workspace = workspace.with_bases((UNSTATED,) * len(workspace.problem.patches))
        problem, test = workspace.problem, GroundSpaceTest(workspace, self.region)
        if problem.network.is_fermionic:
            cure = "use the family fermion, or the objective projectors"
            raise InputError(f"flips have no signs of fermions; {cure}", key="objective")
        with located(source=problem.source, key="patch"):
            if max(patch.size for patch in problem.patches) > MAX_STATES:
                raise LimitError(
                    f"flips are found on up to {MAX_STATES:,} states; take fewer sites"
                )
        images, texts = list(map(workspace.solvable_image, range(len(problem.patches)))), []
        try:
            rows = [Rows.of(p, i.trusted()) for p, i in zip(problem.patches, images, strict=True)]
            entries = Entries(problem.parameters, in_formulas, problem.tolerance is None)
            placed = sorted(_terms(_rules(problem, rows, entries)), key=lambda each: each[0].patch)
            findings = _findings(workspace, [term for term, _ in placed])
            texts = [text for _, text in placed]
        except UndecidedError as error:
            findings = [assess(NoClaim(str(error)), workspace)] * len(images)
        results = tuple(
            PatchResult(f, Setting.of(i, Symmetries.none(len(i.dimensions)), "flips", len(f.terms)))
            for f, i in zip(findings, images, strict=True)
        )
        answer = PatchAnswer(problem=problem, claim=ClaimKind.PARENT, patches=results)
        if weakest(finding.status for finding in findings) is Status.SEMIDEFINITE:
            pairs = zip(findings, problem.patches, strict=True)
            zero_modes = test.of([terms_operator(f.terms, patch).sparse() for f, patch in pairs])
            answer = replace(answer, claim=ClaimKind.SEMIDEFINITE, zero_modes=zero_modes)
        elif answer.status.is_parent:
            answer = replace(answer, zero_modes=ZeroModes(True, ZeroModes.ON_THE_PATCH))
        return answer, texts


def could_be_parent(patch: Patch, image: Image) -> bool:
    """Return whether the image has one state for each class of rows, as the kernel of flips has."""
    rows = Rows.of(patch, image.trusted())
    return len(np.unique(rows.classes[rows.allowed])) == image.dimension < image.size


@dataclass(frozen=True, eq=False)
class _Rule:
    """A constraint or a flip, with its `text` in the parameters, and the places where it holds.

    Each place has the number of its patch, the operator there, its text, and its matrix.
    """

    places: list[tuple[int, PlacedOperator, str, sparse.csr_matrix]] = field(default_factory=list)

    @classmethod
    def of(cls, text: str, found_on: Rows, problem: Problem, rows: Sequence[Rows]) -> _Rule:
        numbers, rule = support(tuple(factors_in(text))), cls()
        sites = found_on.patch.sites
        placed = PlacedOperator.read(problem.network, sites, valued(text, problem.parameters))
        for k, each in enumerate(rows):
            for shifted in placed.trimmed().shifted_into(each.patch):
                at, dimensions = shifted.on(each.patch.sites), each.patch.dimensions
                matrix = sum(w * product_matrix(p, dimensions) for p, w in at.operator.items())
                matrix = sparse.csr_matrix(matrix)
                matrix.data[abs(matrix.data) < 1e-14 * min(map(abs, at.operator.values()))] = 0
                matrix.eliminate_zeros()
                if each.is_annihilated(matrix):
                    new = dict(
                        zip(numbers, map(each.patch.sites.index, shifted.sites), strict=True)
                    )
                    rule.places.append((k, at, with_sites(text, new), matrix))
        if not rule.places:
            raise UndecidedError("the amplitudes are not known well enough to read flips off them")
        return rule


def _total(rules: Sequence[_Rule], patch: int, size: int) -> sparse.csr_matrix:
    matrices = (abs(m) for rule in rules for k, _, _, m in rule.places if k == patch)
    return sum(matrices, sparse.csr_matrix((size, size)))


def _rules(problem: Problem, rows: Sequence[Rows], entries: Entries) -> list[_Rule]:
    """Return constraints and flips that explain all that they can of each image."""

    def unexplained(rules: Sequence[_Rule], k: int) -> np.ndarray:
        penalty = _total(rules, k, rows[k].patch.size).diagonal()
        return np.flatnonzero((rows[k].classes < 0) & (penalty == 0))

    def components(rules: Sequence[_Rule], k: int) -> np.ndarray:
        return connected_components(_total(rules, k, rows[k].patch.size), directed=False)[1]

    def constraint(rules: Sequence[_Rule], k: int) -> str | None:
        return next_constraint(rows[k], left) if len(left := unexplained(rules, k)) else None

    def needed(propose: Callable, left_over: Callable[[Sequence[_Rule], int], int]) -> list[_Rule]:
        found: list[_Rule] = []
        for k, each in enumerate(rows):
            while (text := propose(found, k)) is not None:
                if len(found) == _MAX_RULES:
                    raise UndecidedError(f"it takes more than {_MAX_RULES} constraints or flips")
                found.append(_Rule.of(text, each, problem, rows))
        least = [left_over(found, k) for k in range(len(rows))]
        for rule in list(found[:-1]):
            others = [other for other in found if other is not rule]
            if [left_over(others, k) for k in range(len(rows))] == least:
                found = others
        return found

    flips = needed(
        lambda rules, k: next_flip(rows[k], entries, components(rules, k)),
        lambda rules, k: len(np.unique(components(rules, k)[rows[k].allowed])),
    )
    return flips + needed(constraint, lambda rules, k: len(unexplained(rules, k)))


def _terms(rules: Sequence[_Rule]) -> Iterator[tuple[Term, str]]:
    """Yield each rule at each place, with weights that add up to 1 on the lattice."""
    for rule in rules:
        for patch, at, text, _ in rule.places:
            yield written_term(at, Fraction(1, len(rule.places)), patch), text


def _findings(workspace: Workspace, terms: Sequence[Term]) -> list[Finding]:
    findings = []
    for k in range(len(workspace.problem.patches)):
        if not (on_patch := tuple(term for term in terms if term.patch == k)):
            raise UndecidedError(_NOTHING)
        findings.append(assess(ParentTerm(k, on_patch, or_weaker=True), workspace))
        if not findings[-1].status.is_frustration_free:
            raise UndecidedError(findings[-1].reason)
    return findings
