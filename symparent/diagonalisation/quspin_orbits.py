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
) -> np.ndarray:
    """Return the place of one state of each orbit, in rising order."""
    if not generators:
        return np.arange(len(states))
    # Each orbit holds a state of momentum zero, and QuSpin gives a norm only to its head.
    basis, found = _basis(dimensions, generators, [0] * len(generators)), []
    with meter("sorting states into orbits") as report:
        for part in slabs(len(states)):
            norms = basis.normalization(_codes(states[part], dimensions))
            found.append(part.start + np.flatnonzero(norms))
            report(part.stop / len(states), f"{len(states):,} in all")
    return np.concatenate(found)


def survivors(
    heads: np.ndarray,
    dimensions: Sequence[int],
    generators: Sequence[Generator],
    numbers: Sequence[int],
) -> np.ndarray:
    """Return which heads' orbits hold a state on which generator j has momentum `numbers[j]`."""
    if not len(heads):
        return np.zeros(0, bool)
    norms = _basis(dimensions, generators, numbers).normalization(_codes(heads, dimensions))
    return np.atleast_1d(norms) > 0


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
    return spin_basis_general(
        len(dimensions), S=spin, make_basis=False, Ns_block_est=1, block_order=[*blocks], **blocks
    )


def _codes(states: np.ndarray, dimensions: Sequence[int]) -> np.ndarray:
    """Return the states in QuSpin's code, where smaller sites leave their highest states unused."""
    if len(set(dimensions)) == 1:
        return states
    codes = np.zeros_like(states)
    for site, dimension in enumerate(dimensions):
        codes = codes * max(dimensions) + states // math.prod(dimensions[site + 1 :]) % dimension
    return codes
