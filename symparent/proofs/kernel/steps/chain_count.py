"""The zero modes of a ring: one for each injective block of the tensor."""

from dataclasses import dataclass, replace
from typing import Self

from symparent.exact.literals import exact_number
from symparent.exact.numbers import Exact, array
from symparent.proofs.kernel.blocks import (
    MAX_PERIOD,
    blocked,
    cell_matrices,
    injective_blocks,
    rescaled,
)
from symparent.proofs.kernel.document import Fields, each, integer
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.region import span
from symparent.proofs.kernel.steps.canonical import RegionKernel
from symparent.proofs.kernel.steps.step import Premises, ProofStep
from symparent.proofs.kernel.theorem import LatticeFacts


@dataclass(frozen=True)
class InjectiveBlocks(ProofStep):
    """Words of `length` letters, of `period` cells each, span `count` full matrix algebras."""

    kind, keys, topic = "injective_blocks", "period rescaling", "count"
    dimensions = (1,)

    period: int
    length: int
    count: int
    is_rescaled: bool
    ring: int

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        cells = span(given.earlier(RegionKernel).region.nodes)
        period = table.need("period", integer)
        require(0 < period <= MAX_PERIOD, f"the period must be from 1 to {MAX_PERIOD}")
        require(cells % period == 0, "the region must hold whole periods")
        matrices = cell_matrices(given.network)
        letters = None if matrices is None else blocked(matrices, period)
        is_rescaled = "rescaling" in table.data
        if letters is not None and is_rescaled:
            letters = rescaled(letters, _square_matrix(table, "rescaling", letters.shape[1]))
            require(letters is not None, "the rescaling is singular, or does not commute")
        found = None if letters is None else injective_blocks(letters, cells // period - 1)
        require(found, "the tensor is not shown to be a sum of injective blocks within the region")
        length, count = found or (0, 0)
        return cls(period, length, count, is_rescaled, least_ring(cells, period, length))

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        return replace(
            facts,
            ground_states=self.count,
            period=self.period,
            injectivity_length=self.length * self.period,
            from_cells=max(facts.from_cells or 0, self.ring),
        )


def least_ring(cells: int, period: int, length: int) -> int:
    """Return a ring that leaves a block beside the region, and holds two injective stretches."""
    return max(cells + period, 2 * length * period)


def _square_matrix(table: Fields, name: str, size: int) -> Exact:
    rows = table.need(name, each(each(exact_number)))
    table.require({len(rows), *map(len, rows)} == {size}, f"{name} must be {size} by {size}")
    entries = (((i, j), x) for i, row in enumerate(rows) for j, x in enumerate(row))
    return array((size, size), entries)
