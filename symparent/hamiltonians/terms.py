"""The terms of a Hamiltonian, and what follows from them alone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from symparent.geometry.lattice import Site
from symparent.linalg.precision import Precision
from symparent.networks.contraction import patch_image
from symparent.networks.gauge import balanced
from symparent.networks.network import Patch
from symparent.operators.kinds import KINDS, FactorKind
from symparent.operators.lattice_sum import LatticeSum, Translates
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import Product
from symparent.problems.problem import Problem

STATUSES = {
    "exact": "exact parent Hamiltonian",
    "approximate": "parent Hamiltonian, exact only to the problem's tolerance",
    "fit": "best fit, not a parent Hamiltonian",
    "semidefinite": "semidefinite term, not known to be a parent Hamiltonian",
    "eigenstate": "Hamiltonian with the state as an eigenstate, not known to be a ground state",
}
"""What a Hamiltonian can be, and the words that every output labels it with."""
WEAKEST_FIRST = ("fit", "eigenstate", "semidefinite", "approximate", "exact")
SAME_GROUND_SPACE = "semidefinite term, found numerically to have the canonical zero modes"


@dataclass(frozen=True)
class FormulaTerm:
    """A FormulaTerm is `coefficient` times `operator`, both as text that may use the parameters.

    `name` is that of the operator's coupling. With `vectors`, the operator is the projector on
    their span on `sites`, and each vector lists states with their entries.
    """

    coefficient: str
    operator: str = ""
    patch: int = 0
    name: str = ""
    sites: tuple[int, ...] = ()
    vectors: tuple[tuple[tuple[tuple[int, ...], str], ...], ...] = ()


@dataclass(frozen=True)
class Term:
    """A Term is one orbit, `coefficient` times the sum of `products`, each times its weight.

    In a family of Hamiltonians, these are the numbers that its `formula` gives at the problem's
    values of the parameters.
    """

    coefficient: float
    products: tuple[Product, ...]
    weights: tuple[complex, ...] | None = None
    patch: int = 0
    rational: Fraction | None = None
    formula: FormulaTerm | None = None

    def weighted(self) -> Iterator[tuple[Product, complex]]:
        """Return each product with its weight, without the coefficient."""
        return zip(self.products, self.weights or (1,) * len(self.products), strict=True)


@dataclass(frozen=True, eq=False, repr=False)
class WrittenTerms:
    """The data of a ParentHamiltonian, which is all that printing and storing it need."""

    problem: Problem
    terms: tuple[Term, ...]
    status: str = "exact"
    report: Mapping[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        lattice = self.report.get("lattice")
        agrees = isinstance(lattice, dict) and lattice.get("same_ground_space") is True
        return (
            SAME_GROUND_SPACE if agrees and self.status == "semidefinite" else STATUSES[self.status]
        )

    @property
    def formulas(self) -> list[FormulaTerm]:
        """Return the terms as formulas in the parameters, or nothing if they are plain numbers."""
        formulas = [term.formula for term in self.terms if term.formula]
        return formulas if len(formulas) == len(self.terms) else []

    @property
    def kinds(self) -> list[FactorKind]:
        used = {f.kind for term in self.terms for product in term.products for f in product}
        return [kind for name, kind in KINDS.items() if name in used]

    @cached_property
    def precision(self) -> Precision:
        """Return how far the terms can be trusted, which is as far as the tensors' images."""
        problem = self.problem
        if self.status != "approximate":
            return balanced(problem.network, problem.tolerance).precision
        images = (patch_image(patch, problem.tolerance) for patch in problem.patches)
        return max((image.precision for image in images), key=lambda precision: precision.error)


def patch_products(hamiltonian: WrittenTerms, patch: int) -> Iterator[tuple[Product, complex]]:
    for term in hamiltonian.terms:
        if term.patch == patch:
            yield from ((p, term.coefficient * weight) for p, weight in term.weighted())


def terms_operator(terms: Iterable[Term], patch: Patch) -> LocalSum:
    products = ((p, term.coefficient * weight) for term in terms for p, weight in term.weighted())
    return LocalSum.of(products, patch.dimensions)


def patch_operator(hamiltonian: WrittenTerms, patch: int = 0) -> LocalSum:
    """Return h, rebuilt from the written terms alone."""
    own = (term for term in hamiltonian.terms if term.patch == patch)
    return terms_operator(own, hamiltonian.problem.patches[patch])


def numbered_sites(problem: Problem) -> tuple[Site, ...]:
    """Return the sites of all patches. With one patch the numbers are the patch's own."""
    return tuple(dict.fromkeys(site for patch in problem.patches for site in patch.sites))


def per_cell(hamiltonian: WrittenTerms) -> LatticeSum:
    patches = enumerate(hamiltonian.problem.patches)
    operators = ((patch.sites, patch_products(hamiltonian, k)) for k, patch in patches)
    return LatticeSum.of(operators, Translates(numbered_sites(hamiltonian.problem)))
