"""A finite piece of a network."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from symparent.errors import InputError, LimitError
from symparent.exact.contraction import ExactNode
from symparent.geometry.lattice import Site
from symparent.geometry.point_group import Permutation, distance_ranks, point_group
from symparent.networks.unit_cell import UnitCell
from symparent.operators.hilbert import Hilbert
from symparent.operators.spaces import Space
from symparent.runtime.spelling import suggestion

MAX_PATCH_NODES = 200


@dataclass(frozen=True, eq=False)
class Subnetwork:
    """The data of a Patch: `sites` have a physical leg, and `inner` nodes have none."""

    network: UnitCell
    sites: tuple[Site, ...]
    inner: tuple[Site, ...] = ()

    def __post_init__(self) -> None:
        if not self.sites:
            raise InputError("the patch has no site; list at least one")
        if len(self.nodes) > MAX_PATCH_NODES:
            raise LimitError(f"a patch has at most {MAX_PATCH_NODES} nodes; list fewer")
        for site, count in Counter(self.nodes).items():
            if site.name not in self.network.nodes:
                cure = suggestion(site.name, self.network.nodes)
                raise InputError(f"'{site}' is not a node of the cell; {cure}")
            if count > 1:
                raise InputError(f"'{site}' is listed twice; remove one")
        for site in self.sites:
            self.network.space(site.name)
        for site in self.inner:
            if site.name in self.network.physical:
                raise InputError(f"'{site}' has a physical leg; list it under 'sites'")

    @property
    def nodes(self) -> tuple[Site, ...]:
        return self.sites + self.inner

    @cached_property
    def spaces(self) -> tuple[Space, ...]:
        return tuple(self.network.space(site.name) for site in self.sites)

    @property
    def hilbert(self) -> Hilbert:
        return Hilbert(self.spaces)

    @cached_property
    def dimensions(self) -> tuple[int, ...]:
        return tuple(space.dimension for space in self.spaces)

    @property
    def size(self) -> int:
        """Return the dimension of the patch's Hilbert space."""
        return math.prod(self.dimensions)

    @cached_property
    def positions(self) -> np.ndarray:
        return np.array([self.network.position(site) for site in self.sites])

    @cached_property
    def point_group(self) -> list[Permutation]:
        """Return the rotations and reflections of the sites. The state need not have them."""
        if self.network.is_fermionic:  # whose order no move may change
            return [tuple(range(len(self.sites)))]
        return point_group(self.positions, self.spaces)

    @cached_property
    def open_bonds(self) -> dict[Site, int]:
        """Return the dimension of each bond with one end in the patch."""
        found: dict[Site, int] = {}
        for node in self.nodes:
            shape = self.network.array(node.name).shape
            for bond, dimension in zip(self.network.legs(node), shape, strict=True):
                if bond is not None and found.pop(bond, None) is None:
                    found[bond] = dimension
        return found

    def exact_nodes(self) -> list[ExactNode]:
        return [(self.network.tensor(n.name).exact, self.network.legs(n)) for n in self.nodes]

    def nearest_pairs(self) -> list[tuple[int, int]]:
        """Return the pairs of sites at the shortest distance, for use as `supports`."""
        ranks = distance_ranks(self.positions)
        return [(i, j) for i, j in combinations(range(len(self.sites)), 2) if ranks[i, j] <= 1]
