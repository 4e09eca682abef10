"""Every command takes a Hamiltonian in projectors, or in clock strings."""

import copy
import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from typesetting import needs_latex, typeset

import symparent as sp
from symparent.exports import TARGETS
from symparent.exports.heisenberg import multiplied_out
from symparent.proofs.kernel.check import check_text

STORED = Path(__file__).parents[1] / "stored" / "format-2"


@cache
def hamiltonian(name):
    objective = "feasible" if name == "z3-cluster" else "projectors"
    return sp.solve(name, objective=objective).hamiltonian


NAMES = ["aklt", "cluster", "q-deformed-aklt", "so5-chain", "z3-cluster"]


@pytest.mark.parametrize("name", [*NAMES[:-1], pytest.param(NAMES[-1], marks=pytest.mark.slow)])
def test_the_file_is_verified_proved_and_exported(name, cli, tmp_path):
    hamiltonian(name).save(path := tmp_path / "h.json")
    assert cli("verify", path, "--torus", 4).code == 0
    assert cli("prove", path, "-o", tmp_path / "proof.json").code == 0
    assert cli("check", tmp_path / "proof.json").code == 0
    proved = sp.load_hamiltonian(tmp_path / "proof.json").matrix()
    assert abs(proved - hamiltonian(name).matrix()).max() < 1e-12
    has_qubits = max(hamiltonian(name).problem.patches[0].dimensions) == 2
    for target in TARGETS:
        code = 2 if target == "openfermion" or (target == "qiskit" and not has_qubits) else 0
        assert cli("export", path, "--to", target, "-o", tmp_path / "out").code == code


@pytest.mark.parametrize("name", NAMES[2:])
def test_the_script_rebuilds_the_terms_with_its_own_code(name, tmp_path):
    sp.export(hamiltonian(name), "script", tmp_path / "check.py", torus=4)
    run = subprocess.run([sys.executable, tmp_path / "check.py"], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.filterwarnings("ignore:the matrix subclass")  # QuSpin's own
@pytest.mark.parametrize("name", ["q-deformed-aklt", "z3-cluster"])
def test_quspin_has_the_same_spectrum(name):
    module = {}
    exec(sp.export(hamiltonian(name), "quspin"), module)
    levels = sp.verify(hamiltonian(name), 4, levels=6).levels
    assert np.allclose(module["build"](4).eigvalsh()[:6], levels[:6])


def test_multiplying_out_keeps_the_matrix(cli, tmp_path):
    h = sp.load_hamiltonian("kagome-rvb-projectors")
    products = multiplied_out(h)
    assert [kind.name for kind in products.kinds] == ["dot"]
    assert abs(products.matrix() - h.matrix()).max() < 1e-10
    hamiltonian("aklt").save(tmp_path / "h.json")
    text = cli("export", tmp_path / "h.json", "--to", "text", "--heisenberg").out
    assert "[ 1/2 (S0.S1) + 1/6 (S0.S1)^2 + 1/3 ]" in text
    with pytest.raises(sp.InputError, match="invariant"):
        sp.export(hamiltonian("cluster"), "text", heisenberg=True)


@needs_latex
@pytest.mark.parametrize("name", ["kagome-rvb-projectors", "su3-aklt", "square-dimers", *NAMES])
def test_the_latex_is_one_page(name, tmp_path):
    h = sp.load_hamiltonian(name) if name.startswith("kagome") else hamiltonian(name)
    source = sp.export(h, "latex")
    assert typeset(source, tmp_path) == 1
    assert ("tikzpicture" in source) == (name not in ("z3-cluster", "so5-chain"))


def test_a_semidefinite_term_is_proved_to_be_so():
    patch = sp.load_problem("spin-2-aklt").network.patch(2)
    solution = sp.find_parent(
        patch, sp.bases.custom(patch, ["Proj[4](0,1)"]), objective="semidefinite"
    )
    proof = sp.prove(solution)
    assert (proof.verdict.claim, proof.verdict.patches[0].kernel_dimension) == ("semidefinite", 16)
    assert not check_text(
        proof._text().replace('"status": "semidefinite",\n', '"status": "exact",\n')
    )


@pytest.mark.parametrize(
    "old, new",
    [("|00>", "|01>"), ("-I|01>", "+I|01>"), ('"rational": "1/20"', '"rational": "-1/20"')],
)
def test_a_changed_projector_is_rejected(old, new):
    text = sp.prove(hamiltonian("so5-chain"))._text()
    assert old in text
    assert not check_text(text.replace(old, new))


def test_a_negative_term_is_not_semidefinite():
    document = copy.deepcopy(sp.prove(hamiltonian("aklt"))._document) | {"status": "semidefinite"}
    assert check_text(json.dumps(document))
    for term in document["terms"]:
        term |= {"coefficient": -term["coefficient"], "rational": "-" + term["rational"]}
    assert not check_text(json.dumps(document))


def test_vectors_that_floating_point_would_merge_are_refused():
    text = sp.prove(hamiltonian("ghz"))._text()
    assert "|01>;|10>" in text
    with pytest.raises(sp.InputError, match="nearly dependent"):
        check_text(text.replace("|01>;|10>", "|01>;1000000000000|01>+|10>"))


def test_files_of_format_2_still_open():
    assert sp.solve(STORED / "problem.toml").report["couplings"] == pytest.approx({"J": 1})
    assert sp.verify(sp.load_hamiltonian(STORED / "hamiltonian.json"), 6).degeneracy == 1
    assert sp.check_proof(STORED / "proof.json")
    assert sp.check_proof(STORED / "theorem.json").lattice.ground_states == 1
