"""There is at most one zero mode, since contracting the sites one by one never kills one.

Let K be the kernel of the terms in a window round a site. Whichever other sites of the window have
been contracted with their bras, the site's own bra must be injective on what is left of K. The
argument holds over any field, so it is made modulo a prime, where a kernel can only grow.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from symparent.errors import LimitError
from symparent.exact.elimination import PRIME_BITS, echelon, null_space, product, reduced
from symparent.exact.modular import Residues
from symparent.exact.numbers import Exact
from symparent.geometry.lattice import Site
from symparent.proofs.kernel.document import Fields
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.plane import (
    Shape,
    at_origin,
    read_period,
    read_shape,
    short_loops,
    site_sizes,
    wrapped,
)
from symparent.proofs.kernel.steps.local_terms import LocalTerms
from symparent.proofs.kernel.steps.state import NonzeroState, read_bras
from symparent.proofs.kernel.steps.step import Premises, ProofStep
from symparent.proofs.kernel.theorem import LatticeFacts

MAX_SITES, MAX_STATES = 10, 2**13  # of a window


@dataclass(frozen=True)
class Sweep(ProofStep):
    """Each site of the supercell has a bra, and a window that starts with the site itself.

    The count holds on the tori of `count_period` that the `shapes` fit.
    """

    kind, keys, topic = "sweep", "period sites", "count"
    dimensions = (2,)

    period: int
    bras: dict[Site, Exact]
    windows: dict[Site, Shape]
    count_period: int
    shapes: list[Shape]

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        terms, state = given.earlier(LocalTerms), given.earlier(NonzeroState)
        period, sizes = read_period(table), site_sizes(given.network)
        listed = table.tables("sites", "site bra window")
        bras = read_bras(listed, given.network, period)
        kernels, windows = WindowKernels(terms, sizes, list(bras.values())), {}
        for site, entry in zip(bras, listed, strict=True):
            window = windows[site] = entry.need("window", lambda labels: read_shape(labels, sizes))
            require(window[0] == site, f"the window of {site} must start with that site")
            require(
                kernels.is_injective(window, [bras[wrapped(other, period)] for other in window]),
                f"the bra of {site} is not shown to be injective on the kernel of its window",
            )
        shapes = [*given.patch_shapes, *terms.shapes, *windows.values()]
        return cls(period, bras, windows, math.lcm(period, state.period), shapes)

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        return replace(
            facts,
            ground_states=1,
            period=self.count_period,
            loops=short_loops(self.shapes),
            count_reason="by a sweep over the sites",
        )


class WindowKernels:
    """The kernels of the terms in windows, modulo a prime that holds the terms and the `bras`."""

    def __init__(self, terms: LocalTerms, sizes: dict[str, int], bras: Sequence[Exact]) -> None:
        matrices = [summand.matrix for summand in terms.summands]
        self._field = Residues.holding([*matrices, *bras], bits=PRIME_BITS)
        self._terms, self._sizes, self._prime = terms, sizes, self._field.prime
        self._matrices = list(map(self._residues, matrices))
        self._kernels: dict[Shape, np.ndarray] = {}

    def is_injective(self, window: Shape, bras: Sequence[Exact]) -> bool:
        """Return whether the first bra is injective, whichever of the others have been applied."""
        return self._injective(self.kernel(window), list(map(self._residues, bras)), 1)

    def kernel(self, window: Shape) -> np.ndarray:
        """Return a basis, with an axis for each site and then one for the vectors."""
        states = math.prod(self._sizes[site.name] for site in window)
        if len(window) > MAX_SITES or states > MAX_STATES:
            raise LimitError(f"a window has at most {MAX_SITES} sites and {MAX_STATES:,} states")
        if (window := at_origin(window)) not in self._kernels:
            self._kernels[window] = self._grown(window)
        return self._kernels[window]

    def _injective(self, vectors: np.ndarray, bras: list[np.ndarray], first: int) -> bool:
        """Test these vectors, and what each set of the sites from `first` on leaves of them."""
        if self._rank(self._applied(bras[0][None], vectors, [0])) < self._rank(vectors):
            return False
        return all(
            self._injective(self._applied(bras[k][None], vectors, [k]), bras, k + 1)
            for k in range(first, len(bras))
        )

    def _grown(self, window: Shape) -> np.ndarray:
        vectors = np.ones((1,) * (len(window) + 1))
        for term in self._terms.within(window):
            axes = list(map(window.index, term.sites))
            vectors = self._extended(vectors, window, axes)
            equations = self._applied(self._matrices[term.number], vectors, axes)
            states = math.prod(vectors.shape[:-1])
            solutions = null_space(equations.reshape(states, -1), self._prime)
            vectors = product(vectors, solutions, self._prime)
        return self._extended(vectors, window, range(len(window)))

    def _extended(self, vectors: np.ndarray, window: Shape, axes: Sequence[int]) -> np.ndarray:
        """Return the vectors times every state of those of the sites that they do not yet have."""
        for axis in axes:
            if vectors.shape[axis] < (size := self._sizes[window[axis].name]):
                shape = [1] * vectors.ndim
                shape[axis] = shape[-1] = size
                vectors = np.kron(vectors, np.eye(size).reshape(shape))
        return vectors

    def _applied(self, matrix: np.ndarray, vectors: np.ndarray, axes: list[int]) -> np.ndarray:
        """Return the vectors after a square matrix, or a single bra, has acted on some sites."""
        front = np.moveaxis(vectors, axes, range(len(axes)))
        result = product(matrix, front.reshape(matrix.shape[1], -1), self._prime)
        shape = front.shape if len(matrix) > 1 else (1, *front.shape[1:])
        return np.moveaxis(result.reshape(shape), range(len(axes)), axes)

    def _rank(self, vectors: np.ndarray) -> int:
        matrix = vectors.reshape(math.prod(vectors.shape[:-1]), -1)
        return len(echelon(matrix.T, self._prime)[0])

    def _residues(self, exact: Exact) -> np.ndarray:
        return reduced(self._field.of(exact).astype(float), self._prime)
