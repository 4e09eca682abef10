"""The sets of sites that the operators of a basis may act on."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations

import networkx as nx

from symparent.geometry.orbits import Support, with_images
from symparent.geometry.point_group import distance_ranks
from symparent.networks.patch import Patch
from symparent.problems.problem import Basis


def listed_supports(patch: Patch, basis: Basis) -> list[Support]:
    """The supports as the basis gives them, without their images."""
    if basis.range is None:
        return list(basis.supports or [tuple(range(len(patch.sites)))])
    near = nx.from_numpy_array(distance_ranks(patch.positions) <= basis.range)
    return sorted(tuple(sorted(clique)) for clique in nx.find_cliques(near))


def basis_supports(patch: Patch, basis: Basis) -> list[Support]:
    """The supports and their images, sorted, without those that lie inside another."""
    group = patch.point_group if basis.images else patch.point_group[:1]
    supports = with_images(listed_supports(patch, basis), group)
    sets = [set(support) for support in supports]
    return sorted(
        s for s, own in zip(supports, sets, strict=True) if not any(own < t for t in sets)
    )


def subsets(supports: Iterable[Support], size: int) -> list[Support]:
    return sorted({subset for support in supports for subset in combinations(support, size)})
