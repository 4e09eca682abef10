"""Strict access to the JSON of a proof: exact keys, exact types, and numbers as they are typed."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeVar

from symparent.errors import InputError, located

T = TypeVar("T")

CURE = "a proof is checked only in the form that `symparent prove` writes; prove it again"
_KINDS = {int: "a whole number", str: "text", bool: "true or false", list: "a list"}


def parse_json(text: str) -> Any:
    """Return the JSON value, with each decimal kept digit for digit."""

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise ValueError("a key is given twice")
        return dict(pairs)

    def word(name: str) -> None:
        raise ValueError(f"{name} is not a number")

    try:
        return json.loads(text, parse_float=Decimal, parse_constant=word, object_pairs_hook=table)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}; {CURE}") from None


def typed(kind: type[T]) -> Callable[[Any], T]:
    def read(value: Any) -> T:
        if type(value) is not kind:
            shown = str(value) if type(value) is Decimal else repr(value)
            raise InputError(f"expected {_KINDS.get(kind, 'a table')}, not {shown:.40}")
        return value

    return read


def each(read: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    return lambda value: tuple(map(read, typed(list)(value)))


integer, string = typed(int), typed(str)


@dataclass(frozen=True)
class Fields:
    """A table of the file, at the dotted path `key`."""

    data: dict[str, Any]
    key: str = ""

    @classmethod
    def of(cls, value: Any, key: str, allowed: str | None) -> Fields:
        """Return the table. `allowed` lists its keys between spaces, unless they are names."""
        with located(key=key):
            fields = cls(typed(dict)(value), key)
        for name in fields.data if allowed else ():
            if name not in str(allowed).split():
                raise InputError(f"is not a key that is checked; {CURE}", key=fields.path(name))
        return fields

    def path(self, name: str) -> str:
        return f"{self.key}.{name}" if self.key else name

    def need(self, name: str, read: Callable[[Any], T]) -> T:
        with located(key=self.path(name)):
            if name not in self.data:
                raise InputError(f"is missing; {CURE}")
            return read(self.data[name])

    def get(self, name: str, read: Callable[[Any], T], default: Any) -> T:
        return self.need(name, read) if name in self.data else default

    def table(self, name: str, allowed: str | None = None) -> Fields:
        return self.need(name, lambda value: Fields.of(value, self.path(name), allowed))

    def tables(self, name: str, allowed: str) -> list[Fields]:
        listed = enumerate(self.need(name, typed(list)))
        return [Fields.of(value, f"{self.path(name)}[{k}]", allowed) for k, value in listed]

    def require(self, condition: object, otherwise: str) -> None:
        if not condition:
            raise InputError(f"{otherwise}; {CURE}", key=self.key)
