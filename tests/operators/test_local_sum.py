import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import adjoint
from symparent.operators.sums import parse_expression, parse_product

DIMENSIONS = (2, 3, 2, 4)
WORDS = ["(S0.S1)", "(S3.S1)^2", "(S2.S0xS3)", "X0", "Y2", "Sy1", "Sz3^2", "E1[0,2]", "1"]
sums = st.lists(
    st.tuples(
        st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join),
        st.sampled_from([1, -0.5, 2j, 1 + 1j]),
    ),
    min_size=1,
    max_size=4,
)


def parsed(terms):
    return [(parse_product(text), weight) for text, weight in terms]


def expected(terms):
    return sum(weight * plain.dense_product(text, DIMENSIONS) for text, weight in terms)


@given(sums)
def test_every_form_is_the_plain_matrix(terms):
    operator, matrix = LocalSum.of(parsed(terms), DIMENSIONS), expected(terms)
    assert np.allclose(operator.dense(), matrix)
    assert np.allclose(operator.sparse().toarray(), matrix)
    assert np.allclose(operator.apply(np.eye(48)), matrix)
    assert np.isclose(operator.trace(), np.trace(matrix))
    conjugate = [(adjoint(product), weight.conjugate()) for product, weight in parsed(terms)]
    assert np.allclose(LocalSum.of(conjugate, DIMENSIONS).dense(), matrix.conj().T)


@given(sums, sums)
def test_coordinates_give_the_trace_inner_product(first, second):
    (rows,) = as_matrices(Coordinates.of([parsed(first), parsed(second)], DIMENSIONS))
    rows = rows.toarray()
    assert np.isclose(48 * np.vdot(*rows), np.vdot(expected(first), expected(second)))


@pytest.mark.parametrize(
    ("left", "right", "dimensions"),
    [
        ("P(0,1)", "2 (S0.S1) + 1/2", (2, 2)),
        ("P(0,1,2)", "P(0,1) P(1,2)", (3, 3, 3)),
        ("Proj[2](0,1)", "1/2 (S0.S1) + 1/6 (S0.S1)^2 + 1/3", (3, 3)),
        ("Proj[3/2](0,1,2)", "1/2 + 2/3 (S0.S1 + S1.S2 + S0.S2)", (2, 2, 2)),
        ("Z0", "E0[0,0] - E0[1,1]", (2,)),
    ],
)
def test_textbook_identities(left, right, dimensions):
    one, other = (LocalSum.of(parse_expression(t).items(), dimensions) for t in (left, right))
    assert np.allclose(one.dense(), other.dense())
