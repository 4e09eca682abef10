"""The JSON view of a solution."""

from __future__ import annotations

from typing import Any

from symparent.hamiltonians.status import Status
from symparent.solvers.outcome import Figures


class Report(Figures, total=False):
    """A Report is a dictionary of a solution's figures, with the keys of `solve --json`."""

    status: Status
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
    sums: list[dict[str, Any]] | None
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
    lattice: dict[str, Any]
    on_lattice: dict[str, Any] | None
    ends: dict[str, list[dict[str, Any]]] | None
    on_chain: dict[str, int | None]
    tower: str
    spacing: float
    patches: list[Report]
    assumed: list[str]
    rungs: list[dict[str, Any]]
