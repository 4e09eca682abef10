"""The intersection property: on an open region, the kernel of the terms is the image.

The image lies in the kernel, because every term is zero on its patch's image. Modulo a prime a rank
can only fall, and so can the rank of some combinations of the equations. That bounds the image from
below and the kernel from above, and if the bounds meet the two are equal.
"""

import itertools
import logging
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symparent.errors import InputError
from symparent.exact.elimination import PRIME_BITS, echelon, null_space, product, reduced
from symparent.exact.matrices import exact_matrix
from symparent.exact.modular import Residues, image_rank
from symparent.exact.numbers import Exact
from symparent.exact.sums import ExactSum
from symparent.geometry.lattice import Site
from symparent.proofs.kernel.placing import Placed
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.runtime.limits import require_memory

log = logging.getLogger("symparent")

Terms = Sequence[tuple[WrittenPatch, ExactSum]]
"""Each patch, with its term h."""

_MAX_TRANSLATES = 64
_SPARE_ROWS, _CHUNK = 8, 2**24
_CURE = "take a smaller region"


def span(nodes: Sequence[Site]) -> int:
    """Return the number of cells that some nodes of a chain reach over."""
    return 1 + max(n.cell[0] for n in nodes) - min(n.cell[0] for n in nodes)


@dataclass(frozen=True, eq=False)
class StoredRegion:
    """The `nodes` of some translates of the patches. On a chain, they fill whole cells."""

    patches: Sequence[WrittenPatch]
    nodes: tuple[Site, ...]

    @classmethod
    def of(cls, patches: Sequence[WrittenPatch], text: str) -> "StoredRegion":
        """Read the stored form: a number on a chain, and "2x1" or "0,0;1,0" in the plane."""
        numbers = list(map(int, re.findall(r"-?\d{1,4}", text)))
        is_chain = len(patches[0].listed[0].cell) == 1
        block = re.fullmatch(r"[1-9]\d?" if is_chain else r"[1-9]\d?x[1-9]\d?", text, re.ASCII)
        if block and math.prod(numbers) <= _MAX_TRANSLATES:
            shifts = list(itertools.product(*map(range, numbers)))
        elif not is_chain and re.fullmatch(r"(-?\d{1,4},-?\d{1,4};){1,64}", text + ";", re.ASCII):
            shifts = list(zip(numbers[::2], numbers[1::2], strict=True))
        else:
            example = "3" if is_chain else '2x1 or "0,0;1,0"'
            message = (
                f"cannot read '{text:.40}'; give up to {_MAX_TRANSLATES} translates, as {example}"
            )
            raise InputError(message, key="region")
        if is_chain:
            cells = max(span(patch.listed) for patch in patches) + len(shifts) - 1
            return cls(
                patches, tuple(Site(n, (k,)) for k in range(cells) for n in patches[0].names)
            )
        moved = (node.shifted(by) for by in shifts for patch in patches for node in patch.listed)
        return cls(patches, tuple(dict.fromkeys(moved)))

    @cached_property
    def sizes(self) -> dict[Site, int]:
        """Return the number of states of each site."""
        pairs = zip(self.nodes, map(self.patches[0].node, self.nodes), strict=True)
        return {n: tensor.shape[legs.index(None)] for n, (tensor, legs) in pairs if None in legs}

    @cached_property
    def places(self) -> list[tuple[int, list[Site]]]:
        """Return each patch's translates that lie inside, those that add the fewest sites first."""
        waiting = []
        for k, patch in enumerate(self.patches):
            for target in (node for node in self.nodes if node.name == patch.listed[0].name):
                by = np.subtract(target.cell, patch.listed[0].cell).tolist()
                moved = [node.shifted(by) for node in patch.listed]
                waiting += (
                    [(k, moved[: len(patch.spaces)])] if set(moved) <= set(self.nodes) else []
                )
        found: list[tuple[int, list[Site]]] = []
        while waiting:
            reached = {site for _, sites in found for site in sites}
            found.append(min(waiting, key=lambda place: len(set(place[1]) - reached)))
            waiting.remove(found[-1])
        return found

    def placed(self, matrices: Sequence[Exact]) -> list[Placed]:
        """Return a matrix of each patch at each of its `places`."""
        sites, dimensions = list(self.sizes), tuple(self.sizes.values())
        return [
            Placed(matrices[k], tuple(map(sites.index, at)), dimensions) for k, at in self.places
        ]

    def require_room(self, least: int) -> None:
        """Refuse the region if a kernel of `least` dimensions does not fit in memory."""
        held = {site for _, sites in self.places[:-1] for site in sites}
        need = 24.0 * least * math.prod(self.sizes[site] for site in held)
        require_memory(need, f"the kernel on {len(self.sizes)} sites", _CURE)

    def kernel_bound(self, terms: Terms) -> int:
        """Return at least the dimension of the kernel of the terms inside, adding one at a time."""
        self.require_room(1)
        exact = [exact_matrix(h, patch.dimensions) for patch, h in terms]
        field = Residues.holding(exact, bits=PRIME_BITS)
        matrices = [reduced(field.of(matrix).astype(float), field.prime) for matrix in exact]
        del exact
        # A charge that every term conserves splits the equations. Any other is taken for zero.
        levels = [_levels(patch.dimensions) for patch, _ in terms]
        pairs = zip(matrices, levels, strict=True)
        conserved = not any(
            matrix[state_charges[:, None] != state_charges].any() for matrix, state_charges in pairs
        )
        kernel = _Kernel([], np.ones(1), np.zeros(1, int), field.prime, conserved)
        for step, (k, sites) in enumerate(self.places, 1):
            log.info("the kernel of %d of %d terms on the region", step, len(self.places))
            kernel = kernel.with_term(matrices[k], sites, self.sizes, step == len(self.places))
        idle = (size for site, size in self.sizes.items() if site not in kernel.sites)
        return len(kernel.charges) * math.prod(idle)

    def image_bound(self, guess: int) -> int:
        """Return at most the dimension of the image, which is expected to be `guess`."""
        waiting, order = list(map(self.patches[0].node, self.nodes)), []
        sizes = {
            leg: n for tensor, legs in waiting for leg, n in zip(legs, tensor.shape, strict=True)
        }
        ends, loose, peak = Counter(leg for _, legs in waiting for leg in legs), {None}, 1

        def after(legs: list) -> set:
            return loose ^ {leg for leg in legs if leg and legs.count(leg) == 1}

        while waiting:
            cuts = [
                math.prod(sizes[x] for x in after(legs) if x and ends[x] > 1) for _, legs in waiting
            ]
            order.append(waiting.pop(cuts.index(min(cuts))))
            loose = after(order[-1][1])
            peak = max(peak, math.prod(sizes[leg] for leg in loose if leg))
        require_memory(80.0 * peak * (guess + 1), "the image of the region", _CURE)
        log.info("the image of the region")
        return image_rank(order, guess)


