"""The two arguments for the gap of a chain whose terms do not commute."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from symparent.exact.literals import fraction
from symparent.proofs.kernel.document import Fields
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.gap import check_inequality
from symparent.proofs.kernel.steps.step import Premises, ProofStep
from symparent.proofs.kernel.stretches import check_stretches
from symparent.proofs.kernel.theorem import LatticeFacts


@dataclass(frozen=True)
class WindowInequality(ProofStep):
    """An inequality on `cells` cells, for a term on `reach`, gives H^2 >= `gap` H."""

    kind, keys, topic = "inequality", "cells merged denominator Y", "gap"
    dimensions = (1,)

    gap: Fraction
    cells: int
    reach: int
    ring: int
    is_merged: bool
    entries: int

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        require(given.gap > 0, "the gap must be positive")
        ring, reach = check_inequality(given.terms, table, given.gap)
        data = table.data
        return cls(given.gap, data["cells"], reach, ring, data["merged"], len(data["Y"]))

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        return replace(
            facts,
            gap=self.gap,
            gap_period=1,
            gap_cells=self.cells,
            term_cells=self.reach,
            gap_reason=f"by an inequality on {self.cells} cells",
            from_cells=max(facts.from_cells or 0, self.ring),
        )


@dataclass(frozen=True)
class StretchAngles(ProofStep):
    """A stretch of `cells` cells has the gap `level`, and blocks of `block` the cosine `eta`."""

    kind, keys, topic = "stretches", "cells level longer block eta", "gap"
    dimensions = (1,)

    gap: Fraction
    cells: int
    block: int
    level: Fraction
    eta: Fraction

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        cells, block = check_stretches(given.terms, table, given.gap)
        level, eta = (table.need(name, fraction) for name in ("level", "eta"))
        return cls(given.gap, cells, block, level, eta)

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        return replace(
            facts,
            gap=self.gap,
            gap_period=1,
            gap_cells=self.cells,
            block_cells=self.block,
            gap_reason=f"from the angles between blocks of {self.block} cells",
            from_cells=max(facts.from_cells or 0, 4 * self.block),
        )
