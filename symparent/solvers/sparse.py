"""Few operators that keep a margin: reweighted l1, then elimination. Both are heuristics."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import LinAlgError, solve_triangular

from symparent.linalg.precision import TINY
from symparent.runtime.progress import log
from symparent.solvers.cone import Cone
from symparent.solvers.interior_point import congruence
from symparent.solvers.penalised import WeightedL1, penalised_path
from symparent.solvers.presolve import NullSpace
from symparent.solvers.sub_basis import SubBasis, operator_norms, whole_basis
from symparent.solvers.tidy import tidy_member

_OFFSETS = (3.0, 1.0, 0.5, 0.25, 0.1, 0.1, 0.05, 0.02)
"""In each round, the eps of the cost sum log(|x| + eps), in units of the median coefficient."""
_FAILURES = 8
"""Elimination ends when this many operators in a row cannot be spared."""
_GROUP_FAILURES = 12
_AT_FLOOR = 1e-4  # a margin within this share of the floor has none to spare
_NEGLIGIBLE = 3e-3  # a coefficient below this share of the mean is tried at zero
_PARALLEL = 1e-8  # rows whose cosines differ by less are multiples of each other


def sparse_coefficients(
    space: NullSpace,
    point: np.ndarray,
    floor: float,
    costs: np.ndarray,
    groups: Sequence[np.ndarray] = (),
) -> np.ndarray:
    """Return coefficients with a margin of `floor`, most of them exactly 0. `point` has that
    margin.

    `costs[a]` is the positive price of using operator a. The `groups` of operators are first
    dropped whole, in that order, where they can be spared.
    """
    sub_basis, norms = whole_basis(space), operator_norms(space)
    y = (space.span.coefficients(point) * norms)[sub_basis.numbers] @ sub_basis.basis
    sub_basis, y = without_groups(sub_basis, y, floor, groups)
    sub_basis, y = eliminated(*reweighted(sub_basis, y, floor, costs), floor, costs)
    y = tidy_member(sub_basis, max(y, sub_basis.best(), key=sub_basis.margin), floor, norms, costs)
    coefficients = np.zeros(len(norms))
    coefficients[sub_basis.numbers] = sub_basis.basis @ y / norms[sub_basis.numbers]
    return coefficients


def without_groups(
    sub_basis: SubBasis, y: np.ndarray, floor: float, groups: Sequence[np.ndarray]
) -> tuple[SubBasis, np.ndarray]:
    """Drop each group of operators that takes constraints with it and leaves the margin.

    An l1 minimum uses as many operators as there are independent constraints, and dropping single
    operators seldom lowers that number. Dropping related ones together can.
    """
    needed: list[np.ndarray] = []
    failures = 0
    for group in groups:
        inside = np.isin(sub_basis.numbers, group)
        if any(inside[np.isin(sub_basis.numbers, known)].all() for known in needed):
            continue
        dropped = np.flatnonzero(inside)
        if not 0 < sub_basis.rank(dropped) < min(len(dropped), sub_basis.dimension):
            continue
        smaller = sub_basis.without(dropped)
        if (start := smaller.member(floor, floor / 5)) is not None:
            sub_basis, y, failures = smaller, start, 0
            _report("dropping supports", len(sub_basis.numbers) - sub_basis.dimension + 1)
        else:
            needed.append(group)
            if (failures := failures + 1) == _GROUP_FAILURES:
                break
    return sub_basis, y


def reweighted(
    sub_basis: SubBasis, y: np.ndarray, floor: float, costs: np.ndarray
) -> tuple[SubBasis, np.ndarray]:
    """Minimise a weighted l1 norm, each time with more weight on what came out small."""
    if sub_basis.dimension == 1 or sub_basis.margin(y) < floor * (1 + _AT_FLOOR):
        return sub_basis, y
    weights, idle = costs[sub_basis.numbers], np.zeros(len(sub_basis.numbers), int)
    used = np.zeros(0, int)
    for step, offset in enumerate(_OFFSETS):
        sparse = _least_l1(sub_basis, y, floor, weights)
        sizes = abs(sub_basis.basis @ sparse)
        unused = _unused(sizes, weights)
        weights = costs[sub_basis.numbers] / (sizes + offset * np.median(sizes[~unused]))
        idle = (idle + 1) * unused
        _report(f"reweighting, round {step + 1}", int((~unused).sum()))
        # What stayed unused for two rounds seldom returns, and the next ones are cheaper without.
        settled = step == 1 and np.array_equal(sub_basis.numbers[~unused], used)  # an easy problem
        last = settled or step == len(_OFFSETS) - 1
        used, dropped = sub_basis.numbers[~unused], np.flatnonzero(idle >= (1 if last else 2))
        if len(dropped):
            smaller = sub_basis.without(dropped)
            start = smaller.member(floor, floor)
            if start is not None and smaller.margin(start) > floor * (1 + _AT_FLOOR):
                kept = np.searchsorted(sub_basis.numbers, smaller.numbers)
                sub_basis, y, weights, idle = smaller, start, weights[kept], idle[kept]
        if last or sub_basis.dimension == 1:
            break
    return sub_basis, y


def _unused(sizes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    shares = sizes * weights
    return shares < _NEGLIGIBLE * shares.mean()


def _least_l1(sub_basis: SubBasis, y: np.ndarray, floor: float, weights: np.ndarray) -> np.ndarray:
    """Minimise the L1 norm from the member y, with eigenvalues >= 1 and a mean <= 1 / floor."""
    cone, means = sub_basis.cone, sub_basis.means
    wider = Cone((*cone.sizes, 1), (*cone.multiplicities, 1), (*cone.is_complex, False))
    A, C = np.column_stack([sub_basis.blocks, -means]), np.append(-cone.identity, 1 / floor)
    y = y / (means @ y) / np.sqrt(floor * sub_basis.margin(y))
    for found, gap in penalised_path(wider, A, C, WeightedL1(sub_basis.basis, weights), y):
        if gap < 1e-4 * (weights @ abs(sub_basis.basis @ found)):
            break
    return found


def eliminated(
    sub_basis: SubBasis, y: np.ndarray, floor: float, costs: np.ndarray
) -> tuple[SubBasis, np.ndarray]:
    """Drop the operators that matter least, several at a time while that keeps the margin."""
    needed: set[int] = set()
    batch, failures = max(1, sub_basis.dimension // 8), 0
    centre, spread = _ellipsoid(sub_basis, y, floor)
    while sub_basis.dimension > 1 and failures < _FAILURES:
        allowed = ~np.isin(sub_basis.numbers, list(needed))
        groups = _cheapest(sub_basis, centre, spread, costs[sub_basis.numbers] * allowed, batch)
        if not groups:
            break
        smaller = sub_basis.without(np.array([group[0] for group in groups]))
        if (start := smaller.member(floor, floor / 5)) is not None:
            sub_basis, y, failures = smaller, start, 0
            batch = max(1, min(batch, sub_basis.dimension // 8))
            centre, spread = _ellipsoid(sub_basis, y, floor)
        elif len(groups) > 1:
            batch = len(groups) // 2
        else:
            # The sub-basis only shrinks, so what is needed now is needed for good.
            needed.update(sub_basis.numbers[groups[0]].tolist())
            failures += 1
    _report("elimination", len(sub_basis.numbers))
    return sub_basis, y


def _ellipsoid(sub_basis: SubBasis, y: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the analytic centre of the members with that margin, and an ellipsoid among them."""
    cone, means = sub_basis.cone.unweighted, sub_basis.means
    rows = sub_basis.blocks - min(floor, 0.99 * sub_basis.margin(y)) * np.outer(
        means, sub_basis.cone.identity
    )
    y, spread = y / (means @ y), np.eye(len(y))
    scaled = np.empty_like(rows)
    for _ in range(12):
        try:
            roots = [np.linalg.inv(np.linalg.cholesky(S)).conj().T for S in cone.unpack(y @ rows)]
            congruence(cone, rows, roots, scaled)
            hessian = scaled @ scaled.T
            # Relations among the operators leave h as it is, and cost nothing.
            hessian += 1e-12 * np.trace(hessian) * np.eye(len(y))
            spread = solve_triangular(np.linalg.cholesky(hessian), np.eye(len(y)), lower=True).T
        except LinAlgError:
            break
        normal = means @ spread
        spread -= np.outer(spread @ normal, normal) / (normal @ normal)
        newton = (scaled @ cone.identity) @ spread
        if newton @ newton < 0.1:
            break
        changes = cone.eigenvalues(spread @ newton @ scaled)
        lengths = np.linspace(0, 0.95, 40) / max(-changes.min(), 0.25)
        gains = np.log1p(np.outer(lengths, changes)).sum(axis=1)
        y = y + lengths[gains.argmax()] * (spread @ newton)
    return y, spread


