"""Finding a bra for each site: to show that the state is not zero, and to sweep the lattice."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from symparent.exact.linear import null_space
from symparent.exact.literals import inverse
from symparent.exact.numbers import Exact
from symparent.geometry.lattice import Site
from symparent.proofs.kernel.plane import ORIGIN, Shape, moved, site_sizes, supercell, wrapped
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.steps import sweep
from symparent.proofs.kernel.steps.local_terms import LocalTerms, fingerprint
from symparent.proofs.kernel.steps.state import NonzeroState, overlaps
from symparent.proofs.part import Table
from symparent.proofs.terms import literal

PERIODS = (1, 2, 3)
_MAX_BRAS, _MAX_BRANCHES = 8, 60  # of one site, and in the search for them
_MAX_MOVES, _MAX_AMPLITUDES = 20_000, 40  # of one search, for each period
_SWEEP_WORK = 2e8  # the sum, over the windows that are tested, of their states squared

Choice = dict[Site, int]
"""The number of the bra of each site of the supercell."""

Rule = tuple[Shape, Callable[[Choice], bool]]
"""A test of the bras, which can be made once these sites have theirs."""


class BraSearch:
    """It tries a few bras for each site, and colours the lattice with them."""

    def __init__(self, network: WrittenPatch, terms: LocalTerms) -> None:
        self.network, self.terms, self.sizes = network, terms, site_sizes(network)
        self.bras = {name: _candidates(*network.node(Site(name, ORIGIN))) for name in self.sizes}
        every = [bra for bras in self.bras.values() for bra in bras]
        self._kernels, self._work = sweep.WindowKernels(terms, self.sizes, every), 0.0
        self._survives, self._is_injective = cache(self._sees_kernel), cache(self._test_window)
        self.windows = {name: self._windows(Site(name, ORIGIN)) for name in self.sizes}

    def state(self) -> Table | None:
        """Return the step that shows that the state is not zero, with the least period found."""
        for period in PERIODS:
            for choice in itertools.islice(self._choices(period, []), _MAX_AMPLITUDES):
                bras = {site: self.bras[site.name][k] for site, k in choice.items()}
                if overlaps(self.network, bras, period):
                    return {
                        "kind": NonzeroState.kind,
                        "period": period,
                        "bras": self._listed(choice),
                    }
        return None

    def sweep(self) -> Table | None:
        """Return the step that leaves at most one zero mode, with the least period found."""
        for period in PERIODS if all(self.windows.values()) else ():
            self._work = 0.0
            rules = [self._window_rule(site, period) for site in supercell(self.sizes, period)]
            for choice in self._choices(period, rules):
                sites = self._listed(choice)
                for site, entry in zip(choice, sites, strict=True):
                    entry["window"] = list(map(str, self._passing(site, choice, period) or ()))
                return {"kind": sweep.Sweep.kind, "period": period, "sites": sites}
        return None

    def _listed(self, choice: Choice) -> list[Table]:
        bras = ((site, self.bras[site.name][k]) for site, k in choice.items())
        return [
            {"site": str(site), "bra": [literal(bra[i]) for i in range(bra.shape[0])]}
            for site, bra in bras
        ]

    def _windows(self, centre: Site) -> list[Shape]:
        """Return the sites of each term on the centre, and of them all, the smallest first."""
        supports = [set(term.sites) for term in self.terms.meeting([centre])]
        shapes = {(centre, *sorted(s - {centre})) for s in [*supports, set().union(*supports)]}
        return [
            shape
            for shape in sorted(shapes, key=lambda shape: (len(shape), shape))
            if len(shape) <= sweep.MAX_SITES and self._states(shape) <= sweep.MAX_STATES
            # No bra is injective on a kernel that is larger than the other sites' space.
            if self._kernels.kernel(shape).shape[-1] <= self._states(shape[1:])
        ]

    def _states(self, shape: Shape) -> int:
        return math.prod(self.sizes[site.name] for site in shape)

    def _window_rule(self, site: Site, period: int) -> Rule:
        sites = moved({other for window in self.windows[site.name] for other in window}, site.cell)
        return sites, lambda choice: self._passing(site, choice, period) is not None

    def _passing(self, site: Site, choice: Choice, period: int) -> Shape | None:
        for window in self.windows[site.name]:
            placed = moved(window, site.cell)
            if self._is_injective(window, tuple(choice[wrapped(s, period)] for s in placed)):
                return placed
        return None

    def _test_window(self, window: Shape, numbers: tuple[int, ...]) -> bool:
        self._work += max(self._states(window), 500) ** 2
        bras = [self.bras[site.name][k] for site, k in zip(window, numbers, strict=True)]
        return self._kernels.is_injective(window, bras)

    def _sees_kernel(self, number: int, numbers: tuple[int, ...]) -> bool:
        """Return whether the product of these bras overlaps with a zero mode of a term."""
        summand, bra = self.terms.summands[number], np.ones(1)
        for site, k in zip(summand.sites, numbers, strict=True):
            bra = np.kron(bra, self.bras[site.name][k].scaled_floats())
        return np.linalg.norm(bra @ _floats(summand.kernel_projector)) > 1e-10 * np.linalg.norm(bra)

    def _choices(self, period: int, more: Sequence[Rule]) -> Iterator[Choice]:
        """Yield the colourings that pass the rules, by backtracking within a budget."""
        sites = supercell(self.sizes, period)

        def term_rule(number: int, at: Shape) -> Rule:
            own = [wrapped(site, period) for site in at]
            return at, lambda choice: self._survives(number, tuple(map(choice.__getitem__, own)))

        rules = [
            term_rule(number, moved(summand.sites, cell))
            for number, summand in enumerate(self.terms.summands)
            for cell in itertools.product(range(period), repeat=2)
        ]
        due = defaultdict(list)
        for at, test in [*rules, *more]:
            due[max(sites.index(wrapped(site, period)) for site in at)].append(test)
        numbers = [-1]
        for _ in range(_MAX_MOVES):
            if not numbers or (more and self._work > _SWEEP_WORK):
                return
            numbers[-1] += 1
            choice = dict(zip(sites, numbers, strict=False))
            if numbers[-1] == len(self.bras[sites[len(numbers) - 1].name]):
                numbers.pop()
            elif all(test(choice) for test in due[len(numbers) - 1]):
                if len(numbers) == len(sites):
                    yield choice
                else:
                    numbers.append(-1)


_floats = cache(Exact.floats)


def _candidates(tensor: Exact, legs: list[Site | None]) -> list[Exact]:
    """Return the bras that make the tensor a product, and then the plain ones of the basis."""
    tensor = tensor.map(lambda part: np.moveaxis(part, legs.index(None), 0))
    size = tensor.shape[0]
    unit = Exact({1: np.eye(size, dtype=object)})
    plain = [*(unit[k] for k in range(size)), Exact({1: np.ones(size, object)})]
    splitting = [bra for bra in plain if _is_product(tensor, bra)]
    found = {}
    for bra in [*splitting, *_factoring(tensor, unit), *plain]:
        first = int(np.argmax(sum(part != 0 for part in bra.parts.values()) > 0))
        scaled = (bra * inverse(bra[first])).reduced()
        found[fingerprint(scaled)] = scaled
    return list(found.values())[:_MAX_BRAS]


def _is_product(tensor: Exact, bra: Exact) -> bool:
    rest = np.tensordot(bra.scaled_floats(), tensor.scaled_floats(), 1)
    unfolded = (np.moveaxis(rest, k, 0).reshape(size, -1) for k, size in enumerate(rest.shape))
    return bool(abs(rest).max() > 1e-12) and all(np.linalg.matrix_rank(m) == 1 for m in unfolded)


def _factoring(tensor: Exact, bras: Exact) -> Iterator[Exact]:
    """Yield bras that make the tensor a product. A small vector on one bond is a linear rule."""
    waiting = [(bras, 1)]
    for _ in range(_MAX_BRANCHES):
        if not waiting:
            return
        bras, axis = waiting.pop(0)
        if bras.shape[0] == 1 or axis == len(tensor.shape):
            yield from (bras[k] for k in range(bras.shape[0]) if _is_product(tensor, bras[k]))
            continue
        rows = bras @ tensor.map(lambda part: part.reshape(len(part), -1))
        rows = rows.map(lambda part: part.reshape(-1, *tensor.shape[1:]))
        for vector in _small_vectors(tensor.shape[axis]):
            if (combinations := null_space(rows.map(partial(_beside, vector, axis)))).shape[1]:
                waiting.append(((combinations.map(np.transpose) @ bras).reduced(), axis + 1))


def _beside(vector: np.ndarray, axis: int, tensors: np.ndarray) -> np.ndarray:
    """Return a column for each tensor, which is zero if the tensor has `vector` on that axis."""
    last, pivot = np.moveaxis(tensors, axis, -1), np.flatnonzero(vector)[0]
    return (last * vector[pivot] - last[..., pivot, None] * vector).reshape(len(tensors), -1).T


def _small_vectors(size: int) -> list[np.ndarray]:
    unit, ones = np.eye(size, dtype=object), np.ones(size, object)
    mixed = [ones, ones - 2 * unit[-1], ones + unit[-1], ones + unit[0]] if size > 1 else []
    return [*unit[:4], *mixed]
