"""The whole space of solutions: h = a h_a + b h_b + ..., and where that is a parent term."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from symparent.algebra.products import exact_form
from symparent.hamiltonians.hamiltonian import Term
from symparent.hamiltonians.readable import format_number, simple_fraction
from symparent.hamiltonians.translates import Translates
from symparent.operators.products import Expression, Product, collect, format_product, support
from symparent.parent.lattice_norm import lattice_vectors
from symparent.parent.setup import Setup
from symparent.solvers.family import operator_norms
from symparent.solvers.margin import best_margin
from symparent.solvers.presolve import NullSpace
from symparent.solvers.ranges import inequalities, intervals
from symparent.solvers.rank import row_space

_LETTERS = "abcdefgh"
"""With no more parameters than letters, their range is given."""
_STORED_PRODUCTS = 2000
_SHOWN_CHARACTERS = 400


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
            generators[name], stored = _terms(setup, column), stored + length
    result["complete"] = len(generators) == count
    precision = max(1e-11, setup.image.precision.fraction)
    translates = Translates(setup.patch.sites)
    cells = {name: _per_cell(setup, terms, translates) for name, terms in generators.items()}
    result["generators"] = [
        {
            "name": name,
            "h": _written(collect(_products(terms)), precision),
            "per_cell": _written(cells[name], precision),
        }
        for name, terms in generators.items()
    ]
    if result["complete"] and count <= len(_LETTERS):
        result["latex"] = sympy.latex(_symbolic(cells, precision), order="none")
    return result


def _echelon(setup: Setup, space: NullSpace, cut: float) -> tuple[np.ndarray, list[int]]:
    """Columns of weights on the null space, and the most sites that each acts on, fewest first.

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
    """How many solutions stay independent once their translates are summed."""
    kept = space.span.kept
    vectors = lattice_vectors([setup.orbits[k].weighted() for k in kept], setup.patch)
    columns = space.span.coefficients(space.points)[kept]
    squares = np.linalg.eigvalsh(columns.T @ ((vectors @ vectors.T) @ columns))
    return int((squares > max(1e-11, cut**2) * squares[-1]).sum())


def _with_range(
    setup: Setup, space: NullSpace, weights: np.ndarray, names: list[str], cut: float
) -> tuple[np.ndarray, dict[str, Any]]:
    """Where it can be done, the parameters are changed so that each must just be positive."""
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
    """Each column scaled to +-1 on its simplest operator but the identity; the simplest first."""
    order = np.argsort(setup.levels, kind="stable")[1:]
    columns = _coefficients(space, weights, cut)[order]
    scales = np.array([abs(column[column != 0][0]) for column in columns.T])
    ranking = np.lexsort(abs(columns / scales).round(8))
    return (weights / scales)[:, ranking]


def _inequality(facet: np.ndarray, names: list[str], cut: float) -> str:
    used = np.flatnonzero(abs(facet) > cut * abs(facet).max())
    return _sum([(facet[k] / abs(facet[used[0]]), names[k]) for k in used], cut / 10) + " > 0"


def _terms(setup: Setup, column: np.ndarray) -> tuple[Term, ...]:
    return tuple(
        Term(float(column[k]), setup.orbits[k].products, setup.orbits[k].weights, setup.index)
        for k in np.flatnonzero(column)
    )


def _products(terms: tuple[Term, ...]) -> list[tuple[Product, complex]]:
    return [(p, term.coefficient * weight) for term in terms for p, weight in term.weighted()]


def _per_cell(setup: Setup, terms: tuple[Term, ...], translates: Translates) -> Expression:
    sites = setup.patch.sites
    pairs = [(translates.representative(p, sites), w) for p, w in _products(terms)]
    size = max(abs(weight) for _, weight in pairs)
    return collect(((p, sign * weight) for (sign, p), weight in pairs), 1e-11 * size)


def _number(value: complex, precision: float) -> Fraction | float | complex:
    if abs(value.imag) > precision * abs(value):
        return complex(value.real if abs(value.real) > precision * abs(value) else 0, value.imag)
    return simple_fraction(float(value.real), precision) or float(value.real)


