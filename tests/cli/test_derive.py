import numpy as np
import pytest
import scipy.sparse as sparse
from spin_algebra import matrix_of


def terms(run):
    assert run.code == 0, run.err
    return {term["product"]: term["coefficient"] for term in run.json["terms"]}


def test_json_has_the_terms_and_the_steps(cli):
    data = cli("derive", "(S0.S1) (S1.S2)", "--json").json
    assert data["terms"] == [
        {"coefficient": "1/4", "product": "(S0.S2)"},
        {"coefficient": "-I/2", "product": "(S0.S1xS2)"},
    ]
    assert data["steps"][1]["rule"] == "Pauli product"


def test_text_ends_in_the_result(cli):
    run = cli("derive", "(S0.S1)^2")
    assert run.out.endswith("(S0.S1)^2 = 3/16 - 1/2 (S0.S1)\n") and not run.err
    assert len(cli("derive", "(S0.S1)^2", "--no-steps").out.splitlines()) == 1


@pytest.mark.parametrize(
    ("text", "value"), [("-(S0.S1)", "-1"), ("-J*(S0.S1)", "-J"), ("-2*S0.S1", "-2")]
)
def test_a_leading_minus_is_not_a_flag(cli, text, value):
    assert terms(cli("derive", text, "--json", "-q")) == {"(S0.S1)": value}


def test_a_bad_expression_exits_2_with_a_caret(cli):
    run = cli("derive", "(S0.S1) + + )")
    assert run.code == 2 and not run.out
    assert run.err.splitlines()[-2:] == ["  (S0.S1) + + )", "              ^"]


def test_normal_form_and_relations(cli):
    data = cli("derive", "--relations", 5, "--json").json
    assert (data["products"], data["independent"], len(data["relations"])) == (10, 6, 4)
    first, *others = data["relations"][0]
    expected = {term["product"]: str(-int(term["coefficient"])) for term in others}
    assert terms(cli("derive", first["product"], "--normal-form", "--json")) == expected
    assert terms(cli("derive", first["product"], "--json")) == {first["product"]: "1"}


def test_bond_projectors(cli):
    text = "(S0.S1) + (S0.S1)^2/3 + 2/3"
    run = cli("derive", text, "--spin", 1, "--bond-projectors", "--json")
    assert terms(run) == {"Proj[2](0,1)": "2"}


def test_latex_goes_to_a_file_or_into_the_json(cli, tmp_path):
    path = tmp_path / "swap.tex"
    assert cli("derive", "P(0,1)", "--latex", "-o", path).out == ""
    assert path.read_text() == cli("derive", "P(0,1)", "--latex", "--json").json["latex"]
    fragment = cli("derive", "P(0,1)", "--fragment").out
    assert fragment in path.read_text() and "documentclass" not in fragment


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("m.npy", np.save),
        ("m.npy", lambda path, m: np.save(path, np.asfortranarray(m))),
        ("m.npz", np.savez_compressed),
        ("m.npz", lambda path, m: sparse.save_npz(path, sparse.coo_array(m))),
        ("m.npz", lambda path, m: sparse.save_npz(path, sparse.csc_matrix(m))),
    ],
)
def test_a_matrix_file_is_expanded(cli, tmp_path, name, save):
    save(tmp_path / name, matrix_of("P(0,1,2)", 3))
    found = terms(cli("derive", "--matrix", tmp_path / name, "--json"))
    assert (found["1"], found["(S0.S2)"], found["(S0.S1xS2)"]) == ("0.25", "1", "-2*I")


def test_bad_matrix_files_are_named(cli, tmp_path):
    (tmp_path / "text.npy").write_text("1 0\n0 1\n")
    (tmp_path / "empty.npy").touch()
    np.save(tmp_path / "objects.npy", np.array([[None]]), allow_pickle=True)
    np.savez(tmp_path / "two.npz", a=np.eye(2), b=np.eye(2))
    np.save(tmp_path / "field.npy", np.diag([1, -1]))
    arrays = {"data": [1.0], "indices": [9], "indptr": [0, 1, 1], "shape": [2, 2]}
    np.savez(tmp_path / "index.npz", format="csr", **arrays)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "two.npz").read_bytes()[:200])
    for path in [*tmp_path.iterdir(), tmp_path / "absent.npy"]:
        run = cli("derive", "--matrix", path)
        assert run.code == 2 and run.err.startswith(f"symparent: {path}: "), run.err


def test_the_projector_of_a_built_in_state(cli):
    found = terms(cli("derive", "--projector", "majumdar-ghosh", "--json"))
    expected = {"1": 1 / 2, "(S0.S1)": 2 / 3, "(S0.S2)": 2 / 3, "(S1.S2)": 2 / 3}
    assert {product: float(c) for product, c in found.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "required"),
        (("1", "--relations", 5), "not allowed"),
        (("--relations", 5, "--spin", 1), "--spin does not apply"),
        (("1", "--tolerance", 0), "--tolerance does not apply"),
        (("--projector", "aklt", "--bond-projectors"), "need two sites"),
        (("--relations", 99), "up to 12"),
    ],
)
def test_refusals(cli, arguments, words):
    run = cli("derive", *arguments)
    assert run.code == 2 and words in run.err
