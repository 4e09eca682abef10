"""A lower bound on the gap of the infinite chain, by Knabe's argument.

Take blocks of m cells that start every s cells, so that each overlaps only its two neighbours, and
let Q_i project on the complement of the kernel of the terms inside block i. Then

    H >= c sum_i Q_i,

where c is the gap of one block, with each term weighted by one over the number of blocks that
hold it. If n consecutive Q_i have the gap e_n, Knabe's inequality gives their infinite sum a gap
of at least (n e_n - 1) / (n - 1). The Q_i have the same kernel as H, so H has c times that.
For n = 2 this is the martingale bound, from the angle between the kernels of two blocks.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class GapBound:
    """`value` = `block_gap` (n `knabe_gap` - 1) / (n - 1), with n = `blocks`."""

    value: float

    def __str__(self) -> str:
        return f"gap at least {self.value}"
