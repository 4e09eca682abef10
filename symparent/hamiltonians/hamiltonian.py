"""A parent Hamiltonian as a list of terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from symparent.linalg.precision import Precision
from symparent.networks.contraction import patch_image
from symparent.networks.gauge import balanced
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import Product
from symparent.problems.problem import Problem
from symparent.runtime.files import PathLike

if TYPE_CHECKING:
    import scipy.sparse

STATUSES = {
    "exact": "exact parent Hamiltonian",
    "approximate": "parent Hamiltonian, exact only to the problem's tolerance",
    "fit": "best fit, not a parent Hamiltonian",
    "semidefinite": "semidefinite term, not known to be a parent Hamiltonian",
}
"""What a Hamiltonian can be, and the words that every output labels it with."""


@dataclass(frozen=True)
class Term:
    """One symmetry orbit: `coefficient` times the sum of `products`, each times its weight."""

    coefficient: float
    products: tuple[Product, ...]
    weights: tuple[complex, ...] | None = None
    patch: int = 0
    rational: Fraction | None = None

    def weighted(self) -> Iterator[tuple[Product, complex]]:
        """Each product with its weight, without the coefficient."""
        return zip(self.products, self.weights or (1,) * len(self.products), strict=True)


@dataclass(frozen=True, eq=False, repr=False)
class ParentHamiltonian:
    """The term h of each patch. The lattice Hamiltonian is the sum of all their translates.

    `report` holds the solver's figures, for the reader only: nothing is computed from it.
    """

    problem: Problem
    terms: tuple[Term, ...]
    status: str = "exact"
    report: dict[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return STATUSES[self.status]

    @cached_property
    def precision(self) -> Precision:
        """How far the terms can be trusted: as far as the tensors, or their images if inexact."""
        problem = self.problem
        if self.status != "approximate":
            return balanced(problem.network, problem.tolerance).precision
        images = (patch_image(patch, problem.tolerance) for patch in problem.patches)
        return max((image.precision for image in images), key=lambda precision: precision.error)

    def _products(self, patch: int = 0) -> Iterator[tuple[Product, complex]]:
        for term in self.terms:
            if term.patch == patch:
                yield from ((p, term.coefficient * weight) for p, weight in term.weighted())

    def matrix(self, patch: int = 0) -> scipy.sparse.csr_matrix:
        """h in the product basis, with site 0 as the most significant digit."""
        return patch_operator(self, patch).sparse()

    def save(self, path: PathLike) -> None:
        from symparent.hamiltonians.stored import save_hamiltonian

        save_hamiltonian(self, path)

    def __str__(self) -> str:
        from symparent.hamiltonians.text import hamiltonian_text

        return hamiltonian_text(self)

    def _repr_latex_(self) -> str:
        from symparent.hamiltonians.latex import notebook_latex

        return notebook_latex(self)

    def __repr__(self) -> str:
        return f"<ParentHamiltonian {self.problem.name!r}: {self.status}, {len(self.terms)} terms>"


def patch_operator(hamiltonian: ParentHamiltonian, patch: int = 0) -> LocalSum:
    """h, rebuilt from the written terms alone."""
    return LocalSum.of(hamiltonian._products(patch), hamiltonian.problem.patches[patch].dimensions)
