"""A finite abelian group of one-site unitary matrices whose product keeps an image.

Strings of clock and shift matrices are tried as they are. Elements in any other frame are found by
Gauss-Newton steps from random starts, so one may be missed, but none is wrongly claimed.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from itertools import chain, product

import numpy as np
import scipy.linalg

from symparent.operators.matrices import apply_matrix, factor_matrix
from symparent.operators.products import Factor
from symparent.symmetry.lie import Classed, Element, class_sizes, leaving, traceless, used_states

_MAX_STRINGS = 256
_MAX_SEARCHED = 3 * 10**5  # states times unknowns times sites, for the search from random starts
_STARTS, _STEPS = 24, 40
_MAX_ORDER = 200
_NEAR = 1e-4  # by how much the overlap of two elements that count as one may miss 1


def on_every_site(element: Element, kinds: Sequence[Hashable], vectors: np.ndarray) -> np.ndarray:
    dimensions = [len(element[kind]) for kind in kinds]
    for site, kind in enumerate(kinds):
        vectors = apply_matrix(element[kind], [site], dimensions, vectors)
    return vectors


def abelian_group(classed: Classed, search: bool) -> list[tuple[Element, int]]:
    """Return generators, with their orders, of the largest abelian group found, up to phases.

    Without `search`, only the strings are tried.
    """
    sizes = class_sizes(classed)
    slack = min(_NEAR, max(1e-12, *(image.precision.frame_slack**2 for image, _ in classed)))
    group: list[Element] = [{kind: np.eye(d, dtype=complex) for kind, d in sizes.items()}]
    for element in chain(_strings(classed), _searched(classed) if search else ()):
        if _index(element, group) is None and all(
            image.keeps(partial(on_every_site, element, kinds)) for image, kinds in classed
        ):
            # A turn by a generic angle comes near to the identity, but has no order.
            grown = _generated(group, element) or group
            if all(_index(_times(g, element), grown, slack) is not None for g in grown):
                group = grown
    table = _table(group)
    return [(group[k], order) for k, order in _cyclic_factors(table, _largest_abelian(table))]


def _strings(classed: Classed) -> Iterator[Element]:
    sizes = class_sizes(classed)

    def string(d: int, a: int, b: int) -> np.ndarray:
        x, z = (factor_matrix(Factor((0,), k, n), [d]) for k, n in (("Xc", a), ("Zc", b)))
        return (x @ z).astype(complex)

    powers: list = [list(np.ndindex(d, d)) for d in sizes.values()]
    few = math.prod(map(len, powers)) <= _MAX_STRINGS
    for choice in (
        product(*powers) if few else ([power] * len(sizes) for power in min(powers, key=len))
    ):
        yield {k: string(d, *power) for (k, d), power in zip(sizes.items(), choice, strict=True)}


def _searched(classed: Classed) -> Iterator[Element]:
    sizes = class_sizes(classed)
    unknowns = sum(d * d for d in sizes.values())
    # With states that no site takes, the solutions would form a continuum.
    if any(states.shape[1] < len(states) for states in used_states(classed).values()):
        return
    if sum(image.size * len(kinds) for image, kinds in classed) * unknowns <= _MAX_SEARCHED:
        rng = np.random.default_rng(0)
        for _ in range(_STARTS):
            noise = {k: rng.standard_normal((d, d, 2)) @ [1, 1j] for k, d in sizes.items()}
            yield _descended(classed, {k: scipy.linalg.polar(m)[0] for k, m in noise.items()})


def _descended(classed: Classed, element: Element) -> Element:
    """Return the element after steps that lessen what it takes off the images."""
    trials = {kind: 1j * traceless(len(matrix)) for kind, matrix in element.items()}
    ends = np.cumsum([len(trial) for trial in trials.values()])[:-1]
    last = math.inf
    for _ in range(_STEPS):
        slopes, rests = [], []
        for image, kinds in classed:
            moved = on_every_site(element, kinds, image.probes.astype(complex))
            slopes.append(leaving(image, kinds, trials, moved))
            rests.append((moved - image.project(moved)).ravel().view(float))
        slope, rest = np.hstack(slopes), np.hstack(rests)
        if not 1e-29 < (cost := rest @ rest) < 0.97 * last:
            break
        step = np.linalg.solve(
            slope @ slope.T + (0.3 * cost + 1e-12) * np.eye(len(slope)), -slope @ rest
        )
        turns = (
            np.tensordot(x, trials[k], 1) for k, x in zip(trials, np.split(step, ends), strict=True)
        )
        element = {
            k: scipy.linalg.expm(turn) @ element[k] for k, turn in zip(trials, turns, strict=True)
        }
        last = cost
    return element


def _times(first: Element, second: Element) -> Element:
    return {kind: first[kind] @ second[kind] for kind in first}


def _index(element: Element, group: list[Element], slack: float = _NEAR) -> int | None:
    """Return where the element is in the list, up to a phase on each site."""
    overlaps = [
        abs(np.array([g[kind] for g in group]).reshape(len(group), -1) @ unitary.conj().ravel())
        / len(unitary)
        for kind, unitary in element.items()
    ]
    same = np.flatnonzero(np.min(overlaps, axis=0) > 1 - slack)
    return int(same[0]) if len(same) else None


def _generated(group: list[Element], element: Element) -> list[Element] | None:
    """Return the group with one more generator, or None if that is too large."""
    grown, leaders = list(group), [group[0]]
    for leader in leaders:  # grows by one for each new coset
        for new in (_times(leader, step) for step in (element, *group)):
            if _index(new, grown) is None:
                grown += [_times(g, new) for g in group]
                leaders.append(new)
            if len(grown) > _MAX_ORDER:
                return None
    return grown


def _table(group: list[Element]) -> np.ndarray:
    overlaps = np.zeros((len(group),) * 3)
    for kind in group[0]:
        matrices = np.array([g[kind] for g in group])
        overlaps += abs(
            np.tensordot(matrices[:, None] @ matrices[None], matrices.conj(), ([2, 3], [1, 2]))
        )
    return overlaps.argmax(axis=2)


def _largest_abelian(table: np.ndarray) -> list[int]:
    def grown_from(first: int) -> list[int]:
        members = [first]
        for k in range(len(table)):
            if k != first and (table[k, members] == table[members, k]).all():
                members.append(k)
        return sorted(members)

    return max(map(grown_from, range(len(table))), key=len)


def _cyclic_factors(table: np.ndarray, members: list[int]) -> Iterator[tuple[int, int]]:
    def powers(k: int) -> list[int]:
        found = [0]
        while (power := int(table[found[-1], k])) not in found:
            found.append(power)
        return found

    reached = {0}
    while free := [k for k in members if k and reached.intersection(powers(k)) == {0}]:
        best = max(free, key=lambda k: len(powers(k)))
        yield best, len(powers(best))
        reached = {int(table[a, b]) for a in reached for b in powers(best)}
