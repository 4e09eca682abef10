"""A gap in the plane, from the angles between the kernels of single terms.

Let P_e project off the kernel of the term e, which is at least w_e P_e. If P_e + P_f has no
eigenvalue between 0 and 1 - eta, then P_e P_f + P_f P_e >= -eta (P_e + P_f). So the sum of the
w_e P_e, and with it H, has a gap of at least the least w_e - sum over f of eta_ef w_f.

A term that commutes with all others is a constraint. Where one is broken the energy is at least its
weight, so the angles are needed only where all constraints hold.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Self

import numpy as np

from symparent.errors import LimitError
from symparent.exact.linear import rank
from symparent.exact.numbers import Exact
from symparent.geometry.lattice import Cell, Site
from symparent.proofs.kernel.document import Fields, each, integer
from symparent.proofs.kernel.facts import moderate, require
from symparent.proofs.kernel.placing import Placed, common_blocks, summed
from symparent.proofs.kernel.plane import ORIGIN, Shape, moved, read_cell, short_loops
from symparent.proofs.kernel.spectrum import count_up_to
from symparent.proofs.kernel.steps.local_terms import LocalTerms, Summand, fingerprint
from symparent.proofs.kernel.steps.step import Premises, ProofStep
from symparent.proofs.kernel.theorem import LatticeFacts

Pair = tuple[int, int, Cell]
"""The numbers of two local terms, and the translation of the second."""

MAX_STATES, MAX_BLOCK = 2**14, 600  # of two terms that do not commute
_MAX_ENTRIES = 2**24  # of the products that show that two terms commute


@dataclass(frozen=True)
class TermAngles(ProofStep):
    """The pairs of terms in `angles` have those cosines at most, and all other pairs commute.

    The bound `gap` holds on the tori that the `shapes` fit.
    """

    kind, keys, topic = "angles", "weights angles", "gap"
    dimensions = (2,)

    gap: Fraction
    weights: tuple[Fraction, ...]
    angles: dict[Pair, Fraction]
    shapes: list[Shape]

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        terms, weights = given.earlier(LocalTerms), table.need("weights", each(moderate))
        summands, pairs = terms.summands, overlapping_pairs(terms)
        require(len(weights) == len(summands), "each local term needs one weight")
        is_below = all(0 < w <= term.level for w, term in zip(weights, summands, strict=True))
        require(is_below, "a weight exceeds the level of its term, or is not positive")
        angles: dict[Pair, Fraction] = {}
        for entry in table.tables("angles", "first second cell eta"):
            numbers = entry.need("first", integer), entry.need("second", integer)
            pair = *numbers, entry.need("cell", read_cell)
            entry.require(pair in pairs and pair not in angles, "is no new pair of terms that meet")
            angles[pair] = entry.need("eta", moderate)
        require(
            0 < given.gap <= least_bound(weights, angles),
            f"the angles do not give a gap of {float(given.gap):g}",
        )
        shapes = [*given.patch_shapes, *terms.shapes]
        for first, second, by in pairs:
            if (first, second, by) not in angles:
                require(
                    kernels_commute(summands[first], summands[second], by),
                    f"{_named((first, second, by))} have no angle, and do not commute",
                )
            shapes.append(summands[first].sites + moved(summands[second].sites, by))
        held = constraints(terms, angles)
        jobs = [partial(_is_within, terms, pair, held, eta) for pair, eta in angles.items()]
        for (pair, eta), holds in zip(angles.items(), given.runner.results(jobs), strict=True):
            require(holds, f"{_named(pair)}: the cosine is not below {float(eta):g}")
        return cls(given.gap, weights, angles, shapes)

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        reason = "from the angles between single terms"
        return replace(
            facts,
            gap=self.gap,
            gap_period=1,
            gap_loops=short_loops(self.shapes),
            gap_reason=reason if self.angles else "as the projectors of the local terms commute",
        )


def overlapping_pairs(terms: LocalTerms) -> list[Pair]:
    """Return each pair of different terms that share a site, once and up to translations."""
    return [
        (first, other.number, other.cell)
        for first, summand in enumerate(terms.summands)
        for other in terms.meeting(summand.sites)
        if (other.number, other.cell) > (first, ORIGIN)
    ]


def constraints(terms: LocalTerms, with_angles: Iterable[Pair]) -> set[int]:
    """Return the numbers of the terms that have no angle, and so must commute with all others."""
    return set(range(len(terms.summands))).difference(*(pair[:2] for pair in with_angles))


def least_bound(weights: Sequence[Fraction], angles: dict[Pair, Fraction]) -> Fraction:
    """Return the least w_e - sum of eta_ef w_f. A term meets its own translate on both sides."""
    bounds = list(weights)
    for (first, second, _), eta in angles.items():
        bounds[first] -= eta * weights[second]
        bounds[second] -= eta * weights[first]
    return min(bounds)


def kernels_commute(first: Summand, second: Summand, by: Cell) -> bool:
    """Return whether the projectors commute, which their parts on the shared sites decide."""
    placed = moved(second.sites, by)
    shared = [site for site in first.sites if site in placed]
    left, right = _parts_on(first, first.sites, shared), _parts_on(second, placed, shared)
    (count, size, _), other_count = left.shape, right.shape[0]
    if count * other_count * size**2 > _MAX_ENTRIES:
        raise LimitError("two terms are too large for their commutator to be found exactly")

    def products(a: Exact, b: Exact) -> Exact:
        rows = a.map(lambda part: part.reshape(-1, size))
        columns = b.map(lambda part: part.swapaxes(0, 1).reshape(size, -1))
        return (rows @ columns).map(lambda part: part.reshape(a.shape[0], size, -1, size))

    return not products(left, right) - products(right, left).map(lambda part: part.swapaxes(0, 2))


def _parts_on(summand: Summand, sites: Shape, shared: list[Site]) -> Exact:
    """Return the distinct matrices on `shared` that the projector has between the other states."""
    inner = list(map(sites.index, shared))
    outer = [k for k in range(len(sites)) if k not in inner]
    axes = [k + side for group in (outer, inner) for side in (0, len(sites)) for k in group]
    size = math.prod(summand.dimensions[k] for k in inner)
    stack = summand.kernel_projector.map(
        lambda part: part.reshape(summand.dimensions * 2).transpose(axes).reshape(-1, size, size)
    )
    used = np.flatnonzero(sum((part != 0).any(axis=(1, 2)) for part in stack.parts.values()))
    return stack[list({fingerprint(stack[k]): k for k in used.tolist()}.values()) or [0]]


def projector_sums(terms: LocalTerms, pair: Pair, held: set[int]) -> Iterator[Exact]:
    """Yield the distinct diagonal blocks of P_e + P_f, plus each constraint within the two."""
    first, second = terms.summands[pair[0]], terms.summands[pair[1]]
    placed = moved(second.sites, pair[2])
    sizes = dict(zip(first.sites + placed, first.dimensions + second.dimensions, strict=True))
    if (states := math.prod(sizes.values())) > MAX_STATES:
        raise LimitError(f"two terms have {states:,} states, and the limit is {MAX_STATES:,}")
    inside = [(terms.summands[n], at) for n, _, at in terms.within(list(sizes)) if n in held]
    kernels = [
        Placed(term.kernel_projector, tuple(map(list(sizes).index, at)), tuple(sizes.values()))
        for term, at in ((first, first.sites), (second, placed), *inside)
    ]
    blocks = common_blocks(kernels)
    if (most := max(map(len, blocks))) > MAX_BLOCK:
        raise LimitError(f"two terms couple {most:,} states, and the limit is {MAX_BLOCK:,}")
    seen: set[Hashable] = set()
    for rows in blocks:
        block = Exact({1: len(kernels) * np.eye(len(rows), dtype=object)}) - summed(kernels, rows)
        if (key := fingerprint(block)) not in seen:
            seen.add(key)
            yield block


def _is_within(terms: LocalTerms, pair: Pair, held: set[int], eta: Fraction) -> bool:
    """Return whether the sum of the projectors has no eigenvalue but 0 up to 1 - eta."""
    return 0 < eta < 1 and all(
        count_up_to(block, 1 - eta) <= block.shape[0] - rank(block)
        for block in projector_sums(terms, pair, held)
    )


def _named(pair: Pair) -> str:
    return f"local term {pair[0]} and the translate by {list(pair[2])} of term {pair[1]}"
