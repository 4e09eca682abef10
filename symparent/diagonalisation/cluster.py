"""A network's sites on a torus, and which tori a patch fits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from symparent.errors import InputError, LimitError
from symparent.geometry.lattice import Cell, Site
from symparent.geometry.torus import Torus, clash, loop_lengths, shortest_form, tori
from symparent.networks.closed import MAX_TRIED, vanishes
from symparent.networks.gauge import balanced
from symparent.networks.network import Network, Patch
from symparent.operators.hilbert import Hilbert
from symparent.runtime.limits import require_memory

MAX_SITES = 60
CLOSURES = ("periodic", "antiperiodic")

Shapes = Sequence[Sequence[Site]]


@dataclass(frozen=True, eq=False)
class Cluster:
    """Sites are numbered cell by cell, and site 0 is the most significant digit of a state.

    `closure` names the sign of a fermion that goes round the ring.
    """

    network: Network
    torus: Torus
    closure: str = field(default="periodic", kw_only=True)

    @property
    def has_seam(self) -> bool:
        """Return whether this is a ring of fermions, whose terms get signs where it closes."""
        return self.network.is_fermionic and not isinstance(self, OpenCluster)

    def is_twisted(self, is_odd: bool) -> bool:
        """Return whether the Jordan-Wigner chain is antiperiodic on the states of a parity.

        A fermion that crosses the seam passes all the others, whose number has the other parity.
        """
        return self.has_seam and is_odd == (self.closure == "antiperiodic")

    def seam_signs(self, sites: Sequence[Site], shift: Cell) -> np.ndarray:
        """Return the signs that a term on the moved sites is conjugated by, in a twisted chain."""
        turns = ((site.cell[0] + shift[0]) // self.torus.size for site in sites)
        spaces = tuple(self.network.space(site.name) for site in sites)
        return Hilbert(spaces).parities([k for k, turn in enumerate(turns) if turn % 2])

    @property
    def hilbert(self) -> Hilbert:
        return Hilbert(tuple(self.network.space(site.name) for site in self.sites))

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return tuple(Site(n, cell) for cell in self.torus.cells for n in self.network.physical)

    @cached_property
    def dimensions(self) -> tuple[int, ...]:
        return tuple(self.network.space(site.name).dimension for site in self.sites)

    @property
    def size(self) -> int:
        """Return the dimension of the Hilbert space."""
        return math.prod(self.dimensions)

    @property
    def cells(self) -> int:
        return len(self.sites) // len(self.network.physical)

    @cached_property
    def _number(self) -> dict[Site, int]:
        return {site: k for k, site in enumerate(self.sites)}

    def numbers(self, sites: Sequence[Site], shift: Cell | None = None) -> tuple[int, ...]:
        """Return where sites of the plane, moved by `shift`, land on the torus."""
        moved = [site.shifted(shift) if shift else site for site in sites]
        return tuple(self._number[Site(s.name, self.torus.reduce(s.cell))] for s in moved)


@dataclass(frozen=True, eq=False)
class OpenCluster(Cluster):
    """The sites of a patch, with no translation but the trivial one."""

    patch: Patch

    @classmethod
    def of(cls, patch: Patch) -> OpenCluster:
        one_cell = np.eye(patch.network.lattice.dimension, dtype=int).tolist()
        return cls(patch.network, Torus(tuple(map(tuple, one_cell))), patch)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return self.patch.sites

    def numbers(self, sites: Sequence[Site], shift: Cell | None = None) -> tuple[int, ...]:
        return tuple(self._number[site] for site in sites)


def require_room(network: Network, cells: int) -> None:
    """Refuse a cluster on which not even the network's state fits, before listing its sites."""
    sites = cells * len(network.physical)
    digits = cells * sum(math.log10(network.space(name).dimension) for name in network.physical)
    if digits > 300:
        raise LimitError(
            f"a cluster of {sites:,} sites needs more than 1e290 GB of memory; take a smaller one"
        )
    job = f"the network's state alone on a cluster of {sites} sites"
    require_memory(8 * 10**digits, job, "take a smaller one")
    if sites > MAX_SITES:
        raise LimitError(f"a cluster has at most {MAX_SITES} sites; take a smaller one")


def require_fit(network: Network, torus: Torus, shapes: Shapes, hint: str = "") -> None:
    pair = clash(torus, shapes)
    if pair is None:
        return
    lattice = network.lattice
    lengths = np.array(loop_lengths(shortest_form(torus, lattice), lattice))
    nearest = min(
        _with_state(network, shapes, torus.size),
        key=lambda other: round(float(abs(lengths - loop_lengths(other, lattice)).sum()), 6),
    )
    raise InputError(
        f"the patch meets itself on '{torus}': {pair[0]} and {pair[1]} are the same site; "
        f"the nearest that works is {_described(network, nearest)}{hint}"
    )


def roundest_torus(network: Network, sites: int, shapes: Shapes) -> Torus:
    """Return the torus of `sites` sites that fits the shapes and has the longest shortest loop."""
    per_cell = len(network.physical)
    cells = max(1, -(-sites // per_cell))
    require_room(network, cells)
    best = next(_fitting(network, shapes, cells))[0]
    if best.size * per_cell == sites:
        return best
    best = _with_state(network, shapes, cells)[0]
    cause = (
        f"{sites} sites are not a whole number of cells of {per_cell}"
        if cells * per_cell != sites
        else f"the patch meets itself on every torus of {sites} sites"
    )
    raise InputError(f"{cause}; the next that works is {_described(network, best)}")


def _fitting(network: Network, shapes: Shapes, least: int) -> Iterator[list[Torus]]:
    """Yield, for each size from `least` cells up, the tori that the shapes fit."""
    for cells in range(least, least + 300):
        if found := [t for t in tori(network.lattice, cells) if clash(t, shapes) is None]:
            yield found
    raise LimitError("the patch fits no torus that could be diagonalised; take a smaller patch")


def _with_state(network: Network, shapes: Shapes, least: int) -> list[Torus]:
    """Return the smallest fitting tori on which the state does not vanish, if there are any."""
    tensors = balanced(network)
    for found in itertools.islice(_fitting(network, shapes, least), MAX_TRIED // 4):
        if holding := [torus for torus in found if not vanishes(network, tensors, torus)]:
            return holding
    raise InputError(
        "the patch does not fit, and the network vanishes on the next tori that it fits"
    )


def _described(network: Network, torus: Torus) -> str:
    return f'"{torus}" ({torus.size * len(network.physical)} sites)'
