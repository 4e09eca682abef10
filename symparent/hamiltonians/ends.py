"""The terms at the ends of an open chain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from symparent.geometry.lattice import Site
from symparent.networks.network import Network
from symparent.networks.placed import PlacedOperator
from symparent.problems.sums import LatticeTerm, read_placed, sum_table

SIDES = ("left", "right")


@dataclass(frozen=True)
class Ends:
    """Ends holds the `left` and the `right` terms of an open chain.

    Each stands once, on `sites` whose cells count inwards from its end.
    """

    left: tuple[LatticeTerm, ...] = ()
    right: tuple[LatticeTerm, ...] = ()

    def __add__(self, other: Ends) -> Ends:
        return Ends(self.left + other.left, self.right + other.right)


def placed_ends(
    ends: Ends, network: Network, cells: int = 1
) -> Iterator[tuple[str, PlacedOperator]]:
    """Yield each term with its side, on the sites of a chain of that many cells."""
    for side in SIDES:
        for term in getattr(ends, side):
            sites = [from_end(site, side, cells) for site in term.sites]
            yield side, read_placed(network, sites, term.operator)


def fewest_cells(ends: Ends) -> int:
    """Return the fewest cells of a chain that holds every term."""
    terms = (*ends.left, *ends.right)
    return 1 + max((site.cell[0] for term in terms for site in term.sites), default=0)


def end_tables(ends: Ends) -> dict[str, list[dict[str, Any]]]:
    return {side: [sum_table(term, False) for term in getattr(ends, side)] for side in SIDES}


def scaled_ends(ends: Ends, factor: str) -> Ends:
    def scaled(terms: tuple[LatticeTerm, ...]) -> tuple[LatticeTerm, ...]:
        return tuple(replace(t, operator=f"({factor}) * ({t.operator})") for t in terms)

    return Ends(scaled(ends.left), scaled(ends.right))


def from_end(site: Site, side: str, cells: int) -> Site:
    """Return the site whose cell is counted from that end, or the other way round."""
    return site if side == "left" else Site(site.name, (cells - 1 - site.cell[0],))
