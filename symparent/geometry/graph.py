"""A lattice as a periodic graph, with its directed bonds, its triangles and its sublattices."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symparent.errors import InputError
from symparent.geometry.lattice import Cell, Lattice, Site

Bond = tuple[Site, Site]
Triangle = tuple[Site, Site, Site]


@dataclass(frozen=True, eq=False)
class LatticeGraph:
    """The `sites` of one cell, in units of the lattice vectors, and one translate of each bond."""

    lattice: Lattice
    sites: Mapping[str, tuple[float, ...]]
    bonds: tuple[Bond, ...]

    def __post_init__(self) -> None:
        ends = {site.name for bond in self.bonds for site in bond}
        for name in ends - set(self.sites):
            raise InputError(f"'{name}' is not one of the sites", key="bonds")
        for name in set(self.sites) - ends:
            raise InputError(
                f"the site '{name}' has no bond; give it one, or remove it", key="bonds"
            )
        for (first, second), count in Counter(map(_class_of, self.bonds)).items():
            if first == second or count > 1:
                cause = "joins a site to itself" if first == second else "is listed twice"
                raise InputError(f"the bond from {first} to {second} {cause}", key="bonds")

    def home(self, name: str) -> Site:
        return Site(name, (0,) * self.lattice.dimension)

    def position(self, site: Site) -> np.ndarray:
        return self.lattice.position(site.cell, self.sites[site.name])

    def neighbours(self, site: Site) -> list[Site]:
        ends = (pair for bond in self.bonds for pair in (bond, bond[::-1]))
        return [b.shifted(_step(a, site)) for a, b in ends if a.name == site.name]

    @cached_property
    def triangles(self) -> list[Triangle]:
        """Return one translate of each three sites that are all joined, anticlockwise."""
        found: dict[tuple[Site, ...], Triangle] = {}
        for corner in map(self.home, self.sites):
            for a, b in itertools.combinations(self.neighbours(corner), 2):
                if b in self.neighbours(a):
                    sides = np.array([self.position(x) - self.position(corner) for x in (a, b)])
                    triangle = (corner, a, b) if np.linalg.det(sides) > 0 else (corner, b, a)
                    found.setdefault(_class_of(triangle), triangle)
        return list(found.values())

    @property
    def has_corner_sharing_triangles(self) -> bool:
        """Return whether each bond lies in exactly one triangle."""
        sides = [_class_of(side) for t in self.triangles for side in itertools.combinations(t, 2)]
        return sorted(sides) == sorted(map(_class_of, self.bonds))

    def round_triangles(self) -> LatticeGraph:
        """Return the graph with its bonds pointing anticlockwise round its triangles."""
        sides = ((t[k], t[(k + 1) % 3]) for t in self.triangles for k in range(3))
        return replace(self, bonds=tuple(sides))

    def between_sublattices(self) -> LatticeGraph | None:
        """Return the graph with its bonds pointing from one sublattice to the other, if it has two.

        The cell is doubled if a translation exchanges them.
        """
        for signs in itertools.product((0, 1), repeat=self.lattice.dimension):
            if (colours := self._colours(signs)) is None:
                continue
            if any(signs):
                return self._doubled(signs).between_sublattices()
            bonds = (bond[::-1] if colours[bond[0].name] else bond for bond in self.bonds)
            return replace(self, bonds=tuple(bonds))
        return None

    def _colours(self, signs: Cell) -> dict[str, int] | None:
        """Return each site's sublattice, which changes along the vectors that have the sign 1."""
        colours: dict[str, int] = {}
        for start in self.sites:
            waiting = [] if start in colours else [start]
            colours.setdefault(start, 0)
            for name in waiting:
                for other in self.neighbours(self.home(name)):
                    colour = (colours[name] + 1 + int(np.dot(signs, other.cell))) % 2
                    waiting += [] if other.name in colours else [other.name]
                    if colours.setdefault(other.name, colour) != colour:
                        return None
        return colours

    def _doubled(self, signs: Cell) -> LatticeGraph:
        """Return the graph on the lattice of the even cells, where each site comes twice."""
        rows = np.array([[1, 1], [-1, 1]]) if signs == (1, 1) else np.diag(np.add(signs, 1))
        inverse, size = np.linalg.inv(rows), len(signs)
        offsets = {"even": np.zeros(size, int), "odd": np.eye(size, dtype=int)[signs.index(1)]}

        def moved(site: Site) -> Site:
            parity = "odd" if np.dot(signs, site.cell) % 2 else "even"
            cell = ((site.cell - offsets[parity]) @ inverse).round().astype(int)
            return Site(f"{site.name}_{parity}", tuple(cell.tolist()))

        sites = {
            # Across a chain, the unit of length doubles with the vector.
            f"{name}_{parity}": (
                *((at[:size] + by) @ inverse).tolist(),
                *(x / 2 for x in at[size:]),
            )
            for parity, by in offsets.items()
            for name, at in self.sites.items()
        }
        shifts = [by.tolist() for by in offsets.values()]
        bonds = (
            (moved(a.shifted(by)), moved(b.shifted(by))) for by in shifts for a, b in self.bonds
        )
        return LatticeGraph(Lattice(rows @ np.array(self.lattice.vectors)), sites, tuple(bonds))


def _step(start: Site, end: Site) -> list[int]:
    return [b - a for a, b in zip(start.cell, end.cell, strict=True)]


def _class_of(sites: Sequence[Site]) -> tuple[Site, ...]:
    """Return the sites in a form that all translates share, whatever their order."""
    back = [-step for step in min(site.cell for site in sites)]
    return tuple(sorted(site.shifted(back) for site in sites))
