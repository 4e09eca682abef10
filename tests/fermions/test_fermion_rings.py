import json

import numpy as np
import pytest
from dense_fermions import (
    KITAEV,
    KITAEV_TERM,
    chain_matrix,
    graded_tensor,
    parities,
    problem_of,
    written,
)

import symparent as sp
from symparent.cli import main

SIGNS = {"periodic": 1, "antiperiodic": -1}


def rows(result):
    return [(level.energy, level.quantum_numbers["parity"]) for level in result.spectrum]


def assert_levels(result, matrix, dimensions):
    """Compare the levels of each parity with those of a dense matrix."""
    for name, sign in (("even", 1), ("odd", -1)):
        states = np.flatnonzero(parities(dimensions) == sign)
        found = sorted(energy for energy, parity in rows(result) if parity == name)
        assert np.allclose(found, np.linalg.eigvalsh(matrix[np.ix_(states, states)])[: len(found)])
    assert np.allclose(result.levels, np.linalg.eigvalsh(matrix)[: len(result.levels)])


@pytest.mark.parametrize(
    ("where", "zero_modes", "next_level"),
    [
        ({"open": 10}, ["even", "odd"], 0.409508),
        ({"torus": 10}, ["odd"], 0.301677),
        ({"torus": 10, "closure": "antiperiodic"}, ["even"], 0.409997),
    ],
)
def test_the_three_spectra_of_the_kitaev_chain(where, zero_modes, next_level):
    result = sp.verify(problem_of(KITAEV, 2), term=KITAEV_TERM, **where)
    assert result.verified and result.explained_degeneracy == len(zero_modes)
    assert sorted(parity for energy, parity in rows(result) if abs(energy) < 1e-9) == zero_modes
    assert result.gap == pytest.approx(next_level, abs=1e-6)


@pytest.mark.parametrize("closure", SIGNS)
@pytest.mark.parametrize(
    ("space", "sites", "ring", "seed"),
    [("fermion", 3, 7, 1), ("fermion", 3, 6, 2), ("fermion", 3, 3, 3), ("electron", 2, 4, 4)],
)
def test_a_random_state_is_the_ground_state_under_both_closures(closure, space, sites, ring, seed):
    d = 2 if space == "fermion" else 4
    gauge = np.array([[2, 1], [1, 1]])
    tensor = gauge @ graded_tensor(seed, d, is_complex=seed % 2 == 0) @ [[1, -1], [-1, 2]]
    solution = sp.solve(problem_of(tensor, sites, space))
    result = sp.verify(solution, ring, closure=closure, levels=8)
    assert result.verified and result.closure == closure
    matrix = chain_matrix(written(solution.hamiltonian), [d] * ring, SIGNS[closure])
    assert_levels(result, matrix, [d] * ring)


@pytest.mark.parametrize("closure", SIGNS)
@pytest.mark.parametrize("symmetries", [True, False])
def test_the_hubbard_ring(closure, symmetries):
    terms = {"Nup0 Ndn0": 3, "N0": -2} | {
        f"Cdag{spin}{a} C{spin}{1 - a}": -1 for spin in ("up", "dn") for a in (0, 1)
    }
    text = " + ".join(f"({weight}) {product}" for product, weight in terms.items())
    empty = problem_of(np.eye(4)[0].reshape(4, 1, 1), 2, "electron")
    result = sp.verify(
        empty, 4, term=text, closure=closure, levels=12, symmetries=symmetries, expect="eigenstate"
    )
    assert result.verified
    assert_levels(result, chain_matrix(terms, [4] * 4, SIGNS[closure]), [4] * 4)
    if symmetries:
        assert result.spectrum[0].quantum_numbers == {"up": 2, "down": 2, "parity": "even"}


LADDER = """
[lattice]
vectors = [[1, 0]]
[tensors.A]
values = [[[1]], [[0]]]
[cell]
low = { tensor = "A", legs = ["*", "x", "x@1"], at = [0, 0], space = "fermion" }
high = { tensor = "A", legs = ["*", "y", "y@1"], at = [0, 1], space = "fermion" }
[[sum]]
sites = ["low@0", "low@1"]
images = true
operator = "-(Cdag0 C1 + h.c.) + N0 N1"
[[sum]]
sites = ["low@1", "high@0"]
operator = "I/3 Cdag0 C1 + h.c."
"""


