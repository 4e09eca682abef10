"""The gap and the degeneracy along a family, with one diagonalisation for each value."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from symparent.diagonalisation.checkpoint import Store
from symparent.diagonalisation.cluster import OpenCluster
from symparent.diagonalisation.symmetries import NotHermitianError
from symparent.errors import InputError, LimitError, SymparentError, UndecidedError, located
from symparent.formulas.parameters import PoleError, changed
from symparent.geometry.torus import Torus
from symparent.operators.numbers import parse_number
from symparent.problems.problem import Problem
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.runtime.display import ShownAsText
from symparent.runtime.jobs import run_jobs
from symparent.runtime.progress import meter
from symparent.verification.result import Verification, energy_text
from symparent.verification.subject import Source, subject_of, tested
from symparent.verification.suggest import quick_torus
from symparent.verification.verify import VerifyOptions, cluster_of, verify_on

MAX_POINTS = 10_000


@dataclass(frozen=True)
class FamilyPoint:
    """A FamilyPoint is the `result` at one `value`, or else the `error` that prevented it.

    `status` is "verified", "failed", "undecided", or "pole" where the family has no member.
    """

    value: float
    result: Verification | None
    error: str = ""
    status: str = "verified"

    def to_dict(self) -> dict[str, Any]:
        """Return one of the `points` of `symparent verify --vary --json`."""
        head = {"value": self.value, "status": self.status}
        if self.result is None:
            return {**head, "degeneracy": None, "gap": None, "error": self.error}
        figures = ("degeneracy", "gap", "ground_energy", "levels", "overlap")
        verdict = ("verified", "failures", "undecided")
        return {**head, **{key: getattr(self.result, key) for key in (*figures, *verdict)}}

    def __str__(self) -> str:
        found = self.result
        if found is None:
            word = "skipped" if self.status == "pole" else self.status.upper()
            return f"{self.value:>12.6g}  {word}: {self.error}"
        columns = [
            f"{self.value:>12.6g}",
            f"{found.degeneracy or 'undecided':>10}",
            f"{found.gap_text:>12}",
            f"{energy_text(found.ground_energy):>13}",
            *(f"FAILED: {failure}" for failure in found.failures),
            *(f"UNDECIDED: {doubt}" for doubt in found.undecided),
        ]
        return "  ".join(columns)


@dataclass(frozen=True)
class Variation(ShownAsText):
    """A Variation holds the `points` at which one `parameter` was tested, on one `cluster`."""

    parameter: str
    cluster: str
    points: tuple[FamilyPoint, ...]

    @property
    def verified(self) -> bool:
        """Return whether every point but the poles passed."""
        return all(point.status in ("verified", "pole") for point in self.points)

    @property
    def has_failed(self) -> bool:
        """Return whether some point failed, and was not just undecided."""
        return any(point.status == "failed" for point in self.points)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `symparent verify --vary --json` prints."""
        head = {"verified": self.verified, "parameter": self.parameter, "cluster": self.cluster}
        return {**head, "points": [point.to_dict() for point in self.points]}

    def __str__(self) -> str:
        lines = [self.cluster, f"{self.parameter:>12}  degeneracy           gap  ground energy"]
        return "\n".join([*lines, *map(str, self.points)])


@dataclass(frozen=True)
class _Job:
    source: ParentHamiltonian | Problem
    value: float
    values: Mapping[str, Any]
    term: tuple[bool, str | None, str | None]
    cluster: tuple
    options: VerifyOptions


def vary(
    hamiltonian: Source,
    parameter: str,
    values: Iterable[Any],
    torus: Torus | int | str | Sequence[Sequence[int]] | None = None,
    *,
    parameters: Mapping[Any, Any] | None = None,
    sites: int | None = None,
    open: int | str | None = None,
    levels: int | None = None,
    projector: bool = False,
    term: str | None = None,
    expect: str | None = None,
    expect_degeneracy: int | None = None,
    symmetries: bool = True,
    allow_wrap: bool = False,
    executor: Executor | None = None,
    on: str | None = None,
    closure: str | None = None,
) -> Variation:
    """Verify a family at each value of one parameter. Only a value at a pole is skipped.

    Args:
        hamiltonian: A Hamiltonian or a Solution in formulas or, with `projector` or `term`, a
            Problem.
        parameter: The name of the parameter.
        values: Its values, as numbers or as text such as "1/3".
        torus: The cluster, as for `verify`. By default it is one that is quick.
        parameters: Values for the other parameters.
        executor: A `concurrent.futures` executor that runs the points.
        sites, open, levels, projector, term, on, expect, expect_degeneracy, symmetries, allow_wrap:
            As for `verify`.
        closure: For a ring of fermions, as for `verify`.

    Example:
        >>> family = sp.solve("wolf", symbolic=True).hamiltonian
        >>> [p.result.degeneracy for p in sp.vary(family, "g", [-1, 0, "1/2"], 6).points]
        [1, 2, 1]
    """
    source = tested(hamiltonian, projector, term)
    subject, listed = subject_of(source, projector, term, on), list(values)
    problem = subject.problem
    with located(source=problem.source, key="vary"):
        if isinstance(source, ParentHamiltonian) and not source.formulas:
            raise InputError("needs a Hamiltonian in formulas; solve again with --symbolic")
        if not 0 < len(listed) <= MAX_POINTS:
            raise LimitError(f"give between 1 and {MAX_POINTS:,} values")
        others = changed(problem.parameters, parameters)
        points = [changed(others, {parameter: value}) for value in listed]
        numbers = [parse_number(point[str(parameter)]) for point in points]
        if any(number.imag for number in numbers):
            raise InputError("give real values")
    if torus is None and sites is None and open is None:
        torus = quick_torus(problem, subject.shapes, min(len(points), 8))
    cluster = cluster_of(subject, torus, sites, open, allow_wrap, closure)
    ring = None if isinstance(cluster, OpenCluster) else cluster.torus
    where = ring, None, open, allow_wrap, closure
    options = VerifyOptions(levels, expect_degeneracy, symmetries, allow_wrap, expect, False)
    jobs = [
        _Job(source, number.real, point, (projector, term, on), where, options)
        for number, point in zip(numbers, points, strict=True)
    ]
    results: dict[int, FamilyPoint] = {}
    with meter(f"along {parameter}") as report:
        for k, result in run_jobs(_at_point, jobs, executor):
            results[k] = result
            report(len(results) / len(jobs), f"{len(results)} of {len(jobs)} points")
    found = [results[k] for k in range(len(jobs))]
    if (first := next((point.result for point in found if point.result), None)) is None:
        doubts = [point.error for point in found if point.status == "undecided"]
        raise UndecidedError(doubts[0]) if doubts else InputError(found[0].error)
    return Variation(str(parameter), first.cluster, tuple(found))


def _at_point(job: _Job) -> FamilyPoint:
    try:
        source = (
            job.source.problem
            if any(job.term) and not isinstance(job.source, Problem)
            else job.source
        )
        subject = subject_of(source.at(job.values), *job.term)
        with Store(False) as store:
            result = verify_on(subject, cluster_of(subject, *job.cluster), job.options, None, store)
    except LimitError:
        raise
    except SymparentError as error:
        message = getattr(error, "message", str(error)).splitlines()[0]
        return FamilyPoint(job.value, None, message, _status_of(error))
    status = "failed" if result.failures else "undecided" if result.undecided else "verified"
    return FamilyPoint(job.value, result, status=status)


def _status_of(error: SymparentError) -> str:
    if isinstance(error, PoleError):
        return "pole"
    return "failed" if isinstance(error, NotHermitianError) else "undecided"
