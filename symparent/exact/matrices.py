"""Exact matrices of operators in the product basis, site 0 most significant."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import chain, combinations

import numpy as np

from symparent.errors import InputError
from symparent.exact.literals import exact_number, square_root
from symparent.exact.numbers import IMAGINARY, ONE, Exact, array, root_product
from symparent.exact.spans import exact_projector
from symparent.exact.sums import ExactSum
from symparent.operators import modes, young
from symparent.operators.kinds import FERMION_KINDS, LEVI_CIVITA, WORD
from symparent.operators.products import Factor, Product, is_disjoint, support
from symparent.operators.spaces import Dimensions, offsets
from symparent.runtime.limits import require_memory

Entries = dict[tuple[int, int], np.ndarray]
"""For each (d, n), the places in a flattened matrix that hold n sqrt(d)."""

Pieces = dict[tuple[int, ...], tuple[list[np.ndarray], list[int]]]
"""For each support, sets of places in its flattened matrix, and the number to add at each set."""

Digits = Callable[[Sequence[int]], np.ndarray]


def require_dense(size: int, roots: int = 1, bits: int = 0) -> None:
    need = (32 + roots * (16 + bits // 20)) * size**2
    require_memory(need, f"an exact matrix on {size:,} states", "take a smaller patch")


def exact_matrix(expression: ExactSum, dimensions: Dimensions) -> Exact:
    """Return the dense matrix of a sum of products."""
    pieces, denominator = pieces_of(expression, dimensions)
    every, size = tuple(range(len(dimensions))), math.prod(dimensions)
    parts = {d: assembled(part, every, dimensions, whole_numbers) for d, part in pieces.items()}
    return Exact({d: part.reshape(size, size) for d, part in parts.items()}, denominator)


def whole_numbers(numbers: Sequence[int]) -> np.ndarray:
    """Return the numbers as one row of Python's integers."""
    return np.array([numbers], object)


