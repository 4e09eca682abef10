"""Overlapping Heisenberg products, invariant operators, and their short answers."""

import itertools
import re
from functools import cache

import numpy as np
import pytest
import sympy
from export_cases import exported, on_chain, term, translates

import symparent as sp
from symparent.families.family import family_of
from symparent.operators.matrices import embed, product_matrix
from symparent.operators.sums import parse_expression
from symparent.proofs.kernel.check import check_text
from symparent.symmetry.generators import state_generators, without_generators


def dense(operator, dimensions):
    operator = parse_expression(operator) if isinstance(operator, str) else operator
    return sum(w * product_matrix(p, dimensions) for p, w in operator.items()).toarray()


def rank(matrices):
    rows = np.array([m.ravel() for m in matrices])
    return np.linalg.matrix_rank(np.hstack([rows.real, rows.imag]), 1e-7)


@cache
def loops():
    """Each site joins two of its four bonds, which are singlets or empty, into a spin 1."""
    triplet = np.zeros((3, 3, 3))
    triplet[0, 0, 0] = triplet[2, 1, 1] = 2
    triplet[1, 0, 1] = triplet[1, 1, 0] = 1
    empty, singlet = np.eye(3)[2], np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    pair = np.einsum("sab,c,d->sabcd", triplet, empty, empty)
    tensor = sum(np.moveaxis(pair, (1, 2), legs) for legs in itertools.combinations(range(1, 5), 2))
    tensor = np.einsum("suldr,dx,ry->sulxy", tensor, singlet, singlet)
    tensor = tensor.astype(int).astype(object)
    tensor[1] *= sympy.sqrt(2)
    return sp.Network.peps(tensor, space=sp.Spin(1)).patches("cross")[0]


@cache
def trimers():
    """Singlets of three neighbours of SU(3), in all three coverings."""
    tensor = np.zeros((3, 7, 7))
    for a, b, c in itertools.permutations(range(3)):
        tensor[a, 6, a] = tensor[c, 3 + c, 6] = 1
        tensor[b, a, 3 + c] = np.linalg.det(np.eye(3)[[a, b, c]]).round()
    return tensor


@cache
def decuplets():
    """Three quarks on each site, one in each of three singlets of three neighbours."""
    epsilon = np.zeros((3, 3, 3))
    for order in itertools.permutations(range(3)):
        epsilon[order] = np.linalg.det(np.eye(3)[list(order)]).round()
    symmetric = np.zeros((10, 3, 3, 3))
    for k, quarks in enumerate(itertools.combinations_with_replacement(range(3), 3)):
        orders = set(itertools.permutations(quarks))
        for order in orders:
            symmetric[k, *order] = len(orders) ** -0.5
    tensor = np.einsum("sabc,xby->saxyc", symmetric, epsilon).reshape(10, 9, 9)
    return sp.Network.mps(tensor, space=sp.Qudit(10))


def kinds(hamiltonian):
    return {kind.name for kind in hamiltonian.kinds}


@pytest.mark.parametrize("spin", ["1/2", 1, "3/2"])
@pytest.mark.parametrize("chiral", [False, True])
@pytest.mark.parametrize("most", [1, 2, 3])
def test_the_basis_spans_the_products_in_every_order(spin, chiral, most):
    space = sp.Spin(spin)
    patch = sp.Network.mps(np.ones((space.dimension, 1, 1)), space=space).patch(3)
    basis = sp.bases.heisenberg(patch, chiral=chiral, overlapping=True, max_factors=most)
    ours = [dense(o, patch.dimensions) for o in family_of(basis).operators(patch, basis)]
    factors = ["(S0.S1)", "(S0.S2)", "(S1.S2)"] + ["(S0.S1xS2)"] * chiral
    words = (" ".join(w) for n in range(most) for w in itertools.product(factors, repeat=n + 1))
    every = [dense(f"{w} + h.c.", patch.dimensions) for w in words if w.count("x") < 2]
    one = [np.eye(patch.size)]
    assert rank(one + ours) == rank(one + every) == rank(one + ours + every)


def test_without_a_limit_it_has_every_invariant():
    patch = sp.load_problem("aklt").network.patch(4)
    basis = sp.bases.heisenberg(patch, chiral=True, overlapping=True)
    operators = family_of(basis).operators(patch, basis)
    assert rank([np.eye(81), *(dense(o, patch.dimensions) for o in operators)]) == 91


def test_a_basis_that_is_far_too_large_is_refused():
    patch = sp.load_problem("aklt").network.patch(12)
    with pytest.raises(sp.LimitError, match="products"):
        sp.solve(patch, sp.bases.heisenberg(patch, overlapping=True))


def test_the_loops_need_overlapping_products():
    refuted = sp.solve(loops(), sp.Basis("heisenberg"))
    assert refuted.status == "infeasible"
    assert "overlapping = true" in str(refuted)
    simplest = sp.scan(loops(), sp.Basis("heisenberg")).simplest
    assert simplest.name == "4 factors, overlapping"


