"""CSV: one row per product of h."""

from __future__ import annotations

import csv
import io
from functools import cache

from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.notation.escaping import spreadsheet_text
from symparent.operators.products import format_product, support

COLUMNS = ("term", "patch", "coefficient", "imaginary", "product", "sites", "status", "name")


def render(hamiltonian: ParentHamiltonian) -> str:
    @cache
    def site_names(patch: int, sites: tuple[int, ...]) -> str:
        listed = hamiltonian.problem.patches[patch].sites
        return spreadsheet_text(" ".join(str(listed[k]) for k in sites))

    about = hamiltonian.label, spreadsheet_text(hamiltonian.problem.name)
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(COLUMNS)
    for number, term in enumerate(hamiltonian.terms):
        for product, weight in term.weighted():
            value = complex(term.coefficient * weight) + 0j  # without signed zeros
            where = format_product(product), site_names(term.patch, support(product))
            writer.writerow([number, term.patch, value.real, value.imag, *where, *about])
    return output.getvalue()
