"""Finding the theorem for every size: a region, a count of zero modes, and a gap."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from symparent.errors import InputError, LimitError, UndecidedError
from symparent.exact.sums import ExactSum
from symparent.geometry.region import Region
from symparent.linalg.spectra import eigenpairs, uncoupled_parts
from symparent.proofs.counting import Blocks, find_blocks
from symparent.proofs.kernel import forcing
from symparent.proofs.kernel.gap import MAX_STATES, cell_term, is_semidefinite
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.region import StoredRegion, Terms, span
from symparent.proofs.kernel.steps.canonical import ForcedImages, RegionKernel
from symparent.proofs.kernel.steps.chain_count import InjectiveBlocks, least_ring
from symparent.proofs.kernel.steps.chain_gap import StretchAngles, WindowInequality
from symparent.proofs.kernel.steps.commuting import CommutingTerms, commute
from symparent.proofs.kernel.verdict import Rejected, Verdict
from symparent.proofs.local_terms import find_local_terms
from symparent.proofs.part import Part, Table, gap_part, rounded_down
from symparent.proofs.plane import count_in_the_plane, gap_in_the_plane
from symparent.proofs.stretches import stretch_certificate
from symparent.proofs.terms import literal
from symparent.proofs.workers import Workers
from symparent.runtime.jobs import WorkerDiedError
from symparent.solvers.hierarchy import Inequality, best_inequality, inequality_on

_MAX_UNASKED, _MAX_UNASKED_KERNEL = 2**20, 2**13  # states of a region, and of its kernel
_WINDOW_STATES, _WINDOW_WORK = 3200, 1e11
_Y_BITS = 42
_FURTHER_MODES = (
    "no other region that was tried does better, as happens when open regions have a free kink or "
    "a free rim"
)


@dataclass(frozen=True)
class RegionPlan:
    """The regions to try in turn, and why there is no count even if one of them succeeds.

    With `is_asked`, the user named the region, and one that is too large is an error.
    """

    parts: list[Part]
    missing: str
    is_asked: bool


def plan_regions(
    patches: Sequence[WrittenPatch], asked: Region | None, images: Sequence[int], is_exact: bool
) -> RegionPlan:
    """Return the regions to try, and refuse at once one that was asked for and is too large.

    `images` are the dimensions of the patches' images. Terms that are not exact may leave the rim
    of every region free, so for those the weaker step of `kernel.forcing` is tried last.
    """
    dimension = len(patches[0].listed[0].cell)
    names = [_stored(region) for region in ([asked] if asked else Region.smallest(dimension))]
    region = names[0] if asked else None
    if dimension == 1:
        blocks = find_blocks(patches[0])
        parts = list(_chain_regions(patches, region, blocks))
        missing = blocks if isinstance(blocks, str) else ""
    else:
        parts, missing = [Part([_region_step(name)]) for name in names], ""

    def states(name: str) -> int:
        return _states(patches, name)

    first, *others = parts
    parts = [first, *(part for part in others if states(_name(part)) <= _MAX_UNASKED)]
    try:
        StoredRegion.of(patches, _name(first)).require_room(min(images))
    except LimitError as error:
        if region:
            raise
        parts, missing = [], missing or error.message
    if dimension == 2 and not asked:
        parts = [part for part in parts if _is_cheap(StoredRegion.of(patches, _name(part)), images)]
        missing = missing or ("" if parts else "none is small enough to try; --region asks for one")
    for name in () if is_exact else names:
        if states(name) <= forcing.MAX_STATES:
            ring = span(StoredRegion.of(patches, name).nodes) + 1
            parts.append(Part([{"kind": ForcedImages.kind, "region": name}], ring=ring))
    return RegionPlan(parts, missing, bool(region))


def _is_cheap(region: StoredRegion, images: Sequence[int]) -> bool:
    """Return whether a region has few states, and its terms would leave few if independent."""
    states = math.prod(region.sizes.values())
    left = math.prod(Fraction(images[k], region.patches[k].size) for k, _ in region.places)
    return states <= _MAX_UNASKED and states * left <= _MAX_UNASKED_KERNEL


def _region_step(name: str) -> Table:
    return {"kind": RegionKernel.kind, "region": name}


def _name(region: Part) -> str:
    return region.steps[0]["region"]


def _states(patches: Sequence[WrittenPatch], name: str) -> int:
    return math.prod(StoredRegion.of(patches, name).sizes.values())


def _stored(region: Region) -> str:
    """Return the region as the checker reads it. On a chain it takes every translate in between."""
    return str(Region.block(*region.extent) if len(region.extent) == 1 else region)


def _is_chain(patches: Sequence[WrittenPatch]) -> bool:
    return len(patches[0].listed[0].cell) == 1


def _chain_regions(
    patches: Sequence[WrittenPatch], region: str | None, blocks: Blocks | str
) -> Iterator[Part]:
    reach = max(span(patch.listed) for patch in patches)
    period, length = (1, 0) if isinstance(blocks, str) else (blocks.period, blocks.length)
    if region:
        windows = [span(StoredRegion.of(patches, region).nodes)]
    else:
        first = max(length + 1, math.ceil((reach + 1) / period))
        windows = [period * n for n in range(first, first + 4)]
    for cells in windows:
        steps = [_region_step(str(cells - reach + 1))]
        if isinstance(blocks, str):
            yield Part(steps, ring=cells + 1)
        elif cells % period or cells <= length * period:
            need = f"more than {length * period} cells, in whole periods of {period}"
            missing = f"a count needs a region of {need}, and this has {cells}"
            yield Part(steps, ring=cells + 1, missing=missing)
        else:
            count: Table = {"kind": InjectiveBlocks.kind, "period": period}
            if (factor := blocks.rescaling) is not None:
                numbers = range(factor.shape[0])
                count["rescaling"] = [[literal(factor[i, j]) for j in numbers] for i in numbers]
            claims = {"ground_states": blocks.count, "period": period}
            yield Part([*steps, count], claims, least_ring(cells, period, length))


def find_theorem(
    terms: Terms,
    groups: Sequence[Sequence[ExactSum]],
    gaps: Sequence[Fraction],
    plan: RegionPlan,
    window: int | None,
    check: Callable[[Table], Verdict],
    workers: Workers,
) -> tuple[Table, Verdict]:
    """Return the fullest theorem that is found and that `check` accepts.

    `groups` has each patch's term in the parts in which it was written, and `gaps` are those of the
    patches. `window` is the cells of a chain's inequality, or 0 for none.
    """
    patches = [patch for patch, _ in terms]

    def commuting() -> Part | None:
        ring = 2 * max(span(patch.listed) for patch in patches) - 1
        step = {"kind": CommutingTerms.kind}
        return gap_part(step, min(gaps), ring=ring) if not window and commute(terms) else None

    if _is_chain(patches):
        with workers.on_regions(terms, plan.parts):
            gap = commuting() or _chain_gap(terms, window)
            return _best_theorem(patches, plan, Part(), gap, check)
    local = find_local_terms(terms, groups)
    count = count_in_the_plane(patches[0], local)
    if count.steps and not plan.is_asked:  # the count needs no region, so only one is tried
        plan = RegionPlan(plan.parts[:1], plan.missing, is_asked=False)
    with workers.on_regions(terms, plan.parts):
        gap = gap_in_the_plane(patches[0], local, commuting, min(gaps), workers)
        return _best_theorem(patches, plan, count, gap, check)


def _best_theorem(
    patches: Sequence[WrittenPatch],
    plan: RegionPlan,
    count: Part,
    gap: Part,
    check: Callable[[Table], Verdict],
) -> tuple[Table, Verdict]:
    """Try the regions in turn. A step that fails costs only that step."""
    failure = ""
    for region in [*plan.parts, Part()]:
        while region.steps or count.steps or gap.steps:
            no_count = count.missing or plan.missing or region.missing or failure
            table = _theorem_table(patches, region, count, gap, no_count)
            try:
                verdict = check(table)
            except WorkerDiedError:
                raise
            except LimitError as error:
                if error.key == "gap":
                    gap = Part(missing=error.message)
                    continue
                if (plan.is_asked and not failure) or not region.steps:
                    raise
                failure = failure or f"on the region {_name(region)}, {error.message}"
                break
            refused = Part(missing=f"the checker refused the certificate ({verdict.reason})")
            if verdict.failed_step == "gap":
                gap = refused
            elif verdict.failed_step == "count" and count.steps:
                count = refused
            elif verdict.failed_step in ("count", "region"):
                failure = failure or f"{verdict.reason}; {_FURTHER_MODES}"
                break
            else:
                return table, verdict
    no_count = f"There is no count: {count.missing}. " if count.missing else ""
    raise UndecidedError(
        f"nothing is proved on the lattice. There is no region: {failure or plan.missing}. "
        f"{no_count}There is no gap: {gap.missing}. `symparent verify` counts the ground states of "
        "a cluster"
    )


def _theorem_table(
    patches: Sequence[WrittenPatch], region: Part, count: Part, gap: Part, no_count: str
) -> Table:
    table: Table = dict.fromkeys(("ground_states", "period", "from_cells", "gap", "gap_period"))
    if _is_chain(patches):
        rings = region.ring, gap.ring, *(1 + span(patch.listed) for patch in patches)
        table |= {"period": 1, "from_cells": max(rings)}
    table |= region.claims | count.claims | gap.claims
    reasons = {"ground_states": no_count, "gap": gap.missing}
    table["missing"] = {key: why for key, why in reasons.items() if table[key] is None}
    # The count and the gap may rest on the same step. The slowest comes last.
    steps = {step["kind"]: step for part in (count, region, gap) for step in part.steps}
    return table | {"steps": list(steps.values())}


def _chain_gap(terms: Terms, cells: int | None) -> Part:
    if cells == 0:
        return Part(missing="the terms are not shown to commute, and no inequality was asked for")
    gap = _from_an_inequality(terms, cells)
    with suppress(Rejected):  # an image is too weak for floating point
        if gap.missing and (found := stretch_certificate(terms)):
            step = {"kind": StretchAngles.kind, **found[1]}
            return gap_part(step, found[0], ring=4 * step["block"])
    return gap


def _from_an_inequality(terms: Terms, cells: int | None) -> Part:
    missing = f"the terms reach over more than {MAX_STATES:,} states"
    for merged in (True, False):
        with suppress(Rejected):  # the terms are too long
            g, reach, states = cell_term(terms, merged)
            if not is_semidefinite(g):
                continue
            if found := _inequality(g.floats(), reach, states, cells):
                step = {"kind": WindowInequality.kind, "cells": found.cells, "merged": merged}
                ring = max(found.cells, 2 * (found.cells - reach) + 1)
                return gap_part(step | _rounded(found), rounded_down(found.delta), ring=ring)
            missing = _no_inequality(reach, states, cells)
    return Part(missing=missing)


def _no_inequality(reach: int, states: int, cells: int | None) -> str:
    least = 2 * reach - 1
    if not cells and states**least > _WINDOW_STATES:
        return (
            f"the least window, of {least} cells, has {states**least:,} states, and the default "
            f"limit is {_WINDOW_STATES:,}; --window goes up to {MAX_STATES:,}"
        )
    tried = f"on {cells} cells" if cells else "on the windows within the default limits"
    return (
        f"the inequality gives no positive bound {tried}, and nor do the angles between longer "
        "stretches; the chain may be gapless"
    )


def require_window(patches: Sequence[WrittenPatch], cells: int | None) -> None:
    """Refuse a window that cannot be used, before any long step."""
    if cells and not _is_chain(patches):
        raise InputError("is for chains; in the plane the gap comes from angles", key="window")
    if cells is not None and cells < 0:
        raise InputError("must be a number of cells, or 0 for no inequality", key="window")
    if cells:
        cell = StoredRegion.of(patches, "1")
        states = math.prod(n for site, n in cell.sizes.items() if site.cell == (0,))
        if cells > (most := int(math.log(MAX_STATES + 1, states))):
            message = f"has {states}^{cells} states, and the limit is {MAX_STATES:,}"
            raise LimitError(f"{message}; take up to {most} cells", key="window")


def _inequality(g: np.ndarray, reach: int, states: int, cells: int | None) -> Inequality | None:
    if not cells:
        return best_inequality(g, states, _WINDOW_STATES, _WINDOW_WORK)
    if cells < 2 * reach - 1:
        raise InputError(
            f"must be {2 * reach - 1} or more for terms on {reach} cells", key="window"
        )
    return inequality_on(g, states, cells)


def _rounded(found: Inequality) -> dict[str, Any]:
    """Return integers for Z with Y = S' Z S', which is zero on the kernel however Z is rounded."""
    z = np.zeros_like(found.y)
    for rows in uncoupled_parts(found.shorter):
        values, vectors = eigenpairs(found.shorter[rows][:, rows].toarray())
        kept = values > 1e-9 * abs(found.shorter).max()
        inverse = vectors[:, kept] / values[kept] @ vectors[:, kept].conj().T
        z[np.ix_(rows, rows)] = inverse @ found.y[np.ix_(rows, rows)] @ inverse
    # The unit of Z that changes Y by about its own size.
    unit = abs(found.y).max() / abs(found.shorter).max() ** 2
    denominator = 2 ** max(0, _Y_BITS - math.frexp(unit)[1])
    upper = np.round((np.triu(z) - np.diag(z.diagonal()) / 2) * denominator)
    entries = [
        [i, j, int(x.real), *([int(x.imag)] if x.imag else [])]
        for (i, j), x in zip(np.argwhere(upper).tolist(), upper[upper != 0].tolist(), strict=True)
    ]
    return {"denominator": denominator, "Y": entries}
