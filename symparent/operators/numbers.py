"""Numbers such as "-sqrt(2/3)", read from text in floating point."""

import cmath
import math
from functools import lru_cache

from symparent.operators.syntax import Tree, error_at, parse, with_imaginary_j

_CONSTANTS = {"I": 1j, "pi": cmath.pi}


@lru_cache(maxsize=4096)
def parse_number(text: str) -> complex:
    return number_of(parse(with_imaginary_j(text)), text)


def number_of(tree: Tree, text: str) -> complex:
    """Return the value of `tree`, which is a part of `text`."""
    if tree.factor is not None:
        raise error_at(text, tree.column, "expected a number, not an operator")
    if tree.kind == "name" and tree.text not in _CONSTANTS:
        raise error_at(text, tree.column, f"'{tree.text}' is not a number or an operator")
    parts = [number_of(child, text) for child in tree.children]
    values = {
        "number": lambda: float(tree.value),
        "name": lambda: _CONSTANTS[tree.text],
        "call": lambda: getattr(cmath, tree.text)(parts[0]),
        "inverse": lambda: 1 / parts[0],
        "power": lambda: parts[0] ** parts[1],
        "negative": lambda: -parts[0],
        "product": lambda: math.prod(parts),
        "sum": lambda: sum(parts),
        "conjugate": lambda: parts[0] + int(tree.text + "1") * parts[0].conjugate(),
    }
    try:
        value = complex(values[tree.kind]())
    except ZeroDivisionError:
        raise error_at(text, tree.column, "division by zero") from None
    except ValueError:
        raise error_at(text, tree.column, "the logarithm of zero") from None
    except OverflowError:
        value = cmath.inf
    if not cmath.isfinite(value):
        raise error_at(text, tree.column, "a number too large for floating point")
    return complex(value.real, value.imag + 0.0)  # a signed zero would pick the wrong root
