"""From one patch of a problem to the block matrices that the solvers take."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from symparent.bases.orbits import Orbit, basis_orbits, keeping_basis
from symparent.bases.projection import block_matrices, orthogonal_groups
from symparent.errors import FullImageError, LimitError, located
from symparent.networks.contraction import patch_image
from symparent.networks.image import Image
from symparent.networks.patch import Patch
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import factor_matrix
from symparent.parent.costs import choose_path, fewest_operators
from symparent.problems.problem import Basis, Problem
from symparent.runtime.limits import require_memory
from symparent.runtime.threads import threads_for
from symparent.solvers.cone import Cone
from symparent.solvers.matrices import BlockMatrices, Layout
from symparent.symmetry.blocks import Block, Sector, split_into_blocks
from symparent.symmetry.detect import demanded, detect_symmetries, require
from symparent.symmetry.group import Symmetries

MAX_PATCH_SIZE = 2**26


@dataclass(frozen=True, eq=False)
class Workspace:
    """What all bases on one patch share. If `rows` is a dict, it keeps their operators."""

    image: Image
    found: Symmetries
    rows: dict[Symmetries, dict[Orbit, np.ndarray]] | None = None
    sectors: dict[Symmetries, list[Sector]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Setup:
    """Patch number `index` of `problem`. The blocks are built when they are first asked for.

    `pins` has exact constraints on h, one row for each orbit, if floating point misses some.
    """

    problem: Problem
    index: int
    workspace: Workspace
    symmetries: Symmetries
    orbits: list[Orbit]
    pins: np.ndarray | None = None

    @property
    def patch(self) -> Patch:
        return self.problem.patches[self.index]

    @property
    def basis(self) -> Basis:
        return self.problem.bases[self.index]

    @property
    def image(self) -> Image:
        return self.workspace.image

    @property
    def sectors(self) -> list[Sector]:
        known = self.workspace.sectors
        if self.symmetries not in known:
            with threads_for(self.image.size * self.image.dimension):
                known[self.symmetries] = split_into_blocks(self.image, self.symmetries)
        return known[self.symmetries]

    @cached_property
    def blocks(self) -> list[Block]:
        return [block for sector in self.sectors for block in sector.blocks]

    @cached_property
    def layout(self) -> Layout:
        columns = [(b.complement_size, b.multiplicity, b.is_complex) for b in self.blocks]
        cone = Cone(*zip(*columns, strict=True))
        extra = 0 if self.pins is None else self.pins.shape[1]
        return Layout(tuple(block.image_size for block in self.blocks), cone, extra)

    @cached_property
    def levels(self) -> np.ndarray:
        """For each operator, the rank of its complexity: 0 for the identity."""
        complexities = [orbit.complexity for orbit in self.orbits]
        return np.unique(complexities, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def strengths(self) -> np.ndarray:
        """For each operator, a bound on its greatest eigenvalue."""
        norm = cache(lambda f: np.linalg.norm(factor_matrix(f, self.patch.dimensions), 2))
        seeds = (orbit.seed for orbit in self.orbits)
        return np.array([sum(abs(w) * math.prod(map(norm, p)) for p, w in seed) for seed in seeds])

    @cached_property
    def matrices(self) -> BlockMatrices:
        if self.workspace.rows is None or self.pins is not None:
            rows = self.rows_of(self.orbits)
        else:
            known = self.workspace.rows.setdefault(self.symmetries, {})
            if new := [orbit for orbit in self.orbits if orbit not in known]:
                known.update(zip(new, self.rows_of(new), strict=True))
            rows = np.array([known[orbit] for orbit in self.orbits])
        groups = orthogonal_groups(self.orbits)
        if self.pins is not None:
            rows[:, : self.layout.extra], groups = self.pins, 0 * groups
        return BlockMatrices(self.layout, rows, groups, self.levels, self.image.precision)

    def operator(self, coefficients: np.ndarray) -> LocalSum:
        """The sum of coefficient times operator, from the products as they would be written."""
        used = ((c, o) for c, o in zip(coefficients.tolist(), self.orbits, strict=True) if c)
        terms = ((p, c * weight) for c, orbit in used for p, weight in orbit.weighted())
        return LocalSum.of(terms, self.patch.dimensions)

    def rows_of(self, orbits: list[Orbit]) -> np.ndarray:
        """Any operators with the symmetries in use, as rows in this layout."""
        need = 8 * len(orbits) * self.layout.length
        require_memory(need, "holding the block matrices", "take a smaller basis", key="basis")
        rows = np.zeros((len(orbits), self.layout.length))

        def add(block: Block, numbers: np.ndarray, stack: np.ndarray) -> None:
            self.layout.add(rows, numbers, self.blocks.index(block), stack)

        block_matrices(orbits, self.sectors, self.patch.dimensions, add)
        return rows

    def full_vectors(self, columns: list[np.ndarray]) -> np.ndarray:
        """Vectors given in each block's complement, as columns in the product basis."""
        parts, own = [], iter(columns)
        for sector in self.sectors:
            for block in sector.blocks:
                inside = block.partners[0] @ (block.rotation[:, block.image_size :] @ next(own))
                parts.append(np.zeros((self.image.size, inside.shape[1]), inside.dtype))
                parts[-1][sector.states] = inside
        return np.hstack(parts)


def prepare(problem: Problem, index: int = 0) -> Setup:
    """Everything up to the block matrices. Refuses what cannot be solved, before the long steps."""
    return prepare_basis(problem, index, workspace_of(problem, index))


def workspace_of(
    problem: Problem, index: int, *, remember: bool = False, solving: bool = True
) -> Workspace:
    """The image, and the symmetries of it that the problem allows."""
    patch = problem.patches[index]
    key = "patch" if len(problem.patches) == 1 else f"patch[{index}]"
    with located(source=problem.source, key=key):
        require_memory(200 * patch.size, "working with vectors on the patch", "take fewer sites")
        if patch.size > MAX_PATCH_SIZE:
            raise LimitError(f"has more than {MAX_PATCH_SIZE:,} states; take fewer sites")
        image = patch_image(patch, problem.tolerance)
        if solving:
            _require_complement(image)
        found = detect_symmetries(patch, image)
        if not (image.doubt or image.is_everything):
            found = demanded(found, problem.symmetries)
        return Workspace(image, found, {} if remember else None)


def prepare_basis(
    problem: Problem, index: int, workspace: Workspace, *, solving: bool = True
) -> Setup:
    patch, basis = problem.patches[index], problem.bases[index]
    with located(source=problem.source, key="basis"):
        basis.check_supports(patch)
        symmetries = keeping_basis(patch, basis, workspace.found)
        if not (workspace.image.doubt or workspace.image.is_everything):
            require(symmetries, problem.symmetries, "the span of the basis does not have")
        if solving:
            choose_path(workspace.image, symmetries, fewest_operators(patch, basis, symmetries))
        return Setup(problem, index, workspace, symmetries, basis_orbits(patch, basis, symmetries))


def _require_complement(image: Image) -> None:
    if image.is_everything and not image.doubt:
        raise FullImageError(
            f"the image is everything (all {image.size:,} states), so no operator can single out "
            "the state; grow the patch (`symparent inspect` proposes larger ones)"
        )
