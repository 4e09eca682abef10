"""Sums and multiples of Hamiltonians, which are only terms and claim nothing."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from numbers import Real

from symparent.errors import InputError
from symparent.hamiltonians.ends import Ends, scaled_ends
from symparent.hamiltonians.terms import Hamiltonian
from symparent.networks.network import Network, Patch
from symparent.networks.shapes import inner_nodes


def scaled(hamiltonian: Hamiltonian, factor: Real) -> Hamiltonian:
    """Return the multiple. A family becomes its member at the values that it has."""
    if not math.isfinite(factor) or not factor:
        raise InputError("a Hamiltonian can be scaled by a finite number other than zero")
    exact = Fraction(str(factor))
    terms = (
        replace(
            term,
            coefficient=term.coefficient * float(factor),
            rational=term.rational and term.rational * exact,
            formula=None,
        )
        for term in hamiltonian.terms
    )
    problem, ends = replace(hamiltonian.problem, sums=()), hamiltonian.ends
    return Hamiltonian(
        problem, tuple(terms), ends=ends and scaled_ends(ends, str(exact)), tower=hamiltonian.tower
    )


def added(first: Hamiltonian, second: Hamiltonian) -> Hamiltonian:
    """Return the sum, on the network of the first and the patches of both."""
    network, patches = first.problem.network, list(first.problem.patches)
    if _outline(network) != _outline(second.problem.network):
        raise InputError("the two Hamiltonians differ in their lattice vectors, sites or spaces")
    numbers = []
    for patch in second.problem.patches:
        if patch.sites not in (known := [each.sites for each in patches]):
            is_alike = patch.network.nodes.keys() == network.nodes.keys()
            inner = patch.inner if is_alike else inner_nodes(network, patch.sites)
            patches.append(Patch(network, patch.sites, inner))
        numbers.append([*known, patch.sites].index(patch.sites))
    moved = (replace(term, patch=numbers[term.patch]) for term in second.terms)
    terms = tuple(replace(term, formula=None) for term in (*first.terms, *moved))
    problem = replace(first.problem, patches=tuple(patches), bases=(), ladder=(), sums=())
    ends = (first.ends or Ends()) + (second.ends or Ends()) if first.ends or second.ends else None
    return Hamiltonian(problem, terms, ends=ends, tower=first.tower)


def _outline(network: Network) -> tuple:
    return network.lattice, {name: network.space(name).dimension for name in network.physical}
