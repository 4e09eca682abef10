"""Finding the theorem for every size: a region, a count of ground states, and a gap."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import ROUND_DOWN, Context
from fractions import Fraction
from typing import Any

import numpy as np

from symparent.errors import InputError, LimitError
from symparent.linalg.spectra import eigenpairs, uncoupled_parts
from symparent.proofs.kernel.blocks import MAX_PERIOD, cell_matrices, injective_blocks
from symparent.proofs.kernel.commuting import commute
from symparent.proofs.kernel.gap import MAX_STATES, cell_term, is_semidefinite
from symparent.proofs.kernel.lattice import least_ring
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.region import Region, Terms, span
from symparent.proofs.kernel.verdict import Rejected
from symparent.solvers.hierarchy import Inequality, best_inequality, inequality_on

_MAX_LENGTH = 8  # letters in a word, in the search for injective blocks
_MAX_UNASKED = 2**20  # states of a region
_WINDOW_STATES, _WINDOW_WORK = 3200, 1e11
_DIGITS, _Y_BITS = 6, 42

Claim = dict[str, Any]


def region_claims(patches: Sequence[WrittenPatch], region: str | None, image: int) -> list[Claim]:
    """Return the claims on the ground space to try in turn, and refuse at once what is too large.

    `image` is the least dimension of a patch's image.
    """
    if len(patches[0].listed[0].cell) == 1:
        claims = list(_on_a_chain(patches, region))
    else:
        blank = dict.fromkeys(("ground_states", "period", "from_cells"))
        claims = [
            {"region": name, **blank} for name in ([region] if region else ["2x1", "1x2", "2x2"])
        ]
    first, *others = (Region.of(patches, claim["region"]) for claim in claims)
    first.require_room(image)
    small = (math.prod(other.sizes.values()) <= _MAX_UNASKED for other in others)
    return [claims[0], *(claim for claim, fits in zip(claims[1:], small, strict=True) if fits)]


def _on_a_chain(patches: Sequence[WrittenPatch], region: str | None) -> Iterator[Claim]:
    reach, matrices = max(span(patch.listed) for patch in patches), cell_matrices(patches[0])
    periods = () if matrices is None else range(1, min(MAX_PERIOD, matrices.shape[1] + 1) + 1)
    tried = (
        (p, injective_blocks(matrices, p, _MAX_LENGTH)) for p in periods if matrices is not None
    )
    period, (length, count) = next(((p, found) for p, found in tried if found), (1, (0, 0)))
    if region:
        windows = [span(Region.of(patches, region).nodes)]
    else:
        first = max(length + 1, math.ceil((reach + 1) / period))
        windows = [period * blocks for blocks in range(first, first + 4)]
    for cells in windows:
        counts = count and cells % period == 0 and cells > length * period
        yield {
            "region": str(cells - reach + 1),
            "ground_states": count if counts else None,
            "period": period if counts else 1,
            "from_cells": least_ring(cells, period, length) if counts else cells + 1,
        }


def gap_claim(terms: Terms, gaps: Sequence[Fraction], cells: int | None) -> Claim:
    """Return a gap or None, and the least ring that it needs. `gaps` are those of the patches.

    `cells` sets the window of the inequality, and 0 asks for none.
    """
    is_chain = len(terms[0][0].listed[0].cell) == 1
    if not cells and commute(terms):
        reach = max(span(patch.listed) for patch, _ in terms)
        return {"gap": float(min(gaps)), "from_cells": 2 * reach - 1}
    for merged in (True, False) if is_chain and cells != 0 else ():
        with suppress(Rejected):  # the terms are too long
            g, reach, states = cell_term(terms, merged)
            if is_semidefinite(g) and (found := _inequality(g.floats(), reach, states, cells)):
                delta = Context(_DIGITS, ROUND_DOWN).create_decimal(found.delta)
                return {
                    "gap": float(delta),
                    "from_cells": max(found.cells, 2 * (found.cells - reach) + 1),
                    "inequality": {"cells": found.cells, "merged": merged, **_rounded(found)},
                }
    return {"gap": None}


def require_window(patches: Sequence[WrittenPatch], cells: int | None) -> None:
    """Refuse a window that cannot be used, before any long step."""
    if cells and len(patches[0].listed[0].cell) > 1:
        raise InputError("is for chains; in the plane only commuting terms get a gap", key="window")
    if cells is not None and cells < 0:
        raise InputError("must be a number of cells, or 0 for no inequality", key="window")
    if cells:
        cell = Region.of(patches, "1")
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
    denominator = 2 ** max(0, _Y_BITS - math.frexp(abs(z).max())[1])
    upper = np.round((np.triu(z) - np.diag(z.diagonal()) / 2) * denominator)
    entries = [
        [i, j, int(x.real), *[int(x.imag)] * bool(x.imag)]
        for (i, j), x in zip(np.argwhere(upper).tolist(), upper[upper != 0].tolist(), strict=True)
    ]
    return {"denominator": denominator, "Y": entries}
