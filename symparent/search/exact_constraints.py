"""The null space of "h is zero on the image" for exact entries, where floating point can miss it.

Weights compound along a patch, and so a real constraint on h can be far below rounding. The number
of constraints is therefore counted modulo a prime. If floating point does not see them all
clearly, they are made orthonormal in exact arithmetic and handed to the solver.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from symparent.bases.orbits import basis_orbits
from symparent.errors import InputError
from symparent.exact.contraction import spanning_vectors
from symparent.exact.equations import applied
from symparent.exact.floats import as_exact, orthonormal_columns
from symparent.exact.literals import exact_expression, square_root
from symparent.exact.matrices import exact_matrix, largest_entry
from symparent.exact.modular import Residues, independent_columns
from symparent.exact.numbers import IMAGINARY, Exact, join
from symparent.exact.sums import ExactSum, collected, distinct, moved_sum
from symparent.families.family import family_of, image_moves, listed_supports
from symparent.networks.contraction import MAX_EXACT_ENTRIES, map_entries
from symparent.networks.tensor import rounded_digits
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.local_sum import LocalSum
from symparent.operators.spaces import Dimensions
from symparent.search.setup import Setup
from symparent.symmetry.group import Symmetries

_ROUTINE, _AT_NEED = 10**6, 2 * 10**7
"""The most entries of the operators' action that are always counted, and if there is cause to."""
_MAX_OPERATORS = 5000
FIRM = 1e-4
_MAX_DENSE = 1024
_VISIBLE = 1e-7  # a relative eigenvalue that floating point sees clearly
_WEAK = 1e-3  # a weight whose powers are soon below rounding


