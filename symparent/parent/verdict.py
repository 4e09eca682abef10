"""From a solver's claim to a verdict, which stands only if the re-check bears it out."""

from __future__ import annotations

import shlex
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from symparent.errors import UndecidedError
from symparent.families.family import family_of
from symparent.operators.local_sum import LocalSum
from symparent.parent.exact_constraints import ExactConstraints
from symparent.parent.patch_result import BlockSpectrum, PatchResult, Report
from symparent.parent.recheck import certificate_failure, failure, measure
from symparent.parent.setup import Setup
from symparent.parent.spelling import written_terms
from symparent.solvers.decide import packed_certificate
from symparent.solvers.outcome import Outcome
from symparent.symmetry.on_site import REAL

_NEAR_ZERO = 1e-7  # a bound above minus this does not show a negative margin


def verdict(
    setup: Setup, outcome: Outcome, report: Report, exact: ExactConstraints | None
) -> PatchResult:
    """Return the checked result, or raise an UndecidedError with the cause."""
    if outcome.claim == "undecided":
        raise UndecidedError(outcome.reason)
    result = (_refuted if outcome.claim == "infeasible" else _found)(setup, outcome, report.copy())
    if reason := _unseen(setup, outcome, result, exact):
        raise UndecidedError(reason)
    return result


def _unseen(
    setup: Setup, outcome: Outcome, result: PatchResult, exact: ExactConstraints | None
) -> str | None:
    """Return why the verdict could be wrong for a reason below rounding, or None."""
    precision = setup.image.precision
    if outcome.claim == "infeasible":
        if exact and result.report["margin_bound"] > -_NEAR_ZERO and exact.hide_a_margin():
            return (
                "the best margin is zero to rounding, but not for a reason that holds exactly, so "
                "a parent term with a margin below 1e-8 may exist; try a larger basis"
            )
        return None
    if outcome.claim == "fit":
        return None
    margin, residual = result.report["margin"] or 0.0, result.report["residual"] or 0.0
    if outcome.claim == "exact" and precision.may_fake_margin(margin, residual, outcome.weakest):
        return (
            f"the best term found has a margin of only {margin:.0e}, which rounding could have "
            "made or unmade; try a larger basis"
        )
    if setup.pins is not None or (exact and exact.are_firm()):
        return None
    if exact:
        return (
            "the tensors constrain h more weakly than floating point can see; the default method "
            "takes such constraints in exact arithmetic, if no symmetry is demanded"
        )
    # Entries below the cut on constraints are taken for noise, and so are their powers.
    weakest = min(w for w in (1.0, outcome.weakest, setup.image.weakest) if w > precision.zero)
    if precision.may_hide_power(weakest, precision.noise, outcome.ignored):
        return (
            "the null space is not clear: the tensors constrain h as weakly as "
            f"{weakest:.0e}, and weaker constraints would be lost in rounding; give exact "
            "entries and a small patch, or a `tolerance` if that is noise"
        )
    return None


def _found(setup: Setup, outcome: Outcome, report: Report) -> PatchResult:
    assert outcome.coefficients is not None
    claim, precision = outcome.claim, setup.image.precision
    coefficients = _without_noise(setup, outcome.coefficients)
    if claim == "fit" and not coefficients.any():
        raise UndecidedError("the best fit is zero; try a larger basis")
    terms = written_terms(setup, coefficients)
    products = ((p, term.coefficient * weight) for term in terms for p, weight in term.weighted())
    h = LocalSum.compact(products, setup.patch.dimensions)
    measured = measure(h, setup.image, vanishes=claim != "fit")
    if reason := failure(measured, claim, precision):
        raise UndecidedError(reason)
    unit = outcome.unit or {"fit": 1.0, "semidefinite": measured.gap}.get(claim, measured.least)
    coefficients = coefficients / unit
    terms = tuple(replace(term, coefficient=term.coefficient / unit) for term in terms)
    report |= measured.figures(len(terms), unit)
    if claim == "semidefinite":
        report["kernel_dimension"] = measured.kernel
        if measured.kernel != setup.image.dimension:
            report |= Report(margin=0.0, least_eigenvalue=0.0)
    status = precision.status(measured.residual) if claim == "exact" else claim
    if status == "approximate":
        report["error"] = precision.error
    spectrum = _spectrum(setup, coefficients) if report["path"] == "blocks" else []
    return PatchResult(status, report, terms, advice=outcome.reason, spectrum=spectrum)


def _without_noise(setup: Setup, coefficients: np.ndarray) -> np.ndarray:
    """Zero the coefficients that are rounding, or within the error of the tensors."""
    sizes = abs(coefficients) * setup.strengths
    return np.where(sizes > setup.image.precision.noise * sizes.max(), coefficients, 0.0)


def _spectrum(setup: Setup, coefficients: np.ndarray) -> list[BlockSpectrum]:
    matrices = setup.layout.cone.unpack(coefficients @ setup.matrices.complement_part)
    blocks = [(sector, block) for sector in setup.sectors for block in sector.blocks]
    return [
        BlockSpectrum(sector.label, sector.spin, block.multiplicity, np.linalg.eigvalsh(matrix))
        for (sector, block), matrix in zip(blocks, matrices, strict=True)
    ]


def _refuted(setup: Setup, outcome: Outcome, report: Report) -> PatchResult:
    assert outcome.certificate is not None
    vectors, overlaps = outcome.certificate[0], None
    if report["path"] == "blocks":
        vectors = setup.full_vectors(outcome.certificate)
        dual = packed_certificate(setup.layout.cone, outcome.certificate)
        overlaps = setup.matrices.complement_part @ dual
    if reason := certificate_failure(setup, vectors, overlaps):
        raise UndecidedError(reason)
    vectors = sparse.csc_matrix(np.where(abs(vectors) > 1e-15, vectors, 0))
    advice = _larger_basis(setup) + _semidefinite_advice(setup, outcome.coefficients)
    return PatchResult("infeasible", report, vectors=vectors, advice=advice)


def _semidefinite_advice(setup: Setup, coefficients: np.ndarray | None) -> str:
    if coefficients is None:
        return ""
    measured = None
    with suppress(UndecidedError):  # the advice must not cost the verdict
        measured = measure(setup.operator(_without_noise(setup, coefficients)), setup.image)
    if measured is None or failure(measured, "semidefinite", setup.image.precision):
        return ""
    source = shlex.quote(setup.problem.source or "PROBLEM")
    return (
        f"\nThis basis does hold a semidefinite term, with a kernel of {measured.kernel:,} states. "
        "Its neighbours may remove the extra ones; to find out, run\n"
        f"  symparent solve {source} --objective semidefinite"
    )


def _larger_basis(setup: Setup) -> str:
    family, patch, symmetries = family_of(setup.basis), setup.patch, setup.symmetries
    if setup.problem.symmetries is None and (
        obstacle := family.obstacle(patch, setup.image, symmetries)
    ):
        return obstacle
    is_complex = setup.image.dtype.kind == "c" and REAL not in symmetries.on_site
    moves = [*family.advice(patch, setup.basis, is_complex)]
    moves += [] if setup.basis.images else ["set images = true"]
    if not moves:
        return "this family has no larger basis on this patch"
    listed = ", or ".join(moves)
    return f"{listed}; `symparent scan` tries growing bases in turn"
