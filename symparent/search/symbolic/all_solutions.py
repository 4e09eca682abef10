"""The whole space of solutions of a family: h = a h_a + c h_c + ..., each a formula."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import sympy

from symparent.assess.patch_algebra import PatchAlgebra
from symparent.assess.validity import Conditions, relation_text, relations
from symparent.formulas import signs
from symparent.formulas.expressions import point_of, shown, symbol
from symparent.formulas.field import Element
from symparent.formulas.linear import Vector, combined, null_space, primitive
from symparent.hamiltonians.parametric import cell_sum, patch_sums, term_at
from symparent.hamiltonians.terms import FormulaTerm
from symparent.notation.sums import simplest_first, sum_text
from symparent.operators.lattice_sum import lattice_vectors
from symparent.operators.products import format_product, support
from symparent.operators.sums import OperatorSum
from symparent.reports.couplings import formula_couplings
from symparent.search.setup import Setup
from symparent.search.symbolic.couplings import annihilators, formula_terms
from symparent.search.symbolic.operators import Operator, expansion

_LETTERS = "abcdefhkmnpqrstuvwxy"
_MAX_IN_RANGE = 4
"""With no more weights than this, their range is given."""
_INDEPENDENT = 1e-9


def all_solutions(setup: Setup, alphabet: list[Operator]) -> dict[str, Any]:
    """Return the key `solutions`. The setup is at a generic point."""
    problem, patch = setup.problem, setup.patch
    operators, _ = expansion(alphabet, np.eye(patch.size), patch.dimensions) or ([], None)
    taken = {*problem.parameters, *setup.basis.names}
    letters = [letter for letter in _LETTERS if letter not in taken][:8]
    algebra = PatchAlgebra.of(
        patch,
        (o.formula for o in operators),
        written=[text for o in operators for text in o.texts],
        spare=list(map(symbol, letters)),
    )
    matrices = [algebra.matrix(operator.formula) for operator in operators]
    generators = list(map(primitive, annihilators(algebra, operators)))
    count = len(generators)
    names = letters[:count] if count <= len(letters) else [f"a_{k + 1}" for k in range(count)]
    result: dict[str, Any] = {"parameters": count}
    if count <= _MAX_IN_RANGE and (found := _conditions(algebra, matrices, generators, names)):
        if edges := _edges(found, generators, names, setup):
            generators, found = edges, _conditions(algebra, matrices, edges, names) or found
        result["range"] = {"inequalities": list(map(relation_text, relations([found])))}
    each = [formula_terms(operators, weights, setup.index) for weights in generators]
    on_patch = [patch_sums(terms, problem)[setup.index] for terms in each]
    sizes = Counter(max(len(support(product)) for product in h) for h in on_patch)
    couplings = [formula_couplings(terms, problem) for terms in each]
    result |= {
        "lattice_parameters": _lattice_rank(each, setup),
        "by_support": {str(size): n for size, n in sorted(sizes.items())},
        "complete": True,
        "generators": [
            {
                "name": name,
                "h": _written(h, setup),
                "per_cell": _written(cell_sum(terms, problem), setup),
                "couplings": {key: str(value) for key, value in named.items()},
            }
            for name, h, terms, named in zip(names, on_patch, each, couplings, strict=True)
        ],
    }
    result["named"] = bool(setup.basis.names)
    result["couplings"] = {
        key: _linear(names, [named.get(key, 0) for named in couplings])
        for key in dict.fromkeys(key for named in couplings for key in named)
    }
    return result


def _linear(names: Sequence[str], formulas: Sequence[sympy.Expr]) -> str:
    pairs = zip(names, formulas, strict=True)
    return str(sympy.Add(*(symbol(name) * formula for name, formula in pairs)))


def _conditions(
    algebra: PatchAlgebra, matrices: list[Vector], generators: list[Vector], names: Sequence[str]
) -> Conditions | None:
    letters = (algebra.field.of(symbol(name)) for name in names)
    weights = combined(zip(letters, generators, strict=True))
    return Conditions.of(algebra, combined((x, matrices[k]) for k, x in weights.items()))


def _edges(
    found: Conditions, generators: list[Vector], names: Sequence[str], setup: Setup
) -> list[Vector] | None:
    """Return generators that each have one eigenvalue, if there are as many as generators."""
    if [len(sums) for sums, _ in found.energies] != [1] * len(names):
        return None
    field, point = found.algebra.field, point_of(setup.problem.parameters)
    places = [field.variables.index(symbol(name)) for name in names]
    slopes = [
        [Element(field, level.above.derivative(k), level.below) for (level,), _ in found.energies]
        for k in places
    ]
    edges = []
    for others in combinations(range(len(names)), len(names) - 1):
        columns = ({j: slope[j] for j in others if slope[j]} for slope in slopes)
        shares, *more = null_space(columns, field)
        edge = combined((x, generators[k]) for k, x in shares.items())
        (slope,) = set(range(len(names))) - set(others)
        level = sum((x * slopes[k][slope] for k, x in shares.items()), field.zero)
        if more or not level:
            return None
        whole, k = primitive(edge), next(iter(edge))
        edges.append(
            combined([(signs.sign((level * whole[k] / edge[k]).formula, point) or 1, whole)])
        )
    return sorted(edges, key=lambda edge: sum(map(len, edge.values())))


def _lattice_rank(each: Sequence[Sequence[FormulaTerm]], setup: Setup) -> int:
    numbers = ([term_at(formula, setup.problem) for formula in terms] for terms in each)
    sums = [[(p, t.coefficient * w) for t in terms for p, w in t.weighted()] for terms in numbers]
    vectors = lattice_vectors(sums, setup.patch.sites, setup.patch.dimensions).toarray()
    sizes = np.array([max(abs(weight) for _, weight in products) for products in sums])
    return int(np.linalg.matrix_rank(vectors / sizes[:, None], _INDEPENDENT))


def _written(operator: OperatorSum[sympy.Expr], setup: Setup) -> str:
    values = setup.problem.parameters
    return sum_text(
        (shown(operator[p], values), format_product(p)) for p in simplest_first(operator)
    )
