"""The network's states on a ring of fermions.

A plain trace suits the closure under which the Jordan-Wigner chain is periodic. The other closure
needs the parity of the bond inserted, if the bond has one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce

import numpy as np

from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.torus_states import torus_states
from symparent.errors import InputError, UndecidedError
from symparent.linalg.echelon import orthonormal
from symparent.networks.bond_symmetry import find_bond_symmetry
from symparent.networks.chain import Chain
from symparent.networks.gauge import Arrays, balanced
from symparent.networks.insertions import MAX_BOND, insertions
from symparent.networks.parity import leading_pair, with_parity
from symparent.networks.transfer import Canonical
from symparent.runtime.limits import require_memory

_NOTHING = 1e-9  # the relative size of a trace that cancels


def ring_states(cluster: Cluster, tolerance: float | None) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield unit states of one parity each, with whether they suit the cluster's closure."""
    is_odd = cluster.hilbert.parities() < 0
    least = max(_NOTHING, math.sqrt(tolerance or 0))
    for state, has_parity in _traces(cluster, tolerance):
        for odd in (False, True):
            part = np.where(is_odd == odd, state, 0)
            if (norm := np.linalg.norm(part)) > least:
                yield part / norm, cluster.is_twisted(odd) == has_parity


def count_ring_states(cluster: Cluster, tolerance: float | None) -> int:
    """Return the number of independent states that suit the closure."""
    states = [state for state, suits in ring_states(cluster, tolerance) if suits]
    cut = max(1e3 * _NOTHING, math.sqrt(tolerance or 0))
    return orthonormal(np.transpose(states), cut).shape[1] if states else 0


def _traces(cluster: Cluster, tolerance: float | None) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield each unit trace, with whether the parity of the bond is inserted in it."""
    network = cluster.network
    for state in torus_states(cluster, find_bond_symmetry(network, tolerance)):
        yield state, False
    chain = Chain.of(network, balanced(network).arrays).trimmed()
    if not all(chain.widths):
        return
    if tolerance is None and max(chain.widths) <= MAX_BOND:
        for has_parity in (False, True):
            passed = with_parity(chain, network) if has_parity else chain.tensors
            for state in _closed(cluster, chain, insertions(chain.tensors, passed)):
                yield state, has_parity
        return
    # In the canonical form of an injective chain, the parity is a fixed point up to a phase.
    with suppress(InputError, UndecidedError):
        chain = Chain(chain.names, tuple(Canonical.of(chain.tensors).isometries))
        value, parity = leading_pair(with_parity(chain, network), chain.tensors, 1e-13)
        for state in _closed(cluster, chain, [parity] if abs(value) > 0.99 else []):
            yield state, True


def trace_with_parity(cluster: Cluster, arrays: Arrays) -> Callable[[Arrays], np.ndarray] | None:
    """Return the trace of any tensors with the parity of the bond of these, if they have one."""
    network = cluster.network
    chain = Chain.of(network, arrays)
    if max(chain.widths) > MAX_BOND:
        return None
    found = insertions(chain.tensors, with_parity(chain, network))
    if len(found) != 1:
        return None
    return lambda tensors: _trace(cluster, Chain.of(network, tensors), found[0])[0]


def _closed(cluster: Cluster, chain: Chain, inserted: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Yield the unit trace with each matrix, unless that cancels."""
    need = 32.0 * len(inserted) * cluster.size
    require_memory(need, "the network's states on this ring", "take a smaller one")
    for matrix in inserted:
        state, bound = _trace(cluster, chain, matrix)
        if (norm := np.linalg.norm(state)) > _NOTHING * bound:
            yield state / norm


def _trace(cluster: Cluster, chain: Chain, matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the trace with the matrix before the first cell, and a bound on its norm."""
    tensors, width = list(chain.tensors) * cluster.torus.size, max(chain.widths)
    middle = len(tensors) // 2
    halves = tensors[:middle], tensors[middle:]
    longest = max(math.prod(tensor.shape[1] for tensor in half) for half in halves)
    need = 48.0 * (width**2 * longest + cluster.size)
    require_memory(need, "contracting the network on this ring", "take a smaller one")
    first = reduce(_joined, halves[0][::-1], np.eye(len(tensors[middle]))[:, None])
    second = reduce(_joined, halves[1][::-1])
    state = np.tensordot(np.tensordot(matrix, first, 1), second, ([0, 2], [2, 0]))
    physical = cluster.network.physical
    row = [(cell, name) for cell in cluster.torus.cells for name in chain.names if name in physical]
    order = [row.index((site.cell, site.name)) for site in cluster.sites]
    shape = [cluster.network.space(name).dimension for _, name in row]
    bound = math.prod(float(np.linalg.norm(part)) for part in (matrix, first, second))
    return state.reshape(shape).transpose(order).ravel(), bound


def _joined(block: np.ndarray, tensor: np.ndarray) -> np.ndarray:
    """Return the block with one more tensor in front."""
    return np.tensordot(tensor, block, 1).reshape(len(tensor), -1, block.shape[2])
