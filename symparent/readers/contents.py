"""What a tensor file holds, and the checks that all formats share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from symparent.errors import InputError, LimitError
from symparent.networks.tensor import MAX_TENSOR_ENTRIES
from symparent.runtime.spelling import suggestion

MAX_INFLATED_BYTES = 16 * MAX_TENSOR_ENTRIES + 2**16
"""The largest complex tensor and its header."""
MAX_ARRAYS = 2000

Pattern = tuple[tuple[str, ...], ...]
"""Names by rows, the top one first."""


class Stored(NamedTuple):
    """An array whose shape is known and whose entries have not been read yet."""

    shape: tuple[int, ...]
    read: Callable[[], np.ndarray]


@dataclass(frozen=True)
class Contents:
    """The `arrays` of a file, and whatever its format says about them.

    `lattice` is "chain" (legs plr), "square" (legs puldr), "kagome", or empty if the format does
    not say. `pattern` is the unit cell, and `tiles` says whether it is known to repeat as it is.
    """

    arrays: dict[str, Stored]
    lattice: str = ""
    pattern: Pattern = ()
    tiles: bool = True
    spaces: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    schmidt_values: tuple[np.ndarray, ...] = ()

    def __post_init__(self) -> None:
        if not self.arrays:
            raise InputError("holds no array, so it is empty or truncated; save the tensor in it")
        check_count(len(self.arrays))

    def array(self, name: str) -> np.ndarray:
        if name not in self.arrays:
            raise InputError(f"has no array '{name}'; {suggestion(name, self.arrays)}")
        return self.arrays[name].read()

    def listing(self) -> str:
        shown = [f"{name} {list(stored.shape)}" for name, stored in self.arrays.items()]
        return ", ".join(shown[:8]) + (", ..." if len(shown) > 8 else "")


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
