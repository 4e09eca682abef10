"""The one parser for numbers and operator expressions. Text becomes a tree, never code."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from symparent.errors import InputError
from symparent.operators.kinds import KINDS
from symparent.operators.modes import LETTERS
from symparent.operators.products import Factor, format_factor
from symparent.operators.typeset import CROSS, DOT, ONE_OF_EACH, ROOT, typeset_token

FUNCTIONS = ("sqrt", "exp", "log", "cos", "sin")
MAX_DEPTH = 50
MAX_DIGITS = 4000
MAX_POWER, MAX_FACTORS, MAX_PRODUCTS = 64, 1000, 200_000

_SITE = r"\d{1,4}(?!\d)"
_SITES = rf"\(\s*{_SITE}(?:\s*,\s*{_SITE})+\s*\)"
_FACTORS = "|".join(
    f"(?P<{name}>{kind.pattern.replace('@', _SITES).replace('#', _SITE)})"
    for name, kind in KINDS.items()
)
# In 2E0[0,1] the E is a matrix unit, and no exponent.
_EXPONENT = r"(?!E\d+\[\s*\d+\s*,\s*\d+\s*\])[eE][+-]?\d{1,3}(?!\d)"
_TOKEN = re.compile(
    rf"""{_FACTORS}
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:{_EXPONENT})?(?:j(?!\w))?)
      | (?P<name>[A-Za-z][A-Za-z0-9_]*)
      | (?P<mark>\*\*|[-+*/^(),\[\]{{}}{DOT}{CROSS}{ROOT}])""",
    re.VERBOSE | re.ASCII,
)
_FORMS = "(S0.S1), (S0.S1xS2), (S0+S1)^2, Sz0, X0, E0[0,1], P(0,1) or Proj[1](0,1)"
_CLOSING = {"(": ")", "{": "}"}


@dataclass(frozen=True)
class Tree:
    """A parsed expression; `column` counts from 0.

    Leaves: `number` (`value`, `text`), `name` (`text`: `I`, `pi` or a symbol) and `factor`.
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

    @property
    def has_operator(self) -> bool:
        return self.factor is not None or any(child.has_operator for child in self.children)


def error_at(text: str, column: int, message: str) -> InputError:
    """Return an error that shows `text` with a caret under `column`."""
    start = max(0, column - 60)
    shown = re.sub(r"\s", " ", text[start : column + 30])
    error = InputError(f"{message} at column {column + 1}\n  {shown}\n  {' ' * (column - start)}^")
    error.column = column
    return error


def parse(text: str) -> Tree:
    parser = _Parser(text)
    tree = parser.sum(0)
    if parser.next.kind != "end":
        raise parser.error(f"unexpected '{parser.next.text}'")
    return tree


def as_symbol(factor: Factor) -> str | None:
    """Return the spelling of a factor such as N0, which may also be the name of a number."""
    return format_factor(factor) if factor.kind in LETTERS else None


def with_imaginary_j(text: str) -> str:
    """Return a number such as "1+2J" as "1+2j". Beside an operator, J is a coupling and stays."""
    if "J" not in text:
        return text
    found = tokens(text)
    if any(token.kind in KINDS for token in found):
        return text
    for before, token in pairwise(found):
        if before.kind == "number" and token.text == "J" and _touch(before, token):
            text = f"{text[: token.column]}j{text[token.column + 1 :]}"
    return text


class _Token(NamedTuple):
    """`text` is as it was typed, and `plain` is the same in the plain spelling."""

    kind: str
    text: str
    column: int
    plain: str = ""


def tokens(text: str) -> list[_Token]:
    uniform, found, at = text.translate(ONE_OF_EACH), [], 0
    while at < len(uniform):
        if uniform[at].isspace():
            at += 1
            continue
        kind, plain, end = _next_token(uniform, at) or ("", "", at)
        if not kind:
            raise error_at(text, at, f"unexpected '{text[at]}'")
        if kind == "name" and re.fullmatch(r"S[xyz]?\d*|S\d+x.*|[XYZ]|E\d+|P|Proj", plain):
            raise error_at(text, at, f"incomplete operator '{text[at:end]}' (write {_FORMS})")
        if kind != "space":
            found.append(_Token(plain if kind == "mark" else kind, text[at:end], at, plain))
        at = end
    return [*found, _Token("end", "", len(uniform))]


def _next_token(text: str, at: int) -> tuple[str, str, int] | None:
    """Return the kind, the plain spelling and the end of the longest token that starts at `at`."""
    match, typeset = _TOKEN.match(text, at), typeset_token(text, at)
    if typeset and (not match or typeset[2] > match.end()):
        kind, plain, end = typeset
        if kind == "operator" and (factor := _TOKEN.match(plain)):
            kind = str(factor.lastgroup)
        return kind, plain, end
    return match and (str(match.lastgroup), match[0], match.end())


def _touch(first: _Token, second: _Token) -> bool:
    return first.column + len(first.text) == second.column


def _factor(token: _Token) -> Factor:
    if token.kind == "Span":
        text, _, listed = "".join(token.plain.split()).removeprefix("Span{").partition("}")
        return Factor(tuple(map(int, listed[1:-1].split(","))), token.kind, label=(text,))
    if token.kind == "total":
        *spins, exponent = map(int, re.findall(r"\d+", token.plain))
        return Factor(tuple(spins), token.kind, label=(exponent,))
    before, _, rest = token.plain.partition("[")
    inside, _, after = rest.partition("]")
    label = (Fraction(x) * (1 + KINDS[token.kind].halves) for x in inside.split(",") if x)
    sites = re.findall(r"\d+", before + after)
    return Factor(tuple(map(int, sites)), token.kind, label=tuple(map(int, label)))


