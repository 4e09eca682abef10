import math

import numpy as np
import pytest
from export_cases import exported
from hypothesis import given, settings
from hypothesis import strategies as st
from pasting import lattice_matrix

import symparent as sp


def test_the_aklt_chain():
    assert sp.expectation("aklt", "(S0.S1)") == pytest.approx(-4 / 3)
    assert sp.expectation("aklt", "Sz0 Sz2") == pytest.approx(4 / 27)
    assert sp.expectation("aklt", "3") == 3
    assert sp.inspect("aklt").report["correlation_length"] == pytest.approx(1 / math.log(3))


def test_only_an_injective_chain_has_a_correlation_length():
    lengths = map(sp.correlation_length, ["cluster", "ghz", "majumdar-ghosh", "toric-code"])
    assert list(lengths) == [0, None, None, None]


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([2, 13]))
def test_a_random_chain_against_its_transfer_matrix(seed, bond):
    tensor = np.random.default_rng(seed).standard_normal((3, bond, bond, 2)) @ [1, 1j]
    patch = sp.Network.mps(tensor).patch(2)

    def transfer(matrix):
        return np.einsum("st,sab,tcd->acbd", matrix, tensor.conj(), tensor).reshape(bond**2, -1)

    values, vectors = np.linalg.eig(transfer(np.eye(3)))
    second, first = np.argsort(abs(values))[-2:]
    left, right = np.linalg.inv(vectors)[first], vectors[:, first]
    unit, z = np.outer(*np.eye(3)[[0, 1]]), np.diag([1, 0, -1])
    value = left @ transfer(unit) @ transfer(z) @ right / values[first] ** 2
    assert sp.expectation(patch, "E0[0,1] Sz1") == pytest.approx(value)
    assert sp.correlation_length(patch) == pytest.approx(
        1 / np.log(abs(values[first] / values[second]))
    )


def test_a_sum_of_states_and_the_plane_need_a_torus():
    assert sp.expectation("ghz", "Z0", torus=4) == pytest.approx(0)
    assert sp.expectation("levin-gu", "X0", torus="3x3") != 1
    for name in ("ghz", "levin-gu"):
        with pytest.raises(sp.InputError, match="torus"):
            sp.expectation(name, "Z0")


def test_the_sites_are_in_the_order_of_the_exports():
    hamiltonian = sp.solve("ising-peps", objective="flips").hamiltonian
    matrix = exported(hamiltonian, "quspin").build("3,1;-1,3").tocsr()
    assert np.linalg.norm(matrix @ sp.state_vector(hamiltonian, "3,1;-1,3")) < 1e-12


def test_hamiltonians_add_and_scale(solved):
    first, second = solved("aklt").hamiltonian, sp.solve("aklt", objective="projectors").hamiltonian
    expected = 2 * lattice_matrix(first, 4) - lattice_matrix(second, 4) / 2
    assert abs(lattice_matrix(2 * first - second * 0.5, 4) - expected).max() < 1e-12
    assert sp.prove(sum([first, second])).verdict.claim == "exact"
    assert (first - 2 * first).status == "eigenstate"
    assert str(first - first).splitlines()[1] == "H = sum over cells of [ 0 ]"
    with pytest.raises(sp.InputError, match="differ"):
        first + solved("ghz").hamiltonian


def test_results_show_in_a_notebook_and_names_stay_text():
    problem = sp.load_problem("star-aklt")
    solution = sp.solve(problem)
    assert "<svg" in solution._repr_html_()
    assert "exact: h is zero" in solution._repr_html_()
    assert "degeneracy" in sp.verify(solution, "1x1")._repr_html_()
    named = sp.Problem(problem.patches, name="<b>$x$")
    assert "<b>" not in named._repr_html_()


@pytest.mark.parametrize("seed", range(6))
def test_a_large_bond_has_the_correlation_length_of_the_dense_transfer_matrix(seed):
    rng = np.random.default_rng(seed)
    tensor = rng.normal(size=(2 + seed % 3, 16, 16, 2)) @ [1, 1j * (seed % 2)]
    tensor = tensor + (1 if seed > 3 else 0)  # nearly a product state, whose decay is fast
    sizes = np.sort(abs(np.linalg.eigvals(sum(np.kron(a, a.conj()) for a in tensor))))
    length = sp.correlation_length(tensor)
    assert length == pytest.approx(1 / math.log(sizes[-1] / sizes[-2]), rel=1e-7)
