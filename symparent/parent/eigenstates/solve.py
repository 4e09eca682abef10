"""From a problem to the Hamiltonians that have its state as an eigenstate, or nearly so."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from symparent.errors import UndecidedError, located
from symparent.hamiltonians.named import named_sum
from symparent.hamiltonians.terms import WrittenTerms, per_cell
from symparent.linalg.precision import Precision
from symparent.notation.sums import operator_text
from symparent.operators.expressions import Expression
from symparent.operators.products import relabel, support
from symparent.parent.eigenstates.generators import Generator, generators
from symparent.parent.eigenstates.space import CLEAR, Eigenspace, Search
from symparent.parent.eigenstates.sums import LatticeSums
from symparent.parent.options import Options
from symparent.parent.patch_result import PatchResult, Report
from symparent.parent.solution import Solution
from symparent.parent.target import distance_figures, distance_sentence, target_of
from symparent.problems.problem import Problem

_NOISE = 1e-11  # a relative coefficient of an exact solution that is rounding
_APART, _FAR_APART = 30, 100
"""Roots of variances that differ by such factors end the group of good fits."""
_LISTED = 500


def solve_eigenstate(problem: Problem, options: Options) -> Solution:
    target = None if options.closest_to is None else target_of(problem, options)
    search = Search(sums := LatticeSums.of(problem))
    report = Report(path="eigenstate", operators=len(sums.orbits), independent_operators=sums.count)
    report |= Report(residual=None, margin=None, terms=0)
    try:
        with located(source=problem.source):
            space = search.eigenspace()
            # With a tolerance, what is exact to rounding may be so for the noise alone.
            if space.points.size and space.points.shape[1] >= _within_tolerance(search):
                result = _exact(search, space, target, report)
            elif search.is_exact:
                result = _refuted(search, space, report)
            else:
                result = _fitted(search, target, report)
    except (UndecidedError, np.linalg.LinAlgError) as error:
        result = PatchResult("undecided", report, advice=str(error))
    note = "The tensors are block triangular, and on a ring only their diagonal blocks count."
    return Solution(problem, (result,), note * search.is_reduced)


def _within_tolerance(search: Search) -> int:
    """Return the number of sums that are exact to the problem's tolerance, if it has one."""
    tolerance = search.sums.problem.tolerance
    if tolerance is None or search.spectrum is None:
        return 0
    return int(np.sum(search.spectrum.roots <= Precision.stated(tolerance).zero))


def _exact(
    search: Search, space: Eigenspace, target: Expression | None, report: Report
) -> PatchResult:
    sums, known = search.sums, search.annihilators
    found = generators(sums, space.points, known.points if known else None, _NOISE)
    report["solutions"] = _solutions(sums, found, space.energies) | {"complete": space.is_complete}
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
        report |= _fits(search, len(found))[1]
    return PatchResult("eigenstate", report, sums.terms(chosen), advice=advice)


def _measured(search: Search, coefficients: np.ndarray, energies: np.ndarray) -> Report:
    """Measure the written operators on the state, with nothing of the local equation."""
    sums, spread = search.sums, search.spread
    energy = _energy(sums, coefficients, energies)
    report = Report(energy=energy, terms=int(np.count_nonzero(coefficients)))
    if spread is None:
        return report | Report(variance=None)
    vector, own = spread.of(sums.expression(coefficients))
    norm = np.linalg.norm(sums.point(coefficients))
    root = float(np.linalg.norm(vector) / norm)
    residual = max(root, float(abs(own - energy) / norm))
    return report | Report(residual=residual, variance=root**2, variance_on=spread.name)


def _energy(sums: LatticeSums, coefficients: np.ndarray, energies: np.ndarray) -> float:
    point = sums.point(coefficients)
    energy = float(energies @ point + sums.traces[sums.kept] @ coefficients)
    return energy if abs(energy) > 1e-12 * np.linalg.norm(point) else 0.0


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
    report["solutions"] = _solutions(search.sums, [], space.energies) | {"complete": True}
    return PatchResult("infeasible", report, advice="try longer or further operators")


def _fitted(search: Search, target: Expression | None, report: Report) -> PatchResult:
    sums, spectrum = search.sums, search.spectrum
    if spectrum is None:
        raise UndecidedError("only the constant is exact, and no torus is small enough for a fit")
    found, figures = _fits(search, 0)
    report |= figures
    count = _within_tolerance(search)
    report["solutions"] = {"parameters": count, "lattice_parameters": count, "complete": False}
    report["solutions"]["generators"] = figures["fits"]
    best = sums.coefficients(spectrum.axes[:, 0])
    sizes = abs(best) * sums.sizes[sums.kept]
    best[sizes < 0.01 * spectrum.roots[0] / spectrum.roots[-1]] = 0
    advice = ""
    if len(found) > 1:
        # Currents and charges fit as well as H does, but the state is not low in their spectra.
        points = [sums.point(own.coefficients) for own in found]
        depths = [abs(spectrum.energies @ point) / np.linalg.norm(point) for point in points]
        best = next(
            g for g, d in zip(found, depths, strict=True) if d >= 0.1 * max(depths)
        ).coefficients
        advice = f"{len(found)} sums fit well, and H is the simplest in which the state lies low"
    best = _low(sums, best, spectrum.energies)
    best, nearest = _nearest(sums, spectrum.axes[:, : len(found)], target, best, report)
    report |= _measured(search, best, spectrum.energies)
    return PatchResult("fit", report, sums.terms(best), advice=nearest or advice)


