"""A sum of products as a common factor times simple fractions, and that sum as text."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from symparent.notation.numbers import Number, Symbolic, format_number
from symparent.notation.roots import closed_form, known_number
from symparent.operators.kinds import WORD
from symparent.operators.products import Product, adjoint, format_product, support


@dataclass(frozen=True)
class FactoredSum:
    """`factor` times the sum of `terms`, simplest first and the constant last.

    Each of the terms in `paired` comes with its Hermitian conjugate.
    """

    factor: Number
    terms: tuple[tuple[Number, Product], ...]
    paired: tuple[tuple[Number, Product], ...] = ()


def factored(terms: dict[Product, complex], precision: float = 1e-12) -> FactoredSum:
    """Return the sum with a common factor taken out.

    `precision` is the relative error within which a coefficient counts as a fraction.
    """
    pairs = conjugate_pairs(terms, precision)
    products = [p for p in simplest_first(terms) if p not in pairs.values()]
    values = [complex(terms[product]) for product in products]
    if not values:
        return FactoredSum(Fraction(1), ())
    unit = abs(values[0])
    ratios = [closed_form(value / unit, precision) for value in values]
    fractions = [ratio for ratio in ratios if isinstance(ratio, Fraction)]
    if len(fractions) == len(ratios):
        factor = unit * float(1 if pairs else _tidiest_unit(fractions))
    elif all(isinstance(ratio, Fraction | Symbolic) for ratio in ratios):
        factor = unit
    else:
        plain = any(isinstance(closed_form(v, precision), Fraction) for v in values)
        factor = 1.0 if plain else unit
    scaled = [
        (known_number(v / factor, precision), p) for v, p in zip(values, products, strict=True)
    ]
    alone, paired = (tuple(t for t in scaled if (t[1] in pairs) == side) for side in (False, True))
    return FactoredSum(known_number(factor, precision), alone, paired)


def as_given(terms: dict[Product, complex]) -> FactoredSum:
    """Return a sum of formulas in order. A product and its adjoint pair up if they print alike."""
    texts = {product: format_number(value) for product, value in terms.items()}
    pairs = {
        p: adjoint(p)
        for p, text in texts.items()
        if _daggers(p) < _daggers(adjoint(p)) and texts.get(adjoint(p)) == text and "I" not in text
    }
    listed = [(terms[p], p) for p in simplest_first(terms) if p not in pairs.values()]
    alone, paired = (tuple(t for t in listed if (t[1] in pairs) == side) for side in (False, True))
    return FactoredSum(Fraction(1), alone, paired)


def _daggers(product: Product) -> tuple[list[bool], Product]:
    return [factor.kind[-1] in "dm" for factor in product], product


def conjugate_pairs(terms: dict[Product, complex], precision: float) -> dict[Product, Product]:
    """Return, for one product of each pair that "+ h.c." can write, the other."""
    pairs = ((product, adjoint(product)) for product in terms)
    return {
        p: q
        for p, q in pairs
        if _daggers(p) < _daggers(q)
        and abs(terms.get(q, 0) - complex(terms[p]).conjugate()) <= precision * abs(terms[p])
    }


def _tidiest_unit(ratios: Sequence[Fraction]) -> Fraction:
    """Return the unit that makes all numerators 1 if there is a small one, else the first term."""
    numerators = math.lcm(*(ratio.numerator for ratio in ratios))
    total = sum(abs(ratio) for ratio in ratios)
    # Parts of a whole read best: 1/2 + 1/6 + 1/3, and not 1 + 1/3 + 2/3.
    if len(set(map(abs, ratios))) > 1 and all((total / ratio).denominator == 1 for ratio in ratios):
        return Fraction(total)
    return Fraction(numerators) if numerators <= 2 else Fraction(1)


def simplest_first(products: Iterable[Product]) -> list[Product]:
    """Return the products by their number of sites and of factors, with the constant last."""
    return sorted(products, key=lambda p: (not p, len(support(p)), len(p), support(p), p))


def signed_terms(terms: Iterable[tuple[Number, str]], digits: int = 12) -> list[str]:
    """Return each number times its text, after a sign. The text "1" is left out."""
    parts = []
    for value, body in terms:
        text = format_number(value, digits)
        sign, size = ("-", text[1:]) if text[0] == "-" else ("+", text)
        parts.append(f"{sign} {size if body == '1' else body if size == '1' else f'{size} {body}'}")
    return parts


def sum_text(terms: Iterable[tuple[Number, str]], digits: int = 12) -> str:
    return " ".join(signed_terms(terms, digits)).removeprefix("+ ") or "0"


def operator_text(operator: dict[Product, complex], precision: float, digits: int = 15) -> str:
    """Return the sum in the operator syntax. Fermions have their conjugates as h.c."""

    def text(products: Iterable[Product]) -> str:
        listed = simplest_first(products)
        terms = ((closed_form(operator[p], precision), format_product(p)) for p in listed)
        return sum_text(terms, digits)

    words = {p: x for p, x in operator.items() if any(factor.kind == WORD for factor in p)}
    pairs = conjugate_pairs(words, precision)
    if not pairs:
        return text(operator)
    alone = operator.keys() - {*pairs, *pairs.values()}
    half = f"{text(pairs)} + h.c."
    return f"({half}) + {text(alone)}".replace("+ - ", "- ") if alone else half


def exact_text(operator: Iterable[tuple[Product, complex]]) -> str | None:
    """Return the sum in fractions and roots, or None if a weight is not recognised as one."""
    terms = [(closed_form(complex(w)), format_product(product)) for product, w in operator]
    return sum_text(terms) if all(isinstance(w, Fraction | Symbolic) for w, _ in terms) else None


def formula_lines(
    formula: FactoredSum, spell: Callable[[Product], str] = format_product
) -> list[str]:
    paired, parts = (
        signed_terms((value, spell(product)) for value, product in terms)
        for terms in (formula.paired, formula.terms)
    )
    if paired:
        parts = [f"+ ({paired[0].removeprefix('+ ')}", *paired[1:], "+ h.c.)", *parts]
    factor = "" if formula.factor == 1 else f"{format_number(formula.factor)} * "
    head = f"H = {factor}sum over cells of ["
    line = f"{head} {' '.join(parts).removeprefix('+ ') or '0'} ]"
    if len(line) <= 300:
        return wrapped_sum(line.removeprefix(head).lstrip(), f"{head} ", 6)
    return [head, *(f"  {part}" for part in parts), "]"]


def wrapped_sum(text: str, first: str, indent: int) -> list[str]:
    """Return lines of up to 100 characters that break before a sign, unless a term is too long."""
    terms: list[str] = []
    for part in re.split(r" (?=[-+=] )", text):
        if terms and terms[-1].count("(") > terms[-1].count(")") and len(terms[-1]) < 60:
            terms[-1] += f" {part}"
        else:
            terms.append(part)
    glued = [t.replace(" ", "\0") if len(t) + indent < 100 else t for t in terms]
    lines = textwrap.wrap(
        " ".join(glued),
        100,
        initial_indent=first,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]
