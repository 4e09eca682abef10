import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

import symparent as sp
from symparent.exact.numbers import Exact
from symparent.hamiltonians.terms import Term
from symparent.networks.contraction import patch_image
from symparent.networks.tensor import Tensor
from symparent.operators.sums import parse_product
from symparent.proofs.kernel.verdict import Rejected
from symparent.proofs.rounding import exact_solution


def by_hand(name, *terms):
    listed = [Term(c, tuple(map(parse_product, products))) for c, *products in terms]
    return sp.ParentHamiltonian(sp.load_problem(name), tuple(listed))


AKLT = (4 / 3, "1"), (1.0, "(S0.S1)", "(S1.S2)"), (1 / 3, "(S0.S1)^2", "(S1.S2)^2")


def assert_same_operator(proof, hamiltonian):
    for patch in range(len(hamiltonian.problem.patches)):
        before = hamiltonian.matrix(patch)
        assert abs(proof.hamiltonian.matrix(patch) - before).max() < 1e-6 * abs(before).max()


def test_aklt_gets_its_textbook_fractions():
    proof = sp.prove(by_hand("aklt", *AKLT))
    assert [t.rational for t in proof.hamiltonian.terms] == [Fraction(4, 3), 1, Fraction(1, 3)]
    (facts,) = proof.verdict.patches
    assert (facts.image_dimension, facts.complement_dimension) == (4, 23)
    assert 0.98 < facts.gap < 1


def test_majumdar_ghosh_is_the_spin_three_halves_projector():
    h = by_hand("majumdar-ghosh", (0.5, "1"), (2 / 3, "(S0.S1)", "(S0.S2)", "(S1.S2)"))
    assert sp.prove(h).verdict.patches[0].image_dimension == 4


@pytest.mark.parametrize(
    "name",
    [
        "toric-code",
        "cluster",
        "spin-2-aklt",
        "q-deformed-aklt",
        "square-aklt",
        "su3-kagome-simplex",
    ],
)
def test_built_in_states(solved, name):
    solution = solved(name)
    proof = sp.prove(solution)
    assert (
        sum(f.image_dimension for f in proof.verdict.patches) == solution.report["image_dimension"]
    )
    assert len(proof.hamiltonian.terms) == len(solution.hamiltonian.terms)
    assert_same_operator(proof, solution.hamiltonian)


def test_sympy_agrees_that_the_rational_term_kills_the_image():
    tensor = np.array([[[1, 2], [0, -1]], [[3, 0], [1, 1]]])
    patch = sp.Network.mps(tensor, space=sp.Qubit()).patch(3)
    h = sp.prove(sp.find_parent(patch, sp.bases.pauli(patch))).hamiltonian
    letters = {"X": [[0, 1], [1, 0]], "Y": [[0, -sympy.I], [sympy.I, 0]], "Z": [[1, 0], [0, -1]]}
    total = sympy.zeros(8)
    for term in h.terms:
        for product, weight in term.weighted():
            factors = [sympy.eye(2)] * 3
            for factor in product:
                factors[factor.sites[0]] = sympy.Matrix(letters[factor.kind])
            scale = sympy.Rational(term.rational) * sympy.nsimplify(weight)
            total += scale * sympy.kronecker_product(*factors)
    image = np.einsum("aij,bjk,ckl->abcil", tensor, tensor, tensor).reshape(8, 4)
    assert (total * sympy.Matrix(image)).expand() == sympy.zeros(8, 4)


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([2, 3]))
def test_the_solvers_verdict_on_a_random_chain_is_proved(seed, is_complex, weight):
    real, imaginary = np.random.default_rng(seed).integers(-1, 2, (2, 2, 2, 2))
    tensor = real + 1j * is_complex * imaginary
    assume(np.einsum("aij,bjk,ckl->abcil", tensor, tensor, tensor).any())
    patch = sp.Network.mps(tensor, space=sp.Qubit()).patch(3)
    solution = sp.find_parent(patch, sp.bases.pauli(patch, max_weight=weight))
    proof = sp.prove(solution)
    assert proof.verdict.claim == solution.status
    assert proof.verdict.patches[0].image_dimension == patch_image(patch).dimension


