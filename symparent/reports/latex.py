"""A Hamiltonian as LaTeX mathematics."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import cast

from symparent.geometry.lattice import Site
from symparent.hamiltonians.terms import Hamiltonian, numbered_sites
from symparent.notation.expressions import (
    coupling_latex,
    expression_latex,
    expression_pieces,
    factors_in,
)
from symparent.notation.latex import Subscript, aligned, formula_latex, latex_factor, signed_latex
from symparent.notation.numbers import Number, format_number, latex_number, unbracketed
from symparent.notation.vectors import Spanning, signed_words, word_latex
from symparent.operators.products import Factor, Product, support
from symparent.operators.syntax import parse
from symparent.reports.formula import CellFormula
from symparent.reports.named import NamedSum, named_sum
from symparent.reports.orbit_sums import OrbitSum
from symparent.reports.orbit_text import printed_sums

_LARGEST = 6
BREAK = "\\\\\n"


def has_chain_indices(hamiltonian: Hamiltonian) -> bool:
    """Return whether sites can be called i, i + 1, ...: a chain with one site to a cell."""
    network = hamiltonian.problem.network
    return network.lattice.dimension == 1 and len(network.physical) == 1


def _indices(hamiltonian: Hamiltonian) -> tuple[str, Callable[[Product], Subscript]]:
    """Return the index of the sum over cells, and how each product names its sites."""
    sites = numbered_sites(hamiltonian.problem)

    def along_chain(product: Product) -> Subscript:
        first = min((sites[k].cell[0] for k in support(product)), default=0)
        return lambda k: f"i+{sites[k].cell[0] - first}".removesuffix("+0")

    return (
        ("i", along_chain) if has_chain_indices(hamiltonian) else (r"\text{cells}", lambda _: str)
    )


def cell_formula_latex(hamiltonian: Hamiltonian, formula: CellFormula) -> str:
    """Return H as a sum over cells, in lines for an `aligned` or `align*` environment."""

    def spell(factor: Factor, subscript: Subscript) -> str:
        text = latex_factor(factor, subscript)
        if factor.kind == "Span":
            text = f"Q^{{({formula.number(factor)})}}_{{{','.join(map(subscript, factor.sites))}}}"
            text = text if factor.power == 1 else f"({text})^{{{factor.power}}}"
        text = f"(1 - {text})" if factor in formula.complemented else text
        return rf"\textstyle\sum' {text}" if formula.copies.get((factor,), 1) > 1 else text

    return formula_latex(formula.total, *_indices(hamiltonian), spell)


def orbit_sums_latex(hamiltonian: Hamiltonian, sums: Sequence[OrbitSum]) -> str:
    """Return H with one sum to a line. A primed sum runs over the images too."""
    lines = []
    for k, each in enumerate(sums):
        factor, text = each.printed(hamiltonian.precision.fraction)
        index, subscript = rf"\text{{{each.noun}}}", cast(Subscript, str)
        if has_chain_indices(hamiltonian):
            index, subscript = "i", _along_chain(each.first.sites)
        total = r"\sideset{}{'}\sum" if each.images else r"\sum"
        total = f"{total}_{{{index}}}"
        if hamiltonian.ends:
            total, subscript = _on_an_open_chain(each)
        pieces = expression_pieces(tree := parse(text), subscript)
        if tree.kind in ("sum", "conjugate") or text.startswith("-"):
            pieces[0] = r"\Bigl[" + re.sub("^-", "{-}", pieces[0])
            pieces[-1] += r"\Bigr]"
        number = latex_number(factor)
        sign, size = ("-", number[1:]) if number.startswith("-") else ("+", number)
        start = rf"&\quad {sign} " if k else "H &= " + sign.strip("+")
        head = f"{start}{'' if size == '1' else size}{total} "
        lines.append(aligned([head + pieces[0], *pieces[1:]]))
    return BREAK.join(lines)


def _on_an_open_chain(each: OrbitSum) -> tuple[str, Subscript]:
    """Return the sum with its limits, and the names of the sites. The cells run from 1 to L."""
    sites, nodes = each.first.sites, each.first.network.physical
    first, last = min(site.cell[0] for site in sites), max(site.cell[0] for site in sites)

    def subscript(k: int) -> str:
        x = sites[k].cell[0]
        cell = {"left": f"{x + 1}", "right": f"L{x or ''}"}.get(each.end) or _along_chain(sites)(k)
        return cell if len(nodes) == 1 else f"({cell};{nodes.index(sites[k].name) + 1})"

    return "" if each.end else rf"\sum_{{i=1}}^{{L{first - last or ''}}}", subscript


def _along_chain(sites: Sequence[Site]) -> Subscript:
    first = min((site.cell[0] for site in sites), default=0)
    return lambda k: f"i+{sites[k].cell[0] - first}".removesuffix("+0")


def named_latex(hamiltonian: Hamiltonian, named: NamedSum) -> str:
    """Return H in the user's operators, and then the value of each coupling."""
    index, subscripts = _indices(hamiltonian)

    def operator(text: str) -> str:
        return expression_latex(parse(text), subscripts(tuple(factors_in(text))))

    pieces = []
    for coupling in named.couplings:
        if parts := [f"+ {operator(text)}".replace("+ -", "- ") for text in coupling.texts]:
            parts[0] = rf"+ {coupling_latex(coupling.name)} \bigl({parts[0].removeprefix('+ ')}"
            pieces += [*parts[:-1], parts[-1] + r"\bigr)"]
    pieces += signed_latex(named.constant, (), str) if named.constant else []
    pieces[0] = rf"H &= \sum_{{{index}}} \Bigl[{pieces[0].removeprefix('+ ')}"
    values = [rf"{coupling_latex(c.name)} = {_alone(c.value)},\quad" for c in named.couplings]
    values[0] = values[0].replace("=", "&=", 1)
    values[-1] = values[-1].removesuffix(r",\quad")
    return aligned([*pieces[:-1], pieces[-1] + r"\Bigr]"]) + BREAK + aligned(values)


