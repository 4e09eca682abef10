"""The operators that a user writes out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sparse

from symparent.errors import InputError, LimitError, located
from symparent.families.family import Basis, OperatorFamily, listed_supports
from symparent.formulas.parameters import as_written
from symparent.networks.network import Patch
from symparent.networks.tensor import Tensor, plain_number
from symparent.notation.expressions import factors_in, with_sites
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.fermion_matrices import require_even
from symparent.operators.products import adjoint, check_factor, support
from symparent.operators.spaces import spin_matrices
from symparent.operators.sums import OperatorSum, collect, moved, parse_expression
from symparent.operators.syntax import MAX_PRODUCTS, Tree, parse
from symparent.symmetry.generators import has_generators, without_generators

_ROUNDING = 1e-13  # a relative weight below this is zero


class Custom(OperatorFamily):
    name = "custom"
    options = ("operators",)
    takes_fermions = True

    def operators(self, patch: Patch, basis: Basis) -> list[OperatorSum[complex]]:
        operators = []
        for k, text in enumerate(basis.operators):
            with located(
                key="basis.operators" + (f".{basis.names[k]}" if basis.names else f"[{k}]")
            ):
                last = max(support(tuple(factors_in(text))), default=0)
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
                    if patch.network.is_fermionic:  # their signs depend on where they stand
                        written = parse_expression(with_sites(text, sites), patch.spaces)
                        operators.append(hermitian_operator(written, patch, text))
                        continue
                    plain = without_generators(text, patch.network, [patch.sites[i] for i in sites])
                    written = parse_expression(plain, [patch.spaces[i] for i in sites])
                    operators.append(hermitian_operator(moved(written, sites), patch, text))
        return [operator for operator in operators if operator]

    def exact_texts(self, basis: Basis) -> tuple[str, ...]:
        return basis.operators

    def in_plain_factors(self, patch: Patch, basis: Basis) -> Basis:
        if not any(map(has_generators, basis.operators)):
            return basis
        supports = listed_supports(patch, basis)
        placed = (with_sites(text, sites) for text in basis.operators for sites in supports)
        operators = tuple(without_generators(text, patch.network, patch.sites) for text in placed)
        return Basis(self.name, images=basis.images, operators=operators)

    def checked_as(self, patch: Patch, basis: Basis) -> Basis:
        """The checker reads no exp and no sum of fermions, so such a basis is not in a proof."""
        if patch.network.is_fermionic:
            return Basis("fermion")
        has_exponential = any(_has_exponential(parse(text)) for text in basis.operators)
        return Basis("general") if has_exponential else self.in_plain_factors(patch, basis)

    def count(self, patch: Patch, basis: Basis, real: bool = False) -> int:
        return len(basis.operators)

    def ladder(self, patch: Patch, basis: Basis) -> Iterator[Basis]:
        for count in range(len(basis.operators)):
            yield replace(
                basis, operators=basis.operators[: count + 1], names=basis.names[: count + 1]
            )

    def at_every_position(self, patch: Patch, basis: Basis) -> Basis:
        if not basis.images:
            return basis
        given, placed = set(), {}
        for k, text in enumerate(map(as_written, basis.operators)):
            name, used = basis.names[k] if basis.names else "", support(tuple(factors_in(text)))
            for sites in listed_supports(patch, basis):
                written = [sites[i] for i in used]
                given |= {(k, *(g[i] for i in written)) for g in patch.point_group}
                for shifted in _shifts(patch, written):
                    numbers = dict(zip(used, shifted, strict=True))
                    placed[k, *shifted] = name, with_sites(text, numbers)
        if placed.keys() <= given:
            return basis
        names, operators = zip(*dict.fromkeys(placed.values()), strict=True)
        names = names if basis.names else ()
        return replace(basis, operators=operators, names=names, supports=None, range=None)

    def advice(self, patch: Patch, basis: Basis, is_complex: bool) -> Iterator[str]:
        yield "add operators, or use a whole family"


def _has_exponential(tree: Tree) -> bool:
    return tree.has_operator and (tree.kind == "call" or any(map(_has_exponential, tree.children)))


def _shifts(patch: Patch, sites: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Yield the sites themselves, and then wherever a shift takes them within the patch."""
    yield tuple(sites)
    positions, slack = patch.positions, 1e-4 * np.ptp(patch.positions)
    for target in positions if sites else ():
        shifted = positions[list(sites)] + target - positions[sites[0]]
        distances = np.linalg.norm(shifted[:, None] - positions, axis=2)
        nearest = distances.argmin(axis=1).tolist()
        alike = all(patch.spaces[i] == patch.spaces[j] for i, j in zip(sites, nearest, strict=True))
        if alike and distances.min(axis=1).max() <= slack:
            yield tuple(nearest)


