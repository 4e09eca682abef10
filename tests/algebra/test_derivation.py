import re

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from spin_algebra import assert_same, expressions

from symparent import InputError, LimitError, derive
from symparent.operators.sums import parse_expression

J, K = sympy.symbols("J K")
TWELVE = (
    "(S0.S1) (S2.S3) (S4.S5) (S6.S7) (S1.S2) (S3.S4) "
    "(S5.S6) (S0.S7) (S0.S4) (S1.S5) (S2.S6) (S3.S7)"
)


def numbers(derivation, **values):
    return {
        next(iter(parse_expression(product))): complex(coefficient.subs(values))
        for product, coefficient in derivation.terms.items()
    }


def test_the_first_example_names_its_rules():
    result = derive("(S0.S1) (S1.S2)")
    assert result.terms == {"(S0.S2)": sympy.Rational(1, 4), "(S0.S1xS2)": -sympy.I / 2}
    assert result.result == "1/4 (S0.S2) - I/2 (S0.S1xS2)"
    assert "Pauli product" in str(result) and "delta contraction" in str(result)
    assert "epsilon-epsilon" in str(derive("(S0.S1xS2) (S3.S4xS5)"))


@pytest.mark.parametrize("sites", [3, 4, 5, 6, 7, 8])
@settings(max_examples=6)
@given(data=st.data(), normal_form=st.booleans())
def test_random_expressions_keep_their_matrix(sites, data, normal_form):
    text = data.draw(expressions(sites))
    assert_same(numbers(derive(text, normal_form=normal_form, steps=False)), text, sites)


@settings(max_examples=10)
@given(expressions(5))
def test_every_printed_equation_holds(text):
    for step in derive(text, normal_form=True).steps:
        if step.left and step.rule != "components" and "..." not in step.right.text:
            assert_same(step.left.text, step.right.text, 5)


def test_twelve_overlapping_factors_on_eight_spins():
    result = derive(TWELVE)
    assert_same(numbers(result), TWELVE, 8)
    assert "more terms" in str(result) and "..." not in result.result


def test_a_ring_exchange_has_its_textbook_form():
    dots = " + ".join(f"(S{i}.S{j})" for i in range(4) for j in range(i))
    known = f"1/4 + {dots} + 4 ((S0.S1) (S2.S3) + (S0.S3) (S1.S2) - (S0.S2) (S1.S3))"
    assert derive("P(0,1,2,3) + P(3,2,1,0)").terms == derive(known).terms


def test_symbols():
    assert derive("(J (S0.S1) + K)^2").terms == {
        "1": 3 * J**2 / 16 + K**2,
        "(S0.S1)": 2 * J * K - J**2 / 2,
    }


@pytest.mark.parametrize(
    "coefficient",
    [
        "J/(J + K) - 1/K^2",
        "(J - K)^-2",
        "sqrt(J + K)^3",
        "exp(I J) cos(K)",
        "cos(I J) + sin(I K)",
        "exp(1) pi",
        "2^J (-1)^(1/3)",
        "1/(1 + sqrt(2)) + 1/(2 - I)",
        "-(-J)^2 - -K/2/J",
        "exp(2j*pi/5) * 0.25e1",
    ],
)
def test_coefficients_are_printed_so_that_they_read_back(coefficient):
    text = f"({coefficient}) (S0.S1) (S1.S2)"
    result = derive(text)

    def at_a_point(text):
        return re.sub(r"\bK\b", "(0.3)", re.sub(r"\bJ\b", "(1.7)", text))

    assert_same(at_a_point(result.result), at_a_point(text), 3)
    assert_same(at_a_point(result.steps[-1].left.text), at_a_point(text), 3)


