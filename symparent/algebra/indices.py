"""The three rules in components: Pauli product, epsilon-epsilon and delta contraction.

Here a spin is a vector of Pauli matrices and every epsilon carries a factor i, so that all weights
are integers: s^a s^b = delta^ab + (i eps^abc) s^c.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, count, permutations
from typing import NamedTuple

SpinCluster = tuple[int, ...]
"""Two sites for si.sj, three for i si.(sj x sk); in increasing order."""

Monomial = tuple[SpinCluster, ...]
"""Blocks on disjoint sites, sorted, at most one of them chiral."""


class IndexTerm(NamedTuple):
    """`weight` times deltas, epsilons and (site, index) spins. Every index occurs twice."""

    weight: int
    deltas: tuple[tuple[int, ...], ...]
    epsilons: tuple[tuple[int, ...], ...]
    spins: tuple[tuple[int, int], ...]


def parity(items: Sequence[int]) -> int:
    """Return the sign of the permutation that sorts `items`."""
    return -1 if sum(a > b for a, b in combinations(items, 2)) % 2 else 1


def components(blocks: Sequence[SpinCluster]) -> IndexTerm:
    fresh = count()
    epsilons: list[tuple[int, ...]] = []
    spins: list[tuple[int, int]] = []
    for block in blocks:
        indices = (next(fresh),) * 2 if len(block) == 2 else tuple(next(fresh) for _ in block)
        spins += zip(block, indices, strict=True)
        if len(block) == 3:
            epsilons.append(indices)
    return IndexTerm(1, (), tuple(epsilons), tuple(spins))


def pauli_product(term: IndexTerm) -> list[IndexTerm]:
    """Apply s^a s^b = delta^ab + i eps^abc s^c until no site occurs twice."""
    for (p, (site, a)), (q, (other, b)) in combinations(enumerate(term.spins), 2):
        if site == other:
            used = [*term.deltas, *term.epsilons, [index for _, index in term.spins]]
            c = 1 + max(map(max, used))
            before, after = term.spins[:p], term.spins[p + 1 : q] + term.spins[q + 1 :]
            scalar = term._replace(deltas=(*term.deltas, (a, b)), spins=before + after)
            vector = term._replace(
                epsilons=(*term.epsilons, (a, b, c)), spins=(*before, (site, c), *after)
            )
            return pauli_product(scalar) + pauli_product(vector)
    return [term]


def epsilon_epsilon(term: IndexTerm) -> list[IndexTerm]:
    """Turn the two epsilons that share most indices into a determinant of deltas."""
    if len(term.epsilons) < 2:
        return [term]
    p, q = max(
        combinations(range(len(term.epsilons)), 2),
        key=lambda pair: len(set(term.epsilons[pair[0]]) & set(term.epsilons[pair[1]])),
    )
    pair = term.epsilons[p], term.epsilons[q]
    others = tuple(epsilon for k, epsilon in enumerate(term.epsilons) if k not in (p, q))
    shared = [index for index in pair[0] if index in pair[1]]
    rows, columns = ([index for index in epsilon if index not in shared] for epsilon in pair)
    weight = -term.weight * math.factorial(len(shared))  # the minus is i^2
    for epsilon, free in zip(pair, (rows, columns), strict=True):
        weight *= parity([epsilon.index(index) for index in shared + free])
    return [
        IndexTerm(
            weight * parity(order),
            term.deltas + tuple((row, columns[k]) for row, k in zip(rows, order, strict=True)),
            others,
            term.spins,
        )
        for order in permutations(range(len(rows)))
    ]


def delta_contraction(term: IndexTerm) -> list[IndexTerm]:
    """Sum over one index of each delta. A trace gives 3, and a repeat in an epsilon gives 0."""
    while term.deltas:
        (kept, gone), *deltas = sorted(term.deltas[0]), *term.deltas[1:]
        new = {gone: kept}
        term = IndexTerm(
            term.weight * (3 if kept == gone else 1),
            tuple(tuple(new.get(index, index) for index in delta) for delta in deltas),
            tuple(tuple(new.get(index, index) for index in eps) for eps in term.epsilons),
            tuple((site, new.get(index, index)) for site, index in term.spins),
        )
    return [term] if all(len(set(epsilon)) == 3 for epsilon in term.epsilons) else []


def stages(blocks: Sequence[SpinCluster]) -> Iterator[tuple[str, list[IndexTerm]]]:
    """Yield each rule that changes the product of `blocks`, with the sum after it."""
    terms = [components(blocks)]
    yield "components", terms
    while True:
        start = terms
        for name, rule in (
            ("Pauli product", pauli_product),
            ("delta contraction", delta_contraction),
            ("epsilon-epsilon", epsilon_epsilon),
        ):
            after = [new for term in terms for new in rule(term)]
            if after != terms:
                terms = after
                yield name, terms
        if terms is start:
            return


def read_off(terms: Sequence[IndexTerm]) -> dict[Monomial, int]:
    """Return fully reduced terms, back in vector notation."""
    total: dict[Monomial, int] = {}
    for weight, _, epsilons, spins in terms:
        sites: dict[int, list[int]] = {}
        for site, index in spins:
            sites.setdefault(index, []).append(site)
        blocks = [pair for pair in sites.values() if len(pair) == 2]
        for epsilon in epsilons:
            blocks.append([sites[index][0] for index in epsilon])
            weight *= parity(blocks[-1])
        monomial = tuple(sorted(tuple(sorted(block)) for block in blocks))
        total[monomial] = total.get(monomial, 0) + weight
    return {monomial: weight for monomial, weight in total.items() if weight}


def block_values(
    monomials: Iterable[Monomial], vectors: Sequence[Sequence[int]] | Mapping[int, Sequence[int]]
) -> dict[tuple[int, ...], int]:
    """Return each dot or triple product in the monomials, with a vector in place of each spin."""
    values = {}
    for block in {block for monomial in monomials for block in monomial}:
        u, v, *rest = (vectors[site] for site in block)
        for w in rest:
            v = [v[k - 2] * w[k - 1] - v[k - 1] * w[k - 2] for k in range(3)]
        values[block] = u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
    return values
