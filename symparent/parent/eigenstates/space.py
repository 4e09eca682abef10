"""The space of lattice sums that have the state as an eigenstate, and how much is known of it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symparent.errors import InputError, LimitError, UndecidedError
from symparent.linalg.echelon import orthonormal, right_singular
from symparent.linalg.precision import EXACT_RESIDUAL
from symparent.linalg.spectra import singular_triples
from symparent.networks.chain import Chain
from symparent.networks.closed import vanishes
from symparent.networks.contraction import patch_image
from symparent.networks.gauge import Twins, balanced
from symparent.networks.network import Network, Patch
from symparent.operators.expressions import moved
from symparent.operators.products import support
from symparent.parent.eigenstates.sums import LatticeSums
from symparent.parent.eigenstates.telescope import MAX_ENTRIES, Window
from symparent.parent.eigenstates.variance import InfiniteChain, SmallTorus, covariance_root
from symparent.runtime.progress import log

ZERO, CLEAR = 1e-12, 1e-7
"""A relative residual up to the first is rounding, and one above the second is not."""
_MAX_BONDS = 24  # the summed bond dimensions of a cell whose blocks are looked for


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The roots of the variances in rising order, with their `axes` as columns in the frame."""

    roots: np.ndarray
    axes: np.ndarray
    energies: np.ndarray


@dataclass(frozen=True, eq=False)
class Eigenspace:
    """Orthonormal `points`, and the vector `energies` whose overlap with one is its energy.

    That energy leaves out the operators' traces. `is_complete` says that no sum is missing.
    """

    points: np.ndarray
    energies: np.ndarray
    is_complete: bool


