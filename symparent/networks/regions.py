"""Open regions that are made of the translates of some patches."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence

from symparent.errors import InputError, LimitError
from symparent.geometry.lattice import Cell
from symparent.networks.network import Patch
from symparent.networks.subnetwork import MAX_PATCH_NODES
from symparent.runtime.spelling import plain_size


def parse_shifts(text: str, dimension: int) -> list[Cell]:
    """Return a block of translates, "3" or "2x1", or their shifts, "0,0;1,0;0,1"."""
    plain = plain_size(text)
    if re.fullmatch("x".join([r"0*[1-9]\d{0,8}"] * dimension), plain):
        extent = list(map(int, plain.split("x")))
        if math.prod(extent) > MAX_PATCH_NODES:
            raise LimitError(f"a region has at most {MAX_PATCH_NODES} nodes; take fewer translates")
        return list(itertools.product(*map(range, extent)))
    shift = ",".join([r"[+-]?\d{1,6}"] * dimension)
    if re.fullmatch(f"{shift}(;{shift})+", plain):
        return [tuple(map(int, row.split(","))) for row in plain.split(";")]
    examples = (
        '2, or their shifts, such as "0;1"'
        if dimension == 1
        else '2x1, or their shifts, such as "0,0;1,0"'
    )
    raise InputError(f"cannot read '{text}'; give a number of translates, such as {examples}")


def union_of_translates(patches: Sequence[Patch], shifts: Sequence[Cell]) -> Patch:
    moved = [(patch, shift) for shift in shifts for patch in patches]
    sites = dict.fromkeys(site.shifted(shift) for patch, shift in moved for site in patch.sites)
    inner = dict.fromkeys(node.shifted(shift) for patch, shift in moved for node in patch.inner)
    return Patch(patches[0].network, tuple(sites), tuple(inner))


def shifts_inside(patch: Patch, region: Patch) -> list[Cell]:
    """Return the shifts that put all sites of `patch` in `region`."""
    anchor, sites = patch.sites[0], set(region.sites)
    back = [-step for step in anchor.cell]
    shifts = [site.shifted(back).cell for site in region.sites if site.name == anchor.name]
    return [s for s in shifts if all(site.shifted(s) in sites for site in patch.sites)]
