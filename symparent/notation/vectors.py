"""The vectors of a factor Span{...}: writing its label, and reading that out for a physicist."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from symparent.notation.numbers import Number, latex_number
from symparent.notation.roots import closed_form, surd
from symparent.notation.sums import signed_terms
from symparent.operators.products import Factor
from symparent.operators.spaces import Dimensions, Space
from symparent.operators.spans import read_sums

Sum = list[tuple[complex, str]]
"""Numbers, each with a word of a label: a ket, a valence-bond diagram or |a><b|."""


def ket_word(state: Sequence[int]) -> str:
    return f"|{(',' if max(state) > 9 else '').join(map(str, state))}>"


def ket_sum(vector: np.ndarray, local: Dimensions) -> Sum:
    joint = "," if max(local) > 10 else ""
    states = np.argwhere(vector.reshape(local))
    words = (f"|{joint.join(map(str, state))}>" for state in states)
    return list(zip(vector[vector != 0].tolist(), words, strict=True))


def operator_sum(matrices: Sequence[np.ndarray]) -> Sum:
    """Return a sum of one matrix for each site. The site is named only if they differ."""
    alike = all(
        m.shape == matrices[0].shape and abs(m - matrices[0]).max() < 1e-13 for m in matrices
    )
    return [
        (matrix[a, b], f"|{a}><{b}|" + (f"_{site}" if not alike else ""))
        for site, matrix in enumerate(matrices[: 1 if alike else None])
        for a, b in np.argwhere(matrix)
    ]


def sum_label(terms: Sum, precision: float, exact: bool = True) -> str:
    """Return the sum, up to a factor, in the smallest whole numbers and roots, or in decimals.

    `precision` is the relative error of the numbers. Unless `exact`, none is recognised.
    """
    values = np.array([value for value, _ in terms], complex)
    values /= values[np.argmax(abs(values) < abs(values).min() * (1 + 1e-6))]
    parts = [
        (part, unit, word)
        for value, (_, word) in zip(values.tolist(), terms, strict=True)
        for part, unit in ((value.real, ""), (value.imag, "I"))
        if abs(part) > precision * abs(value)
    ]
    words = []
    for part, unit, word in parts:
        if not exact or (found := surd(part, precision)) is None:
            break
        words += [(fraction, root, unit, word) for fraction, root in found]
    else:
        scale = math.lcm(*(w[0].denominator for w in words)) * (1 if words[0][0] > 0 else -1)
        return _joined(
            (int(f * scale), (f"sqrt({n})" if n > 1 else ""), *rest) for f, n, *rest in words
        )
    digits, top = min(15, 2 - math.floor(math.log10(precision))), max(abs(p[0]) for p in parts)
    digits = digits if precision > 1e-11 else 15
    rounded = ((round(part / top, digits), unit, word) for part, unit, word in parts)
    return _joined((x, "", unit, word) for x, unit, word in rounded if x)


def _joined(words: Iterable[tuple]) -> str:
    text = ""
    for number, root, unit, word in words:
        size = (
            np.format_float_positional(abs(number), trim="-")
            if number % 1
            else f"{abs(number):.0f}"
        )
        text += "+-"[number < 0] + "*".join(filter(None, [size * (size != "1"), root, unit])) + word
    return text.removeprefix("+")


@dataclass(frozen=True)
class Spanning:
    """The `vectors` of a Span, and the `lowering` operators, in the site numbers of its patch.

    The name of a `group` stands in for its lowering operators. Kets are `by_m` or by index.
    """

    vectors: list[list[tuple[Number, str]]]
    lowering: list[list[tuple[Number, str]]]
    group: str = ""
    by_m: bool = False

    @classmethod
    def of(cls, factor: Factor) -> Spanning:
        def placed(word: str) -> str:
            site = r"\d+" if word[0] == "[" else r"(?<=_)\d+"
            return re.sub(site, lambda match: str(factor.sites[int(match[0])]), word)

        def merged(text: str) -> Iterable[dict[str, complex]]:
            for row in read_sums(text):
                total: dict[str, complex] = defaultdict(complex)
                for part in row:
                    total[placed(str(part.at))] += complex(part)
                yield total

        kets, _, operators = factor.label[0].partition(":")
        sums = merged(kets), map(_in_rotations, merged(operators))
        vectors, lowering = (
            [[(closed_form(x, 1e-14), word) for word, x in row.items()] for row in rows]
            for rows in sums
        )
        return cls(vectors, lowering)

    def labelled(self, spaces: Sequence[Space]) -> Spanning:
        """Return the vectors with each spin's m in their kets, if all sites are spins."""
        if self.lowering or any(space.kind != "spin" for space in spaces) or "|" not in self.words:
            return self

        def ket(word: str) -> str:
            states = re.findall(r"\d+" if "," in word or len(spaces) == 1 else r"\d", word)
            ms = [space.spin - int(k) for space, k in zip(spaces, states, strict=True)]
            if max(space.spin for space in spaces) > 1:
                return f"|{','.join(map(str, ms))}>"
            return f"|{''.join('+' if m > 0 else '-' if m else '0' for m in ms)}>"

        vectors = [[(x, ket(w) if w[0] == "|" else w) for x, w in row] for row in self.vectors]
        return replace(self, vectors=vectors, by_m=True)

    @property
    def words(self) -> str:
        return "".join(word for row in self.vectors + self.lowering for _, word in row)


def _in_rotations(operator: dict[str, complex]) -> dict[str, complex]:
    """Write an antisymmetric matrix in L[a,b] = |a><b| - |b><a|."""
    shorter = {}
    for word, value in operator.items():
        a, b, site = re.split(r"><|\|", word)[1:]
        if operator.get(f"|{b}><{a}|{site}") != -value:
            return operator
        if int(a) < int(b):
            shorter[f"L[{a},{b}]{site}"] = value
    return shorter


def vector_text(terms: Iterable[tuple[Number, str]]) -> str:
    """Return the sum with spaces only at its own signs, which is where a line may break."""
    parts = (part[:2] + re.sub(r" (?!L)", "", part[2:]) for part in signed_terms(terms))
    return " ".join(parts).removeprefix("+ ")


def signed_words(terms: Iterable[tuple[Number, str]]) -> list[str]:
    """Return each number times its LaTeX after a sign, which the first leaves out if it is plus."""
    parts = []
    for value, body in terms:
        size = latex_number(value, 8) if abs(value) != 1 or not isinstance(value, Fraction) else ""
        negative = size.startswith("-") or value == -1
        parts.append(rf"{'+-'[negative]} {size.removeprefix('-')}\,{body}")
    return [parts[0].removeprefix("+ "), *parts[1:]]


def word_latex(word: str) -> str:
    word = re.sub(r"L\[(.*)\]", r"L^{\1}", re.sub(r"_(\d+)", r"_{\1}", word))
    word = re.sub("([-+])", r"{\1}", word)  # within a ket, these are no binary operators
    return word.replace(">", r"\rangle ").replace("<", r"\langle ")