@dataclass(frozen=True, eq=False)
class ExactConstraints:
    """Hermitian `operators` that span the basis, and their `action` on the image as columns."""

    setup: Setup
    operators: list[ExactSum]
    action: Exact

    @classmethod
    def of(cls, setup: Setup) -> ExactConstraints | None:
        """Return None if the entries are not exact, or the problem is too large to count."""
        image, patch = setup.image, setup.patch
        if not image.precision.exact_entries or map_entries(patch) > MAX_EXACT_ENTRIES:
            return None
        count = family_of(setup.basis).count(patch, setup.basis)
        budget = _AT_NEED if _has_weak_entries(setup) else _ROUTINE
        if count > _MAX_OPERATORS or count * image.size * image.dimension > budget:
            return None
        operators = None
        with suppress(InputError):  # a number, or a clock's phase, that is no sum of square roots
            operators = _exact_operators(setup)
        if operators is None:
            return None
        vectors = spanning_vectors(patch.exact_nodes())
        vectors = vectors[:, independent_columns(vectors)]
        results = applied(operators, vectors, patch.dimensions)
        action = join([r.map(lambda part: part.astype(object).reshape(-1, 1)) for r in results], 1)
        return cls(
            setup, operators, join([action.real(), (action * IMAGINARY).real()], 0).reduced()
        )

    @cached_property
    def _floats(self) -> list[list]:
        return [[(p, w.rounded()) for p, w in operator.items()] for operator in self.operators]

    @cached_property
    def _sums(self) -> list[LocalSum]:
        return [LocalSum.of(terms, self.setup.patch.dimensions) for terms in self._floats]

    @cached_property
    def _seen(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the singular values and right vectors of the constraints in floating point."""
        basis = self.setup.image.basis()
        rows = np.array([each.apply(basis).ravel() for each in self._sums]).T
        rows = np.vstack([rows.real, rows.imag]) / math.sqrt(len(basis))
        return np.linalg.svd(rows[rows.any(axis=1)], full_matrices=False)[1:]

    @cached_property
    def _rows(self) -> list[int]:
        """Return the independent equations."""
        used = np.flatnonzero(
            sum(part.astype(bool).any(axis=1) for part in self.action.parts.values())
        )
        return used[independent_columns(self.action[used].map(np.transpose))].tolist()

    def are_firm(self) -> bool:
        """Return whether floating point sees every constraint, and sees it clearly."""
        return int(np.sum(self._seen[0] > FIRM)) == len(self._rows)

    @cached_property
    def _orthonormal(self) -> np.ndarray:
        return orthonormal_columns(self.action[self._rows].map(np.transpose))

    def imposed(self) -> Setup:
        """Return the setup with the exact constraints, and without symmetries.

        A symmetry that floating point finds may be broken by one of the weak constraints.
        """
        setup = self.setup.with_only(Symmetries.none(len(self.setup.patch.sites)))
        written = self._floats, [orbit.weighted() for orbit in setup.orbits]
        known, wanted = (
            matrix.real.toarray()
            for matrix in as_matrices(*(Coordinates.of(o, setup.patch.dimensions) for o in written))
        )
        weights = np.linalg.lstsq(known.T, wanted.T, rcond=1e-12)[0].T
        return replace(
            setup, exact_constraints=math.sqrt(setup.image.size) * weights @ self._orthonormal
        )

    def hide_a_margin(self) -> bool:
        """Return whether a term could be positive by less than floating point can see.

        That is so if a random h that is zero on the image is zero on nothing else, but nearly so.
        """
        image, count = self.setup.image, len(self.operators)
        if image.size > _MAX_DENSE or len(self._rows) == count:
            return False
        constraints = self._seen[1][: len(self._rows)].T if self.are_firm() else self._orthonormal
        weights = np.random.default_rng(0).standard_normal(count)
        weights -= constraints @ (weights @ constraints)
        terms = [
            (p, c * w)
            for c, operator in zip(weights, self._floats, strict=True)
            for p, w in operator
        ]
        levels = np.sort(abs(np.linalg.eigvalsh(LocalSum.of(terms, image.dimensions).dense())))
        if levels[image.dimension] > _VISIBLE * levels[-1]:
            return False
        return self._generic_rank() == image.size - image.dimension

    def _generic_rank(self) -> int:
        dimensions = self.setup.patch.dimensions
        roots = {d for operator in self.operators for w in operator.values() for d in w.parts}
        spins = (square_root(k * (d - k)) for d in set(dimensions) for k in range(1, d))
        field = Residues.holding([self.action, *spins], {-1, *roots})
        weights = field.null_vector(field.of(self.action[self._rows]))
        pairs = zip(weights, self.operators, strict=True)
        h = collected((p, Exact.of(c) * w) for c, summand in pairs for p, w in summand.items())
        return len(field.independent_columns(field.of(exact_matrix(h, dimensions))))


def _has_weak_entries(setup: Setup) -> bool:
    """Return whether the image's projector has entries that are small but not zero."""
    image = setup.image
    if image.size * image.dimension > _AT_NEED:
        return False
    sizes = np.linalg.norm(image.basis(), axis=1)
    return image.weakest < _WEAK or bool(((sizes > 1e-14) & (sizes < FIRM)).any())


def _exact_operators(setup: Setup) -> list[ExactSum] | None:
    """Return the basis with no symmetry imposed, or None if its numbers are not exact."""
    patch = setup.patch
    basis = family_of(setup.basis).in_plain_factors(patch, setup.basis)
    if not (texts := family_of(basis).exact_texts(basis)):
        orbits = basis_orbits(patch, basis, Symmetries.none(len(patch.sites)))
        if any(
            complex(w) != np.round(w * 2**20) / 2**20
            for w in {w for o in orbits for w in o.weights or ()}
        ):
            return None
        number = cache(lambda weight: as_exact(np.array([weight], complex))[0])
        operators = [{p: number(w) for p, w in orbit.weighted()} for orbit in orbits]
        return [_near_unit_size(operator, patch.dimensions) for operator in operators]
    if any(map(rounded_digits, texts)):
        return None
    written = [exact_expression(text) for text in texts]
    placed = [moved_sum(o, [sites]) for o in written for sites in listed_supports(patch, basis)]
    operators = distinct(moved_sum(o, [g]) for o in placed for g in image_moves(patch, basis))
    return [{(): Exact.of(1)}, *(_near_unit_size(o, patch.dimensions) for o in operators)]


def _near_unit_size(operator: ExactSum, dimensions: Dimensions) -> ExactSum:
    size = max(abs(w.rounded()) * largest_entry(p, dimensions) for p, w in operator.items())
    if 1 / 16 < size < 16:
        return operator
    scale = Exact.of(Fraction(2) ** -math.frexp(size)[1])
    return {product: weight * scale for product, weight in operator.items()}
