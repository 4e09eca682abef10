"""What is pasted from a paper is read as it is meant, or refused with a caret."""

# ruff: noqa: RUF001

import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.cli import main
from symparent.exact.literals import exact_number
from symparent.exports.standalone_cluster import parse_cluster
from symparent.formulas.expressions import formula_of
from symparent.formulas.parameters import valued
from symparent.formulas.plain import plain_text
from symparent.geometry.region import Region
from symparent.geometry.torus import Torus
from symparent.operators.numbers import parse_number
from symparent.operators.sums import parse_expression

STATES = Path(__file__).parents[1] / "cases" / "states"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("5·10^-1", 0.5),
        ("5⋅10⁻¹", 0.5),
        ("2.5 × 10^{−3}", 0.0025),
        (r"2.5\times 10^{-3}", 0.0025),
        ("1/2·1/2", 0.25),
        ("2 · 3", 6),
        ("0.5·3", 1.5),
        ("1e−7", 1e-7),
        ("−3²", -9),
        ("1/½", 2),
        ("⅓", 1 / 3),
        ("√2/2", math.sqrt(0.5)),
        ("2√3", math.sqrt(12)),
        (r"-\frac{1}{\sqrt{2}}", -math.sqrt(0.5)),
        ("cos(π/3)", 0.5),
        (r"\left(1+2\right)\,[3−1]", 6),
        ("1+2J", 1 + 2j),
        ("\ufeff1\u2009÷\u20094", 0.25),
    ],
)
def test_every_reader_takes_a_number_alike(text, value):
    stored = plain_text(text)
    assert stored.isascii()
    assert plain_text(stored) == stored
    for spelling in (text, stored):
        assert parse_number(spelling) == pytest.approx(value, rel=1e-14)
        assert complex(exact_number(spelling).rounded()) == pytest.approx(value, rel=1e-14)
    assert complex(formula_of(stored)) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("2E0[0,0]", "2 E0[0,0]"),
        ("1.5E12[0, 1]", "3/2 E12[0,1]"),
        ("1E2[X0, Z0]", "100 (X0 Z0 - Z0 X0)"),
        ("0.5·(S0.S1)", "1/2 (S0.S1)"),
        ("2 × (S0.S1)×(S2.S3)", "2 (S0.S1) (S2.S3)"),
        ("S_0·S_1 + ⅓(S₀⋅S₁)²", "(S0.S1) + (S0.S1)^2/3"),
        (r"\mathbf{S}_{0} \cdot \vec S_{11}", "(S0.S11)"),
        ("S_0·(S_1×S_2) + 2 (S3×S4)·S5", "(S0.S1xS2) + 2 (S3.S4xS5)"),
        ("S^z_0 S_1^z + S^+_0 S^{-}_{1} + H.c", "2 Sz0 Sz1 + Sp0 Sm1 + Sm0 Sp1"),
        (r"σ^z_0 \sigma_1^x Z₂ − X_1 Z_{2}", "Z0 X1 Z2 - X1 Z2"),
        (r"P_{0,1,2} + \text{h.c.}", "P(0,1,2) + P(0,2,1)"),
        ("2J (S0.S1) + Δ Sz_0", "6 (S0.S1) + 5 Sz0"),
        ("Y_1 X0 + 2x1", "7 X0 + 4"),
    ],
)
def test_an_operator_is_read_as_it_is_meant(pasted, plain):
    stored = valued(pasted, {"J": "3", "Delta": "5", "Y_1": "7", "x1": "2"})
    assert stored.isascii()
    assert parse_expression(stored) == pytest.approx(parse_expression(plain))


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("[P01, P12]", 1, "P(0,1)"),
        ("P_{012}", 0, "P(0,1,2)"),
        ("[A, (S0.S1)]", 1, "an operator on each side"),
        ("0·5 (S0.S1)", 1, "0*5 or 0.5"),
        ("1·5×10^3", 1, "decimal point"),
        ("2x10^-3", 1, "* for times"),
        ("1e1000", 1, "would be a name"),
        ("1/2π", 3, "below the line"),
        ("1/2√2", 3, "below the line"),
        ("1½", 1, "before this number"),
        ("J Si·Sj", 4, "(S0.S1) for spins"),
        ("σ₀·σ₁", 0, "(S0.S1) for spins"),
        ("σ^z_i", 0, "Pauli matrix"),
        ("S_{i} S_{j}", 0, "spin operator"),
        ("J_{i+1}", 2, "subscript"),
        ("√3j", 1, "under the root"),
        ("S_0 S_1", 0, "spin operator"),
        ("{(S0.S1), (S1.S2)}", 8, "expected '}'"),
        (r"\sqrt[3]{2}", 5, "only square roots"),
        (r"\sum_i (S0.S1)", 0, "unexpected"),
        ("t P(0,1,2) + h.c.", 0, "t (... + h.c.)"),
        ("sqrt(-2) P(0,1) + h.c.", 0, "write it with I"),
        ("√" * 500 + "2", 51, "nested"),
    ],
)
def test_what_could_be_misread_is_refused_with_a_caret(text, column, cause):
    with pytest.raises(sp.InputError) as error:
        sp.derive(text)
    assert cause in str(error.value)
    assert error.value.column == column


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("2J (S0.S1)", "2*J*(S0.S1)"),
        (r"J_{ring} + \lambda_c", "J_ring + lambda_c"),
        ("2j (S0.S1)", "2*I*(S0.S1)"),
        ("2 × (S0.S1)", "2*(S0.S1)"),
        ("J₁ (S_0·S_1)² + λ", "J1*(S0.S1)^2 + lambda"),
        ("(S0.S1xS2) (S2.S3xS4) + h.c.", "(S0.S1xS2) (S2.S3xS4) + (S2.S3xS4) (S0.S1xS2)"),
        ("K (P(0,1,2,3) + h.c.)", "K (P(0,1,2,3) + P(3,2,1,0))"),
        ("P(0,1) P(1,2)/(2 I) + h.c.", "[P(0,1), P(1,2)]/(2 I)"),
        ("[P(0,1), P(1,2)] + P(0,1) - h.c.", "2 [P(0,1), P(1,2)]"),
        ("exp(I pi/3) P(0,1) + h.c.", "P(0,1)"),
    ],
)
def test_a_derivation_reads_them_too(pasted, plain):
    assert sp.derive(f"({pasted}) - ({plain})", normal_form=True).terms == {}
    assert sp.derive(pasted).latex().isascii()


