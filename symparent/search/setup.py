"""From one patch of a problem to the block matrices that the solvers take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import numpy as np

from symparent.bases.orbits import Orbit, basis_orbits, keeping_basis
from symparent.bases.projection import block_matrices, orthogonal_groups
from symparent.bases.swaps import SwapSums
from symparent.errors import located
from symparent.families.family import Basis
from symparent.hamiltonians.terms import Term, terms_operator, weighted_products
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import factor_matrix
from symparent.operators.products import Product
from symparent.problems.problem import Problem
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import step, track
from symparent.runtime.threads import threads_for
from symparent.search.costs import choose_path, fewest_operators
from symparent.solvers.cone import Cone
from symparent.solvers.matrices import BlockMatrices, Layout
from symparent.solvers.presolve import NullSpace, independent_span, null_space
from symparent.symmetry.blocks import Block, Sector, split_into_blocks
from symparent.symmetry.group import Symmetries


@dataclass(frozen=True, eq=False)
class SharedPatch:
    """What all bases on one patch share. If `rows` is a dict, it keeps their operators."""

    image: Image
    found: Symmetries
    rows: dict[Symmetries, dict[Orbit, np.ndarray]] | None = None
    sectors: dict[Symmetries, list[Sector]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Setup:
    """Patch number `index` of `problem`. The blocks are built when they are first asked for.

    `exact_constraints` has one row for each orbit, if floating point misses some constraints on h.
    """

    problem: Problem
    index: int
    shared: SharedPatch
    symmetries: Symmetries
    orbits: list[Orbit]
    exact_constraints: np.ndarray | None = None

    @classmethod
    def of(
        cls, problem: Problem, index: int, shared: SharedPatch, *, solving: bool = True
    ) -> Setup:
        """List the symmetric operators. For `solving`, too many are refused before that."""
        patch, basis, image = problem.patches[index], problem.bases[index], shared.image
        with located(source=problem.source, key="basis"), step("listing the operators"):
            basis.check_supports(patch)
            symmetries = keeping_basis(patch, basis, shared.found)
            demanded = demanded_symmetries(problem, image)
            symmetries.require(demanded, "the span of the basis does not have")
            if solving:
                choose_path(image, symmetries, fewest_operators(patch, basis, symmetries))
            return cls(problem, index, shared, symmetries, basis_orbits(patch, basis, symmetries))

    @property
    def patch(self) -> Patch:
        return self.problem.patches[self.index]

    @property
    def basis(self) -> Basis:
        return self.problem.bases[self.index]

    @property
    def image(self) -> Image:
        return self.shared.image

    @property
    def sectors(self) -> list[Sector]:
        known = self.shared.sectors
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
        extra = 0 if self.exact_constraints is None else self.exact_constraints.shape[1]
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
        if self.shared.rows is None or self.exact_constraints is not None:
            rows = self.rows_of(self.orbits)
        else:
            known = self.shared.rows.setdefault(self.symmetries, {})
            if new := [orbit for orbit in self.orbits if orbit not in known]:
                known.update(zip(new, self.rows_of(new), strict=True))
            rows = np.array([known[orbit] for orbit in self.orbits])
        groups = orthogonal_groups(self.orbits)
        if self.exact_constraints is not None:
            rows[:, : self.layout.extra], groups = self.exact_constraints, 0 * groups
        return BlockMatrices(self.layout, rows, groups, self.levels, self.image.precision)

    @cached_property
    def null_space(self) -> NullSpace:
        """Return the sums of the operators that are zero on the image."""
        return null_space(independent_span(self.matrices))

    def with_only(self, symmetries: Symmetries) -> Setup:
        return Setup.of(self.problem, self.index, replace(self.shared, found=symmetries))

    def terms(self, coefficients: np.ndarray) -> tuple[Term, ...]:
        pairs = zip(coefficients.tolist(), self.orbits, strict=True)
        return tuple(Term(c, orbit.products, orbit.weights, self.index) for c, orbit in pairs if c)

    def products(self, coefficients: np.ndarray) -> Iterator[tuple[Product, complex]]:
        return weighted_products(self.terms(coefficients))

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
            for b, (block, states) in enumerate(track(placed, "blocks")):
                swaps.hand_over(
                    block, states, partial(layout.packed, b), partial(layout.put, rows, b)
                )
        else:
            block_matrices(orbits, self.sectors, dimensions, add)
        return rows

    def full_vectors(self, columns: list[np.ndarray]) -> np.ndarray:
        """Return vectors given in each block's complement, as columns in the product basis."""
        parts, remaining = [], iter(columns)
        for sector in self.sectors:
            for block in sector.blocks:
                inside = block.partners[0] @ (
                    block.rotation[:, block.image_size :] @ next(remaining)
                )
                parts.append(np.zeros((self.image.size, inside.shape[1]), inside.dtype))
                parts[-1][sector.states] = inside
        return np.hstack(parts)


def demanded_symmetries(problem: Problem, image: Image) -> tuple[str, ...] | None:
    """Return the symmetries that the problem demands, unless the image cannot tell of any."""
    return None if image.doubt or image.is_everything else problem.symmetries
