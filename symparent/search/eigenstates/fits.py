"""The lattice sums of least variance, for a state that is known in floating point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from symparent.linalg.precision import Precision
from symparent.reports.eigenstate_answer import Fits
from symparent.search.eigenstates.generators import Generator, generators
from symparent.search.eigenstates.space import EigenstateEquations, Spectrum
from symparent.search.eigenstates.sums import LatticeSums
from symparent.search.eigenstates.tables import (
    NOISE,
    generator_table,
)

_APART, _FAR_APART = 30, 100
"""Roots of variances that differ by such factors end the group of good fits."""


def within_tolerance(equations: EigenstateEquations) -> int:
    """Return the number of sums that are exact to the problem's tolerance, if it has one."""
    tolerance = equations.sums.problem.tolerance
    if tolerance is None or equations.spectrum is None:
        return 0
    return int(np.sum(equations.spectrum.roots <= Precision.stated(tolerance).zero))


def good_fits(equations: EigenstateEquations, exact: int) -> tuple[list[Generator], Fits]:
    """Return the sums of least variance up to the last wide gap above the `exact` ones."""
    sums, spectrum = equations.sums, equations.spectrum
    assert spectrum is not None
    roots = spectrum.roots.clip(equations.zero / 1000)
    fits = Fits((spectrum.roots**2).tolist(), [])
    if exact >= sums.count:
        return [], fits
    ratios = np.append(roots[exact + 1 :] / roots[exact:-1], 1)
    wide = np.flatnonzero(ratios > _FAR_APART)
    last = wide[-1] if len(wide) else np.argmax(ratios) if ratios.max() > _APART else 0
    count, noise = exact + 1 + int(last), min(1 / ratios[last], 1e-4)
    found = generators(sums, spectrum.axes[:, :count], None, max(noise, NOISE))
    axes, energies = spectrum.axes.T * spectrum.roots[:, None], spectrum.energies
    for fit in found:
        coefficients = _low(sums, fit.coefficients, energies)
        point = sums.point(coefficients)
        entry = generator_table(sums, replace(fit, coefficients=coefficients), energies, 8)
        fits.tables.append(
            entry | {"variance": float(np.sum((axes @ point) ** 2) / (point @ point))}
        )
    return found, fits


def _low(sums: LatticeSums, coefficients: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """Return the multiple with a largest coefficient of 1 that puts the state below the mean."""
    sign = -1 if energies @ sums.point(coefficients) > 0 else 1
    return cleaned(sums, sign * coefficients / abs(coefficients).max())


def cleaned(sums: LatticeSums, coefficients: np.ndarray) -> np.ndarray:
    sizes = abs(coefficients) * sums.sizes[sums.kept]
    return np.where(sizes > 1e-13 * sizes.max(), coefficients, 0.0)


def best_fit(
    sums: LatticeSums, spectrum: Spectrum, found: Sequence[Generator]
) -> tuple[np.ndarray, str]:
    """Return the coefficients of the fit to save, and a sentence if it is one of several."""
    if len(found) == 1:
        best = sums.coefficients(spectrum.axes[:, 0])
        sizes = abs(best) * sums.sizes[sums.kept]
        best[sizes < 0.01 * spectrum.roots[0] / spectrum.roots[-1]] = 0
        return _low(sums, best, spectrum.energies), ""
    # Currents and charges fit as well as H does, but the state is not low in their spectra.
    points = [sums.point(fit.coefficients) for fit in found]
    depths = np.array([abs(spectrum.energies @ x) / np.linalg.norm(x) for x in points])
    first = found[int(np.argmax(depths >= 0.1 * depths.max()))]
    advice = f"{len(found)} sums fit well, and H is the simplest in which the state lies low"
    return _low(sums, first.coefficients, spectrum.energies), advice
