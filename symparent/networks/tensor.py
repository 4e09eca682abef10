"""A tensor, with its entries as they were typed."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from symparent.errors import InputError, LimitError

MAX_TENSOR_ENTRIES = 2**24
MAX_LEGS = 24


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse a shape before an array of it is made."""
    if not 1 <= len(shape) <= MAX_LEGS or min(shape) < 1:
        raise InputError(f"a tensor needs 1 to {MAX_LEGS} legs, each of dimension 1 or more")
    if np.prod(shape, dtype=float) > MAX_TENSOR_ENTRIES:
        raise LimitError(
            f"the shape {list(shape)} is past the limit of {MAX_TENSOR_ENTRIES:,} entries; "
            "split the tensor into smaller nodes"
        )


@dataclass(frozen=True, eq=False)
class Tensor:
    """`values` in floating point. `literals` keeps entries such as "sqrt(2)" for proofs."""

    values: np.ndarray
    literals: dict[tuple[int, ...], str] = field(default_factory=dict)

    @classmethod
    def of(cls, array: ArrayLike, literals: dict[tuple[int, ...], str] | None = None) -> Tensor:
        """A checked, read-only copy of `array`, real if it has no imaginary part."""
        try:
            values = np.asarray(array)
        except ValueError:
            raise InputError("the rows differ in length; give a rectangular array") from None
        if values.dtype.kind not in "biufc":
            raise InputError(f"the entries are of type {values.dtype}; give numbers")
        check_shape(values.shape)
        values = values.astype(complex) if values.imag.any() else values.real.astype(float)
        if not np.isfinite(values).all():
            where = np.argwhere(~np.isfinite(values))[0].tolist()
            raise InputError(f"entry {where} is NaN or infinite; give a finite number")
        if not values.any():
            raise InputError("the tensor is zero, so there is no state; give a non-zero entry")
        values.flags.writeable = False
        return cls(values, literals or {})