def product_state(*entries):
    values = [complex(sympy.sympify(entry)) for entry in entries]
    network = sp.Network.mps(np.reshape(values, (-1, 1, 1)), space=sp.Qudit(len(entries)))
    literals = {(k, 0, 0): entry for k, entry in enumerate(entries)}
    return replace(network, tensors={"A": Tensor.of(network.array("s"), literals)}).patch(1)


@pytest.mark.parametrize(
    "entries",
    [("1", "1 + sqrt(2)"), ("sqrt(5)", "exp(2*I*pi/3)", "1/7"), ("1", "10**9/(10**9 + 7)")],
)
def test_irrational_and_long_coefficients(entries, tmp_path):
    patch = product_state(*entries)
    h = sp.find_parent(patch, sp.bases.general(patch)).hamiltonian
    proof = sp.prove(h)
    assert_same_operator(proof, h)
    proof.save(tmp_path / "proof.json")
    assert sp.check_proof(tmp_path / "proof.json")


def test_chiral_factors_and_projectors():
    patch = sp.load_problem("majumdar-ghosh").patches[0]
    for operator in ["Proj[3/2](0,1,2)", "(S0.S1xS2)^2"]:
        assert sp.prove(sp.find_parent(patch, sp.bases.custom(patch, [operator])))


def test_weights_that_cannot_be_recognised_are_split_up():
    h = by_hand("aklt", *AKLT)
    products = tuple(product for term in h.terms for product in term.products)
    weights = tuple(np.e * term.coefficient for term in h.terms for _ in term.products)
    merged = replace(h, terms=(Term(1.0, products, weights),))
    assert_same_operator(sp.prove(merged), merged)


def test_denominators_are_shortened():
    rng = np.random.default_rng(0)
    matrix = rng.integers(-99, 100, (60, 110))
    guess = np.linalg.svd(matrix)[2][-1]
    exact = Exact({1: matrix.astype(object)})
    solution = exact_solution(exact, guess, digits=8)
    assert not exact @ solution
    assert solution.floats()[:, 0] == pytest.approx(guess, abs=1e-6)
    # A minor of this matrix has 145 digits.
    assert solution.denominator < 10**16


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ([(1.34, "1"), *AKLT[1:]], "are not zero"),
        ([(-c, *products) for c, *products in AKLT], "are not zero"),
        ([*AKLT, (1e-13, "(S0.S2)")], r"\(S0.S2\) is not in the basis"),
    ],
)
def test_a_wrong_term_is_not_repaired(terms, message):
    with pytest.raises(Rejected, match=message):
        sp.prove(by_hand("aklt", *terms))


def test_a_term_with_a_larger_kernel_is_proved_only_semidefinite():
    one_bond = by_hand("aklt", (2 / 3, "1"), (1.0, "(S0.S1)"), (1 / 3, "(S0.S1)^2"))
    verdict = sp.prove(one_bond).verdict
    assert (verdict.claim, verdict.patches[0].kernel_dimension) == ("semidefinite", 12)


@pytest.mark.parametrize("claim", ["fit", "eigenstate"])
def test_only_frustration_free_claims_are_proved(claim):
    with pytest.raises(sp.InputError, match="only an exact result"):
        sp.prove(replace(by_hand("aklt", *AKLT), claim=claim))


def test_floating_point_tensors_are_told_why(solved, tmp_path):
    tensor = solved("aklt").problem.network.array("s")
    patch = sp.Network.mps(tensor, space=sp.Spin(1)).patch(2)
    sp.find_parent(patch, sp.bases.heisenberg(patch)).hamiltonian.save(tmp_path / "h.json")
    with pytest.raises(
        sp.InputError, match=r"h.json: problem.tensors.A: entry \[0, 0, 1\].*floating"
    ):
        sp.prove(tmp_path / "h.json")


def test_a_patch_too_large_is_refused_at_once(monkeypatch):
    monkeypatch.setenv("SYMPARENT_MEMORY_GB", "0.1")
    with pytest.raises(sp.LimitError, match="4,096 states"):
        sp.prove(by_hand("toric-code", (1.0, "1")))