@pytest.mark.parametrize(
    "basis",
    [
        sp.Basis("invariant"),
        sp.Basis("heisenberg", overlapping=True),
        sp.Basis("heisenberg", overlapping=True, max_factors=4),
    ],
)
def test_the_loops_get_a_projector_on_spin_four(basis):
    h = sp.solve(loops(), basis).hamiltonian
    assert (h.status, kinds(h)) == ("exact", {"Proj"})
    assert "Proj[4]" in str(h)
    assert len(str(h)) <= 300


def test_a_term_in_overlapping_products_is_proved():
    patch = sp.Network.mps(trimers(), space=sp.Spin(1)).patch(4)
    for most in (None, 4):
        basis = sp.Basis("heisenberg", overlapping=True, max_factors=most)
        found = sp.solve(patch, basis, objective="margin").hamiltonian
        assert sp.prove(found).verdict.claim == "exact"


def test_too_few_overlapping_factors_are_proved_to_fail():
    patch = loops()
    problem = sp.Problem((patch,), (sp.Basis("heisenberg", overlapping=True, max_factors=2),))
    refuted = sp.solve(problem)
    assert refuted.status == "infeasible"
    assert sp.prove(refuted).verdict.claim == "infeasible"


def test_projectors_on_many_spins_are_multiplied_out():
    from symparent.exports.heisenberg import multiplied_out

    terms = [term(1.0, "Proj[3](0,1,3)", "Sym(0,1,2)"), term(0.1, "(S0+S1+S2+S3)^4")]
    terms += [term(0.3, "Span{[0,1][1,2]+2*I[0,2][1,2]}(0,1,2)")]
    h = on_chain(trimers(), sp.Spin(1), 4, terms, "mixed")
    found = multiplied_out(h)
    assert kinds(found) == {"dot", "chiral"}
    assert abs(found.matrix() - h.matrix()).max() < 1e-10


def test_a_multiplied_out_projector_is_printed_in_factors():
    h = on_chain(trimers(), sp.Spin(1), 3, [term(90.0, "Proj[3](0,1,2)")], "spin 3")
    text = " ".join(sp.export(h, "text", heisenberg=True).split())
    x = "(S0.S1) + (S0.S2) + (S1.S2)"
    assert f"({x}) ({x} + 2) ({x} + 3)/90" in text


def test_the_scripts_know_the_new_factors():
    terms = [
        term(0.7, "Sym(0,2)", "Young[2,1](0,1,2)"),
        term(0.1, "((S0+S2)^2)^3 Sz1", "(S0+S1+S2)^4"),
    ]
    h = on_chain(trimers(), sp.Spin(1), 3, terms, "mixed")
    assert np.allclose(
        exported(h, "script").patch_matrix(0).toarray(), translates(h, 3, 1, 0, (0, 0))
    )


def test_the_trimers_get_symmetrisers():
    patch = sp.Network.mps(trimers(), space=sp.Spin(1)).patch(4)
    found = sp.solve(patch, objective="projectors")
    assert kinds(found.hamiltonian) == {"Sym"}
    assert [entry["rank"] for entry in found.report["projectors"]] == [10, 10]


@pytest.mark.parametrize(
    ("network", "name", "square", "levels"),
    [
        (lambda: sp.load_problem("aklt").network, "SU(2)", 2, [-2, -1, 1]),
        (lambda: sp.Network.mps(trimers()), "SU(3)", 4 / 3, [-2 / 3, 1 / 3]),
        (decuplets, "SU(3)", 6, [-3, -2, 0, 3]),
        (lambda: sp.load_problem("su3-aklt").network, "SU(3)", 3, [-3, -3 / 2, 0, 1]),
        (lambda: sp.load_problem("so5-chain").network, "SO(5)", 4, [-4, -1, 1]),
        (lambda: sp.load_problem("su3-kagome-simplex").network, "SU(3)", 4 / 3, [-2 / 3, 1 / 3]),
        (lambda: sp.load_problem("kagome-rvb").network, "SU(2)", 3 / 4, [-3 / 4, 1 / 4]),
    ],
)
def test_the_generators_have_the_known_casimirs(network, name, square, levels):
    patch = network().patch(2 if network().lattice.dimension == 1 else (2, 1))
    assert state_generators(patch.network).name == name

    def matrix(text):
        return dense(without_generators(text, patch.network, patch.sites), patch.dimensions[:2])

    dot = matrix("(J0.J1)")
    assert np.allclose(np.unique(np.linalg.eigvalsh(dot).round(8)), levels)
    assert np.allclose(matrix("Casimir(1,0)"), 2 * dot + 2 * square * np.eye(len(dot)))


