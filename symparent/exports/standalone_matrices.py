"""From the written products to sparse matrices. The first site is the most significant digit."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np
import scipy.sparse as sparse

from symparent.exports.standalone_data import CELL, IS_LONG, PATCHES, SPANS, TERMS

Sites = tuple[int, ...]


def spin(states: int) -> list[np.ndarray]:
    """Return Sx, Sy and Sz. State 0 is m = +S, and a spin 1/2 has eigenvalues +-1/2."""
    s = (states - 1) / 2
    m = s - np.arange(states)
    up = np.diag(np.sqrt(s * (s + 1) - m[1:] * (m[1:] + 1)), 1)
    return [(up + up.T) / 2, (up - up.T) / 2j, np.diag(m)]


@cache
def read_factor(word: str) -> tuple[str, Sites, int]:
    """Split (S3.S5)^2 into its form (S#.S#), its sites (3, 5) and its power 2."""
    word, _, power = word.partition("^")
    site = r"(?<=[SXYZENxyzpmcd])\d+|(?<=[(,])\d+(?=[\d,]*\))"
    return re.sub(site, "#", word), tuple(map(int, re.findall(site, word))), int(power or 1)


@cache
def factor_matrix(form: str, power: int, dimensions: Sites) -> np.ndarray:
    """Return a factor on its own sites, in the order in which it names them."""
    if form == "(S#.S#)":
        matrix = np.sum(list(map(np.kron, *map(spin, dimensions))), axis=0)
    if form == "(S#.S#xS#)":
        a, b, c = map(spin, dimensions)
        cross = [np.kron(b[i - 2], c[i - 1]) - np.kron(b[i - 1], c[i - 2]) for i in range(3)]
        matrix = np.sum(list(map(np.kron, a, cross)), axis=0)
    if form.startswith("(S#+"):
        matrix, power = total_spin_squared(dimensions), power // 2
    if form in ("Sx#", "Sy#", "Sz#"):
        matrix = spin(dimensions[0])["xyz".index(form[1])]
    if form in ("X#", "Y#", "Z#"):
        matrix = 2 * spin(2)["XYZ".index(form[0])]
    if form in ("Sp#", "Sm#"):
        x, y, _ = spin(dimensions[0])
        matrix = x + 1j * y if form == "Sp#" else x - 1j * y
    if form in ("Xc#", "Xd#"):
        matrix = np.roll(np.eye(dimensions[0]), 1 if form[1] == "c" else -1, axis=0)
    if form in ("Zc#", "Zd#"):
        turns = np.arange(dimensions[0]) / dimensions[0]
        matrix = np.diag(np.exp(2j * np.pi * (turns if form[1] == "c" else -turns)))
    if form == "N#":
        matrix = np.diag(np.arange(float(dimensions[0])))
    if form.startswith("CZ("):
        matrix = np.diag([1.0] * (math.prod(dimensions) - 1) + [-1.0])
    if form.startswith("E#["):
        matrix = np.outer(*np.eye(dimensions[0])[[int(k) for k in form[3:-1].split(",")]])
    if form.startswith("P("):
        states = np.arange(math.prod(dimensions)).reshape(dimensions)
        matrix = np.eye(states.size)[np.moveaxis(states, -1, 0).ravel()]
    if form.startswith("Q["):
        spanning = SPANS[int(form[2 : form.index("]")])]
        listed = np.array([[v.get(i, 0) for v in spanning] for i in range(math.prod(dimensions))])
        matrix = listed @ np.linalg.pinv(listed)
        matrix[abs(matrix) < 1e-14] = 0
    if form.startswith("Proj["):
        s = float(Fraction(form[5 : form.index("]")]))
        values, vectors = np.linalg.eigh(total_spin_squared(dimensions))
        kept = vectors[:, abs(values - s * (s + 1)) < 0.1]
        matrix = np.where(abs(kept @ kept.T) > 1e-14, kept @ kept.T, 0)
    matrix = np.linalg.matrix_power(matrix, power)
    return matrix if matrix.imag.any() else matrix.real


def total_spin_squared(dimensions: Sites) -> np.ndarray:
    parts = [
        [embed(s, [k], dimensions).toarray() for s in spin(d)] for k, d in enumerate(dimensions)
    ]
    total = np.sum(parts, axis=0)
    return np.sum(total @ total, axis=0).real


def embed(matrix: object, sites: Sequence[int], dimensions: Sequence[int]) -> sparse.csr_array:
    """Return `matrix` on `sites`, in that order, times the identity on the other sites."""
    size, local = math.prod(dimensions), sparse.coo_array(matrix)
    index = np.arange(size, dtype=np.int32 if size < 2**31 else np.int64).reshape(dimensions)
    index = np.moveaxis(index, sites, range(len(sites))).reshape(local.shape[0], -1)
    where = index[local.row].ravel(), index[local.col].ravel()
    return sparse.csr_array((np.repeat(local.data, index.shape[1]), where), shape=(size, size))


def product_matrix(
    factors: Sequence[tuple[str, Sites, int]], dimensions: Sequence[int]
) -> sparse.csr_array:
    """Return the product of the factors, as written."""
    matrix = embed([[1.0]], [], dimensions)
    for form, sites, power in factors:
        local = factor_matrix(form, power, tuple(dimensions[i] for i in sites))
        matrix = matrix @ embed(local, sites, dimensions)
    return matrix


@cache
def product_entries(factors: tuple, dimensions: Sites) -> sparse.coo_array:
    """Return that product, flattened into one row."""
    return product_matrix(factors, dimensions).tocoo().reshape(1, -1)


def patch_dimensions(patch: int) -> list[int]:
    return [CELL[name][1] for name, _, _ in PATCHES[patch]]


def local_terms(patch: int) -> dict[Sites, sparse.csr_array]:
    """Return h as one matrix for each set of sites. The constant is put on site 0."""
    dimensions, groups = patch_dimensions(patch), defaultdict(list)
    for coefficient, products in TERMS[patch]:
        for product in products:
            factors = [read_factor(word) for word in product.split() if word != "1"]
            support = tuple(sorted({site for _, sites, _ in factors for site in sites})) or (0,)
            pattern = tuple((f, tuple(map(support.index, sites)), n) for f, sites, n in factors)
            entries = product_entries(pattern, tuple(dimensions[i] for i in support))
            groups[support].append((coefficient, entries))
    terms = {}
    for support, group in groups.items():
        size = math.prod(dimensions[i] for i in support)
        where = np.concatenate([entries.col for _, entries in group])
        values = np.concatenate([coefficient * entries.data for coefficient, entries in group])
        terms[support] = real_if_possible(add_up(where, values, size))
    return terms


def add_up(where: np.ndarray, values: np.ndarray, size: int) -> sparse.csr_array:
    """Return the size x size matrix with `values` added at the flat indices `where`."""
    if size**2 > 4 * len(values):
        return sparse.csr_array((values, np.divmod(where, size)), shape=(size, size))
    total = np.zeros(size**2, values.dtype)
    np.add.at(total, where, values)
    return sparse.csr_array(total.reshape(size, size))


def real_if_possible(matrix: sparse.csr_array) -> sparse.csr_array:
    matrix.eliminate_zeros()
    return matrix if matrix.data.imag.any() else matrix.real.copy()


@cache
def patch_matrix(patch: int) -> sparse.csr_array:
    """Return h on all sites of its patch."""
    dimensions = patch_dimensions(patch)
    h = 0 * product_matrix([], dimensions)
    if IS_LONG:
        # Supports grow site by site and merge, which keeps thousands of terms cheap.
        terms = local_terms(patch)
        for count in range(1, len(dimensions)):
            for support in [sites for sites in terms if len(sites) == count]:
                added = next(site for site in itertools.count() if site not in support)
                grown = tuple(sorted((*support, added)))
                local = [dimensions[i] for i in grown]
                matrix = embed(terms.pop(support), [grown.index(i) for i in support], local)
                terms[grown] = terms[grown] + matrix if grown in terms else matrix
        h = sum(terms.values(), h)
    else:
        for coefficient, products in TERMS[patch]:
            for product in products:
                factors = [read_factor(word) for word in product.split() if word != "1"]
                h = h + coefficient * product_matrix(factors, dimensions)
    return h if h.data.imag.any() else h.real.copy()
