"""What a search can claim. A claim holds written terms or plain numbers, and none is trusted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from symparent.hamiltonians.ends import Ends
from symparent.hamiltonians.terms import FormulaTerm, Term
from symparent.operators.local_sum import LocalSum
from symparent.problems.problem import Problem

if TYPE_CHECKING:
    from symparent.assess.variance import WholeState


class Constraints(NamedTuple):
    """How clearly a search in a basis saw the equations for being zero on the image.

    `weakest` is the size of the weakest one that it imposed, and `ignored` that of all that it took
    for noise. `are_all` says whether an exact count shows that it saw them all, if one was made.
    """

    weakest: float
    ignored: float
    are_all: bool | None


@dataclass(frozen=True, eq=False)
class TermClaim:
    """This is a claim about the sum h of the `terms` of one patch.

    If it does not hold, the status is undecided or, with `or_weaker`, the strongest that does.
    """

    patch: int
    terms: tuple[Term, ...]
    constraints: Constraints | None = None
    or_weaker: bool = False


class ParentTerm(TermClaim):
    """h is zero on the image, and positive on its complement."""


class SemidefiniteTerm(TermClaim):
    """h is zero on the image, and nowhere negative."""


class Fit(TermClaim):
    """h only comes near to a parent term."""


class BlockProbe(NamedTuple):
    """A random sum of the basis, and two numbers that a solver's blocks give for it.

    They are its overlap with the certificate, and the square of its action on the image.
    """

    operator: LocalSum
    overlap: float
    action: float


@dataclass(frozen=True, eq=False)
class Refutation:
    """No term of the basis has a margin above `margin_bound`, as the columns of `vectors` show.

    `may_hide_margin` asks an exact calculation whether a margin could lie below rounding.
    """

    patch: int
    vectors: np.ndarray
    margin_bound: float
    probe: BlockProbe | None = None
    may_hide_margin: Callable[[], bool] | None = None


@dataclass(frozen=True, eq=False)
class LatticeClaim:
    """This is a claim about the lattice sum of the `terms`.

    A search gives the `energy` per cell that it found, and the `state` on which it measures.
    """

    terms: tuple[Term, ...]
    energy: float | None = None
    state: WholeState | None = None


class Eigenstate(LatticeClaim):
    """The state is an eigenstate of the sum."""


class LeastVariance(LatticeClaim):
    """The sum only comes near to having the state as an eigenstate."""


class GivenSum(LatticeClaim):
    """The state is an eigenstate of a sum that a user wrote, unless a variance refutes that."""


@dataclass(frozen=True, eq=False)
class NoEigenstate:
    """Only the constant has `state` as an eigenstate, among the sums of a basis.

    `least_root` is the root of their least variance, or None if some may have been missed.
    """

    state: WholeState
    least_root: float | None


@dataclass(frozen=True, eq=False)
class TowerOfStates:
    """The coefficients of the powers of `parameter` are equally spaced eigenstates of the sum.

    A search gives the `levels` that it found: the energy per cell of the power 0, and the spacing.
    """

    terms: tuple[Term, ...]
    parameter: str
    levels: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class OpenEigenstate:
    """The whole state of a chain with ends is an eigenstate. Without `ends`, H is on the ring."""

    terms: tuple[Term, ...]
    ends: Ends | None


@dataclass(frozen=True)
class NoStateKept:
    """No sum of unit norm leaves a residual below `least_root`, on the cluster `where`."""

    least_root: float
    where: str


@dataclass(frozen=True)
class EndTerms:
    """Each term at an end is nowhere negative, and zero on the state."""

    ends: Ends


@dataclass(frozen=True, eq=False)
class ParametricTerms:
    """The `formulas` are zero on the image for all values, and semidefinite at the problem's.

    `default` is the problem at the user's values, where the formulas need not hold.
    """

    formulas: tuple[FormulaTerm, ...]
    default: Problem


@dataclass(frozen=True)
class NoClaim:
    """A search has found nothing to claim, for this `reason`."""

    reason: str = ""


Claim = (
    TermClaim
    | Refutation
    | LatticeClaim
    | NoEigenstate
    | TowerOfStates
    | OpenEigenstate
    | NoStateKept
    | EndTerms
    | ParametricTerms
    | NoClaim
)
