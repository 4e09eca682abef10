"""The solutions on a ladder of bases, and the one that a bare state gets from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symparent.hamiltonians.status import ClaimKind, Status
from symparent.reports.report import Report
from symparent.reports.solution import Solution, answer_of
from symparent.runtime.display import ShownAsText

_COLUMNS = ("operators", "independent_operators", "null_space", "terms", "margin", "cost")
_NONE_FOUND = {
    ClaimKind.SEMIDEFINITE: "a semidefinite term with the canonical zero modes",
    ClaimKind.EIGENSTATE: "a Hamiltonian with this eigenstate",
    ClaimKind.LEAST_VARIANCE: "a Hamiltonian with this eigenstate",
}


@dataclass(frozen=True, eq=False)
class Rung:
    """A Rung is one basis and its solution. If it was not solved, `refusal` says why."""

    name: str
    solution: Solution | None
    refusal: str = ""
    skipped: bool = False

    @property
    def status(self) -> str:
        return self.solution.status if self.solution else "skipped" if self.skipped else "too large"

    @property
    def is_success(self) -> bool:
        """Return whether the solution is all that its objective looks for."""
        return self.solution is not None and answer_of(self.solution).is_success


@dataclass(frozen=True, eq=False)
class Scan(ShownAsText):
    """A Scan is what `scan` returns. It holds the rungs in the order of the ladder."""

    rungs: tuple[Rung, ...]

    @property
    def simplest(self) -> Rung | None:
        """Return the rung with the fewest operators, among those that succeeded."""
        solved = [rung for rung in self.rungs if rung.is_success]
        return min(solved, key=lambda rung: _figures(rung)["operators"], default=None)

    @property
    def status(self) -> Status:
        """Return the simplest rung's status, `infeasible` or `fit` if all are, or `undecided`."""
        if self.simplest:
            return Status(self.simplest.status)
        statuses = {rung.status for rung in self.rungs}
        is_alike = statuses in ({Status.INFEASIBLE}, {Status.FIT})
        return Status(statuses.pop()) if is_alike else Status.UNDECIDED

    @property
    def report(self) -> dict[str, Any]:
        """Return the figures of `scan --json`."""
        rungs = [{"name": r.name, "status": r.status, **_figures(r)} for r in self.rungs]
        simplest = self.simplest and self.simplest.name
        return {"status": self.status, "simplest": simplest, "rungs": rungs}

    def __str__(self) -> str:
        figures = [_figures(rung) for rung in self.rungs]
        keys = [key for key in _COLUMNS if any(each.get(key) for each in figures)]
        names = (key.removesuffix("_operators").replace("_", " ") for key in keys)
        table = [["basis", *names, "status"]]
        for rung, each in zip(self.rungs, figures, strict=True):
            table.append([rung.name, *(_cell(each.get(key)) for key in keys), rung.status])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:-1], widths[1:]), row[-1]])
            for row in table
        ]
        lines += [f"{rung.name}: {rung.refusal}" for rung in self.rungs if rung.refusal]
        return "\n".join([*lines, "", self._verdict()])

    def _verdict(self) -> str:
        if self.simplest:
            return f"simplest {self.status} rung: {self.simplest.name}"
        claims = (answer_of(rung.solution).claim for rung in self.rungs if rung.solution)
        wanted = _NONE_FOUND.get(next(claims, ClaimKind.PARENT), "a parent term on this patch")
        if self.status is Status.FIT:
            return f"each rung has its best fit, and none is {wanted}"
        which = "that was solved" if any(rung.refusal for rung in self.rungs) else "of this ladder"
        return f"no rung {which} gave {wanted}"


@dataclass(frozen=True, eq=False, repr=False)
class ProposedSolution(Solution):
    """A ProposedSolution is the Solution for a bare state, with the choices that led to it.

    Attributes:
        assumed: A sentence on each choice that was made for the user.
        ladder: The growing bases that were tried.
    """

    assumed: tuple[str, ...]
    ladder: Scan
    _routine: tuple[str, ...] = ()  # the choices that cannot make the answer another state's

    @cached_property
    def report(self) -> Report:
        """Return the figures of `solve --json`, with `assumed` and `rungs`."""
        choices = Report(assumed=list(self.assumed), rungs=self.ladder.report["rungs"])
        return super().report | choices

    def text(self, verbose: bool = False) -> str:
        """Return the text of a Solution, and what was assumed of the tensors.

        Args:
            verbose: Whether to add the solver's figures, its choices and the ladder.

        Example:
            >>> "assumed: The patch" in sp.solve(sp.load_problem("ghz").network).text(verbose=True)
            True
        """
        shown = (line for line in self.assumed if verbose or line not in self._routine)
        ladder = ["", str(self.ladder)] if verbose and self.ladder.rungs else []
        return "\n".join([super().text(verbose), *(f"assumed: {line}" for line in shown), *ladder])


def _figures(rung: Rung) -> dict[str, Any]:
    if rung.solution is None:
        return {"advice": rung.refusal}
    return {**answer_of(rung.solution).figures(), "advice": rung.solution.advice}


def _cell(value: float | None) -> str:
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
