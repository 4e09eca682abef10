"""Fermion operators as dense Jordan-Wigner matrices, with none of the package's code."""

import re
from functools import cache, reduce

import numpy as np
import scipy.sparse as sparse

import symparent as sp

KITAEV = [[[1, 0], [0, 1]], [[0, 2], [2, 0]]]
KITAEV_TERM = (
    "-(Cdag0 C1 + h.c.) + (C0 C1 + h.c.) - 15/8 (N0 + N1 - 1) + 9/16 (2 N0 - 1)(2 N1 - 1) + 25/16"
)
_DESTROY = {
    "": np.array([[0, 1], [0, 0]]),
    "up": np.array([[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]),
    "dn": np.array([[0, 0, 1, 0], [0, 0, 0, -1], [0, 0, 0, 0], [0, 0, 0, 0]]),
}
_PARITY = {2: np.diag([1, -1]), 4: np.diag([1, -1, -1, 1])}


def parities(dimensions):
    return reduce(np.kron, (_PARITY[d].diagonal() for d in dimensions))


@cache
def letter(name, site, dimensions, closure=1):
    """Return one operator. A site past the end is that of a ring with the sign `closure`."""
    turns, site = divmod(site, len(dimensions))
    kind, spin = re.fullmatch(r"(Cdag|C|N)(up|dn|)", name).groups()
    if name == "N" and dimensions[site] == 4:
        return letter("Nup", site, dimensions) + letter("Ndn", site, dimensions)
    strings = [_PARITY[d] for d in dimensions[:site]]
    c = reduce(np.kron, [*strings, _DESTROY[spin], *map(np.eye, dimensions[site + 1 :])])
    c = sparse.csr_array(c * closure ** abs(turns))
    return {"C": c, "Cdag": c.T, "N": c.T @ c}[kind]


def product(text, dimensions, shift=0, closure=1):
    found = re.findall(r"([A-Za-z]+)(\d+)", text)
    matrices = (letter(name, int(site) + shift, tuple(dimensions), closure) for name, site in found)
    return reduce(lambda a, b: a @ b, matrices, sparse.eye_array(np.prod(dimensions))).toarray()


def chain_matrix(terms, dimensions, closure, step=1):
    """Return the sum of the translates of {product: weight}. The closure 0 is an open chain."""
    last = max(int(site) for text in terms for site in re.findall(r"(?<=[A-Za-z])\d+", text))
    shifts = range(0, len(dimensions) - (0 if closure else last), step)
    return sum(w * product(p, dimensions, k, closure) for p, w in terms.items() for k in shifts)


def written(hamiltonian):
    """Return {product: weight} for a Hamiltonian on one patch, as its file spells it."""
    from symparent.operators.products import format_product

    terms = {}
    for term in hamiltonian.terms:
        for factors, weight in term.weighted():
            text = format_product(factors)
            terms[text] = terms.get(text, 0) + term.coefficient * weight
    return terms


def graded_tensor(seed, dimension=2, bond=2, is_complex=False):
    """Return a random tensor whose bond states are even and odd in turn."""
    rng = np.random.default_rng(seed)
    values = rng.choice([-3, -2, -1, 1, 2, 3], (2, dimension, bond, bond))
    signs = np.einsum("p,l,r->plr", parities([dimension]), *[(-1) ** np.arange(bond)] * 2)
    return (values[0] + 1j * values[1] if is_complex else values[0]) * (signs > 0)


def problem_of(tensor, sites, space="fermion", basis=None):
    patch = sp.Network.mps(tensor, space=space).patch(sites)
    return sp.Problem((patch,), (basis or sp.bases.fermion(patch),))
