"""The products of fermion operators on a ring or an open chain."""

from collections.abc import Iterator

from symparent.exports.standalone_cluster import Cluster, placements
from symparent.exports.standalone_data import CELL, COUPLINGS

HAS_SPIN = any(space == "electron" for space, _, _ in CELL.values())


def products(cluster: Cluster, closure: str) -> Iterator[tuple[complex, list[tuple[str, int]]]]:
    """Yield each strength with its operators and their sites. The last operator acts first."""
    if closure not in ("periodic", "antiperiodic"):
        raise ValueError(f"unknown closure {closure!r}; use 'periodic' or 'antiperiodic'")
    if closure == "antiperiodic" and cluster.boundary != "periodic":
        raise ValueError("only a ring has a closure; leave it out")
    for patch, sites in placements(cluster):
        for strength, names, places in COUPLINGS[patch]:
            operators = [(name, sites[i]) for name, i in zip(names, places, strict=True)]
            # A patch lists its sites along the chain, so a lower number lies beyond the seam.
            crossing = sum(name[0] == "C" and site < sites[0] for name, site in operators)
            yield -strength if closure == "antiperiodic" and crossing % 2 else strength, operators


def ladder_operators(operators: list[tuple[str, int]]) -> list[tuple[int, bool, int]]:
    """Return (site, is it down, does it create) for each operator, with N as Cdag C."""
    return [
        (site, name.endswith("dn"), creates)
        for name, site in operators
        for creates in ((1, 0) if name[0] == "N" else (int("dag" in name),))
    ]
