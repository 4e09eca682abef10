"""What the verbs share in reading arguments and printing."""

from __future__ import annotations

import argparse
import json
from typing import Any


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive whole number")
    return int(text)
