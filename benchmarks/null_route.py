"""What a competent user would do: take the null space with SciPy, and hand it to an SDP solver.

Each solver is asked only for weights y with sum of y_a B_a >= 1, and is allowed to stop as early as
its options permit, since any positive definite point is an answer.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
import scipy.linalg
import scipy.sparse as sparse

from symparent.solvers.gradient import unit_scales
from symparent.solvers.matrices import BlockMatrices

Stacks = list[np.ndarray]
"""For each block, the real symmetric matrix of every operator."""

_ZERO = 1e-11  # a relative eigenvalue of a Gram matrix
_LOOSE = 0.05  # the relative error that is allowed in the inequality


def through_null_space(
    matrices: BlockMatrices, solver: Callable[[Stacks], np.ndarray]
) -> np.ndarray:
    scales, cone = unit_scales(matrices), matrices.cone
    zero = scales[:, None] * matrices.image_part
    values, axes = scipy.linalg.eigh(zero @ zero.T, driver="evd")
    null = scales[:, None] * axes[:, values < _ZERO * values[-1]]
    # Relations among the operators are in the null space too, and the solvers need them removed.
    blocks = null.T @ matrices.complement_part
    values, axes = scipy.linalg.eigh(blocks @ blocks.T, driver="evd")
    kept = values > _ZERO * values[-1]
    mixing = axes[:, kept] / np.sqrt(values[kept])
    stacks = [_real(stack) for stack in cone.unpack(mixing.T @ blocks) if stack.size]
    return null @ (mixing @ solver(stacks))


def _real(stack: np.ndarray) -> np.ndarray:
    if not np.iscomplexobj(stack):
        return stack
    return np.block([[stack.real, -stack.imag], [stack.imag, stack.real]])


def _flat(stacks: Stacks) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """Return the operators as columns, the identity likewise, and the sizes of the blocks."""
    sizes = [stack.shape[1] for stack in stacks]
    columns = np.hstack([stack.reshape(len(stack), -1) for stack in stacks]).T
    return columns, np.concatenate([np.eye(size).ravel() for size in sizes]), sizes


def by_cvxopt(stacks: Stacks) -> np.ndarray:
    from cvxopt import matrix, solvers

    columns, identity, sizes = _flat(stacks)
    problem = matrix(np.zeros(columns.shape[1])), matrix(-columns), matrix(-identity)
    cones = {"l": 0, "q": [], "s": sizes}
    # At a loose tolerance it can mistake a problem for infeasible, and then has no point.
    for tolerance in (_LOOSE, 1e-7):
        options = {"show_progress": False, "feastol": tolerance, "abstol": np.inf, "refinement": 0}
        point = solvers.conelp(*problem, cones, kktsolver="chol", options=options)["x"]
        if point is not None:
            break
    return np.ravel(point)


def by_qics(stacks: Stacks) -> np.ndarray:
    import qics

    columns, identity, sizes = _flat(stacks)
    cones = [qics.cones.PosSemidefinite(size) for size in sizes]
    cost = np.zeros((columns.shape[1], 1))
    model = qics.Model(c=cost, G=-columns, h=-identity[:, None], cones=cones)
    solver = qics.Solver(model, verbose=0, tol_gap=np.inf, tol_feas=_LOOSE, ir=False)
    return np.ravel(solver.solve()["x_opt"])


def by_sdpa(stacks: Stacks) -> np.ndarray:
    """The weights are the dual variables of SeDuMi's form, which is how SDPA takes them best."""
    from sdpap import SymCone, param
    from sdpap.sdpacall import solve_sdpa

    columns, identity, sizes = _flat(stacks)
    options = param({"print": "no", "epsilonStar": 1e30, "epsilonDash": _LOOSE})
    cost = sparse.csc_matrix((columns.shape[1], 1))
    problem = sparse.csc_matrix(-columns.T), cost, sparse.csc_matrix(-identity[:, None])
    with redirect_stdout(StringIO()):
        return solve_sdpa(*problem, SymCone(s=tuple(sizes)), options)[1].toarray().ravel()
