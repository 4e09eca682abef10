"""A Hamiltonian as LaTeX mathematics, in the part of amsmath that notebooks typeset too."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from fractions import Fraction

from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.hamiltonians.readable import Formula, Number, format_number
from symparent.hamiltonians.text import LONG, cell_formula
from symparent.hamiltonians.translates import CellTerms, per_cell
from symparent.operators.products import PAULI_KINDS, Factor, Product, support

Subscript = Callable[[int], str]
"""How the number of a site is written."""

_LINE = 58
"""Printed characters to a line of a formula."""
_LARGEST = 6


def latex_number(value: Number, digits: int = 12) -> str:
    if isinstance(value, Fraction) and value.denominator > 1:
        sign = "-" if value < 0 else ""
        return rf"{sign}\tfrac{{{abs(value.numerator)}}}{{{value.denominator}}}"
    text = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", format_number(value, digits))
    return re.sub(r"(?<![\d.])1j", "j", text).replace("j", r"\mathrm{i}")


def latex_factor(factor: Factor, subscript: Subscript = str) -> str:
    kind, power, label = factor.kind, factor.power, factor.label
    sites = [subscript(site) for site in factor.sites]
    listed = ",".join(sites)
    spins = [rf"\mathbf{{S}}_{{{site}}}" for site in sites]
    if kind == "dot":
        text = r"({}\cdot{})".format(*spins)
    elif kind == "chiral":
        text = r"({}\cdot{}\times{})".format(*spins)
    elif kind in PAULI_KINDS or kind == "P":
        text = f"{kind}_{{{listed}}}"
    else:
        if kind == "E":
            text = rf"|{label[0]}\rangle\langle{label[1]}|_{{{listed}}}"
        elif kind == "Proj":
            text = rf"\Pi^{{({Fraction(label[0], 2)})}}_{{{listed}}}"
        else:
            text = f"S^{{{kind[1]}}}_{{{listed}}}"
        text = text if power == 1 else f"({text})"
    return text if power == 1 else f"{text}^{{{power}}}"


def has_chain_indices(hamiltonian: ParentHamiltonian) -> bool:
    """Whether sites can be called i, i + 1, ...: a chain with one site to a cell."""
    network = hamiltonian.problem.network
    return network.lattice.dimension == 1 and len(network.physical) == 1


def cell_formula_latex(hamiltonian: ParentHamiltonian, cell: CellTerms) -> str:
    """H as a sum over cells, in lines for an `aligned` or `align*` environment."""
    formula = cell_formula(hamiltonian, cell)
    if not has_chain_indices(hamiltonian):
        return _lines(_pieces(formula, r"\text{cells}", lambda product: str))

    def along_chain(product: Product) -> Subscript:
        first = min((cell.sites[k].cell[0] for k in support(product)), default=0)
        return lambda k: f"i+{cell.sites[k].cell[0] - first}".removesuffix("+0")

    return _lines(_pieces(formula, "i", along_chain))


def notebook_latex(hamiltonian: ParentHamiltonian) -> str:
    """The formula per unit cell or, if that is long, the largest terms of h."""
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
            words = _signed(value if value.imag else value.real, product, str, 6)
            body += "\\\\\n&\\quad " + " ".join(words)
            body += r" + \text{images}" * (len(term.products) > 1)
        body += r" + \dots \Bigr]"
        notes.append(f"the largest of {len(hamiltonian.terms):,} terms")
    body += "".join(f"\\\\\n&\\quad\\text{{({note})}}" for note in notes)
    return f"$$\\begin{{aligned}}\n{body}\n\\end{{aligned}}$$"


def _signed(value: Number, product: Product, subscript: Subscript, digits: int = 12) -> list[str]:
    """A term with its sign, cut into parts that each fit on a line."""
    number = latex_number(value, digits)
    sign, size = ("-", number[1:]) if number[0] == "-" else ("+", number)
    if product:
        size = "" if size == "1" else size + r"\,"
    words = [f"{sign} {size}", *(latex_factor(factor, subscript) for factor in product)]
    first, *rest = _filled(words, "", _LINE - 6)
    return [first, *(rf"\times {part}" for part in rest)]


def _pieces(formula: Formula, index: str, subscripts: Callable[[Product], Subscript]) -> list[str]:
    parts = [part for value, p in formula.terms for part in _signed(value, p, subscripts(p))]
    parts = [parts[0].removeprefix("+ "), *parts[1:]] if parts else ["0"]
    if len(parts) > 1 or parts[0].startswith("-"):
        parts[0] = r"\Bigl[" + parts[0].replace("- ", "{-}", parts[0].startswith("-"))
        parts[-1] += r"\Bigr]"
    factor = "" if formula.factor == 1 else latex_number(formula.factor)
    return [rf"H &= {factor}\sum_{{{index}}} {parts[0]}", *parts[1:]]


def _lines(pieces: list[str]) -> str:
    return "\\\\\n&\\qquad ".join(_filled(pieces, " ", _LINE))


def _filled(words: Iterable[str], joint: str, width: int) -> list[str]:
    lines: list[str] = []
    for word in words:
        if lines and _width(lines[-1] + joint + word) <= width:
            lines[-1] += joint + word
        else:
            lines.append(word)
    return lines


def _width(latex: str) -> int:
    """Roughly the number of characters that `latex` prints."""
    plain = re.sub(r"\\(mathbf|mathrm|text|tfrac|,)|[{}_^&]", "", latex)
    return len(re.sub(r"\\[A-Za-z]+", "x", plain))
