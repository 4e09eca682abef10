"""Orbits of basis states under translations and the flip. Verification's only use of QuSpin."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from symparent.diagonalisation.charges import ChargeStates, slabs
from symparent.errors import LimitError
from symparent.runtime.progress import meter


class Generator(NamedTuple):
    """Site i goes to `targets[i]`. With `flips`, its states are reversed instead."""

    targets: tuple[int, ...]
    order: int
    flips: bool = False


def representatives(
    states: ChargeStates, dimensions: Sequence[int], generators: Sequence[Generator]
) -> tuple[np.ndarray, np.ndarray]:
    """Return a label for each state's orbit, and the group element that takes the state to its
    head.

    An element is the powers of the generators, as the digits of one number. The limit on sites
    keeps it within a byte.
    """
    elements = np.zeros(len(states), np.uint8)
    if not generators:
        return states[:], elements
    basis = _basis(dimensions, generators, [0] * len(generators))
    labels = np.empty(len(states), basis.dtype)
    orders = [generator.order for generator in generators]
    with meter("sorting states into orbits") as report:
        for part in slabs(len(states)):
            codes = _codes(states[part], dimensions)
            labels[part], powers = basis.representative(codes, return_g=True)
            elements[part] = np.ravel_multi_index(tuple(powers.T), orders, mode="wrap")
            report(part.stop / len(states), f"{len(states):,} in all")
    return labels, elements


def survivors(
    labels: np.ndarray,
    dimensions: Sequence[int],
    generators: Sequence[Generator],
    numbers: Sequence[int],
) -> np.ndarray:
    """Return which orbits hold a state on which generator j has the momentum `numbers[j]`."""
    if not generators:
        return np.ones(len(labels), bool)
    return np.atleast_1d(_basis(dimensions, generators, numbers).normalization(labels)) > 0


def _basis(
    dimensions: Sequence[int], generators: Sequence[Generator], numbers: Sequence[int]
) -> Any:
    from quspin.basis import spin_basis_general

    if max(dimensions) ** len(dimensions) >= 2**63:
        raise LimitError("the cluster has too many sites of unequal dimension; take a smaller one")
    blocks = {
        f"block{j}": (~np.array(g.targets) if g.flips else np.array(g.targets), number)
        for j, (g, number) in enumerate(zip(generators, numbers, strict=True))
    }
    spin = str(Fraction(max(dimensions) - 1, 2))
    order = [*reversed(blocks)]  # QuSpin reports powers in the reverse of this order
    return spin_basis_general(
        len(dimensions), S=spin, make_basis=False, Ns_block_est=1, block_order=order, **blocks
    )


def _codes(states: np.ndarray, dimensions: Sequence[int]) -> np.ndarray:
    """Return the states in QuSpin's code, where smaller sites leave their highest states unused."""
    if len(set(dimensions)) == 1:
        return states
    codes = np.zeros_like(states)
    for site, dimension in enumerate(dimensions):
        codes = codes * max(dimensions) + states // math.prod(dimensions[site + 1 :]) % dimension
    return codes
