"""The lattice sums that have a whole tower as equally spaced eigenstates.

The local equation gains the spacing w as an unknown. Each z has its own C, and shares h, e and w.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from symparent.assess.assess import assess
from symparent.assess.claims import NoStateKept, TowerOfStates
from symparent.assess.eigenstates import CLEAR
from symparent.assess.towers import acted, tower_states
from symparent.assess.variance import WholeState
from symparent.errors import LimitError, UndecidedError, located
from symparent.linalg.echelon import orthonormal, right_singular, triangular_factor
from symparent.networks.tower import Tower
from symparent.reports.eigenstate_answer import EigenstateAnswer
from symparent.search.eigenstates.choice import (
    Target,
    first_choice,
    nearest,
    plain_answer,
    random_sum,
)
from symparent.search.eigenstates.generators import generators
from symparent.search.eigenstates.space import clear_null_space, windows_of
from symparent.search.eigenstates.sums import LatticeSums
from symparent.search.eigenstates.tables import NOISE, energy_per_cell, solutions_table
from symparent.search.eigenstates.telescope import MAX_ENTRIES
from symparent.search.workspace import Workspace


def tower_answer(
    workspace: Workspace, sums: LatticeSums, target: Target, parameter: str
) -> EigenstateAnswer:
    problem = sums.problem
    with located(key="tower"):
        tower = Tower.of(problem.network, problem.parameters, parameter)
    points, energies, spacings = _solutions(sums, tower)
    roots, where = _roots_on_a_torus(sums, tower, points.shape[1])
    is_complete = int(np.sum(roots <= CLEAR)) == points.shape[1]
    if not points.size:
        answer = plain_answer(sums, assess(NoStateKept(float(roots.min()), where), workspace))
        return replace(answer, parameter=parameter, remark="try longer or further operators")

    def spacing(coefficients: np.ndarray) -> float:
        point = sums.point(coefficients)
        value = float(spacings @ point)
        return value if abs(value) > NOISE * np.linalg.norm(point) else 0.0

    def assessed(coefficients: np.ndarray) -> EigenstateAnswer:
        levels = energy_per_cell(sums, coefficients, energies), spacing(coefficients)
        finding = assess(TowerOfStates(sums.terms(coefficients), parameter, levels), workspace)
        if not finding.status.has_terms:
            raise UndecidedError(finding.reason)
        answer = plain_answer(sums, finding)
        return replace(answer, parameter=parameter, energy=levels[0], spacing=levels[1])

    found = generators(sums, points, None, NOISE)
    assessed(random_sum(sums, found))
    table = solutions_table(sums, found, energies) | {"complete": is_complete}
    for entry, generator in zip(table["generators"], found, strict=False):
        entry["spacing"] = spacing(generator.coefficients)
    chosen, distance, remark = nearest(sums, target, points, first_choice(sums, found))
    return replace(assessed(chosen), solutions=table, distance=distance, remark=remark)


def _solutions(sums: LatticeSums, tower: Tower) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return orthonormal points, and the vectors whose overlaps with one are its e and its w."""
    ((_, window),) = windows_of(sums, sums.problem.network, whole=True)
    if window.entries() > MAX_ENTRIES:
        raise LimitError("is too large for the equation of a tower; take fewer sites", key="patch")
    sizes, rng = np.append(sums.sizes, 1), np.random.default_rng(0)
    null, idle = np.eye(len(sizes)), 0
    # Once a generic z adds no equation, no other does.
    while idle < 2 and null.size:
        z = tower.radius * rng.uniform(0.5, 1.5)
        rows = window.eigenstate_equations(tower.at(z), tower.rate(z)) / sizes
        smaller = null @ clear_null_space(rows @ null)
        null, idle = smaller, idle + 1 if smaller.shape == null.shape else 0
    coefficients = null[:-1] / sums.sizes[:, None]
    points = sums.points @ coefficients
    basis = orthonormal(points, CLEAR)
    levels = np.column_stack([-sums.traces @ coefficients, null[-1]])
    if not basis.size:
        return basis, np.zeros(sums.count), np.zeros(sums.count)
    along = np.linalg.lstsq(points.T @ basis, levels)[0]
    if abs(points.T @ basis @ along - levels).max() > CLEAR:
        raise UndecidedError("the parameter changes only the gauge or the norm, and not the state")
    energies, spacings = (basis @ along).T
    return basis, energies, spacings


def _roots_on_a_torus(sums: LatticeSums, tower: Tower, found: int) -> tuple[np.ndarray, str]:
    """Return the residuals of orthonormal sums on a small torus, which allows no fewer of them.

    Values of z are added until only the `found` sums are left, or two more take none away.
    """
    operators, frame = [sums.operators[k] for k in sums.kept], sums.coefficients(np.eye(sums.count))
    whole, rng = WholeState(sums.problem, sums.operators, sums.count), np.random.default_rng(0)
    rows, allowed = np.zeros((0, sums.count + 2)), list[int]()
    for torus, rate in tower_states(whole, tower):
        # Adding up random groups of amplitudes saves memory, and can only lose equations.
        places = rng.integers(4 * sums.count + 40, size=torus.length), np.arange(torus.length)
        sketch = sparse.csr_matrix((rng.standard_normal(torus.length), places))
        images = (sketch @ acted(torus, operator) for operator in operators)
        block = np.column_stack([sketch @ torus.state.ravel(), sketch @ rate, *images])
        rows = triangular_factor(np.vstack([rows, block.real, block.imag]))
        levels, actions = orthonormal(rows[:, :2]), rows[:, 2:] @ frame
        roots = right_singular(actions - levels @ (levels.T @ actions))[0]
        roots /= np.sqrt(torus.torus.size * (len(allowed) + 1))
        allowed.append(int(np.sum(roots <= CLEAR)))
        if allowed[-1] <= found or allowed[-3:] == allowed[-1:] * 3:
            break
    return roots, torus.name
