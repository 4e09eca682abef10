"""The Hamiltonians of an eigenstate as the tables of `solve --json`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from symparent.hamiltonians.terms import Hamiltonian, per_cell
from symparent.notation.sums import operator_text
from symparent.operators.products import relabel, support
from symparent.operators.sums import OperatorSum
from symparent.reports.named import named_sum
from symparent.search.eigenstates.generators import Generator
from symparent.search.eigenstates.sums import LatticeSums

NOISE = 1e-11  # a relative coefficient of an exact solution that is rounding
_LISTED = 500


def energy_per_cell(sums: LatticeSums, coefficients: np.ndarray, energies: np.ndarray) -> float:
    point = sums.point(coefficients)
    energy = float(energies @ point + sums.traces[sums.kept] @ coefficients)
    return energy if abs(energy) > 1e-12 * np.linalg.norm(point) else 0.0


def solutions_table(
    sums: LatticeSums, found: Sequence[Generator], energies: np.ndarray
) -> dict[str, Any]:
    is_known = all(generator.local is not None for generator in found)
    return {
        "parameters": len(found),
        "lattice_parameters": len(found),
        "annihilators": sum(bool(generator.local) for generator in found) if is_known else None,
        "uniform": sum(generator.uniform for generator in found),
        "generators": [
            {"name": f"H{k}", **generator_table(sums, generator, energies)}
            for k, generator in enumerate(found[:_LISTED], 1)
        ],
    }


def generator_table(
    sums: LatticeSums, generator: Generator, energies: np.ndarray, digits: int = 15
) -> dict[str, Any]:
    written = Hamiltonian(sums.problem, sums.terms(generator.coefficients))
    text = operator_text(cell := per_cell(written).terms, NOISE, digits)
    entry = {
        "h": text,
        "per_cell": text,
        "energy": energy_per_cell(sums, generator.coefficients, energies),
    }
    entry["annihilator"] = generator.local
    if generator.uniform:
        entry["per_site"] = operator_text(_one_of_each(sums, cell), NOISE, digits)
    if named := named_sum(written):
        entry["couplings"] = {c.name: complex(c.value).real for c in named.couplings}
    return entry


def _one_of_each(sums: LatticeSums, cell: OperatorSum[complex]) -> OperatorSum[complex]:
    """Return one product for each shape, wherever in the cell it stands."""
    places = np.array(list(map(sums.problem.network.position, sums.sites)))
    first: dict[tuple, Any] = {}
    for product in sorted(cell, key=support):
        sites = sorted(support(product), key=lambda i: tuple(places[i].round(6)))
        shape = (places[sites] - places[sites[:1]]).round(6) + 0.0
        spelt = relabel(product, {site: k for k, site in enumerate(sites)})[1]
        first.setdefault((spelt, shape.tobytes()), product)
    return {product: cell[product] for product in first.values()}
