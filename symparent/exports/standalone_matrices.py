"""From the written products to sparse matrices. The first site is the most significant digit."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, reduce

import numpy as np
import scipy.sparse as sparse

from symparent.exports.standalone_data import CELL, PATCHES, SPANS, TERMS

Sites = tuple[int, ...]


def spin(states: int) -> list[np.ndarray]:
    """Return Sx, Sy and Sz. State 0 is m = +S, and a spin 1/2 has eigenvalues +-1/2."""
    s = (states - 1) / 2
    m = s - np.arange(states)
    up = np.diag(np.sqrt(s * (s + 1) - m[1:] * (m[1:] + 1)), 1)
    return [(up + up.T) / 2, (up - up.T) / 2j, np.diag(m)]


@cache
def read_factor(word: str) -> tuple[str, Sites]:
    """Split (S3.S5)^2 into its form (S#.S#)^2 and its sites (3, 5)."""
    site = r"(?<=[SXYZENxyzpmcd])\d+|(?<=[(,])\d+(?=[\d,]*\))"
    return re.sub(site, "#", word), tuple(map(int, re.findall(site, word)))


@cache
def factor_matrix(form: str, dimensions: Sites) -> np.ndarray:
    """Return a factor on its own sites, in the order in which it names them."""
    form, _, power = form.partition("^")
    spins, size = [spin(states) for states in dimensions], math.prod(dimensions)
    label = form.partition("[")[2].partition("]")[0]
    if form == "(S#.S#)":
        matrix = sum(np.kron(a, b) for a, b in zip(*spins, strict=True))
    elif form == "(S#.S#xS#)":
        a, b, c = spins
        cross = [np.kron(b[i - 2], c[i - 1]) - np.kron(b[i - 1], c[i - 2]) for i in range(3)]
        matrix = sum(np.kron(a[i], cross[i]) for i in range(3))
    elif form in ("Sx#", "Sy#", "Sz#"):
        matrix = spins[0]["xyz".index(form[1])]
    elif form in ("X#", "Y#", "Z#"):
        matrix = 2 * spins[0]["XYZ".index(form[0])]
    elif form in ("Sp#", "Sm#"):
        matrix = spins[0][0] + (1j if form[1] == "p" else -1j) * spins[0][1]
    elif form in ("Xc#", "Xd#", "Zc#", "Zd#"):
        clock = np.diag(np.exp(2j * np.pi * np.arange(size) / size))
        matrix = clock if form[0] == "Z" else np.roll(np.eye(size), 1, axis=0)
        matrix = matrix if form[1] == "c" else matrix.conj().T
    elif form == "N#":
        matrix = np.diag(np.arange(float(size)))
    elif form.startswith("CZ("):
        matrix = np.diag([1.0] * (size - 1) + [-1.0])
    elif form.startswith("Q["):
        listed = np.array([[v.get(i, 0) for v in SPANS[int(label)]] for i in range(size)])
        matrix = listed @ np.linalg.pinv(listed)
        matrix[abs(matrix) < 1e-14] = 0
    elif form.startswith("E#["):
        ket, bra = (np.eye(size)[int(state)] for state in label.split(","))
        matrix = np.outer(ket, bra)
    elif form.startswith("P("):
        states = np.arange(size).reshape(dimensions)
        matrix = np.eye(size)[np.moveaxis(states, -1, 0).ravel()]
    elif form.startswith("(S#+"):
        matrix, power = total_spin_squared(dimensions), str(int(power) // 2)
    elif form.startswith("Proj["):
        values, vectors = np.linalg.eigh(total_spin_squared(dimensions))
        kept = vectors[:, abs(values - float(Fraction(label) * (Fraction(label) + 1))) < 0.1]
        matrix = np.where(abs(kept @ kept.T) > 1e-14, kept @ kept.T, 0)
    else:
        raise ValueError(f"unknown operator {form}")
    matrix = np.linalg.matrix_power(matrix, int(power or 1))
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


@cache
def product_entries(factors: tuple[tuple[str, Sites], ...], dimensions: Sites) -> sparse.coo_array:
    """Return the product of the factors, as written, flattened into one row."""
    matrices = [
        embed(factor_matrix(form, tuple(dimensions[i] for i in sites)), sites, dimensions)
        for form, sites in factors
    ]
    return reduce(lambda a, b: a @ b, matrices).tocoo().reshape(1, -1)


def patch_dimensions(patch: int) -> list[int]:
    return [CELL[name][1] for name, _, _ in PATCHES[patch]]


def local_terms(patch: int) -> dict[Sites, sparse.csr_array]:
    """Return h as one matrix for each set of sites. The constant is put on site 0."""
    dimensions, groups = patch_dimensions(patch), defaultdict(list)
    for coefficient, products in TERMS[patch]:
        for product in products:
            factors = [read_factor(word) for word in product.split() if word != "1"]
            factors = factors or [("Sz#^0", (0,))]
            support = tuple(sorted({site for _, sites in factors for site in sites}))
            pattern = tuple((form, tuple(map(support.index, sites))) for form, sites in factors)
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
    dimensions, terms = patch_dimensions(patch), local_terms(patch)
    # Supports grow site by site and merge, which keeps thousands of terms cheap.
    for count in range(1, len(dimensions)):
        for support in [sites for sites in terms if len(sites) == count]:
            added = next(site for site in itertools.count() if site not in support)
            grown = tuple(sorted((*support, added)))
            local = [dimensions[i] for i in grown]
            matrix = embed(terms.pop(support), [grown.index(i) for i in support], local)
            terms[grown] = terms[grown] + matrix if grown in terms else matrix
    size = math.prod(dimensions)
    return real_if_possible(sum(terms.values(), sparse.csr_array((size, size))))
