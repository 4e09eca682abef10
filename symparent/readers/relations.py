"""How the arrays of a file are related, as told by their entries.

A chain is a list of tensors with the axes (left, site, right), which repeats.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from symparent.errors import InputError, UndecidedError
from symparent.networks.gauge import unfolded
from symparent.networks.transfer import Canonical

Chain = Sequence[np.ndarray]

CLOSE = 1e-3  # an optimiser's canonical form is no better
LEFT, RIGHT = 0, 2
_RING = 12  # holds a state of any period up to 4


def as_chain(tensors: Sequence[np.ndarray], legs: str) -> list[np.ndarray]:
    """Return the tensors with their physical legs fused, and with a largest entry of 1."""
    moved = (np.moveaxis(x, (legs.index("l"), legs.index("r")), (0, -1)) for x in tensors)
    return [x.reshape(len(x), -1, x.shape[-1]) / abs(x).max() for x in moved]


def are_parallel(first: np.ndarray, second: np.ndarray) -> bool:
    """Return whether two arrays are multiples of each other, and not zero."""
    if first.shape != second.shape or not (first.any() and second.any()):
        return False
    first, second = first / abs(first).max(), second / abs(second).max()
    rest = first - second * np.vdot(second, first) / np.vdot(second, second)
    return bool(np.linalg.norm(rest) < CLOSE * np.linalg.norm(first))


def defect(chain: Chain, leg: int) -> float:
    """Return how far the tensors are from multiples of isometries from one of their legs."""
    if not all(tensor.any() for tensor in chain):
        return np.inf
    rows = (unfolded(tensor / abs(tensor).max(), leg) for tensor in chain)
    grams = (matrix @ matrix.conj().T for matrix in rows)
    return max(float(abs(g / g.diagonal().real.max() - np.eye(len(g))).max()) for g in grams)


def is_canonical(chain: Chain) -> bool:
    """Return whether all tensors but perhaps a centre are isometries."""
    loose = sum(min(defect([x], LEFT), defect([x], RIGHT)) > CLOSE for x in chain)
    return loose <= (1 if len(chain) > 2 else 0)


def is_two_sided(chain: Chain) -> bool:
    """Return whether the tensors are isometries from the left and from the right."""
    return max(defect(chain, LEFT), defect(chain, RIGHT)) < CLOSE


def is_environment(matrix: np.ndarray, chain: Chain) -> bool:
    """Return whether the transfer matrix keeps a matrix, on some bond and from either side."""
    for tensors in (list(chain), [tensor.T for tensor in reversed(chain)]):
        for k in (k for k, tensor in enumerate(tensors) if matrix.shape == (len(tensor),) * 2):
            for start in (matrix, matrix.T):
                if are_parallel(reduce(_carried, tensors[k:] + tensors[:k], start), start):
                    return True
    return False


def _carried(matrix: np.ndarray, tensor: np.ndarray) -> np.ndarray:
    moved = np.tensordot(tensor.conj(), np.tensordot(matrix, tensor, 1), ((0, 1), (0, 1)))
    return moved / (abs(moved).max() or 1)


def schmidt_values(chain: Chain) -> list[np.ndarray]:
    """Return those of each bond, or none if the chain has no canonical form."""
    try:
        return [np.linalg.svdvals(root) for root in Canonical.of(chain).roots]
    except (InputError, UndecidedError):
        return []


def are_one_state(first: Chain, second: Chain) -> bool:
    """Return whether two chains have the same overlaps with random product states on a ring."""
    if [tensor.shape[1] for tensor in first] != [tensor.shape[1] for tensor in second]:
        return False
    return are_parallel(_overlaps(first), _overlaps(second))


def _overlaps(chain: Chain) -> np.ndarray:
    rng, ring = np.random.default_rng(0), list(chain) * (_RING if len(chain) < _RING else 1)
    products: np.ndarray = np.array([np.eye(len(chain[0]))] * 16)
    for tensor in ring:
        # Product states that lie close together have overlaps of one size, so all of them count.
        size: int = tensor.shape[1]
        common = rng.standard_normal(size)
        states = common + rng.standard_normal((len(products), size)) / np.sqrt(len(ring))
        products = products @ np.tensordot(states, tensor, (1, 1))
        products = products / (abs(products).max() or 1)
    return np.trace(products, axis1=1, axis2=2)


def is_centre_of(centres: Chain, isometries: Chain) -> bool:
    """Return whether each of `centres` is an isometry times a matrix on one bond, as AC is."""
    if [x.shape for x in centres] != [x.shape for x in isometries] or is_canonical(centres):
        return False
    for leg in (LEFT, RIGHT):
        pairs = (
            (unfolded(centre, leg), unfolded(isometry, leg))
            for centre, isometry in zip(centres, isometries, strict=True)
        )
        if all(are_parallel(c @ rows.conj().T @ rows, c) for c, rows in pairs):
            return True
    return False


def is_mixed_form(left: Chain, right: Chain, bonds: Sequence[np.ndarray]) -> bool:
    """Return whether AL C = C AR on each site. `bonds[k]` is the matrix C after site k."""
    sides = [(len(bonds[k - 1]), len(bond)) for k, bond in enumerate(bonds)]
    if any([x.shape[::2] for x in chain] != sides for chain in (left, right)):
        return False
    return defect(left, RIGHT) < CLOSE and all(
        are_parallel(left[k] @ bond, np.tensordot(bonds[k - 1], right[k], 1))
        for k, bond in enumerate(bonds)
    )
