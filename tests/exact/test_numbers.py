from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from symparent.errors import InputError
from symparent.exact.linear import integer_null_space, null_space, rank
from symparent.exact.literals import exact_number, inverse
from symparent.exact.numbers import ONE, Exact, matmul
from symparent.operators.numbers import parse_number
from symparent.proofs.terms import literal

numbers = st.builds(
    Exact,
    st.dictionaries(st.sampled_from([1, 2, 3, 6, -1, -2, -15]), st.integers(-50, 50), min_size=1),
    st.integers(1, 30),
)


def random_matrix(rng, shape, roots):
    return Exact({d: rng.integers(-9, 10, shape).astype(object) for d in roots}, 7)


@given(numbers, numbers)
def test_arithmetic_agrees_with_floating_point(a, b):
    x, y = a.floats(), b.floats()
    assert (a * b - b.conjugate()).reduced().floats() == pytest.approx(x * y - y.conj(), abs=1e-9)


@given(numbers.filter(bool))
def test_inverse(a):
    assert not inverse(a) * a - ONE


@given(numbers)
def test_a_written_number_reads_back(a):
    assert not exact_number(literal(a)) - a


def test_the_sign_of_a_number_too_small_for_floating_point():
    small = ONE
    for _ in range(60):
        small *= exact_number("sqrt(2) - 1")
    assert small.is_positive()
    assert not (-small).is_positive()
    assert not (small - small).is_positive()
    assert not exact_number("1 + 1j").is_positive()


@pytest.mark.parametrize(
    "text",
    [
        *("0.125", "-3e-5", "1/3", "sqrt(8/3)", "sqrt(-2) sqrt(-6)", "1/(1 + sqrt(2) + 1j)"),
        *("2^(-1/2)", "(1 + sqrt(5))^3", "exp(2j*pi/3)", "exp(-I pi/4)", "cos(pi/12)", "exp(0)"),
        *("sin(7 pi/6 + pi/4)", "12345678901234567890/7"),
    ],
)
def test_literals_mean_what_they_mean_in_floating_point(text):
    assert exact_number(text).floats() == pytest.approx(parse_number(text), rel=1e-14)


def test_a_short_decimal_is_exact_as_typed():
    assert not exact_number(0.1) - Exact.of(Fraction(1, 10))


@pytest.mark.parametrize("value", [2**0.5, 1 / 3, "0.3333333333333333", 2.0**80, f"1+{2**0.5}j"])
def test_a_long_decimal_is_a_rounded_number(value):
    with pytest.raises(InputError, match="known only in floating point"):
        exact_number(value)


@pytest.mark.parametrize(
    "text",
    [
        "pi",
        "exp(1j)",
        "cos(pi/5)",
        "2^(1/3)",
        "sqrt(sqrt(2))",
        "cos(pi pi)",
        "sin(pi - 1)",
        "exp(pi)",
    ],
)
def test_numbers_outside_the_field_are_refused(text):
    with pytest.raises(InputError, match="not built from square roots"):
        exact_number(text)


@pytest.mark.parametrize("bits", [10, 25, 26, 27, 31, 53, 200, 2000])
def test_matrix_products_never_round(bits):
    left = np.array([[2**bits + 1, 2**bits - 1, 3]], object)
    assert matmul(left, left.T)[0, 0] == 2 * 4**bits + 11


@given(st.integers(0, 4), st.sampled_from([[1], [2], [1, -1], [1, 2, -3]]), st.integers(0, 99))
def test_planted_rank(inner, roots, seed):
    rng = np.random.default_rng(seed)
    matrix = random_matrix(rng, (7, inner), roots) @ random_matrix(rng, (inner, 5), roots)
    expected = np.linalg.matrix_rank(matrix.floats(), 1e-9)
    kernel = null_space(matrix)
    assert (rank(matrix), rank(kernel)) == (expected, 5 - expected)
    assert not matrix @ kernel


def test_a_prime_that_divides_a_minor_does_not_lower_the_rank():
    prime = sympy.nextprime(2**59)
    assert integer_null_space(np.array([[1, 1], [1, 1 + prime]], object)).shape == (2, 0)
