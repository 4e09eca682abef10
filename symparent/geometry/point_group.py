"""The rotations and reflections of a set of points, as permutations."""

from collections.abc import Hashable, Sequence
from itertools import combinations

import networkx as nx
import numpy as np

Permutation = tuple[int, ...]
"""Site i goes to site permutation[i]."""


def distance_ranks(positions: np.ndarray) -> np.ndarray:
    """Rank the pair distances: 0 for the same place, 1 for nearest neighbours, and so on."""
    distances = np.linalg.norm(positions[:, None] - positions[None], axis=-1)
    ordered = np.unique(distances)
    # Loose enough for sqrt(3) typed to a few decimals.
    steps = ordered[1:][np.diff(ordered) > 1e-4 * ordered[-1]]
    return np.searchsorted(steps, distances, side="right")


def spread_of_points(positions: np.ndarray) -> float:
    """Return the sum of the squared distances of all pairs, rounded so that like sets tie."""
    return round(float(len(positions) ** 2 * positions.var(axis=0).sum()), 6)


def point_group(positions: np.ndarray, kinds: Sequence[Hashable]) -> list[Permutation]:
    """Return permutations that keep all distances and each site's kind, the identity first."""
    ranks = distance_ranks(positions)
    graph = nx.Graph()
    for i, kind in enumerate(kinds):
        # Sites that share a place keep their order: swapping them moves nothing in space.
        layer = int(np.sum(ranks[i, :i] == 0))
        graph.add_node(i, kind=(kind, layer, tuple(np.sort(ranks[i]))))
    graph.add_edges_from((i, j, {"rank": ranks[i, j]}) for i, j in combinations(graph, 2))
    matcher = nx.isomorphism.GraphMatcher(graph, graph, dict.__eq__, dict.__eq__)
    return sorted(tuple(image[i] for i in graph) for image in matcher.isomorphisms_iter())


def compose(first: Permutation, second: Permutation) -> Permutation:
    """Return the permutation that applies `second` and then `first`."""
    return tuple(first[i] for i in second)
