"""The Hamiltonian as QuSpin's operator strings."""

from collections import defaultdict
from typing import Any

from quspin.operators import hamiltonian

from symparent.exports.standalone_cluster import (
    Size,
    make_cluster,
    placements,
    site_dimensions,
)
from symparent.exports.standalone_data import COUPLINGS
from symparent.exports.standalone_quspin_basis import NO_CHECKS, SPECIES, basis, number_type


def static(size: Size, *, boundary: str = "periodic") -> list[list[Any]]:
    """Return QuSpin's static list, to add terms to. It is right only in a basis with pauli=0."""
    cluster, lists = make_cluster(size, boundary), defaultdict(list)
    dimensions = site_dimensions(cluster)
    # Each species numbers its own sites.
    numbers = [dimensions[:site].count(states) for site, states in enumerate(dimensions)]
    for patch, sites in placements(cluster):
        for strength, words, support in COUPLINGS[patch]:
            # QuSpin's integers only just hold the states of a sector, so a string must lower before
            # it raises. Its last letter acts first.
            factors = sorted(zip(words, support, strict=True), key=lambda factor: "-" in factor[0])
            letters = [(c, sites[i]) for word, i in factors for c in word]
            parts = [[(c, i) for c, i in letters if dimensions[i] == states] for states in SPECIES]
            string = "|".join("".join(c for c, _ in part) for part in parts)
            lists[string].append([strength, *(numbers[i] for part in parts for _, i in part)])
    return [[string, couplings] for string, couplings in lists.items()]


def build(size: Size, *, boundary: str = "periodic", **blocks: Any) -> hamiltonian:
    """Return the Hamiltonian, in the sector that `blocks` select."""
    terms = static(size, boundary=boundary)
    real = all(s.count("y") % 2 == 0 and not any(c[0].imag for c in rows) for s, rows in terms)
    states = basis(size, boundary=boundary, **blocks)
    if states.Ns == 1 and states.states.tolist() == [0]:
        # With all spins down, QuSpin's integers reach only the last sites. All are alike there.
        last = states.N - 1
        terms = [[s, [[row[0], *[last] * len(s)] for row in rows]] for s, rows in terms]
    return hamiltonian(terms, [], basis=states, dtype=number_type(real, blocks), **NO_CHECKS)