@dataclass(frozen=True, eq=False)
class Search:
    """The search among the lattice `sums`, whose costly steps are taken when they are needed."""

    sums: LatticeSums

    @cached_property
    def tensors(self) -> Twins:
        return balanced(self.sums.problem.network)

    @property
    def is_exact(self) -> bool:
        return self.tensors.precision.exact_entries and self.sums.problem.tolerance is None

    @property
    def zero(self) -> float:
        return min(max(ZERO, 10 * self.tensors.precision.error), EXACT_RESIDUAL)

    @cached_property
    def _given(self) -> Chain | None:
        network = self.sums.problem.network
        return Chain.of(network, self.tensors.arrays) if network.lattice.dimension == 1 else None

    @cached_property
    def _blocks(self) -> Chain | None:
        """Return a chain's diagonal blocks, or None in the plane and if its bonds are large."""
        chain = self._given
        if chain is not None and sum(chain.widths) > _MAX_BONDS:
            chain = chain.trimmed()
        if chain is None or sum(chain.widths) > _MAX_BONDS:
            return None
        # A state has a period of at most the bond dimension.
        network, width = self.sums.problem.network, max(chain.widths)
        rings = map(network.torus, range(width + 1, 2 * width + 2))
        if all(vanishes(network, self.tensors, ring) for ring in rings):
            raise InputError("the network vanishes on every ring, so it has no state")
        return chain.diagonal_blocks()

    @property
    def is_reduced(self) -> bool:
        return self._blocks is not None and self._blocks is not self._given

    @property
    def is_irreducible(self) -> bool:
        """Return whether the variances speak of the network's whole state."""
        return not isinstance(self.spread, InfiniteChain) or self.spread.is_whole

    @cached_property
    def spread(self) -> InfiniteChain | SmallTorus | None:
        if chain := self._blocks or self._given:
            return InfiniteChain(self.sums, chain)
        return SmallTorus.largest(self.sums, self.tensors)

    @cached_property
    def spectrum(self) -> Spectrum | None:
        if self.spread is None:
            return None
        sums = self.sums
        root, energies = covariance_root(self.spread, [sums.operators[k] for k in sums.kept])
        frame = sums.coefficients(np.eye(sums.count))
        _, roots, axes = singular_triples(root @ frame)
        return Spectrum(roots[::-1], axes[::-1].T, (energies - sums.traces[sums.kept]) @ frame)

    @cached_property
    def _network(self) -> Network:
        """Return the network, as a plain row of diagonal blocks unless it is one already."""
        network, blocks = self.sums.problem.network, self._blocks
        cells = [leg.cell[0] for node in network.nodes.values() for leg in node.legs if leg]
        has_long_bonds = max(cells, default=0) - min(cells, default=0) > 1
        return (
            blocks.network(network) if blocks and (self.is_reduced or has_long_bonds) else network
        )

    def _windows(self, whole: bool) -> Iterator[tuple[np.ndarray, Window]]:
        """Yield the numbers of some operators, and the equation for them at unit size.

        The `whole` window is a block of cells that has all operators. Else each patch is one.
        """
        sums, network = self.sums, self._network
        if whole:
            used = {i for own in sums.operators for product in own for i in support(product)}
            cells = np.array([sums.sites[i].cell for i in used])
            block = network.patch(np.maximum(np.ptp(cells, axis=0) + 1, 2).tolist())
            back = cells.min(axis=0).tolist()
            nodes = (
                tuple(node.shifted(back) for node in own) for own in (block.sites, block.inner)
            )
            patches = [Patch(network, *nodes)]
        else:
            patches = [replace(patch, network=network) for patch in sums.problem.patches]
        for k, patch in enumerate(patches):
            own = np.flatnonzero([whole or number == k for number, _ in sums.orbits])
            numbers = {
                i: patch.sites.index(s) for i, s in enumerate(sums.sites) if s in patch.sites
            }
            yield own, Window(patch, [moved(sums.operators[a], numbers) for a in own])

    def _affordable(self, cancelling: bool) -> list[tuple[np.ndarray, Window]]:
        for whole in (True, False):
            windows = list(self._windows(whole))
            if all(window.entries(cancelling) <= MAX_ENTRIES for _, window in windows):
                return windows
            if self._given and cancelling:
                break
        return []

    def eigenspace(self) -> Eigenspace:
        windows = self._affordable(True) if self._blocks or not self._given else []
        if windows:
            found = self._from_equations(windows)
        elif self._given:
            return self._from_variances()
        else:
            log.info("the patches are large, so only sums of annihilators are looked for")
            found = self._from_annihilators()
        if self._given:
            return replace(found, is_complete=True)
        most = int(np.sum(self.spectrum.roots <= CLEAR)) if self.spectrum else -1
        return replace(found, is_complete=most == found.points.shape[1])

    def _from_equations(self, windows: list[tuple[np.ndarray, Window]]) -> Eigenspace:
        arrays, nulls = balanced(self._network).arrays, []
        for own, window in windows:
            values, vectors = right_singular(
                window.eigenstate_equations(arrays) / self.sums.sizes[own]
            )
            rank = int(np.sum(values > self.zero))
            if self.is_exact:
                self._require_clear(window, values, rank)
            nulls.append((own, vectors[:, rank:]))
        return self._summed(nulls)

    def _require_clear(self, window: Window, values: np.ndarray, rank: int) -> None:
        """Refuse to go on if exact entries constrain H more weakly than floating point can see."""
        given = replace(window.patch, network=self.sums.problem.network)
        if (exact := replace(window, patch=given).exact_rank(rank)) is None:
            patch_image(given).trusted()
        if exact not in (None, rank) or (rank and values[rank - 1] < CLEAR / (100 if exact else 1)):
            raise UndecidedError(
                "the tensors constrain H more weakly than floating point can see; move away from "
                "the special point that they are near, or onto it"
            )

    def _from_variances(self) -> Eigenspace:
        spectrum = self.spectrum
        assert spectrum is not None
        count = int(np.sum(spectrum.roots <= self.zero)) if self.is_irreducible else 0
        is_clear = count == np.sum(spectrum.roots <= CLEAR)
        return Eigenspace(spectrum.axes[:, :count], spectrum.energies, bool(is_clear))

    def _from_annihilators(self) -> Eigenspace:
        if (found := self.annihilators) is None:
            raise LimitError(
                "the patch is too large for this many operators; take fewer", key="basis"
            )
        return found

    @cached_property
    def annihilators(self) -> Eigenspace | None:
        """Return the sums of terms that annihilate the state, or None if they are not known."""
        nulls = []
        for own, window in self._affordable(False) or self._windows(False):
            if (null := self._annihilating(window, self.sums.sizes[own])) is None:
                return None
            nulls.append((own, null))
        return self._summed(nulls)

    @staticmethod
    def _annihilating(window: Window, sizes: np.ndarray) -> np.ndarray | None:
        """Return the null space on random vectors of the image, once more of them add nothing."""
        image, rank = patch_image(window.patch), -1
        count = math.ceil(2 * len(sizes) / image.size)
        while (
            not image.doubt
            and image.size * min(count, image.dimension) * len(sizes) <= 2 * MAX_ENTRIES
        ):
            probes = image.random_vectors(count, np.random.default_rng(0))
            values, vectors = right_singular(window.annihilator_equations(probes) / sizes)
            before, rank = rank, int(np.sum(values > image.precision.zero))
            if rank == before or count >= image.dimension:
                return vectors[:, rank:]
            count *= 2
        return None

    def _summed(self, nulls: list[tuple[np.ndarray, np.ndarray]]) -> Eigenspace:
        """Return the lattice sums of terms whose energy is zero, given at unit size by window."""
        sums = self.sums
        points = np.hstack([sums.points[:, own] / sums.sizes[own] @ null for own, null in nulls])
        energies = np.hstack([-sums.traces[own] / sums.sizes[own] @ null for own, null in nulls])
        basis = orthonormal(points, CLEAR)
        along = np.linalg.lstsq(points.T @ basis, energies)[0] if basis.size else np.zeros(0)
        return Eigenspace(basis, basis @ along, False)
