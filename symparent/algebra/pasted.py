"""An expression made ready for a derivation, in which any unknown name is a commuting symbol."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction

from symparent.operators.numbers import number_of
from symparent.operators.products import adjoint
from symparent.operators.syntax import Tree, as_symbol, error_at, parse, tokens

_MAX_CONJUGATES = 4  # each one that encloses another doubles the expression
_OPERATOR_NAMES = (
    (r"P_?(\d)(\d)(\d)?(\d)?(\d)?(\d)?", "a permutation", "P({})"),
    (r"P_?[i-l]{2,4}", "a permutation", "P(0,1), with numbers for the sites"),
    (r"S_\w+|S[xyz]_\w+|[XYZ]_\d+", "a spin operator", "(S0.S1), (S0.S1xS2) or P(0,1)"),
)


def derivable(text: str) -> Tree:
    """Return the parsed text with each "h.c." written out. Operators pass for no symbols."""
    for token in tokens(text):
        if token.kind == "name" and token.text.startswith(("\u03c3", "\\sigma")):
            cure = "write (S0.S1) for spins, or sigma for a symbol"
            raise error_at(text, token.column, f"'{token.text}' looks like a Pauli matrix ({cure})")
        for pattern, meaning, cure in _OPERATOR_NAMES if token.kind == "name" else ():
            if match := re.fullmatch(pattern, token.plain):
                cure = cure.format(",".join(filter(None, match.groups())))
                message = (
                    f"'{token.text}' looks like {meaning} (write {cure}, or rename the symbol)"
                )
                raise error_at(text, token.column, message)
    return _written_out(parse(text), text, 0)


def _written_out(tree: Tree, text: str, enclosing: int) -> Tree:
    if tree.factor is not None and (name := as_symbol(tree.factor)):
        if tree.factor.kind not in ("N", "C"):
            raise error_at(
                text, tree.column, f"'{name}' is a fermion operator, and this is for spins"
            )
        return Tree("name", tree.column, text=name)
    enclosing += tree.kind == "conjugate"
    if enclosing > _MAX_CONJUGATES:
        raise error_at(text, tree.column, f"more than {_MAX_CONJUGATES} 'h.c.' enclose each other")
    children = tuple(_written_out(child, text, enclosing) for child in tree.children)
    if tree.kind != "conjugate":
        return replace(tree, children=children)
    terms = children[0].children
    adjoints = [_adjoint(term, text) for term in terms]
    if tree.text == "-":
        adjoints = list(map(_negative, adjoints))
    return Tree("sum", tree.column, (*terms, *adjoints))


def _adjoint(tree: Tree, text: str) -> Tree:
    if tree.factor is not None:
        return replace(tree, factor=adjoint((tree.factor,))[0])
    if tree.kind == "name":
        if tree.text not in ("I", "pi"):
            cure = f"write the conjugate out, or {tree.text} (... + h.c.) if it is real"
            raise error_at(text, tree.column, f"'{tree.text}' may be complex ({cure})")
        return _negative(tree) if tree.text == "I" else tree
    children = tuple(_adjoint(child, text) for child in tree.children)
    if tree.kind == "commutator":
        children = children[::-1]
    elif tree.kind == "product":
        numbers = [child for child in children if not child.has_operator]
        children = (*numbers, *(child for child in reversed(children) if child.has_operator))
        if children[0].kind == "inverse":
            children = (Tree("number", tree.column, text="1", value=Fraction(1)), *children)
    elif _is_root_of_negative(tree, text):
        message = "the conjugate of a root of a negative number is not taken (write it with I)"
        raise error_at(text, tree.column, message)
    return replace(tree, children=children)


def _is_root_of_negative(tree: Tree, text: str) -> bool:
    if tree.kind == "power" and not tree.has_operator:
        exponent = number_of(tree.children[1], text)
        is_root = bool(exponent.imag) or not exponent.real.is_integer()
    else:
        is_root = tree.kind == "call" and tree.text == "sqrt"
    if not is_root:
        return False
    base = number_of(tree.children[0], text)
    return base.real < 0 and abs(base.imag) <= 1e-12 * abs(base)


def _negative(tree: Tree) -> Tree:
    return tree.children[0] if tree.kind == "negative" else Tree("negative", tree.column, (tree,))
