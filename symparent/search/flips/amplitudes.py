"""The ratios of amplitudes as exact numbers or as formulas, where the tensors have those."""

from __future__ import annotations

import cmath
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from symparent.assess.patch_algebra import tensor_formulas
from symparent.errors import InputError
from symparent.formulas.contraction import SparseTensor, contracted
from symparent.formulas.expressions import formula_of, tidied, value_at
from symparent.formulas.parameters import Values
from symparent.networks.einsum import leg_labels, physical_leg
from symparent.notation.numbers import format_number, root_of_unity, simple_fraction
from symparent.notation.roots import closed_form
from symparent.search.flips.rows import Rows


@dataclass(frozen=True, eq=False)
class Ratios:
    """The ratios of the rows at the parameters' `values`, or with `in_formulas` for all values."""

    rows: Rows
    values: Values
    in_formulas: bool
    is_exact: bool

    def polar(self, before: int, after: int) -> tuple[sympy.Expr, sympy.Expr]:
        """Return the size and the phase of the second amplitude over the first."""
        number = complex(self.rows.amplitudes[after] / self.rows.amplitudes[before])
        turn = root_of_unity(number, self.rows.accuracy)
        phase = None if turn is None else sympy.exp(2 * sympy.pi * sympy.I * sympy.Rational(turn))
        if (ratio := self._exact(before, after)) is None:
            angle = self._rounded(cmath.phase(number))
            return self._rounded(abs(number)), phase or sympy.exp(sympy.I * angle)
        if phase is not None:
            return _simple(ratio * sympy.expand_complex(1 / phase)), phase
        size = sympy.sqrt(_simple(ratio * ratio.subs(sympy.I, -sympy.I)))
        return size, _simple(ratio / size)

    def _exact(self, before: int, after: int) -> sympy.Expr | None:
        # The open bonds cancel more surely in symbols, but at special values only numbers may.
        for in_formulas in dict.fromkeys([True, self.in_formulas]) if self.is_exact else ():
            with suppress(InputError):  # an entry is a rounded number, or this is a pole
                below, above = (_amplitude(self, state, in_formulas) for state in (before, after))
                if below != 0:
                    ratio = _simple(above / below)
                    return ratio if self.in_formulas else _simple(value_at(ratio, self.values))
        return None

    def _rounded(self, value: float) -> sympy.Expr:
        accuracy = 1e-13 if self.is_exact else self.rows.accuracy
        digits = 15 if self.is_exact else max(3, 3 - math.floor(math.log10(accuracy)))
        known = closed_form(value, accuracy)
        text = format_number(known, digits)
        return sympy.Float(text, digits) if type(known) is float else formula_of(text)


def _formulas(ratios: Ratios, node: str, in_formulas: bool) -> dict[tuple[int, ...], sympy.Expr]:
    formulas = tensor_formulas(ratios.rows.patch.network.tensor(node))
    if in_formulas:
        return formulas
    return {index: value_at(formula, ratios.values) for index, formula in formulas.items()}


def _amplitude(ratios: Ratios, state: int, in_formulas: bool) -> sympy.Expr:
    """Return the amplitude of a configuration, with fixed whole numbers on the open bonds."""
    patch, rng = ratios.rows.patch, np.random.default_rng(0)
    digits = ratios.rows.digits(np.array([state]))[0].tolist()
    fixed = zip(patch.sites, digits, strict=True)
    vectors: dict[Any, dict] = {physical_leg(site): {(k,): 1} for site, k in fixed}
    for bond, size in patch.open_bonds.items():
        vectors[bond] = {(k,): int(rng.integers(1, 100)) for k in range(size)}
    pieces = []
    for node in patch.nodes:
        legs = leg_labels(patch.network, node)
        closing: list[SparseTensor] = [(vectors[leg], [leg]) for leg in legs if leg in vectors]
        inner = [leg for leg in legs if leg not in vectors and legs.count(leg) == 1]
        pieces.append(
            (
                contracted([(_formulas(ratios, node.name, in_formulas), legs), *closing], inner),
                inner,
            )
        )
    return sympy.expand(contracted(pieces, []).get((), 0))


def _simple(formula: sympy.Expr) -> sympy.Expr:
    if formula.is_number and not formula.has(sympy.exp):
        return sympy.expand(sympy.radsimp(formula))
    return sympy.powsimp(sympy.factor(sympy.cancel(formula)))


def monomial_in(factors: list[tuple[sympy.Expr, float]]) -> sympy.Expr:
    """Return the product of positive formulas, each to a rational power."""
    powers: dict[sympy.Expr, sympy.Expr] = {}
    for formula, power in factors:
        exponent = sympy.Rational(simple_fraction(power, 1e-8) or 0)
        for base, multiple in formula.as_powers_dict().items():
            powers[base] = powers.get(base, 0) + multiple * exponent
    product = sympy.Mul(*(base**power for base, power in powers.items()))
    return _simple(product) if product.is_number else product


def number_text(formula: sympy.Expr) -> str:
    plain = formula if formula.has(sympy.Float) else tidied(formula)
    return sympy.sstr(plain, full_prec=False).replace("**", "^")


def has_roots(formula: sympy.Expr) -> bool:
    return any(not power.exp.is_Integer for power in formula.atoms(sympy.Pow))


def logarithm_text(formula: sympy.Expr) -> str:
    if isinstance(formula, sympy.exp):
        return str(formula.args[0]).replace("**", "^")
    return f"log({number_text(formula)})"
