"""Taking out the gauge and the scale, which change no state but spoil its rank decisions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.linalg import cond

from symparent.errors import InputError
from symparent.exact.floats import as_exact, unit_scale
from symparent.exact.linear import inverse_matrix, rank
from symparent.exact.numbers import Exact
from symparent.linalg.precision import MAX_TOLERANCE, ROUNDING, Precision
from symparent.linalg.spectra import eigenpairs
from symparent.networks.tensor import shaken
from symparent.networks.unit_cell import UnitCell

Arrays = dict[str, np.ndarray]
"""An array for each node of the cell."""

_MILD_GAUGE = 5.0
_WEAK = 1e-6  # an entry below this may be lost when it is squared
_DROWNED = 1e3  # a perturbed copy this much larger than its tensor is all noise
_RIDGE = 1e-3  # keeps the Gram matrix of a bond invertible


@dataclass(frozen=True, eq=False)
class TensorsWithError:
    """The tensors, and a `perturbed` copy that differs by as much as they may be wrong.

    Every step is done to both. What they agree on in the end is known, and the rest is noise.
    """

    arrays: Arrays
    perturbed: Arrays
    stated: Precision
    rescaled: bool = False  # whether blocks have been given other weights

    @property
    def precision(self) -> Precision:
        changes = (abs(self.perturbed[name] - array).max() for name, array in self.arrays.items())
        # The perturbed copy is a generous estimate, and its largest entry more so.
        return replace(self.stated, error=max(self.stated.error, float(max(changes)) / 5))


_BALANCED: WeakKeyDictionary[UnitCell, dict[float | None, TensorsWithError]] = WeakKeyDictionary()


def tolerance_of(network: UnitCell, tolerance: float | None) -> float | None:
    """Return the tolerance in force: the one given, but no less than the entries' type allows."""
    if tolerance is not None and not 0 < tolerance <= MAX_TOLERANCE:
        raise InputError("must lie above 0 and at most at 1e-3", key="tolerance")
    return max(tolerance or 0, network.stored_to or 0) or None


def unfolded(array: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1)


def on_leg(matrix: np.ndarray, array: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)


def balanced(network: UnitCell, tolerance: float | None = None) -> TensorsWithError:
    """Return the tensors at unit scale, in a gauge where both ends of a bond weigh alike."""
    tolerance, known = tolerance_of(network, tolerance), _BALANCED.setdefault(network, {})
    if tolerance not in known:
        known[tolerance] = _balanced(network, tolerance)
    found = known[tolerance]
    return replace(found, arrays=dict(found.arrays), perturbed=dict(found.perturbed))


def _balanced(network: UnitCell, tolerance: float | None) -> TensorsWithError:
    rng = np.random.default_rng(0)
    tensors = {name: network.tensor(name) for name in network.nodes}
    if tolerance is None and all(tensor.is_exact for tensor in tensors.values()):
        arrays = _exactly_balanced(network, {name: t.exact for name, t in tensors.items()})
        perturbed = {name: shaken(array, ROUNDING, rng) for name, array in arrays.items()}
        return rebalanced(
            network, TensorsWithError(arrays, perturbed, Precision(exact_entries=True))
        )
    perturbed = {name: tensor.shaken(tolerance, rng) for name, tensor in tensors.items()}
    arrays = {name: tensor.values for name, tensor in tensors.items()}
    return rebalanced(network, TensorsWithError(arrays, perturbed, Precision.stated(tolerance)))


def rebalanced(network: UnitCell, tensors: TensorsWithError) -> TensorsWithError:
    arrays, perturbed = dict(tensors.arrays), dict(tensors.perturbed)
    _balance(network, arrays, perturbed)
    return replace(tensors, arrays=arrays, perturbed=perturbed)