def _quotient(above: Tree, below: Tree, column: int) -> Tree:
    return Tree("product", column, (above, Tree("inverse", column, (below,))))


def _ambiguity(
    earlier: _Token, before: _Token, token: _Token, after: _Token, later: _Token
) -> str | None:
    """Return why `token` could be meant in two ways between these neighbours, if it could."""
    if token.kind == DOT and before.kind == after.kind == "number":
        is_tight = _touch(before, token) and _touch(token, after) and before.text.isdigit()
        is_product = earlier.kind in ("/", "^") or later.kind in ("/", "^", "**", "superscript")
        if is_tight and (before.text == "0" or not is_product):
            left, right = before.text, after.text
            return f"a product or a decimal point? (write {left}*{right} or {left}.{right})"
    if token.kind in (DOT, CROSS) and before.kind == after.kind == "name":
        vectors = [re.fullmatch(r"([A-Za-z]+?)_?(?:\d+|[i-n])", t.plain) for t in (before, after)]
        if vectors[0] and vectors[1] and vectors[0][1] == vectors[1][1]:
            return "a product of vectors or of numbers? (write (S0.S1) for spins, or * for numbers)"
    if token.kind == "{" and before.text.endswith("_"):
        return "this subscript is not read (use letters and digits only)"
    if before.kind == ROOT and token.kind == "number" and token.text.endswith("j"):
        return "is j under the root? (add brackets)"
    if before.kind == "number" and _touch(before, token):
        if token.kind == "name" and re.fullmatch(r"[xeE]\d+", token.text):
            return f"'{token.text}' would be a name (write * for times, or a space before a name)"
        is_typeset = token.kind == ROOT or (token.kind == "name" and token.plain != token.text)
        if earlier.kind == "/" and (is_typeset or token.text == "J"):
            return f"is '{token.text}' above or below the line? (add brackets, or * before it)"
    return None


class _Parser:
    """This descends recursively. Juxtaposition multiplies, so `1/2 (S0.S1)` is half of (S0.S1)."""

    def __init__(self, text: str) -> None:
        found, edge = tokens(text), [_Token("end", "", 0)] * 2
        padded = [*edge, *found, *edge]
        for k, token in enumerate(found):
            if message := _ambiguity(*padded[k : k + 5]):
                raise error_at(text, token.column, message)
        self.text = text
        self.pending = found[::-1]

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
        while self.next.kind not in ("+", "-", ")", "]", "}", ",", "end"):
            if self.next.kind in ("number", "fraction"):
                # "1 000" and "1.2.3" are slips, not products.
                raise self.error("expected '*' or '+' before this number")
            if self.next.kind == "frac" and parts[-1].kind == "number":
                raise self.error("a product or a mixed number? (write '*' or '+' before it)")
            mark = self.take("*", "/", DOT, CROSS)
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
        if raised := self.take("superscript"):
            exponent = self.number(raised.plain.lstrip("+-"), raised.column)
            if raised.plain.startswith("-"):
                exponent = Tree("negative", raised.column, (exponent,))
            return Tree("power", raised.column, (base, exponent))
        return base

    def number(self, digits: str, column: int) -> Tree:
        if len(digits) > MAX_DIGITS:
            raise error_at(self.text, column, f"a number of more than {MAX_DIGITS} digits")
        return Tree("number", column, text=digits, value=Fraction(digits))

    def group(self, depth: int) -> Tree:
        """Read what stands in round brackets or in braces."""
        opening = self.take(*_CLOSING)
        if not opening:
            raise self.error("expected '('")
        inner = self.sum(depth + 1)
        self.expect(_CLOSING[opening.kind])
        return inner

    def commutator(self, depth: int, column: int) -> Tree:
        """Read what follows '['. With no comma inside, the brackets only group."""
        left = self.sum(depth + 1)
        if self.take("]"):
            return left
        self.expect(",")
        right = self.sum(depth + 1)
        self.expect("]")
        for side in (left, right):
            if not side.has_operator:
                message = f"a commutator needs an operator on each side (write {_FORMS})"
                raise error_at(self.text, side.column, message)
        return Tree("commutator", column, (left, right))

    def atom(self, depth: int) -> Tree:
        column = self.next.column
        if depth > MAX_DEPTH:
            raise self.error(f"nested more than {MAX_DEPTH} deep")
        if self.next.kind in _CLOSING:
            return self.group(depth)
        if self.take("["):
            return self.commutator(depth, column)
        if self.take(ROOT):
            if self.next.kind == "[":
                raise self.error("only square roots have a sign (write a power such as ^(1/3))")
            return Tree("call", column, (self.atom(depth + 1),), text="sqrt")
        if self.take("frac"):
            return _quotient(self.group(depth), self.group(depth), column)
        if token := self.take("fraction"):
            above, below = (self.number(digits, column) for digits in token.plain.split("/"))
            return _quotient(above, below, column)
        if token := self.take("number"):
            number = self.number(token.plain.rstrip("j"), column)
            if token.plain.endswith("j"):
                return Tree("product", column, (number, Tree("name", column, text="I")))
            return number
        if token := self.take("name"):
            if token.plain.lower() not in FUNCTIONS:
                return Tree("name", column, text=token.plain)
            return Tree("call", column, (self.group(depth),), text=token.plain.lower())
        if token := self.take(*KINDS):
            factor = _factor(token)
            if len(set(factor.sites)) < len(factor.sites):
                raise error_at(self.text, column, "a factor names one site twice")
            if factor.kind == "total" and factor.label[0] not in range(2, MAX_POWER + 1, 2):
                message = f"a total spin needs an even power from 2 to {MAX_POWER}"
                raise error_at(self.text, column, message)
            return Tree("factor", column, factor=factor)
        raise self.error("expected a number or an operator")
