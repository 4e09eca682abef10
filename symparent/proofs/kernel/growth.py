"""The common kernel of some terms modulo a prime, grown one site at a time.

A vector is held by its entries on a few product states, which fix all its others. So nothing has
the size of the whole region. If the terms conserve a charge, each of its values is solved alone.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from symparent.exact.elimination import echelon, null_space, product, reduced
from symparent.geometry.lattice import Site
from symparent.proofs.kernel.spectrum import connected_blocks
from symparent.runtime.limits import require_memory

CURE = "take a smaller region"


def levels(dimensions: Sequence[int]) -> np.ndarray:
    """Return the sum of the sites' indices in each product state."""
    return np.indices(dimensions).sum(axis=0).ravel() if dimensions else np.zeros(1, int)


def kernel_basis(matrix: np.ndarray, prime: int) -> np.ndarray:
    """Return the null space of a square matrix, with each vector within one diagonal block."""
    columns = []
    for rows in connected_blocks(sparse.csr_matrix(matrix)):
        vectors = null_space(matrix[np.ix_(rows, rows)], prime)
        columns.append(np.zeros((len(matrix), vectors.shape[1])))
        columns[-1][rows] = vectors
    return np.hstack(columns)


@dataclass(frozen=True, eq=False)
class Kernel:
    """The `vectors` have an axis for the sites that are done with, one for each of `sites`, and one
    for their number. `hidden` has the charges along the first axis, and `charges` along the last.

    Each state of a site has its index for a charge, times `unit`, which is 0 or 1.
    """

    sizes: Mapping[Site, int]
    prime: int
    unit: int
    sites: list[Site]
    vectors: np.ndarray
    hidden: np.ndarray
    charges: np.ndarray

    @classmethod
    def of_no_term(cls, sizes: Mapping[Site, int], prime: int, is_conserved: bool) -> Kernel:
        zero = np.zeros(1, int)
        return cls(sizes, prime, int(is_conserved), [], np.ones((1, 1)), zero, zero)

    def _shape(self, sites: Sequence[Site]) -> list[int]:
        return [self.sizes[site] for site in sites]

    def _levels(self, sites: Sequence[Site]) -> np.ndarray:
        return levels(self._shape(sites)) * self.unit

    def dimension_with(self, allowed: np.ndarray, sites: list[Site]) -> int:
        """Return the dimension with one more term, whose kernel on `sites` is `allowed`."""
        return sum(self._grown(allowed, sites, is_kept=False)[0].counts.values())

    def with_term(self, allowed: np.ndarray, sites: list[Site], needed: Collection[Site]) -> Kernel:
        """Return the kernel with one more term. Only the `needed` sites keep their own axes."""
        growth, order, allowed = self._grown(allowed, sites, is_kept=True)
        others = [site for site in self.sites if site not in sites]
        charges = np.repeat(list(growth.counts), list(growth.counts.values())).astype(int)
        need = 64.0 * len(growth.spectators) * len(allowed) * len(charges)
        require_memory(need, "the kernel on the region", CURE)
        held = np.zeros((len(growth.spectators), len(growth.states), len(charges)))
        for (total, outer), block in growth.blocks.items():
            places = growth.spectators == outer, growth.levels == total - outer, charges == total
            held[np.ix_(*places)] = block
        # The term's kernel is fixed by its entries on the states that are held.
        bound, _, rows = echelon(np.vstack([allowed[growth.states], allowed]).T, self.prime)
        vectors = product(rows[np.argsort(bound)].T, held, self.prime)
        vectors = vectors.reshape(len(self.hidden), *self._shape(others + order), len(charges))
        kept, hidden = others + order, self.hidden
        for site in [site for site in kept if site not in needed]:
            vectors = np.moveaxis(vectors, 1 + kept.index(site), 1)
            hidden = np.add.outer(hidden, self._levels([site])).ravel()
            vectors = vectors.reshape(len(hidden), *vectors.shape[2:])
            entries = math.prod(vectors.shape[1:])
            chosen = np.sort(echelon(vectors.reshape(len(hidden), entries).T, self.prime)[0])
            vectors, hidden = vectors[chosen], hidden[chosen]
            kept.remove(site)
        return Kernel(self.sizes, self.prime, self.unit, kept, vectors, hidden, charges)

    def _grown(
        self, allowed: np.ndarray, sites: list[Site], is_kept: bool
    ) -> tuple[_Growth, list[Site], np.ndarray]:
        """Add the term's new sites. Returns their order too, and `allowed` in that order."""
        order = [site for site in sites if site in self.sites]
        others = [site for site in self.sites if site not in sites]
        spectators = np.add.outer(self.hidden, self._levels(others)).ravel()
        axes = [0, *(1 + self.sites.index(site) for site in others + order), -1]
        shared = self._levels(order)
        old = self.vectors.transpose(axes).reshape(len(spectators), len(shared), len(self.charges))
        counts = {q: int(np.sum(self.charges == q)) for q in np.unique(self.charges).tolist()}
        blocks = {
            (q, c): old[np.ix_(spectators == c, shared == q - c, self.charges == q)]
            for q in counts
            for c in np.unique(spectators).tolist()
        }
        growth = _Growth(self.prime, spectators, np.arange(len(shared)), shared, counts, blocks)
        tensor = allowed.reshape(*self._shape(sites), allowed.shape[1])

        def unfolded(first: list[Site]) -> np.ndarray:
            front = np.moveaxis(tensor, list(map(sites.index, first)), range(len(first)))
            return front.reshape(math.prod(self._shape(first)), -1)

        def freedom(site: Site) -> float:
            rows = unfolded([*order, site])[growth.extended(self.sizes[site])]
            return len(echelon(rows.T, self.prime)[0]) / self.sizes[site]

        new = [site for site in sites if site not in order]
        growth = growth.with_site(unfolded(order), np.zeros(1, int), is_kept or bool(new))
        while new:
            site = min(new, key=freedom)
            new.remove(site)
            order.append(site)
            growth = growth.with_site(unfolded(order), self._levels([site]), is_kept or bool(new))
        return growth, order, unfolded(order)


