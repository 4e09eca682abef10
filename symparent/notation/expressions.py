"""An expression as its author wrote it: moved to other sites, and typeset."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from symparent.notation.latex import Subscript, latex_factor
from symparent.notation.numbers import latex_number
from symparent.operators.kinds import KINDS
from symparent.operators.products import Factor, format_factor
from symparent.operators.syntax import Tree, parse, tokens


def factors_in(text: str) -> list[Factor]:
    """Return the factors that `text` names, which may have parameters in front of them."""
    found = (parse(token.text).factor for token in tokens(text) if token.kind in KINDS)
    return [factor for factor in found if factor]


def name_latex(name: str) -> str:
    """Return a parameter, with a Greek letter for its name and digits below."""
    import sympy

    return sympy.latex(sympy.Symbol(name))


def with_sites(text: str, sites: Sequence[int] | Mapping[int, int]) -> str:
    """Return `text` on one line, with site i moved to sites[i]."""
    for token in reversed(tokens(text)[:-1]):
        factor = parse(token.text).factor if token.kind in KINDS else None
        if factor is not None:
            written = format_factor(factor._replace(sites=tuple(sites[i] for i in factor.sites)))
            end = token.column + len(token.text)
            if text[: token.column].rstrip().endswith("(") and text[end:].lstrip().startswith(")"):
                written = written[1:-1] if written[0] == "(" else written
            text = text[: token.column] + written + text[end:]
    return " ".join(text.split())


def expression_latex(tree: Tree, subscript: Subscript) -> str:
    def inner(child: Tree, loose: Sequence[str] = ("sum", "conjugate", "negative")) -> str:
        text = expression_latex(child, subscript)
        return rf"\bigl({text}\bigr)" if child.kind in loose else text

    if tree.factor is not None:
        return latex_factor(tree.factor, subscript)
    if tree.kind == "name":
        return r"\mathrm{i}" if tree.text == "I" else name_latex(tree.text)
    if tree.kind == "number":
        return latex_number(tree.value if tree.value.denominator == 1 else float(tree.value))
    first, last = tree.children[0], tree.children[-1]
    forms = {
        "sum": lambda: " + ".join(inner(c, ()) for c in tree.children).replace("+ -", "- "),
        "product": lambda: r"\,".join(map(inner, tree.children)).replace(r"\,/", "/"),
        "negative": lambda: "-" + inner(first),
        "inverse": lambda: "/" + inner(first, ("sum", "conjugate", "negative", "product")),
        "power": lambda: (
            latex_factor(first.factor._replace(power=int(last.value)), subscript)
            if first.factor and last.kind == "number"
            else rf"\bigl({inner(first, ())}\bigr)^{{{inner(last, ())}}}"
        ),
        "commutator": lambda: f"[{inner(first, ())}, {inner(last, ())}]",
        "conjugate": lambda: rf"{inner(first, ())} {tree.text} \text{{h.c.}}",
        "call": lambda: (
            rf"\sqrt{{{inner(first, ())}}}"
            if tree.text == "sqrt"
            else rf"\{tree.text}({inner(first, ())})"
        ),
    }
    return forms[tree.kind]()
