"""The model that `closest_to` names, and how far a Hamiltonian is from it."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import norm

from symparent.errors import InputError, located
from symparent.families.custom import hermitian_operator
from symparent.formulas.parameters import valued
from symparent.hamiltonians.terms import numbered_dimensions, numbered_sites
from symparent.networks.network import Patch
from symparent.operators.lattice_sum import lattice_vectors
from symparent.operators.sums import OperatorSum, parse_expression
from symparent.problems.problem import Problem
from symparent.solvers.outcome import Figures
from symparent.symmetry.generators import without_generators

_CANCELLED = 1e-11


def cell_vectors(problem: Problem, operators: list[OperatorSum[complex]]) -> sparse.csr_matrix:
    sites, dimensions = numbered_sites(problem), numbered_dimensions(problem)
    return lattice_vectors([operator.items() for operator in operators], sites, dimensions)


def target_of(problem: Problem, text: str) -> OperatorSum[complex]:
    with located(key="closest_to"):
        every = Patch(problem.network, numbered_sites(problem))
        plain = without_generators(valued(text, problem.parameters), every.network, every.sites)
        typed = parse_expression(plain, every.spaces)
        target = hermitian_operator(typed, every, text)
        # Only the direction matters, and squares of extreme numbers would overflow.
        size = max(map(abs, target.values()), default=1.0)
        target = {product: weight / size for product, weight in target.items() if product}
        if not target or norm(cell_vectors(problem, [target])) < _CANCELLED:
            raise InputError(
                f"the translates of '{text}' add up to a constant; give the model's term for one "
                "unit cell, such as (S0.S1)"
            )
        return target


def distance_figures(found: np.ndarray, aim: np.ndarray) -> Figures:
    """Return the distance and the angle between a lattice sum and a target of unit length."""
    along = found @ aim / np.linalg.norm(found)
    angle = math.atan2(np.linalg.norm(aim - along * found / np.linalg.norm(found)), along)
    return {"distance": math.sin(min(angle, math.pi / 2)), "angle": math.degrees(angle)}


def distance_sentence(figures: Figures) -> str:
    if figures["distance"] < 1e-9:
        return "up to scale and shift, this is the target itself (distance 0)"
    return (
        f"the nearest to the target: distance {figures['distance']:.6g}, an angle of "
        f"{figures['angle']:.4g} degrees (Hilbert-Schmidt norm per cell; scale and shift free)"
    )
