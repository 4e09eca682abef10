"""What a tensor file holds, and the checks that all formats share."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from symparent.errors import InputError, LimitError
from symparent.networks.open_chain import Boundary
from symparent.networks.tensor import MAX_TENSOR_ENTRIES
from symparent.operators.named_spaces import Qudit
from symparent.operators.spaces import Space
from symparent.runtime.limits import require_memory
from symparent.runtime.spelling import suggestion

MAX_INFLATED_BYTES = 16 * MAX_TENSOR_ENTRIES + 2**16
"""The largest complex tensor and its header."""
MAX_ARRAYS = 2000
_MAX_LISTED = 8
FERMIONS = "The tensors are those of the fermions' Jordan-Wigner chain."
AS_QUDITS = "Fermions on these sites are read as the qudits of their Jordan-Wigner chain."

Pattern = tuple[tuple[str, ...], ...]
"""Names by rows, the top one first."""


class Stored(NamedTuple):
    """An array whose shape is known and whose entries have not been read yet.

    Some formats label each axis, so that tensors are joined where their `labels` are equal. The
    label of a physical leg is None.
    """

    shape: tuple[int, ...]
    read: Callable[[], np.ndarray]
    labels: tuple[Hashable, ...] = ()


@dataclass(frozen=True)
class Contents:
    """The `arrays` of a file, and whatever its format says about them.

    Attributes:
        lattice: "chain", "square", "kagome", or empty if the format does not say.
        pattern: The unit cell, or all the sites of a chain that is `finite`.
        tiles: Whether the pattern is known to repeat as it is. If not, `tiling` may say how.
        key: The name of the state in a file that may hold several.
        legs: The order of the axes of bare arrays. A format that fixes it has plr or puldr.
        drops_axes: Whether the format omits last axes of length 1, as MATLAB does.
        padded: Whether the bonds have been given states that some tilings do not use.
        derived: Whether the arrays differ from those that the file holds under these names.
        is_bulk: Whether the cell is the middle of a finite chain, whose ends are left out.
        boundary: The vectors that close the cell to a finite chain, if that is taken whole.
        stored_to: The error of the entries, if it is more than their type shows.
        grids: The shape of each cell array or matrix of arrays, by its name. Its members are
            counted by columns.
    """

    arrays: dict[str, Stored]
    lattice: str = ""
    pattern: Pattern = ()
    tiles: bool = True
    spaces: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    schmidt_values: tuple[np.ndarray, ...] = ()
    legs: str = ""
    tiling: str = ""
    finite: bool = False
    key: str = ""
    drops_axes: bool = False
    padded: bool = False
    derived: bool = False
    is_bulk: bool = False
    boundary: Boundary | None = None
    stored_to: float = 0.0
    grids: dict[str, tuple[int, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.arrays:
            raise InputError("holds no array, so it is empty or truncated; save the tensor in it")
        check_count(len(self.arrays))

    def array(self, name: str) -> np.ndarray:
        if name not in self.arrays:
            raise InputError(f"has no array '{name}'; {suggestion(name, self.arrays)}")
        return self.arrays[name].read()

    def listing(self) -> str:
        return listed([f"{name} {list(stored.shape)}" for name, stored in self.arrays.items()])


def listed(names: Sequence[str]) -> str:
    more = len(names) - _MAX_LISTED
    return ", ".join(names[:_MAX_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def left_out(names: Sequence[str]) -> tuple[str, ...]:
    """Return the sentence on the parts of a file that the state does not use, if any."""
    return (f"Left out of the state: {listed(names)}.",) if names else ()


def held(array: np.ndarray) -> Stored:
    return Stored(array.shape, lambda: array)


def check_count(count: int) -> None:
    if count > MAX_ARRAYS:
        raise LimitError(f"holds more than {MAX_ARRAYS:,} items; save the tensors on their own")


def check_entries(shapes: Sequence[Sequence[int]]) -> None:
    """Refuse arrays, together, before any of them is made."""
    if any(n < 0 for shape in shapes for n in shape):
        raise InputError("gives a negative dimension, so it is damaged; save it again")
    if (total := sum(math.prod(shape) for shape in shapes)) > MAX_TENSOR_ENTRIES:
        count = f"{total:,}" if total < 1e15 else "far more"
        raise LimitError(
            f"holds {count} entries and the limit is {MAX_TENSOR_ENTRIES:,}; "
            "take a smaller bond dimension"
        )


def check_chain(shapes: Sequence[Sequence[int]]) -> None:
    """Refuse a finite MPS. Only its bulk becomes a network, so the limit is on each tensor."""
    for shape in shapes:
        check_entries([shape])
    size = 48 * sum(math.prod(shape) for shape in shapes)
    require_memory(size, "reading the chain", "save a shorter chain, or a smaller bond dimension")


def check_inflated(size: int) -> None:
    if size > MAX_INFLATED_BYTES:
        raise LimitError(
            f"inflates past the limit of {MAX_INFLATED_BYTES // 2**20} MiB; "
            "save a smaller tensor, on its own"
        )


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Other libraries' readers raise all manner of errors on a damaged file; name the cause."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(
            f"is a truncated or damaged {kind} file ({detail}); save or copy it again"
        ) from None


def chain_spaces(spaces: dict[str, Space]) -> dict[str, str]:
    """Return the name of each site's space. Fermions among other sites become qudits."""
    if all(space.is_fermionic for space in spaces.values()):
        return {name: str(space) for name, space in spaces.items()}
    return {n: str(Qudit(s.dimension) if s.is_fermionic else s) for n, s in spaces.items()}


def fermion_note(spaces: dict[str, Space]) -> str:
    """Return how a chain that has fermions is read."""
    return FERMIONS if all(space.is_fermionic for space in spaces.values()) else AS_QUDITS
