"""A Hamiltonian that the user wrote, with what was found of it."""

from __future__ import annotations

from dataclasses import dataclass

from symparent.errors import UndecidedError
from symparent.hamiltonians.terms import per_cell
from symparent.notation.numbers import format_number
from symparent.notation.roots import closed_form
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.runtime.files import PathLike


@dataclass(frozen=True, eq=False, repr=False)
class GivenHamiltonian(ParentHamiltonian):
    """The terms are as they were typed, and the status is that of `regrouped`, if there is one.

    That has the same lattice sum but for a constant, in terms that are zero on the image and
    nowhere negative. `doubt` says why there is none.
    """

    regrouped: ParentHamiltonian | None = None
    doubt: str = ""

    @property
    def label(self) -> str:
        if self.regrouped is None:
            return super().label
        return f"{self.regrouped.label}, up to a constant and the grouping of its terms"

    @property
    def changes(self) -> str:
        """Return how the regrouped Hamiltonian differs from the typed one, or nothing."""
        regrouped, words = self.frustration_free(), []
        before, after = (per_cell(h).terms.get((), 0).real for h in (self, regrouped))
        if abs(after - before) > 1e-11 * max(abs(before), abs(after)):
            shift = format_number(closed_form(after - before, self.precision.fraction))
            words.append(
                f"The constant {shift} per cell is added, which gives the state the energy 0."
            )
        patches = regrouped.problem.patches
        if [patch.sites for patch in patches] != [patch.sites for patch in self.problem.patches]:
            words.append(f"The terms are regrouped on {len(patches[0].sites)} sites.")
        return " ".join(words)

    def frustration_free(self) -> ParentHamiltonian:
        """Return the regrouped Hamiltonian, or raise with the reason why there is none."""
        if self.regrouped is None:
            raise UndecidedError(self.doubt)
        return self.regrouped

    def save(self, path: PathLike) -> None:
        self.frustration_free().save(path)
