"""The algebra above spin 1/2, against matrices that are made of Kronecker products."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symparent as sp
from symparent.algebra.degrees import invariant_count
from symparent.algebra.spanning import reduced_products
from symparent.exact.literals import exact_expression
from symparent.exact.matrices import exact_matrix
from symparent.operators.matrices import apply_matrix, factor_matrix, product_matrix
from symparent.operators.sums import parse_expression

X = "((S0.S1) + (S0.S2) + (S1.S2))"


def applied(text, dimensions):
    """The operator on a few fixed random vectors, and the size of its terms there."""
    vectors = np.random.default_rng(0).standard_normal((math.prod(dimensions), 2))
    total, size = 0 * vectors, 1
    for product, weight in parse_expression(text).items():
        part = vectors
        for factor in reversed(product):
            part = apply_matrix(factor_matrix(factor, dimensions), factor.sites, dimensions, part)
        total = total + weight * part
        size += abs(weight * part).max()
    return total, size


def assert_equal(first, second, dimensions):
    (a, first_size), (b, second_size) = applied(first, dimensions), applied(second, dimensions)
    assert abs(a - b).max() < 1e-12 * (first_size + second_size), (first, second)


def spins(dimensions):
    return [Fraction(d - 1, 2) for d in dimensions]


def total_of(terms):
    return " + ".join(f"({c}) * {p}" for p, c in terms.items()) or "0"


@st.composite
def overlapping_products(draw):
    dimensions = tuple(draw(st.lists(st.integers(2, 4), min_size=3, max_size=5)))
    forms = st.sampled_from(["(S{}.S{})", "(S{}.S{})", "(S{}.S{}xS{})", "(S{}+S{})^2"])
    orders = st.permutations(range(len(dimensions)))
    factors = draw(st.lists(st.tuples(forms, orders), min_size=2, max_size=4))
    return " ".join(form.format(*order) for form, order in factors), dimensions


@settings(max_examples=60, deadline=None, derandomize=True)
@given(overlapping_products(), st.booleans())
def test_random_products_reduce_to_the_same_matrices(case, normal_form):
    text, dimensions = case
    found = sp.derive(text, spin=spins(dimensions), normal_form=normal_form)
    assert_equal(text, total_of(found.terms), dimensions)
    for step in found.steps:
        is_plain = step.left and step.rule != "components" and "X" not in str(step)
        if is_plain and "..." not in step.right.text:
            assert_equal(step.left.text, step.right.text, dimensions)
    for (product,) in map(parse_expression, found.terms):
        assert sum(f.power for f in product if f.kind == "chiral") <= 1
        for site, d in enumerate(dimensions):
            assert sum(f.power for f in product if site in f.sites) < d


@settings(max_examples=15, deadline=None, derandomize=True)
@given(overlapping_products())
def test_the_normal_form_is_that_of_the_matrix(case):
    text, dimensions = case
    if invariant_count([d - 1 for d in dimensions]) > 400:
        return
    text = f"{text} + h.c."
    matrix = sum(w * product_matrix(p, dimensions) for p, w in parse_expression(text).items())
    exact = sp.derive(text, spin=spins(dimensions), normal_form=True)
    fitted = sp.expand_matrix(matrix, spin=spins(dimensions))
    assert_equal(total_of(fitted.terms), text, dimensions)
    assert sum(cost.weight for cost in fitted.costs) <= 1 + 1e-9
    again = sp.derive(exact.result, spin=spins(dimensions), normal_form=True, steps=False)
    assert again.terms == exact.terms


@pytest.mark.parametrize(("sites", "count"), [(3, 15), (4, 91), (5, 603)])
def test_the_products_are_as_many_as_the_invariants(sites, count):
    each = (len(list(reduced_products((2,) * n, True, None))) for n in range(sites + 1))
    assert sum(math.comb(sites, n) * found for n, found in enumerate(each)) == count
    assert invariant_count([2] * sites) == count


def test_a_projector_comes_in_factors():
    found = sp.derive("Proj[3](0,1,2)", spin=1)
    assert "Proj[3](0,1,2) = X (X + 2) (X + 3)/90" in map(str, found.steps)
    for text in (found.result, total_of(pickle.loads(pickle.dumps(found)).terms)):
        assert_equal(text, f"{X} ({X} + 2) ({X} + 3)/90", (3, 3, 3))
    assert_equal(found.result, "Proj[3](0,1,2)", (3, 3, 3))


@pytest.mark.parametrize(
    ("text", "dimensions"),
    [
        ("Proj[6](0,1,2,3) + 2 Proj[5](3,1,2,0)", (4,) * 4),
        ("Proj[3/2](0,1,2) - (S0+S1+S2)^4", (2, 3, 3)),
        ("Proj[1](0,1,2) (S2.S3)", (3, 3, 3, 2)),
        ("P(0,2,1) + Sym(0,1,2) - I Young[2,1](2,0,1)", (3, 3, 3)),
        ("Young[2,2](0,1,2,3) ((S0+S2)^2)^2", (2,) * 4),
        ("Proj[2](0,1,2,3)", (2,) * 4),
    ],
)
def test_every_step_with_total_spins_holds(text, dimensions):
    found, x = sp.derive(text, spin=spins(dimensions)), "X"
    assert len(found.steps) > 2
    assert len({str(step) for step in found.steps}) == len(found.steps)
    for step in found.steps:
        x = f"({step.right.text})" if step.rule == "definition" else x
        is_long = "..." in step.right.text or (step.rule == "substitution" and len(dimensions) > 3)
        if step.left and step.rule != "components" and not is_long:
            assert_equal(*(side.replace("X", x) for side in str(step).split(" = ")), dimensions)
    assert_equal(text, total_of(found.terms), dimensions)


def test_a_total_spin_is_a_sum_of_dots():
    assert sp.derive("(S0+S1+S2)^2").result == "9/4 + 2 (S0.S1) + 2 (S0.S2) + 2 (S1.S2)"
    typeset = r"\left(\mathbf{S}_0 + \mathbf{S}_1\right)^{2} + (S₀+S₁)²"
    assert sp.derive(typeset, spin=1).result == "8 + 4 (S0.S1)"


def test_a_relation_of_four_vectors_gives_zero():
    text = "(S0.S1) (S2.S3xS4) - (S0.S2) (S1.S3xS4) + (S0.S3) (S1.S2xS4) - (S0.S4) (S1.S2xS3)"
    assert sp.derive(text, spin=1).result == "0"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(S0+S1)^3", "even power"),
        ("(S0+S0)^2", "twice"),
        ("(S0+S1)^2^3", "incomplete"),
        ("Young[1,2](0,1,2)", "rows that do not grow"),
        ("Young[1,1,1](0,1,2)", "is zero"),
        ("(J0.J1)", "on-site group"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(sp.InputError, match=words):
        sp.derive(text)


def test_names_of_couplings_stay_symbols():
    assert set(map(str, sp.derive("J1 N0 C0 (S0.S1)", spin=1).terms["(S0.S1)"].args)) == {
        "J1",
        "N0",
        "C0",
    }


def test_young_projectors_split_the_space_by_the_hook_formulas():
    """Four sites of SU(3) have 15, 3 x 15, 2 x 6 and 3 x 3 states."""
    ranks = {"4": 15, "3,1": 45, "2,2": 12, "2,1,1": 9}
    parts = []
    for shape, rank in ranks.items():
        (product,) = parse_expression(f"Young[{shape}](0,1,2,3)")
        parts.append(product_matrix(product, (3,) * 4).toarray())
        assert np.isclose(np.trace(parts[-1]), rank)
    for (i, a), (j, b) in itertools.product(enumerate(parts), repeat=2):
        assert np.allclose(a @ b, a * (i == j))


@pytest.mark.parametrize("text", ["(S0+S1+S2)^4", "Sym(0,1,2)", "Young[2,1](0,1,2)"])
def test_the_exact_matrices_agree(text):
    (product,) = parse_expression(text)
    exact = exact_matrix(exact_expression(text), (3, 3, 3))
    exact = (
        sum(part.astype(float) * root**0.5 for root, part in exact.parts.items())
        / exact.denominator
    )
    assert np.allclose(exact, product_matrix(product, (3, 3, 3)).toarray())
