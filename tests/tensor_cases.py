"""Tensors and comparisons that the tests of importing share."""

import numpy as np

import symparent as sp
from symparent.networks.contraction import patch_image

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def tensor_of(name):
    return np.array(sp.load_problem(name).network.array("s"))


def random_complex(shape, seed=0):
    rng = np.random.default_rng(seed)
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def gauged(tensor, seed=0):
    """A chain's tensor (legs plr) in a random complex gauge."""
    size = tensor.shape[1]
    gauge = random_complex((size, size), seed) + 3 * np.eye(size)
    return gauge @ tensor @ np.linalg.inv(gauge)


def spin_dot(dimension):
    """S.S on two sites, from the ladder operators."""
    spin = (dimension - 1) / 2
    m = spin - np.arange(dimension)
    up = np.diag(np.sqrt(spin * (spin + 1) - m[1:] * (m[1:] + 1)), 1)
    return np.kron(np.diag(m), np.diag(m)) + (np.kron(up, up.T) + np.kron(up.T, up)) / 2


def bond_projector(dimension, total):
    """The projector of two equal spins on their total spin `total`."""
    values, vectors = np.linalg.eigh(spin_dot(dimension))
    chosen = vectors[:, np.isclose(values, total * (total + 1) / 2 - (dimension**2 - 1) / 4)]
    return chosen @ chosen.T


def image_basis(patch):
    return patch_image(patch).basis()


def same_span(one, other):
    """Whether the columns of two matrices span the same space; `one` is orthonormal."""
    leak = other - one @ (one.conj().T @ other)
    has_rank = np.linalg.matrix_rank(one.conj().T @ other, rtol=1e-9) == one.shape[1]
    return bool(has_rank and abs(leak).max() < 1e-9 * abs(other).max())
