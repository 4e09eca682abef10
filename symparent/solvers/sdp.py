"""The paper's two semidefinite programs, through CVXPY."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
import scipy.sparse as sparse

from symparent.errors import InputError, UndecidedError
from symparent.runtime.limits import require_memory
from symparent.solvers.cone import Cone, packed_length
from symparent.solvers.matrices import Layout
from symparent.solvers.presolve import Span

_BYTES_PER_ENTRY = 400  # CVXPY and the solver hold several sparse copies of the dense rows
_CLARABEL_UP_TO = 500  # entries in a block; Clarabel factorises a dense square of that side


@dataclass(frozen=True, eq=False)
class Optimum:
    """`value` is the least norm of h - P, reached at `point` of the span."""

    point: np.ndarray
    value: float
    solver: str
    accurate: bool


def import_cvxpy() -> ModuleType:
    try:
        import cvxpy
    except ImportError:
        raise InputError(
            "the semidefinite forms need CVXPY; install symparent's 'cvxpy' extra, or use the "
            "default method",
            key="method",
        ) from None
    return cvxpy


def least_norm(span: Span, norm: str) -> Optimum:
    """Minimise the `frobenius` or the `operator` norm of h - P, over h and P >= 1."""
    cp, layout = import_cvxpy(), span.matrices.layout
    cone = layout.cone
    need = _BYTES_PER_ENTRY * span.rows.size
    require_memory(need, "the semidefinite program", "use the default method", key="method")
    point, P = cp.Variable(len(span.rows)), cp.Variable(cone.length)
    difference = span.rows.T @ point - cp.hstack([np.zeros(layout.vanishing), P])
    blocks = [square(unpack @ P) for unpack in complement_maps(cone)]
    constraints = [block >> np.eye(block.shape[0]) for block in blocks]
    if norm == "frobenius":
        objective = cp.norm(difference, 2)
    else:
        # A variable of its own keeps the dense rows from being stored once for each bound.
        objective, packed = cp.Variable(), cp.Variable(layout.length)
        constraints.append(packed == difference)
        for b in range(len(cone.sizes)):
            block = square(_unpacking(partial(layout.block, b=b), layout.length) @ packed)
            bound = objective * np.eye(block.shape[0])
            constraints += [block << bound, block >> -bound]
    solver, settings = _solver(layout)
    problem = cp.Problem(cp.Minimize(objective), constraints)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=solver, **settings)
    except cp.SolverError:
        raise UndecidedError(f"{solver} failed; use the default method") from None
    if point.value is None:
        raise UndecidedError(f"{solver} ended as '{problem.status}'; use the default method")
    return Optimum(point.value, float(problem.value), solver, problem.status == cp.OPTIMAL)


def complement_maps(cone: Cone) -> list[sparse.csr_matrix]:
    """Return each block's map from a packed vector to the entries of a real symmetric matrix."""
    blocks = (b for b, size in enumerate(cone.sizes) if size)
    return [_unpacking(partial(cone.block, b=b), cone.length) for b in blocks]


def square(entries: Any) -> Any:
    """Return a CVXPY vector as a square matrix."""
    return entries.reshape((math.isqrt(entries.size),) * 2, order="C")


def _unpacking(unpack: Callable[[np.ndarray], np.ndarray], length: int) -> sparse.csr_matrix:
    """Each real entry is a multiple of one packed number, so two probes give the whole map."""
    weights, numbered = (_as_real(unpack(v)) for v in (np.ones(length), np.arange(length) + 0.0))
    entries = np.flatnonzero(weights)
    data = weights.ravel()[entries]
    columns = np.rint(numbered.ravel()[entries] / data).astype(int)
    return sparse.csr_matrix((data, (entries, columns)), shape=(weights.size, length))


def _as_real(matrix: np.ndarray) -> np.ndarray:
    """Return a real symmetric matrix with the same eigenvalues."""
    if not np.iscomplexobj(matrix):
        return matrix
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def _solver(layout: Layout) -> tuple[str, dict[str, Any]]:
    sizes = zip(layout.image_sizes, layout.cone.sizes, layout.cone.is_complex, strict=True)
    widest = max((k + n) * (1 + is_complex) for k, n, is_complex in sizes)
    if packed_length(widest, False) <= _CLARABEL_UP_TO:
        return "CLARABEL", {}
    return "SCS", {"eps_abs": 1e-6, "eps_rel": 1e-6, "max_iters": 20_000}
