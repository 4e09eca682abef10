"""The number of zero modes of commuting strings of prime order p (after Haah, arXiv:1204.1063).

The kernel of each term is a joint eigenspace of strings of X and Z, after a fixed weight on each
state of a site. H has a zero mode, so on a torus the strings commute, their phases agree, and the
count is p to the number of sites less the rank of the strings. With one generator for each site,
that is p^k, where k is the dimension of the syndromes modulo those that operators make. If each
syndrome can be moved by `period` cells, then k is the same on every torus of that period.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Self

import numpy as np
from flint import nmod_mat

from symparent.errors import InputError
from symparent.exact.literals import exact_number
from symparent.exact.numbers import ONE, Exact, array
from symparent.geometry.lattice import Cell, Site
from symparent.proofs.kernel.document import CURE, Fields, each, integer, typed
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.plane import (
    ORIGIN,
    Shape,
    difference,
    meeting_shifts,
    read_period,
    read_site,
    short_loops,
    site_sizes,
    supercell,
    wrapped,
)
from symparent.proofs.kernel.steps.local_terms import LocalTerms, Summand
from symparent.proofs.kernel.steps.state import NonzeroState
from symparent.proofs.kernel.steps.step import Premises, ProofStep
from symparent.proofs.kernel.theorem import LatticeFacts

String = dict[Site, tuple[int, int]]
"""The powers of X and of Z on each site. A string's phase plays no part."""

ROOTS_OF_UNITY = {2: Exact.of(-1), 3: Exact({1: -1, -3: 1}, 2)}


@dataclass(frozen=True)
class CommutingStrings(ProofStep):
    """The translates of the `generators` leave `prime` to the `power` zero modes.

    `of_term` has the strings of each local term. `movers` has two strings for each generator,
    which move its syndrome by `period` cells along the two lattice vectors. The count holds on the
    tori of `count_period` that the `shapes` fit.
    """

    kind, keys, topic = "strings", "period weights strings", "count"
    dimensions = (2,)

    prime: int
    power: int
    period: int
    weights: dict[str, Exact]
    of_term: list[list[String]]
    generators: list[String]
    movers: list[tuple[String, ...]]
    count_period: int
    shapes: list[Shape]

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        state, step = given.earlier(NonzeroState), cls.of_generators(table, given)
        pairs = zip(given.earlier(LocalTerms).summands, step.of_term, strict=True)
        for number, (summand, strings) in enumerate(pairs):
            require(
                is_joint_eigenspace(summand, strings, step.weights, step.prime),
                f"the kernel of local term {number} is not a joint eigenspace of its strings",
            )
        return replace(step, count_period=math.lcm(step.period, state.period))

    @classmethod
    def of_generators(cls, table: Fields, given: Premises) -> Self:
        """Check the algebra of the strings, but not yet what they have to do with the terms."""
        terms, period = given.earlier(LocalTerms), read_period(table)
        sizes = site_sizes(given.network)
        prime = max(sizes.values())
        is_prime = prime in ROOTS_OF_UNITY and set(sizes.values()) == {prime}
        require(is_prime, "strings need two states on every site, or three on every site")
        weights = _read_weights(table.table("weights"), sizes)

        def read(value: Any) -> String:
            return _read_string(value, sizes, prime)

        of_term: list[list[String]] = [[] for _ in terms.summands]
        generators, movers = [], []
        for entry in table.tables("strings", "term string movers"):
            number, string = entry.need("term", integer), entry.need("string", read)
            entry.require(0 <= number < len(of_term), "there is no such local term")
            of_term[number].append(string)
            if "movers" in entry.data:
                generators.append(string)
                movers.append(entry.need("movers", each(read)))
        for number, strings in enumerate(of_term):
            is_generated = all(is_product_of(string, generators, prime) for string in strings)
            require(is_generated, f"a string of local term {number} is no product of generators")
        require(len(generators) == len(sizes), "each site of a cell needs one generator")
        for number, pair in enumerate(movers):
            steps = [(period, 0), (0, period)]
            wanted = [{(number, ORIGIN): 1, (number, step): prime - 1} for step in steps]
            require(
                [syndrome(mover, generators, prime) for mover in pair] == wanted,
                f"the syndrome of generator {number} is not moved by {period} cells",
            )
        power = logical_sites(generators, list(sizes), period, prime)
        shapes = [*given.patch_shapes, *terms.shapes]
        return cls(prime, power, period, weights, of_term, generators, movers, period, shapes)

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        return replace(
            facts,
            ground_states=self.prime**self.power,
            period=self.count_period,
            loops=short_loops(self.shapes),
            count_reason="from the algebra of commuting strings",
        )


