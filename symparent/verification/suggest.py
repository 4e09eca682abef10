"""A cluster on which to verify a new Hamiltonian."""

from __future__ import annotations

import itertools
import math
import shlex
from collections.abc import Iterable

from symparent.assess.ground_space import ZeroModes
from symparent.diagonalisation.cluster import Shapes
from symparent.geometry.lattice import Site
from symparent.geometry.region import Region
from symparent.geometry.torus import Torus, clash, tori
from symparent.networks.closed import MAX_TRIED, vanishes
from symparent.networks.gauge import balanced
from symparent.networks.network import Network
from symparent.networks.open_chain import chains_of
from symparent.networks.regions import union_of_translates
from symparent.operators.products import support
from symparent.problems.problem import Problem
from symparent.reports.hamiltonian import ParentHamiltonian

_QUICK = {1: 10**4, 2: 2**18}  # states, on a ring and on a torus
_AFFORDABLE = 2**21
_LARGEST = 2**27


def suggested_cluster(hamiltonian: ParentHamiltonian) -> str | None:
    """Return the options of `symparent verify` for a quick cluster on which there is a state."""
    problem = hamiltonian.problem
    network, patches = problem.network, [patch.sites for patch in problem.patches]
    if problem.boundary:
        cells = cells_with_a_state(problem)
        return f"{'--open' if hamiltonian.ends else '--torus'} {cells}"
    if region := tested_region(hamiltonian):
        torus = quick_torus(problem, [*patches, region])
        if torus and _states(network, torus.size) <= _LARGEST:
            return f"--torus {shlex.quote(str(torus))}"
    torus, flag = quick_torus(problem, patches), ""
    if torus and _states(network, torus.size) > _AFFORDABLE:
        used = {(term.patch, support(p)) for term in hamiltonian.terms for p in term.products}
        wrapped = quick_torus(problem, [[patches[k][i] for i in sites] for k, sites in used])
        if wrapped and wrapped.size < torus.size:
            torus, flag = wrapped, " --allow-wrap"
    return f"--torus {shlex.quote(str(torus))}{flag}" if torus else None


def cells_with_a_state(problem: Problem) -> int:
    """Return the length of an open chain, or a quick one if it has none of its own."""
    assert problem.boundary
    least = next(n for n in itertools.count(2) if _states(problem.network, n + 2) > _QUICK[1])
    least = max(least, *(len(patch.sites) for patch in problem.patches))
    return next((c.cells for c in chains_of(problem.boundary, problem.network, least)), least)


def tested_region(hamiltonian: ParentHamiltonian) -> tuple[Site, ...]:
    """Return the sites of the region that showed the ground space to be the projector's, if any.

    That finding holds only on the tori which this region fits.
    """
    problem = hamiltonian.problem
    if hamiltonian.region in (None, ZeroModes.ON_THE_PATCH):
        return ()
    region = Region.parse(str(hamiltonian.region), problem.network.lattice.dimension)
    return union_of_translates(problem.patches, region).sites


def _states(network: Network, cells: int) -> int:
    return math.prod(network.space(name).dimension for name in network.physical) ** cells


def quick_torus(problem: Problem, shapes: Shapes, runs: int = 1) -> Torus | None:
    """Return the largest quick torus that fits and holds a state, or else the smallest that does.

    Even rings come first, since a state of period 2 may leave little on an odd one. A torus that
    will be used for many `runs` is smaller.
    """
    network = problem.network
    dimension = network.lattice.dimension
    most = next(n for n in itertools.count(2) if runs * _states(network, n + 1) > _QUICK[dimension])
    quick = sorted(range(2, most + 1), key=lambda n: (n % 2 and dimension == 1, -n))
    return first_torus(problem, shapes, [*quick, *range(most + 1, most + 300)])


def first_torus(problem: Problem, shapes: Shapes, sizes: Iterable[int]) -> Torus | None:
    """Return the first torus with one of these numbers of cells that fits and holds a state."""
    network, tensors = problem.network, balanced(problem.network, problem.tolerance)
    fitting = (
        torus
        for cells in sizes
        for torus in tori(network.lattice, cells)
        if clash(torus, shapes) is None
    )
    return next(
        (t for t in itertools.islice(fitting, MAX_TRIED) if not vanishes(network, tensors, t)), None
    )
