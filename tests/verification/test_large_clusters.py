"""What only a large cluster meets, at sizes that dense matrices can check."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lattice_cases import (
    AKLT,
    MAJUMDAR_GHOSH,
    cluster_of,
    lattice_matrix,
    on_cells,
    product_chain,
    regauged,
    ring_state,
    written,
)

import symparent as sp
from symparent.diagonalisation import charges, loops, sector_operator
from symparent.diagonalisation.charges import ChargeStates
from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.estimate import Estimate
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.symmetries import Charge
from symparent.diagonalisation.terms import local_terms
from symparent.diagonalisation.torus_states import torus_states
from symparent.networks.bond_symmetry import find_bond_symmetry
from symparent.verification.terms import written_operators

HALF = sp.Spin("1/2")


@pytest.fixture(autouse=True)
def no_gap_bound(monkeypatch):
    monkeypatch.setattr("symparent.verification.verify.gap_bound", lambda *_: None)


@pytest.fixture
def in_pieces(monkeypatch):
    """Slabs and tiles that divide nothing evenly, on three threads."""
    monkeypatch.setattr(charges, "SLAB", 37)
    monkeypatch.setattr(sector_operator, "TILE", 30)
    monkeypatch.setattr(sector_operator, "MIN_COLUMNS", 3)
    monkeypatch.setattr(sector_operator, "THREADS_FROM", 0)
    for module in ("runtime.threads", "diagonalisation.sector_operator"):
        monkeypatch.setattr(f"symparent.{module}.thread_count", lambda: 3)


@given(st.lists(st.integers(2, 4), min_size=1, max_size=5), st.sampled_from([0, 2, 3]))
def test_states_are_numbered_as_in_a_list(dimensions, modulus):
    charge = Charge("parity", (0, 1, 2, 3), modulus)
    totals = [charge.reduced(sum(s)) for s in itertools.product(*map(range, dimensions))]
    for total in set(totals):
        listed = np.flatnonzero(np.array(totals) == total)
        states = ChargeStates(dimensions, charge, total)
        assert states[:].tolist() == listed.tolist()
        assert states.places(listed).tolist() == list(range(len(listed)))


@pytest.mark.parametrize("symmetries", [True, False])
@pytest.mark.parametrize(
    ("spaces", "text", "length"),
    [
        ([HALF], "(S0.S1) + 0.7 (S0.S1xS2)", 8),
        ([HALF], "(S0.S1) + Sz0 Sz2", 7),
        ([HALF, sp.Spin(1)], "(S0.S1) + 0.6 (S1.S2)", 3),
    ],
)
def test_tiles_and_threads_change_no_level(spaces, text, length, symmetries, in_pieces):
    h = written(on_cells(product_chain(*spaces), 3), text)
    exact = np.linalg.eigvalsh(lattice_matrix(h, length))
    result = sp.verify(h, length, levels=len(exact), symmetries=symmetries)
    assert result.levels == pytest.approx(exact, abs=1e-10)


def test_a_state_in_slabs_is_the_trace_of_its_matrices(in_pieces):
    tensor = np.random.default_rng(0).standard_normal((3, 2, 2, 2)) @ [1, 1j]
    h = written(on_cells(sp.Network.mps(tensor, space=sp.Spin(1)), 2), "(S0.S1)")
    cluster, expected = cluster_of(h, 6), ring_state(tensor, 6)
    (state,) = torus_states(cluster, find_bond_symmetry(cluster.network))
    assert abs(np.vdot(state, expected)) == pytest.approx(1, abs=1e-12)
    energy = np.vdot(expected, lattice_matrix(h, 6) @ expected).real
    assert sp.verify(h, 6).state_energy == pytest.approx(energy)


@pytest.mark.parametrize(
    ("name", "size", "count"),
    [("kagome-rvb", "2x2", 4), ("majumdar-ghosh", 8, 2), ("majumdar-ghosh", 9, 0)],
)
def test_twisted_and_vanishing_states_in_slabs(name, size, count, monkeypatch):
    network = regauged(sp.load_problem(name).network)
    cluster, symmetry = Cluster(network, network.torus(size)), find_bond_symmetry(network)
    whole = list(torus_states(cluster, symmetry))
    monkeypatch.setattr(charges, "SLAB", 2**7)
    sliced = list(torus_states(cluster, symmetry))
    assert len(sliced) == count
    assert np.allclose(sliced, whole, atol=1e-10)


@pytest.mark.parametrize(
    ("name", "text", "length", "options"),
    [
        ("majumdar-ghosh", MAJUMDAR_GHOSH, 18, {}),
        ("majumdar-ghosh", MAJUMDAR_GHOSH, 14, {"symmetries": False}),
        ("aklt", AKLT, 11, {"levels": 20}),
    ],
)
def test_the_estimate_covers_the_arrays(name, text, length, options):
    h = written(name, text)
    sp.verify(h, length, **options)  # so that imports and compilation are not counted
    terms = local_terms(written_operators(h))
    model = Model.of(cluster_of(h, length), terms, options.get("symmetries", True))
    tracemalloc.start()
    try:
        sp.verify(h, length, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < Estimate.of(model, options.get("levels", 1)).memory < 10 * peak


def test_30_sites_fit_in_16_gb():
    h = written("kagome-rvb", "(S0.S1)")
    model = Model.of(cluster_of(h, "2,1;2,-4"), local_terms(written_operators(h)))
    estimate = Estimate.of(model, 1)
    assert estimate.states == math.comb(30, 15)
    assert 8 * 2**30 < estimate.memory < 16e9


def test_a_loop_runs_where_its_code_cannot_be_kept():
    """A function without a source file has no place for a cache, as on a read-only disk."""
    assert loops._compiled(eval("lambda x: x + 1"))(2) == 3


def test_a_network_that_vanishes_on_every_ring_has_an_answer():
    first = [[[0, -3 + 1j], [0, 0]], [[-2 - 3j, 5 + 2j], [0, 3 - 1j]]]
    second = [[[0, 0], [0, 0]], [[0, 1 - 1j], [0, 0]]]
    assert find_bond_symmetry(sp.Network.mps([first, second])).cut < 1
