from functools import lru_cache
from itertools import combinations

import numpy as np
import pytest
import scipy.sparse as sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from spin_algebra import expressions, matrix_of

from symparent import InputError, LimitError, derive, load_problem
from symparent.advice.expansion import expand_projector
from symparent.algebra.expansion import expand_matrix
from symparent.networks.contraction import patch_image
from symparent.operators.local_sum import LocalSum
from symparent.operators.sums import parse_product


def as_expression(expansion):
    return {parse_product(product): value for product, value in expansion.terms.items()}


@pytest.mark.parametrize("sites", [3, 5, 8])
@settings(max_examples=6)
@given(data=st.data())
def test_a_matrix_gives_the_normal_form_of_its_expression(sites, data):
    text = "1 + " + data.draw(expressions(sites))
    exact = derive(text, normal_form=True, steps=False).terms
    expected = {product: complex(value) for product, value in exact.items()}
    assert expand_matrix(matrix_of(text, sites)).terms == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("sites", [2, 7, 9])
def test_a_permutation_matrix_is_rebuilt(sites):
    order = np.random.default_rng(1).permutation(sites)
    matrix = np.eye(2**sites).reshape(*[2] * sites, -1).transpose(*order, -1).reshape(2**sites, -1)
    terms = as_expression(expand_matrix(sparse.csr_matrix(matrix)))
    assert np.abs(LocalSum.of(terms.items(), (2,) * sites).dense() - matrix).max() < 1e-12


def test_costs_are_shares_of_the_norm_and_ignore_the_scale():
    matrix = 1e-200 * matrix_of("P(0,2)", 3)
    kept = matrix.copy()
    result = expand_matrix(matrix)
    assert result.terms == pytest.approx({"1": 0.5e-200, "(S0.S2)": 2e-200}, abs=0)
    assert np.array(result.costs) == pytest.approx(np.array([[0, 1, 0.25], [2, 1, 0.75]]))
    assert np.array_equal(matrix, kept)


def test_zero():
    assert expand_matrix(np.zeros((4, 4), int)).terms == {}


def test_a_bond_of_higher_spins():
    matrix = matrix_of("Proj[2](0,1)", 2, 3)
    expected = {"1": 1 / 3, "(S0.S1)": 1 / 2, "(S0.S1)^2": 1 / 6}
    assert expand_matrix(matrix, spin=1).terms == pytest.approx(expected)
    projectors = expand_matrix(matrix, spin=1, bond_projectors=True)
    assert projectors.terms == pytest.approx({"Proj[2](0,1)": 1})
    assert expand_matrix(matrix_of("(S0.S1)", 2, 6), spin="5/2").terms == pytest.approx(
        {"(S0.S1)": 1}
    )


def test_a_noisy_matrix_needs_a_tolerance():
    matrix = matrix_of("P(0,1)", 4) + 1e-8 * np.random.default_rng(0).standard_normal((16, 16))
    with pytest.raises(InputError, match="raise the tolerance"):
        expand_matrix(matrix)
    assert list(expand_matrix(matrix, tolerance=1e-6).terms) == ["1", "(S0.S1)"]


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (matrix_of("Sz0 Sz1", 2), r"total S\+"),
        (matrix_of("Sx0", 2), "total Sz"),
        (np.eye(9), "give the spin"),
        (np.ones((4, 2)), "square"),
        (np.full((2, 2), np.nan), "NaN"),
        ([["a", "b"], ["c", "d"]], "give numbers"),
        ([[1, 0], [1]], "rectangular"),
    ],
)
def test_refusals(matrix, words):
    with pytest.raises(InputError, match=words):
        expand_matrix(matrix)


def test_too_many_spins_are_refused_before_the_matrix_is_made_dense():
    with pytest.raises(LimitError, match="up to 12 spins"):
        expand_matrix(sparse.identity(2**20))


@pytest.mark.slow
def test_the_rvb_projector_needs_every_real_product():
    """Each count is C(12, n) times the Riordan number of n, which is all that there are."""
    problem = load_problem("kagome-rvb")
    result = expand_projector(problem)
    assert [c.products for c in result.costs] == [1, 66, 1485, 13860, 45045, 39798, 4213]
    assert result.costs[0].weight == pytest.approx(3731 / 4096)
    vector = np.random.default_rng(0).standard_normal(4096)
    states = np.arange(4096).reshape((2,) * 12)
    swaps = {pair: states.swapaxes(*pair).ravel() for pair in combinations(range(12), 2)}

    @lru_cache(maxsize=1000)
    def applied(product):
        if not product:
            return vector
        rest = applied(product[:-1])
        return rest[swaps[product[-1].sites]] / 2 - rest / 4

    rebuilt = sum(value * applied(product) for product, value in as_expression(result).items())
    expected = vector - patch_image(problem.patches[0]).project(vector)
    assert np.abs(rebuilt - expected).max() < 1e-10
