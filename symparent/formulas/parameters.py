"""Parameters and their values. A formula becomes a number by writing the values into its text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from symparent.errors import InputError, LimitError, located
from symparent.formulas.plain import plain_text
from symparent.operators.kinds import KINDS
from symparent.operators.modes import LETTERS
from symparent.operators.numbers import number_of, parse_number
from symparent.operators.syntax import FUNCTIONS, Tree, error_at, parse, tokens
from symparent.runtime.spelling import suggestion

MAX_PARAMETERS = 12
MAX_CHARACTERS = 20_000
MAX_DEGREE = 400
_CONSTANTS = ("I", "pi")

Values = Mapping[str, str]
"""The value of each parameter, as text that has no parameter in it."""


class PoleError(InputError):
    """A formula divides by zero at these values of its parameters."""


class Valued(str):
    """This is the text of a `formula` with the `values` of its parameters written in."""

    formula: str
    values: Values


def as_written(text: str) -> str:
    return text.formula if isinstance(text, Valued) else text


def values_in(texts: Iterable[str]) -> dict[str, str]:
    """Return the values that were written into these texts, which must agree."""
    found: dict[str, str] = {}
    for name, value in (x for t in texts if isinstance(t, Valued) for x in t.values.items()):
        if found.setdefault(name, value) != value:
            raise InputError(f"the parameter {name} is both {found[name]} and {value}; give one")
    return found


def values_text(values: Values) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def read_values(given: Mapping[Any, Any] | None, key: str = "parameters") -> dict[str, str]:
    """Return the values as text. Names may be SymPy symbols, and values any kind of number."""
    if len(given or {}) > MAX_PARAMETERS:
        raise LimitError(f"a problem has at most {MAX_PARAMETERS} parameters", key=key)
    values = {}
    for name, value in (given or {}).items():
        with located(key=f"{key}.{name!s:.40}"):
            _check_name(str(name))
            if not str(value).strip() or isinstance(value, bool | list | dict | None):
                raise InputError('has no value; give a number, such as 0.5 or "1/2"')
            parse_number(str(value))
        values[str(name)] = " ".join(plain_text(str(value)).split())
    return values


def _check_name(name: str) -> None:
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,19}", name):
        with suppress(InputError):
            is_taken = name in _CONSTANTS or name.lower() in FUNCTIONS
            kind, text = tokens(name)[0][:2]
            if kind in ("name", *LETTERS) and text == name and not is_taken:
                return
    raise InputError(
        "is no name for a parameter; use up to 20 letters and digits that do not begin as an "
        "operator does, such as g or theta1, and are not I, pi or a function"
    )


def changed(values: Values, given: Mapping[Any, Any] | None) -> dict[str, str]:
    """Return `values` with the `given` ones in their place, all of which must be known."""
    new = read_values(given)
    for name in new.keys() - values.keys():
        cure = suggestion(name, values) if values else "this problem has none"
        raise InputError(f"'{name}' is not a parameter; {cure}")
    return {**values, **new}


@lru_cache(maxsize=4096)
def parameter_names(text: str) -> list[str]:
    names = (token.plain for token in tokens(text) if token.kind == "name")
    return [n for n in dict.fromkeys(names) if n not in _CONSTANTS and n.lower() not in FUNCTIONS]


def valued(text: str, values: Values) -> str:
    """Return the text in its plain spelling, with the values written in."""
    typed = as_written(text)
    if len(typed) > MAX_CHARACTERS and parameter_names(typed):
        raise LimitError(f"a formula has at most {MAX_CHARACTERS:,} characters; simplify it")
    formula = plain_text(typed, values)
    names = [*parameter_names(formula), *_named_like_operators(formula, values)]
    plain = formula
    for token in reversed(tokens(formula)):
        if token.kind == "number" and token.text[-1] in values:
            cure = f"write {token.text[:-1]}*{token.text[-1]} or {token.text[:-1]}*I"
            raise error_at(formula, token.column, f"'{token.text}' is ambiguous ({cure})")
        if token.text in names:
            if token.text not in values:
                cause = (
                    f"'{token.text}' is not a number or an operator, nor a parameter with a value"
                )
                if token.text == "J":
                    cause += " (the imaginary unit is I, or j as in 2j)"
                raise error_at(formula, token.column, cause)
            end = token.column + len(token.text)
            plain = f"{plain[: token.column]}({values[token.text]}){plain[end:]}"
    if not names:
        return formula
    result = Valued(plain)
    result.formula, result.values = formula, {n: v for n, v in values.items() if n in names}
    if degree(parse(formula)) > MAX_DEGREE:
        raise LimitError(f"'{formula:.60}' has a degree above {MAX_DEGREE}, which is the limit")
    if _has_pole(parse(plain), plain):
        raise PoleError(f"'{formula:.60}' has a pole at {values_text(result.values)}")
    return result


def _named_like_operators(formula: str, values: Values) -> list[str]:
    """Return the parameters such as N0 in a number. Beside operators they could mean either."""
    factors = [token for token in tokens(formula) if token.kind in KINDS]
    named = [token for token in factors if token.text in values]
    if named and len(named) < len(factors):
        cause = f"'{named[0].text}' could be the parameter or the operator; rename the parameter"
        raise error_at(formula, named[0].column, cause)
    return [token.text for token in named]


def degree(tree: Tree) -> float:
    """Return a bound on the degree in the parameters, found without multiplying anything out."""
    parts = list(map(degree, tree.children))
    if tree.kind == "name":
        return tree.text not in _CONSTANTS
    if tree.kind == "power" and parts[0] and not parts[1]:
        return parts[0] * abs(number_of(tree.children[1], ""))
    return sum(parts) if tree.kind in ("product", "commutator") else max(parts, default=0)


def _has_pole(tree: Tree, text: str) -> bool:
    """Return whether a divisor is zero, or is only the rounding of parts that cancel."""
    if any(_has_pole(child, text) for child in tree.children):
        return True
    divides = tree.kind == "power" and number_of(tree.children[1], text).real < 0
    return (divides or tree.kind == "inverse") and _is_zero(tree.children[0], text)


def _is_zero(tree: Tree, text: str) -> bool:
    size = abs(number_of(tree, text))
    if tree.kind == "sum" or tree.text in ("cos", "sin"):
        return size <= 1e-15 * sum(abs(number_of(child, text)) for child in tree.children)
    factors = tree.children[:1] if tree.kind == "power" else tree.children
    return not size or (tree.text != "exp" and any(_is_zero(child, text) for child in factors))
