import numpy as np
import pytest
from dense_fermions import KITAEV, KITAEV_TERM, graded_tensor, problem_of, product, written
from hypothesis import given, settings
from hypothesis import strategies as st

import symparent as sp
from symparent.operators.fermion_matrices import in_fermions
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import adjoint, format_product
from symparent.operators.sums import parse_expression, parse_product
from symparent.search.given import given_in

SPACES = [sp.Electron(), sp.Fermion(), sp.Fermion(), sp.Electron()]
DIMENSIONS = [4, 2, 2, 4]
MODES = ["up0", "dn0", "1", "2", "up3", "dn3"]
LETTERS = [kind + mode for kind in ("Cdag", "C", "N") for mode in MODES] + ["N0", "N3"]
words = st.lists(st.sampled_from(LETTERS), min_size=1, max_size=7).map(
    lambda word: " ".join(word + ["C2"] * (sum(x[0] == "C" for x in word) % 2))
)


def matrix(text, spaces=SPACES):
    return LocalSum.of(
        parse_expression(text, spaces).items(), [s.dimension for s in spaces]
    ).dense()


@settings(max_examples=150, derandomize=True, deadline=None)
@given(words)
def test_any_even_product_is_its_jordan_wigner_matrix(text):
    expected = product(text, DIMENSIONS)
    assert np.array_equal(matrix(text), expected)
    assert np.array_equal(matrix(f"I {text} + h.c."), 1j * (expected - expected.T))
    operator = parse_expression(text, SPACES)
    assert in_fermions(LocalSum(tuple(DIMENSIONS), {(0, 1, 2, 3): expected})) == operator
    for factors in operator:
        printed = format_product(factors)
        assert parse_product(printed) == factors
        assert np.array_equal(matrix(printed), product(printed, DIMENSIONS))
        assert np.array_equal(matrix(format_product(adjoint(factors))), matrix(printed).T)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 1)), min_size=2, max_size=6))
def test_signs_are_those_of_openfermion(letters):
    openfermion = pytest.importorskip("openfermion")
    letters = letters[: len(letters) // 2 * 2]
    theirs = openfermion.get_sparse_operator(openfermion.FermionOperator(letters), 6).toarray()
    names = [("C", "Cdag")[creates] for _, creates in letters]
    spinless = " ".join(f"{name}{k}" for name, (k, _) in zip(names, letters, strict=True))
    assert np.array_equal(matrix(spinless, [sp.Fermion()] * 6), theirs)
    spinful = " ".join(
        f"{name}{('up', 'dn')[k % 2]}{k // 2}" for name, (k, _) in zip(names, letters, strict=True)
    )
    order = np.arange(64).reshape([2] * 6).transpose(1, 0, 3, 2, 5, 4).ravel()
    assert np.array_equal(matrix(spinful, [sp.Electron()] * 3), theirs[np.ix_(order, order)])


def test_powers_exponentials_and_projectors_count_particles():
    count, hop = product("N0", DIMENSIONS), product("Cdagup0 C2", DIMENSIONS)
    assert np.array_equal(matrix("N0^2"), count @ count)
    assert np.allclose(matrix("exp(log(2) N0) Cdagup0 C2"), np.diag(2 ** count.diagonal()) @ hop)
    assert parse_expression("E0[3,3]", SPACES) == parse_expression("Nup0 Ndn0", SPACES)


def test_the_parent_term_of_the_kitaev_chain_is_printed_in_fermions(tmp_path):
    solution = sp.solve(problem_of(KITAEV, 2))
    assert solution.status == "exact"
    assert "Cdag0 C1" in str(solution.hamiltonian) and "h.c." in str(solution.hamiltonian)
    solution.hamiltonian.save(tmp_path / "h.json")
    assert written(sp.load_hamiltonian(tmp_path / "h.json")) == written(solution.hamiltonian)
    assert given_in(problem_of(KITAEV, 2), KITAEV_TERM, None).status == "exact"


@pytest.mark.parametrize(("space", "sites"), [("fermion", 3), ("electron", 2)])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("objective", ["feasible", "sparse"])
def test_the_printed_term_has_the_image_as_its_kernel(space, sites, is_complex, objective):
    d = 2 if space == "fermion" else 4
    problem = problem_of(graded_tensor(1, d, is_complex=is_complex), sites, space)
    solution = sp.solve(problem, objective=objective)
    h = sum(w * product(text, [d] * sites) for text, w in written(solution.hamiltonian).items())
    assert abs(h @ problem.patches[0].image().basis()).max() < 1e-9
    assert np.linalg.eigvalsh(h)[4] > 1e-6


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("C0 + h.c.", "odd number"),
        ("E0[0,1] + h.c.", "mixes even and odd"),
        ("X0 X1", "no operator of fermions"),
        ("Cdagup0 Cup1 + h.c.", "spinless"),
        ("Cdag0 C1 E0[0,1] + h.c.", "another kind"),
    ],
)
def test_terms_that_are_no_even_operators_are_refused(term, cause):
    with pytest.raises(sp.InputError, match=cause):
        sp.export(problem_of(KITAEV, 2), "text", term=term)


def test_what_has_no_signs_is_refused_with_the_cause():
    network = sp.Network.mps(KITAEV, space="fermion")
    with pytest.raises(sp.InputError, match="in the plane"):
        sp.Network.peps(np.ones((2, 1, 1, 1, 1)), space="fermion")
    with pytest.raises(sp.InputError, match="among fermions"):
        sp.Network.mps([KITAEV, KITAEV], space=["fermion", "qubit"])
    with pytest.raises(sp.InputError, match="along the chain"):
        sp.Problem((network.patch(sites=["s@1", "s@0"]),))
    with pytest.raises(sp.InputError, match="use 'fermion'"):
        sp.Problem((network.patch(2),), (sp.Basis("pauli"),))
    with pytest.raises(sp.InputError, match="needs fermions"):
        problem_of(KITAEV, 2, "qubit")
    with pytest.raises(sp.InputError, match="needs fermions"):
        sp.verify(sp.load_problem("ghz"), 4, term="Cdag0 C1 + h.c.")
    with pytest.raises(sp.InputError, match="flips"):
        sp.solve(problem_of(KITAEV, 2), objective="flips")


@pytest.mark.parametrize("objective", ["feasible", "eigenstate"])
@pytest.mark.parametrize("bond", [1, 2, 24])
def test_a_state_that_mixes_parities_is_refused(objective, bond):
    tensor = np.random.default_rng(0).standard_normal((2, bond, bond))
    with pytest.raises(sp.InputError, match="mixes even and odd"):
        sp.solve(problem_of(tensor, 3), objective=objective)


def test_a_parameter_may_be_called_c0():
    network = sp.Network.mps([[["C0"]], [[1]]], parameters={"C0": 2})
    assert network.array("s").ravel().tolist() == [2, 1]
    assert "C0" in str(sp.derive("C0 (S0.S1)^2"))


@pytest.mark.parametrize("seed", range(4))
def test_a_long_jordan_block_in_any_gauge_has_its_parity(seed):
    gauge = np.random.default_rng(seed).standard_normal((6, 6))
    assert problem_of(gauge @ [np.eye(6), np.eye(6, k=1)] @ np.linalg.inv(gauge), 3)