def _levels(dimensions: Sequence[int]) -> np.ndarray:
    """Return the sum of the sites' indices in each product state."""
    return np.indices(dimensions).sum(axis=0).ravel() if dimensions else np.zeros(1, int)


@dataclass(frozen=True, eq=False)
class _Kernel:
    """Vectors on `sites`, along the last axis, that span at least the kernel modulo `prime`."""

    sites: list[Site]
    vectors: np.ndarray
    charges: np.ndarray
    prime: int
    conserved: bool

    def with_term(
        self, h: np.ndarray, sites: list[Site], sizes: dict[Site, int], last: bool
    ) -> "_Kernel":
        """Return the kernel with one more term. After the `last` one, only the charges are kept."""
        shared, new = ([s for s in sites if (s in self.sites) == side] for side in (True, False))
        states, added = (math.prod(sizes[s] for s in part_sites) for part_sites in (shared, new))
        count, prime, rng = len(self.charges), self.prime, np.random.default_rng(len(self.sites))
        moved = np.moveaxis(
            self.vectors, list(map(self.sites.index, shared)), range(-1 - len(shared), -1)
        )
        old = moved.reshape(-1, states, count)
        order = [1 + sites.index(site) for site in shared + new]
        rows = h.reshape(len(h), *(sizes[s] for s in sites)).transpose(0, *order).reshape(h.shape)
        # The unknown (a, b) is the old vector a times the state b of the new sites.
        extra = _levels([sizes[site] for site in new]) * self.conserved
        charges = np.add.outer(self.charges, extra)
        most = int(np.bincount(charges.ravel()).max(initial=0)) + _SPARE_ROWS
        require_memory(24.0 * most * (most + len(h)), f"{most:,} equations on the region", _CURE)

        def random(*shape: int) -> np.ndarray:
            return rng.integers(-prime // 2, prime // 2, shape).astype(float)

        # An equation pairs a combination of the rows of h with a state of the old sites beside it.
        combined = product(random(most, len(h)), rows, prime).reshape(most, states, added)
        found, kept = [], []
        for charge in np.unique(charges):
            groups = [(self.charges == charge - step, extra == step) for step in np.unique(extra)]
            unknowns = np.hstack([np.flatnonzero(np.outer(a, b)) for a, b in groups])
            matrix = np.empty((len(unknowns) + _SPARE_ROWS, len(unknowns)))
            parts = [(old[:, :, a].reshape(len(old), -1), b) for a, b in groups]
            chunk = max(1, _CHUNK // max(len(old), states * count, len(unknowns)))
            for start in range(0, len(matrix), chunk):
                right, blocks = combined[start : min(start + chunk, len(matrix))], []
                bras = random(len(right), len(old))
                for part_sites, b in parts:
                    left = (
                        product(bras, part_sites, prime)
                        .reshape(len(right), states, -1)
                        .swapaxes(1, 2)
                    )
                    blocks.append(product(left, right[:, :, b], prime).reshape(len(right), -1))
                matrix[start : start + len(right)] = np.hstack(blocks)
            solutions = (
                np.zeros((0, len(echelon(matrix, prime)[1]))) if last else null_space(matrix, prime)
            )
            found.append((unknowns, solutions))
            kept += [charge] * solutions.shape[1]
        vectors = np.zeros(0) if last else self._grown(found, added, len(kept))
        vectors = (
            vectors if last else vectors.reshape(*(sizes[s] for s in self.sites + new), len(kept))
        )
        return _Kernel(self.sites + new, vectors, np.array(kept, int), prime, self.conserved)

    def _grown(
        self, found: list[tuple[np.ndarray, np.ndarray]], added: int, count: int
    ) -> np.ndarray:
        old = self.vectors.reshape(-1, len(self.charges))
        require_memory(32.0 * max(old.shape) * added * count, "the kernel on the region", _CURE)
        weights, done = np.zeros((old.shape[1] * added, count)), 0
        for unknowns, solutions in found:
            weights[unknowns, done : (done := done + solutions.shape[1])] = solutions
        return product(old, weights.reshape(old.shape[1], -1), self.prime)
