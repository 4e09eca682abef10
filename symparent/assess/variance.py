"""The energy variance per cell, as the squared length of a vector that is linear in H.

Keeping the vector, and not the covariance matrix, keeps all digits of a small variance.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import opt_einsum

from symparent.errors import InputError
from symparent.geometry.lattice import Site
from symparent.geometry.torus import Torus, clash, tori
from symparent.hamiltonians.terms import numbered_dimensions, numbered_sites
from symparent.networks.chain import Chain
from symparent.networks.closed import MAX_TRIED, vanishes
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.gauge import TensorsWithError, balanced
from symparent.networks.network import Network
from symparent.networks.transfer import Canonical
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import apply_matrix
from symparent.operators.products import support
from symparent.operators.sums import OperatorSum
from symparent.problems.problem import Problem

_MAX_TORUS_ENTRIES, _MAX_TORUS_STATES = 3 * 10**7, 2**18
_MAX_CONTRACTED = 2**22
_ABOVE_NOISE = 100
_MAX_BONDS = 24  # the summed bond dimensions of a cell whose blocks are looked for


class Spread(Protocol):
    """This finds (H - E) times the state on what `name` says, with `length` entries."""

    @property
    def name(self) -> str: ...

    @property
    def length(self) -> int: ...

    def of(self, operator: OperatorSum[complex]) -> tuple[np.ndarray, float]:
        """Return the vector and the energy per cell, for the lattice sum of the operator."""


@dataclass(frozen=True, eq=False)
class WholeState:
    """The state of a problem, on which `count` independent sums of `operators` will be measured.

    The operators are on the problem's numbered sites.
    """

    problem: Problem
    operators: Sequence[OperatorSum[complex]]
    count: int

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return numbered_sites(self.problem)

    @cached_property
    def dimensions(self) -> tuple[int, ...]:
        return numbered_dimensions(self.problem)

    @cached_property
    def tensors(self) -> TensorsWithError:
        return balanced(self.problem.network)

    @cached_property
    def chain(self) -> Chain | None:
        """Return the network as it is given, or None in the plane."""
        network = self.problem.network
        return Chain.of(network, self.tensors.arrays) if network.lattice.dimension == 1 else None

    @cached_property
    def blocks(self) -> Chain | None:
        """Return a chain's diagonal blocks, or None in the plane and if its bonds are large."""
        chain = self.chain
        if chain is not None and sum(chain.widths) > _MAX_BONDS:
            chain = chain.trimmed()
        if chain is None or sum(chain.widths) > _MAX_BONDS:
            return None
        # A state has a period of at most the bond dimension.
        network, width = self.problem.network, max(chain.widths)
        rings = map(network.torus, range(width + 1, 2 * width + 2))
        if all(vanishes(network, self.tensors, ring) for ring in rings):
            raise InputError("the network vanishes on every ring, so it has no state")
        return chain.diagonal_blocks()

    @property
    def is_reduced(self) -> bool:
        """Return whether the chain has parts that drop out of every ring."""
        return self.blocks is not None and self.blocks is not self.chain

    @cached_property
    def spread(self) -> InfiniteChain | SmallTorus | None:
        if chain := self.blocks or self.chain:
            return InfiniteChain(self, chain)
        return SmallTorus.largest(self, self.tensors)

    @property
    def is_irreducible(self) -> bool:
        """Return whether the variances speak of the network's whole state."""
        return not isinstance(self.spread, InfiniteChain) or self.spread.is_whole

    @property
    def correlation_length(self) -> float | None:
        """Return that of an injective chain, in cells, and None for any other state."""
        if not isinstance(self.spread, InfiniteChain) or not self.is_irreducible:
            return None
        decay = self.spread.form.slowest_decay()
        return None if decay > 1 - 1e-9 else -1 / math.log(decay) if decay else 0.0


