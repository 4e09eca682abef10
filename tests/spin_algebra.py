"""Explicit matrices for expressions, built from Kronecker products and nothing of the algebra."""

import numpy as np
from hypothesis import strategies as st

from symparent.operators.matrices import product_matrix
from symparent.operators.sums import parse_expression


def matrix_of(expression, sites, dimension=2):
    """The dense matrix of an expression, given as text or as a dictionary of products."""
    if isinstance(expression, str):
        expression = parse_expression(expression)
    total = np.zeros((dimension**sites,) * 2, complex)
    for product, weight in expression.items():
        part = product_matrix(product, (dimension,) * sites).tocoo()
        total[part.row, part.col] += weight * part.data
    return total


def assert_same(first, second, sites, dimension=2):
    a, b = (matrix_of(expression, sites, dimension) for expression in (first, second))
    assert np.abs(a - b).max() < 1e-11 * max(1, np.abs(a).max())


@st.composite
def factors(draw, sites):
    order = draw(st.permutations(range(sites)))
    kind = draw(st.sampled_from(["dot", "dot", "chiral", "P", "Proj"]))
    count = draw(st.integers(2, min(sites, 5)))
    listed = ",".join(map(str, order[:count]))
    text = {
        "dot": "(S{}.S{})".format(*order),
        "chiral": "(S{}.S{}xS{})".format(*order),
        "P": f"P({listed})",
        "Proj": f"Proj[{count - 2 * draw(st.integers(0, count // 2))}/2]({listed})",
    }[kind]
    return text + draw(st.sampled_from(["", "", "", "^2", "^3"]))


@st.composite
def expressions(draw, sites):
    """Text of a random invariant expression on three or more sites."""
    products = st.lists(factors(sites), min_size=1, max_size=3).map(" ".join)
    terms = []
    for _ in range(draw(st.integers(1, 2))):
        number = draw(st.sampled_from(["1", "2/3", "-1.5", "I", "sqrt(2)", "(1-2j)"]))
        shape = draw(st.sampled_from(["{0}", "{0}", "[{0}, {1}]", "({0} - 1/2) {1}"]))
        terms.append(f"{number} * " + shape.format(draw(products), draw(factors(sites))))
    return " + ".join(terms)