def test_the_generators_follow_the_frame_and_ignore_the_gauge():
    rng = np.random.default_rng(3)
    frame = np.linalg.qr(rng.standard_normal((3, 3)) + 1j * rng.standard_normal((3, 3)))[0]
    gauge = rng.standard_normal((2, 2)) + 2 * np.eye(2)
    tensor = sp.load_problem("aklt").network.array("s")
    turned = np.einsum("ts,ab,sbc,cd->tad", frame, gauge, tensor, np.linalg.inv(gauge))
    patch = sp.Network.mps(turned).patch(2)
    both = np.kron(frame, frame)
    found = dense(without_generators("(J0.J1)", patch.network, patch.sites), (3, 3))
    assert np.allclose(found, both @ dense("(S0.S1)", (3, 3)) @ both.conj().T)


def test_generators_need_a_simple_group():
    with pytest.raises(sp.InputError, match="simple on-site Lie group"):
        sp.solve("cluster", sp.Basis("custom", operators=("(J0.J1)",)))


def test_a_custom_basis_in_generators_is_solved_and_proved():
    basis = sp.Basis("custom", operators=("(J0.J1)", "(J0.J1)^2"), supports=((0, 1), (1, 2)))
    found = sp.solve("so5-chain", basis)
    assert found.status == "exact"
    assert sp.prove(found.hamiltonian).verdict.claim == "exact"


def test_the_decuplets_get_the_polynomial_of_greiter_and_rachel():
    h = sp.solve(decuplets().patch(2), sp.Basis("invariant")).hamiltonian
    levels, counts = np.unique(
        np.linalg.eigvalsh(h.matrix().toarray()).round(8), return_counts=True
    )
    assert (levels.tolist(), counts.tolist()) == ([0, 6, 30], [37, 35, 28])
    assert "[ (J0.J1)^2 + 5 (J0.J1) + 6 ]" in str(h)


def test_bare_trimers_get_a_polynomial_in_the_casimir():
    found = sp.solve(trimers(), legs="plr")
    assert "(Casimir(0,1,2,3) - 4/3) (Casimir(0,1,2,3) - 10/3)" in str(found.hamiltonian)
    assert found.report["lattice"]["same_ground_space"]
    assert sp.solve(trimers(), legs="plr", family="invariant").status == "exact"


@pytest.mark.parametrize("objective", ["feasible", "margin", "sparse", "projectors"])
def test_what_is_printed_in_generators_is_the_hamiltonian(objective, tmp_path):
    h = sp.solve("so5-chain", objective=objective).hamiltonian
    h.save(tmp_path / "h.json")
    assert str(sp.load_hamiltonian(tmp_path / "h.json")) == str(h)
    front, text = re.match(r"H = (?:(\S+) \* )?sum over bonds of \[ (.*) \]", str(h)).groups()
    # On vectors of SO(N), the sum of L^ab L^ab is the swap minus N times the singlet projector.
    singlet = np.eye(5).reshape(-1, 1)
    dot, bond = dense("P(0,1)", (5, 5)) - singlet @ singlet.T, 0
    for product, weight in parse_expression(f"({front or 1}) * ({text})").items():
        bond = bond + weight * np.linalg.matrix_power(dot, sum(f.power for f in product))
    total = sum(embed([((i, (i + 1) % 3), bond)], (5, 5, 5)) for i in range(3))
    assert np.allclose(total.toarray(), translates(h, 3))
    assert sp.prove(h).verdict.claim == "exact"


def test_no_ladder_operator_is_printed_where_a_casimir_will_not_do():
    text = str(sp.solve("su3-aklt").hamiltonian)
    assert "SU(3) multiplets (9 states)" in text
    assert "F1" not in text


@pytest.mark.parametrize(
    ("spin", "vector", "printed"),
    [
        ("1/2", "|01>-|10>", "|+-> - |-+>"),
        (1, "|01>+2|22>", "|+0> + 2|-->"),
        ("3/2", "|02>", "|3/2,-1/2>"),
    ],
)
def test_kets_of_spins_are_labelled_by_m(spin, vector, printed):
    space = sp.Spin(spin)
    terms = [term(1.0, f"Span{{{vector}}}(0,1)")]
    assert printed in str(on_chain(np.ones((space.dimension, 1, 1)), space, 2, terms, "kets"))


def test_the_legend_names_the_group_and_the_scale():
    h = sp.solve("so5-chain").hamiltonian
    assert "J are the generators of SO(5), with J.J = 4 on a site." in str(h)
    assert "The group is SO(5)" in sp.export(h, "latex")


def test_a_level_between_two_forbidden_ones_is_a_double_root():
    found = sp.solve(sp.load_problem("su3-kagome-simplex").patches[0], sp.Basis("invariant"))
    assert "(Casimir(0,1,2) - 3)^2" in str(found.hamiltonian)
    assert set(np.linalg.eigvalsh(found.hamiltonian.matrix().toarray()).round(8)) == {0, 9}


def test_the_checker_counts_the_factors_of_a_projector():
    found = sp.solve(loops(), sp.Basis("heisenberg", overlapping=True, max_factors=4))
    text = sp.prove(found)._text()
    assert check_text(text)
    assert '"max_factors": 4' in text
    assert not check_text(text.replace('"max_factors": 4', '"max_factors": 3'))
