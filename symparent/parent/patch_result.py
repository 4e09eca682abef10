"""The result for one patch."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from symparent.hamiltonians.terms import Term
from symparent.solvers.outcome import Figures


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
    path: str
    operators: int
    terms: int
    residual: float | None
    margin: float | None
    least_eigenvalue: float
    greatest_eigenvalue: float
    kernel_dimension: int | None
    error: float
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
