"""A plan for multiplying out many products, sharing the work of those that start alike."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from symparent.operators.products import Factor, Product, is_disjoint


@dataclass(frozen=True, eq=False)
class Layer:
    """Prefixes of one length, each times one more factor.

    `ending` has (factor, prefixes, products that this completes); `going_on` has (factor,
    prefixes, their places among the `prefixes` of the next layer).
    """

    ending: list[tuple[Factor, np.ndarray, np.ndarray]]
    going_on: list[tuple[Factor, np.ndarray, slice]]
    prefixes: int


@dataclass(frozen=True, eq=False)
class Batch:
    """The `products` of these numbers. The layers, and `identities`, count within that list."""

    products: list[int]
    identities: list[int]
    layers: list[Layer]


def shared_prefixes(products: Sequence[Product], most: int) -> Iterator[Batch]:
    """Yield batches of at most `most` distinct prefixes and a few times as many products."""
    ordered = _reordered(products)
    numbers: list[int] = []
    prefixes: set[Product] = set()
    for k in sorted(range(len(products)), key=ordered.__getitem__):
        if len(prefixes) >= most or len(numbers) >= 8 * most:
            yield _batch(numbers, ordered)
            numbers, prefixes = [], set()
        numbers.append(k)
        prefixes.add(ordered[k][:-1])
    yield _batch(numbers, ordered)


def _reordered(products: Sequence[Product]) -> list[Product]:
    """Order disjoint factors, which commute, for the fewest prefixes, by a greedy set cover."""
    parents: dict[Product, tuple[Product, Factor]] = {}
    waiting = set(products)
    for length in range(max(map(len, products)), 0, -1):
        covers = defaultdict(list)
        for product in sorted(p for p in waiting if len(p) == length):
            for k in range(length) if is_disjoint(product) else [length - 1]:
                covers[product[:k] + product[k + 1 :]].append((product, product[k]))
        heap = sorted((-len(covered), prefix) for prefix, covered in covers.items())
        while heap:
            count, prefix = heapq.heappop(heap)
            covered = [pair for pair in covers[prefix] if pair[0] not in parents]
            if len(covered) == -count:
                parents.update((product, (prefix, last)) for product, last in covered)
                waiting.add(prefix)
            elif covered:
                heapq.heappush(heap, (-len(covered), prefix))

    def spelled(product: Product) -> Product:
        return (*spelled(parents[product][0]), parents[product][1]) if product else ()

    return list(map(spelled, products))


def _batch(numbers: list[int], ordered: list[Product]) -> Batch:
    products = [ordered[k] for k in numbers]
    layers = []
    place: dict[Product, int] = {(): 0}
    for depth in range(max(map(len, products))):
        ending = defaultdict(list)
        going_on: dict[Factor, dict[Product, int]] = defaultdict(dict)
        for k, product in enumerate(products):
            if len(product) == depth + 1:
                ending[product[depth]].append((place[product[:depth]], k))
            elif len(product) > depth:
                going_on[product[depth]][product[: depth + 1]] = place[product[:depth]]
        steps, place = [], {}
        for factor, longer in going_on.items():
            span = slice(len(place), len(place) + len(longer))
            steps.append((factor, np.array(list(longer.values())), span))
            place.update(zip(longer, range(span.start, span.stop), strict=True))
        ends = [(f, np.array(pairs)[:, 0], np.array(pairs)[:, 1]) for f, pairs in ending.items()]
        layers.append(Layer(ends, steps, len(place)))
    return Batch(numbers, [k for k, product in enumerate(products) if not product], layers)