def _cheapest(
    sub_basis: SubBasis, centre: np.ndarray, spread: np.ndarray, gains: np.ndarray, count: int
) -> list[np.ndarray]:
    """Return up to `count` groups of rows that vanish together, the most gain for least loss.

    The loss is the squared distance from the centre to the group's zero, in the ellipsoid's norm.
    """
    values, axes, basis = sub_basis.basis @ centre, sub_basis.basis @ spread, sub_basis.basis.copy()
    groups = []
    for _ in range(count):
        live = np.linalg.norm(basis, axis=1) > sub_basis.cut
        labels = _parallel_labels(basis, live)
        variances = np.einsum("ij,ij->i", axes, axes) + TINY
        worth = np.bincount(labels, gains * live)[labels] / (0.05 + values**2 / variances)
        row = int(worth.argmax())
        if worth[row] < 1e-12:
            break
        groups.append(np.flatnonzero(labels == labels[row]))
        groups[-1] = groups[-1][np.argsort(-np.linalg.norm(basis[groups[-1]], axis=1))]
        along = axes @ axes[row] / variances[row]
        values, axes = values - along * values[row], axes - np.outer(along, axes[row])
        unit = basis[groups[-1][0]] / np.linalg.norm(basis[groups[-1][0]])
        basis -= np.outer(basis @ unit, unit)
    return groups


def _parallel_labels(basis: np.ndarray, live: np.ndarray) -> np.ndarray:
    """Label alike the rows that are multiples of each other. Rows that are not live get 0."""
    probe = np.random.default_rng(0).standard_normal(basis.shape[1])
    cosines = abs(basis[live] @ probe) / np.linalg.norm(basis[live], axis=1)
    order = np.argsort(cosines)
    labels = np.zeros(len(basis), int)
    labels[np.flatnonzero(live)[order]] = np.cumsum(np.diff(cosines[order], prepend=-1) > _PARALLEL)
    return labels


def _report(stage: str, terms: int) -> None:
    if terms > 200:
        log.info(f"{stage}: {terms:,} terms")