@dataclass(frozen=True, eq=False)
class InfiniteChain:
    """Each translate of a term is split into a part orthogonal to the state at its first site, and
    a rest, which is a shorter term. The orthogonal parts at different sites are orthogonal.
    """

    whole: WholeState
    chain: Chain

    @cached_property
    def form(self) -> Canonical:
        return Canonical.of(self.chain.tensors)

    @property
    def name(self) -> str:
        whole = "the infinite chain"
        return f"one of the superposed states of {whole}" if self.form.is_part else whole

    @property
    def is_whole(self) -> bool:
        """Return whether the state is all of the chain, and not the dominant one of a sum."""
        ranks = (np.linalg.matrix_rank(root, 1e-15) for root in self.form.roots)
        return not self.form.is_part and list(ranks) == self.chain.widths

    @cached_property
    def _places(self) -> list[int]:
        return list(map(self.chain.place, self.whole.sites))

    @cached_property
    def _reach(self) -> int:
        supports = {
            support(product) for operator in self.whole.operators for product in operator if product
        }
        return 1 + max(int(np.ptp([self._places[i] for i in sites])) for sites in supports)

    def _shapes(self, first: int, count: int) -> list[tuple[int, ...]]:
        tensors = self.chain.tensors
        return [tensors[(first + k) % len(tensors)].shape for k in range(count)]

    @cached_property
    def length(self) -> int:
        shapes = (self._shapes(k, self._reach) for k in range(len(self.chain.names)))
        return sum(
            shape_list[0][0] * math.prod(s[1] for s in shape_list) * shape_list[-1][2]
            for shape_list in shapes
        )

    def of(self, operator: OperatorSum[complex]) -> tuple[np.ndarray, float]:
        tensors, period = self.form.isometries, len(self.chain.names)
        pieces = self._pieces(operator)
        for count in range(self._reach, 0, -1):
            for first in range(period):
                if (piece := pieces.get((first, count))) is not None:
                    bra = tensors[first].reshape(-1, tensors[first].shape[2]).conj().T
                    shorter = (bra @ piece.reshape(bra.shape[1], -1)).reshape(
                        len(bra), -1, piece.shape[2]
                    )
                    key = (first + 1) % period, count - 1
                    pieces[key] = pieces[key] + shorter

        def passed(first: int, matrix: np.ndarray) -> np.ndarray:
            ending = pieces.get(((first + 1) % period, 0))
            return self.form.step(first, matrix) + (0 if ending is None else ending[:, 0])

        total = np.zeros((len(tensors[0]),) * 2)
        for first in range(period):
            total = passed(first, total)
        energy, bond, parts = self.form.mean(total).real, self.form.summed(total), []
        for first in range(period):
            parts.append(self._orthogonal(first, bond, pieces))
            bond = passed(first, bond)
        vector = np.concatenate([*parts, np.zeros(self.length - sum(map(len, parts)))])
        return vector, energy + complex(operator.get((), 0)).real

    def _pieces(self, operator: OperatorSum[complex]) -> dict[tuple[int, int], np.ndarray]:
        """Return the operator's parts on the state, by their first site and number of sites."""
        pieces: dict = defaultdict(int)
        for sites, matrix in LocalSum.of(operator.items(), self.whole.dimensions).parts.items():
            if places := [self._places[i] for i in sites]:
                first, count = min(places), max(places) - min(places) + 1
                block = self.form.isometries[first % len(self.chain.names)]
                for k in range(1, count):
                    block = self._grown(block, first + k)
                local = [len(block), *(shape[1] for shape in self._shapes(first, count))]
                acted = apply_matrix(matrix, [1 + x - first for x in places], local, block)
                key = first % len(self.chain.names), count
                pieces[key] = pieces[key] + acted
        return pieces

    def _grown(self, block: np.ndarray, place: int) -> np.ndarray:
        tensor = self.form.isometries[place % len(self.chain.names)]
        return np.tensordot(block, tensor, 1).reshape(len(block), -1, tensor.shape[2])

    def _orthogonal(self, first: int, bond: np.ndarray, pieces: dict) -> np.ndarray:
        block = bond[:, None]
        for count in range(1, self._reach + 1):
            block = self._grown(block, first + count - 1) + pieces.get((first, count), 0)
        isometry, roots = self.form.isometries[first], self.form.roots
        isometry = isometry.reshape(-1, isometry.shape[2])
        block = np.tensordot(block, roots[(first + self._reach) % len(roots)], 1)
        block = block.reshape(len(isometry), -1)
        return (block - isometry @ (isometry.conj().T @ block)).ravel()


