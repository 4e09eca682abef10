"""Finding the strings whose joint eigenspaces are the kernels of the terms, and their period."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from symparent.exact.elimination import echelon, reduced
from symparent.exact.literals import square_root
from symparent.exact.numbers import Exact, array
from symparent.geometry.lattice import Cell, Site
from symparent.notation.numbers import simple_fraction
from symparent.proofs.kernel.plane import MAX_PERIOD, ORIGIN
from symparent.proofs.kernel.steps.local_terms import LocalTerms, Summand
from symparent.proofs.kernel.steps.signed_flips import SignedFlips, SignedTerms
from symparent.proofs.kernel.steps.strings import (
    ROOTS_OF_UNITY,
    CommutingStrings,
    String,
    is_joint_eigenspace,
    is_product_of,
    logical_sites,
    string_rank,
    syndrome,
)
from symparent.proofs.part import Table
from symparent.proofs.terms import literal

_MAX_SIGNED_PERIOD = 4
_NOT_STRINGS = "the terms are not commuting strings on sites of 2 or 3 states"


def find_strings(terms: LocalTerms, sizes: dict[str, int]) -> tuple[Table, int] | str:
    """Return the step with its number of zero modes, or else the reason why there is none."""
    prime = max(sizes.values())
    if prime not in ROOTS_OF_UNITY or set(sizes.values()) != {prime}:
        return _NOT_STRINGS
    if (weights := _weights(terms, list(sizes), prime)) is None:
        return _NOT_STRINGS
    of_term = [_strings(summand, weights, prime) for summand in terms.summands]
    pairs = zip(terms.summands, of_term, strict=True)
    is_plain = all(is_joint_eigenspace(summand, own, weights, prime) for summand, own in pairs)
    if not is_plain:
        of_term = [
            own or _flip(summand) for summand, own in zip(terms.summands, of_term, strict=True)
        ]
        if prime != 2 or not SignedTerms.of(terms, of_term, weights):
            return _NOT_STRINGS
    listed = [(number, string) for number, strings in enumerate(of_term) for string in strings]
    kept = list(range(len(listed)))
    for k in sorted(kept, key=lambda k: (len(listed[k][1]), k), reverse=True):
        others = [listed[i][1] for i in kept if i != k]
        if all(is_product_of(string, others, prime) for _, string in listed):
            kept.remove(k)
    generators = [listed[k][1] for k in kept]
    if len(generators) != len(sizes):
        return (
            f"a count of commuting strings needs as many generators as a cell has sites, and these "
            f"are {len(generators)} and {len(sizes)}"
        )
    signed = None if is_plain else SignedTerms.of(terms, of_term, weights)
    if signed and not signed.flips_commute():
        return "the flips are not shown to commute where the constraints hold"
    for period in range(1, (_MAX_SIGNED_PERIOD if signed else MAX_PERIOD) + 1):
        movers = _movers(generators, list(sizes), period, prime)
        if movers and (not signed or signed.relations_hold(period)):
            entries = [{"term": number, "string": _written(string)} for number, string in listed]
            for k, pair in zip(kept, movers, strict=True):
                entries[k]["movers"] = list(map(_written, pair))
            diagonals = {name: [literal(w[k]) for k in range(prime)] for name, w in weights.items()}
            kind = SignedFlips.kind if signed else CommutingStrings.kind
            step = {"kind": kind, "period": period, "strings": entries}
            step["weights"] = {name: w for name, w in diagonals.items() if set(w) != {1}}
            return step, prime ** logical_sites(generators, list(sizes), period, prime)
    if signed:
        return "a product of flips that changes no site is not shown to have the sign 1"
    return (
        f"the commuting strings have an excitation that no string moves by up to {MAX_PERIOD} "
        "cells, so their count may grow with the torus"
    )


def _flip(summand: Summand) -> list[String]:
    """Return the X on the sites in which two states differ that one zero mode of the term joins."""
    states = np.flatnonzero(summand.kernel.floats()[:, 0])
    first, last = np.transpose(np.unravel_index(states[[0, -1]], summand.dimensions))
    return [
        {
            site: (1, 0)
            for site, differs in zip(summand.sites, first != last, strict=True)
            if differs
        }
    ]


def _written(string: String) -> Table:
    return {str(site): list(powers) for site, powers in string.items()}


def _weights(terms: LocalTerms, names: list[str], prime: int) -> dict[str, Exact] | None:
    """Return a weight for each state of a site that makes each kernel's entries equally large."""
    equations, logarithms = [], []
    for summand in terms.summands:
        digits = np.indices(summand.dimensions).reshape(len(summand.sites), -1)
        counts = np.zeros((digits.shape[1], len(names), prime))
        for site, states in zip(summand.sites, digits, strict=True):
            counts[np.arange(len(counts)), names.index(site.name), states] += 1
        for vector in abs(summand.kernel.floats()).T:
            used = np.flatnonzero(vector)
            equations.append((counts[used] - counts[used[0]])[:, :, 1:].reshape(len(used), -1))
            logarithms.append(np.log(vector[used[0]] / vector[used]))
    matrix, wanted = np.vstack(equations), np.hstack(logarithms)
    solution = np.linalg.lstsq(matrix, wanted, rcond=None)[0]
    if abs(matrix @ solution - wanted).max() > 1e-9:
        return None
    weights = {}
    for name, row in zip(names, np.exp(solution).reshape(len(names), -1), strict=True):
        entries = [Exact.of(1)]
        for value in row.tolist():
            plain = simple_fraction(value)
            if (square := plain**2 if plain else simple_fraction(value**2)) is None:
                return None
            entries.append(square_root(square))
        weights[name] = array((prime,), enumerate(entries))
    return weights


