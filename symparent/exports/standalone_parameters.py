"""Other values for the parameters of a family."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from symparent.exports.standalone_data import FORMULAS, PARAMETERS


def set_parameters(**values: float) -> None:
    """Work the formulas out again at these values, which hold from then on."""
    if unknown := values.keys() - PARAMETERS.keys():
        raise ValueError(f"unknown parameters {sorted(unknown)}; use {list(PARAMETERS)}")
    numbers = (PARAMETERS | values).values()
    globals().update({name: formula(*numbers) for name, formula in FORMULAS.items()})
    PARAMETERS.update(values)
    for function in list(globals().values()):
        if callable(function) and hasattr(function, "cache_clear"):
            function.cache_clear()


def with_parameters(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function with a keyword for each parameter, whose value holds for one call."""

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        before = dict(PARAMETERS)
        set_parameters(**{name: options.pop(name) for name in before if name in options})
        try:
            return function(*arguments, **options)
        finally:
            set_parameters(**before)

    return call
