"""Bravais lattices, and sites as a node of the unit cell plus an integer cell."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from symparent.errors import InputError

Cell = tuple[int, ...]

_LABEL = re.compile(r"\s*([^@]*?)\s*(?:@\s*([+-]?\d{1,6}(?:\s*,\s*[+-]?\d{1,6})*)\s*)?")


class Site(NamedTuple):
    """A Site is the node, or the bond, called `name` in the unit cell at `cell`."""

    name: str
    cell: Cell

    def shifted(self, by: Sequence[int]) -> Site:
        return Site(self.name, tuple(a + b for a, b in zip(self.cell, by, strict=True)))

    def __str__(self) -> str:
        return f"{self.name}@{','.join(map(str, self.cell))}"

    @classmethod
    def parse(cls, label: str, dimension: int) -> Site:
        """Read `name` or `name@1,0`."""
        match = _LABEL.fullmatch(label)
        example = "name@" + ",".join("1" + "0" * (dimension - 1))
        if not match or not match[1]:
            raise InputError(f"cannot read '{label}'; write it as name or {example}")
        cell = tuple(map(int, match[2].split(","))) if match[2] else (0,) * dimension
        if len(cell) != dimension:
            raise InputError(f"'{label}' needs one offset per lattice vector, as in {example}")
        return cls(match[1], cell)


@dataclass(frozen=True, init=False)
class Lattice:
    """A Lattice holds the translations of a chain or a plane.

    Args:
        vectors: One or two primitive vectors, such as `[[1]]` or `[[1, 0], [0, 1]]`.
    """

    vectors: tuple[tuple[float, ...], ...]

    def __init__(self, vectors: Iterable[Any]) -> None:
        vars(self)["vectors"] = tuple(tuple(map(float, np.ravel(v))) for v in vectors)
        if len(self.vectors) not in (1, 2) or {len(v) for v in self.vectors} not in ({1}, {2}):
            raise InputError("give one or two vectors, each with one or each with two components")
        if np.linalg.matrix_rank(np.array(self.vectors)) < self.dimension:
            raise InputError("the vectors are zero or parallel; give independent ones")

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    def position(self, cell: Cell, at: Sequence[float]) -> np.ndarray:
        """Return the point (x, y) at `at` in `cell`. On a chain, `at[1]` points across."""
        frame = np.zeros((2, 2))
        frame[: self.dimension, : len(self.vectors[0])] = self.vectors
        if self.dimension == 1:
            frame[1] = -frame[0, 1], frame[0, 0]
        coordinates = np.zeros(2)
        coordinates[: len(at)] += at
        coordinates[: len(cell)] += cell
        return coordinates @ frame
