"""Sets of sites in the plane, their translates, and the tori that they fit."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from symparent.errors import InputError
from symparent.geometry.lattice import Cell, Site
from symparent.proofs.kernel.document import CURE, Fields, each, integer, string
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.reader import WrittenPatch

Shape = tuple[Site, ...]

MAX_PERIOD = 12
ORIGIN = (0, 0)
_MAX_NODES, _MAX_OFFSET = 200, 200


def site_sizes(network: WrittenPatch) -> dict[str, int]:
    """Return the number of states of each node of the cell that is a site."""
    origin = (0,) * len(network.listed[0].cell)
    nodes = {name: network.node(Site(name, origin)) for name in network.names}
    return {name: t.shape[legs.index(None)] for name, (t, legs) in nodes.items() if None in legs}


def read_cell(value: Any) -> Cell:
    cell = each(integer)(value)
    if len(cell) != 2 or max(map(abs, cell)) > _MAX_OFFSET:
        raise InputError(f"expected two whole numbers of at most {_MAX_OFFSET}; {CURE}")
    return cell


def read_site(label: Any, names: Iterable[str]) -> Site:
    site = Site.parse(string(label), 2)
    if site.name not in names:
        raise InputError(f"'{site.name:.40}' is not a node of that kind; {CURE}")
    return Site(site.name, read_cell(list(site.cell)))


def read_shape(labels: Any, names: Iterable[str]) -> Shape:
    shape = each(lambda label: read_site(label, names))(labels)
    if not 0 < len(set(shape)) == len(shape) <= _MAX_NODES:
        raise InputError(f"needs 1 to {_MAX_NODES} distinct nodes; {CURE}")
    return shape


def read_period(table: Fields) -> int:
    period = table.need("period", integer)
    require(0 < period <= MAX_PERIOD, f"the period must be from 1 to {MAX_PERIOD}")
    return period


def moved(shape: Iterable[Site], by: Sequence[int]) -> Shape:
    return tuple(site.shifted(by) for site in shape)


def difference(first: Cell, second: Cell) -> Cell:
    return tuple(a - b for a, b in zip(first, second, strict=True))


def at_origin(shape: Sequence[Site]) -> Shape:
    """Return the translate whose first site is in the cell at the origin."""
    return tuple(Site(site.name, difference(site.cell, shape[0].cell)) for site in shape)


def wrapped(site: Site, period: int) -> Site:
    """Return the translate of the site, by multiples of the period, that lies in the supercell."""
    return Site(site.name, tuple(x % period for x in site.cell))


def supercell(names: Iterable[str], period: int) -> list[Site]:
    cells = itertools.product(range(period), repeat=2)
    return [Site(name, cell) for cell, name in itertools.product(cells, names)]


def meeting_shifts(fixed: Iterable[Site], other: Iterable[Site]) -> list[Cell]:
    """Return the translations that give `other` a site in common with `fixed`."""
    pairs = itertools.product(fixed, other)
    return sorted({difference(a.cell, b.cell) for a, b in pairs if a.name == b.name})


def short_loops(shapes: Iterable[Sequence[Site]]) -> tuple[Cell, ...]:
    """Return the vectors, up to their sign, that a torus must not have if every shape is to fit."""
    shifts = {by for shape in shapes for by in meeting_shifts(shape, shape)}
    return tuple(sorted(by for by in shifts if by > ORIGIN))
