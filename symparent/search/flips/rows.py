"""The rows of an image, one for each configuration: which are zero, and which are proportional."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import opt_einsum
import scipy.sparse as sparse

from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.image import Image
from symparent.networks.network import Patch

_COLUMNS = 5


@dataclass(frozen=True, eq=False)
class Rows:
    """A few random `vectors` of the image of `patch`, with the error of each of their rows.

    Rows that are proportional belong to one of the `classes`, and their `amplitudes` have the same
    ratios as they do. A forbidden configuration has the class -1.
    """

    patch: Patch
    vectors: np.ndarray
    errors: np.ndarray
    classes: np.ndarray
    amplitudes: np.ndarray

    @classmethod
    def of(cls, patch: Patch, image: Image) -> Rows:
        if image.precision.tolerance:
            vectors = image.random_vectors(_COLUMNS, np.random.default_rng(0))
            errors = np.full(patch.size, image.precision.zero * abs(vectors).max())
        else:
            vectors, sizes = _contracted(patch)
            errors = max(1e-12, image.precision.noise) * sizes
        return cls(patch, vectors, errors, *_classes(vectors, errors))

    @cached_property
    def allowed(self) -> np.ndarray:
        """Return the numbers of the configurations that occur."""
        return np.flatnonzero(self.classes >= 0)

    @cached_property
    def accuracy(self) -> float:
        """Return the relative error of a ratio of amplitudes."""
        norms = np.linalg.norm(self.vectors[self.allowed], axis=1)
        return float(np.clip(3 * (self.errors[self.allowed] / norms).max(), 1e-10, 0.1))

    def digits(self, states: np.ndarray) -> np.ndarray:
        """Return the state of each site, with a row for each configuration."""
        return np.transpose(np.unravel_index(states, self.patch.dimensions)).astype(np.int16)

    def shifted(self, states: np.ndarray, shift: np.ndarray) -> np.ndarray:
        digits = self.digits(states) + shift
        return np.ravel_multi_index(tuple(digits.T), self.patch.dimensions, mode="wrap")

    def is_annihilated(self, h: sparse.csr_matrix) -> bool:
        allowed = abs(h) @ (self.errors + 1e-10 * np.linalg.norm(self.vectors, axis=1))
        return bool(np.all(np.linalg.norm(h @ self.vectors, axis=1) <= 3 * allowed))


def _contracted(patch: Patch) -> tuple[np.ndarray, np.ndarray]:
    """Return states for random open bonds, and how large their entries are without cancellation.

    An orthonormal basis would hide a row that is small but not zero, as weights compound.
    """
    network, rng = patch.network, np.random.default_rng(0)
    inputs = [leg_labels(network, node) for node in patch.nodes]
    inputs += [[bond] for bond in patch.open_bonds]
    arrays = [
        network.array(node.name) / abs(network.array(node.name)).max() for node in patch.nodes
    ]
    summed = equation(inputs, map(physical_leg, patch.sites))
    shapes = [*(array.shape for array in arrays), *((n,) for n in patch.open_bonds.values())]
    contract = opt_einsum.contract_expression(summed, *shapes, optimize="greedy")
    columns = [
        contract(*arrays, *(np.exp(2j * np.pi * rng.random(n)) for n in patch.open_bonds.values()))
        for _ in range(_COLUMNS)
    ]
    sizes = contract(*map(abs, arrays), *map(np.ones, patch.open_bonds.values()))
    return np.reshape(columns, (_COLUMNS, -1)).T, sizes.ravel()


def _classes(vectors: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    norms = np.linalg.norm(vectors, axis=1)
    states = np.flatnonzero(norms > errors)
    # Proportional rows have the same key, so only neighbours in its order need to be compared.
    keys = abs(vectors[states, 0]) / norms[states]
    states, keys = states[np.argsort(keys)], np.sort(keys)
    slack = np.minimum(3 * errors[states] / norms[states], 0.1)
    ends = np.searchsorted(keys, keys + 2 * slack.max(initial=0), "right")
    classes, amplitudes = np.full(len(vectors), -1), np.zeros(len(vectors), complex)
    for k, state in enumerate(states):
        if classes[state] < 0:
            near = k + np.flatnonzero(classes[states[k : ends[k]]] < 0)
            unit, rows = vectors[state] / norms[state], vectors[states[near]]
            overlaps = rows @ unit.conj()
            away = np.linalg.norm(rows - np.outer(overlaps, unit), axis=1) / norms[states[near]]
            is_alike = away <= slack[near] + slack[k] + 1e-14
            members = states[near[is_alike]]
            classes[members], amplitudes[members] = state, overlaps[is_alike]
    return classes, amplitudes
