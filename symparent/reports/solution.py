"""The answer to a problem, as the user gets it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from symparent.errors import InfeasibleError, UndecidedError
from symparent.hamiltonians.ends import end_tables
from symparent.hamiltonians.status import Status
from symparent.problems.problem import Problem
from symparent.reports.answer import Answer
from symparent.reports.certificate import Certificate
from symparent.reports.hamiltonian import ParentHamiltonian, with_standing
from symparent.reports.html import hamiltonian_html
from symparent.reports.look import NO_LOOK, LatticeLook
from symparent.reports.named import named_sum
from symparent.reports.patch_answer import PatchAnswer
from symparent.reports.report import Report
from symparent.reports.text import hamiltonian_text, sum_tables, whole_formula
from symparent.runtime.display import ShownAsText, preformatted
from symparent.runtime.files import PathLike

Looker = Callable[[ParentHamiltonian], LatticeLook | None]


@dataclass(frozen=True, eq=False, repr=False)
class Solution(ShownAsText):
    """A Solution is what `solve` returns. Its status speaks of its patches and bases only."""

    _answer: Answer
    _looker: Looker  # it is called when the report or the text is first asked for

    @property
    def problem(self) -> Problem:
        """Return the problem that was solved."""
        return self._answer.problem

    @property
    def status(self) -> Status:
        """Return the verdict, such as `exact`, `infeasible`, `undecided`, `fit` or `eigenstate`."""
        return self._answer.status

    @property
    def advice(self) -> str:
        """Return what to try next, or to know about the result; often empty."""
        return self._answer.advice

    @cached_property
    def report(self) -> Report:
        """Return the figures of `solve --json`, in which `patches` has each patch's own."""
        report = self._answer.figures() | Report(formula=None, sums=None, on_lattice=None)
        if self.problem.boundary:
            report["ends"] = end_tables(self._answer.ends) if self._answer.ends else None
        if not self.status.has_terms:
            return report
        hamiltonian = self.hamiltonian
        report["formula"] = whole_formula(hamiltonian)
        if report["formula"] is not None:
            report["sums"] = sum_tables(hamiltonian)
        if hamiltonian.formulas:
            from symparent.reports.couplings import formula_couplings

            couplings = formula_couplings(hamiltonian.formulas, self.problem)
            report["couplings"] = {name: str(value) for name, value in couplings.items()}
        elif named := named_sum(hamiltonian):
            report["couplings"] = {c.name: complex(c.value).real for c in named.couplings}
        if self._look:
            report["on_lattice"] = self._look.table
        return report | self._answer.keys_of(hamiltonian)

    @cached_property
    def _look(self) -> LatticeLook | None:
        return self._looker(self.hamiltonian) if self._has_look else None

    @property
    def _has_look(self) -> bool:
        """An open chain's answer counts its own ground states."""
        return self.status.is_frustration_free and not self.problem.boundary

    @property
    def margin(self) -> float | None:
        """Return the least eigenvalue of h on the complement over the mean one, or None."""
        return self._answer.figures()["margin"]

    @property
    def residual(self) -> float | None:
        """Return the largest entry of h on an orthonormal basis of the image, over that mean."""
        return self._answer.figures()["residual"]

    @property
    def history(self) -> tuple[float, ...]:
        """Return the cost at each step of the method `gradient`, patch after patch."""
        patches = self._answer.patches if isinstance(self._answer, PatchAnswer) else ()
        return tuple(cost for result in patches for cost in result.history)

    @cached_property
    def hamiltonian(self) -> ParentHamiltonian:
        """Return h. If the status is `infeasible` or `undecided`, raise an error with advice."""
        answer = self._answer
        if self.status is Status.INFEASIBLE:
            is_lattice = answer.claim.is_of_the_lattice
            wanted = "Hamiltonian with this eigenstate" if is_lattice else "parent term"
            raise InfeasibleError(f"this patch and basis have no {wanted}: {self.advice}")
        if self.status is Status.UNDECIDED:
            raise UndecidedError(f"undecided: {self.advice}")
        return hamiltonian_of(answer)

    @property
    def certificate(self) -> Certificate | None:
        """Return the evidence for the status `infeasible`."""
        return self._answer.certificate()

    def save(self, path: PathLike) -> None:
        """Write the Hamiltonian, or the certificate that there is none."""
        (self.certificate or self.hamiltonian).save(path)

    def text(self, verbose: bool = False) -> str:
        """Return the Hamiltonian and the verdict, as `solve` prints them.

        Args:
            verbose: Whether to add the solver's figures.

        Example:
            >>> "eigenvalues" in sp.solve("aklt").text(verbose=True)
            True
        """
        formula = [hamiltonian_text(self.hamiltonian, ""), ""] if self.status.has_terms else []
        look = [str(self._look or NO_LOOK)] if self._has_look else []
        figures = ["", *self._answer.figure_lines()] if verbose else []
        verdict, *listings = self._answer.paragraphs()
        lines = [*formula, verdict, *look, *(f"\n{listing}" for listing in listings), *figures]
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        if not self.status.has_terms:
            return super()._repr_html_()
        rest = self.text().removeprefix(hamiltonian_text(self.hamiltonian, "")).strip()
        return hamiltonian_html(self.hamiltonian, "") + preformatted(rest)

    def __repr__(self) -> str:
        return f"<Solution {self.problem.name!r}: {self.status}>"


def hamiltonian_of(answer: Answer) -> ParentHamiltonian:
    """Return the terms of an answer, with what its checks have established."""
    zero_modes = answer.standing.zero_modes
    region = zero_modes.region if zero_modes and zero_modes.same_ground_space else None
    values = answer.problem.parameters
    hamiltonian = ParentHamiltonian(
        answer.problem,
        answer.terms,
        answer.claim,
        answer.figures(),
        region,
        values,
        ends=answer.ends,
        tower=answer.tower,
    )
    return with_standing(hamiltonian, answer.standing)


def answer_of(solution: Solution) -> Answer:
    """Return the details behind a solution, for the package's own plots and tables."""
    return solution._answer
