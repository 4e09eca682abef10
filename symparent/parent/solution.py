"""The answer to a problem."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symparent.errors import InfeasibleError, UndecidedError
from symparent.hamiltonians.certificate import Certificate
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.hamiltonians.look import LatticeLook
from symparent.hamiltonians.named import named_sum
from symparent.hamiltonians.terms import WEAKEST_FIRST
from symparent.hamiltonians.text import projector_entries, whole_formula
from symparent.parent.ground_space import LatticeReport
from symparent.parent.patch_result import PatchResult, Report
from symparent.parent.summary import solution_text
from symparent.problems.problem import Problem
from symparent.runtime.files import PathLike

_WORST_FIRST = ("infeasible", "undecided", *WEAKEST_FIRST)
_OVER_PATCHES: dict[str, Any] = {
    **dict.fromkeys(("image_dimension", "complement_dimension", "operators"), sum),
    **dict.fromkeys(("independent_operators", "null_space", "terms"), sum),
    **dict.fromkeys(("cost", "kernel_dimension"), sum),
    **dict.fromkeys(("residual", "greatest_eigenvalue", "error", "distance", "angle"), max),
    **dict.fromkeys(("margin", "least_eigenvalue"), min),
}


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A Solution is what `find_parent` returns. It speaks of its patches and bases only."""

    problem: Problem
    _patches: tuple[PatchResult, ...]
    _note: str = ""
    _lattice: LatticeReport | None = None
    _family: Report | None = None  # where a formula is valid
    _look: LatticeLook | None = None
    _look_text: str = ""

    @property
    def status(self) -> str:
        """Return the verdict, such as `exact`, `infeasible`, `undecided`, `fit` or `eigenstate`."""
        return min((result.status for result in self._patches), key=_WORST_FIRST.index)

    @property
    def advice(self) -> str:
        """Return what to try next, or to know about the result; often empty."""
        several = len(self._patches) > 1
        lines = [
            f"patch {k}: {result.advice}" if several else result.advice
            for k, result in enumerate(self._patches)
            if result.advice
        ]
        return "\n".join(filter(None, [*lines, self._note]))

    @cached_property
    def report(self) -> Report:
        """Return the figures of `solve --json`, in which `patches` has each patch's own."""
        report = self._figures | Report(
            formula=None, on_lattice=self._look.table if self._look else None
        )
        if self.status not in ("infeasible", "undecided"):
            report["formula"] = whole_formula(self.hamiltonian)
            if formulas := self.hamiltonian.formulas:
                from symparent.hamiltonians.parametric import formula_couplings

                report["couplings"] = formula_couplings(formulas, self.problem)
            elif named := named_sum(self.hamiltonian):
                report["couplings"] = {c.name: complex(c.value).real for c in named.couplings}
            if self._patches[0].report["path"] == "projectors":
                report["projectors"] = projector_entries(self.hamiltonian)
        return report

    @cached_property
    def _figures(self) -> Report:
        """Return the part of the report that does not follow from the terms, which files keep."""
        reports = [result.report for result in self._patches]
        whole: Any = {"status": self.status} | ({"lattice": self._lattice} if self._lattice else {})
        if self.problem.parameters:
            whole |= {"parameters": dict(self.problem.parameters), **(self._family or {})}
        if len(reports) == 1:
            return whole | reports[0]
        for key, combine in _OVER_PATCHES.items():
            values = [report.get(key, 0.0 if key == "error" else None) for report in reports]
            if any(key in report for report in reports):
                whole[key] = None if None in values else combine(values)
        each = [{"status": result.status, **result.report} for result in self._patches]
        whole["patches"] = each
        return whole

    @property
    def margin(self) -> float | None:
        """Return the least eigenvalue of h on the complement over the mean one, or None."""
        return self._figures["margin"]

    @property
    def residual(self) -> float | None:
        """Return the largest entry of h on an orthonormal basis of the image, over that mean."""
        return self._figures["residual"]

    @property
    def history(self) -> tuple[float, ...]:
        """Return the cost at each step of the method `gradient`, patch after patch."""
        return tuple(cost for result in self._patches for cost in result.history)

    @cached_property
    def hamiltonian(self) -> ParentHamiltonian:
        """Return h. If the status is `infeasible` or `undecided`, raise an error with advice."""
        if self.status == "infeasible":
            is_lattice = self._figures.get("path") == "eigenstate"
            wanted = "Hamiltonian with this eigenstate" if is_lattice else "parent term"
            raise InfeasibleError(f"this patch and basis have no {wanted}: {self.advice}")
        if self.status == "undecided":
            raise UndecidedError(f"undecided: {self.advice}")
        terms = tuple(term for result in self._patches for term in result.terms)
        return ParentHamiltonian(self.problem, terms, self.status, self._figures)

    @property
    def certificate(self) -> Certificate | None:
        """Return the evidence for the status `infeasible`."""
        for k, result in enumerate(self._patches):
            if result.vectors is not None:
                bound = result.report["margin_bound"]
                return Certificate(self.problem, k, result.vectors, bound, self._figures)
        return None

    def save(self, path: PathLike) -> None:
        """Write the Hamiltonian, or the certificate that there is none."""
        (self.certificate or self.hamiltonian).save(path)

    def __str__(self) -> str:
        formula = "" if self.status in ("infeasible", "undecided") else str(self.hamiltonian)
        text = solution_text(self.problem, self._figures, self.advice, formula)
        return f"{text}\n\n{self._look_text}" if self._look_text else text

    def __repr__(self) -> str:
        return f"<Solution {self.problem.name!r}: {self.status}>"


def undecided(solution: Solution, reason: str) -> Solution:
    """Return the solution without its refutations, which did not cover all that was asked."""

    def open_again(result: PatchResult) -> PatchResult:
        report = result.report.copy()
        report.pop("margin_bound", None)
        return PatchResult("undecided", report) if result.status == "infeasible" else result

    return Solution(solution.problem, tuple(map(open_again, solution._patches)), reason)


def patch_results(solution: Solution) -> tuple[PatchResult, ...]:
    """Return the details behind a solution, for the package's own plots and tables."""
    return solution._patches
