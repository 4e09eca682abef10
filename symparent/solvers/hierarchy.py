"""The gap bounds of Rai, Kull, Emonts, Tura, Schuch and Baccari (arXiv:2411.03680).

maximise delta   such that  g_1 S + S g_1 - g_1^2 - delta g_1 + 1 (x) Y - Y (x) 1  >= 0

S is the sum of the translates of a semidefinite g within n cells. Y is zero on the kernel of the
terms on n - 1 cells. On a large window it is taken from their algebra, and so has their symmetries.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import scipy.sparse as sparse

from symparent.linalg.spectra import eigenpairs, uncoupled_parts
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import log, track
from symparent.runtime.threads import threads_for
from symparent.solvers.cone import Cone, packed_length, unpack_hermitian
from symparent.solvers.interior_point import Iterate, central_path
from symparent.solvers.kraus import KrausConstraints, KrausMap
from symparent.solvers.term_algebra import excited_spaces, representations

_SHARP = 1e-4  # the relative duality gap at which the search ends
_HOPEFUL = 4  # windows that are tried although none has given a bound
_ROOMS = 1, 300  # multiples of the room; the second is for blocks that are a little off
_CHEAP = 3e8  # the work of a program that is solved with any Y
_LEAST = 1e-5  # a bound below this share of the norm of g is not worth stating


@dataclass(frozen=True, eq=False)
class Inequality:
    """It holds on `cells` cells for `delta` and `y`, with some room beside the kernel.

    `shorter` is the sum of the terms on the cells of `y`.
    """

    delta: float
    cells: int
    y: np.ndarray
    shorter: sparse.csr_matrix


def best_inequality(g: np.ndarray, states: int, most_states: int, work: float) -> Inequality | None:
    """Return the best positive bound on up to `most_states` states, each cell having `states`.

    No window is solved whose squared number of unknowns, times its entries, exceeds `work`.
    """
    reach, best = round(math.log(len(g), states)), None
    least = 2 * reach - 1
    for cells in range(least, 1 + int(math.log(most_states + 0.5, states))):
        with threads_for(states ** (2 * cells) * 4):
            programs = (p for p in _programs(g, states, cells) if p.work <= work)
            if (first := next(programs, None)) is None:
                break
            found = _tested_solution(chain([first], programs))
        log.info(f"the gap from {cells} cells: " + (f"{found.delta:.7g}" if found else "no bound"))
        if found and best and found.delta < best.delta * (1 + _SHARP):
            break  # the smaller window is as good, and covers shorter rings
        best = found or best
        if not best and cells - least + 1 >= _HOPEFUL:
            break
    return best


def inequality_on(g: np.ndarray, states: int, cells: int) -> Inequality | None:
    """Return the bound from just so many cells, if it is positive."""
    return _tested_solution(_programs(g, states, cells))


def _tested_solution(programs: Iterable[_Program]) -> Inequality | None:
    """Return the first solution that holds on the whole window, and not only in its blocks."""
    for program in programs:
        for room in program.room * np.array(_ROOMS):
            if (found := program.solved(room)) is None:
                return None
            if program.least_level(found) > program.room / 2:
                return found
    return None


def _programs(g: np.ndarray, states: int, cells: int) -> Iterator[_Program]:
    """Yield the programs to try in turn.

    A Y from the terms' algebra is far cheaper to find than any Y, but may give a lower bound.
    """
    require_memory(100.0 * states ** (2 * cells), f"a window of {cells} cells", "take fewer")
    norm, count = float(np.linalg.norm(g, 2)), cells - round(math.log(len(g), states)) + 1
    g = np.real_if_close(np.where(abs(g) > 1e-14 * norm, g / norm, 0))
    terms, shorter = (_translates(sparse.csr_matrix(g), states, n) for n in (count, count - 1))

    def program(blocks: list[np.ndarray], units: list[np.ndarray]) -> _Program:
        return _Program(norm, cells, terms, shorter, [block[:, :, 0] for block in blocks], units)

    plain = program(_plain_bases(terms), _plain_bases(shorter))
    if plain.work > _CHEAP:
        blocks, units = representations(terms), representations(shorter)
        if blocks is not None and units is not None:
            yield program(blocks, units)
    yield plain


def _translates(g: sparse.csr_matrix, states: int, count: int) -> list[sparse.csr_matrix]:
    ones = [sparse.identity(states**k) for k in range(count)]
    return [sparse.kron(sparse.kron(a, g), b, "csr") for a, b in zip(ones, ones[::-1], strict=True)]


@dataclass(frozen=True, eq=False)
class _Program:
    """The `terms` on n cells and on n - 1, over their `norm`, and the bases of both algebras."""

    norm: float
    cells: int
    terms: list[sparse.csr_matrix]
    shorter: list[sparse.csr_matrix]
    blocks: list[np.ndarray]
    units: list[np.ndarray]

    @property
    def cone(self) -> Cone:
        sizes = tuple(block.shape[1] for block in self.blocks)
        return Cone(sizes, (1,) * len(sizes), (self.terms[0].dtype.kind == "c",) * len(sizes))

    @property
    def counts(self) -> list[int]:
        return [packed_length(unit.shape[1], self.cone.is_complex[0]) for unit in self.units]

    @property
    def work(self) -> float:
        return float(sum(self.counts)) ** 2 * self.cone.length

    @cached_property
    def room(self) -> float:
        """Return the level beside the kernel that the checker's bound on its rounding needs."""
        largest = max(map(len, uncoupled_parts(sum(map(abs, self.terms)))))
        return 1e-8 + 2e-13 * largest**2

    @cached_property
    def anticommutator(self) -> sparse.csr_matrix:
        """Return g_1 S + S g_1 - g_1^2."""
        first = self.terms[0]
        mixed = first @ (sum(self.terms) - first / 2)
        return mixed + mixed.conj().T

    def least_level(self, found: Inequality) -> float:
        """Return the least eigenvalue of the left side beside the kernel, from whole matrices."""
        y = sparse.csr_matrix(found.y / self.norm**2)
        one = sparse.identity(self.terms[0].shape[0] // y.shape[0])
        side = self.anticommutator - found.delta / self.norm * self.terms[0]
        side = sparse.csr_matrix(side + sparse.kron(one, y) - sparse.kron(y, one))
        return min(
            np.linalg.eigvalsh(basis.conj().T @ (side[rows][:, rows] @ basis))[0]
            for rows, basis in excited_spaces(self.terms)
        )

    def solved(self, room: float) -> Inequality | None:
        cone = self.cone
        job = f"the inequality on {self.cells} cells, with {sum(self.counts):,} unknowns,"
        require_memory(24.0 * sum(self.counts) ** 2 + 400.0 * cone.length, job, "take fewer cells")
        C = cone.pack([block.conj().T @ (self.anticommutator @ block) for block in self.blocks])
        sizes = [1, *(unit.shape[1] for unit in self.units)]
        A = KrausConstraints(cone, sizes, list(map(self._maps, self.blocks)))
        count = 1 + sum(self.counts)
        start = Iterate(np.zeros(count), 3 * cone.identity, cone.identity / cone.dimension)
        best, aim = np.zeros(count), np.eye(1, count)[0]
        path = central_path(cone, A, aim, C - 2 * room * cone.identity, start)
        for point in track(path, "interior point"):
            holds = cone.eigenvalues(C - A.combination(point.y)).min() >= room
            best = point.y if holds and point.y[0] > best[0] else best
            if (holds and point.gap < _SHARP * point.y[0]) or point.gap < _LEAST / 100:
                break
        if best[0] < _LEAST:
            return None
        found = self._operator(best[1:]) * self.norm**2
        return Inequality(
            float(best[0] * self.norm), self.cells, found, self.norm * sum(self.shorter)
        )

    def _maps(self, block: np.ndarray) -> list[KrausMap]:
        """Return how delta g_1, and Y (x) 1 - 1 (x) Y for each representation, act in a block."""
        values, vectors = eigenpairs(block.conj().T @ (self.terms[0] @ block))
        root = (vectors * np.sqrt(np.maximum(values, 0))).conj().T
        size, width = self.shorter[0].shape[0], block.shape[1]
        sides = block.reshape(size, -1, width), block.reshape(-1, size, width).swapaxes(0, 1)
        maps = [KrausMap.difference(root[:, None], root[:0, None])]
        for unit in self.units:
            overlaps = (np.einsum("rac,rix->ciax", unit.conj(), s, optimize=True) for s in sides)
            maps.append(KrausMap.difference(*(o.reshape(-1, *o.shape[2:]) for o in overlaps)))
        return maps

    def _operator(self, weights: np.ndarray) -> np.ndarray:
        total = np.zeros(self.shorter[0].shape, self.terms[0].dtype)
        for unit, block in zip(
            self.units, np.split(weights, np.cumsum(self.counts)[:-1]), strict=True
        ):
            matrix = unpack_hermitian(block, unit.shape[1], self.cone.is_complex[0])
            total += np.einsum("rac,ab,sbc->rs", unit, matrix, unit.conj(), optimize=True)
        # What couples the terms' uncoupled states is rounding.
        part = np.empty(len(total), int)
        for k, rows in enumerate(uncoupled_parts(sum(self.shorter))):
            part[rows] = k
        return np.where(part[:, None] == part, total, 0)


def _plain_bases(terms: Sequence[sparse.csr_matrix]) -> list[np.ndarray]:
    bases = []
    for rows, basis in excited_spaces(terms):
        bases.append(np.zeros((terms[0].shape[0], basis.shape[1], 1), basis.dtype))
        bases[-1][rows, :, 0] = basis
    return bases
