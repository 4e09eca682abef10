"""The gap and the degeneracy along a family, with one diagonalisation for each value."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from symparent.diagonalisation.checkpoint import Store
from symparent.diagonalisation.cluster import OpenCluster
from symparent.errors import InputError, LimitError, SymparentError, located
from symparent.formulas.parameters import changed
from symparent.geometry.torus import Torus
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.operators.numbers import parse_number
from symparent.problems.problem import Problem
from symparent.runtime.jobs import run_jobs
from symparent.runtime.progress import meter
from symparent.verification.result import Verification, energy_text
from symparent.verification.subject import subject_of
from symparent.verification.suggest import quick_torus
from symparent.verification.verify import VerifyOptions, cluster_of, verify_on

MAX_POINTS = 10_000


@dataclass(frozen=True)
class FamilyPoint:
    """A FamilyPoint is the `result` at one `value`, or else the `error` that prevented it."""

    value: float
    result: Verification | None
    error: str = ""

    def to_dict(self) -> dict[str, Any]:
        """Return one of the `points` of `symparent verify --vary --json`."""
        if self.result is None:
            return {"value": self.value, "degeneracy": None, "gap": None, "error": self.error}
        keys = ("degeneracy", "gap", "ground_energy", "verified", "failures", "levels", "overlap")
        return {"value": self.value, **{key: getattr(self.result, key) for key in keys}}


@dataclass(frozen=True)
class Variation:
    """A Variation holds the `points` at which one `parameter` was tested, on one `cluster`."""

    parameter: str
    cluster: str
    points: tuple[FamilyPoint, ...]

    @property
    def verified(self) -> bool:
        """Return whether every point that could be diagonalised passed."""
        return all(point.result.verified for point in self.points if point.result)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `symparent verify --vary --json` prints."""
        head = {"verified": self.verified, "parameter": self.parameter, "cluster": self.cluster}
        return {**head, "points": [point.to_dict() for point in self.points]}

    def __str__(self) -> str:
        lines = [self.cluster, f"{self.parameter:>12}  degeneracy           gap  ground energy"]
        for point in self.points:
            row = f"skipped: {point.error}"
            if found := point.result:
                gap = "none" if found.gap is None else energy_text(found.gap)
                row = f"{found.degeneracy:>10}  {gap:>12}  {energy_text(found.ground_energy):>13}"
                row += "".join(f"  FAILED: {failure}" for failure in found.failures)
            lines.append(f"{point.value:>12.6g}  {row}")
        return "\n".join(lines)


@dataclass(frozen=True)
class _Job:
    source: ParentHamiltonian | Problem
    values: Mapping[str, Any]
    term: tuple[bool, str | None]
    cluster: tuple
    options: VerifyOptions


def vary(
    hamiltonian: ParentHamiltonian | Problem,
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
) -> Variation:
    """Verify a family at each value of one parameter. A value at a pole is skipped.

    Args:
        hamiltonian: A Hamiltonian in formulas or, with `projector` or `term`, a Problem.
        parameter: The name of the parameter.
        values: Its values, as numbers or as text such as "1/3".
        torus: The cluster, as for `verify`. By default it is one that is quick.
        parameters: Values for the other parameters.
        executor: A `concurrent.futures` executor that runs the points.
        sites, open, levels, projector, term, expect, expect_degeneracy, symmetries, allow_wrap: As
            for `verify`.

    Example:
        >>> family = sp.solve("wolf", symbolic=True).hamiltonian
        >>> [p.result.degeneracy for p in sp.vary(family, "g", [-1, 0, "1/2"], 6).points]
        [1, 2, 1]
    """
    subject, listed = subject_of(hamiltonian, projector, term), list(values)
    problem = subject.problem
    with located(source=problem.source, key="vary"):
        if isinstance(hamiltonian, ParentHamiltonian) and not hamiltonian.formulas:
            raise InputError("needs a Hamiltonian in formulas; solve again with --symbolic")
        if not 0 < len(listed) <= MAX_POINTS:
            raise LimitError(f"give between 1 and {MAX_POINTS:,} values")
        others = changed(problem.parameters, parameters)
        points = [changed(others, {parameter: value}) for value in listed]
        if any(parse_number(own[str(parameter)]).imag for own in points):
            raise InputError("give real values")
    if torus is None and sites is None and open is None:
        torus = quick_torus(problem, subject.shapes, min(len(points), 8))
    cluster = cluster_of(subject, torus, sites, open, allow_wrap)
    where = None if isinstance(cluster, OpenCluster) else cluster.torus, None, open, allow_wrap
    options = VerifyOptions(levels, expect_degeneracy, symmetries, allow_wrap, expect, False)
    jobs = [_Job(hamiltonian, own, (projector, term), where, options) for own in points]
    results: dict[int, Verification | str] = {}
    with meter(f"along {parameter}") as report:
        for k, result in run_jobs(_at_point, jobs, executor):
            results[k] = result
            report(len(results) / len(jobs), f"{len(results)} of {len(jobs)} points")
    found = [_point(own[str(parameter)], results[k]) for k, own in enumerate(points)]
    if (first := next((point.result for point in found if point.result), None)) is None:
        raise InputError(found[0].error)
    return Variation(str(parameter), first.cluster, tuple(found))


def _at_point(job: _Job) -> Verification | str:
    try:
        source = (
            job.source.problem
            if any(job.term) and not isinstance(job.source, Problem)
            else job.source
        )
        subject = subject_of(source.at(job.values), *job.term)
        with Store(False) as store:
            return verify_on(subject, cluster_of(subject, *job.cluster), job.options, None, store)
    except LimitError:
        raise
    except SymparentError as error:
        return getattr(error, "message", str(error)).splitlines()[0]


def _point(value: str, result: Verification | str) -> FamilyPoint:
    number = parse_number(value).real
    return (
        FamilyPoint(number, None, result)
        if isinstance(result, str)
        else FamilyPoint(number, result)
    )
