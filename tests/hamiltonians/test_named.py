"""Named operators keep their form, and coefficients are recognised."""

import json

import numpy as np
import plain
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from typesetting import needs_latex, typeset

import symparent as sp
from symparent.notation.numbers import Symbolic, format_number
from symparent.notation.roots import closed_form
from symparent.operators.local_sum import LocalSum
from symparent.operators.numbers import parse_number
from symparent.operators.sums import parse_expression

ANISOTROPIC = {
    "Jxy": "Sx0 Sx1 + Sy0 Sy1",
    "Jz": "Sz0 Sz1",
    "Kxy": "(Sx0 Sx1 + Sy0 Sy1)^2",
    "Kz": "(Sz0 Sz1)^2",
    "M": "(Sx0 Sx1 + Sy0 Sy1) Sz0 Sz1 + Sz0 Sz1 (Sx0 Sx1 + Sy0 Sy1)",
    "D": "Sz0^2 + Sz1^2",
}


def anisotropic():
    tensor = [[[0, "-3/2"], [0, 0]], [[1, 0], [0, -1]], [[0, 0], ["3/2", 0]]]
    patch = sp.Network.mps(tensor).patch(2)
    return sp.find_parent(patch, sp.bases.custom(patch, ANISOTROPIC))


def test_the_couplings_times_the_operators_are_the_term():
    solution = anisotropic()
    couplings = solution.report["couplings"]
    assert list(couplings) == list(ANISOTROPIC)
    text = " + ".join(f"({couplings[name]!r}) ({text})" for name, text in ANISOTROPIC.items())
    h = LocalSum.of(parse_expression(text).items(), (3, 3)).dense()
    h -= np.linalg.eigvalsh(h)[0] * np.eye(9)
    plain.assert_parent_term(h, plain.dense_image(solution.problem.patches[0]))
    assert "+ Kxy (Sx0 Sx1 + Sy0 Sy1)^2" in solution.report["formula"]


def test_translates_add_up_and_an_unused_name_is_zero(cli, tmp_path):
    text = cli("init", "aklt").out
    named = (
        '[basis]\nfamily = "custom"\n[basis.operators]\nJ = "(S0.S1)"\nK = "(S0.S1)^2"\nB = "Sz0"\n'
    )
    (tmp_path / "p.toml").write_text(text[: text.index("[basis]")] + named)
    run = cli("solve", tmp_path / "p.toml", "--json", "-o", tmp_path / "h.json")
    assert run.json["couplings"] == pytest.approx({"J": 2, "K": 2 / 3, "B": 0})
    assert "[ J (S0.S1) + K (S0.S1)^2 + 4/3 ]\nJ = 2, K = 2/3, B = 0" in run.json["formula"]
    assert json.loads((tmp_path / "h.json").read_text())["format"] == 3
    assert "J = 2, K = 2/3" in cli("export", tmp_path / "h.json", "--to", "text").out
    assert cli("prove", tmp_path / "h.json").code == 0
    (tmp_path / "copy.toml").write_text(cli("init", tmp_path / "p.toml").out)
    assert sp.load_problem(tmp_path / "copy.toml").bases[0].names == ("J", "K", "B")


@pytest.mark.parametrize("name", ["", "2J", r"J}\input{x}", "J K"])
def test_a_name_that_is_no_symbol_is_refused(name):
    with pytest.raises(sp.InputError, match="no name for a coupling"):
        sp.bases.custom(sp.load_problem("ghz").patches[0], {name: "Z0 Z1"})


@needs_latex
def test_named_operators_are_typeset(tmp_path):
    source = sp.export(anisotropic().hamiltonian, "latex")
    assert r"K_{\mathrm{xy}}" in source and typeset(source, tmp_path) == 1


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(2)",
        "-2/3*sqrt(6)",
        "(1/2 + 1/2*sqrt(5))",
        "I",
        "-sqrt(3)*I",
        "(1 + 2*I)",
        "exp(2*pi*I/3)",
        "-2*exp(-4*pi*I/5)",
    ],
)
def test_closed_forms_come_back_as_they_were_typed(text):
    assert format_number(closed_form(parse_number(text))) == text
    assert complex(sympy.sympify(text)) == pytest.approx(parse_number(text))


@given(st.integers(0, 10**9))
def test_a_random_number_has_no_closed_form(seed):
    values = np.random.default_rng(seed).standard_normal(2)
    assert not any(isinstance(closed_form(x), Symbolic) for x in (values[0], complex(*values)))
