"""An expression as its author wrote it: moved to other sites, and typeset."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence

from symparent.notation.latex import Subscript, latex_factor
from symparent.notation.numbers import latex_number
from symparent.notation.vectors import Spanning, signed_words, word_latex
from symparent.operators.kinds import KINDS
from symparent.operators.products import Factor, format_factor
from symparent.operators.syntax import Tree, parse, tokens

_BREAK = "\0"


def factors_in(text: str) -> list[Factor]:
    """Return the factors that `text` names, which may have parameters in front of them."""
    found = (parse(token.text).factor for token in tokens(text) if token.kind in KINDS)
    return [factor for factor in found if factor]


def name_latex(name: str) -> str:
    """Return a parameter, with a Greek letter for its name and digits below."""
    import sympy

    return sympy.latex(sympy.Symbol(name))


def coupling_latex(name: str) -> str:
    """Return the name of a coupling: a Greek or a Latin letter, with the rest below it."""
    stem = name.rstrip("'")
    head = re.match("[A-Za-z][a-z]*", stem)
    letter = head[0] if head and re.fullmatch(r"\\[A-Za-z]+", name_latex(head[0])) else stem[0]
    rest = stem.removeprefix(letter).lstrip("_").replace("_", r"\_")
    below = rf"_{{\mathrm{{{rest}}}}}" if rest else ""
    return name_latex(letter) + below + name.removeprefix(stem)


def with_sites(text: str, sites: Sequence[int] | Mapping[int, int]) -> str:
    """Return `text` on one line, with site i moved to sites[i]."""
    for token in reversed(tokens(text)[:-1]):
        factor = parse(token.text).factor if token.kind in KINDS else None
        if factor is not None:
            written = format_factor(factor._replace(sites=tuple(sites[i] for i in factor.sites)))
            end = token.column + len(token.text)
            if text[: token.column].rstrip().endswith("(") and text[end:].lstrip().startswith(")"):
                written = written[1:-1] if written[0] + written[-1] == "()" else written
            text = text[: token.column] + written + text[end:]
    return " ".join(text.split())


def in_site_order(text: str) -> str:
    """Return the text with each run of letters on single sites in the order of those sites."""

    def ordered(run: re.Match[str]) -> str:
        return " ".join(sorted(run[0].split(), key=lambda word: int(re.sub(r"\D", "", word))))

    letter = r"(?:[XYZN]|[XZ][cd]|S[xyzpm])\d+\b(?!\s*(?:\^|\*\*))"
    return re.sub(rf"\b{letter}(?: {letter})+", ordered, text)


def expression_latex(tree: Tree, subscript: Subscript) -> str:
    return "".join(expression_pieces(tree, subscript))


def expression_pieces(tree: Tree, subscript: Subscript) -> list[str]:
    """Return the LaTeX in pieces, between which a line may break."""
    whole = _typeset(tree, subscript).replace(f"{_BREAK}+ -", f"{_BREAK}- ")
    pieces = [""]
    for piece in whole.split(_BREAK):
        # Braces cannot span lines, and a short bracket should not.
        is_open = pieces[-1].count("{") > pieces[-1].count("}")
        is_inside = pieces[-1].count("(") > pieces[-1].count(")") and len(pieces[-1]) < 60
        if is_open or is_inside or not pieces[-1]:
            pieces[-1] += piece
        else:
            pieces.append(piece)
    return pieces


def _typeset(tree: Tree, subscript: Subscript) -> str:
    def inner(child: Tree, loose: Sequence[str] = ("sum", "conjugate", "negative")) -> str:
        text = _typeset(child, subscript)
        return rf"\bigl({text}\bigr)" if child.kind in loose else text

    if tree.factor is not None:
        return _factor_latex(tree.factor, subscript)
    if tree.kind == "name":
        return r"\mathrm{i}" if tree.text == "I" else name_latex(tree.text)
    if tree.kind == "number":
        return latex_number(tree.value if tree.value.denominator == 1 else float(tree.value))
    first, last = tree.children[0], tree.children[-1]
    if tree.kind == "product":
        return _product_latex(tree.children, inner)
    if tree.kind == "power" and first.factor and last.kind == "number":
        return _factor_latex(first.factor._replace(power=int(last.value)), subscript)
    if tree.kind == "power":
        base = inner(first, () if first.kind in ("name", "number") else [first.kind])
        return f"{base if base.endswith(')') else f'{{{base}}}'}^{{{inner(last, ())}}}"
    forms = {
        "sum": lambda: f" {_BREAK}+ ".join(inner(child, ["conjugate"]) for child in tree.children),
        "negative": lambda: "-" + inner(first),
        "commutator": lambda: f"[{inner(first, ())}, {inner(last, ())}]",
        "conjugate": lambda: rf"{inner(first, ())} {_BREAK}{tree.text} \text{{h.c.}}",
        "call": lambda: (
            rf"\sqrt{{{inner(first, ())}}}"
            if tree.text == "sqrt"
            else rf"\{tree.text.replace('log', 'ln')}\bigl({inner(first, ())}\bigr)"
        ),
    }
    return forms[tree.kind]()


def _product_latex(children: Sequence[Tree], inner: Callable[..., str]) -> str:
    """Return the product, with numbers that are divided as fractions."""
    sign = "-" if children[0].kind == "negative" else ""
    children = [children[0].children[0], *children[1:]] if sign else children
    words: list[str] = []
    for before, child in zip([None, *children], children, strict=False):
        if child.kind != "inverse":
            is_digit = before is not None and child.kind == "number"
            words.append((r"\cdot " if is_digit else "") + inner(child))
        elif before is not None and before.kind in ("number", "name"):
            times = r"\cdot " if words[-1].startswith(r"\cdot") else ""
            words[-1] = rf"{times}\tfrac{{{inner(before)}}}{{{inner(child.children[0], ())}}}"
        else:
            words[-1] += "/" + inner(child.children[0], ("sum", "conjugate", "negative", "product"))
    return sign + rf"\,{_BREAK}".join(words)


def _factor_latex(factor: Factor, subscript: Subscript) -> str:
    if factor.kind != "Span" or factor.power > 1 or ":" in factor.label[0]:
        return latex_factor(factor, subscript)
    rows = Spanning.of(factor).vectors
    vectors = ("".join(signed_words((x, word_latex(word)) for x, word in row)) for row in rows)
    sites = ",".join(map(subscript, factor.sites))
    return rf"\Pi_{{{sites}}}\bigl({', '.join(vectors)}\bigr)"
