from fractions import Fraction

import pytest
from export_cases import cluster, long_star

from symparent.notation.latex import latex_factor
from symparent.notation.numbers import latex_number
from symparent.operators.sums import parse_product


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (Fraction(-1, 6), r"-\tfrac{1}{6}"),
        (2.5e-07, r"2.5\times10^{-7}"),
        (1e20, r"1\times10^{20}"),
        (-1j, r"-\mathrm{i}"),
        (0.1j, r"0.1\mathrm{i}"),
        (1 + 21j, r"(1 + 21\mathrm{i})"),
        (1e-21j, r"1\times10^{-21}\mathrm{i}"),
    ],
)
def test_numbers(value, expected):
    assert latex_number(value) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(S2.S0xS10)", r"(\mathbf{S}_{2}\cdot\mathbf{S}_{0}\times\mathbf{S}_{10})"),
        ("Sz3^2", "(S^{z}_{3})^{2}"),
        ("E1[0,2]", r"|0\rangle\langle2|_{1}"),
        ("P(0,2,1)", "P_{0,2,1}"),
        ("Proj[3/2](0,1,2)", r"\Pi^{(3/2)}_{0,1,2}"),
    ],
)
def test_factors(text, expected):
    assert latex_factor(*parse_product(text)) == expected


def test_a_short_hamiltonian_is_shown_whole():
    formula = r"H &= \tfrac{1}{2}\sum_{i} \Bigl[{-}Z_{i}X_{i+1}Z_{i+2} + 1\Bigr]"
    assert cluster()._repr_latex_() == f"$$\\begin{{aligned}}\n{formula}\n\\end{{aligned}}$$"


def test_a_long_hamiltonian_stays_short_and_keeps_its_label():
    shown = long_star()._repr_latex_()
    assert len(shown) < 2000
    assert "the largest of 121 terms" in shown
    assert long_star().label in shown
