"""Constraints and flips, against the Hamiltonians of the literature and against dense states."""

import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pasting import lattice_matrix, pasted

import symparent as sp

CROSS = ["s@0,0", "s@1,0", "s@0,1", "s@-1,0", "s@0,-1"]
RING = "CZ(1,2) CZ(2,3) CZ(3,4) CZ(4,5) CZ(5,6) CZ(6,1)"
HEXAGON = ["s@0,0", "s@1,0", "s@0,1", "s@-1,1", "s@-1,0", "s@0,-1", "s@1,-1"]
PUBLISHED = {
    "levin-gu": ("3x3", [{"sites": HEXAGON, "operator": f"1 + X0 Z1 Z2 Z3 Z4 Z5 Z6 {RING}"}]),
    "ising-peps": ("3x3", [{"on": "cross", "operator": "exp(-log(a) Z0 (Z1+Z2+Z3+Z4)) - X0"}]),
    "toric-tension": (
        "2x2",
        [
            {"on": "simplex", "operator": "1 - Z0 Z1 Z2 Z3"},
            {"on": "plaquette", "operator": "exp(log(t) (Z0 + Z1 + Z2 + Z3)) - X0 X1 X2 X3"},
        ],
    ),
    "lesanovsky": (
        7,
        [{"on": "3 sites", "operator": "(1-N0) (X1 + N1/z + z (1-N1)) (1-N2) + N0 N1"}],
    ),
}


@cache
def flips(name, **options):
    return sp.solve(name, objective="flips", **options)


def bond_weights(weights, space="qubit", **parameters):
    """The square-lattice state whose amplitude is the product of weights[s, t] over the bonds."""
    d = len(weights)
    tensor = np.zeros((d,) * 5, object)
    for s, right, up in itertools.product(range(d), repeat=3):
        tensor[s, up, s, s, right] = f"({weights[s][right]}) * ({weights[s][up]})"
    network = sp.Network.peps(tensor, space=space, parameters=parameters)
    return sp.Problem((network.patch(sites=CROSS),))


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_hamiltonian_comes_out(name):
    torus, sums = PUBLISHED[name]
    solution = flips(name)
    assert solution.status == "exact"
    assert len(solution.report["formula"]) <= 250
    found, known = (pasted(name, tables) for tables in (solution.report["sums"], sums))
    assert abs(lattice_matrix(found, torus) - lattice_matrix(known, torus)).max() < 1e-12


@pytest.mark.parametrize(
    ("name", "torus", "count", "characters"),
    [
        ("six-vertex", "3x3", 32, 250),
        ("colour-code", "3x3", 16, 250),
        ("double-semion", "3x2", 4, 400),
    ],
)
@pytest.mark.slow
def test_the_ground_states_of_the_larger_states(name, torus, count, characters):
    assert len(flips(name).report["formula"]) <= characters
    assert sp.verify(flips(name), torus).degeneracy == count


def test_needless_strings_are_left_out():
    assert "2 - X0 X1 X2 X3 X4 X5 - Z0 Z1 Z2 Z3 Z4 Z5" in flips("colour-code").report["formula"]


def test_an_ice_rule_is_one_square():
    assert [table["on"] for table in flips("six-vertex").report["sums"]] == ["plaquette", "simplex"]


WEIGHTS = st.sampled_from(["1", "2", "-1", "3/2", "I", "-sqrt(2)", "0", "exp(2*pi*I/3)"])


@settings(max_examples=12)
@given(st.integers(2, 3).flatmap(lambda d: st.lists(WEIGHTS, min_size=d * d, max_size=d * d)))
def test_random_weights_on_a_chain_give_the_zero_modes_of_the_projector(listed):
    d = int(len(listed) ** 0.5)
    weights = np.reshape(np.array(listed, object), (d, d))
    weights[0, :], weights[:, 0] = "1", "1"
    tensor = np.zeros((d, d, d), object)
    for s, right in itertools.product(range(d), repeat=2):
        tensor[s, s, right] = weights[s, right]
    patch = sp.Network.mps(tensor, space=f"qudit-{d}").patch(3)
    solution = sp.solve(sp.Problem((patch,)), objective="flips")
    h, image = solution.hamiltonian.matrix().toarray(), patch.image().basis()
    levels = np.linalg.eigvalsh(h)
    assert abs(h @ image).max() < 1e-12
    assert levels[0] > -1e-12
    assert (solution.status == "exact") == (np.sum(levels < 1e-9) == image.shape[1])
    assert "." not in solution.report["formula"].replace("h.c.", "").split("\n")[0]


def test_a_three_state_gibbs_state_is_proved():
    potts = bond_weights([["6/5" if s == t else 1 for t in range(3)] for s in range(3)], "qudit-3")
    solution = sp.solve(potts, objective="flips")
    assert sp.verify(solution, "3,0;1,2", allow_wrap=True).degeneracy == 1
    assert sp.prove(solution).verdict.claim == "exact"


def test_a_weight_far_below_rounding_forbids_nothing():
    solution = sp.solve(bond_weights([[1, 1], [1, "1/10^5"]]), objective="flips")
    assert not solution.status.has_terms or len(solution.report["sums"]) == 1


@pytest.mark.parametrize(
    ("weights", "text"),
    [([["exp(g)", 1], [1, "exp(g)"]], "exp(-g Z0"), ([[1, 1], [1, "exp(I*g)"]], "exp(I*g")],
)
def test_formulas_hold_at_other_values(weights, text, tmp_path):
    solution = sp.solve(bond_weights(weights, g="3/10"), objective="flips", symbolic=True)
    solution.save(tmp_path / "H.json")
    family = sp.load_hamiltonian(tmp_path / "H.json")
    assert text in str(family)
    assert family.at(g="-7/5").status == "exact"


def test_the_formula_of_a_proof_is_the_one_that_was_found(tmp_path):
    sp.prove(flips("ising-peps")).save(tmp_path / "proof.json")
    assert str(sp.load_hamiltonian(tmp_path / "proof.json")) == str(flips("ising-peps").hamiltonian)


def test_a_text_that_is_not_the_term_is_not_printed(tmp_path):
    flips("levin-gu").save(path := tmp_path / "H.json")
    path.write_text(path.read_text().replace('"written": "1 + X0', '"written": "1 + 7 X0'))
    assert "7 X0" not in str(sp.load_hamiltonian(path))


def test_flips_win_for_a_bare_state_and_are_advised_for_a_problem():
    assert "exp(" in sp.solve(sp.load_problem("ising-peps").network).report["formula"]
    assert "--objective flips" in sp.solve("levin-gu").advice
    assert "flips" not in sp.solve("aklt").advice


def test_a_state_with_no_flips_is_undecided():
    tensor = np.random.default_rng(0).integers(1, 9, (3, 2, 2))
    assert sp.solve(sp.Network.mps(tensor).patch(2), objective="flips").status == "undecided"
