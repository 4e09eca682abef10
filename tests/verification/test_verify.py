"""Known models, wrong Hamiltonians and refused clusters.

The RVB projector's levels on 12 and 18 sites come from a separate NumPy calculation.
"""

from dataclasses import replace

import numpy as np
import pytest
from lattice_cases import (
    AKLT,
    MAJUMDAR_GHOSH,
    TORIC_CODE,
    lattice_matrix,
    on_cells,
    product_chain,
    regauged,
    ring_state,
    written,
)

import symparent as sp


@pytest.fixture(autouse=True)
def no_gap_bound(monkeypatch):
    monkeypatch.setattr("symparent.verification.verify.gap_bound", lambda *_: None)


@pytest.mark.parametrize("length", [3, 4, 7, 10])
def test_aklt_rings_have_one_ground_state(length):
    h = written("aklt", AKLT)
    result = sp.verify(h, h.problem.network.torus(length))
    assert (result.verified, result.degeneracy, result.sites) == (True, 1, length)
    assert result.overlap == pytest.approx(1, abs=1e-12)
    assert result.bond_symmetry is None


def test_majumdar_ghosh_has_two_on_even_rings_and_no_state_on_odd_ones():
    h = written("majumdar-ghosh", MAJUMDAR_GHOSH)
    even, odd = sp.verify(h, 12), sp.verify(h, 7)
    assert (even.verified, even.degeneracy, even.network_rank) == (True, 2, 2)
    assert (odd.overlap, odd.network_rank) == (None, 0)
    assert "contracts to zero" in odd.failures[0]
    assert odd.ground_energy == pytest.approx(np.linalg.eigvalsh(lattice_matrix(h, 7))[0])


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("tolerance", [None, 1e-7])
def test_noise_does_not_pass_for_a_state_on_an_odd_ring(dtype, tolerance):
    exact = regauged(sp.load_problem("majumdar-ghosh").network, 1, dtype)
    (name,) = exact.nodes
    noise = (tolerance or 0) * np.random.default_rng(0).standard_normal((2, 3, 3))
    problem = on_cells(sp.Network.mps(exact.array(name) + noise, space=sp.Spin("1/2")), 3)
    h = written(replace(problem, tolerance=tolerance), MAJUMDAR_GHOSH)
    even, odd = sp.verify(h, 8), sp.verify(h, 7)
    assert (even.verified, even.network_rank) == (True, 2)
    assert (odd.overlap, odd.network_rank) == (None, 0)


@pytest.mark.parametrize(("size", "wrap"), [("3,1;-1,2", True), ("2x2", True), ("3x3", False)])
def test_the_toric_code_has_four(size, wrap):
    result = sp.verify(written("toric-code", TORIC_CODE), size, allow_wrap=wrap)
    assert (result.verified, result.degeneracy, result.bond_symmetry) == (True, 4, "Z2")
    assert result.network_rank == result.explained_degeneracy == 4
    assert result.gap == pytest.approx(2)


def test_rvb_projector_on_12_sites_has_more_than_the_network_explains():
    result = sp.verify(sp.load_problem("kagome-rvb"), "2,0;0,2", projector=True)
    assert (result.verified, result.degeneracy, result.network_rank) == (True, 7, 4)
    assert [level.spin for level in result.spectrum[:7]] == [0] * 7
    assert result.gap == pytest.approx(0.26358581, abs=1e-8)
    assert "the network explains 4 of the 7" in str(result)


def test_rvb_projector_on_18_sites():
    result = sp.verify(sp.load_problem("kagome-rvb"), "3,0;0,2", projector=True, levels=8)
    expected = [0, 0, 0, 0, 0.12966717, 0.21855877, 0.32905907, 0.41505925]
    assert result.levels == pytest.approx(expected, abs=1e-8)
    assert result.degeneracy == result.network_rank == result.explained_degeneracy == 4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kagome-rvb-four-tips", "kagome-rvb"])
def test_solved_rvb_terms_have_the_projectors_ground_space(name, solved):
    """On 18 sites both are the span of the network's four states."""
    result = sp.verify(solved(name).hamiltonian, "3,0;0,2")
    assert (result.verified, result.degeneracy, result.explained_degeneracy) == (True, 4, 4)
    assert result.overlap == pytest.approx(1, abs=1e-10)


@pytest.mark.slow
def test_four_tips_on_24_sites(solved):
    result = sp.verify(solved("kagome-rvb-four-tips").hamiltonian, sites=24)
    assert (result.verified, result.degeneracy, result.explained_degeneracy) == (True, 4, 4)
    # h is at least the projector, whose gap on this torus is this by our own `verify`.
    assert result.gap > 0.22495652


@pytest.mark.parametrize(
    ("size", "energy"),
    [
        ("2,0;0,2", -5.444875216),
        ("3,0;0,2", -8.048270773),
        pytest.param("2,1;2,-3", -10.589965547, marks=pytest.mark.slow),
        pytest.param("3,0;0,3", -11.779504985, marks=pytest.mark.slow),
    ],
)
def test_the_kagome_antiferromagnet_has_its_published_energy(size, energy):
    """Läuchli, Sudan and Sørensen, arXiv:1103.1159, table I."""
    triangles = "(S0.S1) + (S0.S6) + (S1.S6) + (S1.S2) + (S1.S7) + (S2.S7)"
    result = sp.verify(sp.load_problem("kagome-rvb"), size, term=triangles)
    assert result.ground_energy == pytest.approx(energy, abs=2e-9)
    assert not result.verified


