"""Formulas in a generated Python file: the data become functions of the parameters.

A formula is printed from SymPy's tree, and a parameter's name has only letters and digits, so no
text of the user's reaches the code as it stands.
"""

from __future__ import annotations

import keyword
import textwrap
from typing import Any

from symparent.formulas.parameters import Values
from symparent.operators.numbers import parse_number

IMPORTS = "from numpy import cos, exp, pi, sin\nfrom numpy.lib.scimath import log, sqrt"
USAGE = """
H is a family. PARAMETERS has the values that are used, and {how} gives others.
"""


def _identifier(name: str) -> str:
    return f"_{name}" if keyword.iskeyword(name) else name


def formula_source(formula: Any) -> str:
    import sympy

    names = {x: sympy.Symbol(_identifier(x.name)) for x in formula.free_symbols}
    return str(
        formula.xreplace({**names, sympy.I: sympy.Symbol("1j"), sympy.E: sympy.Symbol("exp(1)")})
    )


def parameters_data(values: Values) -> str:
    numbers = {name: parse_number(text).real for name, text in values.items()}
    return f"PARAMETERS = {numbers!r}\nFORMULAS: dict = {{}}"


def assignment(name: str, source: str, values: Values | None) -> str:
    """Return the code that sets `name`, through a function if it depends on parameters."""
    if not values:
        return f"{name} = {source}"
    function, arguments = f"{name.lower()}_at", ", ".join(map(_identifier, values))
    return (
        f"def {function}({arguments}):\n{textwrap.indent(f'return {source}', '    ')}\n\n\n"
        f'FORMULAS["{name}"] = {function}\n{name} = {function}(*PARAMETERS.values())'
    )
