"""Solving one patch: run a solver, write its terms, and check them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from symparent.errors import UndecidedError, located
from symparent.geometry.point_group import group_name
from symparent.hamiltonians.hamiltonian import Term
from symparent.parent.advice import infeasible_advice, unclear_rank
from symparent.parent.costs import choose_path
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


def solve_patch(setup: Setup, options: Options) -> PatchResult:
    if options.closest_to is not None:
        from symparent.parent.closest import keeping_target

        setup = keeping_target(setup, options)
    image = setup.image
    with located(source=setup.problem.source, key="basis"):
        method = "blocks" if options.needs_blocks else options.method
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
            if not image.is_clear:
                raise UndecidedError(unclear_rank(image))
            if len(setup.orbits) > 500 or image.size > 10**4:
                log.info(f"{len(setup.orbits):,} operators on {image.size:,} states ({path})")
            outcome = run_solver(setup, options, path)
            report.update(outcome.figures)
            if outcome.claim == "undecided":
                raise UndecidedError(outcome.reason)
            checked = _refuted if outcome.claim == "infeasible" else _found
            result = checked(setup, outcome, report)
        except UndecidedError as error:
            result = PatchResult("undecided", report, advice=str(error))
        except np.linalg.LinAlgError as error:
            advice = f"a factorisation failed ({error}); try another objective or method"
            result = PatchResult("undecided", report, advice=advice)
        return replace(result, history=outcome.history)


def _found(setup: Setup, outcome: Outcome, report: dict[str, Any]) -> PatchResult:
    assert outcome.coefficients is not None
    claim, tolerance = outcome.claim, setup.problem.tolerance
    coefficients = _without_noise(setup, outcome.coefficients)
    if claim == "fit" and not coefficients.any():
        raise UndecidedError("the best fit is zero; try a larger basis")
    measured = measure(setup.operator(coefficients), setup.image, vanishes=claim != "fit")
    if reason := failure(measured, claim, tolerance):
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
    status = "approximate" if claim == "exact" and tolerance is not None else claim
    spectrum = _spectrum(setup, coefficients) if report["path"] == "blocks" else []
    return PatchResult(status, report, terms, advice=outcome.reason, spectrum=spectrum)


def _without_noise(setup: Setup, coefficients: np.ndarray) -> np.ndarray:
    """Zero the coefficients that are rounding, or within the error of the tensors."""
    sizes = abs(coefficients) * setup.strengths
    return np.where(sizes > max(1e-13, 10 * setup.image.error) * sizes.max(), coefficients, 0.0)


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
