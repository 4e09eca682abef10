"""Rings and tori: a lattice's cells, modulo one or two integer vectors."""

from __future__ import annotations

import itertools
import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from symparent.errors import InputError
from symparent.geometry.lattice import Cell, Lattice, Site
from symparent.runtime.spelling import plain_size

Momentum = tuple[Fraction, ...]
"""k times each lattice vector, over 2 pi. Each entry lies in [0, 1)."""


@dataclass(frozen=True)
class Torus:
    """Cells that differ by one of `vectors`, in units of the lattice vectors, are the same."""

    vectors: tuple[Cell, ...]

    def __post_init__(self) -> None:
        if self.size == 0:
            raise InputError(f"'{self}' encloses no cell; give independent, non-zero vectors")

    @classmethod
    def parse(cls, size: int | str | Sequence[Sequence[int]] | Torus, dimension: int) -> Torus:
        """Read a ring's length, two vectors, or their text: "3,0;0,2", or "3x2" for short."""
        rows = size.vectors if isinstance(size, Torus) else _rows(size)
        if dimension == 1 and (list(map(len, rows)) != [1] or rows[0][0] < 1):
            raise InputError(f"'{size}' is not a ring; give its number of cells, such as 8")
        if dimension == 2 and list(map(len, rows)) != [2, 2]:
            raise InputError(
                f"'{size}' is not a torus; give two integer vectors in quotes, such as \"3,0;0,2\""
            )
        return cls(rows)

    def __str__(self) -> str:
        return ";".join(",".join(map(str, vector)) for vector in self.vectors)

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    @cached_property
    def _inverse(self) -> tuple[tuple[Cell, ...], int]:
        """Return the rows that give a cell's coordinates along `vectors`, and their denominator."""
        if self.dimension == 1:
            return ((1,),), self.vectors[0][0]
        (a, b), (c, d) = self.vectors
        return ((d, -c), (-b, a)), a * d - b * c

    @property
    def size(self) -> int:
        """Return the number of cells."""
        return abs(self._inverse[1])

    def winding(self, cell: Sequence[int]) -> Cell:
        """Return how many times the way from the origin to `cell` goes round, along each vector."""
        rows, denominator = self._inverse
        return tuple(_dot(row, cell) // denominator for row in rows)

    def reduce(self, cell: Sequence[int]) -> Cell:
        """Return the copy of `cell` among `cells`."""
        turns = self.winding(cell)
        columns = zip(*self.vectors, strict=True)
        return tuple(x - _dot(turns, column) for x, column in zip(cell, columns, strict=True))

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """Return one copy of each cell, the origin first."""
        width = self.size // math.gcd(*(vector[-1] for vector in self.vectors))
        extent = (self.size,) if self.dimension == 1 else (width, self.size // width)
        return tuple(map(self.reduce, itertools.product(*map(range, extent))))

    @cached_property
    def momenta(self) -> tuple[Momentum, ...]:
        steps = [Fraction(n, self.size) for n in range(self.size)]
        grid = itertools.product(steps, repeat=self.dimension)
        return tuple(k for k in grid if not any(phase(k, vector) for vector in self.vectors))

    @cached_property
    def generators(self) -> tuple[tuple[Cell, int], ...]:
        """Return steps and their orders. Each translation is one product of their powers."""
        cycles = {
            cell: {self.reduce([n * x for x in cell]) for n in range(self.size)}
            for cell in self.cells
        }
        first = max(self.cells, key=lambda cell: len(cycles[cell]))
        second = next(
            cell
            for cell, cycle in cycles.items()
            if len(cycle) * len(cycles[first]) == self.size and len(cycle & cycles[first]) == 1
        )
        return tuple((cell, len(cycles[cell])) for cell in (first, second) if any(cell))


def phase(momentum: Momentum, cell: Sequence[int]) -> Fraction:
    """Return k times the step `cell`, over 2 pi and modulo 1."""
    return sum((k * x for k, x in zip(momentum, cell, strict=True)), Fraction(0)) % 1


def tori(lattice: Lattice, cells: int) -> list[Torus]:
    """Return every torus of `cells` cells, by its two shortest vectors, the roundest first."""
    if lattice.dimension == 1:
        return [Torus(((cells,),))]
    found = [
        shortest_form(Torus(((width, 0), (tilt, cells // width))), lattice)
        for width in range(cells, 0, -1)
        if cells % width == 0
        for tilt in range(width)
    ]

    def oblongness(torus: Torus) -> tuple[float, float]:
        short, long = (round(length, 6) for length in loop_lengths(torus, lattice))
        return -short, long

    return sorted(found, key=oblongness)


def clash(torus: Torus, shapes: Sequence[Sequence[Site]]) -> tuple[Site, Site] | None:
    """Return two sites of one shape that are the same site of the torus, if there are any."""
    for shape in shapes:
        seen: dict[Site, Site] = {}
        for site in shape:
            if (other := seen.setdefault(Site(site.name, torus.reduce(site.cell)), site)) != site:
                return other, site
    return None


def loop_lengths(torus: Torus, lattice: Lattice) -> list[float]:
    return np.linalg.norm(np.array(torus.vectors) @ np.array(lattice.vectors), axis=1).tolist()


def shortest_form(torus: Torus, lattice: Lattice) -> Torus:
    """Return the same torus by its shortest loop and the next (Lagrange's reduction)."""
    if torus.dimension == 1:
        return torus
    metric = np.array(lattice.vectors) @ np.array(lattice.vectors).T
    u, v = np.array(torus.vectors)
    while True:
        if u @ metric @ u > (1 + 1e-9) * (v @ metric @ v):
            u, v = v, u
        ratio = (u @ metric @ v) / (u @ metric @ u)
        if abs(ratio) <= 0.5 + 1e-9:
            break
        v = v - round(ratio) * u
    # A leading minus sign would read as an option on the command line.
    return Torus(tuple(max(tuple(w.tolist()), tuple((-w).tolist())) for w in (u, v)))


def _dot(a: Sequence[int], b: Sequence[int]) -> int:
    return sum(map(operator.mul, a, b))


def _rows(size: object) -> tuple[Cell, ...]:
    """Return the integer vectors in `size`; none if it holds anything else."""
    try:
        if isinstance(size, str):
            text = plain_size(size)
            if match := re.fullmatch(r"(\d+)x(\d+)", text):
                text = f"{match[1]},0;0,{match[2]}"
            return tuple(tuple(map(int, row.split(","))) for row in text.split(";"))
        return tuple(tuple(map(operator.index, row)) for row in np.atleast_2d(size))  # type: ignore[call-overload]
    except (TypeError, ValueError):
        return ()
