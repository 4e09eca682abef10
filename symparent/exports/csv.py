"""CSV: one row per product of h."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from functools import cache

from symparent.exports.ends import pins_of
from symparent.notation.escaping import spreadsheet_text
from symparent.operators.products import format_product, support
from symparent.reports.hamiltonian import ParentHamiltonian

COLUMNS = ("term", "patch", "coefficient", "imaginary", "product", "sites", "status", "name")


def render(hamiltonian: ParentHamiltonian) -> str:
    @cache
    def site_names(patch: int, sites: tuple[int, ...]) -> str:
        listed = hamiltonian.problem.patches[patch].sites
        return spreadsheet_text(" ".join(str(listed[k]) for k in sites))

    about = hamiltonian.label, spreadsheet_text(hamiltonian.problem.name)
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    formulas = hamiltonian.formulas
    pins = pins_of(hamiltonian)
    writer.writerow([*COLUMNS, *(["formula"] if formulas else []), *(["end"] if pins else [])])
    for number, patch, product, value, *formula in (_formulas if formulas else _numbers)(
        hamiltonian
    ):
        where = format_product(product), site_names(patch, support(product))
        value += 0j  # without signed zeros
        end = [pins.get(patch, "")] if pins else []
        writer.writerow([number, patch, value.real, value.imag, *where, *about, *formula, *end])
    return output.getvalue()


def _numbers(hamiltonian: ParentHamiltonian) -> Iterator[tuple]:
    for number, term in enumerate(hamiltonian.terms):
        for product, weight in term.weighted():
            yield number, term.patch, product, term.coefficient * weight


def _formulas(hamiltonian: ParentHamiltonian) -> Iterator[tuple]:
    """Yield the rows with their formulas, in brackets so that no spreadsheet works one out."""
    from symparent.formulas.expressions import shown, tidied
    from symparent.hamiltonians.parametric import products_of

    for number, term in enumerate(hamiltonian.formulas):
        for product, weight in products_of(term).items():
            value = complex(shown(weight, hamiltonian.problem.parameters))
            yield number, term.patch, product, value, f"({tidied(weight)})"
