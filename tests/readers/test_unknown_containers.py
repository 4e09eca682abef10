"""In a file of bare arrays the entries tell the state, or else the user gets hints that work."""

import shlex

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from tensor_cases import random_complex

import symparent as sp

SEEDS = st.integers(0, 10**6)


def fixed_point(cell):
    """The leading left eigenvector of the transfer matrix of tensors with legs lpr."""
    size = len(cell[0])
    steps = [np.einsum("apb,cpd->acbd", x.conj(), x).reshape(size**2, -1) for x in cell]
    values, vectors = np.linalg.eig(np.linalg.multi_dot([np.eye(size**2), *steps]).T)
    matrix = vectors[:, np.argmax(abs(values))].reshape(size, size)
    return matrix / matrix.trace()


def forms(seed, sites=1, shape=(3, 2, 3)):
    """A random state in many forms. Matrices belong to the bond on the left of their site."""
    cell = [random_complex(shape, seed + k) for k in range(sites)]
    turns = [cell[k:] + cell[:k] for k in range(sites)]
    lefts = [fixed_point(turn) for turn in turns]
    rights = [fixed_point([x.T for x in turn[::-1]]).T for turn in turns]
    roots, others = ([scipy.linalg.sqrtm(x) for x in side] for side in (lefts, rights))

    def gauged(gauges):
        inverses = [np.linalg.inv(x) for x in gauges[1:] + gauges[:1]]
        return [np.tensordot(g, x, 1) @ h for g, x, h in zip(gauges, cell, inverses, strict=True)]

    centres = [root @ other for root, other in zip(roots, others, strict=True)]
    parts = [np.linalg.svd(centre) for centre in centres]
    al, schmidt = gauged(roots), [part.S for part in parts]
    b = gauged([part.Vh @ np.linalg.inv(x) for part, x in zip(parts, others, strict=True)])
    return {
        "raw": cell,
        "left": lefts,
        "right": rights,
        "schmidt": schmidt,
        "AL": al,
        "AR": gauged([np.linalg.inv(x) for x in others]),
        "C": centres,
        "AC": [x @ centres[(k + 1) % sites] for k, x in enumerate(al)],
        "Gamma": [x / schmidt[(k + 1) % sites] for k, x in enumerate(b)],
    }


def saved(folder, state, **names):
    arrays = {
        f"{name}{k}" if len(state[form]) > 1 else name: array
        for name, form in names.items()
        for k, array in enumerate(state[form])
    }
    np.savez(folder / "a.npz", **arrays)
    return folder / "a.npz"


