"""The fermion parity of a chain's state."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from symparent.errors import InputError, UndecidedError
from symparent.networks.chain import Chain
from symparent.networks.gauge import balanced
from symparent.networks.image import Image
from symparent.networks.insertions import MAX_BOND, insertions
from symparent.networks.network import Network, Patch
from symparent.networks.transfer import Tensors, transferred
from symparent.operators.hilbert import Hilbert

_DENSE = 400  # entries of a matrix on a bond
_CLEARLY = 1e-3  # the relative difference of two eigenvalues that is no error

MIXES_PARITIES = (
    "the state mixes even and odd numbers of fermions, which no Hamiltonian of fermions does; "
    "check the order of each site's states, or take the sites as qubits or qudits"
)


def require_parity(patch: Patch, image: Image) -> None:
    """Raise an InputError unless the even and the odd part of each state lie in the image too."""
    signs = patch.hilbert.parities()[:, None]
    if not image.doubt and not image.keeps(lambda vectors: signs * vectors):
        raise InputError(MIXES_PARITIES)


@lru_cache(maxsize=4)
def mixes_parities(network: Network) -> bool:
    """Return whether the state and its image under the parity clearly differ on long chains.

    This needs no image, and so also judges a numerical state.
    """
    chain = Chain.of(network, balanced(network).arrays)
    typical = math.prod(np.linalg.norm(tensor) ** 2 / tensor.size for tensor in chain.tensors)
    with suppress(UndecidedError):
        plain, turned = (
            abs(leading_pair(chain.tensors, kets, _CLEARLY / 100)[0])
            for kets in (chain.tensors, with_parity(chain, network))
        )
        if plain > _CLEARLY * typical and turned < (1 - _CLEARLY) * plain:
            # Rounding moves the eigenvalues of a long Jordan block further than that.
            is_small = max(chain.widths) <= MAX_BOND
            return not (is_small and insertions(chain.tensors, with_parity(chain, network)))
    return False


def with_parity(chain: Chain, network: Network) -> list[np.ndarray]:
    """Return the tensors with -1 for each odd state of a site."""
    spaces = (network.nodes[name].space for name in chain.names)
    return [
        tensor * Hilbert((space,)).parities()[:, None] if space else tensor
        for tensor, space in zip(chain.tensors, spaces, strict=True)
    ]


def leading_pair(bras: Tensors, kets: Tensors, accuracy: float) -> tuple[complex, np.ndarray]:
    """Return the largest eigenvalue of the transfer matrix between two chains, and its matrix."""
    width, dtype = len(kets[0]), np.result_type(*kets)

    def across(matrix: np.ndarray) -> np.ndarray:
        matrix = matrix.reshape(width, width)
        for bra, ket in zip(bras, kets, strict=True):
            matrix = transferred(bra, matrix, ket)
        return matrix.ravel()

    operator = LinearOperator((width**2,) * 2, across, dtype=dtype)
    if width**2 <= _DENSE:
        values, vectors = np.linalg.eig(operator @ np.eye(width**2))
    else:
        start = np.random.default_rng(0).standard_normal(width**2)
        try:
            values, vectors = eigs(operator, 1, v0=start, tol=accuracy, maxiter=100)
        except ArpackError:
            raise UndecidedError("the chain's transfer matrix did not converge") from None
    top = np.argmax(abs(values))
    return complex(values[top]), vectors[:, top].reshape(width, width)
