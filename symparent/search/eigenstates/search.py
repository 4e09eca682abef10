"""The search for the Hamiltonians that have the state as an eigenstate, or nearly so."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from symparent.assess.assess import assess, why_undecided
from symparent.assess.claims import Eigenstate, LatticeClaim, LeastVariance, NoClaim, NoEigenstate
from symparent.assess.finding import Finding
from symparent.errors import UndecidedError, located
from symparent.hamiltonians.status import Status
from symparent.problems.problem import refuse_open
from symparent.reports.eigenstate_answer import EigenstateAnswer
from symparent.search.eigenstates.choice import (
    Target,
    first_choice,
    nearest,
    plain_answer,
    random_sum,
)
from symparent.search.eigenstates.fits import best_fit, good_fits, within_tolerance
from symparent.search.eigenstates.generators import generators
from symparent.search.eigenstates.open_chain import open_answer
from symparent.search.eigenstates.space import Eigenspace, EigenstateEquations
from symparent.search.eigenstates.sums import LatticeSums
from symparent.search.eigenstates.tables import NOISE, energy_per_cell, solutions_table
from symparent.search.search import Search
from symparent.search.target import target_of
from symparent.search.workspace import Workspace

_REDUCED = "The tensors are block triangular, and on a ring only their diagonal blocks count."


@dataclass(frozen=True)
class EigenstateSums(Search):
    """Of all the sums that it finds, it saves the one nearest to `closest_to`, if that is given."""

    closest_to: str | None = None
    tower: str | None = None
    needs_image = False

    def run(self, workspace: Workspace) -> EigenstateAnswer:
        problem, sums = workspace.problem, LatticeSums.of(workspace)
        target = None if self.closest_to is None else target_of(problem, self.closest_to)
        try:
            with located(source=problem.source):
                if self.tower:
                    from symparent.search.eigenstates.towers import tower_answer

                    refuse_open(problem, "--tower")
                    return tower_answer(workspace, sums, target, self.tower.strip())
                if problem.boundary:
                    return open_answer(workspace, sums, target)
                return _Steps(workspace, EigenstateEquations(sums), target).answer()
        except (UndecidedError, np.linalg.LinAlgError) as error:
            return plain_answer(sums, assess(NoClaim(why_undecided(error)), workspace))


@dataclass(frozen=True, eq=False)
class _Steps:
    workspace: Workspace
    equations: EigenstateEquations
    target: Target

    def answer(self) -> EigenstateAnswer:
        space = self.equations.eigenspace()
        # With a tolerance, what is exact to rounding may be so for the noise alone.
        if space.points.size and space.points.shape[1] >= within_tolerance(self.equations):
            return self._exact(space)
        return self._refuted(space) if self.equations.is_exact else self._fitted()

    def plain(self, finding: Finding) -> EigenstateAnswer:
        answer = plain_answer(self.equations.sums, finding)
        return answer.noting(_REDUCED if self.equations.state.is_reduced else "")

    def _assessed(
        self, kind: type[LatticeClaim], coefficients: np.ndarray, energies: np.ndarray
    ) -> EigenstateAnswer:
        sums = self.equations.sums
        energy = energy_per_cell(sums, coefficients, energies)
        claim = kind(sums.terms(coefficients), energy, self.equations.state)
        if not (finding := assess(claim, self.workspace)).status.has_terms:
            raise UndecidedError(finding.reason)
        return replace(self.plain(finding), energy=energy)

    def _exact(self, space: Eigenspace) -> EigenstateAnswer:
        equations, sums = self.equations, self.equations.sums
        local = equations.annihilators
        found = generators(sums, space.points, local.points if local else None, NOISE)
        chosen, distance, remark = nearest(
            sums, self.target, space.points, first_choice(sums, found)
        )
        self._assessed(Eigenstate, random_sum(sums, found), space.energies)
        has_fits = not equations.is_exact and equations.spectrum
        return replace(
            self._assessed(Eigenstate, chosen, space.energies),
            solutions=solutions_table(sums, found, space.energies)
            | {"complete": space.is_complete},
            fits=good_fits(equations, len(found))[1] if has_fits else None,
            distance=distance,
            remark=remark,
        )

    def _refuted(self, space: Eigenspace) -> EigenstateAnswer:
        spectrum = self.equations.spectrum if space.is_complete else None
        claim = NoEigenstate(self.equations.state, float(spectrum.roots[0]) if spectrum else None)
        answer = self.plain(assess(claim, self.workspace))
        if answer.status is not Status.INFEASIBLE:
            return answer
        solutions = solutions_table(self.equations.sums, [], space.energies) | {"complete": True}
        return replace(answer, solutions=solutions, remark="try longer or further operators")

    def _fitted(self) -> EigenstateAnswer:
        if (spectrum := self.equations.spectrum) is None:
            raise UndecidedError(
                "only the constant is exact, and no torus is small enough for a fit"
            )
        found, fits = good_fits(self.equations, 0)
        count = within_tolerance(self.equations)
        solutions = {"parameters": count, "lattice_parameters": count, "complete": False}
        best, choice = best_fit(self.equations.sums, spectrum, found)
        best, distance, remark = nearest(
            self.equations.sums, self.target, spectrum.axes[:, : len(found)], best
        )
        return replace(
            self._assessed(LeastVariance, best, spectrum.energies),
            solutions=solutions | {"generators": fits.tables},
            fits=fits,
            distance=distance,
            remark=remark or choice,
        )
