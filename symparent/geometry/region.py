"""A region, which is some translates of a problem's patches, and how a user names one."""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass

from symparent.errors import InputError, LimitError
from symparent.geometry.lattice import Cell
from symparent.runtime.spelling import plain_size

_MAX_TRANSLATES = 200


@dataclass(frozen=True)
class Region:
    """A Region is the patches moved by each of `shifts`."""

    shifts: tuple[Cell, ...]

    @classmethod
    def block(cls, *extent: int) -> Region:
        return cls(tuple(itertools.product(*map(range, extent))))

    @classmethod
    def parse(cls, given: str | int, dimension: int) -> Region:
        """Read a block of translates, "3" or "2x1", or their shifts, "0;1" or "0,0;1,0;0,1"."""
        plain = plain_size(str(given))
        if re.fullmatch("x".join([r"0*[1-9]\d{0,8}"] * dimension), plain):
            extent = list(map(int, plain.split("x")))
            if math.prod(extent) > _MAX_TRANSLATES:
                raise LimitError(f"a region has at most {_MAX_TRANSLATES} translates; take fewer")
            return cls.block(*extent)
        shift = ",".join([r"[+-]?\d{1,6}"] * dimension)
        if re.fullmatch(f"{shift}(;{shift})+", plain):
            return cls(tuple(tuple(map(int, row.split(","))) for row in plain.split(";")))
        block, shifts = ("2", "0;1") if dimension == 1 else ("2x1", "0,0;1,0")
        raise InputError(
            f"cannot read '{given}'; give a number of translates, such as {block}, or their "
            f'shifts, such as "{shifts}"'
        )

    @classmethod
    def smallest(cls, dimension: int) -> list[Region]:
        """Return the regions that are tried, in turn, when the user names none."""
        extents = [(n,) for n in range(2, 7)] if dimension == 1 else [(2, 1), (1, 2), (2, 2)]
        return [cls.block(*extent) for extent in extents]

    @property
    def extent(self) -> tuple[int, ...]:
        """Return the size of the smallest block that holds the shifts."""
        return tuple(1 + max(steps) - min(steps) for steps in zip(*self.shifts, strict=True))

    def __str__(self) -> str:
        if len(set(self.shifts)) == math.prod(self.extent):
            return "x".join(map(str, self.extent))
        return ";".join(",".join(map(str, shift)) for shift in self.shifts)
