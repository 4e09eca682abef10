"""Typed access to the tables of a TOML or JSON file, with errors that name the key."""

from __future__ import annotations

import cmath
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from symparent.errors import InputError, located
from symparent.operators.numbers import parse_number
from symparent.runtime.spelling import DASHES, suggestion

T = TypeVar("T")
D = TypeVar("D")


class Table:
    """A table at the dotted path `key`. With `allowed`, other keys are errors and case is free."""

    def __init__(self, data: object, key: str, allowed: Iterable[str] | None = None) -> None:
        if not isinstance(data, dict):
            raise InputError(f"must be a table, not {_shown(data)}", key=key)
        self.key = key
        self.data: dict[str, Any] = data
        if allowed is not None:
            known, self.data = list(allowed), {}
            for name, value in data.items():
                if name.lower() not in known:
                    raise InputError(f"unknown key; {suggestion(name, known)}", key=self.path(name))
                if name.lower() in self.data:
                    raise InputError("is given twice; remove one", key=self.path(name))
                self.data[name.lower()] = value

    def __contains__(self, name: str) -> bool:
        return name in self.data

    def path(self, name: str) -> str:
        return f"{self.key}.{name}" if self.key else name

    def need(self, name: str, read: Callable[[Any], T]) -> T:
        with located(key=self.path(name)):
            if name not in self.data:
                raise InputError("is missing; add it")
            return read(self.data[name])

    def get(self, name: str, read: Callable[[Any], T], default: D) -> T | D:
        return self.need(name, read) if self.data.get(name) is not None else default

    def table(self, name: str, allowed: Iterable[str] | None = None) -> Table:
        return self.need(name, lambda data: Table(data, self.path(name), allowed))

    def tables(self, name: str, allowed: Iterable[str]) -> list[Table]:
        """Return one table, or a list of them."""
        if not isinstance(self.data.get(name), list):
            return [self.table(name, allowed)]
        path = self.path(name)
        return [Table(data, f"{path}[{k}]", allowed) for k, data in enumerate(self.data[name])]


def check_format(data: object, newest: int) -> None:
    """Refuse a newer format before its unknown keys are taken for misspellings."""
    top = Table(data, "")
    for name in top.data:
        if name.lower() == "format" and not 1 <= (found := top.need(name, integer)) <= newest:
            cure = "upgrade symparent" if found > newest else f"write {newest}"
            raise InputError(f"this version reads format {newest}, not {found}; {cure}", key=name)


def _shown(value: object) -> str:
    shown = repr(value)
    return shown if len(shown) <= 40 else shown[:37] + "..."


def text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, not {_shown(value)}")
    return value


def word(value: object) -> str:
    """Return a keyword, in any case."""
    return re.sub(f"[{DASHES}]", "-", text(value).strip().lower())


def boolean(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, not {_shown(value)}")
    return value


def integer(value: object) -> int:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int):
        raise InputError(f"expected a whole number, not {_shown(value)}")
    return value


def number(value: object) -> complex:
    if isinstance(value, str):
        return parse_number(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f'expected a number such as 1, 0.5 or "sqrt(2)", not {_shown(value)}')
    if abs(value) > 1e308 or not cmath.isfinite(value):
        raise InputError(f"{_shown(value)} is NaN or infinite; give a finite number")
    return complex(value)


def real(value: object) -> float:
    result = number(value)
    if abs(result.imag) > 1e-12 * abs(result):
        raise InputError(f"expected a real number, not {_shown(value)}")
    return result.real


def list_of(read: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    def read_all(value: object) -> tuple[T, ...]:
        if not isinstance(value, list | tuple):
            raise InputError(f"expected a list in square brackets, not {_shown(value)}")
        return tuple(map(read, value))

    return read_all
