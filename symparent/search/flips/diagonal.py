"""Short texts for diagonal operators that are given by their values on the states of some sites."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from symparent.notation.factoring import added, as_factor, factored_text, product_text
from symparent.notation.roots import closed_form
from symparent.operators.matrices import factor_matrix
from symparent.operators.products import Factor, Product
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum

_ZERO = 1e-10


@dataclass(frozen=True)
class Sites:
    """Some `numbers` of sites, with their `spaces`. A table has one axis for each of them."""

    numbers: tuple[int, ...]
    spaces: tuple[Space, ...]

    @classmethod
    def among(cls, spaces: Sequence[Space], numbers: Sequence[int]) -> Sites:
        return cls(tuple(numbers), tuple(spaces[i] for i in numbers))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(space.dimension for space in self.spaces)

    @property
    def states(self) -> np.ndarray:
        """Return every configuration, one to a row."""
        return np.indices(self.shape).reshape(len(self.shape), math.prod(self.shape)).T

    def places(self, digits: np.ndarray) -> np.ndarray:
        """Return where configurations of the whole patch lie in a flattened table."""
        strides = [math.prod(self.shape[k + 1 :]) for k in range(len(self.shape))]
        return digits[:, list(self.numbers)] @ np.array(strides, int)

    def seen(self, digits: np.ndarray) -> np.ndarray:
        """Return the table that is true where one of these configurations lies."""
        return np.bincount(self.places(digits), minlength=len(self.states)).reshape(self.shape) > 0


def deciding_sites(
    digits: np.ndarray, labels: np.ndarray, candidates: Sequence[int]
) -> list[int] | None:
    """Return sites whose states decide the label, or None if all candidates together do not.

    No site can be left out of them, and the last candidates are the first to go.
    """

    def decide(sites: list[int]) -> bool:
        keys = digits[:, sites] @ (int(digits.max()) + 1) ** np.arange(len(sites), dtype=np.int64)
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        return bool(np.all(labels == labels[first][group]))

    kept = list(candidates)
    if not decide(kept):
        return None
    for site in reversed(candidates):
        if decide(fewer := [other for other in kept if other != site]):
            kept = fewer
    return sorted(kept)


def polynomial_text(table: np.ndarray, sites: Sites) -> str:
    """Return the operator with these entries, in the letters that make it shortest."""
    number = partial(closed_form, precision=_ZERO)
    return min((factored_text(p, number, 15) for p in polynomials(table, sites)), key=len)


def polynomials(table: np.ndarray, sites: Sites) -> Iterator[OperatorSum[complex]]:
    """Yield the operator in each alphabet that its sites have."""
    alphabets = (
        tuple(_letters(kind, *site) for site in zip(sites.numbers, sites.spaces, strict=True))
        for kind in ("Zc", "N", "E")
    )
    for alphabet in dict.fromkeys(alphabets):
        weights = table.reshape(sites.shape).astype(complex)
        for axis, (letters, states) in enumerate(zip(alphabet, sites.shape, strict=True)):
            matrices = (factor_matrix(f._replace(sites=(0,)), [states]) for (f,) in letters[1:])
            values = np.array([np.ones(states), *(matrix.diagonal() for matrix in matrices)])
            weights = np.moveaxis(
                np.tensordot(np.linalg.inv(values.T), weights, (1, axis)), 0, axis
            )
        used = np.argwhere(abs(weights) > _ZERO * abs(weights).max())
        yield {
            tuple(f for row, k in zip(alphabet, at, strict=True) for f in row[k]): weights[
                *at
            ].item()
            for at in used
        }


def _letters(kind: str, site: int, space: Space) -> tuple[Product, ...]:
    """Return a basis of a site's diagonal operators, with the identity first."""
    steps = range(1, space.dimension)
    if space.dimension == 2:
        factors = [Factor((site,), "Z" if kind == "Zc" else "N")]
    elif kind == "E":
        factors = [Factor((site,), "E", 1, (k, k)) for k in steps]
    elif kind == "N":
        factors = [Factor((site,), "Sz" if space.has_spin else "N", k) for k in steps]
    else:
        factors = [power_of("Z", site, space, k) for k in steps]
    return (), *((factor,) for factor in factors)


def power_of(letter: str, site: int, space: Space, power: int) -> Factor:
    """Return a power of the clock Z or of the shift X."""
    states = space.dimension
    if states == 2:
        return Factor((site,), letter)
    if 2 * power <= states:
        return Factor((site,), letter + "c", power)
    return Factor((site,), letter + "d", states - power)


def projector_text(true: np.ndarray, false: np.ndarray, sites: Sites) -> str:
    """Return a diagonal projector that is 1 where `true` holds, and 0 where `false` does.

    The identity is the empty text.
    """
    listed, others = np.argwhere(true), np.argwhere(false)
    values = [sorted(set(column.tolist())) for column in listed.T]
    if not false[np.ix_(*values)].any():
        return " ".join(filter(None, map(_one_site, values, sites.numbers, sites.spaces)))
    parity = set(listed.sum(axis=1) % 2)
    if set(sites.shape) == {2} and len(parity) == 1 and parity.isdisjoint(others.sum(axis=1) % 2):
        string = " ".join(f"Z{site}" for site in sites.numbers)
        return f"(1 {'-' if 1 in parity else '+'} {string})/2"
    alike: dict[bytes, list[int]] = {}
    for value in values[0]:
        alike.setdefault(true[value].tobytes() + false[value].tobytes(), []).append(value)
    rest, parts = Sites(sites.numbers[1:], sites.spaces[1:]), []
    for group in alike.values():
        first = _one_site(group, sites.numbers[0], sites.spaces[0])
        parts.append(product_text(first, projector_text(true[group[0]], false[group[0]], rest)))
    return added(*parts)


def _one_site(values: list[int], site: int, space: Space) -> str:
    others = [k for k in range(space.dimension) if k not in values]
    if not others:
        return ""
    if space.dimension == 2:
        return f"N{site}" if values == [1] else f"(1 - N{site})"
    if len(others) < len(values):
        return f"(1 - {' - '.join(f'E{site}[{k},{k}]' for k in others)})"
    return as_factor(" + ".join(f"E{site}[{k},{k}]" for k in values))
