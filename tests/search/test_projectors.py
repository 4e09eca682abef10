"""The objective `projectors`, against dense matrices of known Hamiltonians."""

import json
import re
from dataclasses import replace

import known_models as known
import numpy as np
import plain
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

import symparent as sp


def projectors(source, **options):
    return sp.solve(source, objective="projectors", **options)


def dense(solution, patch=0):
    return solution.hamiltonian.matrix(patch).toarray()


@pytest.mark.parametrize(
    "name, formula",
    [
        ("aklt", "[ Proj[2](0,1) ]"),
        ("majumdar-ghosh", "[ Proj[3/2](0,1,2) ]"),
        pytest.param("spin-2-aklt", "[ Proj[3](0,1) + Proj[4](0,1) ]", marks=pytest.mark.slow),
        pytest.param("square-rvb", "[ Proj[5/2](0,1,2,3,4) ]", marks=pytest.mark.slow),
        ("shastry-sutherland", "[ Proj[1](0,1) + Proj[1](2,3) ]"),
        ("ghz", "the span of |01>, |10>"),
    ],
)
def test_textbook_projectors(name, formula):
    solution = projectors(name)
    assert formula in solution.report["formula"]
    assert solution.report["lattice"] == {"same_ground_space": True, "region": "patch"}
    image = plain.dense_image(solution.problem.patches[0])
    plain.assert_parent_term(dense(solution), image, solution.report["least_eigenvalue"])


def test_the_so5_chain_is_the_projector_on_the_14():
    solution = projectors("so5-chain")
    (entry,) = solution.report["projectors"]
    assert (entry["sites"], entry["rank"], entry["vector"].count("|")) == ([0, 1], 14, 4)
    assert solution.report["on_site_group"] == "SO(5)"
    assert len(solution.report["formula"]) <= 600
    assert np.allclose(dense(solution), known.on_both_bonds(known.symmetric_traceless(5), 5))


def test_the_su3_chain_is_one_projector_of_rank_55():
    solution = projectors("su3-aklt")
    (entry,) = solution.report["projectors"]
    assert entry["rank"] == 55
    assert len(solution.report["formula"]) <= 600
    term = known.off_two_site_states(solution.problem.network.array("s"))
    assert np.allclose(dense(solution), known.on_both_bonds(term, 8))


def test_square_dimers_have_the_constraint_and_the_flip():
    solution = projectors("square-dimers")
    assert sorted(entry["rank"] for entry in solution.report["projectors"]) == [1, 12]
    assert len(solution.report["formula"]) <= 600
    assert np.allclose(dense(solution), known.dimer_patch())


def test_the_double_semion_has_levin_and_wens_ground_space():
    solution = projectors("double-semion")
    entries = solution.report["projectors"]
    assert [(len(entry["sites"]), entry["rank"]) for entry in entries] == [(3, 4), (6, 32)]
    assert solution.status == "exact" and len(solution.report["formula"]) <= 1500
    h, theirs = solution.hamiltonian.matrix(), known.semion_star()
    closed = np.flatnonzero(np.diag(theirs) < 0.75)
    # Where no vertex is violated the two are the same matrix, and elsewhere both are positive.
    assert len(closed) == 64
    assert np.allclose(h[closed].toarray(), theirs[closed])


