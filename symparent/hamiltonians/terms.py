"""The terms of a Hamiltonian, and what follows from them alone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from symparent.geometry.lattice import Site
from symparent.hamiltonians.ends import Ends
from symparent.linalg.precision import Precision
from symparent.networks.network import Patch
from symparent.networks.placed import PlacedOperator
from symparent.operators.kinds import KINDS, FactorKind
from symparent.operators.lattice_sum import LatticeSum, Translates
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import Product
from symparent.operators.sums import OperatorSum, collect, moved
from symparent.problems.problem import Problem, precision_of

if TYPE_CHECKING:
    import sympy

FormulaVector = tuple[tuple[tuple[int, ...], "sympy.Expr"], ...]
"""The states of some sites, each with its entry."""


@dataclass(frozen=True)
class FormulaTerm:
    """A FormulaTerm is `coefficient` times `operator`, both of which may use the parameters.

    `written` is the operator as files and formulas spell it, and `name` that of its coupling. With
    `vectors`, the operator is instead the projector on their span on `sites`. A term that
    `is_whole` is printed as it is written, and is not multiplied out.
    """

    coefficient: sympy.Expr
    operator: OperatorSum[sympy.Expr] = field(default_factory=dict, compare=False)
    written: str = ""
    patch: int = 0
    name: str = ""
    sites: tuple[int, ...] = ()
    vectors: tuple[FormulaVector, ...] = ()
    is_whole: bool = False


@dataclass(frozen=True)
class Term:
    """A Term is one orbit, `coefficient` times the sum of `products`, each times its weight.

    In a family of Hamiltonians, these are the numbers that its `formula` gives at the problem's
    values of the parameters. A term that is `written` is printed as that text, which multiplies out
    to its weighted products.
    """

    coefficient: float
    products: tuple[Product, ...]
    weights: tuple[complex, ...] | None = None
    patch: int = 0
    rational: Fraction | None = None
    formula: FormulaTerm | None = None
    written: str = ""

    def weighted(self) -> Iterator[tuple[Product, complex]]:
        """Return each product with its weight, without the coefficient."""
        return zip(self.products, self.weights or (1,) * len(self.products), strict=True)


@dataclass(frozen=True, eq=False, repr=False)
class Hamiltonian:
    """A Hamiltonian is the sum of all translates of its `terms`, on the patches of `problem`.

    It claims nothing, and needs neither a basis nor a solve. With `ends`, it is meant for an open
    chain. `tower` names the parameter whose powers give the states that it is meant to keep.
    """

    problem: Problem
    terms: tuple[Term, ...]
    ends: Ends | None = field(default=None, kw_only=True)
    tower: str | None = field(default=None, kw_only=True)

    def on_patch(self, patch: int) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if term.patch == patch)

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
        """Return how far the terms can be trusted, which is as far as the tensors."""
        return precision_of(self.problem)


def written_term(placed: PlacedOperator, weight: Fraction, patch: int) -> Term:
    """Return `weight` times an operator that has a text, and has the patch's numbers for sites."""
    products, weights = zip(*(placed.operator or {(): 0j}).items(), strict=True)
    return Term(float(weight), products, weights, patch, weight, written=str(placed.text))


def weighted_products(terms: Iterable[Term]) -> Iterator[tuple[Product, complex]]:
    """Yield each product with its whole coefficient."""
    for term in terms:
        for product, weight in term.weighted():
            yield product, term.coefficient * weight


def patch_products(hamiltonian: Hamiltonian, patch: int) -> Iterator[tuple[Product, complex]]:
    return weighted_products(hamiltonian.on_patch(patch))


def terms_operator(terms: Iterable[Term], patch: Patch) -> LocalSum:
    return LocalSum.of(weighted_products(terms), patch.dimensions)


def patch_operator(hamiltonian: Hamiltonian, patch: int = 0) -> LocalSum:
    """Return h, rebuilt from the written terms alone."""
    return terms_operator(hamiltonian.on_patch(patch), hamiltonian.problem.patches[patch])


def numbered_sites(problem: Problem) -> tuple[Site, ...]:
    """Return the sites of all patches. With one patch the numbers are the patch's own."""
    sites = tuple(dict.fromkeys(site for patch in problem.patches for site in patch.sites))
    return problem.network.stretch(sites) if problem.network.is_fermionic else sites


def numbered_dimensions(problem: Problem) -> tuple[int, ...]:
    return tuple(problem.network.space(site.name).dimension for site in numbered_sites(problem))


def on_numbered_sites(hamiltonian: Hamiltonian) -> OperatorSum[complex]:
    """Return the terms of all patches as one sum, with no translates merged."""
    sites = numbered_sites(hamiltonian.problem)
    pairs: list[tuple[Product, complex]] = []
    for k, patch in enumerate(hamiltonian.problem.patches):
        h = collect(patch_products(hamiltonian, k))
        pairs += moved(h, list(map(sites.index, patch.sites))).items()
    return collect(pairs)


def per_cell(hamiltonian: Hamiltonian) -> LatticeSum:
    patches = enumerate(hamiltonian.problem.patches)
    operators = ((patch.sites, patch_products(hamiltonian, k)) for k, patch in patches)
    return LatticeSum.of(operators, Translates(numbered_sites(hamiltonian.problem)))
