"""Products and sums as LaTeX mathematics, in the part of amsmath that notebooks typeset too."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from symparent.notation.numbers import Number, latex_number
from symparent.notation.sums import FactoredSum
from symparent.operators.products import Factor, Product

Subscript = Callable[[int], str]
"""How the number of a site is written."""

FactorSpelling = Callable[[Factor, Subscript], str]

_LINE = 58
"""Printed characters to a line of a formula."""


def latex_factor(factor: Factor, subscript: Subscript = str) -> str:
    kind = factor.about
    text = kind.spelled(kind.latex, list(map(subscript, factor.sites)), factor.label)
    if factor.power == 1:
        return text
    needs_brackets = "^" in kind.latex or kind.latex.startswith("|")
    return f"({text})^{{{factor.power}}}" if needs_brackets else f"{text}^{{{factor.power}}}"


def factor_tag(factor: Factor) -> str:
    """Return the mathematics that a picture writes on the factor, which may be nothing."""
    kind = factor.about
    tag = kind.spelled(kind.tag, factor.sites, factor.label)
    if factor.power == 1 or (tag and len(factor.sites) > 1):
        return tag
    tag = f"({tag})" if "^" in tag else tag
    return f"{tag}^{{{factor.power}}}" if tag else str(factor.power)


def signed_latex(
    value: Number,
    product: Product,
    subscript: Subscript,
    digits: int = 12,
    spell: FactorSpelling = latex_factor,
) -> list[str]:
    """Return a term with its sign, cut into parts that each fit on a line."""
    number = latex_number(value, digits)
    sign, size = ("-", number[1:]) if number[0] == "-" else ("+", number)
    if product:
        size = "" if size == "1" else size + r"\,"
    words = [f"{sign} {size}", *(spell(factor, subscript) for factor in product)]
    first, *rest = _filled(words, "", _LINE - 6)
    return [first, *(rf"\times {part}" for part in rest)]


def formula_latex(
    formula: FactoredSum,
    index: str,
    subscripts: Callable[[Product], Subscript],
    spell: FactorSpelling = latex_factor,
) -> str:
    """Return H as a sum over `index`, in lines for an `aligned` or `align*` environment."""
    paired, parts = (
        [part for value, p in terms for part in signed_latex(value, p, subscripts(p), 12, spell)]
        for terms in (formula.paired, formula.terms)
    )
    if paired:
        first = paired[0].removeprefix("+ ").replace("- ", "{-}", paired[0].startswith("-"))
        parts = [rf"+ \bigl({first}", *paired[1:], r"+ \text{h.c.}\bigr)", *parts]
    parts = [parts[0].removeprefix("+ "), *parts[1:]] if parts else ["0"]
    if len(parts) > 1 or parts[0].startswith("-"):
        parts[0] = r"\Bigl[" + parts[0].replace("- ", "{-}", parts[0].startswith("-"))
        parts[-1] += r"\Bigr]"
    factor = "" if formula.factor == 1 else latex_number(formula.factor)
    pieces = [rf"H &= {factor}\sum_{{{index}}} {parts[0]}", *parts[1:]]
    return aligned(pieces)


def aligned(pieces: Iterable[str]) -> str:
    """Return the pieces of an equation, broken into lines for `aligned` or `align*`."""
    first, *rest = _filled(pieces, " ", _LINE)
    lines = [first]
    for line in rest:
        is_in_product = lines[-1].endswith(r"\,") and not line.startswith(("+", "-", r"\times"))
        lines.append(rf"\times {line}" if is_in_product else line)
    return "\\\\\n&\\qquad ".join(lines)


def _filled(words: Iterable[str], joint: str, width: int) -> list[str]:
    lines: list[str] = []
    for word in words:
        if lines and _width(lines[-1] + joint + word) <= width:
            lines[-1] += joint + word
        else:
            lines.append(word)
    return lines


def _width(latex: str) -> int:
    """Return roughly the number of characters that `latex` prints."""
    plain = re.sub(
        r"\\(mathbf|mathrm|text|t?frac|[bB]ig[lr]|left|right|operatorname|,)|[{}_^&]", "", latex
    )
    return len(re.sub(r"\\[A-Za-z]+", "x", plain))
