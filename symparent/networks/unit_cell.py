"""The unit cell of a translation-invariant tensor network: its nodes, and how they are joined."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from symparent.errors import InputError, located
from symparent.geometry.lattice import Lattice, Site
from symparent.networks.tensor import Tensor
from symparent.operators.named_spaces import parse_space
from symparent.operators.spaces import Space
from symparent.runtime.spelling import suggestion


@dataclass(frozen=True, init=False)
class Node:
    """A Node is the place of a tensor in the unit cell.

    Args:
        tensor: The name of its tensor.
        legs: One label for each axis. "*" is the physical leg, "b" is the bond b of this cell,
            and "b@1" or "b@1,0" is that bond in the next cell.
        at: The position of a site, in units of the lattice vectors.
        space: The space of a site, such as `Spin(1)` or "qubit". An inner node has neither.

    Example:
        >>> sp.Node("A", ["*", "b", "b@1"], at=[0], space="spin-1").space.dimension
        3
    """

    tensor: str
    legs: tuple[Site | None, ...]
    at: tuple[float, ...] | None
    space: Space | None

    def __init__(
        self,
        tensor: str,
        legs: Iterable[str | Site | None],
        at: Iterable[float] | None = None,
        space: Space | str | None = None,
    ) -> None:
        vars(self).update(
            tensor=tensor,
            legs=tuple(map(_bond, legs)),
            at=None if at is None else tuple(map(float, np.ravel(at))),  # type: ignore[call-overload]
            space=parse_space(space) if isinstance(space, str) else space,
        )


def _bond(leg: str | Site | None) -> Site | None:
    """Read a label. A bare name has no cell until the dimension of the lattice is known."""
    if not isinstance(leg, str):
        return leg
    if "@" in leg:
        return Site.parse(leg, leg.count(",") + 1)
    return None if leg.strip() == "*" else Site(Site.parse(leg, 1).name, ())


@dataclass(frozen=True, eq=False, init=False)
class UnitCell:
    """The data of a Network, which is all that contracting it needs."""

    lattice: Lattice
    tensors: dict[str, Tensor]
    nodes: dict[str, Node]

    def __init__(
        self, lattice: Lattice, tensors: Mapping[str, Tensor | ArrayLike], nodes: Mapping[str, Node]
    ) -> None:
        vars(self).update(lattice=lattice, tensors={}, nodes={})
        for name, tensor in tensors.items():
            with located(key=f"tensors.{name}" if len(tensors) > 1 else ""):
                self.tensors[name] = Tensor.of(tensor)
        for name, node in nodes.items():
            with located(key=f"cell.{name}.legs"):
                labels = (leg and str(leg).removesuffix("@") for leg in node.legs)
                legs = tuple(Site.parse(x, lattice.dimension) if x else None for x in labels)
            self.nodes[name] = replace(node, legs=legs)
            self._check_node(node, f"cell.{name}")
        if not self.physical:
            raise InputError("no node has a physical leg; label one leg '*'", key="cell")
        for bond, ends in self.bonds.items():
            with located(key=f"cell.{ends[-1][0]}.legs"):
                self._check_bond(bond, ends)
        if self.is_fermionic:
            with located(key="cell"):
                self._check_fermions()

    @property
    def physical(self) -> list[str]:
        """Return the names of the nodes with a physical leg."""
        return [name for name, node in self.nodes.items() if node.space is not None]

    @cached_property
    def is_fermionic(self) -> bool:
        return any(self.space(name).is_fermionic for name in self.physical)

    def place(self, site: Site) -> int:
        """Return a site's number along the Jordan-Wigner chain: by cell, and then as listed."""
        return site.cell[0] * len(self.physical) + self.physical.index(site.name)

    def stretch(self, sites: Iterable[Site]) -> tuple[Site, ...]:
        """Return the sites in the order of that chain, with all that lie between them."""
        names, places = self.physical, list(map(self.place, sites))
        between = range(min(places, default=0), max(places, default=-1) + 1)
        return tuple(Site(names[k % len(names)], (k // len(names),)) for k in between)

    @cached_property
    def bonds(self) -> dict[str, list[tuple[str, int]]]:
        """Return the (node, axis) at the two ends of each bond."""
        ends = defaultdict(list)
        for name, node in self.nodes.items():
            for axis, leg in enumerate(node.legs):
                if leg is not None:
                    ends[leg.name].append((name, axis))
        return dict(ends)

    @property
    def stored_to(self) -> float | None:
        """Return the tolerance that the entries' type calls for, if it is coarser than double."""
        return max(self.tensors[node.tensor].stored_to for node in self.nodes.values()) or None

    def tensor(self, name: str) -> Tensor:
        return self.tensors[self.nodes[name].tensor]

    def array(self, name: str) -> np.ndarray:
        """Return the tensor on the node `name`."""
        return self.tensor(name).values

    def space(self, name: str) -> Space:
        space = self.nodes[name].space
        if space is None:
            raise InputError(f"node '{name}' has no physical leg; list it under 'inner'")
        return space

    def legs(self, site: Site) -> list[Site | None]:
        """Return the bond on each axis of the node at `site`; None for the physical axis."""
        return [leg and leg.shifted(site.cell) for leg in self.nodes[site.name].legs]

    def neighbours(self, site: Site) -> list[Site]:
        """Return the node at the far end of each bond of `site`, in the order of its axes."""
        found = []
        for axis, bond in enumerate(self.legs(site)):
            if bond is not None:
                name, far = next(e for e in self.bonds[bond.name] if e != (site.name, axis))
                leg = self.nodes[name].legs[far]
                assert leg is not None
                found.append(Site(name, bond.cell).shifted([-step for step in leg.cell]))
        return found

    def position(self, site: Site) -> np.ndarray:
        """Return the point (x, y) of a node with a physical leg."""
        return self.lattice.position(site.cell, self.nodes[site.name].at or ())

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

    def _check_fermions(self) -> None:
        if self.lattice.dimension > 1:
            raise InputError(
                "fermions are for chains and ladders; in the plane their signs need tensors that "
                "anticommute, which are not supported"
            )
        if others := [name for name in self.physical if not self.space(name).is_fermionic]:
            raise InputError(
                f"'{others[0]}' is a {self.space(others[0])} among fermions, which is not "
                "supported; take all sites as qubits or qudits of the Jordan-Wigner chain"
            )
        sites = [Site(name, (0,)) for name in self.physical]
        if len(sites) == len(self.nodes) and all(len(self.neighbours(s)) == 2 for s in sites):
            for site in sites:
                if {self.place(s) - self.place(site) for s in self.neighbours(site)} != {-1, 1}:
                    raise InputError(
                        f"the bonds of '{site.name}' do not lead to the sites before and after it; "
                        "list the nodes in the order of the MPS, which is that of the fermions"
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