def pieces_of(expression: ExactSum, dimensions: Dimensions) -> tuple[dict[int, Pieces], int]:
    """Return what adds up to each root's part of the matrix, and the common denominator."""
    placed = []
    for product, weight in expression.items():
        sites = support(product)
        local = tuple([_on_sites(f, tuple(map(sites.index, f.sites))) for f in product])
        entries, below = product_entries(local, tuple([dimensions[i] for i in sites]))
        placed.append((sites, entries, weight.parts, weight.denominator * below))
    denominator = math.lcm(*{below for *_, below in placed})
    pieces: dict[int, Pieces] = defaultdict(lambda: defaultdict(lambda: ([], [])))
    for sites, entries, parts, below in placed:
        for a, part in parts.items():
            numerator = part * (denominator // below)
            for (b, value), places in entries.items():
                n, d = root_product(a, b)
                where, numbers = pieces[d][sites]
                where.append(places)
                numbers.append(n * value * numerator)
    require_dense(math.prod(dimensions), len(pieces), denominator.bit_length())
    return dict(pieces) or {1: {}}, denominator


@lru_cache(maxsize=2**14)
def _on_sites(factor: Factor, sites: tuple[int, ...]) -> Factor:
    return factor._replace(sites=sites)


def assembled(
    pieces: Pieces, sites: tuple[int, ...], dimensions: Dimensions, digits: Digits
) -> np.ndarray:
    """Return the flattened sum on `sites`, with one row for each of the numbers' `digits`.

    Pieces that miss a site are first added up without it.
    """
    local = tuple(dimensions[i] for i in sites)
    size = math.prod(local)
    where, numbers = pieces.get(sites, ([], []))
    values = digits(numbers)
    total = np.zeros((len(values), size * size), values.dtype)
    if where:
        places, counts = np.concatenate(where), np.array([*map(len, where)])
        for row, digit in zip(total, values, strict=True):
            np.add.at(row, places, digit.repeat(counts))
    waiting = [own for own in pieces if own != sites]
    while waiting:
        # Leaving out the site that is used least makes the fewest large matrices.
        uses = Counter(chain.from_iterable(waiting))
        k = sites.index(min(sites, key=uses.__getitem__))
        group = {own: pieces[own] for own in waiting if sites[k] not in own}
        waiting = [own for own in waiting if own not in group]
        smaller = assembled(group, sites[:k] + sites[k + 1 :], dimensions, digits)
        filled = np.flatnonzero(smaller.any(axis=0))
        others = offsets(tuple(i for i in range(len(sites)) if i != k), local)
        rows = filled // len(others)
        places = others[rows] * size + others[filled - rows * len(others)]
        for row, digit in zip(total, smaller.take(filled, axis=1), strict=True):
            for state in offsets((k,), local):
                np.add.at(row[state * (size + 1) :], places, digit)
    return total


@lru_cache(maxsize=1024)
def product_entries(product: Product, dimensions: Dimensions) -> tuple[Entries, int]:
    """Return the entries of a product, and their denominator."""
    size = math.prod(dimensions)
    factors = [(f.sites, _factor(f, tuple(dimensions[i] for i in f.sites))) for f in product]
    # Two entries that are sums of roots would put one term in one place twice.
    sums = sum(np.any(sum(p != 0 for p in m.parts.values()) > 1) for _, m in factors)
    if sums > 1 or not is_disjoint(product):
        matrices = (exact_matrix({(factor,): ONE}, dimensions) for factor in product)
        factors = [(tuple(range(len(dimensions))), reduce(Exact.__matmul__, matrices))]
    idle = set(range(len(dimensions))).difference(*(sites for sites, _ in factors))
    entries = {(1, 1): offsets(tuple(sorted(idle)), dimensions) * (size + 1)}
    for sites, matrix in factors:
        states, grown = offsets(sites, dimensions), defaultdict(list)
        for b, part in matrix.parts.items():
            rows, columns = np.nonzero(part)
            flat, equal = states[rows] * size + states[columns], defaultdict(list)
            for k, value in enumerate(part[rows, columns]):
                equal[value].append(k)
            for value, where in equal.items():
                for (a, old), places in entries.items():
                    n, d = root_product(a, b)
                    grown[d, n * old * value].append(np.add.outer(places, flat[where]))
        entries = {key: np.concatenate(each, axis=None) for key, each in grown.items()}
    return entries, math.prod(matrix.denominator for _, matrix in factors)


def _factor(factor: Factor, local: Dimensions) -> Exact:
    return _power(factor.kind, factor.label, local, factor.power)


@lru_cache(maxsize=256)
def _power(kind: str, label: tuple, local: Dimensions, power: int) -> Exact:
    return reduce(Exact.__matmul__, [_matrix(kind, label, local)] * power).reduced()


def _matrix(kind: str, label: tuple, local: Dimensions) -> Exact:
    size = math.prod(local)
    if kind == "E":
        return array((size, size), [(label, ONE)])
    if kind == "N":
        return array((size, size), [((k, k), Exact.of(k)) for k in range(size)])
    if kind == WORD or kind in FERMION_KINDS:
        word = label if kind == WORD else (modes.LETTERS[kind],)
        if sum(letter.is_odd for letter in word) % 2 == 0:  # a lone Cdag or C lacks its string
            return Exact({1: modes.word_matrix(word, local).astype(int).astype(object)})
    if kind == "CZ":
        return array((size, size), [((k, k), ONE if k + 1 < size else -ONE) for k in range(size)])
    if kind == "P":
        moved = np.moveaxis(np.arange(size).reshape(local), -1, 0).ravel()
        return array((size, size), [((np.arange(size), moved), ONE)])
    if kind == "dot":
        return exact_matrix({_spins(axis + axis): ONE for axis in "xyz"}, local)
    if kind == "chiral":
        return exact_matrix({_spins(w): Exact.of(sign) for w, sign in LEVI_CIVITA.items()}, local)
    if kind == "Proj":
        return _spin_projector(label[0], local)
    if kind == "total":
        square: ExactSum = {
            (Factor(pair, "dot"),): Exact.of(2) for pair in combinations(range(len(local)), 2)
        }
        square[()] = Exact.of(Fraction(sum(d * d - 1 for d in local), 4))
        return reduce(Exact.__matmul__, [exact_matrix(square, local)] * (label[0] // 2))
    if kind in ("Sym", "Young"):
        whole = young.whole_matrix(label or (len(local),), local)
        return Exact({1: whole.astype(object)}, math.factorial(len(local)))
    if kind == "Span":
        return exact_projector(label[0], local)
    if kind in ("Xc", "Xd", "Zc", "Zd"):
        shift = (((k, k - 1), ONE) for k in range(size))
        clock = (((k, k), exact_number(f"exp(2*pi*I*{k}/{size})")) for k in range(size))
        matrix = array((size, size), shift if kind[0] == "X" else clock)
        return matrix if kind[1] == "c" else matrix.adjoint()
    # <m + 1| S+ |m> = sqrt(k (2S + 1 - k)) for the state k = S - m.
    up = array((size, size), [((k - 1, k), square_root(k * (size - k))) for k in range(1, size)])
    x, y = up + up.adjoint(), (up.adjoint() - up) * IMAGINARY
    z = array((size, size), [((k, k), Exact.of(size - 1 - 2 * k)) for k in range(size)])
    half = Exact.of(Fraction(1, 2))
    paulis, spins = {"X": x, "Y": y, "Z": z}, {"Sx": x * half, "Sy": y * half, "Sz": z * half}
    known = paulis | spins | {"Sp": up, "Sm": up.adjoint()}
    if kind not in known:
        raise InputError(f"the factor '{kind}' has no exact matrix, so it cannot be in a proof")
    return known[kind]


def _spins(axes: str) -> Product:
    return tuple(Factor((site,), "S" + axis) for site, axis in enumerate(axes))


def _spin_projector(twice_spin: int, local: Dimensions) -> Exact:
    """Return the product over the other spins t of (S^2 - t(t + 1)) / (s(s + 1) - t(t + 1))."""
    pairs: ExactSum = {
        (Factor(pair, "dot"),): Exact.of(2) for pair in combinations(range(len(local)), 2)
    }
    projector = exact_matrix({(): ONE}, local)
    for other in range(sum(local) - len(local), -1, -2):
        if other != twice_spin:
            shift = Fraction(sum(d * d - 1 for d in local) - other * (other + 2), 4)
            scale = Fraction(4, twice_spin * (twice_spin + 2) - other * (other + 2))
            projector = projector @ exact_matrix({**pairs, (): Exact.of(shift)}, local)
            projector = (projector * Exact.of(scale)).reduced()
    return projector


def largest_entry(product: Product, dimensions: Dimensions) -> float:
    """Return the size of the product's entries, as the product of its factors' largest."""
    return math.prod(_largest(factor, dimensions) for factor in product)


@lru_cache(maxsize=4096)
def _largest(factor: Factor, dimensions: Dimensions) -> float:
    local = factor._replace(sites=tuple(range(len(factor.sites))))
    entries, below = product_entries((local,), tuple(dimensions[i] for i in factor.sites))
    return max((abs(Exact({d: n}, below).rounded()) for d, n in entries), default=0.0)
