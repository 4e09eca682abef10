"""A Hamiltonian as LaTeX mathematics."""

from __future__ import annotations

from symparent.hamiltonians.terms import WrittenTerms, per_cell
from symparent.hamiltonians.text import LONG, cell_formula
from symparent.notation.latex import Subscript, formula_latex, signed_latex
from symparent.operators.lattice_sum import LatticeSum
from symparent.operators.products import Product, support

_LARGEST = 6


def has_chain_indices(hamiltonian: WrittenTerms) -> bool:
    """Return whether sites can be called i, i + 1, ...: a chain with one site to a cell."""
    network = hamiltonian.problem.network
    return network.lattice.dimension == 1 and len(network.physical) == 1


def cell_formula_latex(hamiltonian: WrittenTerms, cell: LatticeSum) -> str:
    """Return H as a sum over cells, in lines for an `aligned` or `align*` environment."""
    formula = cell_formula(hamiltonian, cell)
    if not has_chain_indices(hamiltonian):
        return formula_latex(formula, r"\text{cells}", lambda product: str)

    def along_chain(product: Product) -> Subscript:
        first = min((cell.sites[k].cell[0] for k in support(product)), default=0)
        return lambda k: f"i+{cell.sites[k].cell[0] - first}".removesuffix("+0")

    return formula_latex(formula, "i", along_chain)


def notebook_latex(hamiltonian: WrittenTerms) -> str:
    """Return the formula per unit cell or, if that is long, the largest terms of h."""
    cell = per_cell(hamiltonian)
    notes = [] if hamiltonian.status == "exact" else [hamiltonian.label]
    if len(cell.terms) <= LONG:
        body = cell_formula_latex(hamiltonian, cell)
    else:
        largest = sorted(hamiltonian.terms, key=lambda term: -abs(term.coefficient))[:_LARGEST]
        body = r"H &= \sum_{\text{cells}} \Bigl["
        for term in largest:
            product, weight = next(term.weighted())
            value = complex(term.coefficient * weight)
            words = signed_latex(value if value.imag else value.real, product, str, 6)
            body += "\\\\\n&\\quad " + " ".join(words)
            body += r" + \text{images}" * (len(term.products) > 1)
        body += r" + \dots \Bigr]"
        notes.append(f"the largest of {len(hamiltonian.terms):,} terms")
    body += "".join(f"\\\\\n&\\quad\\text{{({note})}}" for note in notes)
    return f"$$\\begin{{aligned}}\n{body}\n\\end{{aligned}}$$"
