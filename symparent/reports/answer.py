"""What a search returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

from symparent.assess.standing import Standing
from symparent.hamiltonians.ends import Ends
from symparent.hamiltonians.status import ClaimKind, Status
from symparent.hamiltonians.terms import Hamiltonian, Term
from symparent.problems.problem import Problem
from symparent.reports.certificate import Certificate
from symparent.reports.report import Report


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer(ABC):
    """An Answer holds the findings of one search, and each kind of answer is a subclass.

    `problem` is the one that was solved, and `notes` are sentences for the user.
    """

    problem: Problem
    claim: ClaimKind
    notes: tuple[str, ...] = ()

    @property
    @abstractmethod
    def standing(self) -> Standing:
        """Return the status, and what else was established."""

    @property
    @abstractmethod
    def terms(self) -> tuple[Term, ...]:
        """Return the terms that were found."""

    @property
    @abstractmethod
    def advice(self) -> str:
        """Return what to try next, or to know about the result."""

    @property
    @abstractmethod
    def is_success(self) -> bool:
        """Return whether the terms are all that the search looks for, so that a scan can end."""

    @abstractmethod
    def figures(self) -> Report:
        """Return the keys of the report that do not follow from the terms, which files keep."""

    @abstractmethod
    def paragraphs(self) -> list[str]:
        """Return the verdict with the advice, and then any listing of further solutions."""

    @abstractmethod
    def figure_lines(self) -> list[str]:
        """Return the solver's figures, for the reader who asks for them."""

    @property
    def status(self) -> Status:
        return self.standing.status

    @property
    def ends(self) -> Ends | None:
        """Return the terms at the ends, if H is for an open chain."""
        return None

    @property
    def tower(self) -> str | None:
        """Return the parameter of the tower, if H is to keep one."""
        return None

    def certificate(self) -> Certificate | None:
        """Return the evidence for the status `infeasible`, if that can be stored."""
        return None

    def keys_of(self, hamiltonian: Hamiltonian) -> Report:
        """Return the keys that only this kind of answer works out from its Hamiltonian."""
        return Report()

    def head(self) -> Report:
        """Return the keys that every answer has."""
        report = Report(status=self.status)
        if self.problem.parameters:
            report["parameters"] = dict(self.problem.parameters)
        return report

    def noting(self, note: str) -> Self:
        """Return the answer with a further sentence for the user, unless that is empty."""
        return replace(self, notes=(*self.notes, note)) if note else self