def _read_string(value: Any, names: Iterable[str], prime: int) -> String:
    string = {read_site(label, names): each(integer)(x) for label, x in typed(dict)(value).items()}
    in_range = all(len(x) == 2 and 0 <= min(x) <= max(x) < prime for x in string.values())
    if not in_range or len(string) < len(value):
        raise InputError(f"each site needs the powers of X and Z, below {prime}, once; {CURE}")
    return {site: (x, z) for site, (x, z) in string.items()}


def _read_weights(table: Fields, sizes: dict[str, int]) -> dict[str, Exact]:
    """Return the diagonal map on each site that takes a zero mode to one of the strings."""
    weights = {}
    for name, size in sizes.items():
        entries = table.get(name, each(exact_number), (ONE,) * size)
        require(len(entries) == size and all(entries), "each state needs a weight that is not zero")
        weights[name] = array((size,), enumerate(entries))
    return weights


def weighted_kernel(summand: Summand, weights: dict[str, Exact]) -> Exact:
    factors = (weights[site.name] for site in summand.sites)
    return summand.kernel * reduce(lambda a, b: a.times(b, np.kron), factors)[:, None]


def is_joint_eigenspace(
    summand: Summand, strings: Sequence[String], weights: dict[str, Exact], prime: int
) -> bool:
    """Return whether the weighted kernel lies in an eigenspace of each string, and fills theirs."""
    sites = summand.sites
    if not all(set(string) <= set(sites) for string in strings):
        return False
    vectors = weighted_kernel(summand, weights)
    if vectors.shape[1] != prime ** (len(sites) - string_rank(strings, prime)):
        return False
    at = tuple(np.argwhere(sum(part != 0 for part in vectors.parts.values()))[0])
    digits = np.indices(summand.dimensions).reshape(len(sites), -1)
    roots = [ONE, ROOTS_OF_UNITY[prime], ROOTS_OF_UNITY[prime] * ROOTS_OF_UNITY[prime]]
    for string in strings:
        shifts, clocks = np.array([string.get(site, (0, 0)) for site in sites]).T
        phases = array((prime,), enumerate(roots[:prime]))[clocks @ digits % prime]
        sources = np.ravel_multi_index((digits - shifts[:, None]) % prime, summand.dimensions)
        acted = (vectors * phases[:, None])[sources]
        if acted * vectors[at] - vectors * acted[at]:
            return False
    return True


def translated(string: String, by: Cell) -> String:
    return {site.shifted(by): powers for site, powers in string.items()}


def string_rank(strings: Sequence[String], prime: int) -> int:
    sites = sorted({site for string in strings for site in string})
    entries = [power for string in strings for site in sites for power in string.get(site, (0, 0))]
    return nmod_mat(len(strings), 2 * len(sites), entries, prime).rank() if entries else 0


def is_product_of(string: String, generators: Sequence[String], prime: int) -> bool:
    """Return whether it is a product of those translates of the generators that meet it."""
    near = [translated(other, by) for other in generators for by in meeting_shifts(string, other)]
    return string_rank([*near, string], prime) == string_rank(near, prime)


def syndrome(
    string: String, generators: Sequence[String], prime: int
) -> dict[tuple[int, Cell], int]:
    """Return the commutator with each translate of a generator that it does not commute with."""
    total: Counter[tuple[int, Cell]] = Counter()
    for number, generator in enumerate(generators):
        for own_site, (x, z) in generator.items():
            for site, (shift, clock) in string.items():
                if site.name == own_site.name:
                    total[number, difference(site.cell, own_site.cell)] += x * clock - z * shift
    return {place: value % prime for place, value in total.items() if value % prime}


def logical_sites(generators: Sequence[String], names: list[str], period: int, prime: int) -> int:
    """Return the number of sites less the rank of the strings, on `period` x `period` cells."""
    sites, strings = supercell(names, period), []
    for generator in generators:
        for cell in sorted({site.cell for site in sites}):
            folded: String = {}
            for site, (x, z) in translated(generator, cell).items():
                shift, clock = folded.get(wrapped(site, period), (0, 0))
                folded[wrapped(site, period)] = (x + shift) % prime, (z + clock) % prime
            strings.append(folded)
    return len(sites) - string_rank(strings, prime)
