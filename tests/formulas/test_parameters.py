"""Parameters in files, on the command line and in SymPy arrays."""

import json
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.readers.builtin import find_file

WOLF = find_file("wolf", ".toml").read_text()


def wolf(tmp_path, entry='"g"', parameters='g = "1/2"'):
    path = tmp_path / "wolf.toml"
    path.write_text(WOLF.replace('[1, "g"]', f"[1, {entry}]").replace('g = "1/2"', parameters))
    return path


@given(st.fractions(-3, 3, max_denominator=20))
def test_a_value_gives_the_tensor_that_has_it_typed_in(g):
    problem = sp.load_problem("wolf", parameters={"g": g})
    for own in (problem, pickle.loads(pickle.dumps(sp.load_problem("wolf"))).at(g=g)):
        assert own.network.array("s").tolist() == [[[0, 0], [1, 1]], [[1, float(g)], [0, 0]]]
        assert own.network.tensor("s").is_exact


def test_a_formula_that_is_zero_at_the_default_survives_saving(tmp_path):
    sp.save_problem(sp.load_problem("wolf").at(g=0), tmp_path / "copy.toml")
    assert sp.load_problem(tmp_path / "copy.toml").at(g=3).network.array("s")[1, 0, 1] == 3


def test_a_solution_at_one_value_is_a_format_1_file_for_that_value_only(cli, tmp_path):
    path = tmp_path / "H.json"
    assert cli("solve", "wolf", "--set", "g=0.3", "-o", path, "--json").json["parameters"] == {
        "g": "0.3"
    }
    assert json.loads(path.read_text())["format"] == 3
    assert cli("verify", path, "--torus", 6, "--set", "g=3/10").code == 0
    for verb in (["verify", path, "--torus", 6], ["prove", path], ["export", path, "--to", "text"]):
        run = cli(*verb, "--set", "g=0.4")
        assert run.code == 2
        assert "for g = 0.3 only" in run.err


def test_inspect_and_scan_take_a_value(cli):
    assert cli("inspect", "wolf", "--set", "g=1", "--json").json["image_dimension"] == 2
    assert cli("scan", "wolf", "--set", "g=0", "--json").code == 0


@pytest.mark.parametrize(
    "entry, parameters, flags, cause",
    [
        ('"g"', 'g = "1/2"', ["--set", "h=1"], "'h' is not a parameter"),
        ('"g"', 'g = "1/2"', ["--set", "g"], "gives no parameter a value"),
        ('"g"', 'g = "1/2"', ["--set", "g=1", "--set", "g=2"], "two values"),
        ('"g"', 'g = "1/2"', ["--set", "g=Z0"], "expected a number"),
        ('"g h"', 'g = "1/2"', [], "nor a parameter with a value"),
        ('"g"', 'g = ""', [], "has no value"),
        ('"g"', "g = 1\nZ1 = 2", [], "no name for a parameter"),
        ('"g"', "g = 1\npi = 2", [], "no name for a parameter"),
        ('"2j"', "j = 1", [], "ambiguous"),
        ('"1/g"', "g = 1", ["--set", "g=0"], "a pole at g = 0"),
        ('"(g^2 - 2)^-1"', 'g = "sqrt(2)"', [], "a pole at g = sqrt(2)"),
        ('"1/cos(g)"', 'g = "pi/2"', [], "a pole"),
        ('"((g^60)^60)^60"', "g = 1", [], "degree above 400"),
        ('"g^41"', "g = 1", ["--symbolic"], "past the limit"),
        (
            '"(g + a + b + c + 1)^30"',
            "g = 1\na = 1\nb = 1\nc = 1",
            ["--symbolic"],
            "past the limit",
        ),
        ('"2^g"', "g = 1", ["--symbolic"], "no multiple of 1/2"),
        ('"1.41421356237 g"', "g = 1", ["--symbolic"], "rounded number"),
        ('"g"', 'g = "I"', ["--symbolic"], "must be real"),
        ('"g"', "g = 2", ["--symbolic", "--objective", "fit"], "does not go with the objective"),
    ],
)
def test_bad_input_names_its_cause(cli, tmp_path, entry, parameters, flags, cause):
    run = cli("solve", wolf(tmp_path, entry, parameters), *flags)
    assert run.code == 2
    assert cause in run.err


def test_nothing_is_evaluated_as_code(cli, tmp_path):
    code = f"__import__('pathlib').Path('{tmp_path}/ran').touch()"
    assert cli("solve", wolf(tmp_path, json.dumps(code)), "--symbolic").code == 2
    assert cli("solve", wolf(tmp_path), "--symbolic", "--set", f"g={code}").code == 2
    assert not (tmp_path / "ran").exists()


def test_a_problem_without_parameters_has_no_formula(cli):
    assert "has no parameters" in cli("solve", "aklt", "--symbolic").err


def test_a_sympy_array_is_solved_with_and_without_values():
    g = sympy.Symbol("g", positive=True)
    array = sympy.Array([[[0, 0], [1, 1]], [[1, g], [0, 0]]])
    family = sp.solve(array, legs="plr", space="qubit", symbolic=True)
    assert any("g" in text for text in family.report["couplings"].values())
    point = sp.solve(array, legs="plr", space="qubit", parameters={g: 0.25})
    image = sp.Network.mps(array, parameters={g: 0.25}).patch(3).image().basis()
    for h in (point.hamiltonian, family.hamiltonian.at(g=0.25)):
        np.testing.assert_allclose(h.matrix() @ image, 0, atol=1e-12)
    with pytest.raises(sp.InputError, match="nor a parameter with a value"):
        sp.solve(array, legs="plr")
    with pytest.raises(sp.InputError, match="not a parameter"):
        sp.solve(array, legs="plr", parameters={"g": 1, "h": 2})
