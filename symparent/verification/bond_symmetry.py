"""Symmetries that act on the bonds alone, such as the Z2 of the RVB state and the toric code.

A string of such a symmetry moves through the tensors freely. Wound round the torus, it gives
another state that looks the same on every patch.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import nmod_mat

from symparent.networks.gauge import balanced_arrays
from symparent.networks.network import Network
from symparent.operators.matrices import apply_matrix

Arrays = dict[str, np.ndarray]

MAX_TWISTS = 81
_PRIMES = (2, 3, 5)


@dataclass(frozen=True, eq=False)
class BondSymmetry:
    """Each generator has an order, and a charge for every state of every bond.

    `arrays` are the network's tensors in the gauge where the symmetry is diagonal. A bond's first
    end carries its charge, and its second end the opposite.
    """

    arrays: Arrays
    generators: tuple[tuple[int, dict[str, np.ndarray]], ...] = ()

    @property
    def name(self) -> str:
        return " x ".join(f"Z{order}" for order, _ in self.generators)

    @property
    def size(self) -> int:
        return math.prod(order for order, _ in self.generators)


def find_bond_symmetry(network: Network, tolerance: float | None = None) -> BondSymmetry:
    """Looks in the gauge as given, and in one that would make any such symmetry diagonal."""
    cut = max(1e-10, 30 * (tolerance or 0))
    given = {name: network.array(name) / abs(network.array(name)).max() for name in network.nodes}
    balanced = balanced_arrays(network, exact=tolerance is None)[0]
    # The balanced gauge goes first: a contraction loses least in it.
    gauges = [balanced, given, _diagonalising_gauge(network, balanced)]
    found = [_diagonal_symmetry(network, arrays, cut) for arrays in gauges if arrays]
    return max(found, key=lambda symmetry: symmetry.size)


def _diagonal_symmetry(network: Network, arrays: Arrays, cut: float) -> BondSymmetry:
    """Solve, modulo a prime, for charges that add up alike on all non-zero entries of a tensor."""
    sizes = {bond: arrays[ends[0][0]].shape[ends[0][1]] for bond, ends in network.bonds.items()}
    starts = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))
    unknowns = sum(sizes.values())
    equations, used = [], np.zeros(unknowns, bool)
    for name, array in arrays.items():
        legs = network.nodes[name].legs
        weights = (
            abs(array).max(axis=legs.index(None), keepdims=True) if None in legs else abs(array)
        )
        entries = np.argwhere(weights > cut * weights.max())
        if len(entries) * unknowns > 10**6:
            return BondSymmetry(arrays)
        sums = np.zeros((len(entries), unknowns), int)
        for axis, leg in enumerate(legs):
            if leg is not None:
                columns = starts[leg.name] + entries[:, axis]
                sums[range(len(entries)), columns] += (
                    1 if network.bonds[leg.name][0] == (name, axis) else -1
                )
                used[columns] = True
        equations.append(sums - sums[0])
    # A phase on a whole bond, or on a state that is never used, changes nothing.
    fixed = ~used
    for bond, start in starts.items():
        fixed[start + np.argmax(used[start : start + sizes[bond]])] = True
    system = np.unique(np.vstack([*equations, np.eye(unknowns, dtype=int)[fixed]]), axis=0)
    symmetry = BondSymmetry(arrays)
    for prime in _PRIMES if unknowns else ():
        kernel, nullity = nmod_mat((system % prime).tolist(), prime).nullspace()
        for k in range(nullity):
            if (symmetry.size * prime) ** network.lattice.dimension <= MAX_TWISTS:
                column = np.array([int(kernel[i, k]) for i in range(unknowns)])
                charges = {bond: column[at : at + sizes[bond]] for bond, at in starts.items()}
                symmetry = BondSymmetry(arrays, (*symmetry.generators, (prime, charges)))
        # A continuous symmetry would turn up again for each prime.
        if symmetry.generators:
            break
    return symmetry


def _diagonalising_gauge(network: Network, arrays: Arrays) -> Arrays | None:
    """The eigenbasis, on each bond, of the product of its two belief-propagation messages.

    The messages are invariant under the symmetry in any gauge, so their product commutes with it.
    A random weight on the physical legs splits the degeneracies that other symmetries would cause.
    """
    rng = np.random.default_rng(0)
    is_complex = any(map(np.iscomplexobj, arrays.values()))
    weighted = dict(arrays)
    for name in network.physical:
        size = network.space(name).dimension
        noise = rng.standard_normal((size, size, 2)) @ [1, 1j if is_complex else 0]
        weight = np.eye(size) + 0.2 * noise / math.sqrt(size)
        weighted[name] = _on_leg(weight, arrays[name], network.nodes[name].legs.index(None))
    far = {end: ends[1 - k] for ends in network.bonds.values() for k, end in enumerate(ends)}
    sent = {(name, axis): np.eye(arrays[name].shape[axis]) for name, axis in far}
    work = sum(array.size * sum(array.shape) * array.ndim for array in arrays.values())
    for _ in range(min(400, 10**9 // work)):
        change = 0.0
        for name, axis in far:
            array = dressed = weighted[name]
            others = [k for k in range(array.ndim) if k != axis]
            for k in others:
                if (name, k) in far:
                    dressed = _on_leg(sent[far[name, k]].T, dressed, k)
            message = np.tensordot(dressed, array.conj(), (others, others))
            if np.trace(message).real <= 0:
                return None
            # Damping stops a message from alternating between two values.
            step = 0.7 * (message / np.trace(message).real - sent[name, axis])
            sent[name, axis] = sent[name, axis] + step
            change = max(change, abs(step).max())
        if change < 1e-15:
            break
    result = dict(arrays)
    for first, second in network.bonds.values():
        axes = np.linalg.eig(sent[first] @ sent[second].T)[1]
        if np.linalg.cond(axes) > 1e4:
            return None
        result[first[0]] = _on_leg(np.linalg.inv(axes), result[first[0]], first[1])
        result[second[0]] = _on_leg(axes.T, result[second[0]], second[1])
    return result


def _on_leg(matrix: np.ndarray, array: np.ndarray, axis: int) -> np.ndarray:
    return apply_matrix(matrix, [axis], array.shape, array)
