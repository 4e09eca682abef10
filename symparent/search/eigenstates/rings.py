"""The number of constraints on a chain's Hamiltonian, counted on long rings modulo a prime.

Floating point can miss a weak constraint, and can take nearly triangular tensors for triangular
ones. This count can do neither. Each equation is <bra| H |state> = 0 for a random product bra.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from symparent.exact.matrices import exact_matrix
from symparent.exact.modular import Residues
from symparent.exact.numbers import Exact
from symparent.exact.sums import ExactSum
from symparent.networks.chain import Chain
from symparent.networks.network import Patch


def ring_rank(window: Patch, operators: Sequence[ExactSum], guess: int) -> int:
    """Return the rank of the equations for real coefficients, or `guess` + 1 if it is larger.

    The window is a block of whole cells, and one of the operators is a constant.
    """
    network = window.network
    tensors = {name: network.tensor(name).exact for name in network.nodes}
    matrices = [exact_matrix(operator, window.dimensions).reduced() for operator in operators]
    field, rows = Residues.holding([*tensors.values(), *matrices]), []
    # A real solution solves the conjugate equations too.
    for seed, turn in enumerate((lambda array: array, Exact.conjugate)):
        chain = Chain.of(network, {name: 1.0 * field.of(turn(x)) for name, x in tensors.items()})
        columns = np.transpose([field.of(turn(matrix)).ravel() for matrix in matrices])
        cells, width = len(window.sites) // len(network.physical), max(chain.widths)
        # Lengths up to a period apart, since the state may vanish on some.
        for length in range(2 * cells + 2 * width, 2 * cells + 3 * width + 1):
            weights = _transitions(chain, window, field, length, guess + 1, seed)
            rows.append(field.product(weights, columns))
    return min(len(field.independent_columns(np.vstack(rows))), guess + 1)


def _transitions(
    chain: Chain, window: Patch, field: Residues, length: int, count: int, seed: int
) -> np.ndarray:
    """Return, for `count` bras, the weight of each matrix element of a term in <bra| H |state>."""
    tensors, prime = [tensor.astype(np.int64) for tensor in chain.tensors] * length, field.prime
    bras = [
        field.random(count, t.shape[1], seed=seed + 2 * (k + 997 * length))
        for k, t in enumerate(tensors)
    ]
    closed = [
        field.product(bra, t).transpose(1, 0, 2) for bra, t in zip(bras, tensors, strict=True)
    ]
    period, span = len(chain.names), len(window.nodes)
    block = tensors[0]
    for tensor in tensors[1:span]:
        block = field.product(block, tensor.reshape(len(tensor), -1))
        block = block.reshape(len(block), -1, tensor.shape[2])
    local = [tensor.shape[1] for tensor in tensors[:span]]
    total = np.zeros((count, math.prod(local), math.prod(local)), np.int64)
    for start in range(0, len(tensors), period):
        order = np.roll(np.arange(len(tensors)), -start)
        rest, bra = closed[order[span]], np.ones((count, 1), np.int64)
        for k in order[span + 1 :]:
            rest = field.product(rest, closed[k])
        for k in order[:span]:
            bra = (bra[:, :, None] * bras[k][:, None] % prime).reshape(count, -1)
        ket = field.product(
            rest.reshape(count, -1), block.transpose(2, 0, 1).reshape(-1, bra.shape[1])
        )
        total += bra[:, :, None] * ket[:, None] % prime
    first = min(map(chain.place, window.nodes))
    axes = [chain.place(node) - first for node in window.nodes]
    total = total.reshape(count, *local, *local).transpose(
        0, *np.add(axes, 1), *np.add(axes, 1 + span)
    )
    return total.reshape(count, -1) % prime
