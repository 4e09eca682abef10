"""Every command with every objective, on a chain and in the plane."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import symparent as sp
from symparent.exports import TARGETS
from symparent.search.registry import objective_names

SOURCES = {"ghz": "6", "shastry-sutherland": "1,1;-1,1"}
NEW_SEARCH = """
from symparent.search.parent_term import BestMargin
from symparent.solvers.outcome import Outcome


class Doubled(BestMargin):
    def choose(self, setup):
        best = super().choose(setup)
        return best if best.coefficients is None else Outcome("exact", best.coefficients, unit=0.01)


def search(options):
    return Doubled(options)
"""
WITH_NEW_SEARCH = """
import sys
from symparent.cli import main
from symparent.exports import TARGETS
from symparent.search import objectives

objectives.__path__.append(".")
for command in (
    "solve aklt --objective doubled -o H.json",
    "scan aklt --objective doubled -o S.json",
    "verify H.json --torus 6",
    "prove S.json -o P.json",
    "check P.json",
    *(f"export H.json --to {to} -o out_{to}" for to in TARGETS.keys() - {"qiskit", "openfermion"}),
):
    if main(command.split()):
        sys.exit(command)
"""


@pytest.mark.parametrize("objective", objective_names())
@pytest.mark.parametrize("source", SOURCES)
def test_every_command_takes_every_objective(cli, tmp_path, source, objective):
    path = tmp_path / "H.json"
    solved = cli("solve", source, "--objective", objective, "-o", path, "--json")
    assert solved.code == 0
    scanned = cli("scan", source, "--objective", objective, "-o", tmp_path / "S.json", "--json")
    if scanned.code == 2:
        assert "no bases to scan" in scanned.err
    else:
        assert (scanned.code, scanned.json["status"]) == (0, solved.json["status"])
        assert sp.load_hamiltonian(tmp_path / "S.json").status == solved.json["status"]
    assert cli("verify", path, "--torus", SOURCES[source]).code == 0
    proved = cli("prove", path, "-o", tmp_path / "P.json")
    if sp.Status(solved.json["status"]).is_frustration_free:
        assert (proved.code, cli("check", tmp_path / "P.json").code) == (0, 0)
        assert cli("prove", path, "--lattice").code == 0
    else:
        assert proved.code == 2
    for target in (target for target in TARGETS if target != "openfermion"):
        assert cli("export", path, "--to", target, "-o", tmp_path / f"h_{target}").code == 0


@pytest.mark.parametrize("objective", objective_names())
def test_a_basis_that_is_too_small_gives_an_answer_and_no_traceback(cli, tmp_path, objective):
    text = cli("init", "aklt").out.replace("[basis]", "[basis]\nmax_power = 1")
    assert "max_power = 1" in text
    (tmp_path / "p.toml").write_text(text)
    for command in ("solve", "scan"):
        run = cli(command, tmp_path / "p.toml", "--objective", objective, "--json")
        assert run.code in (0, 2, 3, 4)
        assert run.code == 2 or run.code == sp.Status(run.json["status"]).exit_code


def test_a_search_in_one_file_works_everywhere(tmp_path):
    (tmp_path / "doubled.py").write_text(NEW_SEARCH)
    run = subprocess.run(
        [sys.executable, "-c", WITH_NEW_SEARCH], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert json.loads((tmp_path / "H.json").read_text())["report"]["least_eigenvalue"] > 10


def test_only_assess_makes_a_finding():
    package = Path(sp.__file__).parent
    makers = {path.parent.name for path in package.rglob("*.py") if "Finding(" in path.read_text()}
    assert makers == {"assess"}


def test_one_grammar_of_regions_serves_every_command(cli, tmp_path):
    path = os.fspath(tmp_path / "H.json")
    assert (
        cli("solve", "aklt", "--objective", "semidefinite", "--region", "0;1", "-o", path).code == 0
    )
    assert cli("verify", path, "--intersection", "0;1").code == 0
    assert cli("prove", path, "--lattice", "--window", 0, "--region", "0;1").code == 0
