import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spin_algebra import assert_same, expressions

from symparent.algebra.reduction import reduce_expression
from symparent.errors import InputError, LimitError
from symparent.operators.products import canonical, is_disjoint
from symparent.operators.sums import parse_expression


def reduced(text):
    result = reduce_expression(parse_expression(text))
    for product in result:
        assert is_disjoint(product)
        assert canonical(product) == (1, product)
        assert all(factor.power == 1 and factor.kind in ("dot", "chiral") for factor in product)
        assert sum(factor.kind == "chiral" for factor in product) <= 1
    return result


def test_two_overlapping_factors_have_a_negative_chiral_part():
    assert reduced("(S0.S1) (S1.S2)") == parse_expression("(S0.S2)/4 - I/2 (S0.S1xS2)")


@pytest.mark.parametrize("sites", [3, 4, 5, 6, 8])
@settings(max_examples=8)
@given(data=st.data())
def test_random_expressions_keep_their_matrix(sites, data):
    text = data.draw(expressions(sites))
    assert_same(reduced(text), text, sites)


@pytest.mark.parametrize("sites", range(2, 8))
def test_every_total_spin_projector(sites):
    listed = ",".join(map(str, range(sites)))
    for twice in range(sites, -1, -2):
        text = f"Proj[{twice}/2]({listed})"
        assert_same(reduced(text), text, sites)


@pytest.mark.parametrize(
    "text",
    [
        "P(0,1,2)",
        "P(3,0,5,1,4,2)^4",
        "(S0.S1xS2) (S3.S4xS5)",
        "(S2.S1xS0)^5",
        "P(0,1,2,3) Proj[1](1,2,3,4,5,6)",
        "(S0.S1xS6) Proj[0](1,2,3,4,5,6)",
    ],
)
def test_cycles_powers_and_wide_projectors(text):
    assert_same(reduced(text), text, 7)


def test_a_real_symmetric_operator_has_real_dot_products_only():
    ring = reduced("P(0,1,2,3,4,5) + P(5,4,3,2,1,0)")
    assert all(factor.kind == "dot" for product in ring for factor in product)
    assert all(weight.imag == 0 for weight in ring.values())


def test_a_hermitian_operator_has_real_coefficients():
    result = reduced("Proj[3/2](0,1,2) (S1.S3xS4) P(0,4) (S1.S3xS4) Proj[3/2](0,1,2)")
    assert result and all(weight.imag == 0 for weight in result.values())


@pytest.mark.parametrize(
    "text",
    [
        "P(0,1,2,3,4) - P(1,2) P(2,3) P(3,4) P(4,0)",
        "Proj[5/2](0,1,2,3,4) Proj[1/2](0,2,4) / 7",
        "0.1 [Proj[1](0,1,2,3,4,5), P(0,3,5,1) (S2.S4xS1)]",
    ],
)
def test_zero_has_no_terms(text):
    assert reduced(text) == {}


def test_a_small_term_survives_beside_a_large_one():
    assert len(reduced("1e20 (S0.S1) + 1e-20 (S2.S3) (S3.S4)")) == 3


def test_sites_keep_their_numbers():
    assert reduced("P(900,17)") == parse_expression("1/2 + 2 (S17.S900)")


def test_refusals():
    with pytest.raises(InputError, match="Sz0 is not SU"):
        reduced("Sz0 (S0.S1)")
    with pytest.raises(LimitError, match="200,000 products"):
        reduced(f"Proj[0]({','.join(map(str, range(40)))})")
