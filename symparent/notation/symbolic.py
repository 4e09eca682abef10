"""Formulas with exact or symbolic coefficients, in the operator syntax and in LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from symparent.notation.latex import latex_factor
from symparent.notation.numbers import format_number, latex_number
from symparent.operators.products import Factor, Product, format_factor, format_product
from symparent.operators.syntax import Tree

BREAK = r"\penalty100 "

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|chi|"
    "psi|omega|Gamma|Delta|Theta|Lambda|Xi|Sigma|Phi|Psi|Omega|pi"
)


class Formula(NamedTuple):
    """A Formula is held both as `text`, in the operator syntax, and as `latex`."""

    text: str
    latex: str


class _Text(StrPrinter):
    """This printer writes only what the parser reads back."""

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_cosh(self, value: Any) -> str:
        return f"cos(I*({self._print(value.args[0])}))"

    def _print_sinh(self, value: Any) -> str:
        return f"(-I*sin(I*({self._print(value.args[0])})))"


class _Latex(LatexPrinter):
    def _print_Symbol(self, symbol: Any, style: str = "") -> str:
        return _name_latex(symbol.name)


def _name_latex(name: str) -> str:
    match = re.fullmatch(rf"(?:({_GREEK})|([A-Za-z]))(?:(\d+)|_([A-Za-z0-9]+))?", name)
    if not match:
        return r"\mathit{" + name.replace("_", r"\_") + "}"
    head, index = match[2] or rf"\{match[1]}", match[3] or match[4]
    return f"{head}_{{{index}}}" if index else head


@lru_cache(maxsize=2**12)
def number(value: sympy.Expr) -> Formula:
    return Formula(_Text().doprint(value), _Latex({"imaginary_unit": "ri"}).doprint(value))


@lru_cache(maxsize=2**12)
def _factor(factor: Factor) -> Formula:
    # The braces keep TeX from breaking a line at the dot.
    return Formula(format_factor(factor), f"{{{latex_factor(factor)}}}")


def product(factors: Product) -> Formula:
    return Formula(format_product(factors), "".join(_factor(f).latex for f in factors) or "1")


def term(coefficient: sympy.Expr | complex, body: Formula) -> Formula:
    """Return the coefficient times the body, leaving out a body that is 1."""
    if isinstance(coefficient, sympy.Expr):
        front = number(coefficient)
        if coefficient.is_Add and body.text != "1":
            front = bracketed(front)
    else:
        front = Formula(format_number(coefficient), latex_number(coefficient))
    if body.text == "1":
        return front
    if front.text in ("1", "-1"):
        return Formula(front.text[:-1] + body.text, front.text[:-1] + body.latex)
    return Formula(f"{front.text} {body.text}", rf"{front.latex}\,{body.latex}")


def total(terms: Iterable[Formula], more: int = 0) -> Formula:
    """Return the sum of `terms`, and of `more` that are not shown."""
    parts = list(terms) or [Formula("0", "0")]
    if more:
        words = f"({more:,} more term{'s' if more > 1 else ''})"
        parts.append(Formula(f"... {words}", rf"\dots\ \text{{{words}}}"))
    return Formula(
        *(
            first + "".join(f" - {p[1:].lstrip()}" if p[0] == "-" else f" + {p}" for p in rest)
            for first, *rest in zip(*parts, strict=True)
        )
    )


def bracketed(inner: Formula) -> Formula:
    return Formula(f"({inner.text})", rf"\bigl({inner.latex}\bigr)")


def written(tree: Tree) -> Formula:
    """Return a parsed expression, as it was typed."""
    kind = tree.kind
    if tree.factor is not None:
        return _factor(tree.factor)
    if kind == "number":
        return number(sympy.Rational(tree.value))
    if kind == "name":
        return Formula(tree.text, latex_number(1j) if tree.text == "I" else _name_latex(tree.text))
    if kind == "product":
        return written_product(tree.children)
    if kind == "sum":
        return total(_inside(child, "sum") for child in tree.children)
    if kind == "negative":
        inner = _inside(tree.children[0], "sum", "negative", "product")
        return Formula(f"-{inner.text}", f"-{inner.latex}")
    first, *others = map(written, tree.children)
    if kind == "commutator":
        second = others[0]
        return Formula(f"[{first.text}, {second.text}]", rf"\bigl[{first[1]},\,{second[1]}\bigr]")
    if kind == "call":
        latex = rf"\sqrt{{{first.latex}}}" if tree.text == "sqrt" else rf"\{tree.text}({first[1]})"
        return Formula(f"{tree.text}({first.text})", latex)
    base, exponent = (_tight(child) for child in tree.children)
    grouped = base.latex if base.latex.endswith(")") else f"{{{base.latex}}}"
    return Formula(f"{base.text}^{exponent.text}", f"{grouped}^{{{others[0].latex}}}")


def written_product(children: Sequence[Tree]) -> Formula:
    parts = [_inside(children[0], "sum")]
    for k, child in enumerate(children[1:]):
        if child.kind == "inverse":
            below = _tight(child.children[0], "power")
            latex = f"/{below.latex}"
            if k == 0 and children[0].kind in ("number", "name") and below.text.isalnum():
                parts[0] = Formula(parts[0].text, rf"\tfrac{{{parts[0].latex}}}{{{below.latex}}}")
                latex = ""
            parts.append(Formula(f"/{below.text}", latex))
            continue
        part = _inside(child, "sum", "negative", "product")
        marks = ("*", r"\cdot ") if part.text[0].isdigit() else (" ", r"\," + BREAK)
        parts.append(Formula(marks[0] + part.text, marks[1] + part.latex))
    return Formula(*map("".join, zip(*parts, strict=True)))


def _inside(tree: Tree, *loose: str) -> Formula:
    return bracketed(written(tree)) if tree.kind in loose else written(tree)


def _tight(tree: Tree, *also: str) -> Formula:
    """Put the formula in brackets, unless it binds as one symbol."""
    whole = tree.kind in ("factor", "name", "call", "commutator", *also)
    whole &= not (tree.factor and tree.factor.kind == "total")
    whole |= tree.kind == "number" and tree.value.denominator == 1
    return written(tree) if whole else bracketed(written(tree))
