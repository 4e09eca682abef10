"""The size and the phase of a move's ratio of amplitudes, as diagonal operators."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from symparent.errors import UndecidedError
from symparent.formulas.parameters import Values
from symparent.notation.factoring import added, as_factor, product_text
from symparent.notation.numbers import format_number, root_of_unity, simple_fraction
from symparent.notation.roots import closed_form
from symparent.operators.products import Factor, format_factor
from symparent.search.flips.diagonal import (
    Sites,
    deciding_sites,
    polynomial_text,
    power_of,
    projector_text,
)
from symparent.search.flips.fitting import Samples, modular_fit, monomials, real_fit
from symparent.search.flips.rows import Rows

if TYPE_CHECKING:
    import sympy

    from symparent.search.flips.amplitudes import Ratios

_MAX_STATES = 1024  # of the sites that decide a ratio


@dataclass(frozen=True)
class Entries:
    """What is known of the tensors' entries: the parameters' `values`, and how to write numbers."""

    values: Values
    in_formulas: bool
    are_exact: bool


@dataclass(frozen=True, eq=False)
class Move:
    """This adds `shift` to the configurations `states`, whose rows stay proportional.

    `is_involution` says that the states are closed under it, and that twice is nothing.
    """

    rows: Rows
    entries: Entries
    shift: np.ndarray
    states: np.ndarray
    is_involution: bool = False

    @cached_property
    def targets(self) -> np.ndarray:
        return self.rows.shifted(self.states, self.shift)

    @cached_property
    def ratios(self) -> np.ndarray:
        return self.rows.amplitudes[self.targets] / self.rows.amplitudes[self.states]

    @cached_property
    def nearest_first(self) -> list[int]:
        """Return the sites of the patch, those that change first and then by their distance."""
        positions = self.rows.patch.positions
        distances = np.linalg.norm(positions - positions[self.shift != 0].mean(axis=0), axis=1)
        return np.lexsort((distances.round(6), self.shift == 0)).tolist()

    def samples(self, values: np.ndarray) -> tuple[Samples, np.ndarray]:
        """Return the sites that decide the values, and one of the states for each sample."""
        digits, labels = self.rows.digits(self.states), np.full(len(values), -1)
        while len(left := np.flatnonzero(labels < 0)):
            labels[left[abs(values[left] - values[left[0]]) <= 10 * self.rows.accuracy]] = left[0]
        numbers = deciding_sites(digits, labels, self.nearest_first) or []
        sites = Sites.among(self.rows.patch.spaces, numbers)
        if math.prod(sites.shape) > _MAX_STATES:
            raise UndecidedError(f"a flip depends on sites with more than {_MAX_STATES:,} states")
        places, chosen = np.unique(sites.places(digits), return_index=True)
        return Samples(sites, places, self.moved(sites) if self.is_involution else None), chosen

    def moved(self, sites: Sites, sign: int = 1) -> np.ndarray:
        """Return the place in a table to which the move, or its inverse, takes each."""
        table = np.arange(len(sites.states)).reshape(sites.shape)
        steps = -sign * self.shift[list(sites.numbers)]
        return (
            np.roll(table, steps, tuple(range(table.ndim))).ravel() if table.ndim else table[None]
        )

    def polar(self, k: int) -> tuple[sympy.Expr, sympy.Expr]:
        """Return the size and the phase of the ratio at the state number k."""
        return self._exact.polar(self.states[k], self.targets[k])

    @cached_property
    def _exact(self) -> Ratios:
        # Flips with no weights need no SymPy, which takes a while to load.
        from symparent.search.flips.amplitudes import Ratios

        entries = self.entries
        return Ratios(self.rows, entries.values, entries.in_formulas, entries.are_exact)


@dataclass(frozen=True, eq=False)
class Weight:
    """This is the product of each base to the power of its table on `sites`."""

    sites: Sites
    powers: list[tuple[sympy.Expr, np.ndarray]]

    @classmethod
    def of(cls, move: Move) -> Weight:
        logarithms, noise = np.log(abs(move.ratios)), 10 * move.rows.accuracy
        if abs(logarithms).max() <= noise:
            return cls(Sites((), ()), [])
        from symparent.search.flips.amplitudes import has_roots, monomial_in

        samples, chosen = move.samples(logarithms)
        columns, weights = real_fit(samples, logarithms[chosen], noise)
        coefficients, powers = weights @ logarithms[chosen], []
        for first, multiples in _commensurate(coefficients, noise):
            table = columns @ multiples
            used = np.flatnonzero(abs(weights[first]) > 1e-9)
            sizes = [(move.polar(chosen[k])[0], weights[first, k]) for k in used]
            base, unit = monomial_in(sizes), _least_step(table)
            if has_roots(base):
                base, table = monomial_in([(x, w * unit) for x, w in sizes]), table / unit
            powers.append((base, table))
        return cls(samples.sites, powers)

    def inverse(self, places: np.ndarray | None = None) -> Weight:
        """Return one over the weight, taken at other `places` if those are given."""
        tables = (-table if places is None else -table[places] for _, table in self.powers)
        return Weight(self.sites, [(b, t) for (b, _), t in zip(self.powers, tables, strict=True)])

    @property
    def text(self) -> str:
        if not self.powers:
            return "1"
        from symparent.search.flips.amplitudes import monomial_in, number_text

        if len(self.sites.numbers) > 1:
            return f"exp({added(*(_exponent(b, t, self.sites) for b, t in self.powers))})"
        parts, states = [], np.arange(len(self.sites.states))
        for k in states:
            number = number_text(monomial_in([(base, table[k]) for base, table in self.powers]))
            where = (states == k).reshape(self.sites.shape)
            parts.append(product_text(number, projector_text(where, ~where, self.sites)))
        return added(*parts)


def _commensurate(numbers: np.ndarray, noise: float) -> Iterator[tuple[int, np.ndarray]]:
    """Yield the least of each set of numbers with simple ratios, and their ratios to it."""
    left = [k for k in np.argsort(abs(numbers), kind="stable") if abs(numbers[k]) > noise]
    while left:
        first, multiples = left[0], np.zeros(len(numbers))
        for k in left:
            ratio = Fraction(numbers[k] / numbers[first]).limit_denominator(6)
            multiples[k] = ratio if abs(numbers[k] - ratio * numbers[first]) <= noise else 0
        left = [k for k in left if not multiples[k]]
        yield first, multiples


def _least_step(table: np.ndarray) -> float:
    fractions = [simple_fraction(x, 1e-8) or Fraction(0) for x in np.unique(table.round(10))]
    above, below = zip(*(fraction.as_integer_ratio() for fraction in fractions), strict=True)
    return math.gcd(*above) / math.lcm(*below)


def _exponent(base: sympy.Expr, table: np.ndarray, sites: Sites) -> str:
    from symparent.search.flips.amplitudes import logarithm_text

    forms = []
    for sign in (1, -1):
        polynomial = as_factor(polynomial_text(sign * table, sites))
        for power in (1, -1):
            front = "-" if sign * power < 0 else ""
            forms.append(front + product_text(logarithm_text(base**power), polynomial))
    return min(forms, key=len)


def phase_text(move: Move) -> tuple[int, str]:
    """Return a sign, and the diagonal operator that gives the rest of the ratio's phase."""
    phases = move.ratios / abs(move.ratios)
    samples, chosen = move.samples(phases)
    turns = [root_of_unity(phase, 10 * move.rows.accuracy) for phase in phases[chosen]]
    if len(known := [turn for turn in turns if turn is not None]) < len(turns):
        return 1, _any_phases(move, samples, chosen)
    order = math.lcm(*(turn.denominator for turn in known))
    values, found = np.array([int(turn * order) for turn in known]), []
    for letter in "NE":
        powers, columns = monomials(samples.sites, letter)
        if (fit := modular_fit(samples.equations(columns), values, order)) is not None:
            found.append(_roots_of_unity(samples.sites, powers, columns, fit, order, letter))
    if not found:  # any value will do on the other configurations
        everywhere = np.zeros(len(columns), int)
        everywhere[samples.places] = values
        return 1, _turned(everywhere, samples.sites, order)
    return min(found, key=lambda signed: len(signed[1]))


