"""The operators that a user writes out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from symparent.bases.supports import listed_supports
from symparent.errors import InputError, located
from symparent.networks.patch import Patch
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.expressions import parse_expression
from symparent.operators.products import (
    SU2_KINDS,
    Expression,
    adjoint,
    check_factor,
    collect,
    relabel,
)
from symparent.problems.problem import Basis


def moved(operator: Expression, sites: Sequence[int] | Mapping[int, int]) -> Expression:
    """`operator` with site i moved to sites[i]."""
    pairs = ((relabel(product, sites), weight) for product, weight in operator.items())
    return collect((product, sign * weight) for (sign, product), weight in pairs)


def custom_family(patch: Patch, basis: Basis) -> list[Expression]:
    """Each expression on each listed support. Images are left to the caller."""
    operators = []
    for k, text in enumerate(basis.operators):
        with located(key=f"basis.operators[{k}]"):
            written = parse_expression(text)
            last = max((i for p in written for f in p for i in f.sites), default=0)
            for sites in listed_supports(patch, basis):
                if last >= len(sites):
                    where = (
                        "the patch"
                        if len(sites) == len(patch.sites)
                        else f"the support {list(sites)}"
                    )
                    raise InputError(
                        f"'{text}' names site {last}, but sites are counted within {where}; "
                        f"use 0 to {len(sites) - 1}"
                    )
                operators.append(hermitian_operator(moved(written, sites), patch, text))
    return [operator for operator in operators if operator]


def hermitian_operator(operator: Expression, patch: Patch, text: str) -> Expression:
    """Checked against the patch, and reduced to Heisenberg products where the algebra applies."""
    factors = {factor for product in operator for factor in product}
    for factor in factors:
        check_factor(factor, patch.spaces)
    spaces = {patch.spaces[site] for factor in factors for site in factor.sites}
    if all(f.kind in SU2_KINDS for f in factors) and all(
        s.has_spin and s.dimension == 2 for s in spaces
    ):
        from symparent.algebra.reduction import reduce_expression

        operator = reduce_expression(operator)
    size = max(map(abs, operator.values()), default=0.0)
    conjugate = [(adjoint(product), weight.conjugate()) for product, weight in operator.items()]
    odd = collect([*operator.items(), *((p, -w) for p, w in conjugate)], 1e-13 * size)
    if odd:
        (matrix,) = as_matrices(Coordinates.of([odd.items()], patch.dimensions))
        if np.linalg.norm(matrix.data) > 1e-11 * size:
            raise InputError(f"'{text}' is not Hermitian; add its Hermitian conjugate")
    return collect(((p, w / 2) for p, w in [*operator.items(), *conjugate]), 1e-13 * size)
