from fractions import Fraction

import pytest
from spin_algebra import assert_same

from symparent import InputError, LimitError, Qudit, Spin, derive


@pytest.mark.parametrize(
    ("spin", "projector", "polynomial"),
    [
        (1, "Proj[2](0,1)", "x/2 + x^2/6 + 1/3"),
        ("3/2", "160/27 Proj[3](0,1)", "x + 116 x^2/243 + 16 x^3/243 + 55/108"),
        (Spin(2), "Proj[4](0,1)", "x/28 + x^2/40 + x^3/180 + x^4/2520"),
        (0.5, "Proj[0](0,1)", "1/4 - x"),
        ("1,1/2", "Proj[3/2](0,1)", "2/3 + 2/3 x"),
    ],
)
def test_known_terms_both_ways(spin, projector, polynomial):
    polynomial = polynomial.replace("x", "(S0.S1)")
    assert derive(projector, spin=spin).terms == derive(polynomial, spin=spin).terms
    assert derive(polynomial, spin=spin, bond_projectors=True).result == projector


@pytest.mark.parametrize("dimension", [2, 3, 4, 5])
@pytest.mark.parametrize("bond_projectors", [False, True])
@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ("P(1,0) - I (S0.S1)^7 + Proj[1](0,1) (2 + (S0.S1))^2", 2),
        ("(S0.S1)^2 (S2.S3) + P(1,2) + 3 - [(S0.S3), P(1,2)]", 4),
    ],
)
def test_every_step_against_matrices(text, sites, dimension, bond_projectors):
    result = derive(text, spin=Fraction(dimension - 1, 2), bond_projectors=bond_projectors)
    for step in result.steps:
        if step.left and step.rule != "components" and "..." not in step.right.text:
            assert_same(step.left.text, step.right.text, sites, dimension)


def test_powers_above_2s_are_reduced():
    assert derive("(S0.S1)^3", spin=1).result == "2 + (S0.S1) - 2 (S0.S1)^2"


def test_a_chain_keeps_one_projector_to_a_bond():
    text = "J (4/3 + (S0.S1) + (S1.S2) + (S0.S1)^2/3 + (S1.S2)^2/3)"
    result = derive(text, spin=1, bond_projectors=True)
    assert result.result == "2*J Proj[2](0,1) + 2*J Proj[2](1,2)"


@pytest.mark.parametrize(
    ("text", "spin", "words"),
    [
        ("Proj[3](0,1)", 1, "total spin 0, 1, 2"),
        ("P(0,1)", "1,2", "different dimensions"),
        ("(S0.S2)", "1,2", "use sites 0 to 1"),
        ("1", "1/3", "not a spin"),
        ("1", Qudit(3), "give one spin"),
    ],
)
def test_refusals(text, spin, words):
    with pytest.raises(InputError, match=words):
        derive(text, spin=spin)


@pytest.mark.parametrize(
    ("text", "words"),
    [("(S0.S1) (S1.S2)", "may not overlap.*column 10"), ("(S0.S1xS2)", "on two sites")],
)
def test_bond_projectors_need_disjoint_bonds(text, words):
    with pytest.raises(InputError, match=words):
        derive(text, spin=1, bond_projectors=True)


def test_a_huge_spin_is_refused():
    with pytest.raises(LimitError):
        derive("(S0.S1)", spin=100)