def unitary_gauge(network: UnitCell, arrays: Arrays) -> Arrays:
    """Return the arrays in the gauge of least norm, in which every symmetry is unitary."""
    work, arrays = sum(array.size * sum(array.shape) for array in arrays.values()), dict(arrays)
    _balance(network, arrays, mismatch=1e-14, sweeps=min(300, 10**9 // work))
    return arrays


def weakest_entry(network: UnitCell, arrays: Arrays, noise: float) -> float:
    """Return the least relative entry above `noise` that no chance or gauge explains."""
    scaled = dict(arrays)
    _balance(network, scaled, diagonal=True)
    sizes = ([abs(a) / abs(a).max() for a in each.values()] for each in (arrays, scaled))
    entry = max(min(float(a[a > noise].min()) for a in each) for each in sizes)
    return entry if entry < _WEAK else 1.0


def _balance(
    network: UnitCell,
    arrays: Arrays,
    *others: Arrays,
    mismatch: float = 0.05,
    sweeps: int = 60,
    diagonal: bool = False,
) -> Arrays:
    """Balance `arrays` in place, do the same to the `others`, and return each bond's gauge."""
    ends = network.bonds
    totals = {bond: np.eye(arrays[name].shape[axis]) for bond, ((name, axis), _) in ends.items()}
    settled = False
    for sweep in range(sweeps + 1):
        for name, scale in [(name, abs(array).max()) for name, array in arrays.items()]:
            for each in (arrays, *others):
                each[name] = each[name] / scale
        # A nilpotent tensor has no balanced gauge, and the search magnifies its noise without end.
        drowned = any(abs(array).max() > _DROWNED for each in others for array in each.values())
        if settled or drowned or sweep == sweeps:
            break
        settled = True
        for bond, ((first, i), (second, j)) in ends.items():
            rows = unfolded(arrays[first], i), unfolded(arrays[second], j).conj()
            grams = [
                np.diag(np.sum(abs(r) ** 2, axis=1)) if diagonal else r @ r.conj().T for r in rows
            ]
            gauge = _balancing_gauge(grams, mismatch)
            if gauge is not None:
                settled, totals[bond] = False, gauge @ totals[bond]
                inverse = np.linalg.inv(gauge).T
                for each in (arrays, *others):
                    each[first] = on_leg(gauge, each[first], i)
                    each[second] = on_leg(inverse, each[second], j)
    return totals


def _exactly_balanced(network: UnitCell, tensors: dict[str, Exact]) -> Arrays:
    """Return the tensors rounded, after a skew gauge has been taken out in exact arithmetic."""

    def acted(matrix: Exact, tensor: Exact, axis: int) -> Exact:
        return matrix.times(tensor, lambda a, b: on_leg(a, b, axis))

    arrays = {name: unit_scale(tensor) for name, tensor in tensors.items()}
    for _ in range(8):
        gauges = _balance(network, dict(arrays))
        skew = {b: as_exact(g) for b, g in gauges.items() if _MILD_GAUGE < cond(g) < np.inf}
        skew = {b: matrix for b, matrix in skew.items() if rank(matrix) == matrix.shape[0]}
        if not skew:
            break
        for bond, matrix in skew.items():
            (first, i), (second, j) = network.bonds[bond]
            tensors[first] = acted(matrix, tensors[first], i)
            tensors[second] = acted(inverse_matrix(matrix).map(np.transpose), tensors[second], j)
        arrays = {name: unit_scale(tensor) for name, tensor in tensors.items()}
    return arrays


def _balancing_gauge(grams: list[np.ndarray], mismatch: float) -> np.ndarray | None:
    """Return a step towards equal Gram matrices at a bond's two ends; None if they are close."""
    # The floor bounds each step, and keeps the gauge invertible on unused bond states.
    a, b = (gram / np.trace(gram).real + _RIDGE * np.eye(len(gram)) / len(gram) for gram in grams)
    weights, axes = eigenpairs(a - b)
    if abs(weights).max() < mismatch:
        return None
    first, second = (np.sum(axes.conj() * (gram @ axes), axis=0).real for gram in (a, b))
    return (axes * (second / first) ** 0.25) @ axes.conj().T
