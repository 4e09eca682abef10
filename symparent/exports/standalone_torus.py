"""The torus of the referee's script, with its Hamiltonian, its state and its low levels."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from symparent.exports.standalone_cluster import retyped
from symparent.exports.standalone_data import (
    BOUNDARY,
    CELL,
    EDGE,
    ENDS,
    HAS_BOUNDARY,
    INNER,
    IS_CHAIN,
    IS_OPEN,
    IS_SEMIDEFINITE,
    NETWORK,
    PATCHES,
    Node,
)
from symparent.exports.standalone_matrices import embed, patch_matrix
from symparent.exports.standalone_patch import blocks
from symparent.exports.standalone_state import contract, tensor

MAX_STATES = 2**24
MAX_STORED_ENTRIES = 3 * 10**7
MAX_DENSE = 1500


class Torus:
    """The cells (x, y) repeat after (length, 0) and (shift, width). A ring has the width 1."""

    def __init__(self, text: str) -> None:
        if IS_CHAIN:
            if not text.strip().isdecimal():
                raise ValueError(f"cannot read {text!r}; give the number of cells, such as 8")
            self.length, self.width, self.shift = int(text), 1, 0
        else:
            numbers = [int(n) for n in re.findall(r"-?\d+", retyped(text))]
            if len(numbers) == 2 and min(numbers) > 0:
                numbers = [numbers[0], 0, 0, numbers[1]]
            if len(numbers) != 4:
                raise ValueError(f'cannot read {text!r}; give "3x2", or two vectors as "3,0;1,2"')
            a, b, c, d = numbers
            while b:  # Euclid's algorithm turns the first vector along x, and keeps the torus.
                a, b, c, d = c - d // b * a, d % b, a, b
            self.length, self.width, self.shift = abs(a), abs(d), c if d > 0 else -c
        per_cell = math.prod(states for _, states, _ in CELL.values())
        if not 0 < self.length * self.width <= math.log(MAX_STATES + 1, per_cell):
            raise ValueError(f"the torus needs a cell, and at most {MAX_STATES:,} states")
        for nodes in map(list.__add__, PATCHES, INNER):
            if len({self.wrap(*node) for node in nodes}) < len(nodes):
                raise ValueError(f"the patch meets itself on {text!r}; take a larger torus")
        self.cells = list(np.ndindex(self.length, self.width))
        self.sites = [(name, x, y) for x, y in self.cells for name in CELL]
        self.dimensions = [CELL[name][1] for name, _, _ in self.sites]
        self.places = [
            (patch, [self.sites.index(self.wrap(name, x + dx, y + dy)) for name, x, y in sites])
            for patch, sites in enumerate(PATCHES)
            for dx, dy in self.cells
        ]
        if IS_OPEN:
            self.places = []
            for patch, sites in enumerate(PATCHES):
                cells = [x for _, x, _ in sites]
                shifts = range(-min(cells), self.length - max(cells))
                for dx in {"left": shifts[:1], "right": shifts[-1:], "": shifts}[
                    ENDS.get(patch, "")
                ]:
                    numbers = [self.sites.index((name, x + dx, 0)) for name, x, _ in sites]
                    self.places.append((patch, numbers))

    def wrap(self, name: str, x: int, y: int) -> Node:
        return name, (x - y // self.width * self.shift) % self.length, y % self.width

    def state(self) -> np.ndarray | None:
        """Return the network's normalised state, or None if it is zero but for rounding."""
        nodes = (tensor(name, *cell) for cell in self.cells for name in NETWORK)
        if HAS_BOUNDARY:
            tensors = list(nodes)
            for vector, cell in zip(BOUNDARY, (0, self.length), strict=True):
                tensors.append((np.array(vector), [("bond", b, x + cell, 0) for b, x in EDGE]))
        else:
            tensors = [(a, [(x[0], *self.wrap(*x[1:])) for x in labels]) for a, labels in nodes]
        state = contract(tensors, self.sites)
        bound = contract([(abs(array), labels) for array, labels in tensors], self.sites)
        norm = np.linalg.norm(state)
        return state / norm if norm > 1e-14 * np.linalg.norm(bound) else None

    def act(self, matrix: Any, sites: list[int], vector: np.ndarray) -> np.ndarray:
        moved = np.moveaxis(vector.reshape(self.dimensions), sites, range(len(sites)))
        result = (matrix @ moved.reshape(matrix.shape[0], -1)).reshape(moved.shape)
        return np.moveaxis(result, range(len(sites)), sites).ravel()

    def apply(self, vector: np.ndarray) -> Any:
        """Return H times the vector. H is the sum of h over all its places."""
        return sum(self.act(patch_matrix(patch), sites, vector) for patch, sites in self.places)

    def sectors(self) -> list[tuple[np.ndarray, Any]]:
        """Return the blocks of H or, if that is too large to store, the whole of it."""
        size, terms = math.prod(self.dimensions), [(patch_matrix(k), s) for k, s in self.places]
        if sum(h.nnz * size // h.shape[0] for h, _ in terms) > MAX_STORED_ENTRIES:
            return [(np.arange(size), LinearOperator((size, size), self.apply))]
        whole: Any = sum(embed(h, sites, self.dimensions) for h, sites in terms)
        return [(rows, whole[rows][:, rows]) for rows in blocks(whole)]


def eigenpairs(block: Any, bound: float) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the levels in rising order. `bound` is at least the norm."""
    size, known = block.shape[0], np.zeros((0, block.shape[0]))
    if size <= MAX_DENSE:
        values, vectors = np.linalg.eigh(block @ np.eye(size))
        yield from zip(values, vectors.T, strict=True)
        return

    def shifted(v: np.ndarray) -> np.ndarray:  # also away from zero, where ARPACK is slow
        return block @ v + 2 * bound * (v + (known @ v.conj()).conj() @ known)

    # Lanczos sees one copy of a level, so each gets a run, with the earlier ones pushed up.
    for start in map(np.random.default_rng(0).standard_normal, [size] * min(size, 100)):
        operator = LinearOperator(block.shape, shifted, dtype=block.dtype)
        vector = eigsh(operator, 1, which="SA", v0=start, tol=1e-11)[1][:, 0]
        known = np.vstack([known, vector])
        yield np.vdot(vector, block @ vector).real, vector
    if size > 100:
        raise OverflowError("more than 100 low levels lie in one large sector")


def low_levels(torus: Torus, bound: float, zero: float, excited: int) -> tuple[np.ndarray, Any]:
    """Return the levels up to `zero` and the next `excited`, and a random zero mode."""
    found, mode = np.zeros(0), np.zeros(math.prod(torus.dimensions), complex)
    for rows, block in torus.sectors():
        for level, vector in eigenpairs(block, bound):
            found = np.append(found, level)
            if IS_SEMIDEFINITE:
                mode[rows] += np.cos(len(found)) * vector if level <= zero else 0
            if np.sum((found > zero) & (found <= level + zero)) >= excited:
                break
        found = np.sort(found)[: np.sum(found <= zero) + excited]
    return found, mode