@given(st.integers(0, 10**6), st.sampled_from([(2, 2, 4), (3, 2, 3), (4, 3, 2)]))
def test_a_generic_chain_gets_decimals_and_its_own_ground_space(seed, shape):
    patch = plain.random_chain(seed, *shape)
    solution = sp.find_parent(patch, objective="projectors", region=1)
    assert solution.status == "exact"
    plain.assert_parent_term(
        dense(solution), plain.dense_image(patch), solution.report["least_eigenvalue"]
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_frame_does_not_change_the_ranks(seed):
    turn = unitary_group.rvs(5, random_state=seed)
    tensor = np.tensordot(turn, known.gamma_matrices(5), 1)
    solution = projectors(tensor, legs="plr", shape="2 sites")
    both = np.kron(turn, turn)
    assert np.allclose(dense(solution), both @ known.symmetric_traceless(5) @ both.conj().T)
    assert solution.report["on_site_group"] == "SO(5)"


def test_noisy_tensors_give_an_approximate_term():
    problem = sp.load_problem("q-deformed-aklt")
    noise = 1e-7 * np.random.default_rng(0).standard_normal((3, 2, 2))
    noisy = plain.with_arrays(problem, {"s": problem.network.array("s") + noise})
    solution = sp.find_parent(noisy, objective="projectors", tolerance=1e-6)
    assert solution.status == "approximate"
    assert np.allclose(dense(solution), dense(projectors("q-deformed-aklt")), atol=1e-4)


def test_bonds_of_every_direction_weigh_the_same():
    patches = sp.load_problem("honeycomb-aklt").network.patches("cross")
    formula = projectors(sp.Problem(patches, (sp.Basis("general"),) * 2)).report["formula"]
    assert formula.startswith("H = sum over bonds of [ Proj[3](0,1) ]\n")


def ring_kernel(term, sites, length, d=2):
    """The dimension of the kernel of a term on neighbouring sites, summed round a ring."""
    whole = np.kron(term, np.eye(d ** (length - sites))).reshape((d,) * 2 * length)
    turns = (np.roll(np.arange(length), k) for k in range(length))
    total = sum(whole.transpose(*order, *(order + length)) for order in turns)
    return scipy.linalg.null_space(total.reshape(d**length, -1), 1e-9).shape[1]


def test_neighbours_can_make_up_for_a_kernel_that_is_too_large():
    patch = plain.chain("cluster", 4)
    basis = sp.bases.pauli(patch, supports=[[0, 1, 2]], images=False)
    solution = sp.find_parent(patch, basis, objective="semidefinite")
    assert solution.report["kernel_dimension"] == 8
    assert solution.report["lattice"] == {"same_ground_space": True, "region": "2"}
    assert ring_kernel(dense(solution), 4, 8) == 1
    assert sp.intersection(solution.hamiltonian, 9).forces_patch
    alone = sp.find_parent(patch, basis, objective="semidefinite", region=1)
    assert alone.report["lattice"] == {"same_ground_space": None, "region": None}


def test_further_ground_states_are_found_on_a_ring():
    patch = plain.chain("spin-2-aklt", 2)
    solution = sp.find_parent(
        patch, sp.bases.custom(patch, ["Proj[4](0,1)"]), objective="semidefinite"
    )
    assert solution.report["lattice"] == {"same_ground_space": False, "region": "torus 6"}
    assert ring_kernel(dense(solution), 2, 4, 5) > 1


def test_an_infeasible_basis_names_the_semidefinite_term_only_if_there_is_one():
    patch = plain.chain("spin-2-aklt", 2)
    with_one = sp.find_parent(patch, sp.bases.custom(patch, ["Proj[4](0,1)"]))
    without = sp.find_parent(patch, sp.bases.custom(patch, ["Proj[4](0,1) - Proj[3](0,1)"]))
    assert with_one.status == without.status == "infeasible"
    assert (
        "kernel of 16 states" in with_one.advice and "--objective semidefinite" in with_one.advice
    )
    assert "semidefinite" not in without.advice


def test_a_problem_needs_no_basis(cli, tmp_path):
    text = cli("init", "aklt").out
    (tmp_path / "p.toml").write_text(text[: text.index("[basis]")])
    run = cli(
        "solve",
        tmp_path / "p.toml",
        "--objective",
        "projectors",
        "--json",
        "-o",
        tmp_path / "h.json",
    )
    assert run.json["projectors"] == [{"sites": [0, 1], "rank": 5, "vector": "|00>", "per_cell": 1}]
    assert json.loads((tmp_path / "h.json").read_text())["format"] == 3
    assert cli("verify", tmp_path / "h.json", "--torus", 6).code == 0
    assert cli("inspect", tmp_path / "p.toml").code == 0
    refused = cli("solve", tmp_path / "p.toml")
    assert refused.code == 2 and "basis: is missing" in refused.err


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"region": "2x1"}, "cannot read"),
        ({"region": "60"}, "smaller region"),
        ({"method": "blocks"}, "does not go with"),
        ({"objective": "margin", "region": "2"}, "does not go with the objective"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, cause):
    with pytest.raises(sp.InputError, match=cause):
        sp.solve("aklt", **{"objective": "projectors", **options})


def test_several_patches_without_symmetry():
    solution = sp.find_parent(
        replace(sp.load_problem("z3-toric-code"), symmetries=()), objective="projectors"
    )
    for k, patch in enumerate(solution.problem.patches):
        plain.assert_parent_term(dense(solution, k), plain.dense_image(patch))


@pytest.mark.slow
def test_the_kagome_rvb_state_takes_five_projectors():
    solution = projectors("kagome-rvb")
    entries, formula = solution.report["projectors"], solution.report["formula"]
    assert len(entries) <= 5 and max(len(entry["sites"]) for entry in entries) <= 8
    assert len(re.findall(r"(?:\[\d+,\d+\])+", formula)) <= 30 and len(formula) <= 2000
    assert solution.report["lattice"] == {"same_ground_space": True, "region": "2x1"}
    assert sp.intersection(solution.hamiltonian, "2x1").verified
    assert sp.verify(solution.hamiltonian, "3,0;0,2").degeneracy == 4


def test_there_is_no_ladder_to_scan():
    with pytest.raises(sp.InputError, match="no bases to scan"):
        sp.scan(sp.load_problem("aklt"), objective="projectors")
