"""A Hamiltonian as plain text."""

from __future__ import annotations

from collections import Counter

from symparent.geometry.lattice import Site
from symparent.hamiltonians.terms import Term, WrittenTerms, numbered_sites, per_cell
from symparent.notation.numbers import format_number
from symparent.notation.sums import FactoredSum, factored, formula_lines
from symparent.operators.lattice_sum import LatticeSum
from symparent.operators.products import format_product, support

LONG = 40
"""A Hamiltonian with more products per cell than this is summarised."""
_LARGEST = 12


def cell_formula(hamiltonian: WrittenTerms, cell: LatticeSum) -> FactoredSum:
    return factored(cell.terms, hamiltonian.precision.fraction)


def hamiltonian_text(hamiltonian: WrittenTerms) -> str:
    """Return the formula per unit cell or, if that is long, a summary and the largest terms."""
    lines = [] if hamiltonian.status == "exact" else [f"({hamiltonian.label})"]
    sites = numbered_sites(hamiltonian.problem)
    # Merging takes seconds for the longest ones, and cannot make those short.
    cell = per_cell(hamiltonian) if len(hamiltonian.terms) <= 25 * LONG else None
    if cell is None or len(cell.terms) > LONG:
        lines += _summary(hamiltonian)
        used = set(range(len(hamiltonian.problem.patches[0].sites)))
    else:
        lines += formula_lines(cell_formula(hamiltonian, cell))
        used = {site for product in cell.terms for site in support(product)}
    return "\n".join([*lines, *_site_legend(sites, used)])


def _site_legend(sites: tuple[Site, ...], used: set[int]) -> list[str]:
    names = [f"{k} = {sites[k]}" for k in sorted(used)]
    rows = ["   ".join(names[k : k + 6]) for k in range(0, len(names), 6)]
    return [("sites:  " if k == 0 else " " * 8) + row for k, row in enumerate(rows)]


def _summary(hamiltonian: WrittenTerms) -> list[str]:
    terms = hamiltonian.terms
    sizes = Counter(max(len(support(product)) for product in term.products) for term in terms)
    factors = max(len(product) for term in terms for product in term.products)
    largest = sorted(terms, key=lambda term: -abs(term.coefficient))[:_LARGEST]
    several = len(hamiltonian.problem.patches) > 1
    return [
        f"H = sum over cells of h, with {len(terms):,} terms (symmetry orbits) of at most "
        f"{factors} factors; {sum(len(term.products) for term in terms):,} products in all",
        "terms by sites acted on:  " + "   ".join(f"{n}: {c:,}" for n, c in sorted(sizes.items())),
        "the largest terms of h:",
        *(_term_line(term) + (f"  on patch {term.patch}" if several else "") for term in largest),
    ]


def _term_line(term: Term) -> str:
    product, weight = next(term.weighted())
    value = term.coefficient * weight
    others = f"  + {len(term.products) - 1} more" if len(term.products) > 1 else ""
    number = format_number(value if value.imag else value.real, 8)
    return f"  {number:>14}  {format_product(product)}{others}"