def _sum(parts: list[tuple[complex, str]], precision: float) -> str:
    words = []
    for value, body in parts:
        text = format_number(_number(value, precision), 15)
        sign, size = ("-", text[1:]) if text[0] == "-" else ("+", text)
        words.append(f"{sign} " + " ".join([size] * (size != "1" or not body) + [body]).strip())
    return " ".join(words).removeprefix("+ ") or "0"


def _in_order(products: Any) -> list[Product]:
    return sorted(products, key=lambda p: (not p, len(support(p)), len(p), support(p), p))


def _written(operator: Expression, precision: float) -> str:
    """In the operator syntax."""
    parts = [(operator[p], format_product(p) if p else "") for p in _in_order(operator)]
    return _sum(parts, precision)


def _symbolic(cells: dict[str, Expression], precision: float) -> sympy.Expr:
    """The Hamiltonian per cell, with each coupling a linear form in the parameters."""

    def coupling(product: Product) -> sympy.Expr:
        own = ((name, cell[product]) for name, cell in cells.items() if product in cell)
        return sympy.Add(*(sympy.Symbol(name) * _number(value, precision) for name, value in own))

    return exact_form((p, coupling(p)) for p in _in_order(set().union(*cells.values())))


def solutions_text(solutions: dict[str, Any]) -> str:
    count, lattice = solutions["parameters"], solutions["lattice_parameters"]
    head = f"all solutions: {count:,} parameter{'s' * (count > 1)}, the overall scale included"
    lines = [head + (f"; {lattice:,} left when translates are summed" if lattice < count else "")]
    if len(solutions["by_support"]) > 1:
        sizes = "   ".join(f"{k}: {n:,}" for k, n in solutions["by_support"].items())
        lines.append(f"parameters by sites acted on:  {sizes}")
    short = [g for g in solutions["generators"] if len(g["h"]) <= _SHOWN_CHARACTERS]
    shown = short[: len(_LETTERS)]
    if shown:
        total = " + ".join(f"{g['name']} h_{g['name']}" for g in shown)
        lines.append(f"h = {total}{' + ...' * (len(shown) < count)}, with")
    for generator in shown:
        lines += _wrapped(f"  h_{generator['name']} = ", generator["h"])
        if generator["per_cell"] != generator["h"]:
            lines += _wrapped("    per cell: ", generator["per_cell"])
    lines += _range_lines(solutions.get("range", {}))
    if len(shown) < len(solutions["generators"]):
        stored = "all" if solutions["complete"] else len(solutions["generators"])
        lines.append(f"--json and the saved file list {stored} of the generators")
    return "\n".join(lines)


def _wrapped(head: str, text: str) -> list[str]:
    # Lines break only before a sign.
    glued = text.replace(" ", "~").replace("~+~", " +~").replace("~-~", " -~")
    lines = textwrap.wrap(
        glued,
        100,
        initial_indent=head,
        subsequent_indent=" " * len(head),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("~", " ") for line in lines]


def _range_lines(allowed: dict[str, Any]) -> list[str]:
    if "inequalities" in allowed:
        listed = allowed["inequalities"]
        if len(line := "h is a parent term exactly when " + ", ".join(listed)) <= 100:
            return [line]
        more = [f"  and {len(listed) - 20:,} more, in --json"] * (len(listed) > 20)
        return ["h is a parent term exactly when", *(f"  {text}" for text in listed[:20]), *more]
    if "intervals" not in allowed:
        return ["all are zero on the image; the parent terms among them form an open convex cone"]
    lines = [
        "the parent terms form a convex cone; the values below have the best margin. One parameter",
        "at a time may move within its interval, and any positive sum of such points is allowed",
    ]
    for name, (low, high) in allowed["intervals"].items():
        ends = (
            f"{-math.inf if low is None else low:.6g} to {math.inf if high is None else high:.6g}"
        )
        lines.append(f"  {name} = {allowed['centre'][name]:<14.6g}{ends}")
    return lines
