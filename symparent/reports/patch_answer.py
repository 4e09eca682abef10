"""The answer of a search for a term on each patch."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from symparent.assess.finding import Finding
from symparent.assess.ground_space import ZeroModes
from symparent.assess.standing import Standing
from symparent.geometry.orbits import group_name
from symparent.hamiltonians.status import Status, weakest
from symparent.hamiltonians.terms import Hamiltonian, Term
from symparent.networks.image import Image
from symparent.reports.answer import Answer
from symparent.reports.certificate import Certificate
from symparent.reports.report import Report
from symparent.reports.summary import figure_lines, verdict_paragraphs
from symparent.reports.text import projector_entries
from symparent.solvers.outcome import Figures
from symparent.symmetry.group import Symmetries

_OVER_PATCHES: dict[str, Any] = {
    **dict.fromkeys(("image_dimension", "complement_dimension", "operators"), sum),
    **dict.fromkeys(("independent_operators", "null_space", "terms"), sum),
    **dict.fromkeys(("cost", "kernel_dimension"), sum),
    **dict.fromkeys(("residual", "greatest_eigenvalue", "error", "distance", "angle"), max),
    **dict.fromkeys(("margin", "least_eigenvalue"), min),
}


class BlockSpectrum(NamedTuple):
    """The eigenvalues of h on the complement in one block of a `sector`.

    `spin` is its total spin, with SU(2).
    """

    sector: str
    spin: Fraction | None
    multiplicity: int
    eigenvalues: np.ndarray


@dataclass(frozen=True)
class Setting:
    """What is known of a patch before anything is solved. The attributes are keys of the report.

    `path` names the search for the reader, and nothing depends on it.
    """

    image_dimension: int
    complement_dimension: int
    singular_value_gap: list[float]
    symmetries: list[str]
    point_group: str
    on_site_group: str | None
    path: str
    operators: int

    @classmethod
    def of(cls, image: Image, symmetries: Symmetries, path: str, operators: int) -> Setting:
        found = symmetries.on_site.found
        return cls(
            image_dimension=image.dimension,
            complement_dimension=image.size - image.dimension,
            singular_value_gap=list(image.gap),
            symmetries=list(symmetries.names),
            point_group=group_name(symmetries.group),
            on_site_group=found.name if found else None,
            path=path,
            operators=operators,
        )


@dataclass(frozen=True, eq=False)
class PatchResult:
    """The `finding` on one patch, with the solver's `figures` and a `remark` of the search.

    `history` is the cost at each step of a descent, and `weakest` the least constraint on h.
    """

    finding: Finding
    setting: Setting
    figures: Figures = field(default_factory=lambda: Figures())
    remark: str = ""
    history: tuple[float, ...] = ()
    spectrum: list[BlockSpectrum] = field(default_factory=list)
    weakest: float = 1.0

    @property
    def status(self) -> Status:
        return self.finding.status

    @property
    def advice(self) -> str:
        return self.finding.reason if self.status is Status.UNDECIDED else self.remark

    def report(self) -> Report:
        finding = self.finding
        known: Any = {key: x for key, x in asdict(self.setting).items() if x is not None}
        report = Report(independent_operators=None, null_space=None, residual=None, margin=None)
        report = report | known | self.figures | Report(terms=len(finding.terms))
        if self.status is not Status.INFEASIBLE:
            report.pop("margin_bound", None)
        if levels := finding.levels:
            report |= Report(residual=levels.residual, margin=levels.margin)
            report |= Report(least_eigenvalue=levels.least, greatest_eigenvalue=levels.greatest)
            if self.status is Status.SEMIDEFINITE:
                report["kernel_dimension"] = levels.kernel
        if finding.error is not None:
            report["error"] = finding.error
        return report


@dataclass(frozen=True, eq=False, kw_only=True)
class PatchAnswer(Answer):
    """The result on each of the problem's `patches`.

    `zero_modes` compares those of semidefinite terms with the canonical ones, and `validity` has
    the keys that say where formulas hold. Terms `in_projectors` are listed as such.
    """

    patches: tuple[PatchResult, ...]
    zero_modes: ZeroModes | None = None
    validity: dict[str, Any] | None = None
    in_projectors: bool = False

    @property
    def standing(self) -> Standing:
        status = weakest(result.status for result in self.patches)
        return Standing(status, self.zero_modes, self.validity)

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(term for result in self.patches for term in result.finding.terms)

    @property
    def advice(self) -> str:
        lines = [f"patch {k}: {r.advice}" for k, r in enumerate(self.patches) if r.advice]
        if len({result.advice for result in self.patches}) == 1:
            lines = list(filter(None, [self.patches[0].advice]))
        if self.status is Status.SEMIDEFINITE and self.zero_modes:
            lines.append(str(self.zero_modes))
        return "\n".join([*lines, *self.notes])

    @property
    def is_success(self) -> bool:
        return self.status.is_parent or bool(self.zero_modes and self.zero_modes.same_ground_space)

    def figures(self) -> Report:
        reports = [result.report() for result in self.patches]
        whole: Any = self.head() | (self.validity or {})
        if self.zero_modes:
            whole["lattice"] = asdict(self.zero_modes)
        if len(reports) == 1:
            return whole | reports[0]
        for key, combine in _OVER_PATCHES.items():
            values = [report.get(key, 0.0 if key == "error" else None) for report in reports]
            if any(key in report for report in reports):
                whole[key] = None if None in values else combine(values)
        pairs = zip(self.patches, reports, strict=True)
        return whole | {"patches": [{"status": result.status, **keys} for result, keys in pairs]}

    def paragraphs(self) -> list[str]:
        return verdict_paragraphs(self.problem, self.figures(), self.advice)

    def figure_lines(self) -> list[str]:
        return figure_lines(self.problem, self.figures())

    def certificate(self) -> Certificate | None:
        for k, result in enumerate(self.patches):
            if (vectors := result.finding.certificate) is not None:
                bound = result.figures["margin_bound"]
                return Certificate(self.problem, k, vectors, bound, self.figures())
        return None

    def keys_of(self, hamiltonian: Hamiltonian) -> Report:
        return Report(projectors=projector_entries(hamiltonian)) if self.in_projectors else Report()
