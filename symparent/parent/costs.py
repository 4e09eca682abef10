"""What each path would cost, estimated before anything large is built, and which one to take."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import numpy as np

from symparent.bases.families import count_products
from symparent.networks.image import Image
from symparent.networks.patch import Patch
from symparent.problems.problem import Basis
from symparent.runtime.limits import memory_limit, require_memory
from symparent.solvers.cutting_planes import MAX_VECTORS
from symparent.symmetry.group import Symmetries

MAX_MATRIX_FREE_OPERATORS = 2000
_BASELINE = 3e8  # the interpreter and its libraries
_HEAVY_BLOCK = 2500  # rows, above which a dense eigendecomposition takes many seconds


class Path(NamedTuple):
    """`name` is `blocks` or `matrix-free`; `memory` is in bytes."""

    name: str
    memory: float


def fewest_operators(patch: Patch, basis: Basis, symmetries: Symmetries) -> int:
    """A low estimate of the number of orbits."""
    count = count_products(patch, basis, basis.chiral and not symmetries.real)
    if basis.family in ("pauli", "general"):
        count //= 2 ** (symmetries.parity + symmetries.flip + symmetries.real)
        count //= 40 if symmetries.su2 else 4 if symmetries.u1 else 1
    return 1 + count // len(symmetries.group)


def estimate_path(
    image: Image, symmetries: Symmetries, operators: int, method: str = "auto"
) -> Path:
    """Dense blocks, unless they are large and the basis is small."""
    entries, widest = _block_sizes(image, symmetries)
    number = 16 if image.dtype.kind == "c" else 8
    # The rows, their orthonormal basis, and the interior-point method's copies of the null space.
    dense = 28 * operators * entries + 12 * min(operators, entries) ** 2
    dense += 3 * number * image.size * image.dimension + 6 * number * widest**2
    blocks = Path("blocks", _BASELINE + dense)
    vectors = (MAX_VECTORS + 100) * number * image.size
    free = Path("matrix-free", _BASELINE + vectors + 200 * operators**2)
    if method != "auto":
        return free if method == "matrix-free" else blocks
    if operators > MAX_MATRIX_FREE_OPERATORS:
        return blocks
    too_heavy = widest > _HEAVY_BLOCK or blocks.memory > min(memory_limit(), 3e9)
    return free if too_heavy and free.memory < blocks.memory else blocks


def choose_path(image: Image, symmetries: Symmetries, operators: int, method: str = "auto") -> Path:
    path = estimate_path(image, symmetries, operators, method)
    job = f"solving for {operators:,} or more operators on {image.size:,} states"
    require_memory(path.memory, job, "take a smaller basis or patch, or use more symmetries")
    return path


def _block_sizes(image: Image, symmetries: Symmetries) -> tuple[float, float]:
    """About how many numbers one operator takes, and the most rows that a block is cut from."""
    order = len(symmetries.group)
    if symmetries.u1:
        sectors = reduce(np.convolve, (np.ones(d) for d in image.dimensions))
    else:
        sectors = np.full(1 + symmetries.parity, image.size / (1 + symmetries.parity))
    sizes = np.diff(sectors[: (len(sectors) + 1) // 2], prepend=0) if symmetries.su2 else sectors
    halved = 2 ** (symmetries.real + (symmetries.flip and not symmetries.su2))
    return float(sizes @ sizes) / order / halved, sectors.max() * min(1, 2 / order)
