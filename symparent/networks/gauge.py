"""Taking out the gauge and the scale, which change no state but spoil its rank decisions."""

from __future__ import annotations

import numpy as np

from symparent.networks.network import Network
from symparent.runtime.linalg import eigenpairs


def _unfolded(array: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1)


def _acted(matrix: np.ndarray, array: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)


def _left_factors(array: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """The left singular vectors and relative singular values of one leg against the others."""
    triangle = np.asarray(np.linalg.qr(_unfolded(array, axis).T, mode="r"))
    left, values, _ = np.linalg.svd(triangle.T, full_matrices=False)
    return left, values / values[0]


def whiten(array: np.ndarray, axis: int, cut: float) -> np.ndarray:
    """Make the slices along an open leg orthonormal, dropping those below `cut`."""
    left, values = _left_factors(array, axis)
    kept = values > cut
    return _acted((left[:, kept] / values[kept]).conj().T, array, axis)


def balanced_arrays(network: Network, *, exact: bool = True) -> tuple[dict[str, np.ndarray], float]:
    """Each node's tensor at unit scale, in a gauge where both ends of a bond weigh alike.

    Also returns what the rounding of the entries amounts to in that gauge. Tensors that are not
    `exact` keep their gauge, because their error is measured in it.
    """
    arrays = {name: network.array(name) / abs(network.array(name)).max() for name in network.nodes}
    rng = np.random.default_rng(0)
    errors = {
        name: 2e-16 * array * rng.standard_normal(array.shape) for name, array in arrays.items()
    }
    for _ in range(30 if exact else 0):
        settled = True
        for (first, i), (second, j) in network.bonds.values():
            gauge = _balancing_gauge(_unfolded(arrays[first], i), _unfolded(arrays[second], j))
            if gauge is not None:
                settled = False
                for each in (arrays, errors):
                    each[first] = _acted(gauge, each[first], i)
                    each[second] = _acted(np.linalg.inv(gauge).T, each[second], j)
        errors = {name: errors[name] / abs(array).max() for name, array in arrays.items()}
        arrays = {name: array / abs(array).max() for name, array in arrays.items()}
        if settled:
            break
    return arrays, max(float(abs(error).max()) for error in errors.values())


def _balancing_gauge(one: np.ndarray, other: np.ndarray) -> np.ndarray | None:
    """A step towards equal Gram matrices at the two ends of a bond; None if they are close."""
    grams = [one @ one.conj().T, other.conj() @ other.T]
    # The floor bounds each step, and keeps the gauge invertible on unused bond states.
    a, b = (gram / np.trace(gram).real + 1e-3 * np.eye(len(gram)) / len(gram) for gram in grams)
    weights, axes = eigenpairs(a - b)
    if abs(weights).max() < 0.05:
        return None
    ratios = np.einsum("ik,ij,jk->k", axes.conj(), b, axes) / np.einsum(
        "ik,ij,jk->k", axes.conj(), a, axes
    )
    return (axes * ratios.real**0.25) @ axes.conj().T