@dataclass(frozen=True, eq=False)
class SmallTorus:
    """The `state` of the network on a `torus`, with one axis for each of its `sites`."""

    whole: WholeState
    torus: Torus
    sites: list[Site]
    state: np.ndarray

    @classmethod
    def largest(cls, whole: WholeState, tensors: TensorsWithError) -> SmallTorus | None:
        """Return the largest affordable torus that the patches fit and that holds a state."""
        network, states = whole.problem.network, _MAX_TORUS_ENTRIES / whole.count
        for torus in small_tori(whole.problem, min(_MAX_TORUS_STATES, states)):
            sites = [Site(name, place) for place in torus.cells for name in network.physical]
            if (state := torus_state(network, tensors, torus)) is not None:
                return cls(whole, torus, sites, state / np.linalg.norm(state))
        return None

    @property
    def name(self) -> str:
        return f'the torus "{self.torus}" of {len(self.sites)} sites'

    @property
    def length(self) -> int:
        return self.state.size

    def _numbers(self, sites: Sequence[Site]) -> list[int]:
        return [self.sites.index(Site(site.name, self.torus.reduce(site.cell))) for site in sites]

    def of(self, operator: OperatorSum[complex]) -> tuple[np.ndarray, float]:
        numbers, once = self._numbers(self.whole.sites), 0 * self.state
        for sites, matrix in LocalSum.of(operator.items(), self.whole.dimensions).parts.items():
            once = once + apply_matrix(matrix, [numbers[i] for i in sites], once.shape, self.state)
        shifts = ([site.shifted(cell) for site in self.sites] for cell in self.torus.cells)
        total = sum((once.transpose(self._numbers(shift)) for shift in shifts), 0 * once)
        energy, cells = np.vdot(self.state, total).real, self.torus.size
        return (total - energy * self.state).ravel() / math.sqrt(cells), energy / cells


def small_tori(problem: Problem, states: float, cells: float = math.inf) -> Iterator[Torus]:
    """Return a few tori that the patches fit, within both limits and the largest first."""
    network, shapes = problem.network, [patch.sites for patch in problem.patches]
    cell = math.prod(network.space(name).dimension for name in network.physical)
    most = int(min(cells, math.log(states, cell) + 1e-9))
    listed = (torus for size in range(most, 0, -1) for torus in tori(network.lattice, size)[:4])
    return itertools.islice((torus for torus in listed if clash(torus, shapes) is None), MAX_TRIED)


def on_a_torus(network: Network, torus: Torus) -> tuple[list[Site], list[Site], str]:
    """Return the sites, the nodes, and the equation that contracts these to a state of those."""
    sites = [Site(name, cell) for cell in torus.cells for name in network.physical]
    nodes = [Site(name, cell) for cell in torus.cells for name in network.nodes]
    legs = (leg_labels(network, node, torus) for node in nodes)
    return sites, nodes, equation(legs, map(physical_leg, sites))


def torus_state(
    network: Network, tensors: TensorsWithError, torus: Torus, most: int = _MAX_CONTRACTED
) -> np.ndarray | None:
    """Return the state with an axis for each site, or None if it is zero but for noise.

    It is None too if a step of the contraction has more than `most` entries.
    """
    _, nodes, summed = on_a_torus(network, torus)
    arrays = [tensors.arrays[node.name] for node in nodes]
    path, plan = opt_einsum.contract_path(summed, *arrays, optimize="greedy")
    if plan.largest_intermediate > most:
        return None
    perturbed_arrays = [tensors.perturbed[node.name] for node in nodes]
    state, perturbed = (
        opt_einsum.contract(summed, *tensor_list, optimize=path)
        for tensor_list in (arrays, perturbed_arrays)
    )
    is_zero = np.linalg.norm(state) <= _ABOVE_NOISE * np.linalg.norm(state - perturbed)
    return None if is_zero else np.ascontiguousarray(state)
