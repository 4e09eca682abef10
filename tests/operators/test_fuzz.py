"""Random text through the parser: an error with a cause, or the same value by every reader."""

import numpy as np
import plain
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import symparent as sp
from symparent.errors import InputError
from symparent.exact.literals import exact_expression
from symparent.exact.matrices import exact_matrix
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import check_factor
from symparent.operators.sums import parse_expression
from symparent.operators.syntax import parse

SITES = (2, 2, 2)
WORDS = ["X0", "Y1", "Z2", "Sx1", "(S0.S1)", "(S2.S0)", "(S1.S0xS2)", "E0[0,1]"]
NUMBERS = {"2": 2, "0.25": 0.25, "1e1": 10, "3j": 3j, "sqrt(2)": 2**0.5, "exp(I*pi/2)": 1j}
PIECES = [
    *WORDS,
    *NUMBERS,
    *"()[],+-*/^. ",
    "**",
    "P(0,1)",
    "Proj[1](0,1)",
    "pi",
    "sqrt",
    "1e999",
    "64",
    "0",
    "S",
    "\u2212",
    "\0",
]

leaves = st.sampled_from(
    [(word, plain.dense_product(word, SITES)) for word in WORDS]
    + [(text, value * np.eye(8)) for text, value in NUMBERS.items()]
)
FORMS = {
    "({}) + ({})": lambda a, b: a + b,
    "({}) - ({})": lambda a, b: a - b,
    "({}) ({})": lambda a, b: a @ b,
    "-({})^2 * ({})": lambda a, b: -a @ a @ b,
    "[{}, {}]/3": lambda a, b: (a @ b - b @ a) / 3,
}


def joined(form, one, other):
    if form.startswith("["):  # a commutator with a number is refused
        assume(parse(one[0]).has_operator and parse(other[0]).has_operator)
    return form.format(one[0], other[0]), FORMS[form](one[1], other[1])


trees = st.recursive(
    leaves,
    lambda inner: st.builds(joined, st.sampled_from(list(FORMS)), inner, inner),
    max_leaves=5,
)


@settings(max_examples=150)
@given(trees)
def test_both_readers_give_the_dense_matrix(tree):
    text, expected = tree
    floats = LocalSum.of(parse_expression(text).items(), SITES).dense()
    exact = exact_matrix(exact_expression(text), SITES).floats()
    assert np.allclose([floats, exact], expected, atol=1e-10 * (1 + abs(expected).max()))


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=8))
def test_any_text_is_read_alike_or_refused_with_a_cause(text):
    try:
        floats, exact = parse_expression(text), exact_expression(text)
        for factor in {factor for product in (*floats, *exact) for factor in product}:
            check_factor(factor, [sp.Qubit()] * 3)
    except InputError as error:
        assert error.message
        return
    expected = LocalSum.of(((p, w.rounded()) for p, w in exact.items()), SITES).dense()
    found = LocalSum.of(floats.items(), SITES).dense()
    assert abs(found - expected).max() <= 1e-9 * (1 + abs(expected).max())


@pytest.mark.parametrize("text", ["X0^(2+1/10^20)", "X0^(1/10^60/10^60)", "(X0+Y0)^(1+1/10^30)"])
def test_a_power_that_is_whole_only_in_floating_point_is_refused(text):
    with pytest.raises(InputError, match="whole number"):
        exact_expression(text)
