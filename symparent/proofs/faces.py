"""Facial reduction: an exact Y >= 0 on the complement that is orthogonal to a null space.

If the null space holds a semidefinite h, every such Y lives on the kernel of h, and a rounded Y
would miss that face of the cone. So the kernel is found exactly and the search is repeated on it,
until Y can be positive definite on what is left. There, rounding does no harm.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
from scipy.optimize import nnls

from symparent.errors import UndecidedError
from symparent.exact.equations import mixed
from symparent.exact.linear import null_space
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import ONE, Exact, array
from symparent.exact.sums import ExactSum, collected
from symparent.linalg.precision import TINY
from symparent.operators.local_sum import LocalSum
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.refutation import expectations
from symparent.proofs.kernel.spectrum import connected_blocks, diagonal_blocks, eigenpairs
from symparent.proofs.kernel.verdict import Rejected
from symparent.proofs.rounding import exact_solution, unit_columns
from symparent.runtime.limits import require_memory
from symparent.solvers.cone import Cone
from symparent.solvers.margin import best_margin

_ZERO = 1e-11  # in floating point, which only proposes what is then checked
_CLEAR = 1e-8  # a margin of this size has a sign that can be trusted
_KERNEL = 1e-5  # the interior-point method gives a kernel only this well


@dataclass(frozen=True, eq=False)
class Solutions:
    """The operators that are zero on the image: one for each of `columns`, with real weights."""

    patch: WrittenPatch
    operators: list[ExactSum]
    columns: Exact

    def generic(self) -> Exact:
        """Return the matrix of a combination with no more kernel than it must have."""
        weights = mixed("generic", self.columns.shape[1], 1) % 2**16 + 1
        column = self.columns @ Exact({1: weights.astype(object)})
        terms = (
            (product, weight * column[k, 0])
            for k, operator in enumerate(self.operators)
            for product, weight in operator.items()
        )
        return exact_matrix(collected(terms), self.patch.dimensions)

    def matrices(self) -> list[sparse.csr_matrix]:
        """Return the matrices in floating point, all at one scale."""
        weighted = [[(p, complex(w.floats())) for p, w in o.items()] for o in self.operators]
        return [
            LocalSum.of(
                ((p, c * w) for c, o in zip(column, weighted, strict=True) if c for p, w in o),
                self.patch.dimensions,
            ).sparse()
            for column in self.columns.scaled_floats().T
        ]

    def expectations(self, vectors: Exact) -> Exact:
        """Return a row for each solution, and a column for each vector."""
        return (expectations(self.operators, vectors, self.patch) @ self.columns).adjoint().real()


@dataclass(frozen=True, eq=False)
class _Face:
    """The span of `vectors`, which are zero outside `states`. `complement` projects there."""

    states: np.ndarray
    vectors: Exact
    complement: np.ndarray

    def axes(self) -> np.ndarray:
        """Return an orthonormal basis of its part in the complement."""
        inside = np.linalg.qr(unit_columns(self.vectors))[0]
        left, values, _ = np.linalg.svd(self.complement @ inside, full_matrices=False)
        return left[:, values > 1e-7]

    def kernel(self, matrix: Exact) -> _Face:
        inside = self.vectors.adjoint() @ matrix[np.ix_(self.states, self.states)] @ self.vectors
        return replace(self, vectors=self.vectors @ null_space(inside))


def vanishing_mixture(solutions: Solutions, image: np.ndarray) -> tuple[Exact, Exact]:
    """Return vectors, and positive weights with which every solution's expectation is 0."""
    generic, size = solutions.generic(), len(image)
    vector = _zero_mode(generic, image)
    if vector and not solutions.expectations(vector):
        return vector, array((1, 1), [((0, 0), ONE)])
    complement = np.eye(size) - image @ image.conj().T
    links = sum(part.astype(bool) for part in generic.parts.values()) + (abs(complement) > _ZERO)
    faces = [
        _Face(states, Exact({1: np.eye(len(states), dtype=object)}), complement[states][:, states])
        for states in connected_blocks(sparse.csr_matrix(links))
    ]
    need = 160 * (solutions.columns.shape[1] + 4) * sum(len(face.states) ** 2 for face in faces)
    require_memory(need, "facial reduction", "take a smaller patch or basis")
    return _reduce(solutions, solutions.matrices(), faces)


