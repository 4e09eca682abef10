"""Whether a patch is injective, or G-injective for a finite abelian group G.

A patch is G-injective if the states of its open bonds that it tells apart are exactly those that
G leaves alone. Call their span W. An operator on one bond keeps W if it commutes with G, so the
eigenvectors of a random such operator have definite charges, whatever the gauge. In that basis W
is spanned by the configurations of zero total charge, and those determine G.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence

import numpy as np
import opt_einsum

from symparent.geometry.lattice import Site
from symparent.networks.gauge import balanced
from symparent.networks.image import Image
from symparent.networks.patch import Patch
from symparent.operators.matrices import apply_matrix

_MAX_ENTRIES = 2**23
"""The largest map from bonds to sites that is formed in the search for G."""
_MAX_BOND = 16
MAX_SAMPLED = 1024


def boundary_dimension(patch: Patch, arrays: dict[str, np.ndarray], cut: float) -> int | None:
    """The number of states of the open bonds, without the bond states that a tensor never uses.

    None if one node already ties its open bonds together, as a corner of an AKLT state does. Such
    a patch is neither injective nor G-injective. Relative singular values up to `cut` are zero.
    """

    def rank(array: np.ndarray, axes: list[int]) -> int:
        unfolded = np.moveaxis(array, axes, range(len(axes)))
        rows = math.prod(unfolded.shape[: len(axes)])
        return int(np.linalg.matrix_rank(unfolded.reshape(rows, -1), rtol=cut))

    total = 1
    for node in patch.nodes:
        array = arrays[node.name]
        axes = [k for k, bond in enumerate(patch.network.legs(node)) if bond in patch.open_bonds]
        states = math.prod(rank(array, [axis]) for axis in axes)
        if 1 < len(axes) < len(patch.open_bonds) and rank(array, axes) < states:
            return None
        total *= states
    return total


def largest_group(patch: Patch) -> int:
    """A bond carries every charge of G, so G has no more elements than a bond has states."""
    return min((states for states in patch.open_bonds.values() if states > 1), default=1)


def virtual_group(patch: Patch, image: Image, tolerance: float | None = None) -> tuple[int, ...]:
    """The orders of the cyclic factors of G if the patch is G-injective; else nothing."""
    legs = list(patch.open_bonds.values())
    boundary = math.prod(legs)
    if (
        not image.dimension < boundary <= largest_group(patch) * image.dimension
        or boundary * patch.size > _MAX_ENTRIES
        or max(legs) > _MAX_BOND
    ):
        return ()
    rng = np.random.default_rng(0)
    slack = max(1e-7, image.precision.loose)
    rows = image.coefficients(_bond_map(patch, tolerance))
    span = np.linalg.qr(rows.T)[0]
    vectors = span @ rng.standard_normal((image.dimension, 4))
    charged = vectors
    for axis in range(len(legs)):
        keeping = _random_keeper(span, vectors, legs, axis, slack, rng)
        if keeping is None:
            return ()
        charged = apply_matrix(np.linalg.inv(np.linalg.eig(keeping)[1]), [axis], legs, charged)
    weights = np.linalg.norm(charged, axis=1)
    allowed = weights > slack * weights.max()
    return _charge_group(allowed, legs) if allowed.sum() == image.dimension else ()


def is_surely_everything(patch: Patch, tolerance: float | None = None) -> bool:
    """Whether random states of the open bonds already span all states of a small patch."""
    if patch.size > min(MAX_SAMPLED, math.prod(patch.open_bonds.values())):
        return False
    tensors = balanced(patch.network, tolerance)
    arrays, rng = tensors.arrays, np.random.default_rng(0)
    count = patch.size * 5 // 4 + 8
    closed, legs = [], []
    for node in patch.nodes:
        array, own = arrays[node.name], _labels(patch, node)
        ends = [k for k, leg in enumerate(own) if leg in patch.open_bonds]
        array = np.moveaxis(array, ends, range(len(ends)))
        states = rng.standard_normal((count, *array.shape[: len(ends)])) if ends else np.ones(count)
        closed.append(np.tensordot(states, array, len(ends)))
        legs.append([leg for leg in own if leg not in patch.open_bonds])
    contract = _contraction(legs, [array.shape[1:] for array in closed], list(patch.sites))
    samples = np.array([contract(*parts).ravel() for parts in zip(*closed, strict=True)])
    samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-300
    values = np.linalg.svd(samples, compute_uv=False)
    return bool(values[-1] > tensors.precision.loose * values[0])


def _labels(patch: Patch, node: Site) -> list[Hashable]:
    """A bond for each axis, and the node in a tuple of its own for the physical one."""
    return [leg or (node,) for leg in patch.network.legs(node)]


def _contraction(
    legs: list[list[Hashable]], shapes: list[tuple[int, ...]], sites: list[Site], *bonds: Site
) -> Callable[..., np.ndarray]:
    """Contracts tensors of these `legs` and `shapes` to an array over `sites`, then `bonds`."""
    symbols: dict[Hashable, str] = {}

    def word(labels: Sequence[Hashable]) -> str:
        return "".join(symbols.setdefault(x, opt_einsum.get_symbol(len(symbols))) for x in labels)

    equation = ",".join(map(word, legs)) + "->" + word([*((site,) for site in sites), *bonds])
    return opt_einsum.contract_expression(equation, *shapes, optimize="greedy")


def _bond_map(patch: Patch, tolerance: float | None) -> np.ndarray:
    """The patch as a matrix from its open bonds to its sites."""
    arrays = balanced(patch.network, tolerance).arrays
    own = [arrays[node.name] for node in patch.nodes]
    legs = [_labels(patch, node) for node in patch.nodes]
    contract = _contraction(legs, [a.shape for a in own], list(patch.sites), *patch.open_bonds)
    return contract(*own).reshape(patch.size, -1)


def _random_keeper(
    span: np.ndarray,
    vectors: np.ndarray,
    legs: Sequence[int],
    axis: int,
    slack: float,
    rng: np.random.Generator,
) -> np.ndarray | None:
    """A random operator on one bond that keeps `span`; None unless they have a basis of charges."""
    size = legs[axis]
    units = np.eye(size * size).reshape(-1, size, size)
    moved = np.array([apply_matrix(unit, [axis], legs, vectors) for unit in units])
    leaked = (moved - span @ (span.conj().T @ moved)).reshape(len(units), -1)
    _, values, right = np.linalg.svd(np.linalg.qr(leaked.T, mode="r"))
    null = right[np.count_nonzero(values > slack * np.linalg.norm(vectors)) :].conj()
    if len(null) < size or len(null) == size * size > 1:
        return None  # too few for charges, or G would not act on this bond
    keeper = (rng.standard_normal(len(null)) @ null).reshape(size, size)
    return keeper if np.linalg.cond(np.linalg.eig(keeper)[1]) < 1e4 else None


def _charge_group(allowed: np.ndarray, legs: Sequence[int]) -> tuple[int, ...]:
    """The finite group of phases on bond states that singles out the `allowed` configurations."""
    from flint import fmpz_mat

    states = np.unravel_index(np.arange(len(allowed)), legs)
    counts = np.hstack([np.eye(d, dtype=int)[s, 1:] for d, s in zip(legs, states, strict=True)])
    steps = counts - counts[allowed.argmax()]
    rank = steps.shape[1]
    basis = fmpz_mat(fmpz_mat(steps[allowed].tolist()).hnf().tolist()[:rank])
    if basis.rank() < rank:
        return ()  # a continuous group
    coordinates = steps @ np.linalg.inv(np.array(basis.tolist(), dtype=float))
    neutral = abs(coordinates - coordinates.round()).max(axis=1) < 1e-6
    if (neutral != allowed).any():
        return ()
    smith = basis.snf()
    return tuple(order for k in range(rank) if (order := int(smith[k, k])) > 1)