@pytest.mark.parametrize("index", range(3))
@pytest.mark.parametrize("factor", [1.1, 1 + 1e-5])
def test_one_changed_coefficient_fails(index, factor):
    h = written("aklt", AKLT)
    terms = list(h.terms)
    terms[index] = replace(terms[index], coefficient=terms[index].coefficient * factor)
    assert not sp.verify(replace(h, terms=tuple(terms)), 6).verified


@pytest.mark.parametrize("symmetries", [True, False])
@pytest.mark.parametrize("text", ["(S0.S1)", "(S0.S1) + Sx0 Sy1 - Sy0 Sx1 + Sz0", "-(S0.S1)"])
def test_the_states_figures_against_dense_matrices(text, symmetries):
    """A random complex state has a part in every magnetisation."""
    tensor = np.random.default_rng(1).standard_normal((2, 3, 3, 2)) @ [1, 1j]
    h = written(on_cells(sp.Network.mps(tensor, space=sp.Spin("1/2")), 2), text)
    matrix, state = lattice_matrix(h, 8), ring_state(tensor, 8)
    levels, vectors = np.linalg.eigh(matrix)
    energy = np.vdot(state, matrix @ state).real
    result = sp.verify(h, 8, symmetries=symmetries)
    assert result.state_energy == pytest.approx(energy)
    assert result.state_residual == pytest.approx(np.linalg.norm(matrix @ state - energy * state))
    weight = np.linalg.norm(state.conj() @ vectors[:, levels < levels[0] + 1e-9]) ** 2
    assert result.overlap == pytest.approx(weight, abs=1e-7)
    assert not result.is_eigenstate


def test_a_users_term_may_have_any_ground_energy():
    problem = sp.load_problem("aklt")
    ground = sp.verify(problem, 6, term="(S0.S1) + (S0.S1)^2/3")
    assert ground.verified
    assert ground.ground_energy == pytest.approx(-4)
    highest = sp.verify(problem, 6, term="-Proj[2](0,1)")
    assert (highest.is_eigenstate, highest.is_ground_state) == (True, False)
    assert highest.overlap == pytest.approx(0)
    assert "above the ground state" in highest.failures[0]
    assert "not zero" in sp.verify(written(problem, "(S0.S1) + (S0.S1)^2/3"), 6).failures[0]


def test_a_state_outside_the_sectors_that_are_solved():
    result = sp.verify(written(on_cells(product_chain(sp.Spin(1)), 2), "1 - (S0.S1)"), 6)
    assert (result.verified, result.degeneracy, result.explained_degeneracy) == (True, 13, 1)
    assert result.overlap == pytest.approx(1)


def test_tensors_that_are_exact_only_to_a_tolerance():
    exact = sp.load_problem("aklt").network.array("s")
    noisy = exact + 1e-7 * np.random.default_rng(0).standard_normal(exact.shape)
    problem = on_cells(sp.Network.mps(noisy, space=sp.Spin(1)), 2)
    assert not sp.verify(written(problem, AKLT), 8).verified
    result = sp.verify(written(replace(problem, tolerance=1e-7), AKLT), 8)
    assert (result.verified, result.degeneracy) == (True, 1)
    assert 0 < 1 - result.overlap < 1e-10


def test_a_constant_has_no_gap():
    result = sp.verify(written("majumdar-ghosh", "2"), 4)
    assert (result.degeneracy, result.gap, result.ground_energy) == (16, None, pytest.approx(8))


def test_a_torus_that_the_patch_does_not_fit():
    rvb = sp.load_problem("kagome-rvb")
    with pytest.raises(sp.InputError, match=r'meets itself.*works is "[-\d,;]+" \(18 sites'):
        sp.verify(rvb, "2,-1;0,3", projector=True)
    with pytest.raises(sp.InputError, match=r'works is "3".*--allow-wrap'):
        sp.verify(written("aklt", AKLT), 2)
    assert sp.verify(written("aklt", AKLT), 2, allow_wrap=True).degeneracy == 4
    with pytest.raises(sp.InputError, match="meets itself"):
        sp.verify(written("aklt", AKLT), 1, allow_wrap=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sites": 20}, r"whole number of cells.*24 sites"),
        ({"sites": 9}, r"every torus of 9 sites.*12 sites"),
        ({"torus": "4x4"}, r"state alone on a cluster of 48 sites needs about 1e6 GB"),
        ({"torus": "99999x99999"}, "needs more than"),
        ({"sites": 3 * 10**30}, "needs more than"),
        ({}, "either a torus or"),
        ({"torus": "2x2", "levels": 0}, "between 1 and"),
        ({"torus": "2x2", "term": "(S0.S1)"}, "not both"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(sp.InputError, match=message):
        sp.verify(sp.load_problem("kagome-rvb"), projector=True, **options)


def test_the_memory_estimate_counts_the_tables(monkeypatch):
    monkeypatch.setenv("SYMPARENT_MEMORY_GB", "0.2")  # the state alone takes 0.13
    with pytest.raises(sp.LimitError, match=r"24 sites needs about \d\.\d GB"):
        sp.verify(written("majumdar-ghosh", MAJUMDAR_GHOSH), 24)


def test_a_term_that_is_not_hermitian():
    with pytest.raises(sp.InputError, match="not Hermitian"):
        sp.verify(sp.load_problem("aklt"), 4, term="E0[0,1]")
