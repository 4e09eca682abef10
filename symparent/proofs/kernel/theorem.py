"""What the checker has established about the whole lattice."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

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
        from_cells: The least ring that is covered. In the plane it is None, and every torus that
            the region fits is covered.
        ground_states: The number of zero modes on rings of a multiple of `period` cells, or None.
        period: The number of cells in a block, on a chain.
        injectivity_length: The number of cells whose products of matrices span their algebra.
        gap: A lower bound on the least non-zero eigenvalue of H, or None.
        gap_cells: The cells on which the inequality for the gap holds, or None if terms commute.
        term_cells: The cells of the term in that inequality.
        block_cells: The cells of a block, if the gap comes from the angles between stretches.
        is_canonical: Whether H is shown to have the zero modes of the canonical Hamiltonian.
        missing: The prover's reason for each of "ground_states" and "gap" that is None. These
            sentences are not checked.
    """

    region: str | None
    sites: int | None = None
    image_dimension: int | None = None
    from_cells: int | None = None
    ground_states: int | None = None
    period: int | None = None
    injectivity_length: int | None = None
    gap: Fraction | None = None
    gap_cells: int | None = None
    term_cells: int | None = None
    block_cells: int | None = None
    is_canonical: bool = True
    missing: dict[str, str] = field(default_factory=dict, hash=False)

    @property
    def scope(self) -> str:
        """Return the lattices that are covered, in words."""
        if self.from_cells:
            return f"every ring of {self.from_cells} or more cells"
        return f"every torus that the {'region' if self.region else 'patch'} fits"

    def __str__(self) -> str:
        absent = (f"{_ABSENT[name]}: {reason}" for name, reason in self.missing.items())
        claims = (_paragraph(claim, "  ") for claim in self._claims())
        return "\n".join([f"proved: on {self.scope},", *claims, *map(_paragraph, absent)])

    def _claims(self) -> Iterator[str]:
        canonical = "H has the zero modes of the canonical Hamiltonian, since"
        on_region = f"the kernel of the terms on {self.region} translates ({self.sites} sites)"
        if self.image_dimension is not None:
            yield f"{canonical} {on_region} is its image, of dimension {self.image_dimension:,}"
        elif self.region:
            yield f"{canonical} {on_region} lies in the image on one translate of each patch"
        elif self.is_canonical:
            yield f"{canonical} the kernel of each term is the image"
        if count := self.ground_states:
            modes = f"there are exactly {count} zero modes, which are the ground states"
            if count == 1:
                modes = "there is exactly 1 zero mode, which is the ground state"
            rings = f", if the number of cells is a multiple of {self.period}"
            yield modes if self.period == 1 else modes + rings
        if self.gap is not None:
            if self.block_cells:
                why = f"from the angles between blocks of {self.block_cells} cells"
            elif self.gap_cells:
                why = f"by an inequality on {self.gap_cells} cells"
            else:
                why = "as different terms commute"
                why += "" if self.from_cells else ", if no two patches meet twice"
            bound = f"at least {float(self.gap):.12g}, {why}"
            if self.ground_states and self.period == 1:
                yield f"the gap is {bound}"
            else:
                yield f"every non-zero eigenvalue is {bound}"
                yield "that bounds the gap wherever H has a zero mode"


def _paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, initial_indent=indent, subsequent_indent=indent + "  ")
