"""The unit cell that repeats in the middle of a finite MPS, and how well it does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from symparent.errors import InputError
from symparent.networks.segments import NEGLIGIBLE, Segment, match
from symparent.runtime.progress import track

MIN_SITES = 4
MAX_PERIOD = 12
MAX_DISTANCE = 0.05
"""A chain whose middle is further from uniform has no bulk."""

_MAX_WINDOW = 12
_MAX_BRANCHES = 16
_CLEAR = 1e-3  # a period this good leaves only its double to try
_BETTER = 10.0  # a drifting chain always fits some long cell a little better
_SEPARATE = 1e-3  # branches that mix by less than this on a site are told apart
_NOISE = ((10.0, 10.0), (300.0, 1e3))
"""Noise lies below a gap of the first ratio, if it is within the second ratio of the distance."""


class NotUniformError(InputError):
    """No short cell repeats in the middle of the chain."""


@dataclass(frozen=True, eq=False)
class Bulk:
    """The `tensors` (legs plr) of a cell that begins at the site `first`, counted from 0.

    The sites in `window` were compared, and `distance` is how far one of them is from the cell, or
    else the largest Schmidt value that was dropped. The state is a sum of `branches` states that
    differ in the bulk, and of further `copies` that differ only at the ends.
    """

    tensors: list[np.ndarray]
    first: int
    window: range
    distance: float
    branches: int
    copies: int
    schmidt_values: tuple[np.ndarray, ...]


@dataclass(frozen=True, eq=False)
class _Cell:
    """The `period` sites from `first`, closed by `gauge`, which was found on `window`."""

    segment: Segment
    period: int
    first: int
    window: range
    gauge: np.ndarray
    distance: float

    def tensor(self, site: int) -> np.ndarray:
        step = (site - self.first) % self.period
        tensor = self.segment.right[self.first + step]
        return tensor @ self.gauge if step == self.period - 1 else tensor


def find_bulk(chain: Sequence[np.ndarray], tolerance: float | None = None) -> Bulk:
    """Return the bulk of a chain (legs plr). Schmidt values below `tolerance` are dropped."""
    length = len(chain)
    if length < MIN_SITES:
        raise NotUniformError(f"a finite MPS of {length} sites has no bulk; give a longer one")
    start = max(0, length // 2 - MAX_PERIOD)
    tensors = [tensor.transpose(1, 0, 2) for tensor in chain]
    whole = Segment.middle(tensors, start, min(length, start + 2 * MAX_PERIOD)).cut(tolerance or 0)
    rough = _best_cell(whole, length)
    clean = whole.cut(_noise(rough))
    branches = _branches(clean, length, max(rough.distance, NEGLIGIBLE))
    cells = [rough if branch is whole else _best_cell(branch, length) for branch in branches]
    distinct: list[_Cell] = []
    for cell in cells:
        if not any(_is_copy(cell, other, length) for other in distinct):
            distinct.append(cell)
    distance = max(clean.dropped, *(max(c.distance, c.segment.dropped) for c in distinct))
    period = math.lcm(*(cell.period for cell in distinct))
    if distance > MAX_DISTANCE or period > MAX_PERIOD:
        nearest = (
            f" (the nearest is {distance:.0e} away)" if MAX_DISTANCE < distance < math.inf else ""
        )
        raise NotUniformError(
            f"no cell of up to {_longest_period(length)} sites repeats in the middle of this "
            f"finite MPS{nearest}; give a longer or better converged chain, or an infinite MPS"
        )
    main = distinct[0]
    sites = range(main.first, main.first + period)
    return Bulk(
        [_direct_sum([cell.tensor(site) for cell in distinct]) for site in sites],
        start + main.first,
        range(start + main.window.start, start + main.window.stop),
        distance,
        len(distinct),
        len(cells) - len(distinct),
        tuple(main.segment.weights[main.first : main.first + main.period]),
    )


def _longest_period(length: int) -> int:
    return min(MAX_PERIOD, max(2, length // 3))


def _window(segment: Segment, length: int, period: int) -> tuple[int, int]:
    """Return the start and the number of the sites to compare with those a period further on."""
    sites = max(2, period, min(_MAX_WINDOW, length // 4), min(4, length - period - 4))
    return (len(segment.right) - sites - period) // 2, sites


def _best_cell(segment: Segment, length: int) -> _Cell:
    """Return the shortest cell, unless a longer one is much closer to the state."""
    best = _cell(segment, length, 1)
    for period in track(range(2, _longest_period(length) + 1), "periods"):
        if best.distance < NEGLIGIBLE or (best.distance < _CLEAR and period != 2 * best.period):
            continue
        cell = _cell(segment, length, period)
        if cell.distance < best.distance / (_BETTER if best.distance < MAX_DISTANCE else 1):
            best = cell
    return best


def _cell(segment: Segment, length: int, period: int) -> _Cell:
    start, sites = _window(segment, length, period)
    first, window = start + sites // 2, range(start, start + sites + period)
    states = [segment.right[site].shape[1] for site in window]
    if states[period:] != states[:-period]:
        return _Cell(segment, period, first, window, np.zeros((0, 0)), math.inf)
    found = match(segment, start + period, segment, start, sites)
    return _Cell(segment, period, first, window, found.gauge, found.distance)


def _noise(cell: _Cell) -> float:
    """Return the Schmidt value up to which bond states do not belong to the cell.

    An optimiser's error varies slowly along the chain, so it can be well above the distance. A gap
    in the Schmidt values then shows where it ends.
    """
    if cell.distance > MAX_DISTANCE:
        return 0.0
    spectra = [cell.segment.weights[site] for site in cell.window]
    values = np.sort(np.concatenate([spectrum / spectrum[0] for spectrum in spectra]))
    level = cell.distance / 30
    for gap, reach in _NOISE:
        weak = values[:-1][values[1:] > gap * values[:-1]]
        level = weak[weak < min(reach * cell.distance, _CLEAR)].max(initial=level)
    return 3 * float(level)


def _branches(segment: Segment, length: int, noise: float) -> list[Segment]:
    """Split a sum of states that the bulk does not mix, such as those of entangled edge spins."""
    start, sites = _window(segment, length, 0)
    bond = start + sites // 2
    waiting = [(1.0, segment)]
    found: list[tuple[float, Segment]] = []
    while waiting:
        weight, piece = waiting.pop()
        label = match(piece, start, piece, start, sites, nontrivial=True)
        is_sum = label.distance < _SEPARATE and len(waiting) + len(found) < _MAX_BRANCHES
        halves = _halves(label.gauge, piece.weights[bond]) if is_sum else []
        if not halves:
            found.append((weight, piece))
        for share, projector in halves:
            if weight * share > 10 * noise or share == halves[0][0]:
                below = 10 * label.distance * halves[1][0] / share
                waiting.append((weight * share, piece.filtered(bond, projector, below)))
    return [piece for _, piece in sorted(found, key=lambda pair: -pair[0])]


def _halves(label: np.ndarray, weights: np.ndarray) -> list[tuple[float, np.ndarray]]:
    """Return the weight and the projector of each sign of `label`, the heavier first."""
    form, basis, count = scipy.linalg.schur(label, sort=lambda x, y=0: x.real > 0)
    values = np.diag(form).real
    # A nilpotent label, such as a W state has, shows a part of the state and no sum.
    if not 0 < count < len(label) or np.ptp(values) < 0.1:
        return []
    one, other = slice(count), slice(count, None)
    mixed = scipy.linalg.solve_sylvester(form[one, one], -form[other, other], form[one, other])
    positive = basis[:, one] @ np.hstack([np.eye(count), mixed]) @ basis.conj().T
    projectors = positive, np.eye(len(label)) - positive
    halves = [(float(np.linalg.norm(weights[:, None] * p)), p) for p in projectors]
    return sorted(halves, key=lambda half: -half[0])


def _is_copy(cell: _Cell, other: _Cell, length: int) -> bool:
    start, sites = _window(cell.segment, length, 0)
    noise = max(NEGLIGIBLE, *(max(c.distance, c.segment.dropped) for c in (cell, other)))
    distance = match(cell.segment, start, other.segment, start, sites).distance
    return distance < min(30 * noise, MAX_DISTANCE)


def _direct_sum(tensors: list[np.ndarray]) -> np.ndarray:
    """Return the tensors as the blocks of one, with legs plr."""
    by_state = zip(*(tensor.transpose(1, 0, 2) for tensor in tensors), strict=True)
    return np.stack([scipy.linalg.block_diag(*blocks) for blocks in by_state])
