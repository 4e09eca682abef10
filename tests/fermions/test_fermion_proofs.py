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
from symparent.proofs.kernel.check import check_text


@pytest.mark.parametrize(("tensor", "sites", "count"), [(KITAEV, 2, 2), (graded_tensor(1), 3, 1)])
def test_the_theorem_holds_for_the_closures_that_it_names(tensor, sites, count):
    solution = sp.solve(problem_of(tensor, sites))
    proof = sp.prove(solution, lattice=True, window=5)
    facts, levels = proof.verdict.lattice, []
    ring = max(facts.from_cells, 8)
    for parity, sign in (("even", 1), ("odd", -1)):
        closure = 1 if facts.closure[parity] == "periodic" else -1
        matrix = chain_matrix(written(solution.hamiltonian), [2] * ring, closure)
        states = np.flatnonzero(parities([2] * ring) == sign)
        levels += np.linalg.eigvalsh(matrix[np.ix_(states, states)]).tolist()
    levels.sort()
    assert facts.ground_states == count and abs(levels[count - 1]) < 1e-9
    assert levels[count] >= max(facts.gap or 0, 1e-6)
    for text in (str(proof.verdict), sp.export(proof, "latex"), sp.export(proof, "derivation")):
        assert "periodic for an odd number of fermions" in " ".join(text.split())


def test_electrons_projectors_and_a_typed_term_are_proved():
    assert sp.prove(sp.solve(problem_of(graded_tensor(1, 4), 2, "electron"))).verdict
    assert sp.prove(sp.solve(problem_of(KITAEV, 2), objective="projectors")).verdict
    assert sp.prove(problem_of(KITAEV, 2), term=KITAEV_TERM).verdict


def test_a_basis_without_the_string_is_refuted():
    problem = problem_of(graded_tensor(1), 3, basis=sp.Basis("fermion", range=1))
    assert sp.prove(sp.solve(problem)).verdict.claim == "infeasible"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Cdag0 Cdag1", "Cdag1 Cdag0", "normal order"),
        ("Cdag0 C1", "Cdag0", "normal order"),
        ('"s@1"]', '"s@2"]', "along a chain"),
        ('"family": "fermion"', '"family": "pauli"', "family"),
        ('"N0"', '"E0[0,1]"', "parity"),
    ],
)
def test_the_checker_rejects_what_is_no_term_of_fermions(tmp_path, old, new, cause):
    sp.prove(sp.solve(problem_of(KITAEV, 2))).save(tmp_path / "proof.json")
    text = json.dumps(json.loads((tmp_path / "proof.json").read_text()))
    assert check_text(text) and old in text
    try:
        verdict = check_text(text.replace(old, new))
    except sp.InputError as error:
        assert cause in str(error)
    else:
        assert not verdict and cause in verdict.reason
