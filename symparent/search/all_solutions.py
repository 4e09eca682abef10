"""The whole space of solutions: h = a h_a + b h_b + ..., and where that is a parent term."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from symparent.algebra.products import exact_form
from symparent.hamiltonians.terms import Hamiltonian
from symparent.notation.numbers import format_number, recognised
from symparent.notation.roots import closed_form
from symparent.notation.sums import operator_text, simplest_first, sum_text
from symparent.operators.lattice_sum import LatticeSum, Translates, lattice_vectors
from symparent.operators.products import Product
from symparent.operators.sums import OperatorSum, collect
from symparent.reports.named import named_sum
from symparent.search.setup import Setup
from symparent.solvers.margin import best_margin
from symparent.solvers.presolve import NullSpace
from symparent.solvers.ranges import inequalities, intervals
from symparent.solvers.rank import row_space
from symparent.solvers.sub_basis import operator_norms

_LETTERS = "abcdefgh"
"""With no more parameters than letters, their range is given."""
_STORED_PRODUCTS = 2000


def all_solutions(setup: Setup, space: NullSpace) -> dict[str, Any]:
    """The keys are described in docs/choosing.md. The null space must hold a parent term."""
    cut = 10 * setup.image.precision.zero
    weights, sites = _echelon(setup, space, cut)
    count = len(sites)
    result: dict[str, Any] = {
        "parameters": count,
        "lattice_parameters": _lattice_rank(setup, space, cut),
        "by_support": {str(k): n for k, n in sorted(Counter(sites).items())},
    }
    names = [f"a{k + 1}" for k in range(count)]
    if count <= len(_LETTERS):
        names = list(_LETTERS[:count])
        weights, result["range"] = _with_range(setup, space, weights, names, cut)
    columns, stored = _coefficients(space, weights, cut), 0
    lengths = np.array([len(orbit.products) for orbit in setup.orbits])
    generators = {}
    for name, column in zip(names, columns.T, strict=True):
        if stored + (length := lengths @ (column != 0)) <= _STORED_PRODUCTS:
            generators[name], stored = list(setup.products(column)), stored + length
    result["complete"] = len(generators) == count
    precision = max(1e-11, setup.image.precision.fraction)
    translates = Translates(setup.patch.sites)
    cells = {
        name: LatticeSum.of([(setup.patch.sites, terms)], translates).terms
        for name, terms in generators.items()
    }
    result["generators"] = [
        {
            "name": name,
            "h": operator_text(collect(terms), precision),
            "per_cell": operator_text(cells[name], precision),
        }
        for name, terms in generators.items()
    ]
    if result["complete"] and count <= len(_LETTERS):
        result |= _in_named_couplings(
            setup, dict(zip(names, columns.T, strict=True)), space, weights
        )
        result["latex"] = sympy.latex(_symbolic(cells, precision), order="none")
    return result


def _in_named_couplings(
    setup: Setup, generators: dict[str, np.ndarray], space: NullSpace, weights: np.ndarray
) -> dict[str, Any]:
    """Return the user's couplings in the weights and, if those decide the weights, their range."""
    problem = replace(setup.problem, patches=(setup.patch,), bases=(setup.basis,))
    tables = []
    for column in generators.values():
        terms = tuple(replace(term, patch=0) for term in setup.terms(column))
        if (named := named_sum(Hamiltonian(problem, terms))) is None:
            return {}
        tables.append({each.name: complex(each.value).real for each in named.couplings})
    names = list(dict.fromkeys(name for table in tables for name in table))
    values = np.array([[table.get(name, 0.0) for table in tables] for name in names])
    cut = 10 * setup.image.precision.zero
    found: dict[str, Any] = {
        "couplings": {
            name: _linear(row, list(generators), cut)
            for name, row in zip(names, values, strict=True)
        }
    }
    free = sorted(row_space(values, cut * abs(values).max(), -np.arange(len(names))).kept)
    best = best_margin(space.cone, space.blocks()).weights
    facets = inequalities(space.cone, space.blocks(), best, cut)
    if len(free) == len(generators) and facets is not None:
        rows = facets @ weights @ np.linalg.inv(values[free])
        inside = values[free] @ np.linalg.solve(weights, best)
        fixed = np.linalg.solve(values[free].T, values.T).T
        chosen = [names[k] for k in free]
        found["named_range"] = _ranges(rows, chosen, inside, cut) + [
            f"{name} = {_linear(row, chosen, cut)}"
            for name, row in zip(names, fixed, strict=True)
            if name not in chosen
        ]
    return found


