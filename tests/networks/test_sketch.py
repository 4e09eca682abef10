"""Random combinations of the open bonds must give the image that all their states give."""

import tracemalloc

import numpy as np
import plain
import pytest

import symparent as sp
from symparent.exact.modular import image_rank
from symparent.networks import sweep
from symparent.networks.sketch import Mixing


def disguised(tensor, bond, seed=0):
    """The same state on a wider bond, as many copies of it in a random unitary gauge."""
    wide = np.array([np.kron(matrix, np.eye(bond // len(matrix))) for matrix in tensor])
    turn = np.linalg.qr(np.random.default_rng(seed).standard_normal((bond, bond)))[0]
    return turn @ wide @ turn.T


@pytest.fixture
def sketched(monkeypatch):
    """The widths of the sketches that are applied."""
    widths, apply = [], Mixing.__call__

    def spy(self, array):
        widths.append(self.matrix.shape[0])
        return apply(self, array)

    monkeypatch.setattr(Mixing, "__call__", spy)
    monkeypatch.setattr(sweep, "_WORTH_SKETCHING", 0)
    return widths


@pytest.mark.parametrize("bond", [2, 3])
def test_a_wide_bond_gives_the_image_of_the_narrow_one(sketched, bond):
    tensor = np.random.default_rng(bond).standard_normal((2, bond, bond, 2)) @ [1, 1j]
    image = sp.Network.mps(disguised(tensor, 36)).patch(5).image()
    basis = plain.dense_image(sp.Network.mps(tensor).patch(5))
    assert sketched
    assert image.dimension == basis.shape[1] == bond**2
    assert abs(image.project(basis) - basis).max() < 1e-11


def test_a_sketch_that_the_rank_outgrows_is_given_up(sketched, monkeypatch):
    monkeypatch.setattr(sweep, "_SKETCHES", (8,))
    tensor = np.random.default_rng(0).standard_normal((2, 3, 3))
    image = sp.Network.mps(disguised(tensor, 18)).patch(5).image()
    assert 8 in sketched
    assert image.dimension == 9
    basis = plain.dense_image(sp.Network.mps(tensor).patch(5))
    assert abs(image.project(basis) - basis).max() < 1e-11


@pytest.mark.parametrize("weight", [1e-2, 1e-4, 1e-7])
def test_a_sketch_loses_no_weak_direction(sketched, monkeypatch, weight):
    monkeypatch.setattr(sweep, "_SKETCHES", (32,))
    tensor = np.array([np.diag([1, 0]), np.diag([0, 1]), [[0, weight], [0, 0]]])
    image = sp.Network.mps(disguised(tensor, 18)).patch(3).image()
    assert sketched
    assert image.dimension == 3  # 000, 111, and the sum of the domain walls
    assert image.gap[0] == pytest.approx(weight, rel=0.5)


def test_the_rank_modulo_a_prime_survives_a_wide_boundary():
    tensor = np.random.default_rng(0).integers(-3, 4, (2, 3, 3))
    wide = np.array([np.kron(matrix, np.eye(6, dtype=int)) for matrix in tensor])
    assert image_rank(sp.Network.mps(wide).patch(6).exact_nodes(), 0) == 9


def test_memory_does_not_grow_as_the_fourth_power_of_the_bond():
    network = sp.Network.mps(np.random.default_rng(0).standard_normal((2, 120, 120)))
    tracemalloc.start()
    image = network.patch(5).image()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert image.is_everything
    assert peak < 120**4 / 2  # in bytes, a sixteenth of the transfer matrix
