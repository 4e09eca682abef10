"""What each path would cost, estimated before anything large is built, and which one to take."""

from __future__ import annotations

import math
from typing import NamedTuple

from symparent.families.family import Basis, family_of
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.spaces import Dimensions
from symparent.runtime.limits import memory_limit, require_memory
from symparent.solvers.cutting_planes import MAX_VECTORS
from symparent.symmetry.group import MAX_IN_BLOCKS, Symmetries
from symparent.symmetry.on_site import ON_SITE, REAL, OnSiteGroup

MAX_MATRIX_FREE_OPERATORS = 2000
_BASELINE = 3e8  # the interpreter and its libraries
_HEAVY_BLOCK = 2500  # rows, above which a dense eigendecomposition takes many seconds
_WIDE_BLOCK, _MANY_ENTRIES = 400, 10**7  # above which the blocks take seconds


class SolverPath(NamedTuple):
    """`name` is `blocks` or `matrix-free`; `memory` is in bytes."""

    name: str
    memory: float


def fewest_operators(patch: Patch, basis: Basis, symmetries: Symmetries) -> int:
    """Return a low estimate of the number of orbits."""
    family = family_of(basis)
    count = family.count(patch, basis, REAL in symmetries.on_site)
    reduction_factor = symmetries.on_site.reduction_factor if family.is_strings else 1
    return 1 + count // reduction_factor // len(symmetries.group)


def _block_sizes(dimensions: Dimensions, symmetries: Symmetries) -> tuple[float, float]:
    """Return about how many numbers an operator takes in the blocks, and the widest block."""
    entries, largest = symmetries.on_site.block_sizes(dimensions)
    return entries / len(symmetries.group), largest * min(1, 2 / len(symmetries.group))


def has_long_rows(image: Image, symmetries: Symmetries, operators: int) -> bool:
    """Return whether the blocks cost so much more than vectors that those are worth a try."""
    entries, widest = _block_sizes(image.dimensions, symmetries)
    is_costly = widest > _WIDE_BLOCK or operators * entries > _MANY_ENTRIES
    return is_costly and operators <= min(MAX_MATRIX_FREE_OPERATORS, entries / 100)


def estimate_path(
    image: Image, symmetries: Symmetries, operators: int, path: str | None = None
) -> SolverPath:
    """Return the named `path`, or else dense blocks unless they are large and the basis small."""
    number = 16 if image.dtype.kind == "c" else 8
    return _estimate(image.dimensions, image.dimension, number, symmetries, operators, path)


def _estimate(
    dimensions: Dimensions,
    rank: int,
    number: int,
    symmetries: Symmetries,
    operators: int,
    path: str | None,
) -> SolverPath:
    """`rank` is the dimension of the image, and `number` the bytes of one of its entries."""
    size, (entries, widest) = math.prod(dimensions), _block_sizes(dimensions, symmetries)
    # The rows, their orthonormal basis, and the interior-point method's copies of the null space.
    dense = 28 * operators * entries + 12 * min(operators, entries) ** 2
    dense += 3 * number * size * rank + 6 * number * widest**2
    blocks = SolverPath("blocks", _BASELINE + dense)
    vectors = (MAX_VECTORS + 100) * number * size
    free = SolverPath("matrix-free", _BASELINE + vectors + 200 * operators**2)
    if path is not None:
        return free if path == free.name else blocks
    if operators > MAX_MATRIX_FREE_OPERATORS:
        return blocks
    too_heavy = widest > _HEAVY_BLOCK or blocks.memory > min(memory_limit(), 3e9)
    return free if too_heavy and free.memory < blocks.memory else blocks


def choose_path(
    image: Image, symmetries: Symmetries, operators: int, name: str | None = None
) -> SolverPath:
    path = estimate_path(image, symmetries, operators, name)
    _require(path, operators, image.size)
    return path


def require_any_path(patch: Patch, basis: Basis, name: str | None = None) -> None:
    """Refuse, before the image is contracted, what no image and no symmetry could make fit."""
    family_of(basis).count(patch, basis, real=True)
    # A small patch may have a larger group than these, and its image is quick in any case.
    if patch.size > MAX_IN_BLOCKS:
        most = Symmetries(tuple(patch.point_group), OnSiteGroup.of(ON_SITE.values()))
        operators = fewest_operators(patch, basis, most)
        _require(_estimate(patch.dimensions, 1, 8, most, operators, name), operators, patch.size)


def _require(path: SolverPath, operators: int, size: int) -> None:
    job = f"solving for {operators:,} or more operators on {size:,} states"
    require_memory(path.memory, job, "take a smaller basis or patch, or use more symmetries")
