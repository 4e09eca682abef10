import pytest
from lattice_cases import AKLT, MAJUMDAR_GHOSH, written

from symparent.diagonalisation import lanczos
from symparent.runtime.files import builtin_files


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("symparent.verification.gap_bound.MAX_DIMENSION", 81)
    written("aklt", AKLT).save("H.json")
    written("aklt", "1 + (S0.S1)").save("wrong.json")
    written("majumdar-ghosh", MAJUMDAR_GHOSH).save("mg.json")


def test_json(cli):
    run = cli("verify", "H.json", "--torus", 6, "--levels", 5, "--json")
    data = run.json
    assert (run.code, data["sites"], data["degeneracy"], len(data["levels"])) == (0, 6, 1, 5)
    assert data["gap"] == pytest.approx(data["levels"][1])
    assert data["overlap"] == pytest.approx(1)
    assert [level["spin"] for level in data["spectrum"]] == [0, 1, 1]
    assert 0 < data["gap_bound"]["value"] < 0.35


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["H.json", "--expect-degeneracy", 1], 0, "verified"),
        (["H.json", "--expect-degeneracy", 2], 3, "is 1, not the expected 2"),
        (["H.json", "--no-symmetry"], 0, "none used"),
        (["wrong.json"], 3, "not an eigenstate"),
        (["H.json", "wrong.json"], 3, "verified"),
        (["aklt", "--projector"], 0, "projector"),
        (["AKLT", "--hamiltonian", "3 (S0.S1) + (S0.S1)^2"], 0, "-8.00000000"),
        (["aklt", "--hamiltonian", "(S0.S1)"], 3, "not an eigenstate"),
        (["H.json", "--truncate", 2], 0, "splitting"),
    ],
)
def test_verdicts(cli, arguments, code, words):
    run = cli("verify", *arguments, "--torus", 4)
    assert run.code == code
    assert words in run.out


def test_files_with_other_suffixes_are_told_apart_by_content(cli, tmp_path):
    (tmp_path / "h.txt").write_text("\n" + (tmp_path / "H.json").read_text(), "utf-8-sig")
    (tmp_path / "p.txt").write_text(builtin_files(".toml")["aklt"].read_text())
    run = cli("verify", "p.txt", "h.txt", "--projector", "--torus", 4, "--json")
    assert [result["source"] for result in run.json["results"]] == ["p.txt", "h.txt"]


def test_torus_sites_says_which(cli):
    run = cli("verify", "kagome-rvb", "--hamiltonian", "(S0.S1)", "--torus-sites", 6, "--json")
    assert run.json["sites"] == 6
    assert f'"{run.json["torus"]}"' in run.err


def test_the_projector_goes_beside_the_files(cli):
    data = cli("verify", "H.json", "--projector", "--torus", 4, "--json").json
    assert [result["term"][:9] for result in data["results"]] == ["projector", "semidefin"]
    assert data["gap"] == data["results"][0]["gap"] != data["results"][1]["gap"]


@pytest.mark.parametrize(
    ("options", "start"),
    [
        (["--projector", "--plot", "p.PNG"], b"\x89PNG"),
        (["--truncate", "--plot", "p.pdf"], b"%PDF"),
    ],
)
def test_plots(cli, tmp_path, options, start):
    assert cli("verify", "mg.json", "--torus", 6, *options).code == 0
    assert (tmp_path / options[-1]).read_bytes().startswith(start)


def test_intersection(cli):
    holds = cli("verify", "mg.json", "--intersection", 4, "--json")
    assert (holds.code, holds.json["kernel_dimension"], holds.json["image_dimension"]) == (0, 5, 5)
    assert cli("verify", "H.json", "--intersection", 2).code == 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["H.json"], "name the cluster"),
        (["H.json", "--torus", "3,0;0,2"], "H.json: torus: '3,0;0,2' is not a ring"),
        (["H.json", "--torus", 2], "meets itself"),
        (["H.json", "--torus", 40], "GB of memory"),
        (["missing.json", "--torus", 4], "missing.json: is neither"),
        (["aklt", "--torus", 4], "symparent solve aklt"),
        (["akl", "--torus", 4, "--projector"], "did you mean 'aklt'"),
        (["aklt", "--torus", 4, "--hamiltonian", "(S0.S7)"], "hamiltonian: (S0.S7) names site 7"),
        (["aklt", "--torus", 4, "--hamiltonian", "2"], "is a constant"),
        (["H.json", "--torus", 4, "--plot", "p.gif"], ".pdf, .png or .svg"),
        (["H.json", "--torus", 4, "--plot", "no/p.png"], "directory does not exist"),
        (["H.json", "--torus", 4, "--checkpoint", "H.json"], "cannot be made a directory"),
        (["H.json", "--intersection", 2, "--levels", 3], "--levels: has no effect"),
        (["H.json", "mg.json", "--torus", 4, "--truncate"], "takes one Hamiltonian"),
    ],
)
def test_bad_input(cli, arguments, words):
    run = cli("verify", *arguments)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


def test_lack_of_convergence_is_exit_4(cli, monkeypatch):
    monkeypatch.setattr(lanczos, "MAX_STEPS", 3)
    run = cli("verify", "H.json", "--torus", 6, "--no-symmetry", "--json")
    assert (run.code, list(run.json)) == (4, ["error"])
