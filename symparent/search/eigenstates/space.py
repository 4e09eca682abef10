"""The space of lattice sums that have the state as an eigenstate, and how much is known of it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symparent.assess.eigenstates import CLEAR
from symparent.assess.variance import WholeState
from symparent.errors import LimitError, UndecidedError
from symparent.linalg.echelon import orthonormal, right_singular
from symparent.linalg.precision import EXACT_RESIDUAL
from symparent.linalg.spectra import singular_triples
from symparent.networks.contraction import patch_image
from symparent.networks.gauge import balanced
from symparent.networks.network import Network, Patch
from symparent.operators.products import support
from symparent.operators.sums import moved
from symparent.runtime.progress import log
from symparent.search.eigenstates.covariance import covariance_root
from symparent.search.eigenstates.sums import LatticeSums
from symparent.search.eigenstates.telescope import MAX_ENTRIES, Window

_ROUNDING = 1e-12  # a relative residual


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
class EigenstateEquations:
    """The equations for the lattice `sums`, whose costly steps are taken when they are needed."""

    sums: LatticeSums

    @cached_property
    def state(self) -> WholeState:
        return WholeState(self.sums.problem, self.sums.operators, self.sums.count)

    @property
    def is_exact(self) -> bool:
        return self.state.tensors.precision.exact_entries and self.sums.problem.tolerance is None

    @property
    def zero(self) -> float:
        return min(max(_ROUNDING, 10 * self.state.tensors.precision.error), EXACT_RESIDUAL)

    @cached_property
    def spectrum(self) -> Spectrum | None:
        if self.state.spread is None:
            return None
        sums = self.sums
        root, energies = covariance_root(self.state.spread, [sums.operators[k] for k in sums.kept])
        frame = sums.coefficients(np.eye(sums.count))
        _, roots, axes = singular_triples(root @ frame)
        return Spectrum(roots[::-1], axes[::-1].T, (energies - sums.traces[sums.kept]) @ frame)

    @cached_property
    def _network(self) -> Network:
        """Return the network, as a plain row of diagonal blocks unless it is one already."""
        network, blocks = self.sums.problem.network, self.state.blocks
        cells = [leg.cell[0] for node in network.nodes.values() for leg in node.legs if leg]
        has_long_bonds = max(cells, default=0) - min(cells, default=0) > 1
        return (
            blocks.network(network)
            if blocks and (self.state.is_reduced or has_long_bonds)
            else network
        )

    def _affordable(self, cancelling: bool) -> list[tuple[np.ndarray, Window]]:
        for whole in (True, False):
            windows = list(windows_of(self.sums, self._network, whole))
            if all(window.entries(cancelling) <= MAX_ENTRIES for _, window in windows):
                return windows
            if self.state.chain and cancelling:
                break
        return []

    def eigenspace(self) -> Eigenspace:
        windows = self._affordable(True) if self.state.blocks or not self.state.chain else []
        if windows:
            found = self._from_equations(windows)
        elif self.state.chain:
            return self._from_variances()
        else:
            log.info("the patches are large, so only sums of annihilators are looked for")
            found = self._from_annihilators()
        if self.state.chain:
            return replace(found, is_complete=True)
        most = int(np.sum(self.spectrum.roots <= CLEAR)) if self.spectrum else -1
        return replace(found, is_complete=most == found.points.shape[1])

    def _from_equations(self, windows: list[tuple[np.ndarray, Window]]) -> Eigenspace:
        arrays, nulls = balanced(self._network).arrays, []
        for numbers, window in windows:
            values, vectors = right_singular(
                window.eigenstate_equations(arrays) / self.sums.sizes[numbers]
            )
            rank = int(np.sum(values > self.zero))
            if self.is_exact:
                self._require_clear(window, values, rank)
            nulls.append((numbers, vectors[:, rank:]))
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
        count = int(np.sum(spectrum.roots <= self.zero)) if self.state.is_irreducible else 0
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
        for numbers, window in self._affordable(False) or windows_of(
            self.sums, self._network, False
        ):
            if (null := self._annihilating(window, self.sums.sizes[numbers])) is None:
                return None
            nulls.append((numbers, null))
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
        points = np.hstack(
            [sums.points[:, numbers] / sums.sizes[numbers] @ null for numbers, null in nulls]
        )
        energies = np.hstack(
            [-sums.traces[numbers] / sums.sizes[numbers] @ null for numbers, null in nulls]
        )
        basis = orthonormal(points, CLEAR)
        along = np.linalg.lstsq(points.T @ basis, energies)[0] if basis.size else np.zeros(0)
        return Eigenspace(basis, basis @ along, False)


def windows_of(
    sums: LatticeSums, network: Network, whole: bool
) -> Iterator[tuple[np.ndarray, Window]]:
    """Yield the numbers of some operators, and the equation for them at unit size.

    The `whole` window is a block of cells that has all operators. Else each patch is one.
    """
    if whole:
        used = {i for chosen in sums.operators for product in chosen for i in support(product)}
        cells = np.array([sums.sites[i].cell for i in used])
        block = network.patch(np.maximum(np.ptp(cells, axis=0) + 1, 2).tolist())
        back = cells.min(axis=0).tolist()
        nodes = (
            tuple(node.shifted(back) for node in chosen) for chosen in (block.sites, block.inner)
        )
        patches = [Patch(network, *nodes)]
    else:
        patches = [replace(patch, network=network) for patch in sums.problem.patches]
    for k, patch in enumerate(patches):
        chosen = np.flatnonzero([whole or number == k for number, _ in sums.orbits])
        numbers = {i: patch.sites.index(s) for i, s in enumerate(sums.sites) if s in patch.sites}
        yield chosen, Window(patch, [moved(sums.operators[a], numbers) for a in chosen])


def clear_null_space(rows: np.ndarray, tolerance: float | None = None) -> np.ndarray:
    """Return the null vectors of equations of unit size, unless one is too weak to be told."""
    values, vectors = right_singular(rows)
    if np.any((values > 30 * _ROUNDING) & (values < max(CLEAR, 30 * (tolerance or 0)))):
        raise UndecidedError(
            "some sums keep the state nearly, but not to rounding; if it is numerical, fit a "
            "Hamiltonian to its bulk, without --ends or --tower"
        )
    return vectors[:, values <= 30 * _ROUNDING]
