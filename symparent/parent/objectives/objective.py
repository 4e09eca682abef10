"""What every objective provides."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from symparent.parent.options import Options
from symparent.parent.setup import Setup
from symparent.parent.solution import Solution
from symparent.problems.problem import Problem
from symparent.solvers.outcome import Outcome
from symparent.solvers.presolve import NullSpace


@dataclass(frozen=True)
class Objective:
    """`solve` makes a claim from the null space of the blocks. The caller checks it.

    `on_vectors` does so without blocks, if that can be done. `prepare` may first give up some
    symmetries. An objective that `uses_cost` needs the paper's F, and the null space is not enough.
    One that `balances` takes any solution, and so prefers one with the lattice's symmetry.
    `together` makes the claims for several patches at once, and `without_basis` does it all.
    So does `on_lattice`, whose question is not that of one patch at one point.
    """

    solve: Callable[[Setup, NullSpace, Options], Outcome] | None = None
    on_vectors: Callable[[Setup], Outcome] | None = None
    prepare: Callable[[Setup, Options], Setup] = lambda setup, _: setup
    takes_min_margin: bool = False
    suits_paper_methods: bool = False
    uses_cost: bool = False
    balances: bool = False
    together: Callable[[list[Setup], Options], list[tuple[Setup, NullSpace, Outcome]]] | None = None
    without_basis: Callable[[Problem, Options], Solution] | None = None
    on_lattice: Callable[[Problem, Options], Solution] | None = None
