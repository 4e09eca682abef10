"""Which of the lattice sums that were found is saved, and the answer that is built round it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symparent.assess.finding import Finding
from symparent.hamiltonians.status import ClaimKind, Status
from symparent.operators.sums import OperatorSum
from symparent.reports.eigenstate_answer import EigenstateAnswer
from symparent.search.eigenstates.fits import cleaned
from symparent.search.eigenstates.generators import Generator
from symparent.search.eigenstates.sums import LatticeSums
from symparent.search.eigenstates.tables import NOISE
from symparent.search.target import distance_figures, distance_sentence
from symparent.solvers.outcome import Figures

Target = OperatorSum[complex] | None


def plain_answer(sums: LatticeSums, finding: Finding) -> EigenstateAnswer:
    is_fit = finding.status is Status.FIT
    return EigenstateAnswer(
        problem=sums.problem,
        claim=ClaimKind.LEAST_VARIANCE if is_fit else ClaimKind.EIGENSTATE,
        finding=finding,
        operators=len(sums.orbits),
        independent=sums.count,
    )


def first_choice(sums: LatticeSums, found: Sequence[Generator]) -> np.ndarray:
    """Return the first generator or, with named operators, the sum of all."""
    is_named = all(basis.names for basis in sums.problem.bases)
    return np.asarray(sum(each.coefficients for each in (found if is_named else found[:1])))


def random_sum(sums: LatticeSums, found: Sequence[Generator]) -> np.ndarray:
    """Return a sum of all generators, which passes a check only if each of them would."""
    units = [each.coefficients / np.linalg.norm(sums.point(each.coefficients)) for each in found]
    return np.random.default_rng(0).uniform(1, 2, len(found)) @ units


def nearest(
    sums: LatticeSums, target: Target, points: np.ndarray, default: np.ndarray
) -> tuple[np.ndarray, Figures, str]:
    """Return the sum in the span of `points` that is nearest to the target, if there is one."""
    if target is None:
        return default, {}, ""
    aim, *rows = sums.vectors([target, *(sums.operators[k] for k in sums.kept)])
    frame = sums.coefficients(points)
    shares = frame.T @ (rows @ aim)
    if np.linalg.norm(shares) < NOISE * np.linalg.norm(aim):
        remark = "the target is orthogonal to all of them, and this is just one"
        return default, {"distance": 1.0, "angle": 90.0}, remark
    found = cleaned(sums, frame @ shares)
    figures = distance_figures(found @ rows, aim / np.linalg.norm(aim))
    return found, figures, distance_sentence(figures)
