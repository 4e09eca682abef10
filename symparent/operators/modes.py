"""Products of fermion operators: their normal order, their spelling and their matrices.

A mode is one spin on one site. The Jordan-Wigner chain has the modes by site, and up before down.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

CREATES, COUNTS, DESTROYS = range(3)
SPINLESS, UP, DOWN = range(3)

PARITY = np.diag([1, -1])
ON_A_MODE = {
    CREATES: np.array([[0, 0], [1, 0]]),
    COUNTS: np.array([[0, 0], [0, 1]]),
    DESTROYS: np.array([[0, 1], [0, 0]]),
}
ELECTRON_STATES = [0, 2, 1, 3]
"""Where empty, up, down and both stand among the states of the two modes."""


class Letter(NamedTuple):
    """A Letter is Cdag, N or C on one mode."""

    role: int
    site: int
    spin: int

    @property
    def name(self) -> str:
        return ("Cdag", "N", "C")[self.role] + ("", "up", "dn")[self.spin]

    @property
    def mode(self) -> tuple[int, int]:
        return self.site, self.spin

    @property
    def is_odd(self) -> bool:
        return self.role != COUNTS

    def latex(self, site: object) -> str:
        below = str(site) + ("", r",\uparrow", r",\downarrow")[self.spin]
        return (r"\hat{c}^\dagger", "N", r"\hat{c}")[self.role] + f"_{{{below}}}"


Word = tuple[Letter, ...]
"""The last letter acts first."""

LETTERS = {(x := Letter(role, 0, spin)).name: x for spin in range(3) for role in range(3)}


def spins_of(dimension: int) -> tuple[int, ...]:
    return (SPINLESS,) if dimension == 2 else (UP, DOWN)


def _rank(letter: Letter) -> tuple[int, ...]:
    """Cdag and N rise and C falls, so that the adjoint of a word in normal order needs no sign."""
    step = -1 if letter.role == DESTROYS else 1
    return letter.role, step * letter.site, step * letter.spin


def sorting_sign(ranks: Sequence[Any]) -> int:
    """Return the sign of sorting anticommuting things that have these ranks."""
    return (-1) ** sum(a > b for a, b in itertools.combinations(ranks, 2))


def in_normal_order(word: Word) -> tuple[int, Word]:
    """Return the sign and the normal order of a word that has no mode twice."""
    return sorting_sign([_rank(x) for x in word if x.is_odd]), tuple(sorted(word, key=_rank))


def normal_order(word: Word) -> Iterator[tuple[int, Word]]:
    """Yield the words in normal order that any word is the sum of, each with its weight."""
    sign, choices = sorting_sign([x.mode for x in word if x.is_odd]), []
    for mode in sorted({x.mode for x in word}):
        matrix = reduce(np.matmul, (ON_A_MODE[x.role] for x in word if x.mode == mode))
        (empty, destroyed), (created, filled) = matrix.tolist()
        weights = {CREATES: created, COUNTS: filled - empty, DESTROYS: destroyed}
        parts = [(empty, ()), *((w, (Letter(role, *mode),)) for role, w in weights.items())]
        choices.append([part for part in parts if part[0]])
    for chosen in itertools.product(*choices):
        turned, ordered = in_normal_order(sum((letters for _, letters in chosen), ()))
        yield sign * turned * int(np.prod([weight for weight, _ in chosen])), ordered


def adjoint_word(word: Word) -> Word:
    """Return the adjoint of a word in normal order, which is in normal order too."""
    return tuple(sorted((x._replace(role=DESTROYS - x.role) for x in word), key=_rank))


def reach(word: Word) -> tuple[int, ...]:
    """Return the sites of an even word, with those that its Jordan-Wigner strings pass."""
    odd = sorted(x.site for x in word if x.is_odd)
    strings = (range(first, last) for first, last in zip(odd[::2], odd[1::2], strict=True))
    return tuple(sorted({x.site for x in word}.union(*strings)))


def site_matrices(word: Word, dimensions: Sequence[int]) -> list[np.ndarray]:
    """Return the matrix on each site of the chain, whose tensor product the word is."""
    matrices = []
    for site, dimension in enumerate(dimensions):
        on_modes = []
        for spin in spins_of(dimension):
            matrix: np.ndarray = np.eye(2)
            for letter in word:
                if letter.mode == (site, spin):
                    matrix = matrix @ ON_A_MODE[letter.role]
                elif letter.is_odd and letter.mode > (site, spin):
                    matrix = matrix @ PARITY
            on_modes.append(matrix)
        order = ELECTRON_STATES if dimension == 4 else [0, 1]
        matrices.append(reduce(np.kron, on_modes)[np.ix_(order, order)] + 0.0)
    return matrices


def word_matrix(word: Word, dimensions: Sequence[int]) -> np.ndarray:
    return reduce(np.kron, site_matrices(word, dimensions))
