"""A chain with ends: its state, and the states that a few of its sites can be in."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symparent.errors import InputError, LimitError
from symparent.geometry.lattice import Site
from symparent.linalg.echelon import triangular_factor
from symparent.linalg.precision import ROUNDING, Precision
from symparent.linalg.spectra import singular_triples
from symparent.networks.chain import Chain, crossing_bonds
from symparent.networks.gauge import Arrays
from symparent.networks.image import Image
from symparent.networks.network import Network
from symparent.networks.segments import Segment
from symparent.runtime.limits import require_memory

MAX_CELLS = 2000
MAX_FREE_BOND = 64
"""The widest bond of a chain whose length is left open."""
_CANCELLED = 1e-13  # a product this small, beside the sum of its parts' sizes, is zero


@dataclass(frozen=True)
class Boundary:
    """A Boundary closes a chain, whose state is then `left` A A ... A `right`.

    With `cells`, only the chain of that length is meant. Without, those of all lengths are.

    Example:
        >>> from dataclasses import replace
        >>> problem = replace(sp.load_problem("aklt"), boundary=sp.Boundary((1, 0), (0, 1)))
        >>> sp.verify(sp.solve(problem), open=6).degeneracy
        1
    """

    left: tuple[complex, ...]
    right: tuple[complex, ...]
    cells: int | None = None


@dataclass(frozen=True, eq=False)
class OpenChain:
    """The normalised state of the `nodes`, in the canonical form of `whole`."""

    network: Network
    nodes: tuple[Site, ...]
    whole: Segment

    @property
    def cells(self) -> int:
        return self.nodes[-1].cell[0] + 1

    @cached_property
    def places(self) -> dict[Site, int]:
        return {node: k for k, node in enumerate(self.nodes)}

    @property
    def dimensions(self) -> tuple[int, ...]:
        return tuple(tensor.shape[1] for tensor in self.whole.right)

    def translates(self, sites: Sequence[Site]) -> list[list[int]]:
        """Return the places of the sites, for each translate that lies within the chain."""
        cells = [site.cell[0] for site in sites]
        shifts = range(-min(cells), self.cells - max(cells))
        return [[self.places[site.shifted((by,))] for site in sites] for by in shifts]

    def reduced(self, places: Sequence[int]) -> np.ndarray:
        """Return a matrix M for which M M^dagger is the density matrix of those sites."""
        start, stop = min(places), max(places) + 1
        entries = self.whole.window_size(start, stop)
        require_memory(48.0 * entries, "a stretch of the open chain", "take a smaller patch")
        block = self.whole.window(start, stop)
        block = np.moveaxis(block, [1 + k - start for k in places], range(len(places)))
        return block.reshape(math.prod(block.shape[: len(places)]), -1)

    def vector(self) -> np.ndarray:
        """Return the state, with its sites cell by cell as on any cluster."""
        sites = (Site(name, (x,)) for x in range(self.cells) for name in self.network.physical)
        return self.reduced([self.places[site] for site in sites]).ravel()


def check_boundary(boundary: Boundary, network: Network) -> None:
    """Raise an InputError unless these vectors close the network to a state."""
    if network.lattice.dimension != 1:
        raise InputError("belongs to a chain, and this network lies in the plane")
    width = _row(network).widths[0]
    for side, vector in (("left", boundary.left), ("right", boundary.right)):
        if len(vector) != width or not any(vector):
            message = f"give {width} numbers, one for each state of the bond, and not all zero"
            raise InputError(message, key=side)
    if boundary.cells is None and width > MAX_FREE_BOND:
        raise LimitError(f"is needed with a bond of over {MAX_FREE_BOND} states", key="cells")
    if boundary.cells is not None and not 2 <= boundary.cells <= MAX_CELLS:
        raise InputError(f"must lie between 2 and {MAX_CELLS:,}", key="cells")
    if next(chains_of(boundary, network, 2), None) is None:
        raise InputError("the chain contracts to zero with these vectors")


def chain_of(
    boundary: Boundary, network: Network, cells: int, arrays: Arrays | None = None
) -> OpenChain | None:
    """Return the chain of that length, or None if it is zero. `arrays` replace the tensors."""
    row = Chain.of(network, arrays) if arrays else _row(network)
    closed = [np.array(boundary.left).reshape(1, 1, -1), *row.tensors * cells]
    reached = _reached([*closed, np.array(boundary.right).reshape(-1, 1, 1)])
    if reached is None:
        return None
    first, *tensors, last = reached
    tensors[0] = np.tensordot(first[0], tensors[0], 1)
    tensors[-1] = tensors[-1] @ last[:, 0]
    nodes = tuple(Site(name, (cell,)) for cell in range(cells) for name in row.names)
    return OpenChain(network, nodes, Segment.middle(tensors, 0, len(tensors)))


def chains_of(boundary: Boundary, network: Network, least: int) -> Iterator[OpenChain]:
    """Yield the chains that are meant, up to a length past which no window sees more."""
    width = _row(network).widths[0]
    lengths = [boundary.cells] if boundary.cells else range(least, least + 2 * width + 2)
    return filter(None, (chain_of(boundary, network, cells) for cells in lengths))


def long_chains(boundary: Boundary, network: Network, reach: int) -> list[OpenChain]:
    """Return the one chain, or two whose ends lie far apart for terms on `reach` cells."""
    least = 4 * reach + (0 if boundary.cells else _row(network).widths[0])
    return list(chains_of(boundary, network, least))[:2]


def open_precision(tolerance: float | None) -> Precision:
    return Precision(max(100 * ROUNDING, tolerance or 0), tolerance)


def span_of(
    parts: Iterator[np.ndarray], dimensions: tuple[int, ...], tolerance: float | None
) -> Image:
    """Return the span of the supports of some density matrices, given as by `reduced`."""
    size = math.prod(dimensions)
    require_memory(64.0 * size**2, "the states of a patch of the open chain", "take fewer sites")
    root = np.zeros((0, size))
    for part in parts:
        root = triangular_factor(np.vstack([root, part.T]))
    if not len(root):
        raise InputError("the patch is longer than the chain; take fewer sites")
    vectors, values, _ = singular_triples(root.T)
    values = values / values[0]
    precision = open_precision(tolerance)
    cut = precision.singular_cut(1e-13)
    rank = int(np.sum(values > cut))
    kept, dropped = float(values[rank - 1]), float(values[rank:].max(initial=0))
    doubt = ""
    if not precision.is_gap(kept, cut, dropped) or (kept < 1e-6 and tolerance is None):
        doubt = (
            f"the states of the patch have no clear dimension, since one has the weight {kept:.0e} "
            "along the chain; if that is noise, give a `tolerance` above it"
        )
    precision = precision.observed(max(dropped, ROUNDING) / kept)
    cores = (vectors[None, :, :rank],)
    order = tuple(range(len(dimensions)))
    return Image(dimensions, order, cores, precision, (kept, dropped), kept, doubt)


def bulk_image(
    boundary: Boundary, network: Network, sites: Sequence[Site], tolerance: float | None
) -> Image:
    """Return all states that the sites are found in, anywhere along the chain."""
    chains = chains_of(boundary, network, max(2, reach_of(sites)))
    parts = (chain.reduced(at) for chain in chains for at in chain.translates(sites))
    return span_of(parts, tuple(network.space(site.name).dimension for site in sites), tolerance)


def reach_of(sites: Sequence[Site]) -> int:
    """Return the number of cells that the sites stretch over."""
    return 1 + int(np.ptp([site.cell[0] for site in sites]))


def closed_bonds(network: Network) -> dict[Site, int]:
    """Return the bonds that the left vector closes, in its order, with their dimensions."""
    return crossing_bonds(network, _row(network).names, 0)


def _row(network: Network) -> Chain:
    return Chain.of(network, {name: network.array(name) for name in network.nodes})


def _reached(tensors: list[np.ndarray]) -> list[np.ndarray] | None:
    """Return the tensors on the bond states that both ends reach, or None if the state is zero."""
    for _ in range(2):
        used, kept = np.ones(1, bool), []
        for tensor in tensors:
            tensor = tensor[used]
            used = np.asarray(tensor.any(axis=(0, 1)))
            kept.append(tensor[:, :, used])
        if not used.any():
            return None
        tensors = [tensor.T for tensor in kept[::-1]]
    carried = np.ones((1, 1))
    for tensor in tensors:
        rows = np.tensordot(carried, tensor, 1).reshape(-1, tensor.shape[2])
        bound = np.tensordot(abs(carried), abs(tensor), 1).max()
        if abs(rows).max() <= _CANCELLED * bound:
            return None
        carried = triangular_factor(rows / abs(rows).max())
    return tensors