def hermitian_operator(
    operator: OperatorSum[complex], patch: Patch, text: str
) -> OperatorSum[complex]:
    """Check an operator against the patch, and reduce it to Heisenberg products if possible."""
    factors = {factor for product in operator for factor in product}
    for factor in factors:
        check_factor(factor, patch.spaces)
    if patch.network.is_fermionic:
        require_even(operator.items(), patch.spaces)
    spaces = {patch.spaces[site] for factor in factors for site in factor.sites}
    if all(f.about.su2 for f in factors) and all(s.has_spin and s.dimension == 2 for s in spaces):
        from symparent.algebra.reduction import reduce_expression

        operator = reduce_expression(operator)
    size = max(map(abs, operator.values()), default=0.0)
    conjugate = [(adjoint(product), weight.conjugate()) for product, weight in operator.items()]
    odd = collect([*operator.items(), *((p, -w) for p, w in conjugate)], _ROUNDING * size)
    if odd:
        (matrix,) = as_matrices(Coordinates.of([odd.items()], patch.dimensions))
        if np.linalg.norm(matrix.data) > 1e-11 * size:
            raise InputError(f"'{text}' is not Hermitian; add its Hermitian conjugate")
    return collect(((p, w / 2) for p, w in [*operator.items(), *conjugate]), _ROUNDING * size)


def matrix_text(matrix: Any, patch: Patch, supports: Sequence[Sequence[int]], number: int) -> str:
    """Return an expression for a matrix on the first sites of each support, site 0 first.

    Sites of two states get Pauli matrices, and the others E[a,b].
    """
    with located(key=f"operators[{number}]"):
        array = Tensor.of(matrix.toarray() if sparse.issparse(matrix) else matrix).values
        half = array.ndim // 2
        size = math.prod(array.shape[:half]) if array.shape[:half] == array.shape[half:] else 0
        shapes = {_leading([patch.dimensions[i] for i in sites], size) for sites in supports}
        if len(shapes) > 1 or math.prod(local := shapes.pop()) != size:
            raise InputError(
                f"an array of shape {list(array.shape)} is no square matrix on the first sites of "
                "each support; give an expression, or a matrix of that size and its `supports`"
            )
        square = array.reshape(size, size)
        if abs(square - square.conj().T).max() > 1e-12 * abs(square).max():
            raise InputError("the matrix is not Hermitian; add its Hermitian conjugate")
        tensor, letters = array.reshape(local * 2), []
        for site, d in enumerate(local):
            units = np.eye(d * d).reshape(-1, d, d)
            paulis = [np.eye(2), *(2 * spin_matrices(2)[axis] for axis in "xyz")]
            in_paulis = d == 2 and not patch.network.is_fermionic
            dual = np.conj(paulis) / 2 if in_paulis else units
            tensor = np.tensordot(tensor, dual, ([0, len(local) - site], [1, 2]))
            names = (f" E{site}[{a},{b}]" for a, b in np.ndindex(d, d))
            letters.append(["", *(f" {x}{site}" for x in "XYZ")] if in_paulis else list(names))
        used = np.argwhere(abs(tensor) > 1e-15 * abs(tensor).max())
        if len(used) > MAX_PRODUCTS:
            raise LimitError(f"has more than {MAX_PRODUCTS:,} products; use fewer sites")
    words = (
        f"({plain_number(tensor[*at])}){''.join(map(list.__getitem__, letters, at))}" for at in used
    )
    return " + ".join(words)


def _leading(dimensions: Sequence[int], size: int) -> tuple[int, ...]:
    """Return the fewest first sites that have `size` states, or more."""
    count = sum(math.prod(dimensions[:n]) < size for n in range(len(dimensions)))
    return tuple(dimensions[: max(count, 1)])
