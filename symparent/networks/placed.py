"""An operator on particular sites of the lattice, and its images under the lattice's symmetries."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce

import numpy as np

from symparent.geometry.lattice import Site
from symparent.geometry.space_group import lattice_moves
from symparent.networks.network import Network, Patch
from symparent.networks.regions import shifts_inside
from symparent.networks.shapes import patches_of_shape
from symparent.notation.expressions import factors_in, in_site_order, with_sites
from symparent.operators.fermion_matrices import require_even
from symparent.operators.fermions import by_spin
from symparent.operators.lattice_sum import anchored
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import apply_matrix, connected_parts, factor_matrix
from symparent.operators.products import Product, check_factor, support
from symparent.operators.spaces import Dimensions
from symparent.operators.sums import OperatorSum, moved, parse_expression

_PROBES = 3
_ALIKE = 1e-11  # the relative difference of two operators that count as one


@dataclass(frozen=True, eq=False)
class PlacedOperator:
    """This is `operator` with its site k on `sites[k]`. `text` spells it, if it has a spelling."""

    network: Network
    sites: tuple[Site, ...]
    operator: OperatorSum[complex]
    text: str = ""

    @classmethod
    def read(
        cls, network: Network, sites: Sequence[Site], text: str, plain: str = ""
    ) -> PlacedOperator:
        """`plain` is the text without (J0.J1) and Casimirs, if it has any.

        Fermions are renumbered, to the stretch of the chain that the sites cover.
        """
        spaces = [network.space(site.name) for site in sites]
        for factor in factors_in(plain or text):
            check_factor(by_spin(factor, spaces)[0], spaces)
        if network.is_fermionic:
            stretch = network.stretch(sites)
            spaces = [network.space(site.name) for site in stretch]
            if stretch != tuple(sites):
                text, plain = (
                    with_sites(x, list(map(stretch.index, sites))) for x in (text, plain)
                )
            operator = parse_expression(plain or text, spaces)
            require_even(operator.items(), spaces)
            return cls(network, stretch, operator, text)
        return cls(network, tuple(sites), parse_expression(plain or text, spaces), text)

    def local_sum(self) -> LocalSum:
        dimensions = tuple(self.network.space(site.name).dimension for site in self.sites)
        return LocalSum.of(self.operator.items(), dimensions)

    def trimmed(self) -> PlacedOperator:
        """Return the operator without the sites that it does not name."""
        named = factors_in(self.text) if self.text else [f for p in self.operator for f in p]
        sites = [self.sites[i] for i in support(tuple(named))]
        return self.on(self.network.stretch(sites) if self.network.is_fermionic else sites)

    def on(self, sites: Sequence[Site]) -> PlacedOperator:
        """Return the same operator, with its sites numbered as they are in `sites`."""
        numbers = {k: sites.index(site) for k, site in enumerate(self.sites) if site in sites}
        text = with_sites(self.text, numbers)
        if list(numbers.values()) != sorted(numbers.values()):
            text = in_site_order(text)
        return PlacedOperator(self.network, tuple(sites), moved(self.operator, numbers), text)

    def at(self, sites: Iterable[Site]) -> PlacedOperator:
        """Return the operator carried to other sites. Fermions can be translated only."""
        return replace(self, sites=tuple(sites))

    def shifted_into(self, patch: Patch) -> Iterator[PlacedOperator]:
        """Yield each translate that lies in the patch."""
        for by in shifts_inside(Patch(self.network, self.sites), patch):
            yield self.at(site.shifted(by) for site in self.sites)

    def translates_in(self, patch: Patch) -> list[PlacedOperator]:
        """Return those translates, with the patch's numbers for their sites."""
        return [shifted.on(patch.sites) for shifted in self.shifted_into(patch)]

    @cached_property
    def outline(self) -> frozenset[Site]:
        """Return the sites, in a form that all translates share."""
        return frozenset(anchored(self.sites))

    @cached_property
    def _expectations(self) -> np.ndarray:
        """Return the expectations in a few random product states, which tell operators apart."""
        ordered = sorted(self.sites, key=lambda site: (site.cell, site.name))
        dimensions = tuple(self.network.space(site.name).dimension for site in ordered)
        total = np.zeros(_PROBES, complex)
        for product, weight in moved(self.operator, list(map(ordered.index, self.sites))).items():
            parts = (_expectation(part, dimensions) for part in connected_parts(product))
            total += math.prod(parts, start=np.full(_PROBES, weight))
        return total

    @property
    def is_hermitian(self) -> bool:
        return self._is_small(self._expectations.imag)

    def is_like(self, other: PlacedOperator) -> bool:
        """Return whether the two are translates of each other, however they are spelt."""
        if self.outline != other.outline:
            return False
        return self._is_small(self._expectations - other._expectations)

    def _is_small(self, difference: np.ndarray) -> bool:
        size = max(map(abs, self.operator.values()), default=0.0)
        return bool(abs(difference).max() <= _ALIKE * max(size, abs(self._expectations).max()))

    def images(self) -> list[PlacedOperator]:
        """Return the operator and its distinct images, with translates counted once."""
        network, found = self.network, [self]
        cell = {n: (network.nodes[n].at or (), network.space(n)) for n in network.physical}
        for move in lattice_moves(network.lattice, cell, every=True):
            image = self.at(map(move, self.sites))
            if network.is_fermionic:  # the move changes their order, and so the signs
                image = self.read(network, image.sites, self.text).trimmed() if self.text else self
            if not any(map(image.is_like, found)):
                found.append(image)
        return found


def shape_placements(network: Network, shape: str) -> list[tuple[Site, ...]]:
    """Return the sites of each placement. Sites that are joined in two ways are listed once."""
    found: dict[frozenset[Site], tuple[Site, ...]] = {}
    for patch in patches_of_shape(network, shape):
        found.setdefault(frozenset(anchored(patch.sites)), patch.sites)
    return list(found.values())


@lru_cache(maxsize=4096)
def _expectation(part: Product, dimensions: Dimensions) -> np.ndarray:
    sites = support(part)
    local, values = [dimensions[i] for i in sites], []
    for probe in range(_PROBES):
        state = acted = reduce(np.kron, (_random_state(probe, i, dimensions[i]) for i in sites))
        for factor in reversed(part):
            places = list(map(sites.index, factor.sites))
            acted = apply_matrix(factor_matrix(factor, dimensions), places, local, acted)
        values.append(np.vdot(state, acted))
    return np.array(values)


@lru_cache(maxsize=1024)
def _random_state(probe: int, site: int, dimension: int) -> np.ndarray:
    state = np.random.default_rng([probe, site]).standard_normal((dimension, 2)) @ [1, 1j]
    return state / np.linalg.norm(state)
