"""The families `clock` and `spin`, and what their letters add to the syntax."""

from dataclasses import replace
from functools import reduce

import known_models as known
import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.exact.literals import exact_expression
from symparent.exact.matrices import exact_matrix
from symparent.families.family import FAMILIES
from symparent.operators.local_sum import LocalSum
from symparent.operators.sums import parse_expression


def matrix(text, dimensions):
    return LocalSum.of(parse_expression(text).items(), dimensions).dense()


@pytest.mark.parametrize("d", [2, 3, 4, 6])
def test_the_letters_in_floats_and_exactly(d):
    (z, x), s = known.clock_and_shift(d), plain.spin(d)
    up = s["x"] + 1j * s["y"]
    word = np.kron(x @ z @ z, up) + 2j * np.kron(z.conj() @ x.T, up.T)
    text = "Xc0 Zc0^2 Sp1 + 2 I Zd0 Xd0 Sm1"
    for sign, end in ((1, " + h.c."), (-1, " - H.c."), (0, "")):
        wanted = word + sign * word.conj().T
        assert np.allclose(matrix(text + end, (d, d)), wanted)
        assert np.allclose(exact_matrix(exact_expression(text + end), (d, d)).floats(), wanted)


@pytest.mark.parametrize("name", ["clock", "spin"])
@given(st.sampled_from([(2, 2), (3, 2), (4,), (5,), (6,), (2, 3, 2)]), st.integers(0, 999))
def test_any_matrix_is_spelled_and_the_operators_span_all(name, local, seed):
    tensors = [np.ones((d, 1, 1)) for d in local]
    patch = sp.Network.mps(tensors).patch(1)
    noise = np.random.default_rng(seed).standard_normal((patch.size, patch.size, 2)) @ [1, 1j]
    h = LocalSum(local, {tuple(range(len(local))): noise + noise.conj().T})
    spelt = FAMILIES[name].spelled(patch, h, 1e-14, 10**4)
    assert np.allclose(LocalSum.of(spelt.items(), local).dense(), h.dense())
    if patch.size < 7:
        each = FAMILIES[name].operators(patch, sp.Basis(name))
        stack = np.array([LocalSum.of(operator.items(), local).dense() for operator in each])
        assert np.allclose(stack, stack.conj().swapaxes(1, 2))
        assert (
            np.linalg.matrix_rank(stack.reshape(len(stack), -1)) == len(stack) == patch.size**2 - 1
        )


@pytest.mark.parametrize("d", [3, 4, pytest.param(5, marks=pytest.mark.slow)])
def test_a_bare_cluster_state_gives_one_clock_string(d):
    solution = sp.solve(known.cluster_tensor(d), legs="plr")
    assert "(- Zc0 Xc1 Zc2 " in solution.report["formula"]
    assert len(solution.report["formula"]) <= 600
    assert np.allclose(solution.hamiltonian.matrix().toarray(), known.cluster_term(d))


@pytest.mark.parametrize("family", ["clock", pytest.param("general", marks=pytest.mark.slow)])
def test_the_z3_toric_code_gives_two_strings(family):
    problem = sp.load_problem("z3-toric-code")
    solution = sp.find_parent(replace(problem, bases=(sp.Basis(family),) * 2))
    assert "vertices of [ (- Zc0 Zc1 Zd2 Zd3 + h.c.) + 2 ]" in solution.report["formula"]
    assert "plaquettes of [ (- Xc0 Xd1 Xd2 Xc3 + h.c.) + 2 ]" in solution.report["formula"]
    z, x = known.clock_and_shift(3)
    for k, letter in enumerate((z, x)):
        stabiliser = reduce(np.kron, [letter, letter, letter.conj().T, letter.conj().T])
        h = solution.hamiltonian.matrix(k).toarray()
        assert np.allclose(h, known.off_eigenvalue_one(stabiliser, 3))
    assert sp.prove(solution).verdict


def test_the_spin_family_gives_the_q_deformed_chain(solved):
    problem = sp.load_problem("q-deformed-aklt")
    solution = sp.find_parent(problem, sp.bases.spin(problem.patches[0]))
    assert "Sp0^2 Sm1^2" in solution.report["formula"] and "." not in solution.report[
        "formula"
    ].split("]")[0].replace("h.c.", "")
    assert np.allclose(
        *(s.hamiltonian.matrix().toarray() for s in (solution, solved("q-deformed-aklt")))
    )


