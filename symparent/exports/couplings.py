"""h as strings of spin operators, which is how QuSpin and TeNPy take a Hamiltonian.

A word such as "+z" is a product of S+, S-, Sx, Sy and Sz on one site. A qudit is read as a spin.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from typing import Any

import numpy as np

from symparent.notation.numbers import format_number
from symparent.notation.roots import closed_form
from symparent.operators.matrices import connected_parts, product_matrix
from symparent.operators.products import Product, support
from symparent.operators.spaces import Dimensions, spin_matrices
from symparent.reports.hamiltonian import ParentHamiltonian

MAX_STRINGS = 20_000
MAX_STATES = 9
"""On larger sites the powers of Sz are so nearly dependent that the coefficients lose digits."""
_MAX_BEFORE_MERGING = 500_000
_MAX_CONNECTED_STATES = 1024

String = tuple[tuple[int, str], ...]
"""(site, word) by rising site. The empty string is the identity."""
_ROUNDING = 1e-13  # a relative coupling below this is zero


class TooManyStrings(Exception):
    """The Hamiltonian has no sensible form as strings. The message says why."""


@dataclass(frozen=True)
class Couplings:
    """The strings of each patch, and what they conserve: "Sz", "parity" or None.

    A strength is a number or, in a family, a formula.
    """

    patches: tuple[dict[String, Any], ...]
    conserved: str | None


def spin_couplings(hamiltonian: ParentHamiltonian) -> Couplings:
    """Return the couplings in S+ and S- if that shows Sz conserved, else in the shorter letters."""
    if max(max(patch.dimensions) for patch in hamiltonian.problem.patches) > MAX_STATES:
        raise TooManyStrings(f"a site has more than {MAX_STATES} states")
    found = []
    for cartesian in (False, True):
        try:
            found.append(couplings_in(hamiltonian, cartesian))
        except TooManyStrings:
            if cartesian and not found:
                raise
        if found and found[0].conserved == "Sz":
            break
    return min(found, key=lambda couplings: sum(map(len, couplings.patches)))


def couplings_in(hamiltonian: ParentHamiltonian, cartesian: bool) -> Couplings:
    """Return the couplings in S+ and S- or, on sites of two states if `cartesian`, in Sx and Sy."""
    too_many = TooManyStrings(f"it takes more than {MAX_STRINGS:,} strings of spin operators")
    patches, count = hamiltonian.problem.patches, 0
    expansions = []
    for patch, product, coefficient in _weighted(hamiltonian):
        dimensions = patches[patch].dimensions
        parts = [_expanded(part, dimensions, cartesian) for part in connected_parts(product)]
        count += math.prod(map(len, parts))
        if count > _MAX_BEFORE_MERGING:
            raise too_many
        expansions.append((patch, coefficient, parts))
    shares: list[dict[String, list]] = [defaultdict(list) for _ in patches]
    for patch, coefficient, parts in expansions:
        for choice in itertools.product(*parts):
            string = tuple(sorted(letter for letters, _ in choice for letter in letters))
            shares[patch][string].append((coefficient, math.prod(value for _, value in choice)))
    total = _formula if hamiltonian.formulas else _without_rounding
    kept = tuple(
        {
            string: x
            for string in sorted(share, key=_short_first)
            if (x := total(share[string])) != 0
        }
        for share in shares
    )
    if sum(map(len, kept)) > MAX_STRINGS:
        raise too_many
    texts = ["".join(word for _, word in string) for strings in kept for string in strings]
    if all(text.count("+") == text.count("-") and not set(text) & set("xy") for text in texts):
        return Couplings(kept, "Sz")
    even = all(len(text.replace("z", "")) % 2 == 0 for text in texts)
    return Couplings(kept, "parity" if even else None)


def _weighted(hamiltonian: ParentHamiltonian) -> Iterator[tuple[int, Product, Any]]:
    if hamiltonian.formulas:
        from symparent.hamiltonians.parametric import patch_sums

        sums = enumerate(patch_sums(hamiltonian.formulas, hamiltonian.problem))
        return ((patch, product, x) for patch, h in sums for product, x in h.items())
    return ((t.patch, p, t.coefficient * w) for t in hamiltonian.terms for p, w in t.weighted())


def _short_first(string: String) -> tuple[int, list[int]]:
    return len(string), [site for site, _ in string]


def _without_rounding(shares: list[tuple[complex, complex]]) -> complex:
    """Return the sum of the products, without what is left of parts that cancel."""
    total, size = sum((a * b for a, b in shares), 0j), sum(abs(a * b) for a, b in shares)
    parts = total.real, total.imag
    return complex(*(float(f"{x:.15g}") if abs(x) > _ROUNDING * size else 0 for x in parts))


def _formula(shares: list[tuple[Any, complex]]) -> Any:
    from symparent.formulas.expressions import formula_of, tidied

    return tidied(
        sum(a * formula_of(format_number(closed_form(complex(b)), 17)) for a, b in shares)
    )


@lru_cache(maxsize=4096)
def _expanded(
    product: Product, dimensions: Dimensions, cartesian: bool
) -> tuple[tuple[String, complex], ...]:
    sites = support(product)
    local = [dimensions[site] for site in sites]
    if math.prod(local) > _MAX_CONNECTED_STATES:
        raise TooManyStrings(
            f"one product ties more than {_MAX_CONNECTED_STATES:,} states together"
        )
    moved = tuple(f._replace(sites=tuple(map(sites.index, f.sites))) for f in product)
    tensor = product_matrix(moved, local).toarray().reshape(local * 2)
    alphabets = [_alphabet(states, cartesian) for states in local]
    for k, (_, _, dual) in enumerate(alphabets):
        tensor = np.tensordot(tensor, dual, ([0, len(local) - k], [1, 2]))
    strings = []
    for index in np.argwhere(abs(tensor) > _ROUNDING * abs(tensor).max()):
        chosen = [
            (words[i], norms[i]) for (words, norms, _), i in zip(alphabets, index, strict=True)
        ]
        string = tuple((site, word) for site, (word, _) in zip(sites, chosen, strict=True) if word)
        strings.append((string, complex(tensor[*index]) / math.prod(norm for _, norm in chosen)))
    return tuple(strings)


@cache
def _alphabet(states: int, cartesian: bool) -> tuple[list[str], list[float], np.ndarray]:
    """Return words that span a site's operators, their sizes, and the dual of those of size 1."""
    if cartesian and states == 2:
        words = ["", "x", "y", "z"]
    else:
        steps = ["", *(sign * k for k in range(1, states) for sign in "+-")]
        words = [step + "z" * j for step in steps for j in range(states - len(step))]
    letters = spin_matrices(states)
    matrices = np.array([reduce(np.dot, [letters[c] for c in w], np.eye(states)) for w in words])
    norms = abs(matrices).max(axis=(1, 2))
    dual = np.linalg.inv((matrices / norms[:, None, None]).reshape(len(words), -1).T)
    return words, norms.tolist(), dual.reshape(-1, states, states)
