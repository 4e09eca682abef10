"""The sectors of a cluster, and which of them have equal spectra."""

from __future__ import annotations

from typing import NamedTuple

from symparent.diagonalisation.charges import charge_counts, flipped_charge
from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.symmetries import ClusterSymmetries
from symparent.geometry.torus import Momentum, phase


class ClusterSector(NamedTuple):
    """`momentum` is () without translations, and `flip` is 0 where it is no quantum number."""

    charge: int
    momentum: Momentum
    flip: int


def sectors_of_charge(
    cluster: Cluster, symmetries: ClusterSymmetries, total: int
) -> list[ClusterSector]:
    momenta = cluster.torus.momenta if symmetries.translations else ((),)
    mirrored = flipped_charge(total, cluster.dimensions, symmetries.charge)
    flips = (1, -1) if symmetries.flip and mirrored == total else (0,)
    return [ClusterSector(total, k, flip) for k in momenta for flip in flips]


def sector_classes(cluster: Cluster, symmetries: ClusterSymmetries) -> list[list[ClusterSector]]:
    """Return sectors that together hold every level, grouped where their spectra are equal.

    With SU(2) these are the sectors of least magnetisation, in which each multiplet has a state.
    """
    totals = list(charge_counts(cluster.dimensions, symmetries.charge))
    if symmetries.su2:
        totals = [max(totals) // 2]
    waiting = dict.fromkeys(s for t in totals for s in sectors_of_charge(cluster, symmetries, t))
    classes = []
    while waiting:
        members = [next(iter(waiting))]
        del waiting[members[0]]
        for sector in members:  # grows as new images appear
            images = [
                sector._replace(momentum=tuple(phase(sector.momentum, row) for row in m.tolist()))
                for m in symmetries.momentum_maps
            ]
            if symmetries.flip:
                total = flipped_charge(sector.charge, cluster.dimensions, symmetries.charge)
                images.append(sector._replace(charge=total))
            for image in images:
                if image in waiting:
                    del waiting[image]
                    members.append(image)
        classes.append(members)
    return classes


def quantum_numbers(
    sector: ClusterSector, cluster: Cluster, symmetries: ClusterSymmetries
) -> dict[str, object]:
    """Return what a sector's labels mean to a physicist, ready for JSON."""
    numbers: dict[str, object] = {}
    charge, sites = symmetries.charge, len(cluster.sites)
    if charge.kind == "magnetisation":
        twice = sum(cluster.dimensions) - sites - 2 * sector.charge
        numbers["magnetisation"] = twice / 2 if twice % 2 else twice // 2
    elif charge.kind == "colours":
        counts = [sector.charge // value % (sites + 1) for value in charge.values[1:]]
        numbers["colours"] = [sites - sum(counts), *counts]
    elif charge.kind == "spins":
        numbers["up"], numbers["down"] = divmod(sector.charge, charge.values[2])[::-1]
    elif charge.kind in ("particles", "parity"):
        numbers[charge.kind] = sector.charge
    if cluster.network.is_fermionic:
        numbers["parity"] = "odd" if sector.charge % 2 else "even"
    if sector.momentum:
        numbers["momentum"] = list(map(str, sector.momentum))
    if sector.flip:
        numbers["flip"] = sector.flip
    return numbers
