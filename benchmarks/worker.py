"""What runs inside each measured process. It prints one JSON object.

worker.py gram
worker.py blocks PROBLEM FOLDER     build the block matrices that all solvers are then given
worker.py SOLVER FOLDER             solve them; the file FOLDER/started marks the clock's start
"""

from __future__ import annotations

import json
import statistics
import sys
import time
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sparse
from null_route import by_cvxopt, by_qics, by_sdpa, through_null_space
from processes import RUNS

import symparent as sp
from symparent.linalg.precision import Precision
from symparent.search.paper_methods import ZERO_COST, nearest_parent
from symparent.search.workspace import Workspace
from symparent.solvers.cone import Cone
from symparent.solvers.decide import decide
from symparent.solvers.gradient import AT_REST, iterates, unit_scales
from symparent.solvers.matrices import BlockMatrices, Layout
from symparent.solvers.presolve import independent_span, null_space
from symparent.solvers.sdp import complement_maps, import_cvxpy, square

GRAM_SHAPE = (5835, 9042)
_ARRAYS = ("rows", "groups", "levels")
_LIBRARIES = {
    "CVXOPT": "cvxopt",
    "QICS": "qics",
    "SDPA": "sdpap",
    "SCS": "cvxpy",
    "Clarabel": "cvxpy",
}


def gram_unit() -> dict[str, Any]:
    a = np.random.default_rng(0).standard_normal(GRAM_SHAPE)
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        a @ a.T
        times.append(time.perf_counter() - start)
    return {"seconds": statistics.median(times)}


def save_blocks(problem: str, folder: Path) -> dict[str, Any]:
    matrices = Workspace(sp.load_problem(problem)).setup().matrices
    cone = matrices.cone
    shape = [matrices.layout.image_sizes, cone.sizes, cone.multiplicities, cone.is_complex]
    arrays = {name: getattr(matrices, name) for name in _ARRAYS}
    np.savez(folder / "blocks.npz", shape=shape, error=matrices.precision.error, **arrays)
    return {"operators": len(matrices.rows)}


def load_blocks(folder: Path) -> BlockMatrices:
    with np.load(folder / "blocks.npz") as data:
        image_sizes, sizes, copies, is_complex = map(tuple, data["shape"].tolist())
        layout = Layout(image_sizes, Cone(sizes, copies, tuple(map(bool, is_complex))))
        return BlockMatrices(
            layout, *(data[name] for name in _ARRAYS), Precision(float(data["error"]))
        )


def ours(matrices: BlockMatrices) -> np.ndarray | None:
    return decide(null_space(independent_span(matrices))).coefficients


def descent(matrices: BlockMatrices) -> np.ndarray:
    """It may stop at the paper's F = 1e-12, which comes before the paper's stopping rule."""
    ends = (i for i in iterates(matrices) if i.cost < ZERO_COST or i.displacement < AT_REST)
    return next(ends).coefficients


def through_cvxpy(matrices: BlockMatrices, solver: str) -> np.ndarray | None:
    """Only feasibility, the least that is asked of us too: h is 0 on the image and >= 1 elsewhere.

    The operators have norm 1, and entries that are only rounding are dropped to keep them sparse.
    """
    cp, scales = import_cvxpy(), unit_scales(matrices)
    unit = scales[:, None] * matrices.rows
    unit[abs(unit) < 1e-13] = 0
    columns, vanishing = sparse.csr_matrix(unit).T.tocsr(), matrices.layout.vanishing
    del unit
    zero, rest = columns[:vanishing], columns[vanishing:]
    c = cp.Variable(len(scales))
    # One constant matrix for each block, so that CVXPY has nothing to multiply out.
    blocks = [square((unpack @ rest) @ c) for unpack in complement_maps(matrices.cone)]
    constraints = [block >> np.eye(block.shape[0]) for block in blocks]
    constraints.append(zero[zero.getnnz(axis=1) > 0] @ c == 0)
    # The rows are dense, and SCS factorises them many times faster if it is told so.
    dense = solver == "SCS" and find_spec("scs._scs_dense")
    settings = {"linear_solver": "cpu_dense"} if dense else {}
    cp.Problem(cp.Minimize(0), constraints).solve(solver=solver, **settings)
    return None if c.value is None else scales * c.value


SOLVERS = {
    "symparent": ours,
    "CVXOPT": partial(through_null_space, solver=by_cvxopt),
    "QICS": partial(through_null_space, solver=by_qics),
    "SDPA": partial(through_null_space, solver=by_sdpa),
    "descent": descent,
    "SCS": lambda matrices: through_cvxpy(matrices, "SCS"),
    "Clarabel": lambda matrices: through_cvxpy(matrices, "CLARABEL"),
}


def solve(name: str, folder: Path) -> dict[str, Any]:
    """Imports, reading the blocks and judging the answer are all off the clock."""
    matrices = load_blocks(folder)
    if name in _LIBRARIES:
        import_module(_LIBRARIES[name])
        # A first small problem lets a solver load or compile what it needs.
        SOLVERS[name](Workspace(sp.load_problem("aklt")).setup().matrices)
    (folder / "started").touch()
    start = time.perf_counter()
    coefficients = SOLVERS[name](matrices)
    seconds = time.perf_counter() - start
    (folder / "finished").touch()
    return {
        "seconds": seconds,
        "exact": is_exact(matrices, coefficients, polish=name != "symparent"),
    }


def is_exact(matrices: BlockMatrices, coefficients: np.ndarray | None, polish: bool) -> bool:
    """A peer's answer is first projected on the null space, as a gift."""
    if polish and coefficients is not None:
        coefficients = nearest_parent(null_space(independent_span(matrices)), coefficients)
    if coefficients is None:
        return False
    cone, blocks = matrices.cone, coefficients @ matrices.complement_part
    mean = blocks @ cone.identity / cone.dimension
    leak = abs(coefficients @ matrices.image_part).max()
    return bool(cone.margin(blocks) > 1e-6 and leak < 1e-10 * mean)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["gram"]:
            result = gram_unit()
        case ["blocks", problem, folder]:
            result = save_blocks(problem, Path(folder))
        case [name, folder] if name in SOLVERS:
            result = solve(name, Path(folder))
        case _:
            sys.exit(__doc__)
    print(json.dumps(result))
