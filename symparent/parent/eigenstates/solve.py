"""From a problem to the Hamiltonians that have its state as an eigenstate, or nearly so."""

from __future__ import annotations

import numpy as np

from symparent.errors import UndecidedError, located
from symparent.operators.expressions import Expression
from symparent.parent.eigenstates.fits import best_fit, cleaned, good_fits, within_tolerance
from symparent.parent.eigenstates.generators import generators
from symparent.parent.eigenstates.space import CLEAR, Eigenspace, Search
from symparent.parent.eigenstates.sums import LatticeSums
from symparent.parent.eigenstates.tables import (
    NOISE,
    energy_per_cell,
    solutions_table,
)
from symparent.parent.options import Options
from symparent.parent.patch_result import PatchResult, Report
from symparent.parent.solution import Solution
from symparent.parent.target import distance_figures, distance_sentence, target_of
from symparent.problems.problem import Problem


def solve_eigenstate(problem: Problem, options: Options) -> Solution:
    target = None if options.closest_to is None else target_of(problem, options)
    search = Search(sums := LatticeSums.of(problem))
    report = Report(path="eigenstate", operators=len(sums.orbits), independent_operators=sums.count)
    report |= Report(residual=None, margin=None, terms=0)
    try:
        with located(source=problem.source):
            space = search.eigenspace()
            # With a tolerance, what is exact to rounding may be so for the noise alone.
            if space.points.size and space.points.shape[1] >= within_tolerance(search):
                result = _exact(search, space, target, report.copy())
            elif search.is_exact:
                result = _refuted(search, space, report.copy())
            else:
                result = _fitted(search, target, report.copy())
    except (UndecidedError, np.linalg.LinAlgError) as error:
        result = PatchResult("undecided", report, advice=str(error))
    note = "The tensors are block triangular, and on a ring only their diagonal blocks count."
    return Solution(problem, (result,), note * search.is_reduced)


def _exact(
    search: Search, space: Eigenspace, target: Expression | None, report: Report
) -> PatchResult:
    sums, known = search.sums, search.annihilators
    found = generators(sums, space.points, known.points if known else None, NOISE)
    report["solutions"] = solutions_table(sums, found, space.energies) | {
        "complete": space.is_complete
    }
    is_named = all(basis.names for basis in sums.problem.bases)
    chosen = sum((own.coefficients for own in found[1:] if is_named), found[0].coefficients)
    chosen, advice = _nearest(sums, space.points, target, chosen, report)
    shares = np.random.default_rng(0).uniform(1, 2, len(found))
    units = [own.coefficients / np.linalg.norm(sums.point(own.coefficients)) for own in found]
    for coefficients in (shares @ units, chosen):
        report |= _measured(search, coefficients, space.energies)
        if (report["residual"] or 0) > CLEAR / 10:
            raise UndecidedError(
                f"a Hamiltonian that was found leaves a residual of {report['residual']:.1e} on "
                f"{report['variance_on']}; try the tensors in another gauge"
            )
    if not search.is_exact and search.spectrum:
        report |= good_fits(search, len(found))[1]
    return PatchResult("eigenstate", report, sums.terms(chosen), advice=advice)


def _measured(search: Search, coefficients: np.ndarray, energies: np.ndarray) -> Report:
    """Measure the written operators on the state, with nothing of the local equation."""
    sums, spread = search.sums, search.spread
    energy = energy_per_cell(sums, coefficients, energies)
    report = Report(energy=energy, terms=int(np.count_nonzero(coefficients)))
    if spread is None:
        return report | Report(variance=None)
    vector, own = spread.of(sums.expression(coefficients))
    norm = np.linalg.norm(sums.point(coefficients))
    root = float(np.linalg.norm(vector) / norm)
    residual = max(root, float(abs(own - energy) / norm))
    return report | Report(residual=residual, variance=root**2, variance_on=spread.name)


def _refuted(search: Search, space: Eigenspace, report: Report) -> PatchResult:
    """Say that only the constant is left, if the variance of every other sum bears that out."""
    if not space.is_complete or not (spectrum := search.spectrum) or not search.spread:
        raise UndecidedError(
            "only the constant was found, but others could not be ruled out on the clusters that "
            "are affordable; try a smaller basis to rule them out, or a larger one to find some"
        )
    # One of a sum of states may well be an eigenstate where the sum is not.
    if search.is_irreducible:
        if spectrum.roots[0] <= CLEAR:
            raise UndecidedError("a variance is too small to tell from zero, and is not zero")
        report |= Report(variance=float(spectrum.roots[0] ** 2), variance_on=search.spread.name)
    report["solutions"] = solutions_table(search.sums, [], space.energies) | {"complete": True}
    return PatchResult("infeasible", report, advice="try longer or further operators")


def _fitted(search: Search, target: Expression | None, report: Report) -> PatchResult:
    sums, spectrum = search.sums, search.spectrum
    if spectrum is None:
        raise UndecidedError("only the constant is exact, and no torus is small enough for a fit")
    found, figures = good_fits(search, 0)
    report |= figures
    count = within_tolerance(search)
    report["solutions"] = {"parameters": count, "lattice_parameters": count, "complete": False}
    report["solutions"]["generators"] = figures["fits"]
    best, advice = best_fit(sums, spectrum, found)
    best, nearest = _nearest(sums, spectrum.axes[:, : len(found)], target, best, report)
    report |= _measured(search, best, spectrum.energies)
    return PatchResult("fit", report, sums.terms(best), advice=nearest or advice)


def _nearest(
    sums: LatticeSums,
    points: np.ndarray,
    target: Expression | None,
    default: np.ndarray,
    report: Report,
) -> tuple[np.ndarray, str]:
    """Return the sum in the span of `points` that is nearest to the target, if there is one."""
    if target is None:
        return default, ""
    aim, *rows = sums.vectors([target, *(sums.operators[k] for k in sums.kept)])
    frame = sums.coefficients(points)
    shares = frame.T @ (rows @ aim)
    if np.linalg.norm(shares) < NOISE * np.linalg.norm(aim):
        report |= Report(distance=1.0, angle=90.0)
        return default, "the target is orthogonal to all of them, and this is just one"
    found = cleaned(sums, frame @ shares)
    report.update(distance_figures(found @ rows, aim / np.linalg.norm(aim)))
    return found, distance_sentence(report)
