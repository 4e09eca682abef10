"""Tables as TOML in the style of the built-in files, with one line for each node."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import tomlkit

WIDTH = 100


def toml_text(tables: dict[str, Any]) -> str:
    laid_out = {name: _table(name, value) for name, value in tables.items()}
    return tomlkit.dumps(laid_out)


def _table(name: str, content: Any) -> Any:
    """Return a table, or a list of them, with whatever lies deeper written inline."""
    if isinstance(content, list):
        return [_table(name, table) for table in content]
    if not isinstance(content, dict):
        return content
    if name == "tensors":
        return {key: _table("", tensor) for key, tensor in content.items()}
    table = tomlkit.table()
    for key, value in content.items():
        table[key] = item = _inline(value, key)
        if isinstance(value, list) and len(f"{key} = {item.as_string()}") > WIDTH:
            item.multiline(True)
    return table


def _inline(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({name: _inline(entry, name) for name, entry in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(_inline(entry, key) for entry in value)
        return array
    return _coordinate(value) if isinstance(value, float) and key in ("at", "vectors") else value


def _coordinate(value: float) -> str | float:
    """Return a simple fraction, or the square root of one, as text."""
    sign = "-" if value < 0 else ""
    for power, form in ((1, "{}"), (2, "sqrt({})")):
        simple = Fraction(abs(value) ** power).limit_denominator(100)
        if abs(simple - abs(value) ** power) < 1e-14:
            return sign + form.format(simple)
    return value
