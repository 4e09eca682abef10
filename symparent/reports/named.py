"""The couplings J = ..., K = ... of a Hamiltonian whose basis names its operators."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symparent.families.family import image_moves, listed_supports
from symparent.hamiltonians.terms import Hamiltonian, numbered_sites, patch_products
from symparent.notation.expressions import factors_in, with_sites
from symparent.notation.numbers import Number
from symparent.notation.roots import known_number
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.lattice_sum import lattice_vectors
from symparent.operators.products import Factor
from symparent.operators.sums import moved, parse_expression
from symparent.symmetry.generators import without_generators

_INDEPENDENT = 1e-9  # the relative distance of an operator from the span of those before it


class Coupling(NamedTuple):
    """H holds `value` times the lattice sum of each of `texts`, as the user wrote them."""

    name: str
    value: Number
    texts: list[str]


class NamedSum(NamedTuple):
    couplings: list[Coupling]
    constant: Number

    @property
    def factors(self) -> list[Factor]:
        return [f for c in self.couplings for text in c.texts for f in factors_in(text)]


def named_sum(hamiltonian: Hamiltonian) -> NamedSum | None:
    """Return H in the named operators, or None if there are none or H is not their sum.

    Images of an operator that come with another coefficient are called J', J'' and so on.
    """
    problem, sites = hamiltonian.problem, numbered_sites(hamiltonian.problem)
    if hamiltonian.ends or not all(basis.names for basis in problem.bases):
        return None
    if hamiltonian.formulas:
        return _in_formulas(hamiltonian)
    spaces = [problem.network.space(site.name) for site in sites]
    dimensions = tuple(space.dimension for space in spaces)
    placed: dict[tuple[str, str], None] = {}
    h = []
    for k, (patch, basis) in enumerate(zip(problem.patches, problem.bases, strict=True)):
        numbers = list(map(sites.index, patch.sites))
        h += [t for p, c in patch_products(hamiltonian, k) for t in moved({p: c}, numbers).items()]
        for name, text in zip(basis.names, basis.operators, strict=True):
            for g in image_moves(patch, basis):
                for support in listed_supports(patch, basis):
                    placed[name, with_sites(text, [numbers[g[i]] for i in support])] = None
    plain = (without_generators(text, problem.network, sites) for _, text in placed)
    operators = [h, *(list(parse_expression(text, spaces).items()) for text in plain)]
    target, *rows = lattice_vectors(operators, sites, dimensions).toarray()
    kept = _independent(rows)
    weights = np.linalg.lstsq(np.transpose([rows[k] for k in kept]), target)[0] if kept else []
    precision, size = hamiltonian.precision.fraction, np.linalg.norm(target)
    rest = target - sum(w * rows[k] for k, w in zip(kept, weights, strict=True))
    if not kept or np.linalg.norm(rest) > 100 * precision * size:
        return None
    traces = as_matrices(Coordinates.of(operators, dimensions))[0][:, 0].toarray().ravel().real
    constant = traces[0] - traces[1:][kept] @ weights
    found: dict[str, list[Coupling]] = {name: [] for name, _ in placed}
    for k, weight in zip(kept, weights, strict=True):
        (name, text), noise = list(placed)[k], precision * size / np.linalg.norm(rows[k])
        same = [c for c in found[name] if abs(c.value - weight) <= noise]
        if same:
            same[0].texts.append(text)
        elif abs(weight) > noise:
            value = known_number(weight, precision)
            found[name].append(Coupling(name + "'" * len(found[name]), value, [text]))
    couplings = [c for name, listed in found.items() for c in listed or [Coupling(name, 0.0, [])]]
    return NamedSum(
        couplings, known_number(constant * (abs(constant) > precision * size), precision)
    )


def _in_formulas(hamiltonian: Hamiltonian) -> NamedSum | None:
    from symparent.formulas.expressions import shown
    from symparent.reports.couplings import named_couplings

    if not (found := named_couplings(hamiltonian.formulas, hamiltonian.problem)):
        return None
    values = hamiltonian.problem.parameters
    couplings = [Coupling(name, shown(x, values), texts) for name, x, texts in found[0]]
    return NamedSum(couplings, shown(found[1], values))


def _independent(rows: list[np.ndarray]) -> list[int]:
    """Return the first rows that span all, which leaves out translates."""
    kept, basis = [], np.zeros((0, len(rows[0])))
    for k, row in enumerate(rows):
        rest = row - (basis @ row) @ basis
        rest -= (basis @ rest) @ basis
        if np.linalg.norm(rest) > _INDEPENDENT * np.linalg.norm(row):
            kept.append(k)
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return kept
