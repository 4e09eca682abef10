"""Any network along one direction as a row of tensors with one bond between neighbours."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
import opt_einsum

from symparent.geometry.lattice import Site
from symparent.linalg.echelon import null_vectors, orthonormal
from symparent.networks.einsum import equation
from symparent.networks.gauge import Arrays
from symparent.networks.network import Network
from symparent.networks.unit_cell import Node, UnitCell
from symparent.operators.spans import closure
from symparent.runtime.limits import require_memory

_ZERO, _UNUSED = 1e-9, 1e-14


@dataclass(frozen=True, eq=False)
class Chain:
    """The nodes `names` of a cell in a row. Each of `tensors` has the axes (left, site, right).

    A node without a physical leg is a site with one state.
    """

    names: tuple[str, ...]
    tensors: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, network: UnitCell, arrays: Arrays) -> Chain:
        by_place = sorted(network.nodes, key=lambda name: network.nodes[name].at or (math.inf,))
        orders = [tuple(by_place), tuple(network.nodes)]
        names = min(orders, key=lambda order: max(_widths(network, order)))
        widths = _widths(network, names)
        most = max(network.space(name).dimension for name in network.physical)
        require_memory(100.0 * most * sum(w**2 for w in widths), "the chain", "take shorter bonds")
        return cls(names, tuple(_tensor(network, arrays, names, k) for k in range(len(names))))

    @property
    def widths(self) -> list[int]:
        return [len(tensor) for tensor in self.tensors]

    def place(self, site: Site) -> int:
        return site.cell[0] * len(self.names) + self.names.index(site.name)

    def network(self, like: UnitCell) -> Network:
        """Return the chain as a network with the sites of `like`."""
        tensors, nodes, count = {}, {}, len(self.names)
        for k, (name, tensor) in enumerate(zip(self.names, self.tensors, strict=True)):
            template, right = like.nodes[name], f"b{(k + 1) % count}@{(k + 1) // count}"
            tensors[name] = tensor if template.space else tensor[:, 0]
            nodes[name] = Node(
                name,
                [f"b{k}", *("*" if template.space else ""), right],
                template.at,
                template.space,
            )
        return Network(like.lattice, tensors, {name: nodes[name] for name in like.nodes})

    def trimmed(self) -> Chain:
        """Return the chain without the bond states that nothing leads to, or that lead nowhere.

        Those drop out of every trace. Zeros that pad a tensor are such states, in any gauge.
        """
        tensors, before = list(self.tensors), 0
        while before != (before := sum(map(len, tensors))):
            for k, after in ((k, (k + 1) % len(tensors)) for k in range(len(tensors))):
                for is_incoming in (True, False):
                    side = tensors[k].conj().T if is_incoming else tensors[after]
                    rows = side.reshape(len(side), math.prod(side.shape[1:]))
                    kept = orthonormal(rows, _UNUSED * abs(rows).max(initial=0))
                    if kept.shape[1] < len(kept):
                        tensors[k] = tensors[k] @ kept
                        tensors[after] = np.tensordot(kept.conj().T, tensors[after], 1)
        return Chain(self.names, tuple(tensors))

    def diagonal_blocks(self) -> Chain:
        """Return the chain without what lies off the diagonal of its block-triangular form.

        That part drops out of every trace, and so of the state on every ring. A chain that has
        none is returned itself.
        """
        starts = [0, *accumulate(self.widths)]
        bonds = [slice(*pair) for pair in pairwise(starts)]
        size, matrices = starts[-1], []
        for k, tensor in enumerate(self.tensors):
            for matrix in tensor.transpose(1, 0, 2) / abs(tensor).max():
                matrices.append(np.zeros((size, size), matrix.dtype))
                matrices[-1][bonds[k], bonds[(k + 1) % len(bonds)]] = matrix
        units = np.array([np.diag(np.isin(range(size), range(size)[b])).ravel() for b in bonds]).T
        largest = [[matrix, 0 * matrix] for matrix in matrices if abs(matrix).max() > _ZERO]
        algebra = closure(1.0 * units, largest).T.reshape(-1, size, size)
        # The radical of an algebra of matrices is the kernel of its trace form.
        traces = algebra.reshape(len(algebra), -1) @ algebra.T.reshape(-1, len(algebra))
        radical = np.tensordot(null_vectors(traces, _ZERO), algebra, (0, 0))
        if not len(radical):
            return self
        layers, inner = list[np.ndarray](), np.eye(size)
        while inner.size and len(layers) < size:
            outer, inner = inner, orthonormal(np.hstack(list(radical @ inner)))
            layers.append(outer @ outer.conj().T - inner @ inner.conj().T)
        tensors = (
            sum(np.einsum("ab,bsc,cd->asd", p[left, left], tensor, p[right, right]) for p in layers)
            for tensor, left, right in zip(self.tensors, bonds, [*bonds[1:], bonds[0]], strict=True)
        )
        return Chain(self.names, tuple(np.where(abs(t) > 1e-14, t, 0) for t in tensors))


def crossing_bonds(network: UnitCell, names: Sequence[str], place: int) -> dict[Site, int]:
    """Return the bonds that pass just before a place in the row, with their dimensions."""
    found: dict[Site, int] = {}
    for bond, ends in network.bonds.items():
        legs = [(network.nodes[name].legs[axis], names.index(name)) for name, axis in ends]
        first, last = sorted(k - len(names) * leg.cell[0] for leg, k in legs if leg)
        cells = range(-((last - place) // len(names)), -((first - place) // len(names)))
        name, axis = ends[0]
        found |= {Site(bond, (cell,)): network.array(name).shape[axis] for cell in cells}
    return found


def _widths(network: UnitCell, names: Sequence[str]) -> list[int]:
    return [math.prod(crossing_bonds(network, names, k).values()) for k in range(len(names))]


def _tensor(network: UnitCell, arrays: Arrays, names: Sequence[str], k: int) -> np.ndarray:
    left, right = (crossing_bonds(network, names, place) for place in (k, k + 1))
    legs, passing = network.nodes[names[k]].legs, [bond for bond in left if bond in right]
    inputs: list[list] = [[leg or "*" for leg in legs], *([bond, (bond,)] for bond in passing)]
    output = [
        *left,
        *("*" if None in legs else ""),
        *((bond,) if bond in left else bond for bond in right),
    ]
    wires = (np.eye(left[bond]) for bond in passing)
    whole = opt_einsum.contract(equation(inputs, output), arrays[names[k]], *wires)
    return np.reshape(whole, (math.prod(left.values()), -1, math.prod(right.values())))
