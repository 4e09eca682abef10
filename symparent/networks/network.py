"""A translation-invariant tensor network, and a patch of it."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symparent.errors import InputError, LimitError
from symparent.geometry.lattice import Lattice, Site
from symparent.geometry.torus import Torus
from symparent.networks.contraction import patch_image
from symparent.networks.image import Image
from symparent.networks.shapes import inner_nodes, patches_of_shape
from symparent.networks.subnetwork import MAX_PATCH_NODES, Subnetwork
from symparent.networks.surroundings import sites_svg
from symparent.networks.tensor import Tensor, nested_rank
from symparent.networks.unit_cell import Node, UnitCell
from symparent.operators.spaces import Space
from symparent.runtime.display import preformatted

CHAIN_BONDS = {"p": "*", "l": "b", "r": "b@1"}
SQUARE_BONDS = {"p": "*", "u": "y@0,1", "l": "x", "d": "y", "r": "x@1,0"}


class Network(UnitCell):
    """A Network is an MPS or a PEPS, given by its unit cell.

    Args:
        lattice: The translations that repeat the cell.
        tensors: The tensors by name, each a Tensor or an array.
        nodes: The nodes of the cell by name. Every bond is on exactly two of their legs.

    Example:
        >>> node = sp.Node("A", ["*", "b", "b@1"], at=[0], space=sp.Qubit())
        >>> ghz = [[[1, 0], [0, 0]], [[0, 0], [0, 1]]]
        >>> sp.Network(sp.Lattice([[1]]), {"A": ghz}, {"s": node}).patch(3).image().dimension
        2
    """

    @classmethod
    def mps(
        cls,
        tensor: Tensor | ArrayLike | Sequence[Tensor | ArrayLike],
        *,
        legs: str = "plr",
        space: Space | str | Sequence[Space | str] | None = None,
        parameters: Mapping[Any, Any] | None = None,
    ) -> Network:
        """Return the chain of one tensor, or of a list of tensors that repeats.

        Args:
            tensor: An array of shape (d, D, D), or a list of arrays whose bonds join up. The sites
                of a list are called s0, s1, and so on.
            legs: The order of the physical, left and right axes.
            space: The space of all sites, or one for each. By default they are spins.
            parameters: The value of each symbol in the tensors, as for Tensor.

        Example:
            >>> B, C = [[[1, 0]], [[0, 1]]], [[[0], [-1]], [[1], [0]]]  # a row of singlets
            >>> sp.Network.mps([B, C]).physical
            ['s0', 's1']
        """
        cell = cell_tensors(tensor, parameters)
        spaces = list(space) if isinstance(space, list | tuple) else [space] * len(cell)
        if len(spaces) != len(cell):
            raise InputError(f"give one space, or one for each of {len(cell)} tensors", key="space")
        tensors, nodes, count = {}, {}, len(cell)
        for k, (site_tensor, kind) in enumerate(zip(cell, spaces, strict=True)):
            mark, bonds = "", CHAIN_BONDS
            if count > 1:
                mark, bonds = (
                    str(k),
                    {"p": "*", "l": f"b{k}", "r": f"b{(k + 1) % count}@{(k + 1) // count}"},
                )
            tensors[f"A{mark}"] = site_tensor
            nodes[f"s{mark}"] = _site(f"A{mark}", site_tensor, legs, bonds, [k / count], kind)
        return cls(Lattice([[count]]), tensors, nodes)

    @classmethod
    def peps(
        cls,
        tensor: Tensor | ArrayLike,
        *,
        legs: str = "puldr",
        space: Space | str | None = None,
        parameters: Mapping[Any, Any] | None = None,
    ) -> Network:
        """Return the square lattice of one tensor.

        Args:
            tensor: An array of shape (d, D, D, D, D).
            legs: The order of the physical, up, left, down and right axes.
            space: The space of a site. By default it is a spin.
            parameters: The value of each symbol in the tensor, as for Tensor.

        Example:
            >>> sp.Network.peps(np.ones((2, 1, 1, 1, 1))).patch([2, 2]).size
            16
        """
        given = _as_tensor(tensor, parameters)
        return cls(
            Lattice(np.eye(2)),
            {"A": given},
            {"s": _site("A", given, legs, SQUARE_BONDS, [0, 0], space)},
        )

    def patch(
        self,
        cells: int | Sequence[int] | None = None,
        *,
        sites: Sequence[str] = (),
        inner: Sequence[str] = (),
    ) -> Patch:
        """Return a block of whole cells, or the patch of the nodes listed.

        Args:
            cells: The number of cells along each lattice vector.
            sites: In place of `cells`, labels such as "s@0,1". Their order numbers the sites.
            inner: The labels of nodes without a physical leg.

        Example:
            >>> sp.load_problem("aklt").network.patch(sites=["s@0", "s@1"]).dimensions
            (3, 3)
        """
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
        """Return every placement of a shape that is not a translate of another.

        Args:
            shape: A name such as "star", "bond", "3 sites" or "2x3". Of fermions, a patch has the
                whole stretch of the chain that the shape covers.

        Example:
            >>> len(sp.load_problem("honeycomb-aklt").network.patches("bond"))
            3
        """
        placements = patches_of_shape(self, shape)
        if self.is_fermionic:
            stretches = dict.fromkeys(self.stretch(found.sites) for found in placements)
            return tuple(Patch(self, sites, inner_nodes(self, sites)) for sites in stretches)
        return tuple(Patch(self, found.sites, found.inner) for found in placements)

    def _repr_html_(self) -> str:
        cell = self.patch([1] * self.lattice.dimension)
        return cell._repr_html_()

    def torus(self, size: Torus | int | str | Sequence[Sequence[int]]) -> Torus:
        """Return the ring of `size` cells, or the torus of two vectors such as "3,0;0,2"."""
        return Torus.parse(size, self.lattice.dimension)


@dataclass(frozen=True, eq=False)
class Patch(Subnetwork):
    """A Patch is the piece of a network on which a term acts. `network.patch` makes one.

    Attributes:
        sites: The nodes with a physical leg, in the order that numbers them.
        inner: The nodes without one.
        dimensions: The number of states of each site.
        size: The number of states of all sites together.
    """

    network: Network

    def image(self, tolerance: float | None = None) -> Image:
        """Return the image: all states of the sites that the open bonds can produce.

        Args:
            tolerance: How far the entries are trusted, relative to the largest.

        Example:
            >>> image = sp.load_problem("aklt").network.patch(3).image()
            >>> image.dimension, image.basis().shape
            (4, (27, 4))
        """
        return patch_image(self, tolerance)

    def _repr_html_(self) -> str:
        sites = enumerate(zip(self.sites, self.spaces, strict=True))
        legend = ", ".join(f"{k} = {site} ({space})" for k, (site, space) in sites)
        return sites_svg(self.network, self.sites) + preformatted(textwrap.fill(legend, 100))


def cell_tensors(
    given: Tensor | ArrayLike | Sequence[Tensor | ArrayLike],
    parameters: Mapping[Any, Any] | None = None,
) -> list[Tensor]:
    """Return the tensors of a list of them, or else the one tensor that is given."""
    is_list = isinstance(given, list | tuple) and nested_rank(given) in (4, 6)
    listed: Any = given if is_list else [given]
    return [_as_tensor(each, parameters) for each in listed]


def _as_tensor(given: Tensor | ArrayLike, parameters: Mapping[Any, Any] | None) -> Tensor:
    if not isinstance(given, Tensor):
        return Tensor(given, parameters=parameters)
    return given.at(parameters or {})


def _site(
    name: str, tensor: Tensor, legs: str, bonds: dict[str, str], at: list, space: Any
) -> Node:
    if sorted(legs.lower()) != sorted(bonds):
        raise InputError(f"'{legs}' must be an order of '{''.join(bonds)}'", key="legs")
    if tensor.values.ndim != len(bonds):
        raise InputError(f"the tensor has {tensor.values.ndim} axes; give one with {len(bonds)}")
    spin = space or Space("spin", tensor.values.shape[legs.lower().index("p")])
    return Node(name, [bonds[leg] for leg in legs.lower()], at, spin)
