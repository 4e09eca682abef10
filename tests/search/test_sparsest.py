from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symparent as sp
from symparent.hamiltonians.terms import per_cell
from symparent.networks.contraction import patch_image
from symparent.operators.products import format_product, support


def oversized(name, family, cells=4, **options):
    patch = sp.load_problem(name).network.patch(cells=cells)
    return sp.find_parent(patch, family(patch), objective="sparse", **options)


def couplings(solution, unit):
    terms = {format_product(p): c for p, c in per_cell(solution.hamiltonian).terms.items()}
    return {product: c.real / abs(terms[unit]) for product, c in terms.items()}


def dense_margin(hamiltonian):
    """Checks that h is zero on the image, and gives its margin."""
    image, matrix = patch_image(hamiltonian.problem.patches[0]), hamiltonian.matrix().toarray()
    levels = np.linalg.eigvalsh(matrix)[image.dimension :]
    assert abs(matrix @ image.basis()).max() < 1e-10 * levels.mean()
    return levels[0] / levels.mean()


TEXTBOOK = [
    ("aklt", sp.bases.heisenberg, {"(S0.S1)": 1, "(S0.S1)^2": 1 / 3, "1": 2 / 3}),
    ("majumdar-ghosh", sp.bases.heisenberg, {"(S0.S1)": 1, "(S0.S2)": 1 / 2, "1": 3 / 8}),
    ("cluster", sp.bases.pauli, {"Z0 X1 Z2": -1, "1": 1}),
    ("ghz", sp.bases.pauli, {"Z0 Z1": -1, "1": 1}),
]


@pytest.mark.parametrize("symmetries", [None, ()])
@pytest.mark.parametrize(("name", "family", "expected"), TEXTBOOK)
def test_textbook_forms_come_out_of_oversized_bases(name, family, expected, symmetries):
    solution = oversized(name, family, symmetries=symmetries)
    assert couplings(solution, next(iter(expected))) == pytest.approx(expected, abs=1e-12)
    assert dense_margin(solution.hamiltonian) >= 0.01


def test_the_spin_2_chain_loses_its_fourth_power():
    solution = oversized("spin-2-aklt", sp.bases.heisenberg, cells=3)
    expected = {"(S0.S1)": 1, "(S0.S1)^2": 2 / 9, "(S0.S1)^3": 1 / 63, "1": 10 / 7}
    assert couplings(solution, "(S0.S1)") == pytest.approx(expected)


def test_free_ratios_are_simple_fractions():
    terms = oversized("aklt", sp.bases.heisenberg, cells=5).hamiltonian.terms
    outer, inner = (t.coefficient for t in terms if t.products[0] and t.products[0][0].power == 1)
    # Any positive weights of the outer and the inner bonds give a parent term.
    ratio = Fraction(outer / inner).limit_denominator(40)
    assert ratio > 0
    assert outer / inner == pytest.approx(float(ratio), abs=1e-12)


@pytest.mark.parametrize(("margin", "sites"), [(0.2, 2), (0.6, 4), (0.95, 4), (1, 4)])
def test_a_higher_margin_is_kept_at_the_price_of_larger_supports(margin, sites):
    solution = oversized("majumdar-ghosh", sp.bases.heisenberg, min_margin=margin)
    assert dense_margin(solution.hamiltonian) >= margin * (1 - 1e-7)
    acted = {len(support(p)) for term in solution.hamiltonian.terms for p in term.products}
    assert max(acted) == solution.report["largest_support"] == sites


def test_a_margin_out_of_reach_is_not_called_infeasible(cli):
    run = cli("solve", "aklt", "--objective", "sparse", "--min-margin", 0.9, "--json")
    assert (run.code, run.json["status"]) == (4, "undecided")
    assert run.json["best_margin"] == pytest.approx(23 / 60)
    assert "lower --min-margin" in run.json["advice"]


def test_an_infeasible_basis_gets_its_certificate():
    problem = sp.load_problem("aklt")
    basis = replace(problem.bases[0], max_power=1)
    solution = sp.find_parent(problem, basis, objective="sparse")
    assert solution.status == "infeasible"
    assert solution.certificate is not None


def test_a_dependent_operator_is_used_if_it_is_shorter():
    patch = sp.load_problem("aklt").patches[0]
    operators = ["(S0.S1)", "(S0.S1)^2", "(S0.S1)^3", "(S0.S1) + (S0.S1)^2/3"]
    basis = sp.bases.custom(patch, operators, supports=patch.nearest_pairs())
    assert sp.find_parent(patch, basis, objective="sparse").report["terms"] == 2


def test_each_of_several_patches_is_made_sparse():
    network = sp.load_problem("majumdar-ghosh").network
    patches = network.patch(cells=3), network.patch(cells=4)
    problem = sp.Problem(patches, tuple(map(sp.bases.heisenberg, patches)))
    solution = sp.find_parent(problem, objective="sparse")
    assert [report["terms"] for report in solution.report["patches"]] == [3, 4]
    assert couplings(solution, "(S0.S1)")["(S0.S2)"] == pytest.approx(1 / 2)


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.booleans())
def test_random_states_keep_the_margin_with_fewer_terms(seed, is_complex):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, 2, 2, 2))
    tensor = real + 1j * imaginary if is_complex else real
    patch = sp.Network.mps(tensor, space=sp.Spin(0.5)).patch(cells=3)
    basis = sp.bases.general(patch)
    solution = sp.find_parent(patch, basis, objective="sparse", min_margin=0.05)
    assert dense_margin(solution.hamiltonian) >= 0.05 * (1 - 1e-7)
    assert solution.report["terms"] < sp.find_parent(patch, basis).report["terms"]
