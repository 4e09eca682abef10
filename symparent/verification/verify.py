"""Exact diagonalisation on a ring or a torus, from the written terms alone."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symparent.diagonalisation.checkpoint import Store
from symparent.diagonalisation.cluster import Cluster, OpenCluster
from symparent.diagonalisation.diagonalise import prepare
from symparent.diagonalisation.sectors import quantum_numbers
from symparent.diagonalisation.terms import local_terms, placed_terms
from symparent.errors import InputError, located
from symparent.geometry.torus import Torus
from symparent.runtime.files import PathLike
from symparent.runtime.spelling import suggestion
from symparent.verification.gap_bound import gap_bound
from symparent.verification.ground_states import GroundStates, ground_states
from symparent.verification.result import Level, Verification, energy_text
from symparent.verification.subject import (
    Source,
    Subject,
    choose_cluster,
    closed_by,
    open_cluster,
    open_places,
    subject_of,
)
from symparent.verification.terms import end_operators
from symparent.verification.tower import tower_failures, tower_levels, tower_members

MAX_LEVELS = 10_000
EXPECTATIONS = ("ground-state", "eigenstate")


def verify(
    hamiltonian: Source,
    torus: Torus | int | str | Sequence[Sequence[int]] | None = None,
    *,
    sites: int | None = None,
    levels: int | None = None,
    projector: bool = False,
    term: str | None = None,
    expect_degeneracy: int | None = None,
    symmetries: bool = True,
    allow_wrap: bool = False,
    checkpoint: PathLike | bool = False,
    executor: Executor | None = None,
    open: int | str | None = None,
    expect: str | None = None,
    on: str | None = None,
    closure: str | None = None,
) -> Verification:
    """Find whether the network's state is a ground state of a cluster, and how many others are.

    A state that is no ground state is reported in `failures`. If the low levels do not separate
    clearly, `degeneracy` is None and `undecided` says why. Lack of convergence raises an
    UndecidedError.

    Args:
        hamiltonian: The Hamiltonian or a Solution. A Problem will do if it has sums, or with
            `projector` or `term`.
        torus: The length of a ring, or two vectors such as "3,0;0,2".
        sites: In place of `torus`, the number of sites. The roundest torus is taken.
        levels: How many eigenvalues. By default there are the ground states and one more.
        projector: Whether to test the canonical term.
        term: An expression to test, whose ground energy need not be zero.
        expect_degeneracy: The number of ground states. Any other is a failure.
        symmetries: Whether to split the space into symmetry sectors.
        allow_wrap: Whether the patch may meet itself, as long as no single product does.
        checkpoint: A directory for finished sectors. True uses the user's cache for long runs.
        executor: A `concurrent.futures` executor that runs the sectors.
        open: In place of `torus`, the cells of an open chain, or an open block such as "3x2". The
            network then has a state for each boundary condition, and all are tested. A problem's
            boundary gives one state, and a Hamiltonian's terms at the ends are included.
        expect: "ground-state", or "eigenstate" for one at any energy. By default it is what the
            Hamiltonian's status claims.
        on: The shape on whose placements `term` is summed. By default it is the first patch.
        closure: The sign of a fermion that goes round the ring: "periodic", which is the default,
            or "antiperiodic". One of the network's traces must then be a ground state.

    Example:
        >>> sp.verify(sp.solve("majumdar-ghosh"), 8).degeneracy
        2
    """
    subject = subject_of(hamiltonian, projector, term, on)
    cluster = cluster_of(subject, torus, sites, open, allow_wrap, closure)
    options = VerifyOptions(levels, expect_degeneracy, symmetries, allow_wrap, expect)
    with Store(checkpoint) as store:
        return verify_on(subject, cluster, options, executor, store)


def cluster_of(
    subject: Subject,
    torus: Any,
    sites: int | None,
    open: int | str | None,
    allow_wrap: bool,
    closure: str | None = None,
) -> Cluster:
    if open is None:
        return closed_by(choose_cluster(subject, torus, sites, allow_wrap), closure)
    if torus is not None or sites is not None or allow_wrap:
        raise InputError("an open cluster is no torus, and nothing wraps round it", key="open")
    return closed_by(open_cluster(subject, open), closure)


@dataclass(frozen=True)
class VerifyOptions:
    """The arguments of `verify` that have these names. `bounds` asks for a chain's gap bounds."""

    levels: int | None
    expect_degeneracy: int | None
    symmetries: bool
    allow_wrap: bool
    expect: str | None = None
    bounds: bool = True

    def __post_init__(self) -> None:
        if self.levels is not None and not 1 <= self.levels <= MAX_LEVELS:
            raise InputError(f"ask for between 1 and {MAX_LEVELS:,} levels", key="levels")
        if self.expect not in (None, *EXPECTATIONS):
            raise InputError(
                f"is unknown; {suggestion(str(self.expect), EXPECTATIONS)}", key="expect"
            )


