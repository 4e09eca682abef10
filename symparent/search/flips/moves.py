"""The smallest move between proportional rows that is still missing, and a term that forces it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from symparent.geometry.point_group import spread_of_points
from symparent.notation.factoring import added, product_text
from symparent.notation.vectors import ket_word, sum_label
from symparent.operators.products import Factor, format_product
from symparent.search.flips.diagonal import (
    Sites,
    deciding_sites,
    power_of,
    projector_text,
)
from symparent.search.flips.factors import Entries, Move, Weight, phase_text
from symparent.search.flips.rows import Rows

_MAX_CLASSES, _MAX_MEMBERS = 200, 64  # that are looked at for the smallest move


def next_flip(rows: Rows, entries: Entries, components: np.ndarray) -> str | None:
    """Return a term that joins two `components` of a class, or None if each class is one."""
    if (shift := _smallest_move(rows, components)) is None:
        return None
    allowed = rows.allowed
    targets = rows.shifted(allowed, shift)
    flips = rows.classes[targets] == rows.classes[allowed]
    pairs = list(_pair_terms(rows, entries, shift, flips, components))
    whole = _whole_term(rows, entries, shift, flips)
    is_shorter = whole is not None and len(whole) <= len(added(*pairs)) + 20
    return whole if is_shorter else added(*pairs)


def _smallest_move(rows: Rows, components: np.ndarray) -> np.ndarray | None:
    allowed, patch = rows.allowed, rows.patch
    is_apart = components[allowed] != components[rows.classes[allowed]]
    unfinished = np.unique(rows.classes[allowed][is_apart])
    shifts: set[tuple[int, ...]] = set()
    for label in np.random.default_rng(0).permutation(unfinished)[:_MAX_CLASSES]:
        members = np.flatnonzero(rows.classes == label)
        digits, step = rows.digits(members), 1 + len(members) // _MAX_MEMBERS
        differences = (digits - digits[::step, None]) % patch.dimensions
        differences = differences[components[members] != components[members[::step], None]]
        sizes = np.count_nonzero(differences, axis=1)
        shifts.update(map(tuple, np.unique(differences[sizes == sizes.min()], axis=0).tolist()))

    def size(shift: tuple[int, ...]) -> tuple:
        changed = np.flatnonzero(shift)
        spread = spread_of_points(patch.positions[changed])
        return len(changed), spread, changed.tolist(), shift

    return np.array(min(shifts, key=size)) if shifts else None


def _guard(move: Move, others: np.ndarray) -> str | None:
    """Return a projector on sites that do not change, which is 1 on the move's states and 0 on the
    `others`. Returns None if there is none.
    """
    rows = move.rows
    digits = rows.digits(np.r_[move.states, others])
    flips = np.arange(len(digits)) < len(move.states)
    numbers = deciding_sites(digits, flips, [k for k in move.nearest_first if not move.shift[k]])
    if not numbers:
        return None if numbers is None else ""
    sites = Sites.among(rows.patch.spaces, numbers)
    return projector_text(sites.seen(digits[flips]), sites.seen(digits[~flips]), sites)


def _whole_term(rows: Rows, entries: Entries, shift: np.ndarray, flips: np.ndarray) -> str | None:
    """Return the term with a string of X, which flips every state of the sites that change."""
    patch = rows.patch
    is_involution = not (2 * shift % patch.dimensions).any()
    move = Move(rows, entries, shift, rows.allowed[flips], is_involution)
    if (guard := _guard(move, rows.allowed[~flips])) is None:
        return None
    changed = np.flatnonzero(shift).tolist()
    string = tuple(power_of("X", k, patch.spaces[k], int(shift[k])) for k in changed)
    weight, (sign, phase) = Weight.of(move), phase_text(move)
    flip, minus = product_text(format_product(string), phase), "-" if sign > 0 else "+"
    if is_involution:
        return product_text(guard, f"{weight.text} {minus} {flip}")
    back = weight.inverse(move.moved(weight.sites, -1))
    diagonal = added(weight.text, back.text) if weight.powers else "2"
    return product_text(guard, f"{diagonal} {minus} ({flip} + h.c.)")


def _pair_terms(
    rows: Rows, entries: Entries, shift: np.ndarray, flips: np.ndarray, components: np.ndarray
) -> Iterator[str]:
    """Yield a term for each pair of states of the changing sites that joins something new."""
    allowed, changed = rows.allowed, Sites.among(rows.patch.spaces, np.flatnonzero(shift).tolist())
    targets = rows.shifted(allowed, shift)
    places, arrivals = changed.places(rows.digits(allowed)), changed.places(rows.digits(targets))
    is_new, done = flips & (components[allowed] != components[targets]), set()
    for before, after in sorted(set(zip(places[is_new], arrivals[is_new], strict=True))):
        if (after, before) not in done:
            done.add((before, after))
            move = Move(rows, entries, shift, allowed[flips & (places == before)])
            idle = np.setdiff1d(
                allowed[np.isin(places, [before, after])], [move.states, move.targets]
            )
            states = changed.states[[before, after]].tolist()
            yield product_text(_guard(move, idle) or "", _exchange(move, changed, *states))


def _exchange(move: Move, changed: Sites, before: list[int], after: list[int]) -> str:
    """Return the term that ties the amplitudes of two states of the changing sites together."""
    ratio, accuracy = complex(move.ratios[0]), move.rows.accuracy
    is_plain = abs(ratio**4 - 1) < 10 * accuracy or not move.entries.in_formulas
    if is_plain and abs(move.ratios / ratio - 1).max() < 10 * accuracy:
        label = sum_label([(ratio.conjugate(), ket_word(before)), (-1, ket_word(after))], accuracy)
        if "." not in label:
            return format_product((Factor(changed.numbers, "Span", label=(label,)),))

    def unit(ket: list[int], bra: list[int]) -> str:
        each = zip(changed.numbers, ket, bra, strict=True)
        return " ".join(f"E{site}[{a},{b}]" for site, a, b in each)

    weight, (sign, phase) = Weight.of(move), phase_text(move)
    stay = product_text(weight.text, unit(before, before))
    stay = added(stay, product_text(weight.inverse().text, unit(after, after)))
    return f"{stay} {'-' if sign > 0 else '+'} ({product_text(phase, unit(after, before))} + h.c.)"