def test_like_terms_merge():
    z = "(E{0}[0,0] + exp(2*pi*I/3) E{0}[1,1] + exp(4*pi*I/3) E{0}[2,2])"
    string = f"{z.format(0)} (E1[1,0] + E1[2,1] + E1[0,2]) {z.format(2)}"
    text = f"{string} + ({string})^2"
    assert len(parse_expression(text)) == 2 * 27
    patch = sp.load_problem("z3-cluster").patches[0]
    h = sp.find_parent(patch, sp.bases.custom(patch, [text])).hamiltonian
    assert sum(len(term.products) for term in h.terms) <= 2 * 27 + 1
    assert np.allclose(h.matrix().toarray(), known.cluster_term(3))


@pytest.mark.parametrize(
    "text, cause",
    [
        ("Span{|02>}(0,1)", "no state of its 2 sites"),
        ("Span{|0>}(0,1)", "no state of its 2 sites"),
        ("Span{}(0,1)", "lists no vector"),
        ("Span{|00>;;|11>}(0,1)", "cannot read"),
        ("Span{pi|00>}(0,1)", "cannot read"),
        ("Span{[0,1][0,1]}(0,1)", "at most 2S bonds"),
        ("Span{[0,2]}(0,1)", "count its sites from 0"),
        ("Span{|00>:|2><0|}(0,1)", "no operator"),
        ("Span{|00>:|00>}(0,1)", "no operator"),
        ("h.c.", "expected a number or an operator"),
    ],
)
def test_a_bad_operator_is_refused_with_its_cause(text, cause):
    patch = sp.load_problem("ghz").patches[0]
    with pytest.raises(sp.InputError, match=cause):
        sp.find_parent(patch, sp.bases.custom(patch, [text]))


@pytest.mark.parametrize(
    "span, same, local",
    [
        ("Span{[0,1]}(0,1)", "Proj[0](0,1)", (2, 2)),
        ("Span{[0,1];[1,2]}(0,1,2)", "Proj[1/2](0,1,2)", (2, 2, 2)),
        ("Span{[0,1]}(1,0)", "Proj[3/2](0,1)", (3, 4)),
        ("Span{ |00> : sqrt(2)|1><0| + sqrt(2)|2><1| }(0,1)", "Proj[2](0,1)", (3, 3)),
        ("Span{|0>+I|1>}(1)", "(1 + Y1) / 2", (2, 2)),
    ],
)
def test_a_span_is_the_projector_that_it_says(span, same, local):
    assert np.allclose(matrix(span, local), matrix(same, local))
    assert np.allclose(exact_matrix(exact_expression(span), local).floats(), matrix(same, local))


def test_a_clock_whose_phases_are_no_square_roots_is_still_proved():
    ghz = np.einsum("pl,pr->plr", np.eye(5), np.eye(5)).astype(int)
    patch = sp.Network.mps(ghz, space=sp.Qudit(5)).patch(2)
    solution = sp.find_parent(patch, sp.bases.clock(patch))
    assert "(- Zc0 Zd1 - Zc0^2 Zd1^2 + h.c.) + 4" in solution.report["formula"]
    assert (
        abs(sp.prove(solution).hamiltonian.matrix() - solution.hamiltonian.matrix()).max() < 1e-12
    )


def test_the_z5_toric_code_needs_no_search():
    old = sp.load_problem("z3-toric-code")
    e, n, w, s = np.indices((5,) * 4)
    tensors = {
        "vertex": ((e + n - w - s) % 5 == 0) * 1,
        "edge": np.einsum("pl,pr->plr", *[np.eye(5)] * 2),
    }
    nodes = {k: replace(v, space=v.space and sp.Qudit(5)) for k, v in old.network.nodes.items()}
    network = sp.Network(old.network.lattice, tensors, nodes)
    patches = tuple(replace(patch, network=network) for patch in old.patches)
    solution = sp.find_parent(sp.Problem(patches, (sp.Basis("general"),) * 2))
    assert len(solution.report["formula"]) <= 600
    for k, letter in enumerate(known.clock_and_shift(5)):
        stabiliser = reduce(np.kron, [letter, letter, letter.conj().T, letter.conj().T])
        assert np.allclose(
            solution.hamiltonian.matrix(k).toarray(), known.off_eigenvalue_one(stabiliser, 5)
        )
