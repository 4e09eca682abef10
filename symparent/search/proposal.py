"""From what a solver has found in a basis to a claim, and from its finding to a result."""

from __future__ import annotations

import numpy as np

from symparent.assess.assess import assess
from symparent.assess.claims import (
    BlockProbe,
    Claim,
    Constraints,
    Fit,
    NoClaim,
    ParentTerm,
    Refutation,
    SemidefiniteTerm,
)
from symparent.assess.images import Images
from symparent.families.family import family_of
from symparent.hamiltonians.status import Status
from symparent.linalg.precision import TINY
from symparent.reports.patch_answer import BlockSpectrum, PatchResult, Setting
from symparent.search.exact_constraints import ExactConstraints
from symparent.search.setup import Setup
from symparent.search.spelling import written_terms
from symparent.solvers.decide import packed_certificate
from symparent.solvers.outcome import Outcome
from symparent.symmetry.on_site import REAL


def assessed(
    images: Images, setup: Setup, outcome: Outcome, exact: ExactConstraints | None, path: str
) -> PatchResult:
    """Return the result for a solver's outcome, with h in units of its least non-zero level."""
    finding = assess(_claim(setup, outcome, exact, path), images)
    remark, spectrum = outcome.reason, []
    if finding.status is Status.INFEASIBLE:
        remark = _larger_basis(setup)
    elif (levels := finding.levels) and outcome.coefficients is not None:
        units = {Status.FIT: 1.0, Status.SEMIDEFINITE: levels.gap or levels.least or levels.mean}
        unit = outcome.unit or units.get(finding.status, levels.least)
        finding = finding.in_units_of(unit)
        if path == "blocks":
            spectrum = _spectrum(setup, _without_noise(setup, outcome.coefficients) / unit)
    setting = Setting.of(setup.image, setup.symmetries, path, len(setup.orbits))
    return PatchResult(
        finding, setting, outcome.figures, remark, outcome.history, spectrum, outcome.weakest
    )


def _claim(setup: Setup, outcome: Outcome, exact: ExactConstraints | None, path: str) -> Claim:
    if outcome.certificate is not None and outcome.claim == "infeasible":
        vectors, probe = outcome.certificate[0], None
        if path == "blocks":
            vectors, probe = (
                setup.full_vectors(outcome.certificate),
                _probe(setup, outcome.certificate),
            )
        bound = outcome.figures["margin_bound"]
        return Refutation(
            setup.index, vectors, bound, probe, exact.hide_a_margin if exact else None
        )
    if outcome.coefficients is None or outcome.claim == "undecided":
        return NoClaim(outcome.reason)
    coefficients = _without_noise(setup, outcome.coefficients)
    if not coefficients.any():
        return NoClaim("the best term found is zero; try a larger basis")
    terms = written_terms(setup, coefficients)
    if outcome.claim == "fit":
        return Fit(setup.index, terms)
    are_all = True if setup.exact_constraints is not None else exact.are_firm() if exact else None
    kind = ParentTerm if outcome.claim == "exact" else SemidefiniteTerm
    return kind(setup.index, terms, Constraints(outcome.weakest, outcome.ignored, are_all))


def _probe(setup: Setup, certificate: list[np.ndarray]) -> BlockProbe:
    """Return a random sum of the operators, with what the blocks say of it."""
    matrices = setup.matrices
    norms = np.maximum(np.sqrt(np.einsum("ij,ij->i", matrices.rows, matrices.rows)), TINY)
    weights = np.random.default_rng(0).standard_normal(len(norms)) / norms / np.sqrt(len(norms))
    overlaps = matrices.complement_part @ packed_certificate(setup.layout.cone, certificate)
    action = np.linalg.norm(weights @ matrices.image_part) ** 2
    if setup.exact_constraints is not None:
        action -= np.linalg.norm(weights @ setup.exact_constraints) ** 2
    return BlockProbe(setup.operator(weights), float(weights @ overlaps), float(action))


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
    return f"{', or '.join(moves)}; `symparent scan` tries growing bases in turn"
