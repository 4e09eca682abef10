"""The rotations and reflections of a whole lattice of sites."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np

from symparent.geometry.lattice import Lattice, Site

_SAME_PLACE = 1e-4


Move = Callable[[Site], Site]


def lattice_moves(
    lattice: Lattice, cell: Mapping[str, tuple[Sequence[float], Hashable]], every: bool = False
) -> Iterator[Move]:
    """Yield one move of the sites for each rotation or reflection of the lattice.

    `cell` has the place of each site, in units of the lattice vectors, and its kind. If the cell is
    larger than the sites need, `every` adds the moves that differ by a part of a lattice vector.
    """
    at = {name: np.resize([*place, 0.0], 2) for name, (place, _) in cell.items()}
    kinds: dict[str, Hashable] = {}
    for name, (_, kind) in cell.items():
        # Sites that share a place keep their order.
        kinds[name] = kind, sum(abs(at[name] - at[other]).max() < _SAME_PLACE for other in kinds)
    repeats, first = np.arange(2) < lattice.dimension, next(iter(cell))
    for turn in _turns(lattice):
        for shift in (place - at[first] @ turn for place in at.values()):
            images = {}
            for name, other in product(cell, repeat=2):
                step = at[name] @ turn + shift - at[other]
                whole = step.round() * repeats
                if kinds[name] == kinds[other] and abs(step - whole).max() < _SAME_PLACE:
                    images[name] = Site(other, tuple(whole[repeats].astype(int).tolist()))
            if len({site.name for site in images.values()}) == len(cell):
                yield partial(_moved, images, turn[np.ix_(repeats, repeats)])
                if not every:
                    break


def _turns(lattice: Lattice) -> list[np.ndarray]:
    """Return the matrices that keep the lattice. A chain is reflected along and across itself."""
    if lattice.dimension == 1:
        return [np.diag(signs) for signs in product((1, -1), repeat=2)]
    metric = np.array(lattice.vectors) @ np.array(lattice.vectors).T
    turns = (np.reshape(entries, (2, 2)) for entries in product((-1, 0, 1), repeat=4))
    slack = _SAME_PLACE * metric.max()
    return [turn for turn in turns if np.allclose(turn @ metric @ turn.T, metric, atol=slack)]


def _moved(images: dict[str, Site], turn: np.ndarray, site: Site) -> Site:
    return images[site.name].shifted((site.cell @ turn).tolist())
