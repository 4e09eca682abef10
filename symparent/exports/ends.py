"""The terms at the ends of an open chain as further patches, each of which stands only once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

from symparent.hamiltonians.ends import placed_ends
from symparent.hamiltonians.terms import Hamiltonian, Term
from symparent.networks.network import Patch
from symparent.reports.hamiltonian import ParentHamiltonian, with_standing


@dataclass(frozen=True, eq=False, repr=False)
class Pinned(ParentHamiltonian):
    """`pins` has the side of each patch that stands at an end, with its cell 0 outermost."""

    pins: Mapping[int, str] = field(default_factory=dict)


def pinned(hamiltonian: ParentHamiltonian) -> ParentHamiltonian:
    """Return the Hamiltonian with its ends among its patches, if it has ends."""
    if hamiltonian.ends is None:
        return hamiltonian
    problem, pins = hamiltonian.problem, {}
    patches, terms = list(problem.patches), list(hamiltonian.terms)
    for side, placed in placed_ends(hamiltonian.ends, problem.network):
        pins[len(patches)] = side
        products, weights = zip(*placed.operator.items(), strict=True)
        terms.append(Term(1.0, products, weights, len(patches)))
        patches.append(Patch(problem.network, placed.sites))
    kept = {each.name: getattr(hamiltonian, each.name) for each in fields(ParentHamiltonian)}
    kept |= {"problem": replace(problem, patches=tuple(patches), bases=()), "terms": tuple(terms)}
    return with_standing(Pinned(**kept, pins=pins), hamiltonian._standing)


def pins_of(hamiltonian: Hamiltonian) -> Mapping[int, str]:
    return hamiltonian.pins if isinstance(hamiltonian, Pinned) else {}


def unpinned(hamiltonian: Hamiltonian) -> Hamiltonian:
    """Return the Hamiltonian with its ends apart from its patches again."""
    pins, problem = pins_of(hamiltonian), hamiltonian.problem
    if not pins:
        return hamiltonian
    problem = replace(problem, patches=problem.patches[: min(pins)], bases=())
    terms = tuple(term for term in hamiltonian.terms if term.patch not in pins)
    return Hamiltonian(problem, terms, ends=hamiltonian.ends)
