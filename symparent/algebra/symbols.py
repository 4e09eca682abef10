"""Invariant operators on any spins, by their expectation values in spin-coherent states.

That value, the *symbol*, is a polynomial in ni.nj and i ni.(nj x nk), for one unit vector n on each
site. It fixes the operator. To multiply by S^a from the right is to apply

    (S - N/2) n^a + (d/dn^a + i (n x d/dn)^a) / 2,

where N is the degree in n. This one rule holds the commutator and the Casimir. It also holds the
polynomial that a component satisfies, since no degree can pass 2S.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache

from symparent.algebra.indices import Monomial, SpinCluster, parity

Tensors = tuple[tuple[int, ...], ...]
"""Deltas, and epsilons times i. A slot holds a site's vector or, if negative, a summed index."""

_ORDERS = [(order, parity(order)) for order in itertools.permutations(range(3))]


def times_block(
    monomial: Monomial, block: SpinCluster, twice: tuple[int, ...]
) -> Iterator[tuple[Monomial, int]]:
    """Yield the terms of a monomial times a factor in 2 S, whose sites have these values of 2 S."""
    touched: list[SpinCluster] = []
    apart: list[SpinCluster] = []
    for other in monomial:
        is_touched = len(other) == 3 or other[0] in block or other[1] in block
        (touched if is_touched else apart).append(other)
    for blocks, weight in _resolved(tuple(touched), block, twice):
        yield tuple(sorted((*apart, *blocks))) if apart else blocks, weight


@lru_cache(maxsize=2**16)
def _resolved(
    monomial: Monomial, block: SpinCluster, twice: tuple[int, ...]
) -> tuple[tuple[Monomial, int], ...]:
    indices = tuple(-1 - k for k in range(len(block)))
    terms = Counter({(indices, *monomial): 1})
    for site, index, spin in zip(block, indices, twice, strict=True):
        earlier, terms = terms, Counter()
        for tensors, weight in earlier.items():
            for new, value in _times_component(tensors, site, index, spin):
                terms[tuple(sorted(new))] += weight * value
    total: dict[Monomial, int] = defaultdict(int)
    for tensors, weight in terms.items():
        for blocks, value in _contracted(tensors) if weight else ():
            total[blocks] += weight * value
    return tuple((blocks, weight) for blocks, weight in total.items() if weight)


def _times_component(
    tensors: Tensors, site: int, index: int, twice: int
) -> Iterator[tuple[Tensors, int]]:
    slots = [k for k, tensor in enumerate(tensors) if site in tensor]
    yield (*tensors, (site, index)), twice - len(slots)
    inner = index - 3  # an index that no other component uses
    for k in slots:
        others = tensors[:k] + tensors[k + 1 :]
        yield (*others, _replaced(tensors[k], site, index)), 1
        yield (*others, _replaced(tensors[k], site, inner), (index, site, inner)), 1


def _replaced(tensor: tuple[int, ...], old: int, new: int) -> tuple[int, ...]:
    return tuple([new if slot == old else slot for slot in tensor])


def _contracted(tensors: Tensors) -> list[tuple[Monomial, int]]:
    """Sum over the indices. Two epsilons are a determinant of deltas, and n.n is 1."""
    dots, waiting, weight = [], list(tensors), 1
    while (k := next((k for k, t in enumerate(waiting) if len(t) == 2), None)) is not None:
        low, high = sorted(waiting.pop(k))
        if low == high:
            weight *= 3 if low < 0 else 1
        elif low < 0:
            waiting = [_replaced(t, low, high) if low in t else t for t in waiting]
        else:
            dots.append((low, high))
    epsilons = []
    for epsilon in waiting:
        if len(set(epsilon)) < 3:
            return []
        weight *= parity(epsilon)
        epsilons.append(tuple(sorted(epsilon)))
    return [
        (tuple(sorted((*dots, *blocks))), weight * value)
        for blocks, value in _without_pairs(tuple(sorted(epsilons)))
    ]


@lru_cache(maxsize=2**16)
def _without_pairs(epsilons: Tensors) -> tuple[tuple[Monomial, int], ...]:
    if len(epsilons) < 2:
        return ((epsilons, 1),)
    # A pair that shares an index gives the fewest terms.
    first, *rest = epsilons
    second = max(rest, key=lambda other: sum(slot < 0 and slot in first for slot in other))
    rest.remove(second)
    total: dict[Monomial, int] = defaultdict(int)
    for order, sign in _ORDERS:
        deltas = ((first[k], second[order[k]]) for k in range(3))
        for blocks, value in _contracted((*deltas, *rest)):
            total[blocks] -= sign * value
    return tuple((blocks, weight) for blocks, weight in total.items() if weight)