def _alone(value: Number) -> str:
    text, latex = format_number(value), latex_number(value)
    is_sum = unbracketed(text) != text and latex.startswith(r"\left(")
    return latex.removeprefix(r"\left(").removesuffix(r"\right)") if is_sum else latex


def span_equations(spanning: Spanning, number: int) -> Iterator[str]:
    """Yield the vectors of the Span Q^(number), and its operators."""
    for letter, rows in (("v", spanning.vectors), ("F", spanning.lowering)):
        for k, row in enumerate(rows, 1):
            name = f"{letter}^{{({number})}}" + (f"_{{{k}}}" if len(rows) > 1 else "")
            head, *rest = signed_words((value, word_latex(word)) for value, word in row)
            yield aligned([f"{name} &= {head}", *rest])


def notebook_latex(hamiltonian: Hamiltonian, note: str) -> str:
    """Return the formula per unit cell or, if that is long, the largest terms of h."""
    notes = [note] if note else []
    if named := named_sum(hamiltonian):
        body = named_latex(hamiltonian, named)
    elif sums := printed_sums(hamiltonian):
        body = orbit_sums_latex(hamiltonian, sums)
    elif (formula := CellFormula.of(hamiltonian)).is_short:
        spans = enumerate(map(formula.spanning, formula.spans), 1)
        equations = [line for k, spanning in spans for line in span_equations(spanning, k)]
        body = BREAK.join([cell_formula_latex(hamiltonian, formula), *equations])
        notes += ["Q projects on the multiplets of its vectors v"] if equations else []
        notes += ["a primed sum runs over the images in a cell"] if formula.generators else []
    else:
        largest = sorted(hamiltonian.terms, key=lambda term: -abs(term.coefficient))[:_LARGEST]
        body = r"H &= \sum_{\text{cells}} \Bigl["
        for term in largest:
            product, weight = next(term.weighted())
            value = complex(term.coefficient * weight)
            words = signed_latex(value if value.imag else value.real, product, str, 6)
            body += "\\\\\n&\\quad " + " ".join(words)
            body += r" + \text{images}" if len(term.products) > 1 else ""
        body += r" + \dots \Bigr]"
        notes.append(f"the largest of {len(hamiltonian.terms):,} terms")
    body += "".join(f"\\\\\n&\\quad\\text{{({remark})}}" for remark in notes)
    return f"$$\\begin{{aligned}}\n{body}\n\\end{{aligned}}$$"
