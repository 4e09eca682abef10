"""The canonical form of an infinite chain, and sums over all its translations, at a cost of D^3."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, gmres

from symparent.errors import InputError, UndecidedError
from symparent.linalg.spectra import eigenpairs, singular_triples

Tensors = Sequence[np.ndarray]
"""Those of one cell, each with the axes (left, site, right)."""

_ROUNDING = 1e-14
_CONVERGED, _SETTLED = 3e-15, 1e-9
"""The change of a fixed point at which the search stops, and above which it has failed."""
_DEGENERATE = 1e-10
_DENSE = 150
_DECAY_STEPS = 300
_POWER = 11


@dataclass(frozen=True, eq=False)
class Canonical:
    """The state as left `isometries`. `roots[k]` squares to the density matrix before site k.

    With `is_part`, the chain was a sum of several states, and this is only one of them.
    """

    isometries: Tensors
    roots: Tensors
    is_part: bool = False

    @classmethod
    def of(cls, tensors: Tensors) -> Canonical:
        found = cls._dominant(tensors)
        while (part := found._one_part()) is not None:
            found = cls._dominant(part, is_part=True)
        return found

    @classmethod
    def _dominant(cls, tensors: Tensors, is_part: bool = False) -> Canonical:
        isometries = _left_form(tensors)[0]
        mirrored = _left_form([tensor.T for tensor in reversed(isometries)])[1]
        roots = [mirrored[-k].T for k in range(len(tensors))]
        return cls(isometries, roots, is_part)

    def _one_part(self) -> Tensors | None:
        """Return one of the states in the sum, if the transfer matrix has two fixed points."""
        size, rng = len(self.roots[0]), np.random.default_rng(0)
        start = rng.standard_normal((size, size))
        # A fixed point never decays. That is plain even where crowded eigenvalues stall ARPACK.
        moved = start
        for _ in range(_DECAY_STEPS):
            if np.linalg.norm(moved := self._connected(moved)) < _DEGENERATE:
                return None
        value, fixed = _leading(self._connected, start, self.dtype, 1e-11)
        if value.real < 1 - _DEGENERATE:
            return None
        hermitian = max(fixed + fixed.conj().T, 1j * (fixed - fixed.conj().T), key=np.linalg.norm)
        values, vectors = eigenpairs(hermitian)
        kept = vectors[:, np.argmax(np.diff(values)) + 1 :]
        first, *rest = self.isometries
        tensors = [np.tensordot(kept.conj().T, first, 1), *rest]
        return [*tensors[:-1], tensors[-1] @ kept]

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(*self.isometries)

    def step(self, k: int, matrix: np.ndarray) -> np.ndarray:
        """Return an operator on the bond before site k, moved to the bond after it."""
        return transferred(self.isometries[k], matrix, self.isometries[k])

    def across(self, matrix: np.ndarray) -> np.ndarray:
        for k in range(len(self.isometries)):
            matrix = self.step(k, matrix)
        return matrix

    def mean(self, matrix: np.ndarray) -> complex:
        """Return the expectation value of an operator on the first bond."""
        return complex(np.vdot(self._density, matrix))

    @cached_property
    def _density(self) -> np.ndarray:
        return self.roots[0] @ self.roots[0].conj().T

    def _connected(self, matrix: np.ndarray) -> np.ndarray:
        """Return an operator on the first bond, moved across one cell, less its mean."""
        return self._off_identity(self.across(matrix))

    def _off_identity(self, matrix: np.ndarray) -> np.ndarray:
        mean = self.mean(matrix)
        return matrix - (mean if np.iscomplexobj(matrix) else mean.real) * self._identity

    @cached_property
    def _identity(self) -> np.ndarray:
        """Return the identity on the states of the first bond that the state uses."""
        return self.across(np.eye(len(self.roots[0])))

    def slowest_decay(self) -> float:
        """Return the size of the second eigenvalue of the transfer matrix of a cell."""
        size = len(self.roots[0])
        moved = start = np.random.default_rng(0).standard_normal((size, size)).astype(self.dtype)
        # Rounding would give a nilpotent map eigenvalues of about a root of itself.
        sizes = [float(np.linalg.norm(start))]
        for _ in range(min(size**2, 2 * _POWER)):
            moved = self._connected(moved / sizes[-1])
            sizes.append(float(np.linalg.norm(moved)))
            if sizes[-1] < 1e-12:
                return 0.0
        if start.size <= _DENSE:
            operator = _operator(self._connected, start.shape, self.dtype)
            return float(abs(np.linalg.eigvals(operator @ np.eye(start.size))).max())
        rate = statistics.geometric_mean(sizes[-_POWER:])

        # A generic chain's eigenvalues crowd on a circle. A power draws their sizes apart.
        def power(matrix: np.ndarray) -> np.ndarray:
            for _ in range(_POWER):
                matrix = self._connected(matrix) / rate
            return matrix

        operator = _operator(power, start.shape, self.dtype)
        try:
            values = eigs(operator, 2, v0=moved.ravel(), tol=1e-10, maxiter=50)[0]
        except ArpackNoConvergence:
            raise UndecidedError("the chain's transfer matrix did not converge") from None
        return rate * float(abs(values).max()) ** (1 / _POWER)

    def summed(self, matrix: np.ndarray) -> np.ndarray:
        """Return the sum of an operator on the first bond over all earlier cells, less its mean."""
        given = self._off_identity(matrix.astype(np.result_type(matrix, self.dtype)))
        rest = _operator(lambda x: x - self._connected(x), given.shape, given.dtype)
        floor = _ROUNDING * float(np.linalg.norm(matrix))
        total, _ = gmres(rest, given.ravel(), rtol=_ROUNDING, atol=floor, restart=80, maxiter=12)
        if np.linalg.norm(rest @ total - given.ravel()) > 1e5 * floor:
            raise UndecidedError(
                "the sum over the chain did not converge, since the correlation length is vast; "
                "if the state is a superposition of ordered states, give one of them"
            )
        return total.reshape(given.shape)


def transferred(bra: np.ndarray, matrix: np.ndarray, ket: np.ndarray) -> np.ndarray:
    pushed = (matrix @ ket.reshape(len(ket), -1)).reshape(-1, ket.shape[2])
    return bra.reshape(-1, bra.shape[2]).conj().T @ pushed


def _operator(apply: Callable, shape: tuple[int, ...], dtype: np.dtype) -> LinearOperator:
    size = shape[0] * shape[1]
    return LinearOperator((size, size), lambda x: apply(x.reshape(shape)).ravel(), dtype=dtype)


def _leading(
    apply: Callable, start: np.ndarray, dtype: np.dtype, accuracy: float
) -> tuple[complex, np.ndarray]:
    """Return the eigenvalue of greatest real part of a map on matrices, and its matrix."""
    operator = _operator(apply, start.shape, dtype)
    if start.size <= _DENSE:
        values, vectors = np.linalg.eig(operator @ np.eye(start.size, dtype=dtype))
        # In a degenerate space, take the part of the start.
        top = values.real > values.real.max() - _ROUNDING
        shares = np.linalg.lstsq(vectors, start.ravel())[0]
        vector = vectors[:, top] @ (shares[top] if abs(shares[top]).max() > _SETTLED else top[top])
        return complex(values[top][0]), vector.reshape(start.shape)
    try:
        v0 = start.ravel().astype(dtype)
        values, vectors = eigs(operator, 1, which="LR", v0=v0, tol=accuracy, maxiter=200)
    except ArpackNoConvergence:
        raise UndecidedError("the chain's transfer matrix did not converge") from None
    return complex(values[0]), vectors.reshape(start.shape)


def _left_form(tensors: Tensors) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return isometries U and positive matrices L, one before each site, with L A = U L.

    Polar decompositions invert nothing, and so small Schmidt values do no harm.
    """
    dtype, root, best = np.result_type(*tensors), np.eye(len(tensors[0])), np.inf
    for sweep in range(200):
        isometries, roots = [], [root / np.linalg.norm(root)]
        for tensor in tensors:
            isometry, root = _polar(np.tensordot(roots[-1], tensor, 1))
            isometries.append(isometry)
            roots.append(root)
        change = float(np.linalg.norm(root - roots[0]))
        if change < _CONVERGED or best / 2 < change < 100 * _ROUNDING:
            break
        best = min(best, change)

        def mixed(matrix: np.ndarray, bras: Tensors = isometries) -> np.ndarray:
            for bra, ket in zip(bras, tensors, strict=True):
                matrix = transferred(bra, matrix, ket)
            return matrix

        if sweep % 2:
            fixed = _leading(mixed, root, dtype, change / 100)[1]
            root = _polar(fixed[:, None])[1]
            root = root if dtype.kind == "c" else root.real
    if change > _SETTLED:
        raise UndecidedError("the chain has no canonical form that could be found")
    return isometries, roots[:-1]


def _polar(tensor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    left, values, right = singular_triples(tensor.reshape(-1, tensor.shape[2]))
    if values[0] < _ROUNDING**2:
        raise InputError("the network vanishes on every long ring, so it has no state")
    kept = values > _ROUNDING * values[0]
    root = (right[kept].conj().T * values[kept]) @ right[kept] / np.linalg.norm(values)
    return (left[:, kept] @ right[kept]).reshape(tensor.shape), root
