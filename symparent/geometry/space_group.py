"""The rotations and reflections of a whole lattice of sites."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np

from symparent.geometry.lattice import Lattice, Site

_SAME_PLACE = 1e-4


def lattice_moves(
    lattice: Lattice, cell: Mapping[str, tuple[Sequence[float], Hashable]]
) -> Iterator[Callable[[Site], Site]]:
    """Yield one move of the sites for each rotation or reflection of a planar lattice.

    `cell` has the place of each site, in units of the lattice vectors, and its kind.
    """
    metric = np.array(lattice.vectors) @ np.array(lattice.vectors).T
    at = {name: np.resize([*place, 0.0], 2) for name, (place, _) in cell.items()}
    first = next(iter(cell))
    for entries in product((-1, 0, 1), repeat=4):
        turn = np.reshape(entries, (2, 2))
        if not np.allclose(turn @ metric @ turn.T, metric, atol=_SAME_PLACE * metric.max()):
            continue
        for shift in (place - at[first] @ turn for place in at.values()):
            images = {
                name: Site(other, tuple(step.round().astype(int).tolist()))
                for name, other in product(cell, repeat=2)
                if cell[name][1] == cell[other][1]
                and abs((step := at[name] @ turn + shift - at[other]) - step.round()).max()
                < _SAME_PLACE
            }
            if len({site.name for site in images.values()}) == len(cell):
                yield partial(_moved, images, turn)
                break


def _moved(images: dict[str, Site], turn: np.ndarray, site: Site) -> Site:
    return images[site.name].shifted((site.cell @ turn).tolist())
