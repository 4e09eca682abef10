"""h as products of fermion operators, for the programs that have fermions of their own."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from symparent.errors import InputError
from symparent.exports.python_formulas import assignment
from symparent.exports.python_source import example_size, family_values, literal, python_file, rows
from symparent.hamiltonians.terms import patch_products
from symparent.notation.sums import simplest_first
from symparent.operators.fermion_matrices import in_fermions
from symparent.operators.fermions import letters_of
from symparent.operators.local_sum import LocalSum
from symparent.operators.modes import COUNTS, DOWN, Word
from symparent.operators.sums import collect
from symparent.reports.hamiltonian import ParentHamiltonian

Words = dict[Word, Any]
"""The coefficient of each word, which is a number or, in a family, a formula."""

_CLUSTERS = """
`size` is the number of cells. `boundary` is "periodic" or "open"; an open chain has the patches
that lie wholly inside it. On a ring, `closure` is "periodic" or "antiperiodic", which is the sign
of a fermion that goes round. Sites are numbered cell by cell, in the order of CELL.
"""


def fermion_words(hamiltonian: ParentHamiltonian) -> list[Words]:
    """Return h on each patch in normal order. Projectors are multiplied out."""
    problem = hamiltonian.problem
    if len({problem.network.space(name) for name in problem.network.physical}) > 1:
        raise InputError(
            "the cell has both spinless fermions and electrons, and this format takes one kind; "
            "export to npz, which has the matrix of the Jordan-Wigner chain"
        )
    sums: list[dict] = [
        collect(patch_products(hamiltonian, k)) for k in range(len(problem.patches))
    ]
    if hamiltonian.formulas:
        from symparent.hamiltonians.parametric import patch_sums

        sums = list(patch_sums(hamiltonian.formulas, problem))
    found = []
    for patch, h in zip(problem.patches, sums, strict=True):
        if any(letters_of(product) is None for product in h):
            if hamiltonian.formulas:
                raise InputError(
                    "a family of projectors is not written in fermion operators; take one member "
                    "with --set, or solve in the family fermion"
                )
            h = in_fermions(LocalSum.of(h.items(), patch.dimensions))
        found.append({letters_of(product) or (): h[product] for product in simplest_first(h)})
    return found


def conserved(patches: Sequence[Words]) -> str:
    """Return "spins" if each product keeps the numbers up and down, else "N" or "parity"."""

    def keeps(words: Iterable[Word]) -> bool:
        return not any(sum(COUNTS - letter.role for letter in word) for word in words)

    words = [word for h in patches for word in h]
    if not keeps(words):
        return "parity"
    return "spins" if keeps(tuple(x for x in word if x.spin == DOWN) for word in words) else "N"


def fermion_module(hamiltonian: ParentHamiltonian, usage: str, *modules: str) -> str:
    """Return the Python file in which the `standalone_*` modules build H from its products."""
    patches = fermion_words(hamiltonian)

    def row(word: Word, value: Any) -> str:
        names, places = tuple(x.name for x in word), tuple(x.site for x in word)
        return f"({literal(value)}, {names!r}, {places!r})"

    listed = rows(rows((row(*item) for item in h.items()), 4) for h in patches)
    data = (
        "# h on each patch: (strength, fermion operators, their places in PATCHES).\n"
        f"{assignment('COUPLINGS', listed, family_values(hamiltonian))}\n"
        '# Each product keeps the numbers up and down ("spins"), their sum ("N") or its "parity".\n'
        f"CONSERVED = {conserved(patches)!r}"
    )
    text = usage.format(size=example_size(hamiltonian.problem), clusters=_CLUSTERS.strip())
    return python_file(hamiltonian, text, [data], ["cluster", "fermions", *modules])
