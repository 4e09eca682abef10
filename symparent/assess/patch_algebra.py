"""A patch of a family in exact formulas: its image, and the matrices of operators."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from symparent.errors import InputError, LimitError, located
from symparent.exact.matrices import product_entries
from symparent.formulas.contraction import MAX_ENTRIES, contracted
from symparent.formulas.expressions import divisors, formula_of
from symparent.formulas.field import Field
from symparent.formulas.linear import Vector, combined, independent, primitive, times
from symparent.formulas.parameters import as_written, degree
from symparent.networks.einsum import leg_labels, physical_leg
from symparent.networks.network import Patch
from symparent.networks.tensor import Index, Tensor, plain_number, rounded_digits
from symparent.operators.products import Product
from symparent.operators.sums import OperatorSum
from symparent.operators.syntax import Tree, parse

MAX_STATES = 1024
"""The most states of a patch on which formulas are found in a basis."""
MAX_SPARSE_STATES = 2**14
MAX_DEGREE = 40
MAX_MONOMIALS = 1000
"""The largest formula in a problem that is solved in formulas."""


def require_small(patch: Patch, is_sparse: bool = False) -> None:
    """Refuse a large patch. Terms that are sparse need no dense matrix, and may have a larger."""
    if is_sparse and patch.size <= MAX_SPARSE_STATES:
        return
    entries = patch.size * math.prod(patch.open_bonds.values())
    if patch.size > MAX_STATES or entries > MAX_ENTRIES:
        raise LimitError(
            f"formulas are found for up to {MAX_STATES:,} states, and {MAX_ENTRIES:,} with the "
            f"open bonds, and this patch has {patch.size:,} and {entries:,}; solve at single "
            "values with --set",
            key="patch",
        )


def checked_text(text: str) -> str:
    """Return a formula of the problem, unless it is rounded or too large."""
    if rounded_digits(text):
        raise InputError(
            f"'{text:.60}' is a rounded number, and no formula follows from it; write it with "
            'fractions and square roots, such as "sqrt(2)/2"'
        )
    if degree(tree := parse(text)) > MAX_DEGREE or _monomials(tree) > MAX_MONOMIALS:
        raise LimitError(
            f"'{text:.60}' is past the limit for --symbolic, which is a degree of {MAX_DEGREE} and "
            f"{MAX_MONOMIALS:,} monomials; simplify it"
        )
    return text


def _monomials(tree: Tree) -> float:
    """Return a bound on the monomials of a formula that is multiplied out."""
    if not (power := degree(tree)):
        return 1
    parts = list(map(_monomials, tree.children))
    if tree.kind == "power" and not degree(tree.children[1]):
        return math.comb(int(parts[0]) + (n := math.ceil(power / degree(tree.children[0]))) - 1, n)
    bound = math.prod(parts) if tree.kind == "product" else sum(parts)
    return max(1, min(bound, math.comb(math.ceil(power) + len(names := _names(tree)), len(names))))


def _names(tree: Tree) -> set[str]:
    return {tree.text} if tree.kind == "name" else set().union(*map(_names, tree.children))


def tensor_formulas(tensor: Tensor) -> dict[Index, sympy.Expr]:
    texts = {
        i: str(plain_number(tensor.values[i])) for i in zip(*tensor.values.nonzero(), strict=True)
    }
    texts |= {index: as_written(text) for index, text in tensor.literals.items()}
    return {index: formula_of(checked_text(text)) for index, text in texts.items()}


def written_divisors(patch: Patch, operators: Iterable[str]) -> list[sympy.Expr]:
    """Return the formulas that the tensors and the operators divide by, as they are written."""
    tensors = patch.network.tensors.values()
    entries = (as_written(text) for tensor in tensors for text in tensor.literals.values())
    return [x for text in (*entries, *operators) for x in divisors(text) if x.free_symbols]


@dataclass(frozen=True, eq=False)
class PatchAlgebra:
    """The `patch` over a `field` that holds its tensors and its operators."""

    patch: Patch
    field: Field
    divisors: list[sympy.Expr]

    @classmethod
    def of(
        cls,
        patch: Patch,
        operators: Iterable[OperatorSum[sympy.Expr]] = (),
        *,
        numbers: Iterable[sympy.Expr] = (),
        written: Iterable[str] = (),
        spare: Sequence[sympy.Symbol] = (),
    ) -> PatchAlgebra:
        """Return the algebra for these operators and `numbers`, with `spare` symbols.

        `written` has the operators' text, whose divisors count as poles.
        """
        below = written_divisors(patch, written)
        formulas = [*below, *numbers]
        for name in dict.fromkeys(patch.network.nodes[node.name].tensor for node in patch.nodes):
            with located(key=f"tensors.{name}"):
                formulas += tensor_formulas(patch.network.tensors[name]).values()
        for product, weight in (pair for operator in operators for pair in operator.items()):
            roots = {root for root, _ in product_entries(product, patch.dimensions)[0]}
            formulas += [weight, *map(sympy.sqrt, roots)]
        return cls(patch, Field(dict.fromkeys(formulas), [*spare, sympy.Dummy()]), below)

    def entries(self, node: str) -> Vector:
        formulas = tensor_formulas(self.patch.network.tensor(node))
        return {index: x for index, formula in formulas.items() if (x := self.field.of(formula))}

    @cached_property
    def states(self) -> list[Vector]:
        """Return the state of the sites for each state of the open bonds."""
        patch, rows = self.patch, defaultdict[tuple, Vector](dict)
        tensors = [(self.entries(n.name), leg_labels(patch.network, n)) for n in patch.nodes]
        output, bonds = [*patch.open_bonds, *map(physical_leg, patch.sites)], len(patch.open_bonds)
        for index, entry in sorted(contracted(tensors, output).items()):
            rows[index[:bonds]][int(np.ravel_multi_index(index[bonds:], patch.dimensions))] = entry
        return list(rows.values())

    @cached_property
    def image(self) -> list[Vector]:
        return list(map(primitive, independent(sorted(self.states, key=len), self.field)))

    def matrix(self, operator: OperatorSum[sympy.Expr]) -> Vector:
        pairs = operator.items()
        return combined((self.field.of(weight), self._product(p)) for p, weight in pairs)

    def _product(self, product: Product) -> Vector:
        entries, below = product_entries(product, self.patch.dimensions)
        return combined(
            (
                self.field.of(sympy.sqrt(root) * sympy.Rational(value, below)),
                {divmod(place, self.patch.size): self.field.one for place in places.tolist()},
            )
            for (root, value), places in entries.items()
        )

    def action(self, matrix: Vector, vectors: Sequence[Vector]) -> Vector:
        return {
            (k, i): x for k, vector in enumerate(vectors) for i, x in times(matrix, vector).items()
        }


def on_the_patch(
    vectors: Iterable[Vector], sites: Sequence[int], dimensions: Sequence[int]
) -> list[Vector]:
    """Return each vector on `sites` beside each state of the others, by the number of a state."""
    placed = (whole for vector in vectors for whole in embedded(vector, sites, dimensions))
    return [{int(np.ravel_multi_index(s, dimensions)): x for s, x in v.items()} for v in placed]


def embedded(vector: Vector, sites: Sequence[int], dimensions: Sequence[int]) -> Iterator[Vector]:
    """Yield the vector on `sites` beside each state of the other sites."""
    order = np.argsort([*sites, *(i for i in range(len(dimensions)) if i not in sites)])
    for rest in np.ndindex(*(d for i, d in enumerate(dimensions) if i not in sites)):
        yield {tuple((*state, *rest)[k] for k in order): x for state, x in vector.items()}
