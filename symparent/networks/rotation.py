"""Turning the frame of some sites: a unitary matrix on their physical legs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy.linalg

from symparent.errors import InputError
from symparent.geometry.lattice import Site
from symparent.networks.gauge import on_leg
from symparent.networks.network import Network, Patch
from symparent.networks.supercells import Supercell
from symparent.networks.tensor import Tensor, plain_number
from symparent.operators.spaces import Space, spin_matrices
from symparent.runtime.spelling import suggestion

SUBLATTICES = ("all", "even", "odd")

_DOUBLED = {
    1: Supercell(((2,),), ((0,), (1,))),
    2: Supercell(((1, 1), (-1, 1)), ((0, 0), (1, 0))),
}


@dataclass(frozen=True, eq=False)
class Rotation:
    """exp(-i `angle` `axis`.S), or else `matrix`, on `nodes` (by default all sites).

    A cell is on the even or the odd `sublattice` by the sum of its coordinates.
    """

    axis: tuple[float, ...] = (0.0, 0.0, 1.0)
    angle: float = 0.0
    matrix: Tensor | None = None
    nodes: tuple[str, ...] | None = None
    sublattice: str = "all"

    def __post_init__(self) -> None:
        if self.sublattice not in SUBLATTICES:
            cure = suggestion(self.sublattice, SUBLATTICES)
            raise InputError(f"unknown sublattice '{self.sublattice}'; {cure}")
        if len(self.axis) != 3 or not any(self.axis):
            raise InputError('the axis must be "x", "y", "z" or three numbers, not all zero')
        if abs(self.angle) > 4 * np.pi + 1e-9:
            raise InputError('the angle is past two full turns; give it in radians, such as "pi"')

    def unitary(self, space: Space) -> Tensor:
        if self.matrix is not None:
            matrix, one = self.matrix.values, np.eye(space.dimension)
            if matrix.shape != one.shape:
                raise InputError(f"a {space} needs a matrix of {len(one)} rows and columns")
            if abs(matrix).max() > 2 or abs(matrix @ matrix.conj().T - one).max() > 1e-6:
                raise InputError("the matrix is not unitary; check its entries")
            return self.matrix
        if not space.has_spin:
            raise InputError(f"a {space} has no spin to turn; give a 'matrix'")
        spin, axis = spin_matrices(space.dimension), np.divide(self.axis, max(map(abs, self.axis)))
        along = sum(x * spin[a] for x, a in zip(axis, "xyz", strict=True)) / np.linalg.norm(axis)
        return plain_unitary(scipy.linalg.expm(-1j * self.angle * along))

    def check(self, network: Network) -> None:
        for name in self.nodes or ():
            if name not in network.physical:
                cure = suggestion(name, network.physical)
                raise InputError(f"'{name}' is not a node with a physical leg; {cure}")
        for name in self.nodes or network.physical:
            self.unitary(network.space(name))


def plain_unitary(matrix: np.ndarray, slack: float = 1e-13) -> Tensor:
    """Return `matrix` without its overall phase, and exact if all entries are like i sqrt(1/2)."""
    leading = matrix.flat[np.argmax(abs(matrix) > 1e-2)]
    matrix = matrix * (abs(leading) / leading)
    exact, literals = np.zeros(matrix.shape, complex), {}
    for index, value in np.ndenumerate(matrix):
        square = Fraction(abs(value) ** 2).limit_denominator(1024)
        quarter = round(2 * np.angle(value) / np.pi) % 4
        exact[index] = (1, 1j, -1, -1j)[quarter] * float(square) ** 0.5
        if square not in (0, 1):
            literals[index] = ("", "1j*", "-", "-1j*")[quarter] + f"sqrt({square})"
    return Tensor.of(exact, literals) if abs(exact - matrix).max() <= slack else Tensor.of(matrix)


def rotated(patches: Sequence[Patch], rotations: Sequence[Rotation]) -> list[list[Patch]]:
    """Return each patch, cut from the network after the rotations in turn.

    A rotation of one sublattice doubles the cell, and each patch then comes back twice: where it
    was, and one cell along.
    """
    network = patches[0].network
    dimension = network.lattice.dimension
    doubled = any(rotation.sublattice != "all" for rotation in rotations)
    same = Supercell(tuple(map(tuple, np.eye(dimension, dtype=int).tolist())), ((0,) * dimension,))
    cell = _DOUBLED[dimension] if doubled else same

    def name(old: str, k: int) -> str:
        return f"{old}_{SUBLATTICES[1 + k]}" if doubled else old

    tensors, nodes = {}, {}
    for k in range(len(cell.origins)):
        for old, node in network.nodes.items():
            tensor = network.tensors[node.tensor]
            for rotation in rotations:
                here = rotation.sublattice in ("all", SUBLATTICES[1 + k])
                if here and old in (rotation.nodes or network.physical):
                    unitary = rotation.unitary(network.space(old))
                    tensor = _acted(unitary, tensor, node.legs.index(None))
            label = node.tensor
            if tensor is not network.tensors[label]:
                while label in network.tensors or label in tensors:
                    label += f"_{name(old, k)}"
            tensors[label] = tensor
            nodes[name(old, k)] = replace(cell.node(node, k, name), tensor=label)
    turned = Network(cell.lattice(network.lattice), tensors, nodes)

    def moved(listed: tuple[Site, ...], by: Sequence[int]) -> tuple[Site, ...]:
        return tuple(cell.site(site.shifted(by), name) for site in listed)

    return [
        [Patch(turned, moved(patch.sites, by), moved(patch.inner, by)) for by in cell.origins]
        for patch in patches
    ]


def _acted(unitary: Tensor, tensor: Tensor, axis: int) -> Tensor:
    """Return the product, with each entry that comes from exact ones written out as their sum."""

    values = on_leg(unitary.values, tensor.values, axis)
    values[abs(values) < 1e-15 * on_leg(abs(unitary.values), abs(tensor.values), axis)] = 0
    literals: dict[tuple[int, ...], str] = {}
    # A permutation with signs leaves every entry as exact as it was.
    needs_text = unitary.literals or tensor.literals
    for index in map(tuple, np.argwhere(values).tolist() if needs_text else ()):
        row = index[axis]
        sources = [(*index[:axis], j, *index[axis + 1 :]) for j in range(values.shape[axis])]
        factors = [
            (_text(unitary, (row, j)), _text(tensor, source))
            for j, source in enumerate(sources)
            if unitary.values[row, j] and tensor.values[source]
        ]
        if all(a and b for a, b in factors):
            terms = (b if a == "1" else f"({a})*({b})" for a, b in factors)
            literals[index] = " + ".join(terms)
    return Tensor(values, literals, tensor.stored_to)


def _text(tensor: Tensor, index: tuple[int, ...]) -> str:
    """Return the entry in exact form, or nothing if it is known only in floating point."""
    if index in tensor.literals:
        return tensor.literals[index]
    value = complex(tensor.values[index])
    if not (value.real.is_integer() and value.imag.is_integer()):
        return str(plain_number(value)) if tensor.is_exact else ""
    return f"{int(value.real)}{int(value.imag):+}j" if value.imag else str(int(value.real))
