"""The intersection property: on an open region, the kernel of the terms is the image.

The image lies in the kernel, because every term is zero on its patch's image. Modulo a prime a rank
can only fall. That bounds the image from below and the kernel from above, and if the bounds meet
the two are equal.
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
from symparent.exact.elimination import PRIME_BITS, reduced
from symparent.exact.matrices import exact_matrix
from symparent.exact.modular import SAMPLES, Residues, image_rank
from symparent.exact.numbers import Exact
from symparent.exact.sums import ExactSum
from symparent.geometry.lattice import Site
from symparent.proofs.kernel.growth import CURE, Kernel, kernel_basis, levels
from symparent.proofs.kernel.placing import Placed
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.runtime.limits import require_memory

log = logging.getLogger("symparent")

Terms = Sequence[tuple[WrittenPatch, ExactSum]]
"""Each patch, with its term h."""

_MAX_TRANSLATES = 64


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

    def _needed_after(self, step: int) -> set[Site]:
        """Return the sites of the terms that follow the first `step`."""
        return {site for _, sites in self.places[step:] for site in sites}

    def require_room(self, least: int) -> None:
        """Refuse the region if a kernel of `least` dimensions does not fit in memory."""
        reached: set[Site] = set()
        for step, (_, sites) in enumerate(self.places[:-1]):
            reached |= set(sites)
            needed = self._needed_after(step)
            held, done = (
                math.prod(self.sizes[site] for site in part)
                for part in (reached & needed, reached - needed)
            )
            need = 24.0 * least * held * min(done, least * held)
            require_memory(need, f"the kernel on {len(self.sizes)} sites", CURE)

    def kernel_bound(self, terms: Terms) -> int:
        """Return at least the dimension of the kernel of the terms inside, adding one at a time."""
        self.require_room(1)
        exact = [exact_matrix(h, patch.dimensions) for patch, h in terms]
        field = Residues.holding(exact, bits=PRIME_BITS)
        matrices = [reduced(field.of(matrix).astype(float), field.prime) for matrix in exact]
        del exact
        # A charge that every term conserves splits the equations. Any other is taken for zero.
        pairs = zip(matrices, (levels(patch.dimensions) for patch, _ in terms), strict=True)
        is_conserved = not any(matrix[q[:, None] != q].any() for matrix, q in pairs)
        allowed = [kernel_basis(matrix, field.prime) for matrix in matrices]
        del matrices
        kernel = Kernel.of_no_term(self.sizes, field.prime, is_conserved)
        for step, (k, sites) in enumerate(self.places[:-1], 1):
            log.info("the kernel of %d of %d terms on the region", step, len(self.places))
            kernel = kernel.with_term(allowed[k], sites, self._needed_after(step))
            if not len(kernel.charges):
                return 0
        log.info("the kernel of all terms on the region")
        k, sites = self.places[-1]
        idle = (size for site, size in self.sizes.items() if site not in self._needed_after(0))
        return kernel.dimension_with(allowed[k], sites) * math.prod(idle)

    @cached_property
    def open_states(self) -> dict[Site, int]:
        """Return, for each node, how many states of its open bonds can make a difference."""
        nodes = {node: self.patches[0].node(node) for node in self.nodes}
        ends, found = Counter(leg for _, legs in nodes.values() for leg in legs), {}
        for node, (tensor, legs) in nodes.items():
            inner = tuple(axis for axis, leg in enumerate(legs) if not leg or ends[leg] > 1)
            is_used = np.any([part != 0 for part in tensor.parts.values()], axis=0).any(axis=inner)
            found[node] = min(int(is_used.sum()), math.prod(tensor.shape[axis] for axis in inner))
        return found

    def image_bound(self, guess: int) -> int:
        """Return at most the dimension of the image, which is expected to be `guess`."""
        waiting, order = {node: self.patches[0].node(node) for node in self.nodes}, []
        sizes = {
            leg: n
            for tensor, legs in waiting.values()
            for leg, n in zip(legs, tensor.shape, strict=True)
        }
        ends = Counter(leg for _, legs in waiting.values() for leg in legs)
        cut: set[Site] = set()
        loose = peak = 1

        def after(node: Site) -> set[Site]:
            legs = waiting[node][1]
            return cut ^ {leg for leg in legs if leg and legs.count(leg) == 1 < ends[leg]}

        while waiting:
            node = min(waiting, key=lambda node: math.prod(sizes[leg] for leg in after(node)))
            cut, loose = after(node), min(loose, 3 * guess + 3) * self.open_states[node]
            peak = max(peak, loose * math.prod(sizes[leg] for leg in cut))
            order.append(waiting.pop(node))
        need = 80.0 * (peak * min(guess + 1, SAMPLES) + 3 * guess**2)
        require_memory(need, "the image of the region", CURE)
        log.info("the image of the region")
        return image_rank(order, guess, PRIME_BITS)