def test_a_solvable_problem_gets_no_certificate(tmp_path):
    by_hand("aklt", *AKLT).save(path := tmp_path / "h.json")
    document = json.loads(path.read_text())
    del document["terms"]
    path.write_text(json.dumps({**document, "status": "infeasible", "certificate": {}}))
    with pytest.raises(Rejected, match="does have a parent term"):
        sp.prove(path)


@pytest.mark.parametrize(
    "operators",
    [
        ["Z0 - Z1"],  # indefinite: Y can be positive definite
        ["Z0 - Z1 + X0 Y1 - Y0 X1", "Z0 - Z1 + 2 X0 X1 + 2 Y0 Y1"],
        # Semidefinite, with a kernel that the other does not share.
        ["E0[0,0] E1[1,1]", "E0[0,1] E1[1,0] + E0[1,0] E1[0,1]"],
    ],
)
def test_certificates_without_a_common_zero_mode(operators):
    patch = sp.load_problem("ghz").patches[0]
    solution = sp.find_parent(patch, sp.bases.custom(patch, operators, images=False))
    assert sp.prove(solution).verdict.claim == "infeasible"


def test_facial_reduction_in_two_steps():
    def hop(a, b):
        return f"E0[{a},{b}] + E0[{b},{a}]"

    # Only once state 1 is ruled out does the second operator become semidefinite.
    operators = ["E0[1,1]", f"E0[2,2] + {hop(1, 3)}", f"{hop(2, 4)} + E0[3,3] - 2 E0[4,4]"]
    patch = product_state("1", "0", "0", "0", "0")
    solution = sp.find_parent(patch, sp.bases.custom(patch, operators))
    assert sp.prove(solution).verdict.claim == "infeasible"


@pytest.mark.parametrize(
    ("seed", "is_complex", "mixing"), [(0, 0, "1"), (1, 1, "2"), (2, 0, "sqrt(2)")]
)
def test_a_planted_face_in_a_skew_basis(seed, is_complex, mixing):
    rng = np.random.default_rng(seed)
    skew, *others = rng.integers(-1, 2, (3, 4, 4)) + 1j * is_complex * rng.integers(
        -1, 2, (3, 4, 4)
    )
    skew += 3 * np.eye(4)
    matrices = [np.diag([1, 0, 0, 0])]
    for other in others:
        matrices.append(other + other.conj().T)
        matrices[-1][3, 3] -= np.trace(matrices[-1][1:, 1:])
    face, one, two = (
        " + ".join(
            f"({x}) E0[{a + 1},{b + 1}]" for (a, b), x in np.ndenumerate(skew @ m @ skew.conj().T)
        )
        for m in matrices
    )
    patch = product_state("1", "0", "0", "0", "0")
    basis = sp.bases.custom(patch, [f"{face} + {mixing} ({one})", one, two])
    assert sp.prove(sp.find_parent(patch, basis)).verdict.claim == "infeasible"


def kagome(**options):
    problem = sp.load_problem("kagome-rvb")
    return replace(problem, bases=(replace(problem.bases[0], **options),))


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"max_factors": 3}, {"supports": (tuple(range(9)),)}])
def test_three_factors_and_three_tips_are_impossible(options):
    verdict = sp.prove(sp.find_parent(kagome(**options))).verdict
    assert (verdict.claim, verdict.patches[0].image_dimension) == ("infeasible", 365)


@pytest.mark.slow
def test_four_tips(solved):
    h = solved("kagome-rvb-four-tips").hamiltonian
    proof = sp.prove(h)
    assert proof.verdict.patches[0].image_dimension == 365
    assert max(term.rational.denominator for term in proof.hamiltonian.terms) < 10**60
    assert_same_operator(proof, h)


@pytest.mark.slow
def test_the_simplest_kagome_term_needs_no_more_terms():
    h = sp.load_hamiltonian("kagome-rvb-simplest")
    proof = sp.prove(h)
    assert [t.products for t in proof.hamiltonian.terms] == [t.products for t in h.terms]
    assert_same_operator(proof, h)
