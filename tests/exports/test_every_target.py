import dataclasses
import io
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from export_cases import NASTY, aklt, cluster, exported, long_star, named_nodes, toric_code

import symparent as sp
from symparent.assess.standing import Standing
from symparent.exports import TARGETS
from symparent.reports.hamiltonian import with_standing

OF_SPINS = [target for target in TARGETS if target != "openfermion"]
LIBRARIES = ["quspin", "tenpy", "netket"]


@pytest.mark.parametrize("to", OF_SPINS)
@pytest.mark.parametrize("status", ["fit", "semidefinite", "approximate"])
def test_the_status_is_labelled(to, status):
    hamiltonian = with_standing(dataclasses.replace(cluster()), Standing(sp.Status(status)))
    content = sp.export(hamiltonian, to)
    text = str(np.load(io.BytesIO(content))["label"]) if to == "npz" else content
    assert hamiltonian.label.lower() in text.lower()
    assert "exact parent" not in text.lower()


@pytest.mark.parametrize("to", [*LIBRARIES, "script"])
def test_names_stay_text_in_python(to):
    if to != "script":
        pytest.importorskip(to)
    module = exported(named_nodes(), to)
    assert (module.NAME, list(module.CELL)) == (NASTY, [NASTY])
    assert not re.search(r"^\s*(from|import) symparent", sp.export(named_nodes(), to), re.MULTILINE)


@pytest.mark.parametrize("to", LIBRARIES)
def test_a_cluster_that_is_too_small_is_refused(to):
    pytest.importorskip(to)
    with pytest.raises(ValueError, match="meets itself"):
        exported(toric_code(), to).build("2,0;0,2")
    with pytest.raises(ValueError, match="no patch fits"):
        exported(aklt(), to).build(2, boundary="open")
    with pytest.raises(ValueError, match="unknown boundary"):
        exported(aklt(), to).build(4, boundary="closed")


def test_another_process_writes_the_same_bytes(tmp_path):
    long_star().save(tmp_path / "star.json")
    toric_code().save(tmp_path / "toric.json")
    jobs = [("star", "latex"), ("star", "text"), *(("toric", to) for to in OF_SPINS)]
    code = f"""
import symparent as sp
for name, to in {jobs}:
    sp.export(sp.load_hamiltonian(name + ".json"), to, name + "." + to)
"""
    environment = {**os.environ, "PYTHONHASHSEED": "7"}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    for name, to in jobs:
        sp.export(sp.load_hamiltonian(tmp_path / f"{name}.json"), to, tmp_path / "here")
        assert (tmp_path / "here").read_bytes() == (tmp_path / f"{name}.{to}").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("to", ["script", "quspin", "netket"])
def test_kagome_has_seven_zero_modes_on_twelve_sites(solved, to, tmp_path):
    hamiltonian = solved("kagome-rvb-four-tips").hamiltonian
    if to == "script":
        sp.export(hamiltonian, to, tmp_path / "check.py")
        command = [sys.executable, tmp_path / "check.py", "--torus", "2,0;0,2", "--degeneracy", "7"]
        assert subprocess.run(command).returncode == 0
        return
    pytest.importorskip(to)
    module = exported(hamiltonian, to)
    if to == "quspin":
        matrix = module.build("2,0;0,2", Nup=6).toarray()
    else:
        matrix = module.build("2,0;0,2", total_sz=0).to_sparse().toarray()
    levels = np.linalg.eigvalsh(matrix)
    assert abs(levels[:7]).max() < 1e-9
    assert levels[7] > 0.1