@dataclass(frozen=True, eq=False)
class _Growth:
    """A kernel on some spectator sites and on the first few sites of a term.

    `spectators` has the charges of the former's states. Of the latter's, only `states` are held,
    whose charges are `levels`. There are `counts[q]` vectors of the charge q, and `blocks[q, c]`
    has their entries where the spectators have the charge c.
    """

    prime: int
    spectators: np.ndarray
    states: np.ndarray
    levels: np.ndarray
    counts: dict[int, int]
    blocks: dict[tuple[int, int], np.ndarray]

    def extended(self, size: int) -> np.ndarray:
        """Return the states that are held, each with every state of one more site."""
        return np.add.outer(self.states * size, np.arange(size)).ravel()

    def with_site(self, allowed: np.ndarray, added: np.ndarray, is_kept: bool) -> _Growth:
        """Return the vectors on one more site, of these charges, within the span of `allowed`."""
        states, charges = self.extended(len(added)), np.add.outer(self.levels, added).ravel()
        bound, free, rows = echelon(allowed[states].T, self.prime)
        bound, rows = np.sort(bound), rows[np.argsort(bound)]
        counts, blocks = {}, {}
        for total in sorted({q + step for q in self.counts for step in added.tolist()}):
            equations, held = [], {}
            for outer in np.unique(self.spectators).tolist():
                here = np.flatnonzero(charges == total - outer)
                entries, is_held = self._candidates(total, outer, here, added), np.isin(here, bound)
                relation = rows[np.ix_(np.isin(bound, here), np.isin(free, here))].T
                held[outer] = entries[:, is_held]
                misfit = entries[:, ~is_held] - product(relation, held[outer], self.prime)
                equations.append(reduced(np.concatenate(misfit), self.prime))
            solutions = null_space(np.vstack(equations), self.prime)
            counts[total] = solutions.shape[1]
            for outer, entries in held.items() if is_kept else ():
                vectors = product(np.concatenate(entries), solutions, self.prime)
                blocks[total, outer] = vectors.reshape(*entries.shape[:2], counts[total])
        return _Growth(self.prime, self.spectators, states[bound], charges[bound], counts, blocks)

    def _candidates(
        self, total: int, outer: int, here: np.ndarray, added: np.ndarray
    ) -> np.ndarray:
        """Return one block of the old vectors, each times a state of the new site."""
        widths = [self.counts.get(total - step, 0) for step in added.tolist()]
        shape = int(np.sum(self.spectators == outer)), len(here), sum(widths)
        charges = len(np.unique(self.spectators))
        need = 8.0 * (math.prod(shape) * (4 + charges) + 4 * sum(widths) ** 2)
        require_memory(need, f"{sum(widths):,} equations on the region", CURE)
        entries = np.zeros(shape)
        for state, (step, width) in enumerate(zip(added.tolist(), widths, strict=True)):
            if width:
                columns = np.s_[sum(widths[:state]) : sum(widths[: state + 1])]
                entries[:, here % len(added) == state, columns] = self.blocks[total - step, outer]
        return entries
