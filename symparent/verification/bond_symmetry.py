"""Symmetries that act on the bonds alone, such as the Z2 of the RVB state and the toric code.

A string of such a symmetry moves through the tensors freely. Wound round the torus, it gives
another state that looks the same on every patch.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import nmod_mat

from symparent.linalg.spectra import eigenpairs
from symparent.networks.gauge import balanced
from symparent.networks.network import Network
from symparent.operators.matrices import apply_matrix

Arrays = dict[str, np.ndarray]

MAX_TWISTS = 81
_PRIMES = (2, 3, 5)
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class BondSymmetry:
    """Each generator has an order, and a charge for every state of every bond.

    `arrays` are the network's tensors in the gauge where the symmetry is diagonal. A bond's first
    end carries its charge, and its second end the opposite. Entries below `cut` times a
    tensor's largest are taken for noise.
    """

    arrays: Arrays
    generators: tuple[tuple[int, dict[str, np.ndarray]], ...] = ()
    cut: float = _ROUNDING

    @property
    def name(self) -> str:
        return " x ".join(f"Z{order}" for order, _ in self.generators)

    @property
    def size(self) -> int:
        return math.prod(order for order, _ in self.generators)


def find_bond_symmetry(network: Network, tolerance: float | None = None) -> BondSymmetry:
    """Looks in the gauge as given, and in one that would make any such symmetry diagonal."""
    tensors = balanced(network, tolerance)
    cut, even = tensors.precision.zero, tensors.arrays
    given = {name: network.array(name) / abs(network.array(name)).max() for name in network.nodes}
    # The balanced gauge goes first: a contraction loses least in it.
    found = [_diagonal_symmetry(network, arrays, cut) for arrays in (even, given)]
    if not any(symmetry.generators for symmetry in found):
        found.append(_diagonal_symmetry(network, _diagonalising_gauge(network, even), cut))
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
                symmetry = BondSymmetry(arrays, (*symmetry.generators, (prime, charges)), cut)
        # A continuous symmetry would turn up again for each prime.
        if symmetry.generators:
            break
    return symmetry


def _unitary_gauge(network: Network, arrays: Arrays) -> Arrays:
    """The gauge of least norm. It is unique up to unitaries, so every symmetry is unitary in it."""
    arrays = dict(arrays)
    work = sum(array.size * sum(array.shape) for array in arrays.values())
    for _ in range(min(300, 10**9 // work)):
        mismatch = 0.0
        for (first, i), (second, j) in network.bonds.values():
            a = _gram(arrays[first], arrays[first], i)
            b = _gram(arrays[second], arrays[second], j).T
            mismatch = max(mismatch, abs(a - b).max())
            # The floor keeps the step finite on unused states, and moves no fixed point.
            a, b = (gram + 1e-3 * np.eye(len(gram)) for gram in (a, b))
            root, inverse = _power(a, 0.5), _power(a, -0.5)
            square = inverse @ _power(root @ b @ root, 0.5) @ inverse
            step = 0.5 if first != second else 0.35
            arrays[first] = _on_leg(_power(square, step), arrays[first], i)
            arrays[second] = _on_leg(_power(square, -step).T, arrays[second], j)
        arrays = {name: array / abs(array).max() for name, array in arrays.items()}
        if mismatch < 1e-14:
            break
    return arrays


def _diagonalising_gauge(network: Network, arrays: Arrays) -> Arrays:
    """The eigenbasis, on each bond, of its reduced density matrix in a small neighbourhood.

    In a unitary gauge that matrix commutes with the symmetry. A random weight on the physical legs
    splits the degeneracies that other symmetries would cause.
    """
    arrays, rng = _unitary_gauge(network, arrays), np.random.default_rng(0)
    is_complex = any(map(np.iscomplexobj, arrays.values()))
    weighted = dict(arrays)
    for name in network.physical:
        size = network.space(name).dimension
        noise = rng.standard_normal((size, size, 2)) @ [1, 1j if is_complex else 0]
        weight = np.eye(size) + 0.4 * noise / math.sqrt(size)
        weighted[name] = _on_leg(weight, arrays[name], network.nodes[name].legs.index(None))
    far = {end: ends[1 - k] for ends in network.bonds.values() for k, end in enumerate(ends)}
    sent = {(name, axis): np.eye(arrays[name].shape[axis]) for name, axis in far}
    for name, axis in [*far] * 2:
        dressed = weighted[name]
        for k in range(dressed.ndim):
            if k != axis and (name, k) in far:
                dressed = _on_leg(sent[far[name, k]].T, dressed, k)
        sent[name, axis] = _gram(dressed, weighted[name], axis) + 0.1 * sent[name, axis]
    for first, second in network.bonds.values():
        axes = eigenpairs(sent[first] + 0.7 * sent[second].T)[1]
        arrays[first[0]] = _on_leg(axes.conj().T, arrays[first[0]], first[1])
        arrays[second[0]] = _on_leg(axes.T, arrays[second[0]], second[1])
    return arrays


def _gram(ket: np.ndarray, bra: np.ndarray, axis: int) -> np.ndarray:
    """Contracted over all legs but one, and scaled to unit trace."""
    others = [k for k in range(ket.ndim) if k != axis]
    gram = np.tensordot(ket, bra.conj(), (others, others))
    return gram / np.trace(gram).real


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, axes = eigenpairs(matrix)
    return (axes * values**exponent) @ axes.conj().T


def _on_leg(matrix: np.ndarray, array: np.ndarray, axis: int) -> np.ndarray:
    return apply_matrix(matrix, [axis], array.shape, array)