PIECES = ["2", "3", "10", "0.5", "½", "π", "√", "²", "⁻¹", "·", " × ", "−", "+", "/", "^", " "]
PIECES += ["(", ")", "{", "}", "[", "]", ",", r"\frac", "S_0·S_1", "X₀", "E0[0,1]", "+ h.c.", "2j"]


@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_the_stored_spelling_has_the_same_value(text):
    try:
        expression = parse_expression(text)
    except sp.InputError as error:
        assert "column" in str(error)
    else:
        assert parse_expression(plain_text(text)) == pytest.approx(expression)


def test_a_proof_is_about_the_number_that_was_meant(tmp_path):
    problem = sp.load_problem(STATES / "middle-dot.toml")
    assert problem.network.array("s")[1, 0, 1] == 0.5
    sp.prove(sp.solve(problem).hamiltonian).save(path := tmp_path / "proof.json")
    assert sp.check_proof(path)
    stored = json.loads(path.read_text(encoding="utf-8"))["problem"]["tensors"]["A"]["entries"]
    assert stored[-1] == [1, 0, 1, "(5*10^(-1))"]


def test_a_matrix_unit_after_a_number_is_not_lost():
    assert sp.solve(STATES / "matrix-unit-exponent.toml").status == "infeasible"


def test_a_coupling_without_a_value_is_not_imaginary():
    with pytest.raises(sp.InputError, match="'J' is not a number"):
        valued("2J (S0.S1)", {})
    assert parse_number(valued("2J", {"J": "3"})) == 6


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("2×3", "2x3"),
        (" 2 X 3 ", "2x3"),
        (r"2\times 3", "2x3"),
        ("2*3", "2x3"),
        ("(3, 1), (−1, 2)", "3,1;-1,2"),
        ("[[3,1],[–1,2]]", "3,1;-1,2"),
    ],
)
def test_sizes(pasted, plain):
    assert Torus.parse(pasted, 2) == Torus.parse(plain, 2)
    assert Region.parse(pasted, 2) == Region.parse(plain, 2)
    assert parse_cluster(pasted, 2) == parse_cluster(plain, 2)


def test_two_numbers_are_not_joined():
    with pytest.raises(sp.InputError, match="cannot read"):
        Region.parse("1 2", 1)


def test_flags_are_read_as_files_are(capsys):
    def printed(*arguments):
        assert main([*arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    pasted = "--objective", "Sparse", "--tolerance", "1e−7", "--min-margin", "2×10⁻²"
    plain = "--objective", "sparse", "--tolerance", "1e-7", "--min-margin", "0.02"
    assert (
        printed("solve", "aklt", *pasted)["formula"] == printed("solve", "aklt", *plain)["formula"]
    )
    assert printed("derive", "(S0.S1)²", "--spin", "½")["terms"][0]["coefficient"] == "3/16"
    term = "--hamiltonian", "S_0·S_1 + ⅓ (S_0·S_1)²", "--expect", "Ground state", "--levels", "2²"
    assert len(printed("verify", "aklt", "--torus", "4", *term)["levels"]) == 4
