"""The Hamiltonian of a proof in LaTeX, with the very numbers that were proved."""

from __future__ import annotations

import re
from dataclasses import replace

from symparent.exact.numbers import Exact
from symparent.exact.sums import ExactSum, collected
from symparent.exports.latex import render_body, render_formula
from symparent.hamiltonians.terms import Hamiltonian, numbered_sites
from symparent.notation.numbers import Symbolic, format_number
from symparent.notation.roots import closed_form, exact_form
from symparent.operators.lattice_sum import Translates
from symparent.operators.products import relabel, support
from symparent.proofs.proof import Proof
from symparent.reports.formula import LONG, CellFormula
from symparent.reports.named import named_sum
from symparent.reports.orbit_text import printed_sums

_SIMPLE = 1000  # a denominator that floating point gives back, even after a common factor is taken
_MAX_CHARACTERS = 90  # of a coefficient that fits on a line
_ROUNDED = (
    "The coefficients are rounded here. The theorem is about the exact ones, which the proof file "
    "lists."
)


def printed_exactly(number: Exact) -> Symbolic:
    return exact_form(number.rounded(), number.parts, number.denominator)


def proved_hamiltonian(proof: Proof, rows: int | None) -> str:
    """Return H with exact coefficients or, if that is too long, with a note that they are not."""
    hamiltonian, exact = proof.hamiltonian, _per_cell(proof)
    if _is_printed_exactly(hamiltonian, exact):
        return render_body(hamiltonian, rows)
    formula = CellFormula.of(hamiltonian)
    shown = [formula.total.factor, *(x for x, _ in formula.total.terms + formula.total.paired)]
    is_simple = all(weight.reduced().denominator <= _SIMPLE for weight in exact.values())
    if is_simple and not any(type(closed_form(complex(x))) in (float, complex) for x in shown):
        return render_body(hamiltonian, rows)
    terms = {product: printed_exactly(weight.reduced()) for product, weight in exact.items()}
    if len(terms) <= 3 * LONG and all(len(x.text) <= _MAX_CHARACTERS for x in terms.values()):
        plain = CellFormula(dict(terms), formula.sites, formula.spaces, formula.precision, {})
        return render_formula(hamiltonian, replace(plain, has_formulas=True))
    return f"{render_body(hamiltonian, rows)}\n\n{_ROUNDED}"


def _is_printed_exactly(hamiltonian: Hamiltonian, exact: ExactSum) -> bool:
    """Return whether H prints as sums over orbits, whose numbers floating point gives back."""
    sums, precision = printed_sums(hamiltonian), hamiltonian.precision.fraction
    if not sums or named_sum(hamiltonian):
        return False
    printed = (f"{format_number(x)} {text}" for x, text in (s.printed(precision) for s in sums))
    is_written = all(term.written for term in hamiltonian.terms)
    is_simple = all(weight.reduced().denominator <= 10 * _SIMPLE for weight in exact.values())
    return (is_written or is_simple) and not any(re.search(r"\d\.\d", text) for text in printed)


def _per_cell(proof: Proof) -> ExactSum:
    problem = proof.hamiltonian.problem
    translates, pieces = Translates(numbered_sites(problem)), []
    for patch, h in zip(problem.patches, proof._exact_terms(), strict=True):
        for product, weight in h.items():
            sign, merged = relabel(product, translates.moves(support(product), patch.sites))
            pieces.append((merged, weight * Exact.of(sign)))
    return collected(pieces)
