import json
import subprocess
import sys

import numpy as np
import pytest

import symparent as sp
from symparent.runtime.files import builtin_files

AKLT = builtin_files(".toml")["aklt"].read_text()


@pytest.fixture
def problem(tmp_path):
    def write(text):
        (tmp_path / "problem.toml").write_text(text)
        return tmp_path / "problem.toml"

    return write


def test_list(cli):
    names = [line.split()[0] for line in cli("list").out.splitlines()]
    assert {"aklt", "toric-code", "kagome-rvb"} <= set(names)
    assert list(cli("list", "--json").json["states"]) == names


def test_the_json_keys(cli):
    run = cli("solve", "aklt", "--json")
    expected = {
        "status": "exact",
        "image_dimension": 4,
        "complement_dimension": 23,
        "operators": 3,
        "independent_operators": 3,
        "terms": 3,
        "residual": pytest.approx(0, abs=1e-14),
        "margin": pytest.approx(23 / 60),
    }
    assert (run.code, {key: run.json[key] for key in expected}) == (0, expected)


def test_the_printed_command_verifies_the_result(cli, tmp_path):
    command = cli("solve", "aklt", "-o", tmp_path / "h.json").out.splitlines()[-1].split()
    assert command[:2] == ["symparent", "verify"]
    assert cli(*command[1:], "--json").json["degeneracy"] == 1


def test_infeasible_is_exit_3_and_writes_the_certificate(cli, problem, tmp_path):
    run = cli("solve", problem(AKLT + "max_power = 1\n"), "-o", tmp_path / "no.json")
    assert run.code == 3
    assert "raise max_power" in run.out
    document = json.loads((tmp_path / "no.json").read_text())
    assert (document["status"], "certificate" in document, "terms" in document) == (
        "infeasible",
        True,
        False,
    )


def test_undecided_is_exit_4_and_leaves_the_output(cli, problem, tmp_path):
    (tmp_path / "h.json").write_text("old")
    run = cli(
        "solve",
        problem(
            AKLT.replace('"sqrt(2)"', "1.4142136").replace("1, 1, 1, 1]", "1, 1, 1, 1.0000001]")
        ),
        "-o",
        tmp_path / "h.json",
    )
    assert (run.code, (tmp_path / "h.json").read_text()) == (4, "old")
    assert "tolerance" in run.out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AKLT.replace('"s@0", "s@1", "s@2"', '"s@0"').replace("supports", "#"), ["patch", "grow"]),
        (
            AKLT.replace('"sqrt(2)"', "3").replace("1, 1, 1, 1]", "1, 1, 1, 2]")
            + '[symmetry]\nuse = ["su2"]',
            ["symmetry.use", "'su2'"],
        ),
        (
            AKLT.replace("[0, 1], ", "") + 'images = false\n[symmetry]\nuse = ["spatial"]',
            ["span", "'spatial'"],
        ),
        (AKLT.replace("heisenberg", "pauli"), ["basis.family", "spin-1"]),
        (
            AKLT.replace('"heisenberg"', '"custom"\noperators = ["E0[0,1]"]'),
            ["operators[0]", "Hermitian"],
        ),
        (AKLT.replace('sites = ["s@0", "s@1", "s@2"]', "cells = [40]"), ["patch", "GB"]),
        (
            AKLT.replace('sites = ["s@0", "s@1", "s@2"]', "cells = [10]").replace(
                "supports", "max_factors = 3\n#"
            ),
            ["basis", "GB"],
        ),
        (
            AKLT.replace('sites = ["s@0", "s@1", "s@2"]', "cells = [8]")
            .replace("supports", "#")
            .replace("heisenberg", "general"),
            ["basis", "limit"],
        ),
    ],
    ids=[
        "full image",
        "image lacks",
        "basis lacks",
        "family",
        "not hermitian",
        "patch",
        "blocks",
        "products",
    ],
)
def test_bad_input_is_one_message_and_exit_2(cli, problem, tmp_path, text, words):
    (tmp_path / "h.json").write_text("old")
    run = cli("solve", problem(text), "-o", tmp_path / "h.json")
    assert (run.code, run.out, (tmp_path / "h.json").read_text()) == (2, "", "old")
    assert len(run.err.splitlines()) == 1
    assert all(word in run.err for word in ["problem.toml", *words]), run.err


def test_an_unwritable_output_is_refused_first(cli, tmp_path):
    run = cli("solve", "kagome-rvb", "-o", tmp_path / "absent" / "h.json")
    assert (run.code, "directory does not exist" in run.err) == (2, True)


def test_help_imports_nothing_heavy():
    script = (
        "import sys, contextlib; from symparent.cli import main, _VERBS\n"
        "for verb in _VERBS:\n"
        "    with contextlib.suppress(SystemExit): main([verb, '--help'])\n"
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_every_public_name_exists():
    assert all(getattr(sp, name) for name in sp.__all__)


def test_a_skipped_rung_is_named_with_the_command_that_goes_on(cli, tmp_path):
    np.save(tmp_path / "A.npy", np.random.default_rng(0).normal(size=(2, 6, 6)))
    run = cli("solve", tmp_path / "A.npy", "--space", "qubit", "-o", tmp_path / "h.json", "--json")
    assert (run.code, run.json["status"]) == (4, "undecided")
    *solved, skipped = run.json["rungs"]
    assert ({rung["status"] for rung in solved}, skipped["status"]) == ({"infeasible"}, "skipped")
    assert f"'{skipped['name']}'" in run.json["advice"]
    assert f"symparent scan {tmp_path / 'A.npy'} --space qubit" in run.json["advice"]
    assert not (tmp_path / "h.json").exists()
