import json

import pytest

import symparent as sp
from symparent.readers.builtin import find_file


@pytest.fixture
def proof(cli, solved, tmp_path):
    solved("aklt").hamiltonian.save(tmp_path / "h.json")
    run = cli("prove", tmp_path / "h.json", "-o", tmp_path / "proof.json")
    assert run.code == 0
    assert "symparent check" in run.out
    return tmp_path / "proof.json"


def test_check(cli, proof):
    run = cli("check", proof, "--json")
    facts = {"patch": 0, "image_dimension": 4, "complement_dimension": 23, "gap": "99/100"}
    assert (run.code, run.json) == (0, {"status": "proved", "claim": "exact", "patches": [facts]})


def test_a_proof_is_a_hamiltonian_file_and_can_be_proved_again(cli, proof, tmp_path):
    assert all(term.rational for term in sp.load_hamiltonian(proof).terms)
    assert cli("prove", proof, "-o", tmp_path / "again.json").code == 0
    assert (tmp_path / "again.json").read_text() == proof.read_text()


def test_rejection(cli, proof):
    proof.write_text(proof.read_text().replace('"4/3"', '"5/3"'))
    run = cli("check", proof, "--json")
    assert (run.code, run.json["status"]) == (3, "rejected")
    assert "terms[0]" in run.json["reason"]


def test_a_file_without_a_proof(cli, proof):
    run = cli("check", proof.with_name("h.json"))
    assert run.code == 2
    assert "h.json: proof: is missing; `symparent prove" in run.err


@pytest.mark.parametrize(
    "table",
    [
        [],
        {"format": 2},
        {"patches": [{"gap": "1/2"}]},
        {"patches": [{"image_dimension": 4, "gap": "x"}]},
    ],
)
def test_a_malformed_proof_is_bad_input(cli, proof, table):
    proof.write_text(json.dumps({**json.loads(proof.read_text()), "proof": table}))
    run = cli("check", proof)
    assert run.code == 2
    assert "proof.json: proof" in run.err


def test_an_infeasible_problem(cli, tmp_path):
    problem, found, proof = (tmp_path / name for name in ("p.toml", "no.json", "proof.json"))
    problem.write_text(find_file("aklt", ".toml").read_text() + "max_power = 1\n")
    assert cli("solve", problem, "-o", found).code == 3
    assert cli("prove", found, "-o", proof).code == 0
    run = cli("check", proof)
    assert run.code == 0
    assert run.out.startswith("proved: no parent term exists")
