"""From a problem to a checked sum of projectors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from symparent.errors import UndecidedError
from symparent.families.unstated import UNSTATED
from symparent.hamiltonians.terms import Term, terms_operator
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import relabel
from symparent.parent.ground_space import GroundSpaceTest, lattice_sentence
from symparent.parent.options import Options
from symparent.parent.patch_result import PatchResult, Report, first_report
from symparent.parent.projectors.choice import Chooser, Sum
from symparent.parent.projectors.forbidden import Reduced
from symparent.parent.recheck import failure, measure
from symparent.parent.setup import prepare_image
from symparent.parent.solution import Solution
from symparent.problems.problem import Problem
from symparent.symmetry.on_site import FOUND


def solve_projectors(problem: Problem, options: Options) -> Solution:
    problem = replace(problem, bases=(UNSTATED,) * len(problem.patches), ladder=())
    GroundSpaceTest.check_region(problem, options.region)
    spaces = [prepare_image(problem, k) for k in range(len(problem.patches))]
    pairs = zip(problem.patches, spaces, strict=True)
    any_group = problem.symmetries is None or FOUND in problem.symmetries
    patches = [Reduced(patch, space.image, space.found, any_group) for patch, space in pairs]
    su2 = all(own.has_su2 for own in patches)
    test = GroundSpaceTest(problem, [own.image for own in patches], options.region, su2)
    reports = list(map(_first_report, patches))
    try:
        for own in patches:
            own.image.trusted()
        chosen = Chooser(patches, test).chosen()
        terms = [tuple(_terms(chosen, k)) for k in range(len(patches))]
        if not all(terms):
            raise UndecidedError(
                "a patch has no forbidden state on any set of sites that is small enough to list; "
                "take another patch, or the objective feasible with a basis"
            )
        operators = list(map(terms_operator, terms, problem.patches))
        results = tuple(map(_checked, patches, terms, operators, reports))
    except UndecidedError as error:
        return Solution(problem, tuple(PatchResult("undecided", r) for r in reports), str(error))
    if all(result.status != "semidefinite" for result in results):
        return Solution(problem, results, "", {"same_ground_space": True, "region": "patch"})
    lattice = test.report([h.sparse() for h in operators])
    return Solution(problem, results, lattice_sentence(lattice), lattice)


def _first_report(own: Reduced) -> Report:
    on_site = own.symmetries.on_site.widened(own.group)
    return first_report(own.image, replace(own.symmetries, on_site=on_site), "projectors", 0)


def _terms(projectors: Sum, patch: int) -> Iterator[Term]:
    """Yield one term for each projector, whose products are its places on the patch."""
    for projector in projectors:
        assert projector.factor is not None
        own = [place for place in projector.places if place.patch == patch]
        products = [relabel((projector.factor,), place.sites)[1] for place in own]
        weights = [place.weight for place in own]
        if own and projector.complemented:
            products, weights = [*products, ()], [*(-w for w in weights), sum(weights)]
        if len(set(weights)) == 1:
            yield Term(weights[0], tuple(products), None, patch)
        elif own:
            yield Term(1.0, tuple(products), tuple(weights), patch)


def _checked(own: Reduced, terms: tuple[Term, ...], h: LocalSum, report: Report) -> PatchResult:
    """Measure the terms as they are written. A sum of projectors is never negative."""
    precision, measured = own.image.precision, measure(h, own.image)
    if not measured.residual < precision.residual:
        raise UndecidedError(str(failure(measured, "semidefinite", precision)))
    is_parent = (
        failure(measured, "exact", precision) is None and measured.least > 1e-9 * measured.mean
    )
    measured = measured if is_parent else replace(measured, least=0.0)
    report = report | measured.figures(len(terms)) | Report(operators=len(terms))
    status = precision.status(measured.residual) if is_parent else "semidefinite"
    if status == "semidefinite":
        report["kernel_dimension"] = measured.kernel
    elif status == "approximate":
        report["error"] = precision.error
    return PatchResult(status, report, terms)
