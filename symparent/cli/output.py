"""What the verbs share in reading arguments and printing."""

from __future__ import annotations

import argparse
import json
from typing import Any

from symparent.errors import InputError


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def real_number(text: str) -> float:
    """Return the value of a flag, which is written as a number in a file is."""
    from symparent.operators.numbers import parse_number

    try:
        value = parse_number(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(f"'{text:.60}' is not a number: {error}") from None
    if value.imag:
        raise argparse.ArgumentTypeError(f"'{text:.60}' is not a real number")
    return value.real


def whole_number(text: str) -> int:
    value = real_number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"'{text:.60}' is not a whole number")
    return int(value)


def positive_integer(text: str) -> int:
    value = real_number(text)
    if not value.is_integer() or value < 1:
        raise argparse.ArgumentTypeError(f"'{text:.60}' is not a positive whole number")
    return int(value)
