"""The true answer to a case, from exact ranks, dense matrices and CVXPY. None of our code runs."""

import itertools
import math
import warnings
from contextlib import suppress
from functools import cache, cached_property, reduce

import numpy as np
from flint import fmpz_mat, nmod_mat

PRIME = 2**61 - 1


def flint(array):
    return fmpz_mat(*array.shape, [int(x) for x in array.flat])


def pivots(array):
    echelon, rank = nmod_mat(flint(array), PRIME).rref()
    rows = echelon.tolist()[:rank]
    return [next(k for k, x in enumerate(row) if x) for row in rows]


def projector(columns):
    """The orthogonal projector on the span of integer columns, rounded only at the end."""
    columns = columns[:, pivots(columns)]
    if not columns.size:
        return np.zeros((len(columns),) * 2)
    exact = flint(columns)
    solved, denominator = (exact.transpose() * exact).solve(exact.transpose()).numer_denom()
    return np.array([[int(x) / int(denominator) for x in row] for row in (exact * solved).tolist()])


def contracted(tensor, cells):
    """The map from the open bonds to the sites, in integers."""
    scale = math.lcm(*(x.denominator for x in tensor.flat))
    a = np.vectorize(lambda x: int(x * scale), otypes=[object])(tensor)
    d = len(a)
    if cells == (2, 2):
        row = np.einsum("puldx,qvxer->pquvdelr", a, a)
        whole = np.tensordot(row, row, ([2, 3], [4, 5]))  # the lower row, then the upper
        # Sites are numbered with the second coordinate fastest.
        return np.moveaxis(whole, [0, 6, 1, 7], range(4)).reshape(d**4, -1)
    a = a[:, None] if a.ndim == 3 else a.transpose(0, 1, 3, 2, 4).reshape(d, -1, *a.shape[1:3])
    whole = a
    for _ in range(cells[0] - 1):
        whole = np.einsum("psab,qtbc->pqstac", whole, a).reshape(len(whole) * d, -1, *a.shape[2:])
    return whole.reshape(len(whole), -1)


@cache
def operators(d, sites, supports, weight):
    """Real matrices: the symmetric ones, and the antisymmetric ones that go with a factor i."""
    unit = np.eye(d, dtype=int)
    letters = [(np.diag(unit[k] - unit[0]), 0) for k in range(1, d)]
    for a, b in itertools.combinations(range(d), 2):
        step = np.outer(unit[a], unit[b])
        letters += [(step + step.T, 0), (step - step.T, 1)]
    sets = {c for s in supports for n in range(weight + 1) for c in itertools.combinations(s, n)}
    found = [], []
    for own in sorted(sets):
        for word in itertools.product(letters, repeat=len(own)):
            placed = dict(zip(own, word, strict=True))
            matrix = reduce(np.kron, [placed.get(i, (unit,))[0] for i in range(sites)])
            found[sum(odd for _, odd in word) % 2].append(matrix)
    return tuple(map(np.array, found))


class Truth:
    def __init__(self, case):
        vectors = contracted(case.tensor, case.cells)
        vectors = vectors[:, (vectors != 0).any(axis=0)]
        if vectors.shape[1] > len(vectors):
            vectors = np.array((flint(vectors) * flint(vectors.T)).tolist(), object)
        self.vectors = vectors[:, pivots(vectors)] if vectors.size else vectors
        self.size, self.dimension = self.vectors.shape
        sites = math.prod(case.cells)
        self.parts = operators(len(case.tensor), sites, tuple(case.supports), case.weight)

    @cached_property
    def null_spaces(self):
        """For each part of the basis, orthonormal weights of the h that are zero on the image."""
        found = []
        for stack in self.parts:
            action = flint(stack.reshape(-1, self.size)) * flint(self.vectors)
            values, axes = np.linalg.eigh(
                projector(np.array(action.tolist(), object).reshape(len(stack), -1))
            )
            found.append(axes[:, values < 0.5])
        return found

    def rounded_null_space(self, cut):
        """How many independent h are zero on the image but for a relative `cut`."""
        actions = (
            (stack @ projector(self.vectors)).reshape(len(stack), -1) for stack in self.parts
        )
        return sum(len(a) - np.linalg.matrix_rank(a, cut * self.size**0.5) for a in actions)

    @cached_property
    def complement(self):
        values, axes = np.linalg.eigh(projector(self.vectors))
        return axes[:, values < 0.5]

    @cached_property
    def solutions(self):
        """The real solutions. The state is real, so the real part of a parent term is one too."""
        return np.tensordot(self.null_spaces[0].T, self.parts[0], 1)

    def confirms(self, h):
        """Whether the exact solution nearest to `h` is a parent term."""
        rows = self.solutions.reshape(len(self.solutions), h.size)
        if not len(rows):
            return False
        nearest = np.linalg.lstsq(rows.T, h.real.ravel())[0] @ rows
        levels = np.linalg.eigvalsh(self.complement.T @ nearest.reshape(h.shape) @ self.complement)
        return levels[0] > 1e-13 * abs(h).max()

    def nearly_holds(self, h, residual):
        """Whether `h` is a parent term of the true state but for this relative residual."""
        levels = np.linalg.eigvalsh(self.complement.T @ h @ self.complement)
        left = abs(h @ projector(self.vectors)).max()
        return left <= residual * levels.mean() and levels[0] > 10 * left

    @cached_property
    def margin(self):
        """The best margin, or 0 if none is positive."""
        import cvxpy

        blocks = self.complement.T @ self.solutions @ self.complement
        n, count = self.complement.shape[1], len(blocks)
        generic = np.tensordot(np.random.default_rng(0).standard_normal(count), blocks, 1)
        if not count or abs(np.linalg.eigvalsh(generic)).min() < 1e-12:
            return 0.0  # all solutions share a zero mode outside the image
        weights, least = cvxpy.Variable(count), cvxpy.Variable()
        h = cvxpy.reshape(weights @ blocks.reshape(count, -1), (n, n), order="C")
        rules = [(h + h.T) / 2 >> least * np.eye(n), cvxpy.trace(h) <= n]
        with warnings.catch_warnings(action="ignore"):
            problem = cvxpy.Problem(cvxpy.Maximize(least), rules)
            with suppress(cvxpy.SolverError):
                if n < 32:
                    return problem.solve("CLARABEL")
            return problem.solve("SCS", eps=1e-8)
