"""The spaces of a site, by name."""

import re
from fractions import Fraction

from symparent.errors import InputError
from symparent.operators.spaces import Space
from symparent.runtime.spelling import suggestion


def Spin(spin: float | Fraction | str) -> Space:
    """Return the space of a spin S, given as 1, 0.5 or "3/2". Index 0 is m = +S."""
    try:
        twice = 2 * Fraction(spin)
    except (ValueError, ZeroDivisionError, OverflowError):
        twice = Fraction(0)
    if twice.denominator != 1 or twice < 1:
        raise InputError(f"'{spin}' is not a spin; use 1/2, 1, 3/2, ...")
    return Space("spin", int(twice) + 1)


def Qubit() -> Space:
    """Return the space of a qubit, whose index 0 is Z = +1."""
    return Space("qubit", 2)


def Qudit(dimension: int) -> Space:
    """Return the space of a site with `dimension` states and no spin."""
    return Space("qudit", dimension)


def Fermion() -> Space:
    """Return the space of a spinless fermion, whose index 0 is empty and 1 is filled."""
    return Space("fermion", 2)


def Electron() -> Space:
    """Return the space with the states empty, up, down, and Cdagup Cdagdn on the empty state."""
    return Space("electron", 4)


def parse_space(text: str) -> Space:
    name = text.strip().lower()
    for space in (Qubit(), Fermion(), Electron()):
        if name == space.kind:
            return space
    if match := re.fullmatch(r"spin[-_ ]?(\d{1,4}(?:[/.]\d)?)", name):
        return Spin(match[1])
    if match := re.fullmatch(r"qudit[-_ ]?(\d{1,6})", name):
        return Qudit(int(match[1]))
    known = ["spin-1/2", "spin-1", "spin-3/2", "qubit", "qudit-3", "fermion", "electron"]
    raise InputError(f"unknown space '{text}'; {suggestion(name, known)}")
