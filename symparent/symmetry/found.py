"""The on-site symmetry of a state, whatever it is and in whatever frame it comes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import networkx as nx
import numpy as np

from symparent.geometry.lattice import Site
from symparent.geometry.point_group import Permutation
from symparent.networks.bond_symmetry import cyclic_name
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.spans import on_sites
from symparent.symmetry.finite import abelian_group
from symparent.symmetry.lie import Classed, Element, class_sizes, lie_algebra

MAX_SIZE, MAX_STATES = 2**14, 16
"""The most states of a patch, and of a site, on which the symmetry is looked for."""

PerSite = list[np.ndarray]


@dataclass(frozen=True, eq=False)
class FoundGroup:
    """A Lie group or else a finite abelian one, with one matrix of each generator for each site.

    The sums of `torus` and `lowering` over the sites keep the image, as do the products of
    `unitaries`, which have the `orders`.
    """

    name: str = ""
    dimension: int = 0
    torus: tuple[PerSite, ...] = ()
    lowering: tuple[PerSite, ...] = ()
    unitaries: tuple[PerSite, ...] = ()
    orders: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.name)

    @property
    def reduction_factor(self) -> int:
        """Return about how many operators there are for each one that has the symmetry."""
        return math.prod(self.orders) * 4 ** len(self.torus) * 6 ** len(self.lowering)

    def on(self, sites: Sequence[int]) -> FoundGroup:
        """Return the Lie group on some of the sites, without the generators that are zero there."""

        def kept(generators: tuple[PerSite, ...]) -> tuple[PerSite, ...]:
            each = ([generator[i] for i in sites] for generator in generators)
            return tuple(matrices for matrices in each if any(matrix.any() for matrix in matrices))

        return FoundGroup(self.name, self.dimension, kept(self.torus), kept(self.lowering))

    @property
    def is_spins(self) -> bool:
        """Return whether it has no simple factor but SU(2)."""
        return set(self.name.split(" x ")) <= {"", "SU(2)", "U(1)"}

    @property
    def is_monomial(self) -> bool:
        """Return whether its abelian generators take each state of a site to just one state."""
        matrices = (m for generator in (*self.torus, *self.unitaries) for m in generator)
        return all(np.sum(abs(m) > 1e-6 * abs(m).max(), axis=0).max() <= 1 for m in matrices)

    @property
    def hermitian(self) -> list[PerSite]:
        """Return Hermitian generators of the Lie algebra."""
        return [*self.torus, *([m + m.conj().T for m in generator] for generator in self.lowering)]


def patch_group(
    patch: Patch, image: Image, moves: Sequence[Permutation], finite: bool = True
) -> FoundGroup:
    """Return the group that acts alike on translates, and on the sites that `moves` exchange."""
    return _found([(image, _classes(patch, moves))], finite)


def string_group(patch: Patch, image: Image, moves: Sequence[Permutation]) -> FoundGroup:
    """Return the same for products of clock and shift matrices alone."""
    if image.is_everything or image.doubt or max(patch.dimensions) > MAX_STATES:
        return FoundGroup()
    return _finite([(image, _classes(patch, moves))], search=False)


def _classes(patch: Patch, moves: Sequence[Permutation]) -> list[str]:
    names = [site.name for site in patch.sites]
    graph = nx.Graph((name, names[g[i]]) for g in moves for i, name in enumerate(names))
    classes = {name: min(part) for part in nx.connected_components(graph) for name in part}
    return [classes[name] for name in names]


def common_group(spaces: Sequence[tuple[Sequence[Site], Image]]) -> FoundGroup:
    """Return the group that keeps every space, each of which comes with its sites.

    It may alternate between two sublattices, and then says so. Its matrices are the first space's.
    """
    plain = _found([(image, [site.name for site in sites]) for sites, image in spaces])
    if plain.lowering or len({site.name for sites, _ in spaces for site in sites}) > 1:
        return plain
    classed = [
        (image, [(sum(site.cell) + by) % 2 for site in sites])
        for sites, image in spaces
        for by in (0, 1)
    ]
    other = _found(classed, finite=not plain.torus)
    if other.lowering or (not plain.torus and other.reduction_factor > plain.reduction_factor):
        return replace(other, name=f"{other.name} on two sublattices")
    return plain


def _found(classed: Classed, finite: bool = True) -> FoundGroup:
    classed = [(image, kinds) for image, kinds in classed if not image.is_everything]
    if (
        not classed
        or any(image.size > MAX_SIZE or image.doubt for image, _ in classed)
        or max(class_sizes(classed).values()) > MAX_STATES
    ):
        return FoundGroup()
    algebra = lie_algebra(classed, max(image.precision.frame_slack for image, _ in classed))

    def placed(elements: Sequence[Element], kinds: Sequence[Hashable] = classed[0][1]) -> tuple:
        return tuple([element[kind] for kind in kinds] for element in elements)

    if algebra.dimension:
        # The algebra was fitted to a few vectors, and more loosely than a symmetry must hold.
        if not all(
            image.keeps(partial(on_sites, generator))
            for image, kinds in classed
            for generator in placed(algebra.torus + algebra.lowering, kinds)
        ):
            return FoundGroup()
        return FoundGroup(
            algebra.name, algebra.dimension, *map(placed, (algebra.torus, algebra.lowering))
        )
    return _finite(classed, search=True) if finite else FoundGroup()


def _finite(classed: Classed, search: bool) -> FoundGroup:
    cycles = abelian_group(classed, search)
    orders = tuple(order for _, order in cycles)
    unitaries = tuple([g[kind] for kind in classed[0][1]] for g, _ in cycles)
    return FoundGroup(cyclic_name(orders), unitaries=unitaries, orders=orders)
