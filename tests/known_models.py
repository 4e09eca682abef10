"""Hamiltonians from the literature as dense matrices, built with none of the package's code."""

from functools import reduce
from itertools import product

import numpy as np
import scipy.linalg
from plain import on_sites


def clock_and_shift(d):
    return np.diag(np.exp(2j * np.pi * np.arange(d) / d)), np.roll(np.eye(d), 1, axis=0)


def off_eigenvalue_one(unitary, order):
    """The projector off the states that a stabiliser leaves alone."""
    powers = (np.linalg.matrix_power(unitary, k) for k in range(order))
    return np.eye(len(unitary)) - sum(powers) / order


def cluster_tensor(d):
    return np.einsum("pl,pr->plr", np.exp(2j * np.pi * np.outer(range(d), range(d)) / d), np.eye(d))


def cluster_term(d):
    z, x = clock_and_shift(d)
    return off_eigenvalue_one(reduce(np.kron, [z, x, z]), d)


def gamma_matrices(count):
    """Return 2n + 1 anticommuting matrices."""
    x, y, z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    n = count // 2
    strings = [[z] * k + [m] + [np.eye(2)] * (n - k - 1) for k in range(n) for m in (x, y)]
    return np.array([reduce(np.kron, string) for string in [*strings, [z] * n]])


def symmetric_traceless(n):
    swap = np.eye(n * n).reshape(n, n, -1).swapaxes(0, 1).reshape(n * n, -1)
    return (np.eye(n * n) + swap) / 2 - np.outer(np.eye(n), np.eye(n)) / n


def gell_mann(n):
    found = []
    for a, b in product(range(n), repeat=2):
        unit = np.outer(np.eye(n)[a], np.eye(n)[b])
        if a != b:
            found.append(unit + unit.T if a < b else 1j * (unit - unit.T))
        elif a:
            found.append(np.diag([1] * a + [-a] + [0] * (n - a - 1)) * np.sqrt(2 / (a * a + a)))
    return np.array(found, complex)


def off_two_site_states(tensor):
    states = scipy.linalg.orth(
        np.einsum("aij,bjk->abik", tensor, tensor).reshape(len(tensor) ** 2, -1)
    )
    return np.eye(len(states)) - states @ states.conj().T


def on_both_bonds(term, d):
    return (np.kron(term, np.eye(d)) + np.kron(np.eye(d), term)) / 2


def diagonal(sites, value):
    return np.diag([float(value(state)) for state in product((0, 1), repeat=sites)])


def dimer_patch():
    """The plaquette's flip, and a quarter of the constraint of each of its vertices."""
    vertices = [(0, 3, 4, 5), (0, 1, 6, 7), (1, 2, 8, 9), (2, 3, 10, 11)]
    broken = diagonal(12, lambda s: sum(sum(s[i] for i in v) != 1 for v in vertices))
    difference = np.eye(16)[0b1010] - np.eye(16)[0b0101]
    return broken / 4 + np.kron(np.outer(difference, difference) / 2, np.eye(256))


def semion_star():
    """Levin and Wen's vertex terms, and their plaquette term with a factor i on each leg."""
    vertices = [(t, (t + 1) % 6, 6 + t) for t in range(6)]
    broken = diagonal(12, lambda s: sum(sum(s[i] for i in v) % 2 for v in vertices))
    closed = np.diag(broken) == 0
    legs = np.diag(diagonal(12, lambda s: sum(s[6:])))
    flip = on_sites(dict.fromkeys(range(6), np.array([[0.0, 1], [1, 0]])), (2,) * 12)
    return broken + (np.diag(closed * 1.0) + flip * (closed * 1j**legs).real) / 2
