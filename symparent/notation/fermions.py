"""A sum of fermion operators, sorted into hopping, pairing, potential and interaction."""

from __future__ import annotations

from symparent.notation.numbers import Number
from symparent.notation.roots import known_number
from symparent.notation.sums import FactoredSum, sum_text, wrapped_sum
from symparent.operators.fermions import letters_of
from symparent.operators.modes import COUNTS, CREATES, DESTROYS
from symparent.operators.products import Product, format_product

_NAMES = {
    (CREATES, DESTROYS): "hopping",
    (CREATES, CREATES): "pairing",
    (DESTROYS, DESTROYS): "pairing",
    (COUNTS,): "potential",
}
_PARTS = ("hopping", "pairing", "potential", "interaction")
_MAX_TERMS = 12  # a longer sum is not said twice


def part_lines(total: FactoredSum, precision: float) -> list[str]:
    """Return a line for each part of a short sum, with the common factor multiplied in."""
    listed = [term for term in total.paired + total.terms if term[1]]
    if len(listed) > _MAX_TERMS or any(letters_of(product) is None for _, product in listed):
        return []
    if len({_part_of(product) for _, product in listed}) < 2:
        return []

    def texts(terms: tuple[tuple[Number, Product], ...], part: str) -> list[tuple[Number, str]]:
        chosen = [(x, format_product(p)) for x, p in terms if p and _part_of(p) == part]
        if total.factor == 1:
            return chosen
        return [(known_number(complex(x) * complex(total.factor), precision), p) for x, p in chosen]

    lines = []
    for part in _PARTS:
        paired, alone = texts(total.paired, part), texts(total.terms, part)
        text = sum_text(alone) if alone else ""
        if paired:
            half = f"{sum_text(paired)} + h.c."
            text = f"({half}) + {text}".replace("+ - ", "- ") if alone else half
        if text:
            lines += wrapped_sum(text, f"  {part:<13}", 15)
    return lines


def _part_of(product: Product) -> str:
    return _NAMES.get(tuple(letter.role for letter in letters_of(product) or ()), "interaction")
