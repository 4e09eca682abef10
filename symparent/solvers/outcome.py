"""What a solver returns. It is a claim: the caller checks it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np


class Figures(TypedDict, total=False):
    """What solvers measure. docs/solving.md and the pages that it names explain each key."""

    independent_operators: int | None
    null_space: int | None
    margin_bound: float
    best_margin: float
    largest_support: int
    distance: float
    angle: float
    cost: float
    cost_infimum: float
    attained: bool
    steps: int
    sdp_solver: str
    operator_norm: float
    solutions: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Outcome:
    """`claim` is `exact`, `fit` or `semidefinite`, with one of `coefficients` per operator;
    `infeasible`, with a `certificate`; or `undecided`, with a `reason`.

    A certificate Y is given as one matrix per block, with Y = M M^+ in that block, counted once.
    `figures` go into the report as they are; `history` is the cost at each step of a descent.
    `weakest` is the size of the weakest constraint that was imposed on h, and `ignored` that of
    all those that were taken for noise. `null` gives the coefficients of an orthonormal basis of
    the null space. `unit` is what h is divided by, if not its own least eigenvalue.
    A claim that is only a guess has a search to run `otherwise`, should its margin be poor.
    """

    claim: str
    coefficients: np.ndarray | None = None
    certificate: list[np.ndarray] | None = None
    reason: str = ""
    figures: Figures = field(default_factory=lambda: Figures())
    history: tuple[float, ...] = ()
    weakest: float = 1.0
    ignored: float = 0.0
    null: Callable[[], np.ndarray] | None = None
    unit: float | None = None
    otherwise: Callable[[], Outcome] | None = None
