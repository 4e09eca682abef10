"""What the checker has established about the whole lattice."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class LatticeFacts:
    """These facts are proved of H on every lattice that is large enough.

    Attributes:
        region: The translates of the patch on which the kernel of the terms is the image.
        sites: The number of sites of that region.
        image_dimension: The dimension of its image.
        from_cells: The least ring that is covered. In the plane it is None, and every torus that
            the region fits is covered.
        ground_states: Their number on rings of a multiple of `period` cells, or None.
        period: The number of cells in a block, on a chain.
        injectivity_length: The number of cells whose products of matrices span their algebra.
        gap: A lower bound on the least non-zero eigenvalue of H, or None.
        gap_cells: The cells on which the inequality for the gap holds, or None if terms commute.
        term_cells: The cells of the term in that inequality.
    """

    region: str
    sites: int
    image_dimension: int
    from_cells: int | None = None
    ground_states: int | None = None
    period: int | None = None
    injectivity_length: int | None = None
    gap: Fraction | None = None
    gap_cells: int | None = None
    term_cells: int | None = None

    def __str__(self) -> str:
        where = "on every torus that the region fits"
        if self.from_cells:
            where = f"on every ring of {self.from_cells} or more cells"
        lines = [
            f"proved: {where},",
            "  the ground space is the canonical Hamiltonian's, since the kernel of the terms",
            f"  on {self.region} translates ({self.sites} sites) is its image, of dimension "
            f"{self.image_dimension:,}",
        ]
        if count := self.ground_states:
            states = "is 1 ground state" if count == 1 else f"are {count} ground states"
            rings = f" if the number of cells is a multiple of {self.period}" * (self.period != 1)
            lines.append(f"  there {states}{rings}")
        else:
            lines.append("  the number of ground states is not proved")
        if self.gap is None:
            return "\n".join([*lines, "  no gap is proved"])
        why = f"by an inequality on {self.gap_cells} cells"
        if not self.gap_cells:
            why = "as the terms commute" + ", if no two patches meet twice" * (not self.from_cells)
        return "\n".join([*lines, f"  the gap is at least {float(self.gap):.12g}, {why}"])
