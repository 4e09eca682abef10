"""One member of a family of Hamiltonians, with what it is at those values of the parameters."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from symparent.errors import InputError, located
from symparent.formulas.parameters import changed, values_text
from symparent.hamiltonians.terms import WEAKEST_FIRST, Term, WrittenTerms, terms_operator
from symparent.linalg.spectra import uncoupled_parts
from symparent.networks.contraction import patch_image
from symparent.networks.network import Patch
from symparent.operators.numbers import parse_number
from symparent.problems.problem import Problem

_CLEAR = 1e-9  # a level this share of the greatest is not zero
_ROUNDING = 1e-13


def member(family: WrittenTerms, given: Mapping[Any, Any]) -> WrittenTerms:
    """Return the Hamiltonian in plain numbers at the `given` values. Its status is measured."""
    from symparent.hamiltonians.parametric import term_at

    with located(source=family.problem.source):
        if not family.formulas:
            _require_own_values(family, given)
            return family
        problem = family.problem.at(given)
        terms = [replace(term_at(formula, problem), formula=None) for formula in family.formulas]
        if not (terms := [term for term in terms if term.coefficient]):
            raise InputError(f"every coupling is zero at {values_text(problem.parameters)}")
    statuses = (
        measured_status([term for term in terms if term.patch == k], patch, problem)
        for k, patch in enumerate(problem.patches)
    )
    status = min(statuses, key=WEAKEST_FIRST.index)
    report = {"parameters": dict(problem.parameters), "path": "symbolic"}
    return WrittenTerms(problem, tuple(terms), status, report)


def _require_own_values(hamiltonian: WrittenTerms, given: Mapping[Any, Any]) -> None:
    noted = hamiltonian.report.get("parameters")
    own = {name: str(value) for name, value in noted.items()} if isinstance(noted, dict) else {}
    new = changed(own, given)
    if not all(
        cmath.isclose(parse_number(new[x]), parse_number(own[x]), rel_tol=1e-15) for x in own
    ):
        raise InputError(
            f"this Hamiltonian is for {values_text(own)} only; solve again with --symbolic for all "
            "values, or with --set for another"
        )


def measured_status(terms: list[Term], patch: Patch, problem: Problem) -> str:
    """Return what the terms are to the image of the patch, from their whole spectrum."""
    h, image = terms_operator(terms, patch).sparse(), patch_image(patch, problem.tolerance)
    blocks = (h[part][:, part].toarray() for part in uncoupled_parts(h))
    levels = np.sort(np.concatenate([np.linalg.eigvalsh(block) for block in blocks]))
    size = abs(levels).max() or 1.0
    residual = float(abs(h @ image.basis()).max()) / size
    if not image.doubt and residual > image.precision.residual:
        return "fit"
    if levels[0] < -_ROUNDING * size:
        return "eigenstate"
    if image.doubt or image.is_everything or levels[image.dimension] < _CLEAR * size:
        return "semidefinite"
    return image.precision.status(residual)
