import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from symparent.errors import InputError
from symparent.networks.tensor import plain_number
from symparent.operators.numbers import parse_number
from symparent.operators.products import Factor, format_product
from symparent.operators.sums import parse_expression, parse_product
from symparent.problems.tables import number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/2", 0.5),
        ("-sqrt(2/3)", -math.sqrt(2 / 3)),
        ("1+2j", 1 + 2j),
        ("exp(2j*pi/3)", cmath.exp(2j * math.pi / 3)),
        ("-2^2", -4),
        ("2**-1", 0.5),
        ("sqrt(-1)", 1j),
        (" 1E-3 ", 0.001),
        ("\u22121/2", -0.5),
        ("2 sqrt(2)", math.sqrt(8)),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == pytest.approx(value, abs=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1/0",
        "1,5",
        "1 000",
        "nan",
        "9^9^9",
        "1e999",
        "X0",
        "__import__('os')",
        "(" * 5000,
        "2+",
    ],
)
def test_what_is_not_a_number(text):
    with pytest.raises(InputError, match="column"):
        parse_number(text)


@given(st.complex_numbers(allow_nan=False, allow_infinity=False, max_magnitude=1e300))
def test_numbers_are_written_bit_for_bit(value):
    assert number(plain_number(value)) == value


@given(st.text("S0123.xXZEP()[],^*/+- j", max_size=14))
def test_any_text_parses_or_is_an_input_error(text):
    try:
        expression = parse_expression(text)
    except InputError as error:
        assert "column" in str(error)
    else:
        assert all(parse_product(format_product(product)) == product for product in expression)


def test_every_factor_reads_back():
    text = "(S0.S1) (S2.S3)^2 (S0.S1xS2) X3 Y3 Z3 Sx3 Sy3 Sz3^2 E3[1,0] P(0,1) Proj[3/2](0,1,2)"
    assert format_product(parse_product(text)) == text


def test_spelling_is_canonical():
    chiral = Factor((0, 1, 2), "chiral")
    assert parse_expression("(S1.S0xS2) + X5 (S4.S3) - (S3.S4) X5") == {(chiral,): -1}


def test_the_caret_is_under_the_mistake():
    with pytest.raises(InputError) as error:
        parse_expression("(S0.S1) + (S1.S1)")
    assert str(error.value).splitlines()[-1].index("^") == 2 + 11
