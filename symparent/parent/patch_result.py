"""The result for one patch."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from symparent.geometry.orbits import group_name
from symparent.hamiltonians.terms import Term
from symparent.networks.image import Image
from symparent.parent.ground_space import LatticeReport
from symparent.solvers.outcome import Figures
from symparent.symmetry.group import Symmetries


class BlockSpectrum(NamedTuple):
    """The eigenvalues of h on the complement in one block of a `sector`.

    `spin` is its total spin, with SU(2).
    """

    sector: str
    spin: Fraction | None
    multiplicity: int
    eigenvalues: np.ndarray


class Report(Figures, total=False):
    """A Report is a dictionary of a solution's figures, with the keys of `solve --json`."""

    status: str
    image_dimension: int
    complement_dimension: int
    singular_value_gap: list[float]
    symmetries: list[str]
    point_group: str
    on_site_group: str
    path: str
    operators: int
    terms: int
    residual: float | None
    margin: float | None
    least_eigenvalue: float
    greatest_eigenvalue: float
    kernel_dimension: int | None
    error: float
    formula: str | None
    couplings: dict[str, float] | dict[str, str]
    parameters: dict[str, str]
    valid: str
    validity: dict[str, Any]
    state: str
    energy: float
    variance: float | None
    variances: list[float]
    variance_on: str
    fits: list[dict[str, Any]]
    projectors: list[dict[str, Any]]
    lattice: LatticeReport
    on_lattice: dict[str, Any] | None
    patches: list[Report]
    assumed: list[str]
    rungs: list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class PatchResult:
    """The verdict on one patch. `vectors` is the certificate, if there is one."""

    status: str
    report: Report
    terms: tuple[Term, ...] = ()
    vectors: sparse.csc_matrix | None = None
    advice: str = ""
    history: tuple[float, ...] = ()
    spectrum: list[BlockSpectrum] = field(default_factory=list)
    weakest: float = 1.0


def first_report(image: Image, symmetries: Symmetries, path: str, operators: int) -> Report:
    """Return what is known before anything is solved."""
    report = Report(
        image_dimension=image.dimension,
        complement_dimension=image.size - image.dimension,
        singular_value_gap=list(image.gap),
        symmetries=list(symmetries.names),
        point_group=group_name(symmetries.group),
        path=path,
        operators=operators,
        independent_operators=None,
        null_space=None,
        residual=None,
        margin=None,
        terms=0,
    )
    if found := symmetries.on_site.found:
        report["on_site_group"] = found.name
    return report
