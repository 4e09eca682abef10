"""Pasted text in the plain spelling that is stored, and that every reader takes for one value."""

from __future__ import annotations

import re
from collections.abc import Container

from symparent.operators.products import format_factor
from symparent.operators.syntax import Tree, parse, tokens, with_imaginary_j

_LOOSE = ("sum", "conjugate")
_TIGHT = ("number", "name", "call", "commutator", "factor")


def plain_text(text: str, parameters: Container[str] = ()) -> str:
    """Return `text` itself if it is plain. The names of `parameters` are never taken otherwise."""
    plain = text if "J" in parameters else with_imaginary_j(text)
    for token in reversed(tokens(plain)):
        before, after = plain[: token.column], plain[token.column + len(token.text) :]
        if token.text in parameters:
            if before[-1:].isdigit() and re.fullmatch(r"x\d+", token.text):
                plain = f"{before}*{token.text}{after}"  # the parser would ask if x means times
        elif re.fullmatch(r"([XYZ]|S[xyz])_\d{1,4}", token.text):
            plain = f"{before}{token.text.replace('_', '')} {after}"
    is_typeset = (
        not plain.isascii()
        or re.search(r"\\|[\d.](J\b|E\d+\[)", plain)
        or any(token.plain != token.text or token.kind == "{" for token in tokens(plain))
    )
    if is_typeset:
        return _spelt(parse(plain))
    return text if plain == text else " ".join(plain.split())


def _spelt(tree: Tree) -> str:
    if tree.factor is not None:
        return format_factor(tree.factor)
    if tree.kind in ("number", "name"):
        return tree.text
    first, last = tree.children[0], tree.children[-1]
    if tree.kind == "sum":
        rest = (_bracketed(child, child.kind in _LOOSE) for child in tree.children[1:])
        signed = (f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in rest)
        return " ".join([_spelt(first), *signed])
    if tree.kind == "product":
        return _bracketed(first, first.kind in _LOOSE) + "".join(map(_next_part, tree.children[1:]))
    if tree.kind == "negative":
        return "-" + _bracketed(first, first.kind in (*_LOOSE, "negative"))
    if tree.kind == "power":
        loose = (
            c.kind not in _TIGHT or bool(c.factor and c.factor.kind == "total")
            for c in tree.children
        )
        return "^".join(map(_bracketed, tree.children, loose))
    if tree.kind == "commutator":
        return f"[{_spelt(first)}, {_spelt(last)}]"
    if tree.kind == "conjugate":
        return f"{_spelt(first)} {tree.text} h.c."
    return f"{tree.text}({_spelt(first)})"


def _next_part(tree: Tree) -> str:
    """Return a factor of a product, with the sign that joins it to those before."""
    sign = "*"
    if tree.kind == "inverse":
        sign, tree = "/", tree.children[0]
    elif tree.factor is not None:
        sign = " "
    return sign + _bracketed(tree, tree.kind not in (*_TIGHT, "power"))


def _bracketed(tree: Tree, is_needed: bool) -> str:
    return f"({_spelt(tree)})" if is_needed else _spelt(tree)
