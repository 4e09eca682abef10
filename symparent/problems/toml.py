"""Tables as TOML in the style of the built-in files, with one line for each node."""

from __future__ import annotations

import json
import re
from fractions import Fraction
from typing import Any

WIDTH = 100


def toml_text(tables: dict[str, Any]) -> str:
    text = _pairs({k: v for k, v in tables.items() if not isinstance(v, dict | list)})
    for name, value in tables.items():
        if name == "tensors":
            text += "".join(f"\n[tensors.{_key(k)}]\n{_pairs(v)}" for k, v in value.items())
        elif isinstance(value, dict):
            text += f"\n[{name}]\n{_pairs(value)}"
        elif isinstance(value, list):
            text += "".join(f"\n[[{name}]]\n{_pairs(table)}" for table in value)
    return text


def _pairs(table: dict[str, Any]) -> str:
    text = ""
    for key, value in table.items():
        line = f"{_key(key)} = {_value(value, key)}"
        if len(line) > WIDTH and isinstance(value, list):
            rows = [" "]
            for item in (f" {_value(item, key)}," for item in value):
                if len(rows[-1] + item) > WIDTH and rows[-1].strip():
                    rows.append(" ")
                rows[-1] += item
            line = "\n".join([f"{_key(key)} = [", *rows, "]"])
        text += line + "\n"
    return text


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: object, key: str = "") -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v, k)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(_value(item, key) for item in value) + "]"
    if isinstance(value, float) and key in ("at", "vectors"):
        value = _coordinate(value)
    # TOML's strings are JSON's, except that it wants DEL escaped too.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _coordinate(value: float) -> object:
    for power, form in ((1, "{}"), (2, "sqrt({})")):
        simple = Fraction(abs(value) ** power).limit_denominator(100)
        if abs(simple - abs(value) ** power) < 1e-14:
            return "-" * (value < 0) + form.format(simple)
    return value
