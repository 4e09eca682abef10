"""`product_relations`: every linear relation among the products on some number of spins 1/2."""

from __future__ import annotations

from dataclasses import dataclass

from symparent.algebra.derivation import relation_step
from symparent.algebra.indices import Monomial
from symparent.algebra.monomials import as_product
from symparent.algebra.relations import offending_sites, products_on, rewritten
from symparent.errors import InputError, LimitError
from symparent.notation.steps import Step, standalone, steps_latex, steps_notebook, steps_text
from symparent.operators.products import format_product

MAX_SITES = 12
_NOTEBOOK_RELATIONS = 14


@dataclass(frozen=True, repr=False)
class Relations:
    """Of the `products` that act on all of `sites` spins, `independent` are a basis.

    Each of `relations` maps products to integers, and sums to zero. They are independent, and
    every other relation on these sites follows from them.
    """

    sites: int
    products: int
    independent: int
    relations: tuple[dict[str, int], ...]
    _rules: tuple[tuple[Monomial, dict[Monomial, int]], ...]

    def steps(self, limit: int | None = None) -> list[Step]:
        """Return the first `limit` relations, each solved for the product that is not normal."""
        return [relation_step(*rule) for rule in self._rules[:limit]]

    @property
    def _summary(self) -> str:
        return (
            f"Products on all of {self.sites} spins: {self.products:,}. "
            f"Independent: {self.independent:,}. Relations: {len(self.relations):,}."
        )

    def latex(self, *, fragment: bool = False) -> str:
        """Return a whole document, or a fragment to \\input that needs only amsmath."""
        text = self._summary + "\n" + (steps_latex(self.steps()) if self.relations else "")
        return text if fragment else standalone(text)

    def __str__(self) -> str:
        return f"{self._summary}\n{steps_text(self.steps())}".rstrip()

    def __repr__(self) -> str:
        return f"<Relations on {self.sites} spins: {len(self.relations):,}>"

    def _repr_latex_(self) -> str:
        return f"{self._summary} {steps_notebook(self.steps(_NOTEBOOK_RELATIONS))}"


def product_relations(sites: int) -> Relations:
    """Return the relations among the non-overlapping products on all of `sites` spins 1/2.

    Example:
        >>> found = sp.product_relations(5)
        >>> found.products, found.independent
        (10, 6)
    """
    if not isinstance(sites, int) or sites < 1:
        raise InputError("the number of spins must be a positive whole number")
    if sites > MAX_SITES:
        raise LimitError(f"relations are listed on up to {MAX_SITES} spins; take fewer")
    names = {m: format_product(as_product(m)) for m in products_on(range(sites))}
    rules = tuple((m, rewritten(m, four)) for m in sorted(names) if (four := offending_sites(m)))
    relations = tuple(
        {names[monomial]: 1, **{names[m]: -others[m] for m in sorted(others)}}
        for monomial, others in rules
    )
    return Relations(sites, len(names), len(names) - len(rules), relations, rules)
