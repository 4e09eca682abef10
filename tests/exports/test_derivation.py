"""Equations of a derivation, read back from its LaTeX and checked against matrices."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy
from pasting import pasted
from tensor_cases import spin_dot
from typesetting import needs_latex, typeset

import symparent as sp

STATES = Path(__file__).parents[1] / "cases" / "states"


def formula(latex):
    """A sum of the LaTeX as SymPy, with c_{3} as c3."""
    text = re.sub(r"\\t?frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", latex)
    text = re.sub(r"\\sqrt\{(\d+)\}", r" sqrt(\1)", re.sub(r"c_\{(\d+)\}", r" c\1", text))
    text = re.sub(r"\\(,|left|right|big[lr]|qquad)|&|\\\\", " ", text).replace("^", "**")
    names = {f"c{a}": sympy.Symbol(f"c{a}") for a in range(20)}
    return sympy.parse_expr(text.translate(str.maketrans("{}", "()")), names, "all")


def vectors(text, spin):
    """The printed psi_k of equal integer spins."""
    found = []
    for body in re.findall(r"\\psi_\{\d\}\\rangle &=(.*?)\(S=", text, re.S):
        pairs = re.findall(r"([^|]*)\|([^|]*?)\\rangle", body.replace("{-}", "-"))
        states = [[spin - int(m) for m in labels.split(",")] for _, labels in pairs]
        vector = np.zeros((2 * spin + 1,) * len(states[0]))
        for (front, _), state in zip(pairs, states, strict=True):
            vector[*state] = formula(front + " 1")
        found.append(vector.ravel())
    return np.transpose(found)


def test_the_aklt_derivation_is_true(solved):
    text = sp.export(solved("aklt"), "derivation")
    image = solved("aklt").problem.patches[0].image()
    psi = vectors(text, 1)
    assert psi.shape == (27, 2)
    assert np.allclose(image.project(psi), psi)
    bonds = np.kron(spin_dot(3), np.eye(3)), np.kron(np.eye(3), spin_dot(3))
    operators = [np.eye(27), sum(bonds), sum(b @ b for b in bonds)]
    conditions = re.findall(r"\\langle (.*?)\|h\|\\psi_\{(\d)\}\\rangle:\\quad(.*?)= 0", text, re.S)
    assert len(conditions) == 2
    for labels, k, side in conditions:
        state = np.ravel_multi_index(
            [1 - int(m) for m in labels.replace("{-}", "-").split(",")], [3] * 3
        )
        printed = [float(formula(side).coeff(sympy.Symbol(f"c{a}"))) for a in range(3)]
        true = [(operator @ psi[:, int(k) - 1])[state].real for operator in operators]
        assert any(printed) and any(true)
        assert np.linalg.matrix_rank([printed, true], 1e-10) == 1
    values = [formula(x) for x in re.findall(r"c_\{\d\} = (.*?)(?:,\\quad|\.)", text)]
    assert values == [sympy.Rational(4, 3), 1, sympy.Rational(1, 3)]
    levels, counts = (
        re.search(rf"{row} & (.*) \\\\", text)[1].split(" & ") for row in ("eigenvalue", "states")
    )
    printed = np.repeat([float(formula(x.strip("$"))) for x in levels], list(map(int, counts)))
    assert np.allclose(
        printed, np.linalg.eigvalsh(np.tensordot(np.array(values, float), operators, 1))
    )


def test_a_family_keeps_its_symbols_and_its_solution_solves_its_conditions():
    text = sp.export(sp.solve("wolf", symbolic=True), "derivation")
    conditions = text[text.index("All follow from") : text.index("{Positivity}")]
    values = {
        f"c{a}": formula(x)
        for a, x in re.findall(r"c_\{(\d+)\} = (.*?)(?:,\\quad|\.\n)", conditions)
    }
    sides = re.findall(r"&(.*?)= 0", conditions.split("\\end{align*}")[0], re.S)
    assert sides and any(value.has(sympy.Symbol("g")) for value in values.values())
    assert all(formula(side).subs(values).expand() == 0 for side in sides)


def test_flips_get_the_argument_from_the_rows():
    text = sp.export(sp.solve("ising-peps", objective="flips"), "derivation")
    assert "They fall into 16" in " ".join(text.split())
    assert r"\tfrac{881}{400}" in text  # (5/4)^2 + (4/5)^2


def test_one_s_own_hamiltonian_is_shown_with_its_regrouping():
    sums = [
        {"on": "bond", "operator": "(S0.S1)"},
        {"sites": ["s@0", "s@2"], "operator": "(S0.S1)/2"},
    ]
    text = sp.export(pasted("majumdar-ghosh", sums), "derivation")
    assert "as it was given" in text
    assert "The constant 3/8 per cell" in text


def test_a_certificate_is_shown_from_its_file(cli, tmp_path, solved):
    problem = solved("aklt").problem
    refuted = sp.solve(replace(problem, bases=(replace(problem.bases[0], max_power=1),)))
    refuted.save(tmp_path / "no.json")
    run = cli("export", tmp_path / "no.json", "--to", "derivation")
    assert "Only $h=0$ solves them" in run.out
    assert "combination of the conditions" in run.out
    assert run.out == sp.export(refuted, "derivation")
    assert "The certificate" in sp.export(sp.prove(refuted), "derivation")


def test_terms_that_are_no_parent_get_no_argument_for_one(solved):
    text = sp.export(-solved("aklt").hamiltonian, "derivation")
    assert "ground state." not in text.replace("not known to be a ground state.", "")
    assert "variance" in text


def noisy_aklt():
    tensor = sp.load_problem("aklt").network.array("s")
    noise = 1e-7 * np.random.default_rng(0).standard_normal(tensor.shape)
    return sp.solve(tensor + noise, legs="plr", tolerance=1e-6)


SUBJECTS = {
    "sawtooth": lambda: sp.solve(STATES / "sawtooth.toml"),
    "named": lambda: sp.solve("kagome-aklt"),
    "projectors": lambda: sp.solve("so5-chain", objective="projectors"),
    "family of projectors": lambda: sp.solve(
        "q-deformed-aklt", objective="projectors", symbolic=True
    ),
    "family of flips": lambda: sp.solve("lesanovsky", objective="flips", symbolic=True),
    "proof": lambda: sp.prove(sp.solve("cluster"), lattice=True),
    "noisy": noisy_aklt,
    "eigenstate": lambda: sp.solve("pxp-scar", objective="eigenstate"),
}


@needs_latex
@pytest.mark.parametrize("name", SUBJECTS)
def test_a_derivation_takes_at_most_four_pages(name, tmp_path):
    text = sp.export(SUBJECTS[name](), "derivation")
    assert typeset(text, tmp_path) <= 4
    assert ("{Theorem}" in text) == (name == "proof")
