"""The piece of a network that a region covers."""

from __future__ import annotations

from collections.abc import Sequence

from symparent.geometry.lattice import Cell
from symparent.geometry.region import Region
from symparent.networks.network import Patch


def union_of_translates(patches: Sequence[Patch], region: Region) -> Patch:
    moved = [(patch, shift) for shift in region.shifts for patch in patches]
    sites = dict.fromkeys(site.shifted(shift) for patch, shift in moved for site in patch.sites)
    inner = dict.fromkeys(node.shifted(shift) for patch, shift in moved for node in patch.inner)
    return Patch(patches[0].network, tuple(sites), tuple(inner))


def shifts_inside(patch: Patch, region: Patch) -> list[Cell]:
    """Return the shifts that put all sites of `patch` in `region`."""
    anchor, sites = patch.sites[0], set(region.sites)
    back = [-step for step in anchor.cell]
    shifts = [site.shifted(back).cell for site in region.sites if site.name == anchor.name]
    return [s for s in shifts if all(site.shifted(s) in sites for site in patch.sites)]
