"""The searches for terms whose couplings are formulas in the problem's parameters.

Floating point at one generic point chooses the operators, and the rest is exact.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy

from symparent.assess.assess import assess
from symparent.assess.claims import ParametricTerms, ParentTerm
from symparent.assess.families import statuses_at
from symparent.assess.images import Images
from symparent.assess.patch_algebra import PatchAlgebra, require_small
from symparent.errors import InputError, UndecidedError, located
from symparent.formulas.expressions import point_of
from symparent.formulas.parameters import values_text
from symparent.hamiltonians.parametric import formula_term, term_at
from symparent.hamiltonians.status import ClaimKind, Status
from symparent.hamiltonians.terms import FormulaTerm
from symparent.operators.numbers import parse_number
from symparent.problems.nearby import points_near
from symparent.problems.problem import Problem
from symparent.reports.patch_answer import PatchAnswer, PatchResult, Setting
from symparent.runtime.progress import log
from symparent.search.flips.search import Flips
from symparent.search.in_basis import at_every_position
from symparent.search.options import Options
from symparent.search.projectors.search import FewProjectors
from symparent.search.search import Search
from symparent.search.setup import Setup
from symparent.search.sparse import Sparsest
from symparent.search.symbolic.all_solutions import all_solutions
from symparent.search.symbolic.couplings import as_projector, as_squares, like_terms
from symparent.search.symbolic.operators import Operator, alphabets
from symparent.search.symbolic.projectors import projector_terms
from symparent.search.workspace import Workspace
from symparent.solvers.outcome import Figures

_TRIED, _FAR = 8, 8  # points that may be generic, and points far from there

Formulas = list[FormulaTerm]


@dataclass(frozen=True)
class CouplingsInFormulas(Search):
    """This gives the sparsest term of the basis or, if it `may_take_any`, one that holds widely."""

    options: Options
    may_take_any: bool

    def __post_init__(self) -> None:
        self.options.allow("symbolic", "min_margin", "all_solutions", search="--symbolic")

    def run(self, workspace: Workspace) -> PatchAnswer:
        return at_every_position(self._run_as_placed, workspace)

    def _run_as_placed(self, workspace: Workspace) -> PatchAnswer:
        generic = Workspace(_generic(workspace.problem))
        setups = [generic.setup(k) for k in range(len(generic.problem.patches))]
        letters = list(map(alphabets, setups))
        formulas = [
            _first_parent(as_projector(setup, alphabet), setup) if self.may_take_any else []
            for setup, alphabet in zip(setups, letters, strict=True)
        ]
        if not all(formulas):
            guide = Sparsest(Options(min_margin=self.options.min_margin)).run_as_placed(generic)
            if not guide.status.has_terms:
                return _at_one_point(guide)
            for k, result in enumerate(guide.patches):
                formulas[k] = formulas[k] or self._like(result, setups[k], letters[k])
        settings = [Setting.of(s.image, s.symmetries, "symbolic", len(s.orbits)) for s in setups]
        answer = _family(workspace.problem, generic, formulas, settings)
        if not self.options.all_solutions:
            return answer
        results = (
            replace(result, figures=Figures(solutions=all_solutions(setup, alphabet[0])))
            for result, setup, alphabet in zip(answer.patches, setups, letters, strict=True)
        )
        return replace(answer, patches=tuple(results))

    def _like(self, guide: PatchResult, setup: Setup, letters: list[list[Operator]]) -> Formulas:
        found = _first_parent(like_terms(setup, letters, guide.finding.terms), setup)
        return _widest(found, setup, letters) if self.may_take_any else found


@dataclass(frozen=True)
class ProjectorsInFormulas(Search):
    """This gives projectors on vectors of formulas, on the sets of sites that `guide` chooses."""

    guide: FewProjectors
    needs_basis = False

    def run(self, workspace: Workspace) -> PatchAnswer:
        guide = self.guide.run(Workspace(_generic(workspace.problem)))
        if not guide.status.has_terms:
            return _at_one_point(guide)
        pairs = zip(guide.problem.patches, guide.patches, strict=True)
        formulas = [list(projector_terms(patch, result.finding.terms)) for patch, result in pairs]
        default = replace(workspace.problem, bases=guide.problem.bases)
        settings = [result.setting for result in guide.patches]
        answer = _family(default, Images(guide.problem), formulas, settings)
        return replace(answer, zero_modes=guide.zero_modes, in_projectors=True)


@dataclass(frozen=True)
class FlipsInFormulas(Search):
    """This gives the flips of a generic point, with their ratios as formulas."""

    guide: Flips
    needs_basis = False

    def run(self, workspace: Workspace) -> PatchAnswer:
        generic = Workspace(_generic(workspace.problem, is_sparse=True))
        guide, texts = self.guide.proposed(generic, in_formulas=True)
        if not guide.status.has_terms:
            return _at_one_point(guide)
        formulas: list[Formulas] = [[] for _ in guide.patches]
        for term, text in zip(guide.terms, texts, strict=True):
            spaces = guide.problem.patches[term.patch].spaces
            formula = formula_term(sympy.Rational(term.rational), text, term.patch, "", spaces)
            formulas[term.patch].append(replace(formula, is_whole=True))
        default = replace(workspace.problem, bases=guide.problem.bases)
        settings = [result.setting for result in guide.patches]
        answer = _family(default, Images(guide.problem), formulas, settings)
        return replace(answer, zero_modes=guide.zero_modes)


def _require_family(problem: Problem, is_sparse: bool) -> None:
    with located(source=problem.source):
        if not problem.parameters:
            raise InputError(
                "the problem has no parameters; list them under [parameters], and use their names "
                "in the tensors (a rotation of the sites fixes their values)",
                key="symbolic",
            )
        if problem.tolerance is not None:
            raise InputError("formulas need exact entries; remove it", key="tolerance")
        for name, value in problem.parameters.items():
            if parse_number(value).imag:
                cure = "use one for its real part and one for its imaginary part"
                raise InputError(f"must be real for --symbolic; {cure}", key=f"parameters.{name}")
        for patch in problem.patches:
            require_small(patch, is_sparse)


def _generic(problem: Problem, is_sparse: bool = False) -> Problem:
    """Return the problem at a point near its values, where each image has its generic rank."""
    _require_family(problem, is_sparse)
    algebras = [PatchAlgebra.of(patch) for patch in problem.patches]
    ranks = [len(algebra.image) for algebra in algebras]
    for moved in points_near(problem, [0.1 * (-1.5) ** k for k in range(_TRIED)]):
        images = [patch.image() for patch in moved.patches]
        clear = [image.dimension for image in images if not image.doubt]
        if clear == ranks and _has_real_roots(algebras, moved):
            log.info(
                "choosing the operators at the generic point %s", values_text(moved.parameters)
            )
            return moved
    raise UndecidedError(
        f"no point near {values_text(problem.parameters)} has real square roots and a clear image "
        "of the generic dimension; start from other values with --set"
    )


def _has_real_roots(algebras: Sequence[PatchAlgebra], problem: Problem) -> bool:
    radicands = (x for algebra in algebras for x in algebra.field.radicands)
    return all(x.xreplace(point_of(problem.parameters)).is_positive for x in radicands)


def _at_one_point(guide: PatchAnswer) -> PatchAnswer:
    note = (
        f"That is at the generic point {values_text(guide.problem.parameters)}, so no formula was "
        "found that holds around it. --set starts from another point, or solves a special one."
    )
    return guide.noting(note)


def _is_exact(formulas: Formulas, problem: Problem) -> bool:
    return statuses_at(formulas, problem) == [Status.EXACT]


def _first_parent(candidates: Iterator[Formulas], setup: Setup) -> Formulas:
    return next((formulas for formulas in candidates if _is_exact(formulas, setup.problem)), [])


def _widest(formulas: Formulas, setup: Setup, letters: list[list[Operator]]) -> Formulas:
    """Return the formulas or, if they fail far from their point, a sum of squares that does not."""
    algebra = PatchAlgebra.of(setup.patch)
    far = [
        moved
        for moved in points_near(setup.problem, [0.5 * (-2) ** k for k in range(_FAR)])
        if _has_real_roots([algebra], moved)
        and moved.patches[setup.index].image().dimension == setup.image.dimension
    ]

    def failures(terms: Formulas) -> int:
        return sum(not _is_exact(terms, moved) for moved in far)

    if not formulas or not (failed := failures(formulas)):
        return formulas
    squares = _first_parent(as_squares(setup, letters), setup)
    return squares if squares and failures(squares) < failed else formulas


def _family(
    default: Problem, generic: Images, formulas: list[Formulas], settings: list[Setting]
) -> PatchAnswer:
    """Return the answer at the `default` values if the formulas hold there, else at the generic."""
    at_generic = values_text(generic.problem.parameters)
    if not all(formulas):
        raise UndecidedError(
            f"the solution at {at_generic} belongs to no formula that was found; start from other "
            "values with --set, or take a smaller basis"
        )
    finding = assess(
        ParametricTerms(tuple(f for listed in formulas for f in listed), default), generic
    )
    if finding.validity is None:
        raise UndecidedError(finding.reason)
    images, notes = Images(default), []
    if not finding.validity.holds_at_default:
        images = generic
        notes.append(
            f"The formula does not hold at {values_text(default.parameters)}, so the figures are "
            f"those at {at_generic}, which is the default in its file."
        )
    results = []
    for k, (listed, setting) in enumerate(zip(formulas, settings, strict=True)):
        terms = tuple(term_at(formula, images.problem) for formula in listed)
        setting = replace(setting, singular_value_gap=list(images.image(k).gap))
        results.append(PatchResult(assess(ParentTerm(k, terms, or_weaker=True), images), setting))
    return PatchAnswer(
        problem=images.problem,
        claim=ClaimKind.PARENT if finding.status.is_parent else ClaimKind.SEMIDEFINITE,
        notes=tuple(notes),
        patches=tuple(results),
        validity=finding.validity.keys,
    )