def verify_on(
    subject: Subject,
    cluster: Cluster,
    options: VerifyOptions,
    executor: Executor | None,
    store: Store,
) -> Verification:
    count, precision = options.levels or 1, subject.precision
    with located(source=subject.problem.source):
        operators = subject.operators()
        if isinstance(cluster, OpenCluster):
            terms = placed_terms(operators, open_places(subject, cluster))
            terms += local_terms(end_operators(subject.ends, cluster))
        else:
            terms = local_terms(operators, options.allow_wrap)
        model = prepare(cluster, terms, options.symmetries, count)
    expect = options.expect or subject.expect
    wants_bounds = options.bounds and expect == "ground-state" and cluster.torus.dimension == 1
    is_exact_chain = wants_bounds and precision.is_exact() and not subject.problem.boundary
    bound = gap_bound(cluster.network, operators) if is_exact_chain else None
    del operators, terms
    members = tower_members(subject.problem, subject.tower, cluster) if subject.tower else ()
    ground = ground_states(subject, model, count, executor, store, members)
    tower = tower_levels(model, members)
    result = replace(_summary(subject, ground, options.levels), expect=expect, tower=tower)
    if isinstance(cluster, OpenCluster):
        result = _without_momenta(result, cluster)
    needs_count = expect == "ground-state" or options.expect_degeneracy is not None
    doubts = [ground.state.doubt, ground.doubt if needs_count else None]
    return replace(
        result,
        failures=tuple(_failures(result, subject, ground, options.expect_degeneracy)),
        undecided=tuple(filter(None, doubts)),
        gap_bound=bound,
    )


def _summary(subject: Subject, ground: GroundStates, count: int | None) -> Verification:
    found, degeneracy = ground.found, ground.degeneracy
    spectrum, states = found.spectrum, found.states
    model, energies = spectrum.model, spectrum.energies()
    shown = energies[: count or (degeneracy or spectrum.lowest_count()) + 1]
    tie = min(spectrum.resolution, 3 * ground.width)
    rows = [
        Level(
            float(levels.energies[k]),
            int(spectrum.multiplicities(sector)[k]),
            None if np.isnan(levels.spins[k]) else float(levels.spins[k]),
            quantum_numbers(copy, model.cluster, model.symmetries),
            float(levels.residuals[k]),
        )
        for sector, levels in spectrum.found.items()
        for k in np.flatnonzero(levels.energies <= shown[-1] + tie)
        for copy in spectrum.copies[sector]
    ]
    # Within a level the order is by sector, whatever the rounding.
    rows.sort(key=lambda row: int(np.searchsorted(energies, row.energy - tie)))
    counted = np.cumsum([row.multiplicity for row in rows])
    del rows[np.searchsorted(counted, len(shown)) + 1 :]
    gap = None
    if degeneracy is not None and degeneracy < len(energies):
        gap = float(energies[degeneracy] - energies[0])
    return Verification(
        term=subject.label,
        torus=model.cluster.torus,
        sites=len(model.cluster.sites),
        degeneracy=degeneracy,
        gap=gap,
        levels=tuple(shown.tolist()),
        spectrum=tuple(rows),
        resolution=ground.width,
        symmetries=model.symmetries.names,
        overlap=found.overlap(energies[0] + ground.width),
        state_energy=states.energy,
        state_residual=states.residual,
        allowed_residual=ground.state.allowed_residual,
        is_eigenstate=ground.state.is_eigenstate,
        is_ground_state=ground.state.is_ground_state,
        bond_symmetry=found.bond_symmetry or None,
        network_rank=states.rank,
        explained_degeneracy=ground.explained,
        closure=model.cluster.closure if model.cluster.has_seam else None,
    )


def _without_momenta(result: Verification, cluster: OpenCluster) -> Verification:
    extent = [1 + n for n in cluster.sites[-1].cell]
    rows = (
        replace(
            row, quantum_numbers={k: x for k, x in row.quantum_numbers.items() if k != "momentum"}
        )
        for row in result.spectrum
    )
    return replace(
        result,
        torus=Torus(tuple(map(tuple, np.diag(extent).tolist()))),
        open="x".join(map(str, extent)),
        spectrum=tuple(rows),
        symmetries=tuple(name for name in result.symmetries if name != "translations"),
    )


def _failures(
    result: Verification, subject: Subject, ground: GroundStates, degeneracy: int | None
) -> list[str]:
    failures = []
    boundary = subject.problem.boundary
    if result.state_energy is None and boundary and boundary.cells:
        failures.append(f"the state is that of a chain of {boundary.cells} cells; take as many")
    elif result.state_energy is None:
        failures.append(
            "the network contracts to zero on this cluster, so it has no state here; "
            "try another size, such as an even one"
        )
    elif not result.is_eigenstate:
        failures.append("the network's state is not an eigenstate")
    elif result.expect == "ground-state" and not result.is_ground_state:
        above = energy_text(result.state_energy - result.ground_energy)
        failures.append(f"the network's state is an eigenstate, {above} above the ground state")
    elif result.expect == "ground-state" and subject.at_zero and not ground.state.is_at_zero:
        failures.append(f"the ground energy is {energy_text(result.ground_energy)}, not zero")
    failures += tower_failures(result.tower, result.allowed_residual or 0.0)
    if degeneracy is not None and result.degeneracy not in (None, degeneracy):
        failures.append(f"the degeneracy is {result.degeneracy}, not the expected {degeneracy}")
    return failures