def _strings(summand: Summand, weights: dict[str, Exact], prime: int) -> list[String]:
    """Return short independent strings that have one vector of the kernel for an eigenvector."""
    kernel, sites = summand.kernel.scaled_floats(), summand.sites
    state = kernel @ np.random.default_rng(0).uniform(1, 2, kernel.shape[1])
    for k, site in enumerate(sites):
        state = state.reshape(prime**k, prime, -1) * weights[site.name].floats()[:, None]
    state = state.reshape(summand.dimensions) / np.linalg.norm(state)
    found = []
    for shifts in itertools.product(range(prime), repeat=len(sites)):
        shifted = np.roll(state, np.negative(shifts), range(len(sites)))
        expectations = np.fft.ifftn(shifted.conj() * state, norm="forward")
        for clocks in np.argwhere(abs(expectations) > 1 - 1e-9).tolist():
            powers = zip(shifts, clocks, strict=True)
            found.append({site: x for site, x in zip(sites, powers, strict=True) if any(x)})
    chosen: list[String] = []
    for string in sorted(found, key=lambda s: (len(s), sum(map(sum, s.values())))):
        if string_rank([*chosen, string], prime) > len(chosen):
            chosen.append(string)
    return chosen


def _movers(
    generators: Sequence[String], names: list[str], period: int, prime: int
) -> list[list[String]] | None:
    """Return, for each generator, strings that move its syndrome along the two lattice vectors."""
    reach = 1 + max(abs(x) for string in generators for site in string for x in site.cell)
    along = []
    for step in ((period, 0), (0, period)):
        if (strings := _movers_along(generators, names, step, reach, prime)) is None:
            return None
        along.append(strings)
    return [list(pair) for pair in zip(*along, strict=True)]


def _movers_along(
    generators: Sequence[String], names: list[str], step: Cell, reach: int, prime: int
) -> list[String] | None:
    cells = itertools.product(*(range(-reach, end + reach + 1) for end in step))
    # The nearest cells come first, so that elimination prefers them.
    near = sorted(cells, key=lambda cell: np.linalg.norm(np.subtract(cell, np.divide(step, 2))))
    letters = [(Site(n, cell), x) for cell in near for n in names for x in ((1, 0), (0, 1))]
    columns = [syndrome({site: powers}, generators, prime) for site, powers in letters]
    columns += [{(k, ORIGIN): 1, (k, step): -1} for k in range(len(generators))]
    places = sorted({place for column in columns for place in column})
    matrix = np.array([[column.get(place, 0) for column in columns] for place in places], float)
    bound, _, rows = echelon(reduced(matrix, prime), prime)
    if bound.max() >= len(letters):
        return None
    powers = np.zeros((len(letters), len(generators)), int)
    powers[bound] = rows[:, -len(generators) :] % prime
    sites = [site for site, _ in letters[::2]]
    return [
        {site: (x, z) for site, (x, z) in zip(sites, pairs.tolist(), strict=True) if x or z}
        for pairs in powers.T.reshape(len(generators), -1, 2)
    ]