def _roots_of_unity(
    sites: Sites, powers: np.ndarray, columns: np.ndarray, fit: np.ndarray, order: int, letter: str
) -> tuple[int, str]:
    """Write what can be as Z, CZ and clocks, and the rest as one exponential."""
    gates, rest = [], np.zeros(len(columns), int)
    for k in np.flatnonzero(fit[1:]) + 1:
        axes, turn = np.flatnonzero(powers[k]).tolist(), Fraction(int(fit[k]), order)
        steps = turn * sites.shape[axes[0]]
        is_linear = powers[k].sum() == 1 and (letter == "N" or sites.shape[axes[0]] == 2)
        if is_linear and steps.denominator == 1:
            gates.append(power_of("Z", sites.numbers[axes[0]], sites.spaces[axes[0]], int(steps)))
        elif 2 * turn == 1 and all(sites.shape[axis] == 2 for axis in axes):
            gates.append(Factor(tuple(sites.numbers[axis] for axis in axes), "CZ"))
        else:
            rest += columns[:, k] * (fit[k] - order * (2 * fit[k] > order))
    gates.sort(key=lambda gate: (len(gate.sites), gate.sites))
    constant = format_number(closed_form(np.exp(2j * np.pi * fit[0] / order), 1e-10), 15)
    words = [constant.removeprefix("-"), *map(format_factor, gates), _turned(rest, sites, order)]
    return -1 if constant.startswith("-") else 1, product_text(*words)


def _turned(table: np.ndarray, sites: Sites, order: int) -> str:
    if not table.any():
        return ""
    angle = Fraction(2, order)
    front = f"{'' if angle.numerator == 1 else f'{angle.numerator}*'}pi*I/{angle.denominator}"
    return f"exp({product_text(front.removesuffix('/1'), polynomial_text(table, sites))})"


def _any_phases(move: Move, samples: Samples, chosen: np.ndarray) -> str:
    """Return phases that are no roots of unity, with one angle for each product of projectors."""
    from symparent.search.flips.amplitudes import logarithm_text, monomial_in

    columns = monomials(samples.sites, "E")[1]
    weights = np.linalg.inv(columns).round()[:, samples.places]
    angles = np.angle(np.exp(1j * weights @ np.angle(move.ratios[chosen])))
    parts = []
    for first, multiples in _commensurate(angles, 10 * move.rows.accuracy):
        used: Sequence[int] = np.flatnonzero(weights[first]).tolist()
        base = monomial_in([(move.polar(chosen[k])[1], weights[first, k]) for k in used])
        polynomial = polynomial_text(columns @ multiples, samples.sites)
        parts.append(product_text(logarithm_text(base), polynomial))
    return f"exp({added(*parts)})"