def _ranges(facets: np.ndarray, names: list[str], inside: np.ndarray, cut: float) -> list[str]:
    """Return the inequalities, as an interval of the ratio if there are two couplings."""
    if len(names) == 2 and facets[0, 1] * facets[1, 1] < -cut * abs(facets).max() ** 2:
        low, high = (
            format_number(closed_form(x, cut / 10)) for x in sorted(-facets[:, 0] / facets[:, 1])
        )
        sign = ">" if inside[0] > 0 else "<"
        return [f"{names[0]} {sign} 0", f"{low} < {names[1]}/{names[0]} < {high}"]
    return [_inequality(facet, names, cut) for facet in facets]


def _linear(row: np.ndarray, names: list[str], cut: float) -> str:
    used = np.flatnonzero(abs(row) > cut)
    return sum_text((closed_form(row[k], cut / 10), names[k]) for k in used)


def _echelon(setup: Setup, space: NullSpace, cut: float) -> tuple[np.ndarray, list[int]]:
    """Return columns of weights on the null space, and the most sites that each acts on, fewest
    first.

    Each has the coefficient 1 on its most complex operator, which no other uses.
    """
    norms = operator_norms(space)
    columns = norms[:, None] * space.span.coefficients(space.points)
    free = row_space(columns, 100 * cut * abs(columns).max(), -setup.levels).kept
    if len(free) < space.dimension:
        free = row_space(columns, 0.0).kept
    free = np.array(sorted(free, key=lambda k: (setup.levels[k], k)))
    weights = np.linalg.inv(columns[free]) * norms[free]
    sizes = np.array([orbit.complexity[0] for orbit in setup.orbits])
    return weights, [int(sizes[c != 0].max()) for c in _coefficients(space, weights, cut).T]


def _coefficients(space: NullSpace, weights: np.ndarray, cut: float) -> np.ndarray:
    columns = space.span.coefficients(space.points @ weights)
    sizes = abs(columns) * operator_norms(space)[:, None]
    return np.where(sizes > cut * sizes.max(axis=0), columns, 0.0)


def _lattice_rank(setup: Setup, space: NullSpace, cut: float) -> int:
    """Return how many solutions stay independent once their translates are summed."""
    kept = space.span.kept
    vectors = lattice_vectors(
        [setup.orbits[k].weighted() for k in kept], setup.patch.sites, setup.patch.dimensions
    )
    columns = space.span.coefficients(space.points)[kept]
    squares = np.linalg.eigvalsh(columns.T @ ((vectors @ vectors.T) @ columns))
    return int((squares > max(1e-11, cut**2) * squares[-1]).sum())


def _with_range(
    setup: Setup, space: NullSpace, weights: np.ndarray, names: list[str], cut: float
) -> tuple[np.ndarray, dict[str, Any]]:
    """Change the parameters, where it can be done, so that each must just be positive."""
    cone, blocks = space.cone, space.blocks()
    best = best_margin(cone, blocks).weights
    facets = inequalities(cone, blocks, best, cut)
    if facets is not None and len(facets) == len(names):
        edges = _in_standard_form(setup, space, np.linalg.inv(facets), cut)
        return edges, {"inequalities": [f"{name} > 0" for name in names]}
    if facets is not None:
        written = (_inequality(facet, names, cut) for facet in facets @ weights)
        return weights, {"inequalities": sorted(written, key=lambda text: (len(text), text))}
    inside = np.linalg.solve(weights, best)
    spans = intervals(cone, weights.T @ blocks, inside)
    return weights, {
        "centre": dict(zip(names, inside.tolist(), strict=True)),
        "intervals": {
            name: [end if math.isfinite(end) else None for end in span]
            for name, span in zip(names, spans, strict=True)
        },
    }


def _in_standard_form(
    setup: Setup, space: NullSpace, weights: np.ndarray, cut: float
) -> np.ndarray:
    """Scale each column to +-1 on its simplest operator but 1, and put the simplest first."""
    order = np.argsort(setup.levels, kind="stable")[1:]
    columns = _coefficients(space, weights, cut)[order]
    scales = np.array([abs(column[column != 0][0]) for column in columns.T])
    ranking = np.lexsort(abs(columns / scales).round(8))
    return (weights / scales)[:, ranking]


def _inequality(facet: np.ndarray, names: list[str], cut: float) -> str:
    used = np.flatnonzero(abs(facet) > cut * abs(facet).max())
    return (
        sum_text(
            ((recognised(facet[k] / abs(facet[used[0]]), cut / 10), names[k]) for k in used), 15
        )
        + " > 0"
    )


def _symbolic(cells: dict[str, OperatorSum[complex]], precision: float) -> sympy.Expr:
    """Return the Hamiltonian per cell, with each coupling a linear form in the parameters."""

    def coupling(product: Product) -> sympy.Expr:
        by_name = ((name, cell[product]) for name, cell in cells.items() if product in cell)
        return sympy.Add(
            *(sympy.Symbol(name) * recognised(value, precision) for name, value in by_name)
        )

    return exact_form((p, coupling(p)) for p in simplest_first(set().union(*cells.values())))
