"""The smallest sets of sites that forbid configurations, and a term that penalises those."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from math import lcm

import numpy as np
import scipy.linalg

from symparent.geometry.point_group import spread_of_points
from symparent.notation.factoring import as_factor
from symparent.notation.roots import closed_form
from symparent.notation.sums import sum_text
from symparent.operators.products import format_product
from symparent.search.flips.diagonal import Sites, polynomial_text, power_of, projector_text
from symparent.search.flips.rows import Rows

_MAX_WORK = 2 * 10**8  # sets of sites times configurations
_MAX_STRINGS = 10**7  # strings times configurations


def next_constraint(rows: Rows, unexplained: np.ndarray) -> str | None:
    """Return a term on few, close sites that penalises some `unexplained` configurations."""
    patch, allowed, wanted = rows.patch, rows.digits(rows.allowed), rows.digits(unexplained)
    work = 0
    for sites in _site_sets(rows):
        if (work := work + len(allowed) + len(wanted)) > _MAX_WORK:
            break
        table = sites.seen(allowed)
        if not table.all() and not table.ravel()[sites.places(wanted)].all():
            # Three arrows of an ice rule forbid something already, but four have the simple law.
            others = (k for k in range(len(patch.sites)) if k not in sites.numbers)
            wider = (Sites.among(patch.spaces, sorted([*sites.numbers, k])) for k in others)
            laws = (_law(each.seen(allowed), each) for each in (sites, *wider))
            return next(filter(None, laws), None) or projector_text(~table, table, sites)
    return None


def _site_sets(rows: Rows) -> Iterator[Sites]:
    patch = rows.patch

    def spread(numbers: tuple[int, ...]) -> float:
        return spread_of_points(patch.positions[list(numbers)])

    for count in range(1, len(patch.sites) + 1):
        for numbers in sorted(combinations(range(len(patch.sites)), count), key=spread):
            yield Sites.among(patch.spaces, numbers)


def _law(table: np.ndarray, sites: Sites) -> str | None:
    """Return the term for a parity or a conserved number that allows just what the table does."""
    return _string(table, sites) or _square(table, sites)


def _string(table: np.ndarray, sites: Sites) -> str | None:
    states, allowed, order = sites.states, np.argwhere(table), sites.shape[0]
    if set(sites.shape) != {order} or len(allowed) * order != len(states):
        return None
    strings = states[states.all(axis=1)]
    if len(strings) * len(allowed) > _MAX_STRINGS:
        return None
    charges = allowed @ strings.T % order
    for k in np.flatnonzero((charges == charges[0]).all(axis=0)):
        if np.array_equal(states @ strings[k] % order == charges[0, k], table.ravel()):
            each = zip(sites.numbers, sites.spaces, strings[k].tolist(), strict=True)
            string = format_product(tuple(power_of("Z", *site) for site in each))
            phase = closed_form(np.exp(-2j * np.pi * charges[0, k] / order), 1e-10)
            if order == 2:
                return sum_text([(Fraction(1), "1"), (-phase, string)])
            return f"2 - ({sum_text([(phase, string)], 15)} + h.c.)"
    return None


def _square(table: np.ndarray, sites: Sites) -> str | None:
    affine = np.c_[sites.states, np.ones(table.size)]
    allowed = affine[table.ravel()]
    laws = scipy.linalg.null_space(allowed.T @ allowed, 1e-10)
    if laws.shape[1] != 1 or abs(laws[:-1]).min() < 1e-8:
        return None
    fractions = [Fraction(x).limit_denominator(100) for x in laws[:, 0] / laws[0, 0]]
    scale = lcm(*(fraction.denominator for fraction in fractions))
    values = affine @ [float(scale * fraction) for fraction in fractions]
    if not np.array_equal(values == 0, table.ravel()):
        return None
    return f"{as_factor(polynomial_text(values, sites))}^2"
