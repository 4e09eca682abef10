"""What a solver returns. It is a claim: the caller checks it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Outcome:
    """`claim` is `exact`, `fit` or `semidefinite`, with one of `coefficients` per operator;
    `infeasible`, with a `certificate`; or `undecided`, with a `reason`.

    A certificate Y is given as one matrix per block, with Y = M M^+ in that block, counted once.
    `figures` go into the report as they are; `history` is the cost at each step of a descent.
    `weakest` is the size of the weakest constraint that was imposed on h, and `ignored` that of
    all those that were taken for noise.
    """

    claim: str
    coefficients: np.ndarray | None = None
    certificate: list[np.ndarray] | None = None
    reason: str = ""
    figures: dict[str, Any] = field(default_factory=dict)
    history: tuple[float, ...] = ()
    weakest: float = 1.0
    ignored: float = 0.0
