"""What each path would cost, estimated before anything large is built, and which one to take."""

from __future__ import annotations

from typing import NamedTuple

from symparent.families.family import Basis, family_of
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.runtime.limits import memory_limit, require_memory
from symparent.solvers.cutting_planes import MAX_VECTORS
from symparent.symmetry.group import Symmetries
from symparent.symmetry.on_site import REAL

MAX_MATRIX_FREE_OPERATORS = 2000
_BASELINE = 3e8  # the interpreter and its libraries
_HEAVY_BLOCK = 2500  # rows, above which a dense eigendecomposition takes many seconds


class SolverPath(NamedTuple):
    """`name` is `blocks` or `matrix-free`; `memory` is in bytes."""

    name: str
    memory: float


def fewest_operators(patch: Patch, basis: Basis, symmetries: Symmetries) -> int:
    """Return a low estimate of the number of orbits."""
    family = family_of(basis)
    count = family.count(patch, basis, REAL in symmetries.on_site)
    thinning = symmetries.on_site.thinning if family.is_strings else 1
    return 1 + count // thinning // len(symmetries.group)


def estimate_path(
    image: Image, symmetries: Symmetries, operators: int, path: str | None = None
) -> SolverPath:
    """Return the named `path`, or else dense blocks unless they are large and the basis small."""
    entries, largest = symmetries.on_site.block_sizes(image.dimensions)
    entries, widest = entries / len(symmetries.group), largest * min(1, 2 / len(symmetries.group))
    number = 16 if image.dtype.kind == "c" else 8
    # The rows, their orthonormal basis, and the interior-point method's copies of the null space.
    dense = 28 * operators * entries + 12 * min(operators, entries) ** 2
    dense += 3 * number * image.size * image.dimension + 6 * number * widest**2
    blocks = SolverPath("blocks", _BASELINE + dense)
    vectors = (MAX_VECTORS + 100) * number * image.size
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
    job = f"solving for {operators:,} or more operators on {image.size:,} states"
    require_memory(path.memory, job, "take a smaller basis or patch, or use more symmetries")
    return path