@pytest.mark.parametrize("closure", SIGNS)
def test_a_ladder_has_the_strings_of_its_other_leg(tmp_path, closure):
    text = LADDER.replace('"x", "x@1"', '"x", "x@1", "r"').replace('"y@1"', '"y@1", "r"')
    (tmp_path / "ladder.toml").write_text(text.replace("[[[1]], [[0]]]", "[[[[1]]], [[[0]]]]"))
    problem = sp.load_problem(tmp_path / "ladder.toml")
    terms = {"N0 N2": 1, "N1 N3": 1, "Cdag2 C1": 1j / 3, "Cdag1 C2": -1j / 3}
    terms |= dict.fromkeys(["Cdag0 C2", "Cdag2 C0", "Cdag1 C3", "Cdag3 C1"], -1)
    result = sp.verify(problem, 4, closure=closure, levels=10, expect="eigenstate")
    assert_levels(result, chain_matrix(terms, [2] * 8, SIGNS[closure], 2), [2] * 8)
    hops = [f"Cdag{a} C{b}" for i, j in ((0, 1), (0, 2), (1, 3)) for a, b in ((i, j), (j, i))]
    result = sp.verify(problem, 4, term="Cdag0 C1 + h.c.", on="bond", closure=closure, levels=10)
    assert_levels(result, chain_matrix(dict.fromkeys(hops, 1), [2] * 8, SIGNS[closure], 2), [2] * 8)


@pytest.mark.parametrize("closure", SIGNS)
def test_a_noisy_state_finds_the_parity_of_its_bond(closure):
    tensor = graded_tensor(1) + 1e-9 * np.random.default_rng(0).standard_normal((2, 2, 2))
    solution = sp.solve(tensor, space="fermion", legs="plr", tolerance=1e-7)
    result = sp.verify(solution, 8, closure=closure)
    assert result.verified and result.degeneracy == 1


def test_the_quick_look_is_at_the_periodic_ring():
    look = sp.solve(problem_of(KITAEV, 2)).report["on_lattice"]
    assert (look["ground_states"], look["network_states"]) == (1, 1)


def test_the_command_takes_the_closure(tmp_path, capsys):
    sp.solve(problem_of(KITAEV, 2)).hamiltonian.save(path := tmp_path / "h.json")
    assert main(["verify", str(path), "--torus", "6", "--closure", "antiperiodic", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["closure"] == "antiperiodic"
    assert found["spectrum"][0]["quantum_numbers"]["parity"] == "even"
    assert main(["verify", str(path), "--open", "6", "--closure", "antiperiodic"]) == 2
    assert main(["verify", str(path), "--torus", "6", "--allow-wrap"]) == 2
    with pytest.raises(sp.InputError, match="fermion"):
        sp.verify(sp.solve("ghz"), 4, closure="antiperiodic")


@pytest.mark.parametrize("closure", SIGNS)
def test_a_tower_of_pairs_has_the_parity_of_its_bond(closure):
    tensor = sp.Tensor([[[1, 0], [0, 0]], [[0, "z"], [1, 0]]], parameters={"z": "1/2"})
    current = "I Cdag0 C1 + h.c."
    solution = sp.solve(
        problem_of(tensor, 2), objective="eigenstate", tower="z", closest_to=current
    )
    result = sp.verify(solution, 7, closure=closure)
    assert "Cdag0 C1" in str(solution.hamiltonian)
    assert result.verified and len(result.tower) == 4


@pytest.mark.parametrize("objective", ["feasible", "sparse", "projectors"])
def test_the_printed_sums_of_a_cell_of_two_sites_read_back(objective):
    network = sp.Network.mps([graded_tensor(5), graded_tensor(6, is_complex=True)], space="fermion")
    patches = network.patches("3 sites")
    solution = sp.solve(sp.Problem(patches, (sp.Basis("fermion"),) * 2), objective=objective)
    sums = tuple(
        sp.LatticeTerm(table["operator"], None, tuple(sp.Site.parse(s, 1) for s in table["sites"]))
        for table in solution.report["sums"]
    )
    for closure in SIGNS:
        typed, solved = (
            sp.verify(source, 4, closure=closure, levels=6)
            for source in (sp.Problem(patches, sums=sums), solution)
        )
        assert typed.verified and solved.verified and np.allclose(typed.levels, solved.levels)
