"""The symmetries that act on every site alike. With a the index of a site's state, they are:

- `u1`, which conserves the sum of all a, and so the magnetisation;
- `parity`, which conserves that sum modulo 2, and is the product of all Z;
- `flip`, which sends each a to d - 1 - a, and is the product of all X;
- `real`, which is complex conjugation;
- `su2`, which is every global rotation.

Any other group, or one of these in another frame, is a FoundGroup and is listed as `on-site`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from symparent.networks.image import Image
from symparent.operators.coordinates import Coordinates
from symparent.operators.kinds import KINDS
from symparent.operators.matrices import apply_matrix, factor_matrix
from symparent.operators.products import Factor
from symparent.operators.spaces import Dimensions, Space, charges, spin_matrices
from symparent.operators.sums import OperatorSum
from symparent.symmetry.found import FoundGroup, PerSite
from symparent.symmetry.sectors import sector_states


@dataclass(frozen=True, eq=False)
class OnSiteSymmetry:
    """A group that the total spin along some `axes` generates, or else one `site_matrix`.

    A problem file lists it as `listed_as`. About one operator string in `reduction_factor` has it.
    """

    name: str
    listed_as: str
    reduction_factor: int
    axes: str = ""
    site_matrix: Callable[[int], np.ndarray] = np.eye
    conjugates: bool = False

    def actions(self, dimensions: Dimensions) -> list[Callable[[np.ndarray], np.ndarray]]:
        """Return its generators as maps on columns of states."""

        def total_spin(axis: str, vectors: np.ndarray) -> np.ndarray:
            spins = (spin_matrices(d)[axis].real for d in dimensions)
            return sum(apply_matrix(s, [i], dimensions, vectors) for i, s in enumerate(spins))  # type: ignore[return-value]

        def on_every_site(vectors: np.ndarray) -> np.ndarray:
            for site, d in enumerate(dimensions):
                vectors = apply_matrix(self.site_matrix(d), [site], dimensions, vectors)
            return vectors

        if self.conjugates:
            return [np.conj]
        return [partial(total_spin, axis) for axis in self.axes] or [on_every_site]

    def changes(self, operators: Coordinates) -> list[Coordinates]:
        """Return how each generator changes the operators, which is zero for those that have it."""
        local = operators.dimensions
        if self.axes:
            return [_commuted(operators, [spin_matrices(d)[a] for d in local]) for a in self.axes]
        return [_turned(operators, list(map(self.site_matrix, local)), self.conjugates)]

    def fixes(
        self, operators: Sequence[OperatorSum[complex]], dimensions: Dimensions
    ) -> list[bool] | None:
        """Return which operators have the symmetry, if the others are orthogonal to all that do.

        That shows without any algebra if every factor has a charge of its own.
        """
        factors = {f for operator in operators for product in operator for f in product}
        charge_of = {factor: self._charge(factor, dimensions) for factor in factors}
        if None in charge_of.values():
            return None
        found = []
        for operator in operators:
            fixed = set()
            for product, weight in operator.items():
                charge = sum([charge_of[factor] or 0 for factor in product])
                if self.conjugates and weight.imag:
                    if weight.real:
                        return None
                    charge += 1
                fixed.add(not (charge if self.axes else charge % 2))
            if len(fixed) != 1:
                return None
            found.append(fixed.pop())
        return found

    def _charge(self, factor: Factor, dimensions: Dimensions) -> int | None:
        """Return by how much the factor changes Sz, or else 1 if it is odd and 0 if it is even."""
        matrix, local = factor_matrix(factor, dimensions), [dimensions[i] for i in factor.sites]
        if self.axes:
            levels = charges(tuple(local))
            steps = set(np.subtract.outer(levels, levels)[matrix != 0].tolist())
            return steps.pop() if self.axes == "z" and len(steps) == 1 else None
        turn = reduce(np.kron, map(self.site_matrix, local))
        turned = matrix.conj() if self.conjugates else turn @ matrix @ turn.T
        return next((odd for odd in (0, 1) if np.array_equal(turned, (-1) ** odd * matrix)), None)

    def is_manifest(self, operators: Sequence[OperatorSum[complex]]) -> bool:
        """Return whether every operator has the symmetry by the way it is written."""
        kinds = [
            KINDS[kind] for kind in {f.kind for o in operators for product in o for f in product}
        ]
        if not self.conjugates:
            return all(kind.su2 for kind in kinds)
        weights = (weight for operator in operators for weight in operator.values())
        return all(kind.real for kind in kinds) and not any(weight.imag for weight in weights)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Generated(OnSiteSymmetry):
    """The symmetry under a FoundGroup."""

    group: FoundGroup

    def changes(self, operators: Coordinates) -> list[Coordinates]:
        turned = (_turned(operators, element) for element in self.group.unitaries)
        return [*(_commuted(operators, element) for element in self.group.hermitian), *turned]

    def fixes(
        self, operators: Sequence[OperatorSum[complex]], dimensions: Dimensions
    ) -> list[bool] | None:
        return None

    def is_manifest(self, operators: Sequence[OperatorSum[complex]]) -> bool:
        return False


def _commuted(operators: Coordinates, generator: PerSite) -> Coordinates:
    def commutator(site_matrix: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        return 1j * (site_matrix @ matrices - matrices @ site_matrix)

    parts = (
        operators.mapped(i, partial(commutator, site_matrix))
        for i, site_matrix in enumerate(generator)
    )
    return reduce(Coordinates.__add__, parts)


def _turned(operators: Coordinates, unitary: PerSite, conjugates: bool = False) -> Coordinates:
    def turned(site_matrix: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        return site_matrix @ (matrices.conj() if conjugates else matrices) @ site_matrix.conj().T

    result = operators
    for site, site_matrix in enumerate(unitary):
        result = result.mapped(site, partial(turned, site_matrix))
    return result + operators.scaled(-1)


U1 = OnSiteSymmetry("u1", "u1", 4, axes="z")
PARITY = OnSiteSymmetry(
    "parity", "parity", 2, site_matrix=lambda d: np.diag((-1.0) ** np.arange(d))
)
FLIP = OnSiteSymmetry("flip", "parity", 2, site_matrix=lambda d: np.eye(d)[::-1])
REAL = OnSiteSymmetry("real", "real", 2, conjugates=True)
SU2 = OnSiteSymmetry("su2", "su2", 10, axes="xz")

ON_SITE = {symmetry.name: symmetry for symmetry in (U1, PARITY, FLIP, REAL, SU2)}
"""They are imposed in this order, which decides how the invariant operators are written."""
FOUND = "on-site"


class ChargeSector(NamedTuple):
    """The product `states` of one `charge`, which stand for as many `copies` of themselves."""

    label: str
    charge: int
    states: np.ndarray
    copies: int


@dataclass(frozen=True)
class OnSiteGroup:
    """The group that some of the on-site symmetries generate."""

    names: frozenset[str] = frozenset()
    found: FoundGroup | None = None

    @classmethod
    def of(cls, symmetries: Iterable[OnSiteSymmetry]) -> OnSiteGroup:
        listed = list(symmetries)
        found = next((s.group for s in listed if isinstance(s, _Generated)), None)
        return cls(frozenset(s.name for s in listed if s.name in ON_SITE), found)

    @classmethod
    def keeping(cls, image: Image, spaces: Sequence[Space]) -> OnSiteGroup:
        """Return all that map the image into itself."""

        def holds(symmetry: OnSiteSymmetry) -> bool:
            return all(map(image.keeps, symmetry.actions(image.dimensions)))

        u1 = holds(U1)
        su2 = u1 and all(space.has_spin for space in spaces) and holds(SU2)
        held = {U1: u1, SU2: su2, PARITY: u1 or holds(PARITY), FLIP: holds(FLIP), REAL: holds(REAL)}
        return cls.of(filter(held.get, held))

    def __iter__(self) -> Iterator[OnSiteSymmetry]:
        yield from (symmetry for name, symmetry in ON_SITE.items() if name in self.names)
        if self.found:
            yield _Generated(FOUND, FOUND, self.found.reduction_factor, group=self.found)

    def widened(self, found: FoundGroup) -> OnSiteGroup:
        """Return the group with `found`, unless it has as much already."""
        known = 3 if SU2 in self else 1 if U1 in self else 0
        signs = found.reduction_factor <= 2 ** ((PARITY in self) + (FLIP in self))
        is_new = found.dimension > known if found.torus else not signs or set(found.orders) - {2}
        return OnSiteGroup(self.names, found) if is_new else self

    def where(self, condition: Callable[[OnSiteSymmetry], bool]) -> OnSiteGroup:
        return OnSiteGroup.of(filter(condition, self))

    def listed(self, names: Sequence[str]) -> OnSiteGroup:
        """Return the part that a problem file asks for with `names`."""
        return self.where(lambda s: s.listed_as in names or (s is U1 and SU2.name in names))

    @property
    def reduction_factor(self) -> int:
        return math.prod(symmetry.reduction_factor for symmetry in self)

    def sectors(self, dimensions: Dimensions) -> Iterator[ChargeSector]:
        top = sum(dimensions) - len(dimensions)
        if SU2 in self or U1 in self:
            mirrored = SU2 in self or FLIP in self
            for charge in range(top // 2 if mirrored else top, -1, -1):
                m = Fraction(top - 2 * charge, 2)
                copies = int(2 * m + 1) if SU2 in self else 2 if mirrored and m else 1
                label = f"S={m}" if SU2 in self else f"Sz={m}"
                yield ChargeSector(label, charge, sector_states(dimensions, charge), copies)
        elif PARITY in self:
            exchanged = FLIP in self and top % 2 == 1
            for odd in range(1 if exchanged else 2):
                states = np.flatnonzero(charges(dimensions) % 2 == odd)
                yield ChargeSector("odd" if odd else "even", odd, states, 2 if exchanged else 1)
        else:
            yield ChargeSector("", 0, np.arange(math.prod(dimensions)), 1)

    def block_sizes(self, dimensions: Dimensions) -> tuple[float, float]:
        """Return about how many numbers an operator takes, and the largest sector."""
        if self.found:
            return math.prod(dimensions) ** 2 / self.found.reduction_factor, math.prod(
                dimensions
            ) / 2
        count = 1 + (PARITY in self)
        sectors = np.full(count, math.prod(dimensions) / count)
        if U1 in self:
            sectors = reduce(np.convolve, (np.ones(d) for d in dimensions))
        sizes = np.diff(sectors[: (len(sectors) + 1) // 2], prepend=0) if SU2 in self else sectors
        halved = 2 ** ((REAL in self) + (FLIP in self and SU2 not in self))
        return float(sizes @ sizes) / halved, sectors.max()