def _fits(search: Search, exact: int) -> tuple[list[Generator], Report]:
    """Return the sums of least variance up to the last wide gap above the `exact` ones."""
    sums, spectrum = search.sums, search.spectrum
    assert spectrum is not None
    roots = spectrum.roots.clip(search.zero / 1000)
    report = Report(variances=(spectrum.roots**2).tolist(), fits=[])
    if exact >= sums.count:
        return [], report
    ratios = np.append(roots[exact + 1 :] / roots[exact:-1], 1)
    wide = np.flatnonzero(ratios > _FAR_APART)
    last = wide[-1] if len(wide) else np.argmax(ratios) if ratios.max() > _APART else 0
    count, noise = exact + 1 + int(last), min(1 / ratios[last], 1e-4)
    found = generators(sums, spectrum.axes[:, :count], None, max(noise, _NOISE))
    axes, energies = spectrum.axes.T * spectrum.roots[:, None], spectrum.energies
    for own in found:
        coefficients = _low(sums, own.coefficients, energies)
        point = sums.point(coefficients)
        entry = _entry(sums, replace(own, coefficients=coefficients), energies, 8)
        report["fits"].append(
            entry | {"variance": float(np.sum((axes @ point) ** 2) / (point @ point))}
        )
    return found, report


def _low(sums: LatticeSums, coefficients: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """Return the multiple with a largest coefficient of 1 that puts the state below the mean."""
    sign = -1 if energies @ sums.point(coefficients) > 0 else 1
    return _cleaned(sums, sign * coefficients / abs(coefficients).max())


def _cleaned(sums: LatticeSums, coefficients: np.ndarray) -> np.ndarray:
    sizes = abs(coefficients) * sums.sizes[sums.kept]
    return np.where(sizes > 1e-13 * sizes.max(), coefficients, 0.0)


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
    if np.linalg.norm(shares) < _NOISE * np.linalg.norm(aim):
        report |= Report(distance=1.0, angle=90.0)
        return (
            default,
            "all of these Hamiltonians are orthogonal to the target; this is one of them",
        )
    found = _cleaned(sums, frame @ shares)
    report.update(distance_figures(found @ rows, aim / np.linalg.norm(aim)))
    return found, distance_sentence(report)


def _solutions(
    sums: LatticeSums, found: Sequence[Generator], energies: np.ndarray
) -> dict[str, Any]:
    is_known = all(own.local is not None for own in found)
    return {
        "parameters": len(found),
        "lattice_parameters": len(found),
        "annihilators": sum(bool(own.local) for own in found) if is_known else None,
        "uniform": sum(own.uniform for own in found),
        "generators": [
            {"name": f"H{k}", **_entry(sums, own, energies)}
            for k, own in enumerate(found[:_LISTED], 1)
        ],
    }


def _entry(
    sums: LatticeSums, generator: Generator, energies: np.ndarray, digits: int = 15
) -> dict[str, Any]:
    written = WrittenTerms(sums.problem, sums.terms(generator.coefficients))
    text = operator_text(cell := per_cell(written).terms, _NOISE, digits)
    entry = {"h": text, "per_cell": text, "energy": _energy(sums, generator.coefficients, energies)}
    entry["annihilator"] = generator.local
    if generator.uniform:
        entry["per_site"] = operator_text(_one_of_each(sums, cell), _NOISE, digits)
    if named := named_sum(written):
        entry["couplings"] = {c.name: complex(c.value).real for c in named.couplings}
    return entry


def _one_of_each(sums: LatticeSums, cell: Expression) -> Expression:
    """Return one product for each shape, wherever in the cell it stands."""
    places = np.array(list(map(sums.problem.network.position, sums.sites)))
    first: dict[tuple, Any] = {}
    for product in sorted(cell, key=support):
        sites = sorted(support(product), key=lambda i: tuple(places[i].round(6)))
        shape = (places[sites] - places[sites[:1]]).round(6) + 0.0
        spelt = relabel(product, {site: k for k, site in enumerate(sites)})[1]
        first.setdefault((spelt, shape.tobytes()), product)
    return {product: cell[product] for product in first.values()}
