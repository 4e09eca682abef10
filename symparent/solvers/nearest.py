"""The h with a given margin that minimises a sum of squares."""

from __future__ import annotations

import numpy as np

from symparent.linalg.spectra import eigenpairs
from symparent.runtime.progress import track
from symparent.solvers.cone import Cone
from symparent.solvers.penalised import Quadratic, penalised_path
from symparent.solvers.sub_basis import reaches


def nearest(
    cone: Cone, rows: np.ndarray, cost: Quadratic, y: np.ndarray, floor: float, error: float
) -> tuple[np.ndarray, float]:
    """Return weights on the `rows` with a margin of `floor`, and a bound on their excess cost.

    The start y has more than that margin. The cost is |M y - t|^2 / 2 up to a constant, for a
    unit vector t. The weights tend to zero if no h has a positive overlap with t. `error` is the
    relative error of the cost, below which no h is preferred to another.
    """
    A = rows - floor * np.outer(rows @ cone.identity, cone.identity) / cone.dimension
    y, excess = y / np.sqrt(y @ cost.curvature @ y), np.inf
    for found, gap in track(penalised_path(cone, A, 0 * cone.identity, cost, y), "interior point"):
        if gap < excess and reaches(cone.margin(found @ rows), floor):
            y, excess = found, gap
        if excess < max(1e-13, error):
            break
    # Where the margin does not bind, plain least squares supplies the last digits.
    values, axes = eigenpairs(cost.curvature)
    seen = values > max(1e-12, error) * values[-1]
    free = y + axes[:, seen] @ ((cost.pull - cost.curvature @ y) @ axes[:, seen] / values[seen])
    return (free, 0.0) if reaches(cone.margin(free @ rows), floor) else (y, excess)
