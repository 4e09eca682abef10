"""A tensor, with its entries as they were typed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symparent.errors import InputError, LimitError
from symparent.exact.literals import MAX_DECIMALS, exact_number
from symparent.exact.numbers import IMAGINARY, Exact, field_roots
from symparent.exact.numbers import array as exact_array
from symparent.formulas.parameters import Values, as_written, read_values, valued, values_in
from symparent.linalg.precision import MAX_TOLERANCE, ROUNDING
from symparent.operators.numbers import parse_number

MAX_TENSOR_ENTRIES = 2**24
MAX_LEGS = 24
_MAX_DISTINCT = 20_000
_TYPED_DIGITS = 6

Index = tuple[int, ...]


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse a shape before an array of it is made."""
    if not 1 <= len(shape) <= MAX_LEGS or min(shape) < 1:
        raise InputError(f"a tensor needs 1 to {MAX_LEGS} legs, each of dimension 1 or more")
    if np.prod(shape, dtype=float) > MAX_TENSOR_ENTRIES:
        raise LimitError(
            f"the shape {list(shape)} is past the limit of {MAX_TENSOR_ENTRIES:,} entries; "
            "split the tensor into smaller nodes"
        )


@dataclass(frozen=True, eq=False, init=False)
class Tensor:
    """A Tensor holds the entries of a tensor, and how well they are known.

    Args:
        values: An array with one axis for each leg. An entry may be text such as "sqrt(2)", a
            Fraction or a SymPy number, and then stays exact.
        literals: Exact text for some entries of a numeric array, by their index.
        stored_to: The rounding of the entries, if it is coarser than their type shows.
        parameters: The value of each symbol that the entries use, such as {"g": "1/2"}. The tensor
            keeps the formulas, so that `symbolic=True` can solve for all values.

    Example:
        >>> sp.Tensor([[0, "sqrt(2)"], [-1, 0]]).is_exact, sp.Tensor([2**0.5]).is_exact
        (True, False)
    """

    values: np.ndarray
    literals: dict[Index, str]
    stored_to: float

    def __init__(
        self,
        values: ArrayLike,
        literals: dict[Index, str] | None = None,
        stored_to: float = 0.0,
        *,
        parameters: Mapping[Any, Any] | None = None,
    ) -> None:
        try:
            given = np.asarray(values)
        except ValueError:
            raise InputError("the rows differ in length; give a rectangular array") from None
        except MemoryError:
            raise
        except Exception as error:  # another library's object may raise anything
            message = f"cannot take a {type_name(values)} as an array ({error}); give a NumPy array"
            raise InputError(message) from None
        if given.dtype.kind == "O" and not given.ndim:
            raise InputError(f"a {type_name(values)} is not an array; give a NumPy array")
        if given.dtype.kind in "OU" and given.ndim:
            given, literals = _spelled_out(np.array(values, object), read_values(parameters))
        if given.dtype.kind not in "biufc":
            raise InputError(f"the entries are of type {given.dtype}; give numbers")
        check_shape(given.shape)
        values = given.astype(complex) if literals or given.imag.any() else given.real.astype(float)
        if not np.isfinite(values).all():
            where = np.argwhere(~np.isfinite(values))[0].tolist()
            raise InputError(f"entry {where} is NaN or infinite; give a finite number")
        literals = dict(literals or {})
        if given.dtype.kind in "iu":
            long = map(tuple, np.argwhere(abs(values) >= 2**53).tolist())
            literals |= {index: str(given[index]) for index in long}
        for index, text in literals.items():
            # Floating point would lose the digits of an entry whose parts cancel.
            with suppress(InputError):
                if not rounded_digits(text) and np.isfinite(value := exact_number(text).rounded()):
                    values[index] = value
        values = values if values.imag.any() else np.ascontiguousarray(values.real)
        if not values.any():
            raise InputError("the tensor is zero, so there is no state; give a non-zero entry")
        values.flags.writeable = False
        stored_to = max(stored_to, _type_rounding(given))
        vars(self).update(values=values, literals=literals, stored_to=stored_to)

    @classmethod
    def of(cls, array: Tensor | ArrayLike, literals: dict[Index, str] | None = None) -> Tensor:
        """Return `array` as a Tensor, which it may be already."""
        return array if isinstance(array, Tensor) else cls(array, literals)

    def at(self, parameters: Mapping[Any, Any]) -> Tensor:
        """Return the tensor with some of its parameters at other values."""
        if all(text is as_written(text) for text in self.literals.values()):
            return self
        entries = self.values.astype(object)
        for index, text in self.literals.items():
            entries[index] = text
        return Tensor(entries, None, self.stored_to, parameters=parameters)

    @cached_property
    def _parts(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the distinct real and imaginary parts of the plain entries, and their places."""
        plain = np.stack([self.values.real, self.values.imag])
        for index in self.literals:
            plain[0][index] = plain[1][index] = 0
        distinct, places = np.unique(plain, return_inverse=True)
        return distinct, places.reshape(plain.shape)

    @cached_property
    def _digits(self) -> int:
        """Return the most digits of a decimal that looks rounded, or 0 if none does."""
        distinct = self._parts[0]
        decimals = distinct[(distinct != distinct.round()) | (abs(distinct) >= 2**53)]
        if len(decimals) > _MAX_DISTINCT:
            return 17
        return max(
            map(rounded_digits, [*map(repr, decimals.tolist()), *self.literals.values()]), default=0
        )

    @cached_property
    def is_exact(self) -> bool:
        """Return whether the entries are integers, short decimals, fractions and square roots."""
        try:
            return not (self.stored_to or self._digits) and bool(field_roots(self.exact.parts))
        except InputError:
            return False

    @cached_property
    def exact(self) -> Exact:
        """Return the entries as a proof reads them. Raises an InputError if a proof cannot."""
        distinct, places = self._parts
        numbers = (exact_number(plain_number(x)) for x in distinct.tolist())
        table = exact_array((len(distinct),), enumerate(numbers))
        texts = ((index, exact_number(text)) for index, text in self.literals.items())
        return (
            table[places[0]] + table[places[1]] * IMAGINARY + exact_array(self.values.shape, texts)
        ).reduced()

    def shaken(self, tolerance: float | None, rng: np.random.Generator) -> np.ndarray:
        """Return the entries, changed at random by as much as they may be wrong.

        A tolerance is relative to the largest entry. Rounding is relative to each entry, and is
        the same for equal ones.
        """
        values, is_complex = self.values, np.iscomplexobj(self.values)
        if tolerance is not None:
            noise = rng.standard_normal((*values.shape, 2)) @ [1, 1j if is_complex else 0]
            return values + tolerance * abs(values).max() * noise / np.sqrt(1 + is_complex)
        # Eleven digits or more are a printed double; fewer are left to the user's tolerance.
        size = max(ROUNDING, 3 * 10.0**-self._digits if self._digits > 10 else 0)
        return shaken(values, size, rng)


def shaken(values: np.ndarray, size: float, rng: np.random.Generator) -> np.ndarray:
    """Return `values`, each changed by about `size` of itself, and equal ones alike."""
    parts = np.stack([values.real, values.imag])
    distinct, places = np.unique(abs(parts), return_inverse=True)
    changes = size * rng.uniform(1, 2, len(distinct)) * rng.choice([-1, 1], len(distinct))
    real, imaginary = parts + parts * changes[places.reshape(parts.shape)]
    return real + 1j * imaginary if np.iscomplexobj(values) else real


def type_name(thing: object) -> str:
    return f"{type(thing).__module__}.{type(thing).__name__}".removeprefix("builtins.")


def nested_rank(item: object) -> int:
    """Return the number of axes of an array, counting each list around it as one more."""
    if isinstance(item, list | tuple):
        # The first tensor of a finite chain may lack a leg, so the second counts too.
        return 1 + max(map(nested_rank, item[:2]), default=0)
    return len(getattr(item.values if isinstance(item, Tensor) else item, "shape", ()))


def _spelled_out(entries: np.ndarray, parameters: Values) -> tuple[np.ndarray, dict[Index, str]]:
    """Return the values of an array of objects, and the text of those that a float would round."""
    check_shape(entries.shape)
    values, literals = np.zeros(entries.shape, complex), {}
    for index in map(tuple, np.argwhere(entries != 0).tolist()):
        entry = entries[index]
        if isinstance(entry, float | complex) or (isinstance(entry, int) and abs(entry) < 2**53):
            values[index] = entry
            continue
        try:
            text = entry if isinstance(entry, str) else str(entry)
            literals[index] = valued(text, {**values_in([text]), **parameters})
            values[index] = parse_number(literals[index])
        except InputError as error:
            raise type(error)(f"entry {list(index)}: {error}") from None
    return values, literals


def _type_rounding(given: np.ndarray) -> float:
    """Return the rounding of a coarse type, unless the entries are whole numbers that it holds."""
    step = float(np.finfo(given.dtype).eps) if given.dtype.kind in "fc" else 0.0
    if step < 1e-15 or ((given == given.round()).all() and abs(given).max() < 1 / step):
        return 0.0
    return min(float(f"{step:.0e}"), MAX_TOLERANCE)


def rounded_digits(text: str) -> int:
    """Return the most digits of a decimal in `text` that looks like a rounded number, or 0.

    1.4142136 does, and 1.0000001 does not.
    """
    decimals = (found.replace(".", "").strip("0") for found in re.findall(r"\d*\.\d+", text))
    return max(
        (
            len(digits)
            for digits in decimals
            if len(digits) > MAX_DECIMALS or len(re.sub("00+|99+", "0", digits)) > _TYPED_DIGITS
        ),
        default=0,
    )


def plain_number(value: complex) -> int | float | str:
    """Return the form in which a file holds `value`, bit for bit."""
    value = complex(value)
    if value.imag:
        return f"{value.real!r}{value.imag:+}j"
    return int(value.real) if value.real.is_integer() and abs(value) < 2**53 else value.real
