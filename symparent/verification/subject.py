"""Which term is under test, and on which cluster."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from symparent.diagonalisation.cluster import (
    CLOSURES,
    Cluster,
    OpenCluster,
    Shapes,
    require_fit,
    require_room,
    roundest_torus,
)
from symparent.errors import InputError, located
from symparent.formulas.parameters import as_written
from symparent.geometry.lattice import Cell, Site
from symparent.geometry.region import Region
from symparent.geometry.torus import Torus, clash
from symparent.hamiltonians.ends import Ends, fewest_cells
from symparent.hamiltonians.status import ClaimKind
from symparent.linalg.precision import Precision
from symparent.networks.network import Patch
from symparent.networks.open_chain import Boundary
from symparent.networks.regions import shifts_inside
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import support
from symparent.problems.problem import Problem, precision_of, with_term
from symparent.reports.given import GivenHamiltonian
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.runtime.progress import log
from symparent.runtime.spelling import suggestion
from symparent.verification.terms import (
    projector_operators,
    typed_operators,
    written_operators,
)


class Solved(Protocol):
    """A Solution is read through these two attributes, since verification imports no solver."""

    @property
    def problem(self) -> Problem: ...

    @property
    def hamiltonian(self) -> ParentHamiltonian: ...


Source = ParentHamiltonian | Problem | Solved


@dataclass(frozen=True, eq=False)
class Subject:
    """`operators` builds the term of each patch, which can take a while.

    `shapes` must fit the torus; with wrapping allowed, only `supports` must. `at_zero` says that
    the ground energy should be zero, and `expect` what the network's state should be. A term that
    `is_typed` is the user's, and so has none of the tensors' error. `ends` and `tower` are
    those of a Hamiltonian.
    """

    problem: Problem
    label: str
    operators: Callable[[], list[tuple[Patch, LocalSum]]]
    shapes: Shapes
    supports: Shapes
    precision: Precision
    at_zero: bool = True
    expect: str = "ground-state"
    is_typed: bool = False
    ends: Ends | None = None
    tower: str | None = None

    def boundary_on(self, cluster: Cluster) -> Boundary | None:
        """Return the boundary that closes the network there, if the trace does not."""
        boundary = self.problem.boundary
        is_whole = boundary and (boundary.cells or self.expect == "eigenstate")
        return boundary if is_whole or isinstance(cluster, OpenCluster) else None


def tested(
    source: Source, projector: bool = False, term: str | None = None
) -> ParentHamiltonian | Problem:
    """Return a Solution's Hamiltonian, or its problem if another term is to be tested."""
    if isinstance(source, GivenHamiltonian):
        return source.problem
    if isinstance(source, ParentHamiltonian | Problem):
        return source
    if not (hasattr(type(source), "hamiltonian") and hasattr(source, "problem")):
        raise InputError(
            f"cannot test a {type(source).__name__}; give a Solution, a ParentHamiltonian or a "
            "Problem"
        )
    return source.problem if projector or term is not None else source.hamiltonian


def subject_of(
    given: Source, projector: bool = False, term: str | None = None, on: str | None = None
) -> Subject:
    source = tested(given, projector, term)
    problem = with_term(source if isinstance(source, Problem) else source.problem, term, on)
    patches = [patch.sites for patch in problem.patches]
    precision = precision_of(problem)
    if projector and term is not None:
        raise InputError("give either the projector or a term of your own, not both")
    if projector:
        build = partial(projector_operators, problem)
        return Subject(
            problem, "projector on the complement of the image", build, patches, patches, precision
        )
    if term is not None or (isinstance(source, Problem) and problem.sums):
        operators = typed_operators(problem)
        texts = (as_written(each.operator) for each in problem.sums)
        return Subject(
            problem,
            " ".join((term or "; ".join(texts)).split()),
            lambda: operators,
            [patch.sites for patch, _ in operators],
            [_sites(patch.sites, part) for patch, h in operators for part in h.parts],
            precision,
            at_zero=False,
            is_typed=True,
        )
    if isinstance(source, Problem):
        raise InputError(
            "a problem has no Hamiltonian yet; solve it first, or test the projector or a term of "
            "your own",
            source=problem.source,
        )
    places = {(t.patch, support(product)) for t in source.terms for product in t.products}
    supports = [_sites(patches[patch], sites) for patch, sites in sorted(places)]
    build = partial(written_operators, source)
    # A Hamiltonian is held to its claim, whatever its terms were found to be.
    at_zero = not source.claim.is_of_the_lattice
    expect = "eigenstate" if source.claim is ClaimKind.EIGENSTATE else "ground-state"
    return Subject(
        problem,
        source.label,
        build,
        patches,
        supports,
        source.precision,
        at_zero,
        expect,
        ends=source.ends,
        tower=source.tower,
    )


def _sites(patch: Sequence[Site], numbers: Sequence[int]) -> list[Site]:
    return [patch[i] for i in numbers]


def choose_cluster(
    subject: Subject,
    torus: Torus | int | str | Sequence[Sequence[int]] | None,
    sites: int | None = None,
    allow_wrap: bool = False,
) -> Cluster:
    network = subject.problem.network
    shapes = subject.supports if allow_wrap else subject.shapes
    if network.is_fermionic and allow_wrap:
        raise InputError(
            "a patch of fermions cannot meet itself; take a longer ring", key="allow_wrap"
        )
    if (torus is None) == (sites is None):
        raise InputError("give either a torus or its number of sites")
    with located(key="torus"):
        if torus is None:
            chosen = roundest_torus(network, sites or 0, shapes)
            log.info('the roundest torus of %d sites that the patch fits is "%s"', sites, chosen)
            return Cluster(network, chosen)
        chosen = Torus.parse(torus, network.lattice.dimension)
        require_room(network, chosen.size)
        could_wrap = not network.is_fermionic and clash(chosen, subject.supports) is None
        hint = ", or pass --allow-wrap, since no single product meets itself" if could_wrap else ""
        require_fit(network, chosen, shapes, hint)
    return Cluster(network, chosen)


def closed_by(cluster: Cluster, closure: str | None) -> Cluster:
    """Return the ring of fermions with that closure."""
    with located(key="closure"):
        if closure not in (None, *CLOSURES):
            raise InputError(f"is unknown; {suggestion(str(closure), CLOSURES)}")
        if closure in (None, cluster.closure):
            return cluster
        if not cluster.has_seam:
            raise InputError("is the sign of a fermion that goes round a ring, and there is none")
    return replace(cluster, closure=str(closure))


def open_cluster(subject: Subject, cells: int | str) -> OpenCluster:
    """Return the open chain of so many cells, or the open block such as "3x2"."""
    network = subject.problem.network
    with located(key="open"):
        if ";" in str(cells):
            raise InputError("give a number of cells, such as 8, or a block, such as 3x2")
        extent = Region.parse(cells, network.lattice.dimension).extent
        require_room(network, math.prod(extent))
        cluster = OpenCluster.of(network.patch(extent))
        if not all(open_places(subject, cluster)) or extent[0] < fewest_cells(
            subject.ends or Ends()
        ):
            raise InputError("no translate of the patch lies in this cluster; take a larger one")
    return cluster


def open_places(subject: Subject, cluster: OpenCluster) -> list[list[Cell]]:
    """Return the shifts at which each term lies wholly inside the cluster."""
    shapes = (Patch(cluster.network, tuple(sites)) for sites in subject.shapes)
    return [shifts_inside(shape, cluster.patch) for shape in shapes]
