"""From one patch of a problem to the block matrices that the solvers take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import numpy as np

from symparent.bases.orbits import Orbit, basis_orbits, keeping_basis
from symparent.bases.projection import block_matrices, orthogonal_groups
from symparent.bases.swaps import SwapSums
from symparent.errors import InputError, LimitError, located
from symparent.families.family import Basis, family_of
from symparent.hamiltonians.terms import Term, terms_operator
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import factor_matrix
from symparent.operators.products import Product
from symparent.parent.costs import choose_path, fewest_operators, require_any_path
from symparent.problems.problem import Problem
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import step, track
from symparent.runtime.threads import threads_for
from symparent.solvers.cone import Cone
from symparent.solvers.matrices import BlockMatrices, Layout
from symparent.symmetry.blocks import Block, Sector, split_into_blocks
from symparent.symmetry.group import Symmetries, detect_symmetries
from symparent.symmetry.on_site import FOUND

MAX_PATCH_SIZE = 2**26


class FullImageError(InputError):
    """The image of a patch is its whole space, so no term can single out the state."""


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
        """Return the rank of each operator's complexity, which is 0 for the identity."""
        complexities = [orbit.complexity for orbit in self.orbits]
        return np.unique(complexities, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def strengths(self) -> np.ndarray:
        """Return a bound on each operator's greatest eigenvalue."""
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

    def with_only(self, symmetries: Symmetries) -> Setup:
        return prepare_basis(self.problem, self.index, replace(self.workspace, found=symmetries))

    def terms(self, coefficients: np.ndarray) -> tuple[Term, ...]:
        pairs = zip(coefficients.tolist(), self.orbits, strict=True)
        return tuple(Term(c, orbit.products, orbit.weights, self.index) for c, orbit in pairs if c)

    def products(self, coefficients: np.ndarray) -> Iterator[tuple[Product, complex]]:
        terms = self.terms(coefficients)
        return ((p, term.coefficient * weight) for term in terms for p, weight in term.weighted())

    def operator(self, coefficients: np.ndarray) -> LocalSum:
        """Return the sum of coefficient times operator, from the products as they are written."""
        return terms_operator(self.terms(coefficients), self.patch)

    def rows_of(self, orbits: list[Orbit]) -> np.ndarray:
        """Return any operators that have the symmetries in use, as rows in this layout."""
        need = 8 * len(orbits) * self.layout.length
        require_memory(need, "holding the block matrices", "take a smaller basis", key="basis")
        rows, layout = np.zeros((len(orbits), self.layout.length)), self.layout

        def add(block: Block, numbers: np.ndarray, stack: np.ndarray) -> None:
            layout.add(rows, numbers, self.blocks.index(block), stack)

        has_su2, dimensions = self.sectors[0].spin is not None, self.patch.dimensions
        if has_su2 and (swaps := SwapSums.of(orbits, dimensions, self.symmetries.group)):
            placed = [(block, sector.states) for sector in self.sectors for block in sector.blocks]
            for b, own in enumerate(track(placed, "blocks")):
                swaps.hand_over(*own, partial(layout.packed, b), partial(layout.put, rows, b))
        else:
            block_matrices(orbits, self.sectors, dimensions, add)
        return rows

    def full_vectors(self, columns: list[np.ndarray]) -> np.ndarray:
        """Return vectors given in each block's complement, as columns in the product basis."""
        parts, own = [], iter(columns)
        for sector in self.sectors:
            for block in sector.blocks:
                inside = block.partners[0] @ (block.rotation[:, block.image_size :] @ next(own))
                parts.append(np.zeros((self.image.size, inside.shape[1]), inside.dtype))
                parts[-1][sector.states] = inside
        return np.hstack(parts)


def require_affordable(problem: Problem, path: str | None = None) -> None:
    """Test every limit that can be tested before any patch is contracted."""
    for index, (patch, basis) in enumerate(zip(problem.patches, problem.bases, strict=True)):
        with _at_patch(problem, index):
            _require_vectors(patch)
        with located(source=problem.source, key="basis"):
            basis.check_supports(patch)
            require_any_path(patch, basis, path)


def _at_patch(problem: Problem, index: int) -> AbstractContextManager[None]:
    return located(source=problem.source, key="patch" + f"[{index}]" * (len(problem.patches) > 1))


def _require_vectors(patch: Patch) -> None:
    require_memory(200 * patch.size, "working with vectors on the patch", "take fewer sites")
    if patch.size > MAX_PATCH_SIZE:
        raise LimitError(f"has more than {MAX_PATCH_SIZE:,} states; take fewer sites")


def prepare_image(problem: Problem, index: int, *, solving: bool = True) -> Workspace:
    """Return the image of a patch, and those of its symmetries that the problem allows."""
    patch, basis = problem.patches[index], problem.bases[index]
    if basis.family and not solving:
        with located(source=problem.source, key="basis"):
            basis.check_supports(patch)
            family_of(basis).count(patch, basis, real=True)  # refuses far too many at once
    with _at_patch(problem, index), step("finding the image and its symmetries"):
        _require_vectors(patch)
        image = patch.image(problem.tolerance)
        if solving and image.is_everything and not image.doubt:
            raise FullImageError(
                f"the image is everything (all {image.size:,} states), so no operator can single "
                "out the state; grow the patch (`symparent inspect` proposes larger ones), or, if "
                "the state is numerical, fit a Hamiltonian to it with `--objective eigenstate`"
            )
        if problem.symmetries is None:
            found = family_of(basis).symmetries(patch, image)
        else:
            found = detect_symmetries(patch, image, FOUND in problem.symmetries)
        found.require(_demanded(problem, image), "the image does not have")
        return Workspace(image, found.listed(problem.symmetries))


def prepare_basis(
    problem: Problem, index: int, workspace: Workspace, *, solving: bool = True
) -> Setup:
    """Return the symmetric operators. What cannot be solved is refused before they are listed."""
    patch, basis, image = problem.patches[index], problem.bases[index], workspace.image
    with located(source=problem.source, key="basis"), step("listing the operators"):
        basis.check_supports(patch)
        symmetries = keeping_basis(patch, basis, workspace.found)
        symmetries.require(_demanded(problem, image), "the span of the basis does not have")
        if solving:
            choose_path(image, symmetries, fewest_operators(patch, basis, symmetries))
        return Setup(problem, index, workspace, symmetries, basis_orbits(patch, basis, symmetries))


def prepare(problem: Problem, index: int = 0) -> Setup:
    return prepare_basis(problem, index, prepare_image(problem, index))


def _demanded(problem: Problem, image: Image) -> tuple[str, ...] | None:
    """Return the symmetries that the problem demands, unless the image cannot tell of any."""
    return None if image.doubt or image.is_everything else problem.symmetries
