"""The argument for an open chain or a tower, which is checked in floating point."""

from __future__ import annotations

from collections.abc import Iterator

from symparent.assess.images import Images
from symparent.exports.derivation.page import Section
from symparent.exports.latex import render_body
from symparent.notation.expressions import name_latex
from symparent.notation.latex import latex_number
from symparent.notation.roots import closed_form
from symparent.problems.problem import Problem
from symparent.reports.hamiltonian import ParentHamiltonian


def whole_state_sections(hamiltonian: ParentHamiltonian, rows: int | None) -> Iterator[Section]:
    if hamiltonian.problem.boundary:
        yield "The ends", _boundary_text(hamiltonian.problem)
    yield "The Hamiltonian", render_body(hamiltonian, rows)
    yield "What is known of it", f"Its status is: {hamiltonian.label}.\n{_checked(hamiltonian)}"


def _boundary_text(problem: Problem) -> str:
    assert problem.boundary
    cells, vectors = problem.boundary.cells, []
    for letter, vector in zip("lr", (problem.boundary.left, problem.boundary.right), strict=True):
        entries = (
            f"{letter}_{{{k}}} = {latex_number(closed_form(x, 1e-14))}"
            for k, x in enumerate(vector)
            if x
        )
        vectors.append(", ".join(f"${entry}$" for entry in entries))
    return (
        "The chain is open. In place of the trace, the product of its matrices stands between a "
        f"row $l$ and a column $r$,\nover {f'{cells} cells' if cells else 'any number of cells'}. "
        f"Their entries other than zero, counted from 0, are {' and '.join(vectors)}."
    )


def _checked(hamiltonian: ParentHamiltonian) -> str:
    problem = hamiltonian.problem
    if hamiltonian.status.is_frustration_free:
        images = map(Images(problem).image, range(len(problem.patches)))
        sizes = " and ".join(f"{image.dimension:,} of {image.size:,}" for image in images)
        return (
            "Anywhere along the chain, the reduced state of a patch lies in one space, which has "
            f"{sizes} dimensions.\nThe bulk term is zero on that space, and each term at an end is "
            "zero on the reduced state of its sites.\nNo term is negative, so the state is a "
            "ground state. All this was checked in floating point."
        )
    if hamiltonian.status != "eigenstate":
        return ""
    if hamiltonian.tower:
        z = name_latex(hamiltonian.tower)
        return (
            "On a small cluster, and in floating point, "
            rf"$H\psi = (E + w\,{z}\,\partial_{{{z}}})\psi$ holds at several values of ${z}$"
            f"\nwith one $E$ and one $w$. So the coefficient of ${z}^n$ has the energy $E + nw$."
        )
    closed = "left open" if hamiltonian.ends else "closed into a ring"
    return f"With the chain {closed}, the variance of the energy was found to be zero to rounding."
