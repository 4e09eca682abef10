"""The network in a tensor file."""

from __future__ import annotations

import os
from pathlib import Path

from symparent.errors import located
from symparent.networks.network import Network
from symparent.operators.spaces import Space
from symparent.readers.files import read_contents
from symparent.readers.layout import Hints, State, lay_out
from symparent.runtime.files import PathLike


def load_network(
    path: PathLike,
    *,
    key: str | None = None,
    legs: str | None = None,
    tiling: str | None = None,
    space: Space | str | None = None,
    tolerance: float | None = None,
) -> Network:
    """Return the network in a NumPy, MATLAB, Julia, TeNPy, ITensor or peps-torch file.

    A finite MPS gives the cell of its bulk. What was assumed goes to the `symparent` logger.

    Args:
        path: The file.
        key, legs, tiling, space: As for `solve`.
        tolerance: For a TeNPy or finite MPS, bond states with a smaller Schmidt value are dropped.

    Example:
        >>> np.save("A.npy", [[[1, 0], [0, 0]], [[0, 0], [0, 1]]])
        >>> sp.load_network("A.npy", legs="plr").patch(3).image().dimension
        2
    """
    return read_state(path, Hints(key, legs, tiling, space), tolerance).logged()


def read_state(path: PathLike, hints: Hints, tolerance: float | None) -> State:
    with located(source=os.fspath(path)):
        return lay_out(read_contents(Path(path), hints.key, tolerance), hints, tolerance)
