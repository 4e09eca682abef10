"""The answer of a search for the Hamiltonians that have the state as an eigenstate."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symparent.assess.finding import Finding
from symparent.assess.standing import Standing
from symparent.hamiltonians.ends import Ends
from symparent.hamiltonians.status import Status
from symparent.hamiltonians.terms import Term
from symparent.reports.answer import Answer
from symparent.reports.eigenstate_text import eigenstate_figures, eigenstate_paragraphs
from symparent.reports.report import Report
from symparent.solvers.outcome import Figures


class Fits(NamedTuple):
    """The `variances` of independent sums in rising order, and a table for each good one."""

    variances: list[float]
    tables: list[dict[str, Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class EigenstateAnswer(Answer):
    """The `finding` on one sum, with its `energy` per cell, and the table of all `solutions`.

    The basis has so many `operators`, with `independent` lattice sums. `distance` is from a target.
    The state `is_bulk` if it is the middle of a finite chain. A tower in `parameter` has a
    `spacing`, and a Hamiltonian of an open chain has `found_ends`.
    """

    finding: Finding
    operators: int
    independent: int
    remark: str = ""
    energy: float | None = None
    solutions: dict[str, Any] | None = None
    fits: Fits | None = None
    distance: Figures = field(default_factory=lambda: Figures())
    is_bulk: bool = False
    parameter: str | None = None
    spacing: float | None = None
    found_ends: Ends | None = None

    @property
    def ends(self) -> Ends | None:
        return self.found_ends

    @property
    def tower(self) -> str | None:
        return self.parameter

    @property
    def standing(self) -> Standing:
        return Standing(self.finding.status)

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.finding.terms

    @property
    def advice(self) -> str:
        return "\n".join(filter(None, [self.finding.reason or self.remark, *self.notes]))

    @property
    def is_success(self) -> bool:
        return self.status is Status.EIGENSTATE

    def figures(self) -> Report:
        report = self.head() | Report(path="eigenstate", residual=None, margin=None)
        report |= Report(operators=self.operators, independent_operators=self.independent)
        report |= Report(terms=len(self.terms))
        report.update(self.distance)
        if self.energy is not None:
            report |= Report(energy=self.energy, variance=None)
        if variance := self.finding.variance:
            report |= Report(variance=variance.value, variance_on=variance.on)
            report["residual"] = variance.residual
        if self.solutions is not None:
            report["solutions"] = self.solutions
        if self.fits:
            report |= Report(variances=self.fits.variances, fits=self.fits.tables)
        if self.parameter:
            report["tower"] = self.parameter
        if self.spacing is not None:
            report["spacing"] = self.spacing
        if self.is_bulk:
            report["state"] = "bulk"
        return report

    def paragraphs(self) -> list[str]:
        return list(eigenstate_paragraphs(self.problem, self.figures(), self.advice))

    def figure_lines(self) -> list[str]:
        return eigenstate_figures(self.problem, self.figures())
