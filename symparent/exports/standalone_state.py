"""Contracting the tensors."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from symparent.exports.standalone_data import (
    HAS_LOOPS,
    INNER,
    IS_NOISY,
    NETWORK,
    PATCHES,
    TENSORS,
    TOLERANCE,
    Node,
)

ERRORS: dict[str, np.ndarray] = {}  # these are added to the tensors, to see what their error does


def tensor(name: str, x: int, y: int) -> tuple[np.ndarray, list[tuple]]:
    """Return the tensor of a node in the cell (x, y), and a label for each axis."""
    (shape, entries), legs = TENSORS[NETWORK[name][0]], NETWORK[name][1]
    array = np.reshape([entries.get(index, 0) for index in np.ndindex(shape)], shape)
    array = array / abs(array).max()
    if IS_NOISY:
        array = array + ERRORS.get(name, 0)
    return array, [
        ("site", name, x, y) if b == "*" else ("bond", b[0], x + b[1], y + b[2]) for b in legs
    ]


def contract(tensors: Sequence[tuple[np.ndarray, list]], sites: Sequence[Node]) -> np.ndarray:
    """Sum over each label that occurs twice, and return the vector on these sites."""
    pool = list(tensors)
    if HAS_LOOPS:
        for k, (array, labels) in enumerate(pool):
            kept = [label for label in labels if labels.count(label) == 1]
            pool[k] = (
                np.einsum(array, [*map(labels.index, labels)], [*map(labels.index, kept)]),
                kept,
            )

    def growth(pair: tuple[int, int]) -> float:
        (a, left), (b, right) = pool[pair[0]], pool[pair[1]]
        shared = math.prod(a.shape[left.index(x)] for x in left if x in right)
        return a.size * b.size / shared**2 - a.size - b.size if set(left) & set(right) else math.inf

    while len(pool) > 1:
        i, j = min(((i, j) for j in range(len(pool)) for i in range(j)), key=growth)
        (b, right), (a, left) = pool.pop(j), pool.pop(i)
        shared = [label for label in left if label in right]
        array = np.tensordot(a, b, ([*map(left.index, shared)], [*map(right.index, shared)]))
        pool.append((array, [label for label in left + right if label not in shared]))
    return pool[0][0].transpose([pool[0][1].index(("site", *site)) for site in sites]).ravel()


def image_state(patch: int, seed: int) -> np.ndarray:
    """Return the patch contracted with a random vector on each open bond."""
    tensors = [tensor(*node) for node in PATCHES[patch] + INNER[patch]]
    every, rng = [x for _, labels in tensors for x in labels], np.random.default_rng([1, seed])
    for array, labels in tensors.copy():
        for axis, label in enumerate(labels):
            if label[0] == "bond" and every.count(label) == 1:
                # The inverse undoes the gauge of the bond, so that all of the image is explored.
                rows = np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1)
                inverse = np.linalg.pinv(rows, max(30 * TOLERANCE, 1e-12))
                tensors.append((rng.normal(size=len(inverse)) @ inverse, [label]))
    state = contract(tensors, PATCHES[patch])
    return state / np.linalg.norm(state)


def error_effect(apply: Callable, state_of: Callable) -> tuple[float, float]:
    """Return how far the tensors' error moves a state, and the residual that this causes."""
    state, rng, effects = state_of(), np.random.default_rng(0), []
    for _ in range(3):
        for name in NETWORK:
            array = tensor(name, 0, 0)[0]
            phases = np.exp(2j * np.pi * rng.random(array.shape)) if np.iscomplexobj(array) else 1
            ERRORS[name] = TOLERANCE * phases * rng.normal(size=array.shape)
        other = state_of()
        ERRORS.clear()
        change = state if other is None else other - np.vdot(state, other) * state
        effects.append([np.linalg.norm(change), np.linalg.norm(apply(change))])
    distance, residual = np.sqrt(np.mean(np.square(effects), axis=0))
    return distance, residual
