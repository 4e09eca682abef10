"""The same family of problems at other values of its parameters, which have no special meaning."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from symparent.errors import InputError
from symparent.operators.numbers import parse_number
from symparent.problems.problem import Problem

_PRIMES = (97, 89, 83, 79, 73, 71, 67, 61, 59, 53, 47, 43)


def points_near(problem: Problem, steps: Iterable[float]) -> Iterator[Problem]:
    """Yield the problem with its values moved by each step, in units of their first digit."""
    rng = np.random.default_rng(0)
    for step in steps:
        values = {}
        for (name, text), prime in zip(problem.parameters.items(), _PRIMES, strict=False):
            value = parse_number(text).real
            scale = 10.0 ** np.floor(np.log10(abs(value) or 1))
            top = round((value / scale + step * rng.uniform(1, 2)) * prime)
            values[name] = Fraction(top + (top % prime == 0), prime) * Fraction(f"{scale:g}")
        with suppress(InputError):  # a pole
            yield problem.at(values)
