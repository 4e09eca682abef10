"""What the parts of a derivation share: the page, tables, equations, numbers and kets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
import sympy

from symparent.exports.latex import document
from symparent.formulas.expressions import tidied
from symparent.notation.escaping import latex_text
from symparent.notation.latex import aligned, latex_factor
from symparent.notation.sums import simplest_first
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum

Section = tuple[str, str]
"""A heading and its text."""

MAX_NUMBER = 260  # characters of LaTeX in a coefficient that fits on a line


def page(title: str, sections: Iterable[Section], fragment: bool = False) -> str:
    body = "\n".join(f"\\subsection*{{{heading}}}\n{text.strip()}\n" for heading, text in sections)
    if fragment:
        needs = "amsmath, amssymb, booktabs, longtable, tikz"
        return f"% Written by symparent. Needs \\usepackage{{{needs}}}.\n{body}"
    return document(latex_text(title), body)


def table(columns: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [" & ".join(map(str, row)) + r" \\" for row in [head, *rows]]
    body = "\n".join([r"\toprule", lines[0], r"\midrule", *lines[1:], r"\bottomrule"])
    return centred(f"\\begin{{tabular}}{{{columns}}}\n{body}\n\\end{{tabular}}")


def centred(body: str) -> str:
    return f"\\begin{{center}}\n{body}\n\\end{{center}}\n"


def equations(lines: Iterable[str]) -> str:
    """Return a display of lines that have one & each."""
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}\n"


def equation(left: str, parts: Sequence[str], right: str = "") -> str:
    """Return `left` and a sum of `parts`, broken into lines."""
    first, *rest = parts or ["0"]
    return aligned([f"{left} {first.removeprefix('+ ')}", *rest, *filter(None, [right])])


def number(value: sympy.Expr) -> str:
    latex = sympy.latex(tidied(value), imaginary_unit="ri")
    return latex.replace(r"\frac", r"\tfrac") if value.is_number else latex


def signed(terms: Iterable[tuple[sympy.Expr, str]]) -> list[str]:
    """Return each coefficient times its LaTeX, after a sign. An empty text stands for 1."""
    parts = []
    for value, body in terms:
        value = tidied(value)
        sign, size = ("-", -value) if value.could_extract_minus_sign() else ("+", value)
        front = number(size)
        if tidied(size).is_Add and (body or sign == "-"):
            front = rf"\bigl({front}\bigr)"
        parts.append(f"{sign} {body}" if size == 1 and body else rf"{sign} {front}\,{body}")
    return [part.removesuffix(r"\,") for part in parts]


def operator_parts(operator: OperatorSum[sympy.Expr]) -> list[str]:
    return signed((operator[p], "".join(map(latex_factor, p))) for p in simplest_first(operator))


def label(state: int, space: Space) -> str:
    """Return m for a spin, and else the number of the state."""
    if space.kind != "spin":
        return str(state)
    if space.dimension == 2:
        return r"{\downarrow}" if state else r"{\uparrow}"
    m = abs(space.spin - state)
    size = str(m) if m.denominator == 1 else rf"\tfrac{{{m.numerator}}}{{2}}"
    return f"{{-}}{size}" if state > space.spin else size


def labels(index: int, spaces: Sequence[Space]) -> str:
    """Return what stands in the ket of a product state."""
    digits = np.unravel_index(index, [space.dimension for space in spaces])
    is_short = all(s.dimension == 2 or (s.kind != "spin" and s.dimension < 11) for s in spaces)
    return ("" if is_short else ",").join(map(label, map(int, digits), spaces))


def ket(index: int, spaces: Sequence[Space]) -> str:
    return rf"|{labels(index, spaces)}\rangle"


def spin_latex(twice: int) -> str:
    return f"${Fraction(twice, 2)}$"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
