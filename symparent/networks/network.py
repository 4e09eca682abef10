"""A translation-invariant tensor network: tensors on the nodes of a unit cell."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from symparent.errors import InputError, LimitError, located, suggestion
from symparent.geometry.lattice import Lattice, Site
from symparent.networks.patch import MAX_PATCH_NODES, Patch
from symparent.networks.tensor import Tensor
from symparent.operators.spaces import Space

if TYPE_CHECKING:
    from symparent.geometry.torus import Torus


@dataclass(frozen=True)
class Node:
    """A tensor's place in the cell. Each leg is a bond, or None for the physical leg."""

    tensor: str
    legs: tuple[Site | None, ...]
    at: tuple[float, ...] | None = None
    space: Space | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """An MPS or a PEPS. `nodes` is the unit cell."""

    lattice: Lattice
    tensors: dict[str, Tensor]
    nodes: dict[str, Node]

    def __post_init__(self) -> None:
        for name, node in self.nodes.items():
            self._check_node(node, f"cell.{name}")
        if not self.physical:
            raise InputError("no node has a physical leg; label one leg '*'", key="cell")
        for bond, ends in self.bonds.items():
            with located(key=f"cell.{ends[-1][0]}.legs"):
                self._check_bond(bond, ends)

    @classmethod
    def mps(cls, tensor: ArrayLike, *, legs: str = "plr", space: Space) -> Network:
        """A chain of one tensor. `legs` orders its physical, left and right axes."""
        labels = {"p": None, "l": Site("b", (0,)), "r": Site("b", (1,))}
        return cls._uniform(Lattice(((1.0,),)), tensor, legs, labels, space)

    @classmethod
    def peps(cls, tensor: ArrayLike, *, legs: str = "puldr", space: Space) -> Network:
        """A square lattice of one tensor, with physical, up, left, down and right axes."""
        labels = {
            "p": None,
            "u": Site("y", (0, 1)),
            "l": Site("x", (0, 0)),
            "d": Site("y", (0, 0)),
            "r": Site("x", (1, 0)),
        }
        return cls._uniform(Lattice(((1.0, 0.0), (0.0, 1.0))), tensor, legs, labels, space)

    @classmethod
    def _uniform(
        cls, lattice: Lattice, tensor: ArrayLike, legs: str, labels: dict, space: Space
    ) -> Network:
        if sorted(legs.lower()) != sorted(labels):
            raise InputError(f"'{legs}' must be an order of '{''.join(labels)}'", key="legs")
        node = Node(
            "A", tuple(labels[leg] for leg in legs.lower()), (0.0,) * lattice.dimension, space
        )
        return cls(lattice, {"A": Tensor.of(tensor)}, {"s": node})

    @property
    def physical(self) -> list[str]:
        """The names of the nodes with a physical leg."""
        return [name for name, node in self.nodes.items() if node.space is not None]

    @cached_property
    def bonds(self) -> dict[str, list[tuple[str, int]]]:
        """The (node, axis) at the two ends of each bond."""
        ends = defaultdict(list)
        for name, node in self.nodes.items():
            for axis, leg in enumerate(node.legs):
                if leg is not None:
                    ends[leg.name].append((name, axis))
        return dict(ends)

    @property
    def stored_to(self) -> float | None:
        """The tolerance that the type of the entries calls for, if it is coarser than double."""
        return max(self.tensors[node.tensor].stored_to for node in self.nodes.values()) or None

    def tensor(self, name: str) -> Tensor:
        return self.tensors[self.nodes[name].tensor]

    def array(self, name: str) -> np.ndarray:
        """The tensor on the node `name`."""
        return self.tensor(name).values

    def space(self, name: str) -> Space:
        space = self.nodes[name].space
        if space is None:
            raise InputError(f"node '{name}' has no physical leg; list it under 'inner'")
        return space

    def legs(self, site: Site) -> list[Site | None]:
        """The bond on each axis of the node at `site`; None for the physical axis."""
        return [leg and leg.shifted(site.cell) for leg in self.nodes[site.name].legs]

    def neighbours(self, site: Site) -> list[Site]:
        """The node at the far end of each bond of `site`, in the order of its axes."""
        found = []
        for axis, bond in enumerate(self.legs(site)):
            if bond is not None:
                name, far = next(e for e in self.bonds[bond.name] if e != (site.name, axis))
                leg = self.nodes[name].legs[far]
                assert leg is not None
                found.append(Site(name, bond.cell).shifted([-step for step in leg.cell]))
        return found

    def position(self, site: Site) -> np.ndarray:
        """The point (x, y) of a node with a physical leg."""
        return self.lattice.position(site.cell, self.nodes[site.name].at or ())

    def patch(
        self,
        cells: int | Sequence[int] | None = None,
        *,
        sites: Sequence[str] = (),
        inner: Sequence[str] = (),
    ) -> Patch:
        """A block of whole cells, or the nodes listed as in a problem file."""
        dimension = self.lattice.dimension
        if (cells is None) == (not sites):
            raise InputError("give either cells or sites")
        if cells is None:
            listed = [tuple(Site.parse(s, dimension) for s in labels) for labels in (sites, inner)]
            return Patch(self, *listed)
        extent = [int(n) for n in np.atleast_1d(cells)]
        if len(extent) != dimension or min(extent) < 1:
            raise InputError(
                f"give one positive length per lattice vector, as in {[2] * dimension}"
            )
        if math.prod(extent) * len(self.nodes) > MAX_PATCH_NODES:
            raise LimitError(f"a patch has at most {MAX_PATCH_NODES} nodes; take fewer cells")
        block = [Site(n, c) for c in itertools.product(*map(range, extent)) for n in self.nodes]
        return Patch(
            self,
            tuple(site for site in block if site.name in self.physical),
            tuple(site for site in block if site.name not in self.physical),
        )

    def patches(self, shape: str) -> tuple[Patch, ...]:
        """Every placement of a shape such as "star", "bond" or "2x3", up to translation."""
        from symparent.networks.shapes import patches_of_shape

        return patches_of_shape(self, shape)

    def torus(self, size: int | str | Sequence[Sequence[int]]) -> Torus:
        """A ring of `size` cells, or the torus of two integer vectors such as "3,0;0,2"."""
        from symparent.geometry.torus import Torus

        return Torus.parse(size, self.lattice.dimension)

    def _check_node(self, node: Node, key: str) -> None:
        if node.tensor not in self.tensors:
            cure = suggestion(node.tensor, self.tensors)
            raise InputError(f"no tensor is called '{node.tensor}'; {cure}", key=f"{key}.tensor")
        shape = self.tensors[node.tensor].values.shape
        if len(node.legs) != len(shape):
            message = f"tensor '{node.tensor}' has {len(shape)} axes; give one label for each"
            raise InputError(message, key=f"{key}.legs")
        if node.legs.count(None) > 1:
            raise InputError(
                "has two physical legs; split the node, or fuse them", key=f"{key}.legs"
            )
        if None not in node.legs:
            if node.space is not None:
                raise InputError("has a space but no physical leg; label that leg '*'", key=key)
            return
        if node.space is None or node.at is None:
            raise InputError("has a physical leg; give it both 'at' and 'space'", key=key)
        if not self.lattice.dimension <= len(node.at) <= 2:
            raise InputError("give one coordinate per lattice vector", key=f"{key}.at")
        if (found := shape[node.legs.index(None)]) != node.space.dimension:
            raise InputError(
                f"a {node.space} has {node.space.dimension} states but the leg '*' has {found}; "
                "change the space, or the order of the legs",
                key=f"{key}.space",
            )

    def _check_bond(self, bond: str, ends: list[tuple[str, int]]) -> None:
        if len(ends) != 2:
            loose = [name for name, other in self.bonds.items() if len(other) == 1 and name != bond]
            hint = f" (also unpaired: {', '.join(loose)})" if loose else ""
            raise InputError(f"bond '{bond}' is on {len(ends)} leg(s); put it on exactly two{hint}")
        first, second = (self.array(name).shape[axis] for name, axis in ends)
        if first != second:
            raise InputError(
                f"bond '{bond}' has dimension {first} on node '{ends[0][0]}' and {second} on node "
                f"'{ends[1][0]}'; make them equal, or check the order of the legs"
            )
