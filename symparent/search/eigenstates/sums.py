"""The independent lattice sums of a problem's basis, with an orthonormal frame for them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import solve_triangular

from symparent.bases.orbits import Orbit, basis_orbits
from symparent.errors import InputError, LimitError, located
from symparent.families.family import family_of
from symparent.geometry.lattice import Site
from symparent.hamiltonians.terms import Term, numbered_sites
from symparent.linalg.precision import TINY
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.lattice_sum import lattice_vectors
from symparent.operators.sums import OperatorSum, collect, moved
from symparent.problems.problem import Problem
from symparent.runtime.limits import require_memory
from symparent.search.workspace import Workspace
from symparent.solvers.rank import RowSpace, row_space
from symparent.symmetry.group import Symmetries

MAX_OPERATORS = 4200
_DEPENDENT = 1e-9
_SAME_PLACE = 1e-6


@dataclass(frozen=True, eq=False)
class LatticeSums:
    """The `orbits` of all bases, simplest first, each with the number of its patch.

    A Hamiltonian is a point in an orthonormal frame, in which its length is its norm per cell.
    """

    problem: Problem
    orbits: list[tuple[int, Orbit]]

    @classmethod
    def of(cls, workspace: Workspace) -> LatticeSums:
        problem = workspace.problem
        with located(source=problem.source, key="basis"):
            pairs = zip(problem.patches, problem.bases, strict=True)
            count = sum(family_of(basis).count(patch, basis) for patch, basis in pairs)
            _require_few(0 if problem.symmetries else count)
            orbits = [(k, o) for k in range(len(problem.patches)) for o in _orbits(workspace, k)]
            _require_few(len(orbits))
            sums = cls(problem, sorted(orbits, key=lambda pair: pair[1].complexity))
            if math.prod(sums.dimensions) >= 2**31:
                raise LimitError(
                    "the patches have more than 2^31 states together; take fewer sites"
                )
            if not sums.count:
                raise InputError("the translates of every operator add up to a constant")
        return sums

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return numbered_sites(self.problem)

    @cached_property
    def dimensions(self) -> tuple[int, ...]:
        return tuple(self.problem.network.space(site.name).dimension for site in self.sites)

    @cached_property
    def operators(self) -> list[OperatorSum[complex]]:
        """Return each orbit on the numbered sites."""
        numbers = [list(map(self.sites.index, patch.sites)) for patch in self.problem.patches]
        return [moved(dict(orbit.weighted()), numbers[k]) for k, orbit in self.orbits]

    @cached_property
    def _coordinates(self) -> sparse.csr_matrix:
        written = [operator.items() for operator in self.operators]
        return as_matrices(Coordinates.of(written, self.dimensions))[0].real

    @cached_property
    def traces(self) -> np.ndarray:
        return self._coordinates[:, 0].toarray().ravel()

    @cached_property
    def sizes(self) -> np.ndarray:
        """Return the root mean square eigenvalue of each operator."""
        return np.sqrt(np.asarray(self._coordinates.power(2).sum(axis=1)).ravel()).clip(TINY)

    def vectors(
        self, operators: Sequence[OperatorSum[complex]], sites: Sequence[Site] = ()
    ) -> np.ndarray:
        """Return lattice sums as rows. The operators may use further `sites` after the numbered."""
        every = (*self.sites, *sites)
        dimensions = tuple(self.problem.network.space(site.name).dimension for site in every)
        rows = lattice_vectors([operator.items() for operator in operators], every, dimensions)
        require_memory(32.0 * math.prod(rows.shape), "the lattice sums", "take a smaller basis")
        return rows.toarray()

    @cached_property
    def _rows(self) -> np.ndarray:
        return self.vectors(self.operators) / self.sizes[:, None]

    @cached_property
    def _span(self) -> RowSpace:
        order = np.arange(len(self.orbits))
        levels = np.unique([o.complexity for _, o in self.orbits], axis=0, return_inverse=True)[1]
        return row_space(self._rows, _DEPENDENT, order if len(order) < 1000 else levels.ravel())

    @property
    def kept(self) -> np.ndarray:
        """Return the numbers of the operators whose sums are independent."""
        return self._span.kept

    @property
    def count(self) -> int:
        return len(self.kept)

    @cached_property
    def points(self) -> np.ndarray:
        """Return the sum of each operator in the frame, as a column."""
        return self._span.basis @ self._rows.T * self.sizes

    def coefficients(self, points: np.ndarray) -> np.ndarray:
        """Return the coefficients of the kept operators, for points that are columns."""
        scaled = solve_triangular(self._span.triangle, points, lower=True, trans="T")
        return (scaled.T / self.sizes[self.kept]).T

    def point(self, coefficients: np.ndarray) -> np.ndarray:
        return self.points[:, self.kept] @ coefficients

    def expression(self, coefficients: np.ndarray) -> OperatorSum[complex]:
        pairs = ((self.operators[k], c) for k, c in zip(self.kept, coefficients, strict=True) if c)
        return collect((product, c * w) for operator, c in pairs for product, w in operator.items())

    def terms(self, coefficients: np.ndarray) -> tuple[Term, ...]:
        pairs = sorted(zip(self.kept.tolist(), coefficients.tolist(), strict=True))
        listed = ((*self.orbits[k], c) for k, c in pairs if c)
        return tuple(Term(c, orbit.products, orbit.weights, patch) for patch, orbit, c in listed)

    def breaking(self) -> np.ndarray | None:
        """Return rows that are zero on the points that keep the translations within a cell.

        Returns None if the sites have no such translation.
        """
        kept_operators, rows = [self.operators[k] for k in self.kept], []
        for images in self._finer_translations():
            every = list(dict.fromkeys([*self.sites, *images]))
            spaces = (self.problem.network.space(site.name) for site in every)
            if math.prod(space.dimension for space in spaces) < 2**31:
                shifted = [
                    moved(operator, list(map(every.index, images))) for operator in kept_operators
                ]
                before, after = np.split(
                    self.vectors(kept_operators + shifted, every[len(self.sites) :]), 2
                )
                rows.append((after - before).T @ self.coefficients(np.eye(self.count)))
        return np.vstack(rows) if rows else None

    def _finer_translations(self) -> Iterator[list[Site]]:
        """Yield where the numbered sites go, for each shift that takes all sites to like ones."""
        network, n = self.problem.network, self.problem.network.lattice.dimension
        at = {name: np.array([*(network.nodes[name].at or ()), 0][:2]) for name in network.physical}
        for shift in (position - at[network.physical[0]] for position in list(at.values())[1:]):
            steps = ((a, b, at[a] + shift - at[b]) for a in at for b in at)
            images = {
                a: Site(b, tuple(step.round().astype(int)[:n].tolist()))
                for a, b, step in steps
                if abs(step - [*step[:n].round(), 0][:2]).max() < _SAME_PLACE
                and network.space(a) == network.space(b)
            }
            if network.is_fermionic:  # whose order the shift must keep
                moves = (network.place(b) - network.place(Site(a, (0,))) for a, b in images.items())
                if len(set(moves)) > 1:
                    continue
            if len({image.name for image in images.values()}) == len(at):
                yield [images[site.name].shifted(site.cell) for site in self.sites]


def _require_few(count: int) -> None:
    if count > MAX_OPERATORS:
        raise LimitError(
            f"has {count:,} operators, and the limit for eigenstates is {MAX_OPERATORS:,}; take "
            "smaller supports, or list symmetries to impose under [symmetry] use"
        )


def _orbits(workspace: Workspace, index: int) -> list[Orbit]:
    """Return the operators of a patch. Only symmetries that the problem demands are imposed."""
    if workspace.problem.symmetries:
        return workspace.setup(index, solving=False).orbits
    patch, basis = workspace.problem.patches[index], workspace.problem.bases[index]
    basis.check_supports(patch)
    return basis_orbits(patch, basis, Symmetries.none(len(patch.sites)))
