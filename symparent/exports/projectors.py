"""The projectors of a Hamiltonian in LaTeX, each as a picture of its sites and valence bonds."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction

from symparent.notation.numbers import latex_number
from symparent.notation.tikz import Drawing, diagram_picture, sites_picture
from symparent.notation.vectors import signed_words, word_latex
from symparent.operators.products import Factor
from symparent.reports.formula import CellFormula
from symparent.reports.latex import BREAK, span_equations

_TO_A_LINE = 6
_MAX_DRAWN = 60  # diagrams of one projector; more are written as [i,j]
_MAX_LISTED = 150  # kets in running text
_SHORT_KETS = 40  # characters of a vector that may share its line


def projector_blocks(formula: CellFormula, layout: Drawing) -> Iterator[str]:
    """Yield the definition of each projector, and then that of the notation."""
    spins = [factor for factor in formula.factors if factor.kind == "Proj" and formula.copies]
    if spins:
        boxes = (
            rf"${sites_picture(layout, f.sites)}$~total spin ${Fraction(f.label[0], 2)}$"
            + _per_cell(formula, f)
            for f in spins
        )
        yield (
            "\\begin{center}\n"
            + "\\qquad\n".join(rf"\mbox{{{b}}}" for b in boxes)
            + "\n\\end{center}"
        )
    for number, span in enumerate(formula.spans, 1):
        yield _span(formula, layout, span, number)
    words = "".join(formula.spanning(span).words for span in formula.spans)
    if "[" in words.replace("L[", ""):
        yield (
            r"An arrow from $i$ to $j$ is the valence bond $[i,j]=|{\uparrow_i\downarrow_j}\rangle"
            r"-|{\downarrow_i\uparrow_j}\rangle$, and every spin that is left, on an open circle, "
            "is up. The vectors are not normalised."
            + (
                r" A larger spin $S$ is made of $2S$ symmetrised spins~$\tfrac12$."
                if any(space.dimension > 2 for space in formula.spaces)
                else ""
            )
        )
    kets = [s for s in map(formula.spanning, formula.spans) if "|" in s.words]
    if any(spanning.by_m for spanning in kets):
        yield "A ket of spins lists the $m$ of the projector's sites in their order."
    if not all(spanning.by_m for spanning in kets):
        yield (
            "A ket lists the states of the projector's sites in their order, counting from 0."
            + (r" $L^{a,b}$ is $|a\rangle\langle b|-|b\rangle\langle a|$." if "L[" in words else "")
        )


def _per_cell(formula: CellFormula, factor: Factor) -> str:
    copies = formula.copies.get((factor,), 1)
    return f" ({copies} to a cell)" if formula.generators else ""


def _span(formula: CellFormula, layout: Drawing, span: Factor, number: int) -> str:
    spanning, rank = formula.spanning(span), formula.rank(span)
    count, v = len(spanning.vectors), f"v^{{({number})}}"
    target = f"the ${v}_k$" if count > 1 else f"${v}$"
    words = [word for row in spanning.vectors for _, word in row]
    is_drawn = all(word[0] == "[" for word in words) and len(words) <= _MAX_DRAWN
    is_listed = not spanning.lowering and rank == count and not any("[" in w for w in words)
    is_listed &= all(sum(len(w) for _, w in row) <= _SHORT_KETS for row in spanning.vectors)
    is_listed &= len(words) <= _MAX_LISTED
    if spanning.lowering:
        target = (
            f"the {rank} states that the operators $F^{{({number})}}$, each summed over the sites, "
            f"make of {target}"
        )
    elif rank > count and spanning.group:
        multiplets = f"{spanning.group} multiplet{'s' if count > 1 else ''}"
        target = f"the {multiplets} ({rank} states) with highest weight {target}"
    elif rank > count:
        spin = f"of spin ${Fraction(rank - 1, 2)}$ " if count == 1 else ""
        target = f"the multiplet{'s' if count > 1 else ''} {spin}with highest weight {target}"
    elif is_listed:
        rows = ("".join(signed_words((c, word_latex(w)) for c, w in r)) for r in spanning.vectors)
        target = ("the span of " if count > 1 else "") + ",\n".join(
            rf"\mbox{{${row}$}}" for row in rows
        )
    name = f"Q^{{({number})}}_{{{','.join(map(str, span.sites))}}}"
    text = f"${name}${_per_cell(formula, span)} projects on {target}."
    # Long vectors may run over pages, so only pictures and short kets share the box.
    boxed = is_drawn and len(words) <= 3 * _TO_A_LINE
    equations = ""
    if not is_listed:
        lines = _drawn(formula, layout, span, v) if is_drawn else span_equations(spanning, number)
        equations = BREAK.join(lines)
    if boxed:
        text += f"\\\\[1ex]\n$\\begin{{aligned}}\n{equations}\n\\end{{aligned}}$"
    box = rf"${sites_picture(layout, span.sites)}$\hfill\parbox{{0.87\linewidth}}{{\raggedright"
    below = f"\n\\begin{{align*}}\n{equations}\n\\end{{align*}}" if equations and not boxed else ""
    return f"{box}\n{text}}}{below}\\medskip"


def _drawn(formula: CellFormula, layout: Drawing, span: Factor, name: str) -> Iterator[str]:
    twice = {site: formula.spaces[site].dimension - 1 for site in span.sites}

    def picture(word: str) -> str:
        bonds = [(int(i), int(j)) for i, j in re.findall(r"(\d+),(\d+)", word)]
        return diagram_picture(layout, twice, bonds)

    vectors = formula.spanning(span).vectors
    for k, row in enumerate(vectors, 1):
        parts = signed_words((value, picture(word)) for value, word in row)
        # Long numbers, such as decimals, leave room for fewer pictures.
        step = _TO_A_LINE if all(len(latex_number(c, 8)) < 4 for c, _ in row) else 2
        lines = (" ".join(parts[n : n + step]) for n in range(0, len(parts), step))
        yield (
            name
            + (f"_{{{k}}}" if len(vectors) > 1 else "")
            + " &= "
            + f"{BREAK}&\\quad ".join(lines)
        )
