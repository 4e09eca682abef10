"""Contracting the tensors: the state on a torus, and states of the image of a patch."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from symparent.exports.standalone_cluster import Cluster
from symparent.exports.standalone_data import (
    CELL,
    INNER,
    NETWORK,
    PATCHES,
    TENSORS,
    TOLERANCE,
)

Labelled = tuple[np.ndarray, list[tuple]]


@cache
def node_tensor(name: str) -> np.ndarray:
    shape, entries = TENSORS[NETWORK[name][0]]
    array = np.zeros(shape, np.result_type(float, np.array(list(entries.values()))))
    for index, value in entries.items():
        array[index] = value
    return array / abs(array).max()


def shaken_tensors(seed: int | None) -> dict[str, np.ndarray]:
    """Return the tensor of each node: with a random error of the size TOLERANCE, given a seed."""
    tensors = {name: node_tensor(name) for name in NETWORK}
    if seed is not None:
        rng = np.random.default_rng(seed)
        for name, array in tensors.items():
            noise = rng.standard_normal(array.shape)
            if np.iscomplexobj(array):
                noise = (noise + 1j * rng.standard_normal(array.shape)) / math.sqrt(2)
            tensors[name] = array + TOLERANCE * noise
    return tensors


def node_legs(name: str, x: int, y: int) -> list[tuple]:
    """Return a label for each axis of the node `name` in the cell (x, y)."""
    return [
        ("site", name, x, y) if leg == "*" else ("bond", leg[0], x + leg[1], y + leg[2])
        for leg in NETWORK[name][1]
    ]


def contract(tensors: Sequence[Labelled], result: Sequence[tuple]) -> np.ndarray:
    """Sum over each label that occurs twice. Returns a vector, its digits ordered as `result`."""
    pool = []
    for array, labels in tensors:
        for label in {label for label in labels if labels.count(label) == 2}:
            first, second = (k for k, other in enumerate(labels) if other == label)
            array = np.trace(array, axis1=first, axis2=second)
            labels = [other for other in labels if other != label]
        pool.append((array, labels))

    def growth(pair: tuple[int, ...]) -> int:
        (a, left), (b, right) = pool[pair[0]], pool[pair[1]]
        shared = [n for n, label in zip(a.shape, left, strict=True) if label in right]
        return a.size * b.size // math.prod(shared) ** 2 - a.size - b.size

    while len(pool) > 1:
        ends: dict[tuple, tuple[int, ...]] = {}
        for k, (_, labels) in enumerate(pool):
            ends.update((label, (*ends.get(label, ()), k)) for label in labels)
        i, j = min([pair for pair in ends.values() if len(pair) == 2] or [(0, 1)], key=growth)
        (b, right), (a, left) = pool.pop(j), pool.pop(i)
        shared = [label for label in left if label in right]
        axes = [left.index(label) for label in shared], [right.index(label) for label in shared]
        pool.append((np.tensordot(a, b, axes), [k for k in left + right if k not in shared]))
    array, labels = pool[0]
    return array.transpose([labels.index(label) for label in result]).ravel()


def torus_state(cluster: Cluster, shake: int | None = None) -> np.ndarray | None:
    """Return the normalised state, or None if the network contracts to zero."""
    arrays = shaken_tensors(shake)
    tensors = [
        (arrays[name], [(*leg[:2], *cluster.wrap(*leg[2:])) for leg in node_legs(name, *cell)])
        for cell in cluster.cells()
        for name in NETWORK
    ]
    sites = [("site", name, *cell) for cell in cluster.cells() for name in CELL]
    state = contract(tensors, sites)
    # Without cancellations, to tell a small state from rounding errors.
    bound = contract([(abs(array), labels) for array, labels in tensors], sites)
    norm = np.linalg.norm(state)
    return state / norm if norm > 1e-14 * np.linalg.norm(bound) else None


def image_state(patch: int, seed: int, shake: int | None = None) -> np.ndarray:
    """Return the patch contracted with a random vector on each open bond."""
    arrays, rng = shaken_tensors(shake), np.random.default_rng([1, seed])
    nodes = PATCHES[patch] + INNER[patch]
    every = [leg for node in nodes for leg in node_legs(*node)]
    tensors = []
    for node in nodes:
        array, labels = arrays[node[0]], node_legs(*node)
        for axis in reversed(range(array.ndim)):
            if labels[axis][0] == "bond" and every.count(labels[axis]) == 1:
                draws = whitening(node[0], axis)
                array = np.tensordot(array, draws @ rng.standard_normal(draws.shape[1]), (axis, 0))
                del labels[axis]
        tensors.append((array, labels))
    state = contract(tensors, [("site", *site) for site in PATCHES[patch]])
    return state / np.linalg.norm(state)


@cache
def whitening(name: str, axis: int) -> np.ndarray:
    """Return columns that undo the gauge of a leg, so that random vectors on it explore evenly."""
    array = np.moveaxis(node_tensor(name), axis, 0)
    left, values, _ = np.linalg.svd(array.reshape(len(array), -1), full_matrices=False)
    kept = values > max(30 * TOLERANCE, 1e-12) * values[0]
    return left[:, kept].conj() / values[kept]
