"""The term h of a patch as a table that defines it in full: a group, and one row per orbit."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from symparent.geometry.point_group import Permutation, compose
from symparent.hamiltonians.terms import patch_products
from symparent.notation.numbers import Number, simple_fraction
from symparent.operators.products import Product, canonical, relabel
from symparent.operators.sums import OperatorSum
from symparent.reports.hamiltonian import ParentHamiltonian


@dataclass(frozen=True)
class Row:
    """`coefficient` times the sum of the `count` distinct images of `product`."""

    coefficient: Number
    product: Product
    count: int


@dataclass(frozen=True)
class OrbitTable:
    """`rows` fall in weight, the size of the coefficient. `generators` make the images."""

    generators: tuple[Permutation, ...]
    rows: tuple[Row, ...]


def patch_expression(hamiltonian: ParentHamiltonian, patch: int) -> OperatorSum[complex]:
    """Return h with each product once, in its canonical spelling."""
    total: OperatorSum[complex] = defaultdict(complex)
    for product, weight in patch_products(hamiltonian, patch):
        sign, spelling = canonical(product)
        total[spelling] += sign * weight
    return {product: value for product, value in total.items() if value}


def orbit_table(hamiltonian: ParentHamiltonian, patch: int) -> OrbitTable:
    """The file does not say which group made its terms, so we take the one that keeps h."""
    h = patch_expression(hamiltonian, patch)
    identity, *others = hamiltonian.problem.patches[patch].point_group
    group, generators = {identity}, []
    for element in others:
        if element not in group and _keeps(h, element):
            generators.append(element)
            while new := {compose(g, other) for g in generators for other in group} - group:
                group |= new
    rows, seen = [], set()
    for product, value in h.items():
        if product not in seen:
            images = {relabel(product, element)[1] for element in group}
            seen |= images
            number = value if value.imag else simple_fraction(value.real) or value.real
            rows.append(Row(number, product, len(images)))
    # Rounded, so that equal weights come in the same order on every machine.
    rows.sort(key=lambda row: (-float(f"{abs(complex(row.coefficient)):.9e}"), row.product))
    return OrbitTable(tuple(generators), tuple(rows))


def _keeps(h: OperatorSum[complex], element: Permutation) -> bool:
    for product, value in h.items():
        sign, image = relabel(product, element)
        if abs(sign * h.get(image, 0) - value) > 1e-13 * abs(value):
            return False
    return True
