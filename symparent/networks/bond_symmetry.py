"""Symmetries that act on the bonds alone, such as the Z2 of the RVB state and the toric code.

A string of such a symmetry moves through the tensors freely. Wound round the torus, it gives
another state that looks the same on every patch.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpz_mat

from symparent.exact.numbers import from_flint
from symparent.linalg.spectra import eigenpairs
from symparent.networks.gauge import Arrays, balanced, on_leg, unfolded, unitary_gauge
from symparent.networks.subnetwork import Subnetwork
from symparent.networks.unit_cell import UnitCell


@dataclass(frozen=True, eq=False)
class BondSymmetry:
    """An abelian group of phases on the states of the bonds, which the tensors conserve.

    Each generator has an order, and a charge for every state of every bond. A bond's first end
    carries its charge, and its second end the opposite. If the group `is_continuous`, each of its
    circles is represented by a Z2 inside it. `arrays` are the tensors in the gauge where the
    symmetry is diagonal, and entries below `cut` times a tensor's largest are noise.
    """

    arrays: Arrays
    cut: float
    generators: tuple[tuple[int, dict[str, np.ndarray]], ...] = ()
    is_continuous: bool = False

    @property
    def orders(self) -> tuple[int, ...]:
        """Return the orders of the cyclic factors, each of which divides the next."""
        smith = fmpz_mat(np.diag([1, *(order for order, _ in self.generators)]).tolist()).snf()
        return tuple(order for k in range(smith.nrows()) if (order := int(smith[k, k])) > 1)

    @property
    def name(self) -> str:
        return cyclic_name(self.orders)

    @property
    def size(self) -> int:
        return math.prod(order for order, _ in self.generators)

    def subgroup(self, most: int) -> BondSymmetry:
        """Return a subgroup of no more than `most` elements."""
        generators = []
        for order, charges in self.generators:
            if (kept := max(n for n in range(1, most + 1) if order % n == 0)) > 1:
                generators.append((kept, charges))
                most //= kept
        return replace(self, generators=tuple(generators))

    def neutral_states(self, patch: Subnetwork) -> int:
        """Return how many states of the open bonds have the charge that the tensors need."""
        network = patch.network
        orders = [order for order, _ in self.generators]
        counts = np.zeros(orders, object)
        counts.flat[0] = 1
        for node in patch.nodes:
            used = abs(self.arrays[node.name]) > self.cut * abs(self.arrays[node.name]).max()
            for axis, leg in enumerate(network.legs(node)):
                if leg is None:
                    continue
                sign = 1 if network.bonds[leg.name][0] == (node.name, axis) else -1
                charges = (
                    sign
                    * np.array([bond_charges[leg.name] for _, bond_charges in self.generators]).T
                )
                # Any one entry tells the charge of the whole tensor.
                counts = np.roll(counts, -charges[np.argwhere(used)[0, axis]], range(len(orders)))
                if leg in patch.open_bonds:
                    states = charges[unfolded(used, axis).any(axis=1)]
                    counts = np.sum(
                        [np.roll(counts, q, range(len(orders))) for q in states], axis=0
                    )
        return int(counts.flat[0])


def cyclic_name(orders: Sequence[int]) -> str:
    return " x ".join(f"Z{order}" for order in orders)


def find_bond_symmetry(network: UnitCell, tolerance: float | None = None) -> BondSymmetry:
    """Find the symmetry, in the gauge as given or in one that would make it diagonal."""
    tensors = balanced(network, tolerance)
    # A network that vanishes on every torus has no balanced gauge, and so no useful precision.
    cut, even = min(tensors.precision.zero, 0.1), tensors.arrays
    given = {name: network.array(name) / abs(network.array(name)).max() for name in network.nodes}
    # The balanced gauge goes first: a contraction loses least in it.
    found = [_diagonal_symmetry(network, arrays, cut) for arrays in (even, given)]
    if not any(symmetry.generators for symmetry in found):
        found.append(_diagonal_symmetry(network, _diagonalising_gauge(network, even), cut))
    return max(found, key=lambda symmetry: symmetry.size)


def _diagonal_symmetry(network: UnitCell, arrays: Arrays, cut: float) -> BondSymmetry:
    """Solve for charges that add up alike on all non-zero entries of a tensor."""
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
            return BondSymmetry(arrays, cut)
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
    factors = [(order, column) for order, column in _smith_form(system) if order != 1]
    generators = tuple(
        (
            order or 2,
            {
                b: (column[at : at + sizes[b]] % (order or 2)).astype(int)
                for b, at in starts.items()
            },
        )
        for order, column in factors
    )
    return BondSymmetry(arrays, cut, generators, any(order == 0 for order, _ in factors))


def _smith_form(system: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Return orders n and columns c, such that the phases c / n generate all that solve `system`.

    An order of 0 stands for any multiple of its column.
    """
    count = system.shape[1]
    if not count:
        return []
    padded = np.vstack([system, np.zeros((count, count), int)])
    square = fmpz_mat(fmpz_mat(padded.tolist()).hnf().tolist()[:count])
    columns = fmpz_mat(np.eye(count, dtype=int).tolist())
    # FLINT's own Smith form does not return its transformation.
    while np.count_nonzero(entries := from_flint(square)) > np.count_nonzero(entries.diagonal()):
        turned, steps = square.transpose().hnf(True)
        square, columns = turned.transpose().hnf(), columns * steps.transpose()
    return list(zip(map(abs, entries.diagonal()), from_flint(columns).T, strict=True))


def _diagonalising_gauge(network: UnitCell, arrays: Arrays) -> Arrays:
    """Return the eigenbasis, on each bond, of its reduced density matrix in a small neighbourhood.

    In a unitary gauge that matrix commutes with the symmetry. A random weight on the physical legs
    splits the degeneracies that other symmetries would cause.
    """
    arrays, rng = unitary_gauge(network, arrays), np.random.default_rng(0)
    is_complex = any(map(np.iscomplexobj, arrays.values()))
    weighted = dict(arrays)
    for name in network.physical:
        size = network.space(name).dimension
        noise = rng.standard_normal((size, size, 2)) @ [1, 1j if is_complex else 0]
        weight = np.eye(size) + 0.4 * noise / math.sqrt(size)
        weighted[name] = on_leg(weight, arrays[name], network.nodes[name].legs.index(None))
    far = {end: ends[1 - k] for ends in network.bonds.values() for k, end in enumerate(ends)}
    sent = {(name, axis): np.eye(arrays[name].shape[axis]) for name, axis in far}
    for name, axis in [*far] * 2:
        dressed = weighted[name]
        for k in range(dressed.ndim):
            if k != axis and (name, k) in far:
                dressed = on_leg(sent[far[name, k]].T, dressed, k)
        sent[name, axis] = _gram(dressed, weighted[name], axis) + 0.1 * sent[name, axis]
    for first, second in network.bonds.values():
        axes = eigenpairs(sent[first] + 0.7 * sent[second].T)[1]
        arrays[first[0]] = on_leg(axes.conj().T, arrays[first[0]], first[1])
        arrays[second[0]] = on_leg(axes.T, arrays[second[0]], second[1])
    return arrays


def _gram(ket: np.ndarray, bra: np.ndarray, axis: int) -> np.ndarray:
    """Contract over all legs but one, and scale to unit trace."""
    others = [k for k in range(ket.ndim) if k != axis]
    gram = np.tensordot(ket, bra.conj(), (others, others))
    return gram / np.trace(gram).real
