"""One small file of each kind that other programs write."""

from pathlib import Path

import numpy as np
import pytest
from tensor_cases import bond_projector, image_basis, same_span, spin_dot

import symparent as sp
from symparent.readers.layout import Hints
from symparent.readers.networks import read_state

FILES = Path(__file__).parents[1] / "cases" / "files"
AKLT = ["tenpy-1.0.h5", "tenpy-uniform.h5", "vidal.npz", "cell.mat", "list.json", "singleton.npy"]


@pytest.mark.parametrize("name", AKLT)
def test_the_file_holds_the_aklt_state(name):
    for bond in sp.load_network(FILES / name).patches("bond"):
        assert same_span(image_basis(bond), np.eye(9) - bond_projector(3, 2))


@pytest.mark.parametrize("name", ["tenpy-uniform.h5", "vidal.npz", "cell.mat", "singleton.npy"])
def test_the_problem_that_init_writes_has_the_same_tensors(cli, tmp_path, name):
    assert cli("init", FILES / name, "-o", tmp_path / "p.toml").code == 0
    written, read = sp.load_problem(tmp_path / "p.toml").network, sp.load_network(FILES / name)
    assert all(np.array_equal(written.array(node), read.array(node)) for node in read.nodes)


def test_vidals_form_is_named():
    assert "Gamma Lambda" in " ".join(read_state(FILES / "vidal.npz", Hints(), None).assumed)


def test_julia_stores_columns_first():
    network = sp.load_network(FILES / "julia.jld2", legs="lpr")
    assert np.array_equal(network.array("s"), np.load(FILES / "julia.npy"))


def test_matlab_drops_a_last_axis_of_length_1():
    pair = sp.load_network(FILES / "dimer.mat", key="A,B", legs="lpr").patch(1)
    assert same_span(image_basis(pair), bond_projector(2, 0))


def test_a_sum_of_one_basis_tensor():
    square = sp.load_network(FILES / "combination.json").patch([2, 2])
    assert same_span(image_basis(square), np.eye(16)[:, :1])


def test_a_table_has_no_shape(cli):
    run = cli("solve", FILES / "table.txt")
    assert run.code == 2
    assert "has no shape" in run.err
    assert "numpy.save" in run.err


def test_a_rung_with_two_physical_legs_gives_a_heisenberg_ladder(cli, tmp_path):
    assert "--legs pplr" in cli("solve", FILES / "ladder.npy").err
    run = cli("solve", FILES / "ladder.npy", "--legs", "pplr", "-o", tmp_path / "h.json")
    assert run.code == 0
    h = sp.load_hamiltonian(tmp_path / "h.json").matrix().toarray()
    # The sites are numbered along one leg and then along the other.
    rung = np.load(FILES / "ladder.npy")
    states = np.einsum("aclm,bdmr->abcdlr", rung, rung).reshape(16, 4)
    assert np.allclose(h @ states, 0)
    assert np.sum(np.linalg.eigvalsh(h) > 1e-6) == 12
    pair = np.kron(spin_dot(2), np.eye(4)).reshape((2,) * 8)
    orders = [(0, 1, 2, 3), (0, 2, 1, 3), (0, 2, 3, 1), (2, 0, 1, 3), (2, 0, 3, 1), (2, 3, 0, 1)]
    terms = [pair.transpose(*order, *np.add(order, 4)).ravel() for order in orders]
    basis = np.array([np.eye(16).ravel(), *terms]).T
    assert np.allclose(basis @ np.linalg.lstsq(basis, h.ravel())[0], h.ravel())