def _zero_mode(generic: Exact, image: np.ndarray) -> Exact | None:
    """Return a simple exact zero mode outside the image, which is what most certificates are."""
    for states in sorted(diagonal_blocks(generic), key=len):
        block, inside = generic[np.ix_(states, states)], image[states]
        values, axes = eigenpairs(block.scaled_floats())
        zero = axes[:, abs(values) <= _ZERO * abs(values).max()]
        if np.linalg.norm(inside.conj().T @ zero) ** 2 < zero.shape[1] - 1e-3:
            kernel = null_space(block)
            outside = np.linalg.norm(inside.conj().T @ unit_columns(kernel), axis=0) < 1 - 1e-6
            lengths = np.sum([part.astype(bool) for part in kernel.parts.values()], axis=(0, 1))
            if outside.any():
                k = min(np.flatnonzero(outside), key=lengths.__getitem__)
                return array((len(image), 1), [(states, kernel[:, [k]])])
    return None


def _reduce(
    solutions: Solutions, matrices: list[sparse.csr_matrix], faces: list[_Face]
) -> tuple[Exact, Exact]:
    scale = max((abs(matrix).max() for matrix in matrices), default=0.0)
    first = True
    while pairs := [(face, axes) for face in faces if (axes := face.axes()).size]:
        faces, bases = [face for face, _ in pairs], [axes for _, axes in pairs]
        stacks = [
            np.array([u.conj().T @ (m[f.states][:, f.states] @ u) for m in matrices])
            for f, u in pairs
        ]
        sizes = tuple(axes.shape[1] for axes in bases)
        cone = Cone(sizes, (1,) * len(sizes), tuple(map(np.iscomplexobj, stacks)))
        _, values, rows = np.linalg.svd(cone.pack(stacks), full_matrices=False)
        rows = rows[values > 1e-10 * scale]
        result = best_margin(cone, rows)
        if result.margin > _CLEAR and first:
            raise Rejected("this basis does have a parent term; solve again to get it")
        if result.margin > _CLEAR:
            break
        traces = rows @ cone.identity
        if traces @ traces < 1e-16:
            return _rounded_mixture(solutions, faces, bases, cone, rows, cone.identity)
        if result.bound < -_CLEAR:
            # The dual has a negative overlap with the trace, which the identity makes up for.
            dual = result.dual - (rows @ result.dual) @ traces / (traces @ traces) * cone.identity
            return _rounded_mixture(solutions, faces, bases, cone, rows, dual)
        spectra = [eigenpairs(block) for block in cone.unpack(result.weights @ rows)]
        kernels = [axes[:, levels < _KERNEL] for levels, axes in spectra]
        faces, first = _smaller_faces(solutions, faces, stacks, kernels, scale), False
    raise UndecidedError(_NO_FACE)


_NO_FACE = (
    "the certificate lies on a face of the cone that could not be recognised in exact numbers, "
    "so this verdict stays a floating-point one; a smaller basis may be provable"
)


