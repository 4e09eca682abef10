"""A cluster on which to verify a new Hamiltonian."""

from __future__ import annotations

import itertools
import math
import shlex

from symparent.geometry.torus import Torus, tori
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.networks.network import Network
from symparent.operators.products import support
from symparent.verification.cluster import Shapes, clash

_QUICK = {1: 10**4, 2: 2**18}  # states, on a ring and on a torus
_AFFORDABLE = 2**21


def suggested_cluster(hamiltonian: ParentHamiltonian) -> str:
    """The options of `symparent verify` for a cluster that takes seconds, if one fits."""
    network = hamiltonian.problem.network
    patches = [patch.sites for patch in hamiltonian.problem.patches]
    torus, flag = _largest_quick(network, patches), ""
    if _states(network, torus.size) > _AFFORDABLE:
        used = {(term.patch, support(p)) for term in hamiltonian.terms for p in term.products}
        wrapped = _largest_quick(network, [[patches[k][i] for i in sites] for k, sites in used])
        if wrapped.size < torus.size:
            torus, flag = wrapped, " --allow-wrap"
    return f"--torus {shlex.quote(str(torus))}{flag}"


def _states(network: Network, cells: int) -> int:
    return math.prod(network.space(name).dimension for name in network.physical) ** cells


def _largest_quick(network: Network, shapes: Shapes) -> Torus:
    """Or else the smallest that fits. Rings are even, since some states have period 2."""
    dimension, best = network.lattice.dimension, None
    for cells in itertools.count(2, 2 if dimension == 1 else 1):
        if best is not None and _states(network, cells) > _QUICK[dimension]:
            break
        best = next((t for t in tori(network.lattice, cells) if clash(t, shapes) is None), best)
    assert best is not None
    return best
