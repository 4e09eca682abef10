"""What is printed is short, and is the Hamiltonian."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pasting import lattice_matrix, pasted

import symparent as sp
from symparent.notation.factoring import factored_text
from symparent.notation.roots import closed_form
from symparent.operators.sums import parse_expression

CASES = [
    ("aklt", 5, {}),
    ("aklt", 5, {"objective": "eigenstate"}),
    ("wolf", 6, {"symbolic": True}),
    ("q-deformed-aklt", 4, {"objective": "projectors", "symbolic": True}),
    ("anisotropic-aklt", 4, {}),
    ("z3-cluster", 5, {}),
    ("star-aklt", "1x1", {}),
    ("shastry-sutherland", "1,1;-1,1", {}),
    ("levin-gu", "3x3", {}),
    ("ising-peps", "3x3", {}),
    ("ising-peps", "3x3", {"objective": "flips", "symbolic": True}),
    ("six-vertex", "2x2", {"objective": "flips"}),
    ("square-rvb", "3,1;-1,3", {"objective": "projectors"}),
    ("su3-kagome-simplex", "2x1", {}),
]


@pytest.mark.parametrize(("name", "torus", "options"), CASES)
def test_the_sums_are_the_hamiltonian(name, torus, options):
    solution = sp.solve(name, **options)
    printed = lattice_matrix(pasted(solution.problem, solution.report["sums"]), torus)
    assert abs(printed - lattice_matrix(solution.hamiltonian, torus)).max() < 1e-10


def test_nine_bonds_are_one_sum_in_a_short_answer(cli):
    lines = cli("solve", "star-aklt").out.splitlines()
    assert lines[0] == "H = sum over bonds of [ Proj[3](0,1) ]"
    assert len(lines) <= 12
    assert "patch 8: exact" in cli("solve", "star-aklt", "--verbose").out


LETTERS = st.sampled_from(["1", "X{}", "Z{}", "(1 - Z{})", "(2 Y{} + 1)", "Sp{}", "I * N{}"])
PRODUCTS = st.lists(LETTERS, min_size=4, max_size=4).map(
    lambda words: " * ".join(word.format(k) for k, word in enumerate(words))
)


@given(st.lists(PRODUCTS, min_size=1, max_size=3), st.booleans())
def test_a_factored_text_multiplies_out_to_the_sum(products, with_adjoint):
    operator = parse_expression(" - ".join(products) + (" + h.c." if with_adjoint else ""))
    text = factored_text(operator, partial(closed_form, precision=1e-12))
    assert parse_expression(text) == pytest.approx(operator)


def test_a_product_across_sites_is_found():
    operator = parse_expression("(1 - Z0) X1 (1 + Z2) (1 + Z3)")
    assert factored_text(operator, closed_form).count("(") == 3


def test_inexact_tensors_give_the_digits_that_are_known():
    tensor = np.array([[[0, 0], [1, 1]], [[1, 0.3141592], [0, 0]]])
    formula = sp.solve(tensor, legs="plr", tolerance=1e-4, family="pauli").report["formula"]
    assert max(len(word.strip("0.")) for word in formula.split() if "." in word) <= 5


def test_named_couplings_get_their_range():
    network = sp.load_problem("shastry-sutherland").network
    patch = network.patch(sites=["a@0,0", "b@0,0", "d@0,-1", "c@-1,0"])
    names = {"J": "(S0.S1)", "Jp": "(S0.S2) + (S1.S2) + (S0.S3) + (S1.S3)"}
    solution = sp.solve(patch, sp.bases.custom(patch, names), all_solutions=True)
    assert "J > 0, -1 < Jp/J < 1/2" in str(solution)
