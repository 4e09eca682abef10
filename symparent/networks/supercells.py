"""Unit cells of several tensors: supercells, and patterns of tensors on the common lattices."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symparent.errors import LimitError
from symparent.geometry.lattice import Cell, Lattice, Site
from symparent.networks.unit_cell import Node

MAX_CELL_NODES = 400


@dataclass(frozen=True)
class Supercell:
    """A larger cell. `vectors` span it and `origins` are the small cells in it, in small cells."""

    vectors: tuple[Cell, ...]
    origins: tuple[Cell, ...]

    @cached_property
    def inverse(self) -> np.ndarray:
        return np.linalg.inv(np.array(self.vectors))

    def locate(self, cell: Cell) -> tuple[int, Cell]:
        """Return the origin that the small `cell` is a copy of, and the large cell around it."""
        steps = (np.array(cell) - np.array(self.origins)) @ self.inverse
        k = int(abs(steps - steps.round()).sum(axis=1).argmin())
        return k, tuple(int(step) for step in steps[k].round())

    def lattice(self, small: Lattice) -> Lattice:
        vectors = np.array(self.vectors) @ np.array(small.vectors)
        return Lattice(tuple(map(tuple, vectors.tolist())))

    def site(self, site: Site, name: Callable[[str, int], str]) -> Site:
        """Rename a node or a bond. `name` makes the new name from the old one and the origin."""
        k, cell = self.locate(site.cell)
        return Site(name(site.name, k), cell)

    def node(self, node: Node, k: int, name: Callable[[str, int], str]) -> Node:
        """Return the copy of `node` at origin `k`."""
        origin = self.origins[k]
        legs = tuple(leg and self.site(leg.shifted(origin), name) for leg in node.legs)
        at = node.at
        if at is not None:
            along = np.add(at[: len(origin)], origin) @ self.inverse
            # A chain's second coordinate is in units of its one vector too.
            across = [x * self.inverse[0, 0] for x in at[len(origin) :]]
            at = tuple(float(x) + 0.0 for x in (*along, *across))
        return Node(node.tensor, legs, at, node.space)


def primitive_cell(pattern: Mapping[Cell, Hashable]) -> Supercell:
    """Return the smallest cell of a pattern that fills a box at the origin and repeats."""
    if len(pattern) > MAX_CELL_NODES:
        raise LimitError(f"a unit cell has at most {MAX_CELL_NODES} tensors; take a smaller one")
    box = np.max(list(pattern), axis=0) + 1
    periods = {
        shift
        for shift in pattern
        if all(pattern[tuple(np.add(cell, shift) % box)] == kind for cell, kind in pattern.items())
    }
    steps = itertools.product(*(range(n, -n - 1, -1) for n in box))
    found = sorted(
        (step for step in steps if any(step) and tuple(step % box) in periods),
        key=lambda step: np.dot(step, step),
    )
    vectors = found[:1]
    if len(box) == 2:
        # In the plane, the two shortest independent periods generate all of them.
        (x, y) = found[0]
        second = next(step for step in found if x * step[1] - y * step[0] > 0)
        vectors = [found[0], second]
    origins: list[Cell] = []
    for cell in sorted(pattern, key=lambda cell: cell[::-1]):
        if not any(tuple(np.subtract(cell, origin) % box) in periods for origin in origins):
            origins.append(cell)
    return Supercell(tuple(vectors), tuple(origins))
