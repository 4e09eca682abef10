"""Solving one patch: run a solver, write its terms, and check them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from symparent.errors import UndecidedError, located
from symparent.geometry.orbits import group_name
from symparent.hamiltonians.hamiltonian import Term
from symparent.parent.advice import infeasible_advice
from symparent.parent.costs import choose_path
from symparent.parent.exact_constraints import FIRM, ExactConstraints
from symparent.parent.methods import run_solver
from symparent.parent.options import Options
from symparent.parent.recheck import certificate_failure, failure, measure
from symparent.parent.setup import Setup
from symparent.runtime.progress import log
from symparent.solvers.decide import packed_certificate
from symparent.solvers.outcome import Outcome


class BlockSpectrum(NamedTuple):
    """The eigenvalues of h on the complement in one block; `spin` is its total spin, with SU(2)."""

    label: str
    spin: Fraction | None
    multiplicity: int
    eigenvalues: np.ndarray


@dataclass(frozen=True, eq=False)
class PatchResult:
    """`report` has the keys of `solve --json`. `vectors` is the certificate, if there is one."""

    status: str
    report: dict[str, Any]
    terms: tuple[Term, ...] = ()
    vectors: sparse.csc_matrix | None = None
    advice: str = ""
    history: tuple[float, ...] = ()
    spectrum: list[BlockSpectrum] = field(default_factory=list)
    weakest: float = 1.0


def solve_patch(setup: Setup, options: Options) -> PatchResult:
    if options.closest_to is not None:
        from symparent.parent.closest import keeping_target

        setup = keeping_target(setup, options)
    with located(source=setup.problem.source, key="basis"):
        exact = None if setup.image.doubt else ExactConstraints.of(setup)
        # A demanded symmetry might be broken by a constraint that floating point cannot see.
        if exact is None or not options.takes_pins or setup.problem.symmetries:
            return _attempt(setup, options, exact)
        if exact.are_firm():
            result = _attempt(setup, options, exact)
            if result.status != "undecided" or result.weakest > FIRM**0.5:
                return result
        return _attempt(exact.pinned(), options, exact)


def _attempt(setup: Setup, options: Options, exact: ExactConstraints | None) -> PatchResult:
    image = setup.image
    method = "blocks" if options.needs_blocks or setup.pins is not None else options.method
    path = choose_path(image, setup.symmetries, len(setup.orbits), method).name
    report = {
        "image_dimension": image.dimension,
        "complement_dimension": image.size - image.dimension,
        "singular_value_gap": list(image.gap),
        "symmetries": list(setup.symmetries.names),
        "point_group": group_name(setup.symmetries.group),
        "path": path,
        "operators": len(setup.orbits),
        **dict.fromkeys(("independent_operators", "null_space", "residual", "margin")),
        "terms": 0,
    }
    outcome = Outcome("undecided")
    try:
        image.trusted()
        if len(setup.orbits) > 500 or image.size > 10**4:
            log.info(f"{len(setup.orbits):,} operators on {image.size:,} states ({path})")
        outcome = run_solver(setup, options, path)
        report.update(outcome.figures)
        if outcome.claim == "undecided":
            raise UndecidedError(outcome.reason)
        checked = _refuted if outcome.claim == "infeasible" else _found
        result = checked(setup, outcome, report)
        if reason := _unseen(setup, outcome, result, exact):
            report.update(residual=None, margin=None, terms=0)
            report.pop("margin_bound", None)
            raise UndecidedError(reason)
    except UndecidedError as error:
        result = PatchResult("undecided", report, advice=str(error))
    except np.linalg.LinAlgError as error:
        advice = f"a factorisation failed ({error}); try another objective or method"
        result = PatchResult("undecided", report, advice=advice)
    return replace(result, history=outcome.history, weakest=outcome.weakest)


def _unseen(
    setup: Setup, outcome: Outcome, result: PatchResult, exact: ExactConstraints | None
) -> str | None:
    """Return why the verdict could be wrong for a reason below rounding, or None."""
    precision = setup.image.precision
    if outcome.claim == "infeasible":
        if exact and result.report["margin_bound"] > -1e-7 and exact.hide_a_margin():
            return (
                "the best margin is zero to rounding, but not for a reason that holds exactly, so "
                "a parent term with a margin below 1e-8 may exist; try a larger basis"
            )
        return None
    if outcome.claim == "fit":
        return None
    margin, residual = result.report["margin"], result.report["residual"]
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
    if precision.may_hide_constraints(weakest, outcome.ignored):
        return (
            "the null space is not clear: the tensors constrain h as weakly as "
            f"{weakest:.0e}, and weaker constraints would be lost in rounding; give exact "
            "entries and a small patch, or a `tolerance` if that is noise"
        )
    return None


def _found(setup: Setup, outcome: Outcome, report: dict[str, Any]) -> PatchResult:
    assert outcome.coefficients is not None
    claim, precision = outcome.claim, setup.image.precision
    coefficients = _without_noise(setup, outcome.coefficients)
    if claim == "fit" and not coefficients.any():
        raise UndecidedError("the best fit is zero; try a larger basis")
    measured = measure(setup.operator(coefficients), setup.image, vanishes=claim != "fit")
    if reason := failure(measured, claim, precision):
        raise UndecidedError(reason)
    unit = {"fit": 1.0, "semidefinite": measured.gap}.get(claim, measured.least)
    coefficients = coefficients / unit
    terms = tuple(
        Term(float(c), orbit.products, orbit.weights, setup.index)
        for c, orbit in zip(coefficients, setup.orbits, strict=True)
        if c
    )
    report.update(
        terms=len(terms),
        residual=measured.residual,
        margin=measured.least / measured.mean,
        least_eigenvalue=measured.least / unit,
        greatest_eigenvalue=measured.greatest / unit,
    )
    if claim == "semidefinite":
        report["kernel_dimension"] = measured.kernel
        if measured.kernel != setup.image.dimension:
            report.update(margin=0.0, least_eigenvalue=0.0)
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
    blocks = [(sector.spin, block) for sector in setup.sectors for block in sector.blocks]
    return [
        BlockSpectrum(block.label, spin, block.multiplicity, np.linalg.eigvalsh(matrix))
        for (spin, block), matrix in zip(blocks, matrices, strict=True)
    ]


def _refuted(setup: Setup, outcome: Outcome, report: dict[str, Any]) -> PatchResult:
    assert outcome.certificate is not None
    vectors, overlaps = outcome.certificate[0], None
    if report["path"] == "blocks":
        vectors = setup.full_vectors(outcome.certificate)
        dual = packed_certificate(setup.layout.cone, outcome.certificate)
        overlaps = setup.matrices.complement_part @ dual
    if reason := certificate_failure(setup, vectors, overlaps):
        raise UndecidedError(reason)
    vectors = sparse.csc_matrix(np.where(abs(vectors) > 1e-15, vectors, 0))
    return PatchResult("infeasible", report, vectors=vectors, advice=infeasible_advice(setup))
