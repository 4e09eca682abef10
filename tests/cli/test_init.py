import numpy as np
import pytest
from tensor_cases import PAULI, random_complex, tensor_of

import symparent as sp
from symparent.advice.draft import propose_problem
from symparent.problems.writing import problem_to_tables
from symparent.readers.networks import load_network
from symparent.readers.problem_file import parse_problem
from symparent.runtime.files import builtin_files


@pytest.mark.parametrize("name", builtin_files(".toml"))
def test_a_built_in_file_comes_with_comments_and_means_the_same(cli, name):
    text = cli("init", name).out
    assert "# The nodes of one unit cell." in text
    assert problem_to_tables(parse_problem(text)) == problem_to_tables(sp.load_problem(name))


@pytest.mark.parametrize("name", ["su3-kagome-simplex", "honeycomb-aklt"])
def test_a_problem_written_out_in_full_means_the_same(cli, name):
    copy = parse_problem(cli("init", name, "--tolerance", "1e-6", "--json").json["text"])
    known = sp.load_problem(name, tolerance=1e-6)
    assert np.allclose(copy.patches[0].positions, known.patches[0].positions)
    for key in ("tolerance", "tensors", "patch"):
        assert problem_to_tables(copy)[key] == problem_to_tables(known)[key]


@pytest.mark.parametrize("undo", [False, True])
def test_the_file_for_a_tensor_is_the_proposed_problem(cli, tmp_path, monkeypatch, undo):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "problems").mkdir()
    name = 'a "#1"\n[x].npz'
    np.savez(name, **{'k"\n[y]': PAULI})
    assert cli("init", name, "-o", "problems/p.toml", *["--undo-frame"] * undo).code == 0
    found = problem_to_tables(sp.load_problem("problems/p.toml"))
    assert found == {
        **problem_to_tables(propose_problem(load_network(name), undo_frame=undo)),
        "name": name,
    }


def test_the_offered_rotation_works_once_uncommented(cli, tmp_path):
    np.save(tmp_path / "A.npy", PAULI[2].real @ tensor_of("aklt"))
    text, mark, offer = cli("init", tmp_path / "A.npy").out.partition("# [[rotation]]")
    (tmp_path / "p.toml").write_text(text + (mark + offer).replace("# ", ""))
    assert "su2" in cli("inspect", tmp_path / "p.toml", "--json").json["symmetries"]


def test_an_existing_file_is_kept(cli, tmp_path):
    (tmp_path / "p.toml").write_text("mine")
    assert cli("init", "aklt", "-o", tmp_path / "p.toml").code == 2
    assert (tmp_path / "p.toml").read_text() == "mine"


def test_a_tensor_file_is_not_taken_for_a_problem_file(tmp_path):
    np.save(tmp_path / "A.npy", random_complex((3, 2, 2)))
    with pytest.raises(sp.InputError, match="load_network"):
        sp.load_problem(tmp_path / "A.npy")
