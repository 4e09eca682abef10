import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.notation.numbers import simple_fraction
from symparent.reports.certificate import certificate_from_document
from symparent.reports.stored import read_document

STORED = Path(__file__).parents[1] / "stored"


def test_a_complex_hamiltonian_reads_back_bit_for_bit(tmp_path):
    patch = plain.random_chain(0, 3, 2, 2)
    saved = sp.find_parent(patch, sp.bases.general(patch)).hamiltonian
    saved.save(tmp_path / "h.json")
    read = sp.load_hamiltonian(tmp_path / "h.json")
    assert read.terms == saved.terms
    assert np.array_equal(read.problem.network.array("s"), patch.network.array("s"))


def test_a_certificate_reads_back(tmp_path):
    solution = sp.find_parent(plain.chain("cluster", 4), sp.Basis("pauli", max_weight=2))
    solution.save(tmp_path / "no.json")
    read = certificate_from_document(read_document(tmp_path / "no.json"))
    assert (read.vectors != solution.certificate.vectors).nnz == 0
    with pytest.raises(sp.InputError, match="certificate"):
        sp.load_hamiltonian(tmp_path / "no.json")


def test_files_of_format_1_open_for_ever():
    """Never regenerate tests/stored/format-1: it stands for the files that users have kept."""
    folder = STORED / "format-1"
    assert sp.find_parent(sp.load_problem(folder / "problem.toml")).status == "exact"
    for name in ("hamiltonian.json", "complex-hamiltonian.json", "proof.json"):
        hamiltonian = sp.load_hamiltonian(folder / name)
        for k, patch in enumerate(hamiltonian.problem.patches):
            plain.assert_parent_term(
                hamiltonian.matrix(k).toarray(), plain.dense_image(patch), 0.99
            )
    assert certificate_from_document(read_document(folder / "certificate.json")).margin_bound < 1e-8


@pytest.mark.parametrize("name", ["proof.json", "infeasibility-proof.json"])
def test_proofs_of_format_1_check_for_ever(cli, name):
    assert cli("check", STORED / "format-1" / name).code == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(format=4, news=1), "upgrade symparent"),
        (lambda d: d.update(status="exakt"), "did you mean 'exact'"),
        (lambda d: d.pop("terms"), "terms: is missing"),
        (lambda d: d["terms"][1].update(coefficient=float("nan")), r"terms\[1\].coefficient"),
        (lambda d: d["terms"][1].update(products=["(S0.S9)"]), "names site 9"),
        (lambda d: d["terms"][1].update(products=["2 (S0.S1)"]), "not a single product"),
        (lambda d: d["terms"][1].update(weights=[1]), "one weight for each"),
        (lambda d: d["terms"][1].update(patch=3), "patches are 0 to 0"),
        (lambda d: d["problem"]["tensors"].update(A={"file": "A.npy"}), "cannot name a file"),
    ],
)
def test_bad_files(solved, tmp_path, change, message):
    path = tmp_path / "h.json"
    solved("aklt").save(path)
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    with pytest.raises(sp.InputError, match=f"h.json.*{message}"):
        sp.load_hamiltonian(path)


def test_as_windows_saves_it(solved, tmp_path):
    path = tmp_path / "h.json"
    solved("aklt").save(path)
    path.write_bytes(path.read_text().replace("\n", "\r\n\r\n").encode("utf-8-sig"))
    assert sp.load_hamiltonian(path).terms == solved("aklt").hamiltonian.terms


@given(st.integers(-500, 500).filter(bool), st.integers(1, 3000))
def test_fractions_are_recognised_and_other_numbers_are_not(numerator, denominator):
    value = numerator / denominator
    assert simple_fraction(value * (1 + 1e-14)) == Fraction(numerator, denominator)
    assert simple_fraction(value * (1 + 1e-9)) is None


@pytest.mark.parametrize("name", ["family.json", "projector-family.json"])
def test_families_of_format_2_open_for_ever(name):
    member = sp.load_hamiltonian(STORED / "format-2" / name).at(q="3/2")
    image = plain.dense_image(member.problem.patches[0])
    plain.assert_parent_term(member.matrix().toarray(), image, 0.99)


def test_an_eigenstate_of_format_2_opens_for_ever():
    assert sp.verify(sp.load_hamiltonian(STORED / "format-2" / "eigenstate.json"), 3).verified


@pytest.mark.parametrize(
    "path", sorted(STORED.glob("format-*/*.json")), ids=lambda p: f"{p.parent.name}/{p.name}"
)
def test_a_stored_file_keeps_its_status(path):
    document = json.loads(path.read_text())
    if document["status"] != "infeasible":
        assert sp.load_hamiltonian(path).status == document["status"]
    if "proof" in document:
        assert sp.check_proof(path).claim == document["status"]