def ring(tensors):
    states = np.eye(len(tensors[0]))[:, None]
    for tensor in tensors * (6 // len(tensors)):
        states = np.tensordot(states, tensor, 1).reshape(len(states), -1, tensor.shape[2])
    vector = np.einsum("apa->p", states)
    return vector / np.linalg.norm(vector)


def is_the_state(path, state, **flags):
    network = sp.load_network(path, **flags)
    found = ring([network.array(name) for name in network.nodes])
    return abs(np.vdot(found, ring(state["raw"]))) == pytest.approx(1, abs=1e-9)


def hints(path, **flags):
    with pytest.raises(sp.InputError) as refusal:
        sp.load_network(path, **flags)
    offered = str(refusal.value).partition(", as in ")[2]
    words = [shlex.split(hint) for hint in offered.split(" or ") if hint]
    return [{x[k][2:]: x[k + 1] for k in range(0, len(x), 2)} for x in words]


SETTLED = [
    {"AL": "AL", "AR": "AR", "AC": "AC", "C": "C"},
    {"z": "AC", "y": "AR", "x": "AL", "Lambda": "C"},
    {"T": "Gamma", "w": "schmidt"},
    {"Gamma": "Gamma", "sigma": "schmidt"},
    {"A": "raw", "L": "left", "R": "right"},
    {"G": "raw", "l": "left", "r": "right"},
    {"A": "raw", "lambda": "schmidt"},
    {"A": "AL", "Lambda": "C"},
]


@pytest.mark.parametrize("names", SETTLED, ids=",".join)
@given(seed=SEEDS, sites=st.integers(1, 3))
def test_the_entries_settle_it_whatever_the_names(tmp_path_factory, names, seed, sites):
    state = forms(seed, sites)
    assert is_the_state(saved(tmp_path_factory.mktemp("a"), state, **names), state)


@pytest.mark.parametrize("sites", [1, 2])
@pytest.mark.parametrize(
    "names",
    [
        {"AL": "AL", "AR": "AR"},
        {"x": "AC", "y": "AL", "z": "AR"},
        {"AC": "AC", "AR": "AR", "C": "C"},
        {"A": "raw", "B": "AL"},
        {"X": "mpo", "A": "raw"},
        {"FL": "noise", "FR": "noise", "A": "raw"},
    ],
    ids=",".join,
)
def test_every_hint_gives_the_state(tmp_path, names, sites):
    state = forms(1, sites)
    state["mpo"] = [np.stack([random_complex((3, 3)), x], 1) for x in state["left"]]
    state["noise"] = [random_complex((3, 2, 3), 9 + k) for k in range(sites)]
    offered = hints(path := saved(tmp_path, state, **names))
    assert offered
    assert all(is_the_state(path, state, **flags) for flags in offered)


def test_two_tensors_of_a_cell_are_offered_with_their_weights(tmp_path):
    state = forms(2, 2)
    (first, second), (before, between) = state["Gamma"], state["schmidt"]
    np.savez(tmp_path / "a.npz", A=first, B=second, u=before, v=between)
    assert hints(tmp_path / "a.npz") == [{"key": "A,B"}]
    assert is_the_state(tmp_path / "a.npz", state, key="A,B")


@pytest.mark.parametrize("name", ["S", "L", "lambda", "w"])
@pytest.mark.parametrize("weights", [[0.9, 0.3, 0.1], random_complex((3, 3))])
def test_weights_in_doubt_are_a_question(tmp_path, name, weights):
    tensor, path = random_complex((3, 2, 3), 4), tmp_path / "a.npz"
    np.savez(path, A=tensor, **{name: weights})
    assert hints(path) == [{"key": f"A,{name}"}, {"key": "A"}]
    matrix = np.diag(weights) if np.ndim(weights) == 1 else weights
    assert is_the_state(path, {"raw": [tensor @ matrix]}, key=f"A,{name}")
    assert is_the_state(path, {"raw": [tensor]}, key="A")


def test_a_boundary_and_energies_are_no_weights(tmp_path):
    tensor = np.stack([np.eye(3), np.eye(3, k=1)], 1)
    np.savez(tmp_path / "a.npz", A=tensor, left=[1, 0, 0], right=[0, 0, 1], energies=[-1, 0, 2])
    assert np.array_equal(sp.load_network(tmp_path / "a.npz").array("s"), tensor)


def test_a_singlet_beside_a_projector_is_not_left_out(tmp_path):
    projector = np.stack([np.diag([1, 0]), np.eye(2)[::-1] / 2**0.5, np.diag([0, 1])])
    np.savez(tmp_path / "a.npz", P=projector, bond=[[0, 1], [-1, 0]])
    assert hints(tmp_path / "a.npz")[0] == {"key": "P,bond"}


def test_a_centre_alone_is_no_state(tmp_path):
    with pytest.raises(sp.InputError, match="centre of a canonical form"):
        sp.load_network(saved(tmp_path, forms(3), AC="AC", C="C"))


def test_the_environment_of_a_peps_is_not_offered(tmp_path):
    edges = {f"T{k}": random_complex((5, 4, 5), k) for k in range(1, 5)}
    np.savez(tmp_path / "a.npz", **edges, a=random_complex((2, 2, 2, 2, 3)))
    assert hints(tmp_path / "a.npz") == [{"key": "a", "legs": "uldrp"}]


def test_the_weights_of_a_peps_are_not_left_out(tmp_path):
    np.savez(tmp_path / "a.npz", A=random_complex((2,) * 5), x=[1, 2], y=[1, 3])
    with pytest.raises(sp.InputError, match="multiply them into the tensors"):
        sp.load_network(tmp_path / "a.npz", legs="puldr")


@pytest.mark.parametrize("name", ["A_{}_{}", "A{}{}", "the site's tensor at row {} and column {}"])
def test_a_hint_names_the_whole_cell_and_can_be_pasted(tmp_path, name):
    rows = [[name.format(i, j) for j in range(2)] for i in range(2)]
    arrays = {x: random_complex((2,) * 5, k) for k, x in enumerate(np.ravel(rows))}
    np.savez(tmp_path / "a.npz", **arrays)
    offered = hints(tmp_path / "a.npz")
    assert offered[0]["tiling"] == ";".join(map(",".join, rows))
    assert all(len(sp.load_network(tmp_path / "a.npz", **x).nodes) == 4 for x in offered)


def test_a_tiling_that_the_bonds_do_not_fit_is_not_offered(tmp_path):
    first, second = random_complex((2, 1, 2, 3, 2)), random_complex((2, 3, 2, 1, 2))
    np.savez(tmp_path / "a.npz", A0=first, A1=second)
    assert hints(tmp_path / "a.npz", legs="puldr") == [{"tiling": "checkerboard"}]


@pytest.mark.parametrize("listed", [["AL", "AR", "C"], ["AC", "AR", "AL", "C"], ["raw", "left"]])
def test_arrays_without_names_are_no_cell_if_they_are_one_state(tmp_path, listed):
    state = forms(5)
    np.savez(tmp_path / "a.npz", *(state[form][0] for form in listed))
    assert is_the_state(tmp_path / "a.npz", state)


def test_al_and_ar_without_names_are_a_question(tmp_path):
    state = forms(5)
    np.savez(tmp_path / "a.npz", *state["AL"], *state["AR"])
    assert hints(tmp_path / "a.npz") == [{"key": "arr_0"}, {"key": "arr_1"}]


PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def test_two_sites_that_are_each_one_state_may_still_be_a_cell(tmp_path):
    first, second = PAULI @ PAULI[2], PAULI[2] @ PAULI
    np.savez(tmp_path / "a.npz", A0=first, A1=second)
    assert len(sp.load_network(tmp_path / "a.npz").nodes) == 2
    np.savez(tmp_path / "a.npz", A=first, B=second)
    assert not hints(tmp_path / "a.npz")


@pytest.mark.parametrize("name", ["T", "Gamma"])
@pytest.mark.parametrize("step", [1e-6, 1e-3, 3e-3, 0.1])
def test_nearly_equal_weights_are_multiplied_in(tmp_path, name, step):
    weights = np.array([1, 1 - step])
    np.savez(tmp_path / "a.npz", **{name: PAULI / weights}, w=weights)
    assert np.allclose(sp.load_network(tmp_path / "a.npz").array("s"), PAULI, rtol=0, atol=1e-12)