@pytest.mark.parametrize(
    "text",
    [
        "(J/(J + K) + K/(J + K) - 1) (S0.S1)",
        "((J^2 - K^2)/(J - K) - J - K) P(0,1)",
        "(1 + exp(2j*pi/3) + exp(4j*pi/3)) P(0,1,2)",
        "(1/(1 + sqrt(2)) - sqrt(2) + 1) (S0.S1)",
        "(0.1 + 0.2 - 0.3) (S0.S1)",
        "J (P(0,1,2,3,4) - P(1,2) P(2,3) P(3,4) P(4,0))",
        "Proj[1/2](0,1,2) + Proj[3/2](2,0,1) - 1",
        "0",
    ],
)
def test_zero_is_seen(text):
    result = derive(text)
    assert result.terms == {} and result.result == "0"


@pytest.mark.parametrize("sites", [5, 7, 8])
def test_equal_operators_have_one_normal_form(sites):
    order = np.random.default_rng(sites).permutation(sites)
    spellings = (f"J P({','.join(map(str, np.roll(order, k)))})" for k in (0, 2))
    first, second = (derive(text, normal_form=True, steps=False) for text in spellings)
    assert first.terms and first.result == second.result


def test_a_long_derivation_says_what_it_leaves_out():
    result = derive(" + ".join(f"P({k},{k + 1})" for k in range(230)))
    assert result.omitted_steps == 30
    assert "30 further steps" in str(result) and "30 further steps" in result.latex()


def test_a_notebook_gets_balanced_mathematics_of_bounded_length():
    for text in ("(J + 1/(J + K)) P(0,1,2,3)", TWELVE):
        latex = derive(text)._repr_latex_()
        assert latex.startswith("$$") and len(latex) < 60_000 and "penalty" not in latex
        assert all(row.count("{") == row.count("}") for row in latex.split("\\\\\n"))


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("(S0.S1) (S1.S2", 15, "expected ')'"),
        ("(S0.S1) Sz2", 9, "not SU(2)-invariant"),
        ("2 (S1.S1)", 4, "one site twice"),
        ("1 + Proj[1](0,1,2)", 5, "total spin 1/2, 3/2"),
        ("J/(S0.S1)", 4, "not an operator"),
        ("exp(S0.S1)", 5, "not an operator"),
        ("(S0.S1)^J", 8, "whole number"),
        ("(S0.S1)^-1", 8, "whole number"),
        ("(S0.S1)/(J - J)", 8, "division by zero"),
        ("0^-1", 2, "division by zero"),
        ("2 tan(J) P(0,1)", 3, "unknown function"),
        ("", 1, "expected a number or an operator"),
    ],
)
def test_a_bad_expression_is_pointed_at(text, column, words):
    with pytest.raises(InputError) as caught:
        derive(text)
    message, _, caret = str(caught.value).split("\n")
    assert words in message and message.endswith(f"at column {column}")
    assert caret.index("^") == column + 1


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9",
        "(9^999)^999",
        "1e999 * 1e999 * 1e999 * 1e999",
        "exp(exp(exp(9)))",
        "2^(J + 1e30)",
        "((J^999)^999)^999",
        "(a + b + c + d + f + g)^64",
        "(a + b + c + d + f + g)^-64",
        "(a + b + c + d + f + g)^(99/2)",
        f"Proj[0]({','.join(map(str, range(14)))})",
    ],
)
def test_what_would_blow_up_is_refused(text):
    with pytest.raises(LimitError, match="at column"):
        derive(text)


@pytest.mark.parametrize(
    "long",
    ["{0}", "(J {0} - 2)", "(-{0})", "{0}^2", "[{0}, (S0.S5)]", "(2 {0} (S1.S2xS3))"],
)
@pytest.mark.parametrize("factor", ["P(0,3,1,5,2,4)", "Proj[1](0,1,2,3,4,5)"])
def test_a_long_right_factor_is_applied_piece_by_piece(long, factor):
    text = "P(0,1,2) " + long.format(factor)
    assert_same(numbers(derive(text, steps=False), J=3), text.replace("J", "3"), 6)
