"""What the checker has established about the whole lattice."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from symparent.geometry.lattice import Cell

_CLOSED = ", closed as {odd} for an odd number of fermions and as {even} for an even one"
_ABSENT = {"ground_states": "the number of zero modes is not proved", "gap": "no gap is proved"}


@dataclass(frozen=True)
class LatticeFacts:
    """These facts are proved of H on every lattice that is large enough.

    H is never negative, so its zero modes are its ground states wherever it has any.

    Attributes:
        region: The translates of the patch on which the kernel of the terms was found, or None.
        sites: The number of sites of that region.
        image_dimension: The dimension of the region's image, which is that kernel. It is None if
            the kernel was only shown to lie in the image on one translate of each patch.
        from_cells: The least ring that is covered. In the plane it is None.
        ground_states: The number of zero modes on the rings or tori of `period`, or None.
        period: The count holds if a ring's cells, or a torus's vectors, are multiples of this.
        loops: In the plane, the vectors that a torus must not have for the count to hold.
        injectivity_length: The number of cells whose products of matrices span their algebra.
        gap: A lower bound on the least non-zero eigenvalue of H, or None.
        gap_period: The bound holds if the torus's vectors are multiples of this.
        gap_loops: In the plane, the vectors that a torus must not have for the bound to hold.
        gap_cells: The cells on which a chain's inequality for the gap holds, or None.
        term_cells: The cells of the term in that inequality.
        block_cells: The cells of a block, if the gap comes from the angles between stretches.
        is_canonical: Whether H is shown to have the zero modes of the canonical Hamiltonian.
        closure: For fermions, the sign at the seam that is covered for each parity. Else None.
        missing: The prover's reason for each of "ground_states" and "gap" that is None. These
            sentences are not checked.
        count_reason: The argument for a count in the plane, in a few words.
        gap_reason: The argument for the gap, in a few words.
        steps: Each `ProofStep`, as it was checked.
    """

    region: str | None = None
    sites: int | None = None
    image_dimension: int | None = None
    from_cells: int | None = None
    ground_states: int | None = None
    period: int | None = None
    loops: tuple[Cell, ...] | None = None
    injectivity_length: int | None = None
    gap: Fraction | None = None
    gap_period: int | None = None
    gap_loops: tuple[Cell, ...] | None = None
    gap_cells: int | None = None
    term_cells: int | None = None
    block_cells: int | None = None
    is_canonical: bool = True
    closure: dict[str, str] | None = field(default=None, hash=False)
    missing: dict[str, str] = field(default_factory=dict, hash=False)
    count_reason: str = field(default="", repr=False)
    gap_reason: str = field(default="", repr=False)
    steps: tuple[Any, ...] = field(default=(), repr=False, compare=False)

    @property
    def scope(self) -> str:
        """Return the lattices that are covered, in words."""
        if self.from_cells:
            rings = f"every ring of {self.from_cells} or more cells"
            if self.closure:
                rings += _CLOSED.format(**self.closure)
            return rings
        return "every torus that the patch fits"

    def counts_on(self, vectors: Sequence[Sequence[int]]) -> bool:
        """Return whether the count holds on the torus with these two vectors."""
        return self.loops is not None and _covers(vectors, self.period or 1, self.loops)

    def bounds_gap_on(self, vectors: Sequence[Sequence[int]]) -> bool:
        """Return whether the bound `gap` holds on the torus with these two vectors."""
        return self.gap_loops is not None and _covers(vectors, self.gap_period or 1, self.gap_loops)

    @property
    def gap_has_zero_modes(self) -> bool:
        """Return whether H is shown to have a zero mode wherever the bound holds."""
        return bool(self.ground_states) and (self.gap_period or 1) % (self.period or 1) == 0

    def __str__(self) -> str:
        absent = (f"{_ABSENT[name]}: {reason}" for name, reason in self.missing.items())
        claims = (_paragraph(claim, "  ") for claim in self._claims())
        return "\n".join(
            [_paragraph(f"proved: on {self.scope},"), *claims, *map(_paragraph, absent)]
        )

    def _claims(self) -> Iterator[str]:
        canonical = "H has the zero modes of the canonical Hamiltonian, since"
        on_region = f"the kernel of the terms on {self.region} translates ({self.sites} sites)"
        fitting = "" if self.from_cells else ", if the torus fits that region"
        if self.image_dimension is not None:
            image = f"is its image, of dimension {self.image_dimension:,}"
            yield f"{canonical} {on_region} {image}{fitting}"
        elif self.region:
            image = "lies in the image on one translate of each patch"
            yield f"{canonical} {on_region} {image}{fitting}"
        elif self.is_canonical:
            yield f"{canonical} the kernel of each term is the image"
        if count := self.ground_states:
            modes = f"there are exactly {count} zero modes, which are the ground states"
            if count == 1:
                modes = "there is exactly 1 zero mode, which is the ground state"
            if self.loops is not None:
                tori = _tori(self.period or 1, self.loops, "the count's windows fit")
                yield f"{modes}, {self.count_reason}, {tori}"
            elif self.period == 1:
                yield modes
            else:
                yield f"{modes}, if the number of cells is a multiple of {self.period}"
            if not self.is_canonical:
                yield "that count needs no comparison with the canonical Hamiltonian; none is made"
        if self.gap is not None:
            bound = f"at least {float(self.gap):.12g}, {self.gap_reason}"
            if self.gap_loops is not None:
                fits = "any two overlapping regions fit"
                bound += f", {_tori(self.gap_period or 1, self.gap_loops, fits)}"
            if self.gap_has_zero_modes:
                yield f"the gap is {bound}"
            else:
                yield f"every non-zero eigenvalue is {bound}"
                yield "that bounds the gap wherever H has a zero mode"


def least_side(period: int, loops: Sequence[Cell]) -> int:
    """Return the least L from which every L x L torus of the period has none of the loops."""
    sides = [math.gcd(*loop) for loop in loops]
    return period + max((side for side in sides if side % period == 0), default=0)


def _tori(period: int, loops: Sequence[Cell], fits: str) -> str:
    side = least_side(period, loops)
    multiples = f"the torus's vectors are multiples of {period} and " if period > 1 else ""
    squares = f"as on L x L for L = {side}, {side + period}, ..."
    return f"if {multiples}{fits} {'it' if multiples else 'the torus'} ({squares})"


def _covers(vectors: Sequence[Sequence[int]], period: int, loops: Sequence[Cell]) -> bool:
    (a, b), (c, d) = vectors
    area = a * d - b * c
    if not area or any(x % period for x in (a, b, c, d)):
        return False
    return all((x * d - y * c) % area or (y * a - x * b) % area for x, y in loops)


def _paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, initial_indent=indent, subsequent_indent=indent + "  ")
