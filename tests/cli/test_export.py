import pytest
import scipy.sparse as sparse
from export_cases import aklt, every_factor

import symparent as sp


@pytest.fixture
def stored(tmp_path):
    aklt().save(tmp_path / "aklt.json")
    return tmp_path / "aklt.json"


def test_stdout_a_file_and_json_hold_the_same_text(cli, stored, tmp_path):
    expected = sp.export(aklt(), "latex", fragment=True)
    arguments = "export", stored, "--to", "LaTeX", "--fragment"
    assert cli(*arguments) == (0, expected, "")
    assert cli(*arguments, "--json").json["content"] == expected
    written = cli(*arguments, "-o", tmp_path / "h.tex", "--json")
    assert (tmp_path / "h.tex").read_text() == expected
    assert written.json["output"] == str(tmp_path / "h.tex")


def test_npz_of_one_patch_warns_of_a_fit(cli, tmp_path):
    every_factor().save(tmp_path / "h.json")
    arguments = "export", tmp_path / "h.json", "--to", "npz", "-o", tmp_path / "h.npz"
    assert "--patch" in cli(*arguments).err
    run = cli(*arguments, "--patch", 1)
    assert (run.code, run.out) == (0, "")
    assert "not a parent Hamiltonian" in run.err
    assert sparse.load_npz(tmp_path / "h.npz").shape == (9, 9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--to", "npz"], "-o h.npz"),
        (["--to", "pdf"], "invalid choice"),
        (["--to", "csv", "--fragment"], "--fragment: belongs to latex"),
        (["--to", "script", "--torus", "2"], "--torus: the patch meets itself"),
        (["--to", "quspin", "-o", "quspin.py"], "would hide the library"),
        (["--to", "text", "-o", "aklt.json"], "is an input of this command"),
        (["--to", "text", "-o", "missing/h.txt"], "directory does not exist"),
    ],
)
def test_bad_arguments_write_nothing(cli, stored, monkeypatch, arguments, message):
    monkeypatch.chdir(stored.parent)
    before = stored.read_bytes()
    run = cli("export", stored, *arguments)
    assert (run.code, run.out) == (2, "")
    assert message in run.err
    assert [path.read_bytes() for path in stored.parent.iterdir()] == [before]


def test_a_misspelt_format_gets_a_suggestion():
    with pytest.raises(sp.InputError, match="did you mean 'quspin'"):
        sp.export(aklt(), "qspin")
