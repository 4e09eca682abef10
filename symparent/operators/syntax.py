"""The one parser for numbers and operator expressions. Text becomes a tree, never code."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from symparent.errors import InputError
from symparent.operators.kinds import KINDS
from symparent.operators.products import Factor

FUNCTIONS = ("sqrt", "exp", "cos", "sin")
MAX_DEPTH = 50
MAX_DIGITS = 4000
MAX_POWER, MAX_FACTORS, MAX_PRODUCTS = 64, 1000, 200_000

_SITE = r"\d{1,4}(?!\d)"
_SITES = rf"\(\s*{_SITE}(?:\s*,\s*{_SITE})+\s*\)"
_FACTORS = "|".join(
    f"(?P<{name}>{kind.pattern.replace('L', _SITES).replace('N', _SITE)})"
    for name, kind in KINDS.items()
)
_TOKEN = re.compile(
    rf"""{_FACTORS}
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{{1,3}}(?!\d))?(?:[jJ](?!\w))?)
      | (?P<conjugate>[hH]\.\s?[cC]\.)
      | (?P<name>[A-Za-z][A-Za-z0-9_]*)
      | (?P<mark>\*\*|[-+*/^(),\[\]])""",
    re.VERBOSE | re.ASCII,
)
# What a word processor makes of minus, dot, cross and space.
_TYPESET = str.maketrans("\u2212\u2013\u00b7\u22c5\u00d7\u00a0\n\t", "--..x   ")


@dataclass(frozen=True)
class Tree:
    """A parsed expression; `column` counts from 0.

    Leaves: `number` (`value`), `name` (`text`: `I`, `pi` or a symbol) and `factor` (`factor`).
    Branches: `sum` and `product` (any number of children), `negative`, `inverse`, `power`
    (base, exponent), `commutator` (two children), `call` (`text` is one of FUNCTIONS) and
    `conjugate` (its child, plus or minus the child's adjoint as `text` says).
    """

    kind: str
    column: int
    children: tuple[Tree, ...] = ()
    text: str = ""
    value: Fraction = Fraction(0)
    factor: Factor | None = None


def error_at(text: str, column: int, message: str) -> InputError:
    """Return an error that shows `text` with a caret under `column`."""
    start = max(0, column - 60)
    shown = text.translate(_TYPESET)[start : column + 30]
    error = InputError(f"{message} at column {column + 1}\n  {shown}\n  {' ' * (column - start)}^")
    error.column = column
    return error


def parse(text: str) -> Tree:
    parser = _Parser(text)
    tree = parser.sum(0)
    if parser.next.kind != "end":
        raise parser.error(f"unexpected '{parser.next.text}'")
    return tree


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def tokens(text: str) -> list[_Token]:
    plain, found, at = text.translate(_TYPESET), [], 0
    while at < len(plain):
        if plain[at].isspace():
            at += 1
            continue
        match = _TOKEN.match(plain, at)
        if not match:
            raise error_at(text, at, f"unexpected '{text[at]}'")
        kind = str(match.lastgroup)
        if kind == "name" and re.fullmatch(r"S[xyz]?\d*|S\d+x.*|[XYZ]|E\d+|P|Proj", match[0]):
            forms = "(S0.S1), (S0.S1xS2), Sz0, X0, E0[0,1], P(0,1) or Proj[1](0,1)"
            raise error_at(text, at, f"incomplete operator '{match[0]}' (write {forms})")
        found.append(_Token(match[0] if kind == "mark" else kind, match[0], at))
        at = match.end()
    return [*found, _Token("end", "", len(plain))]


def _factor(token: _Token) -> Factor:
    if token.kind == "Span":
        text, _, listed = "".join(token.text.split()).removeprefix("Span{").partition("}")
        return Factor(tuple(map(int, listed[1:-1].split(","))), token.kind, label=(text,))
    before, _, rest = token.text.partition("[")
    inside, _, after = rest.partition("]")
    label = (Fraction(x) * (1 + KINDS[token.kind].halves) for x in inside.split(",") if x)
    sites = re.findall(r"\d+", before + after)
    return Factor(tuple(map(int, sites)), token.kind, label=tuple(map(int, label)))


class _Parser:
    """This descends recursively. Juxtaposition multiplies, so `1/2 (S0.S1)` is half of (S0.S1)."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.pending = tokens(text)[::-1]

    @property
    def next(self) -> _Token:
        return self.pending[-1]

    def take(self, *kinds: str) -> _Token | None:
        return self.pending.pop() if self.next.kind in kinds else None

    def expect(self, kind: str) -> None:
        if not self.take(kind):
            raise self.error(f"expected '{kind}'")

    def error(self, message: str) -> InputError:
        return error_at(self.text, self.next.column, message)

    def sum(self, depth: int) -> Tree:
        terms = [self.product(depth)]
        while self.next.kind in ("+", "-"):
            if self.pending[-2].kind == "conjugate" and (depth := depth + 1) < MAX_DEPTH:
                before = (Tree("sum", terms[0].column, tuple(terms)),)
                sign, _ = self.pending.pop(), self.pending.pop()
                terms = [Tree("conjugate", sign.column, before, sign.kind)]
            else:
                terms.append(self.product(depth))
        return terms[0] if len(terms) == 1 else Tree("sum", terms[0].column, tuple(terms))

    def product(self, depth: int) -> Tree:
        parts = [self.signed(depth)]
        while self.next.kind not in ("+", "-", ")", "]", ",", "end"):
            if self.next.kind == "number":
                # "1 000" and "1.2.3" are slips, not products.
                raise self.error("expected '*' or '+' before this number")
            mark = self.take("*", "/")
            part = self.signed(depth)
            parts.append(
                Tree("inverse", mark.column, (part,)) if mark and mark.kind == "/" else part
            )
        return parts[0] if len(parts) == 1 else Tree("product", parts[0].column, tuple(parts))

    def signed(self, depth: int) -> Tree:
        if depth > MAX_DEPTH:
            raise self.error(f"nested more than {MAX_DEPTH} deep")
        if sign := self.take("+", "-"):
            inner = self.signed(depth + 1)
            return Tree("negative", sign.column, (inner,)) if sign.kind == "-" else inner
        base = self.atom(depth)
        if mark := self.take("^", "**"):
            return Tree("power", mark.column, (base, self.signed(depth + 1)))
        return base

    def atom(self, depth: int) -> Tree:
        column = self.next.column
        if self.take("("):
            inner = self.sum(depth + 1)
            self.expect(")")
            return inner
        if self.take("["):
            left = self.sum(depth + 1)
            self.expect(",")
            right = self.sum(depth + 1)
            self.expect("]")
            return Tree("commutator", column, (left, right))
        if token := self.take("number"):
            if len(token.text) > MAX_DIGITS:
                raise error_at(self.text, column, f"a number of more than {MAX_DIGITS} digits")
            number = Tree("number", column, value=Fraction(token.text.rstrip("jJ")))
            if token.text[-1] in "jJ":
                return Tree("product", column, (number, Tree("name", column, text="I")))
            return number
        if token := self.take("name"):
            if token.text.lower() not in FUNCTIONS:
                return Tree("name", column, text=token.text)
            if self.next.kind != "(":
                raise self.error("expected '('")
            return Tree("call", column, (self.atom(depth),), text=token.text.lower())
        if token := self.take(*KINDS):
            factor = _factor(token)
            if len(set(factor.sites)) < len(factor.sites):
                raise error_at(self.text, column, "a factor names one site twice")
            return Tree("factor", column, factor=factor)
        raise self.error("expected a number or an operator")