def _smaller_faces(
    solutions: Solutions,
    faces: list[_Face],
    stacks: list[np.ndarray],
    kernels: list[np.ndarray],
    scale: float,
) -> list[_Face]:
    """Yield `kernels` in exact numbers, from the solutions that are zero on them or directly."""
    if all(kernel.shape[0] == kernel.shape[1] for kernel in kernels):
        raise UndecidedError(_NO_FACE)
    actions = np.hstack([(s @ k).reshape(len(s), -1) for s, k in zip(stacks, kernels, strict=True)])
    padded = np.hstack([actions.real, actions.imag, np.zeros((len(actions),) * 2)])
    left, values, _ = np.linalg.svd(padded, full_matrices=False)
    for limit in (10**2, 10**3, 10**4, 10**5, 10**6):
        flat = _rational_span(left[:, values <= _KERNEL * scale], limit)
        generic = replace(solutions, columns=solutions.columns @ flat).generic()
        smaller = [face.kernel(generic) for face in faces]
        if [face.axes().shape[1] for face in smaller] == [kernel.shape[1] for kernel in kernels]:
            return smaller
    return [
        replace(face, vectors=_rational_span(face.axes() @ kernel, 10**3))
        for face, kernel in zip(faces, kernels, strict=True)
    ]


def _rational_span(columns: np.ndarray, limit: int) -> Exact:
    """Return a basis of the span in echelon form, in fractions with denominators up to `limit`."""
    leading = scipy.linalg.qr(columns.T, pivoting=True)[2][: columns.shape[1]]
    echelon = columns @ np.linalg.inv(columns[leading])
    entries = (
        (index, Exact.of(Fraction(part).limit_denominator(limit), root))
        for index, x in np.ndenumerate(echelon)
        for root, part in ((1, x.real), (-1, x.imag))
    )
    return array(echelon.shape, entries).reduced()


def _rounded_mixture(
    solutions: Solutions,
    faces: list[_Face],
    bases: list[np.ndarray],
    cone: Cone,
    rows: np.ndarray,
    dual: np.ndarray,
) -> tuple[Exact, Exact]:
    """Split Y > 0 into vectors in several ways, so that once rounded a few mix to a solution."""
    rng, size = np.random.default_rng(0), solutions.patch.size
    frames = []
    for block in cone.unpack(dual):
        values, axes = eigenpairs(block)
        turns = rng.standard_normal((2, 2 + 2 * len(rows) // len(block), *block.shape))
        unitaries = np.linalg.qr(turns[0] + 1j * turns[1] if axes.dtype == complex else turns[0])[0]
        frames.append(np.hstack(list(axes * np.sqrt(np.maximum(values, 0)) @ unitaries)))
    for digits in (1, 3, 6, 10):
        candidates, overlaps = [], []
        for b, (face, axes, frame) in enumerate(zip(faces, bases, frames, strict=True)):
            vectors = _nearby(face, axes @ frame, digits)
            candidates += [(face.states, vectors[:, k]) for k in range(frame.shape[1])]
            inside = axes.conj().T @ unit_columns(vectors)
            diagonal = np.sum(inside.conj() * (cone.block(rows, b) @ inside), axis=1).real
            overlaps.append(np.vstack([diagonal, np.linalg.norm(inside, axis=0) ** 2]))
        weights, miss = nnls(np.hstack(overlaps), np.eye(len(rows) + 1)[-1])
        used = np.flatnonzero(weights > 1e-12)
        if miss < _ZERO:
            placed = [((candidates[k][0], j), candidates[k][1]) for j, k in enumerate(used)]
            vectors = array((size, len(used)), placed)
            vectors = Exact(vectors.parts)
            norms = np.linalg.norm(vectors.scaled_floats(), axis=0) ** 2
            exact = exact_solution(solutions.expectations(vectors), weights[used] / norms, digits=9)
            if all(exact[k, 0].is_positive() for k in range(len(used))):
                return vectors, exact
    raise UndecidedError(_NO_FACE)


def _nearby(face: _Face, targets: np.ndarray, digits: int) -> Exact:
    """Return exact vectors of the face whose parts in the complement are close to `targets`."""
    weights = np.linalg.lstsq(face.complement @ face.vectors.scaled_floats(), targets, rcond=1e-11)[
        0
    ]
    weights *= 10**digits / np.maximum(abs(weights).max(axis=0), TINY)
    parts = {1: weights.real, -1: weights.imag}
    rounded = Exact({d: np.rint(p).astype(np.int64).astype(object) for d, p in parts.items()})
    return face.vectors @ rounded.reduced()
