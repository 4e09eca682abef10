"""The number of zero modes of parity constraints and flips with signs, as in the double semion.

A zero mode lives on the words s of bits that the constraints allow, and each flip a demands
psi(s + a) = (-1)^q(s) psi(s). If the flips commute there, and each product of them that changes no
bit has the sign 1, then there is one zero mode for each orbit. That is the count of the strings
without signs. Their syndromes move by the period, so each such product has that period too.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from flint import nmod_mat

from symparent.exact.numbers import Exact
from symparent.geometry.lattice import Cell, Site
from symparent.proofs.kernel.document import Fields
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.plane import (
    Shape,
    difference,
    meeting_shifts,
    moved,
    short_loops,
    wrapped,
)
from symparent.proofs.kernel.steps.local_terms import LocalTerms, Summand
from symparent.proofs.kernel.steps.step import Premises
from symparent.proofs.kernel.steps.strings import (
    CommutingStrings,
    String,
    is_joint_eigenspace,
    weighted_kernel,
)
from symparent.proofs.kernel.theorem import LatticeFacts
from symparent.runtime.limits import require_memory

Monomial = frozenset[Site]
Polynomial = frozenset[Monomial]
"""A sum of products of bits, modulo 2. The sum of two is their symmetric difference."""


@dataclass(frozen=True)
class SignedFlips(CommutingStrings):
    """Each term is some constraints, or one flip whose sign depends on the bits."""

    kind = "signed_flips"

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        step = cls.of_generators(table, given)
        require(step.prime == 2, "flips with signs need two states on every site")
        signed = SignedTerms.of(given.earlier(LocalTerms), step.of_term, step.weights)
        require(
            signed, "a local term is neither constraints nor a flip with a sign that keeps them"
        )
        assert signed
        flipping = [string for string in step.generators if (1, 0) in string.values()]
        require(len(flipping) == len(signed.flips), "every flip must be a generator")
        require(signed.flips_commute(), "two flips are not shown to commute on the allowed states")
        require(
            signed.relations_hold(step.period),
            "a product of flips that changes no site is not shown to have the sign 1",
        )
        unions = (first.sites + second.sites for first, second in signed.meeting_flips())
        return replace(step, shapes=[*step.shapes, *unions])

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        return replace(super().added_to(facts), count_reason="one for each orbit of the flips")


@dataclass(frozen=True)
class Flip:
    """The term on `sites` changes the bits `flipped`, with -1 to the polynomial `sign`."""

    sites: Shape
    flipped: frozenset[Site]
    sign: Polynomial

    def moved(self, by: Cell) -> Flip:
        sign = frozenset(frozenset(moved(monomial, by)) for monomial in self.sign)
        return Flip(moved(self.sites, by), frozenset(moved(self.flipped, by)), sign)

    def sign_after(self, flipped: Collection[Site]) -> Polynomial:
        """Return the sign at the word in which these bits have been changed."""
        expanded: list[Monomial] = []
        for monomial in self.sign:
            changed = [site for site in monomial if site in flipped]
            for count in range(len(changed) + 1):
                expanded += map(monomial.difference, itertools.combinations(changed, count))
        return _added(expanded)


@dataclass(frozen=True)
class SignedTerms:
    """The bits of each of the `constraints` have an even sum, and the `flips` keep them so."""

    constraints: list[frozenset[Site]]
    flips: list[Flip]

    @classmethod
    def of(
        cls, terms: LocalTerms, of_term: Sequence[Sequence[String]], weights: dict[str, Exact]
    ) -> SignedTerms | None:
        """Return what the kernels of the terms demand, if it is of that form with these strings."""
        constraints: list[frozenset[Site]] = []
        flips = []
        for summand, strings in zip(terms.summands, of_term, strict=True):
            letters = {powers for string in strings for powers in string.values()}
            if letters == {(0, 1)}:
                if not (is_joint_eigenspace(summand, strings, weights, 2) and summand.kernel[0]):
                    return None
                constraints += map(frozenset, strings)
            elif letters == {(1, 0)} and len(strings) == 1:
                flips.append(_flip_of(summand, frozenset(strings[0]), weights))
            else:
                return None
        found = cls(constraints, [flip for flip in flips if flip])
        is_kept = all(
            len(constraint & flip.flipped) % 2 == 0
            for flip in found.flips
            for constraint in found._constraints_on(flip.flipped)
        )
        return found if all(flips) and is_kept else None

    def meeting_flips(self) -> list[tuple[Flip, Flip]]:
        return [
            (first, second.moved(by))
            for first, second in itertools.combinations_with_replacement(self.flips, 2)
            for by in meeting_shifts(first.sites, second.sites)
        ]

    def flips_commute(self) -> bool:
        return all(
            self._vanishes(a.sign ^ b.sign_after(a.flipped) ^ b.sign ^ a.sign_after(b.flipped))
            for a, b in self.meeting_flips()
        )

    def relations_hold(self, period: int) -> bool:
        """Return whether each periodic product of flips that changes no bit has the sign 1.

        The flips act one class of translates after another, so those of a class may not overlap.
        """
        loops = short_loops(flip.sites for flip in self.flips)
        if any(x % period == y % period == 0 for x, y in loops):
            return False
        cells = list(itertools.product(range(period), repeat=2))
        flips = [flip.moved(cell) for flip in self.flips for cell in cells]
        constraints = [moved(constraint, cell) for constraint in self.constraints for cell in cells]

        def by_translates(monomial: Monomial) -> Monomial:
            first = min(monomial, default=Site("", (0, 0)))
            return frozenset(moved(monomial, difference(wrapped(first, period).cell, first.cell)))

        # If n bits are set and n is even, then n/2 has the parity of the number of their pairs.
        halves = []
        for relation in _relations(constraints, period):
            times = Counter(wrapped(site, period) for k in relation for site in constraints[k])
            pairs = (pair for k in relation for pair in itertools.combinations(constraints[k], 2))
            singles = ([site] for site in times if times[site] % 4)
            halves.append(_added(map(frozenset, [*pairs, *singles])))
        for relation in _relations([flip.flipped for flip in flips], period):
            total: Polynomial = frozenset()
            changed: set[Site] = set()
            for flip in map(flips.__getitem__, relation):
                total ^= flip.sign_after([s for s in flip.sites if wrapped(s, period) in changed])
                changed ^= {wrapped(site, period) for site in flip.flipped}
            if not self._vanishes(total, by_translates, halves):
                return False
        return True

    def _constraints_on(self, sites: Collection[Site]) -> list[frozenset[Site]]:
        return [
            frozenset(moved(constraint, by))
            for constraint in self.constraints
            for by in meeting_shifts(sites, constraint)
        ]

    def _vanishes(
        self,
        polynomial: Polynomial,
        key: Callable[[Monomial], Monomial] = frozenset,
        zeros: Sequence[Polynomial] = (),
    ) -> bool:
        """Return whether it is a sum of `zeros` and of constraints times 1 or a bit.

        Monomials with the same `key` count as equal.
        """
        near = self._constraints_on(frozenset().union(*polynomial, *itertools.chain(*zeros)))
        factors = [frozenset(), *(frozenset([site]) for site in frozenset().union(*near))]
        multiples = {
            _added(key(factor | {site}) for site in constraint)
            for constraint, factor in itertools.product(near, factors)
        }
        multiples |= {_added(map(key, zero)) for zero in zeros}
        wanted = _added(map(key, polynomial))
        monomials = list(wanted.union(*multiples))
        require_memory(
            40.0 * len(monomials) * len(multiples), "the signs of the flips", "use fewer"
        )

        def rank(rows: list[Polynomial]) -> int:
            entries = [int(monomial in row) for row in rows for monomial in monomials]
            return nmod_mat(len(rows), len(monomials), entries, 2).rank() if entries else 0

        return not wanted or rank([*multiples, wanted]) == rank(list(multiples))


def _relations(sets: Sequence[Collection[Site]], period: int) -> list[list[int]]:
    """Return a basis of the choices of sets whose translates hold each site evenly often."""
    counts = [Counter(wrapped(site, period) for site in sites) for sites in sets]
    rows = [[count[site] for count in counts] for site in sorted(set().union(*counts))]
    if not rows:
        return []
    basis, nullity = nmod_mat(rows, 2).nullspace()
    return [[k for k in range(len(sets)) if int(basis[k, n])] for n in range(nullity)]


def _added(monomials: Iterable[Monomial]) -> Polynomial:
    return frozenset(monomial for monomial, times in Counter(monomials).items() if times % 2)


def _flip_of(summand: Summand, flipped: frozenset[Site], weights: dict[str, Exact]) -> Flip | None:
    """Return the flip, if the term's kernel is all vectors that it keeps with some signs."""
    vectors, sites = weighted_kernel(summand, weights), summand.sites
    if not flipped <= set(sites) or vectors.shape[1] != 2 ** (len(sites) - 1):
        return None
    mask = sum(2**k for k, site in enumerate(reversed(sites)) if site in flipped)
    partners = vectors[np.arange(2 ** len(sites)) ^ mask]
    is_odd, is_even = (
        np.all([part == 0 for part in total.parts.values()], axis=(0, 2))
        for total in (vectors + partners, vectors - partners)
    )
    if (is_odd == is_even).any():
        return None
    coefficients = is_odd.reshape(summand.dimensions).astype(int)
    for axis in range(len(sites)):  # the values at the corners of a cube give the polynomial
        coefficients = np.cumsum(coefficients, axis) % 2
    monomials = (itertools.compress(sites, bits) for bits in np.argwhere(coefficients))
    return Flip(sites, flipped, frozenset(map(frozenset, monomials)))
