"""Families in formulas, against the literature and against dense matrices at random values."""

import csv
import dataclasses
import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import plain
import pytest
import sympy
from export_cases import exported
from typesetting import needs_latex, typeset

import symparent as sp
from symparent.assess import validity
from symparent.readers.builtin import find_file
from symparent.readers.problem_file import parse_problem

WOLF = find_file("wolf", ".toml").read_text()
VARIANTS = {
    "angle": ('"sin(g)/2"', 'g = "1/2"', ""),
    "growth": ('"exp(-2 g)"', "g = 1", ""),
    "complex": ('"g + I"', "g = 2", ""),
    "root": ('"sqrt(1 - g^2)"', 'g = "3/5"', ""),
    "pole": ('"1/(g^2 - 2)"', "g = 2", ""),
    "two": ('"g/lambda"', "g = 2\nlambda = 3", ""),
    "operator": (
        '"g"',
        "g = 2",
        '\n[basis.operators]\nJ = "(g + 1) Z0 Z1"\nh = "X1"\nK = "Z0 X1 Z2"',
    ),
}


@cache
def family(name, **options):
    if name in VARIANTS:
        entry, parameters, operators = VARIANTS[name]
        text = WOLF.replace('[1, "g"]', f"[1, {entry}]").replace('g = "1/2"', parameters)
        name = parse_problem(text.replace("pauli", "custom" if operators else "pauli") + operators)
    return sp.solve(name, symbolic=True, **options)


def read(text):
    return sympy.S(sympy.sympify(text.replace("lambda", "lamda")))


def is_parent(hamiltonian):
    h, image = hamiltonian.matrix().toarray(), plain.dense_image(hamiltonian.problem.patches[0])
    levels = np.linalg.eigvalsh(h)
    zero = 1e-11 * abs(levels).max()
    return abs(h @ image).max() < zero and levels[0] > -zero and levels[image.shape[1]] > zero


def test_wolf_has_its_published_formula_and_its_two_special_points():
    report, g = family("wolf").report, sympy.Symbol("g")
    known = {"Z0 Z1": 2 * (g**2 - 1), "X1": -((1 + g) ** 2), "Z0 X1 Z2": (g - 1) ** 2}
    assert report["couplings"].keys() == {*known, "1"}
    assert all(sympy.expand(read(report["couplings"][key]) - x) == 0 for key, x in known.items())
    points = report["validity"]["special_points"]
    assert [point["value"] for point in points if "image changes" in point["reason"]] == ["0", "1"]
    assert read(report["valid"]) == sympy.Ne(g, 0) & sympy.Ne(g, 1)


@pytest.mark.parametrize(
    "name, objective",
    [
        *(("wolf", objective) for objective in ("feasible", "sparse", "projectors")),
        *((name, "feasible") for name in ("anisotropic-aklt", "q-deformed-aklt", *VARIANTS)),
        ("q-deformed-aklt", "projectors"),
        ("complex", "projectors"),
    ],
)
def test_the_formula_is_a_parent_term_exactly_where_it_is_said_to_be(name, objective, tmp_path):
    solution = family(name, **({"objective": objective} if objective != "feasible" else {}))
    solution.save(tmp_path / "H.json")
    stored, valid = sp.load_hamiltonian(tmp_path / "H.json"), read(solution.report["valid"])
    assert str(stored) == str(solution.hamiltonian)
    rng, answers = np.random.default_rng(0), []
    for first in ("-1", "0", "1", "4/5", "-3/5", "5/2", "-17/10"):
        values = dict(
            zip(stored.problem.parameters, [first, str(rng.integers(1, 3))], strict=False)
        )
        claimed = bool(valid.subs({read(key): read(value) for key, value in values.items()}))
        try:
            member = stored.at(values)
        except sp.InputError:
            assert not claimed
            continue
        assert is_parent(member) == claimed == (member.status == "exact")
        answers.append(claimed)
    assert any(answers)


def test_the_q_deformed_vectors_are_those_of_the_quantum_group():
    assert "|+0> + q^2|0+>" in family("q-deformed-aklt", objective="projectors").report["formula"]


def test_an_operator_may_have_a_parameter_in_it():
    couplings = {name: read(x) for name, x in family("operator").report["couplings"].items()}
    assert sympy.cancel(couplings["J"] / couplings["K"] - read("2/(g - 1)")) == 0


def test_the_anisotropic_chain_has_three_weights_in_six_couplings():
    solutions = family("anisotropic-aklt", all_solutions=True).report["solutions"]
    problem = sp.load_problem("anisotropic-aklt").at(b="7/10")
    assert solutions["parameters"] == 3
    assert solutions["range"]["inequalities"] == ["a > 0", "c > 0", "d > 0", "b != 0"]
    point = {"a": 1, "c": 2, "d": 3, "b": sympy.Rational(7, 10)}
    basis = problem.bases[0]
    term = " + ".join(
        f"({read(solutions['couplings'][name]).subs(point)}) ({text})"
        for name, text in zip(basis.names, basis.operators, strict=True)
    )
    found = sp.verify(problem, 5, term=term)
    assert found.verified
    assert found.degeneracy == 1


def test_large_blocks_give_the_points_that_were_checked(monkeypatch):
    monkeypatch.setattr(validity, "_MAX_WORK", {True: 1, False: 1})
    solution = family.__wrapped__("two")
    assert not solution.report["validity"]["complete"]
    assert len(checked := solution.report["validity"]["checked"]) > 2
    assert all(is_parent(solution.hamiltonian.at(point)) for point in checked)


def test_a_special_default_moves_to_a_point_where_the_formula_holds():
    solution = sp.solve("wolf", symbolic=True, parameters={"g": 1})
    assert "does not hold at g = 1" in solution.advice
    assert is_parent(solution.hamiltonian)


def test_a_basis_without_a_formula_is_refuted_at_a_named_point():
    problem = sp.load_problem("wolf")
    solution = sp.find_parent(problem, sp.Basis("pauli", max_weight=1), symbolic=True)
    assert solution.status == "infeasible"
    assert f"g = {solution.certificate.problem.parameters['g']}" in solution.advice


@pytest.mark.parametrize("objective", ["feasible", "projectors"])
def test_a_member_can_be_proved(objective):
    member = family("q-deformed-aklt", objective=objective).hamiltonian.at(q=3)
    assert sp.prove(member).verdict.claim == "exact"


@pytest.mark.parametrize("to", ["quspin", "tenpy", "netket", "qiskit"])
@pytest.mark.parametrize("name, objective", [("two", "feasible"), ("wolf", "projectors")])
def test_python_exports_keep_the_symbols(name, objective, to):
    pytest.importorskip(to)
    hamiltonian = family(name, **({"objective": objective} if name == "wolf" else {})).hamiltonian
    module = exported(hamiltonian, to)

    def levels(**values):
        built = module.build(4, **values)
        if to == "tenpy":
            from tenpy.algorithms.exact_diag import ExactDiag

            (exact := ExactDiag(built)).build_full_H_from_mpo()
            return np.linalg.eigvalsh(exact.full_H.to_ndarray())
        dense = {"quspin": "toarray", "netket": "to_dense", "qiskit": "to_matrix"}[to]
        return np.linalg.eigvalsh(getattr(built, dense)())

    for values in ({"g": -0.7}, {}):
        known = sp.verify(hamiltonian.at(values), 4, levels=16).levels
        assert levels(**values) == pytest.approx(known, abs=1e-8)


def test_the_script_checks_any_value(tmp_path):
    sp.export(family("wolf").hamiltonian, "script", tmp_path / "check.py", torus=6)
    command = [sys.executable, tmp_path / "check.py", "--set"]
    assert [subprocess.run([*command, x]).returncode for x in ("g=-1/3", "g=1", "h=1")] == [0, 1, 2]


@needs_latex
def test_text_csv_and_latex_keep_the_symbols(tmp_path):
    h = family("wolf").hamiltonian
    assert "(g - 1)^2 Z0 X1 Z2" in sp.export(h, "text")
    rows = list(csv.DictReader(io.StringIO(sp.export(h, "csv"))))
    assert all(read(row["formula"]).subs("g", 0.5) == float(row["coefficient"]) for row in rows)
    nasty = dataclasses.replace(h, report={"validity": {"text": r"if g = 1 \input{x} $ %"}})
    for own in (h, nasty, family("operator").hamiltonian, family("two").hamiltonian):
        assert typeset(sp.export(own, "latex"), tmp_path) == 1


def test_the_gap_closes_at_the_transition(cli, tmp_path):
    family("wolf").save(path := tmp_path / "H.json")
    run = cli(
        "verify", path, "--vary", "g=-1:1:5", "--torus", 6, "--plot", tmp_path / "g.png", "--json"
    )
    points = run.json["points"]
    assert [(p["value"], p["degeneracy"]) for p in points] == [
        (-1, 1),
        (-0.5, 1),
        (0, 2),
        (0.5, 1),
        (1, 1),
    ]
    # The chain maps to free fermions, whose gap is 8 g^2 for |g| < 1.
    assert [p["gap"] for p in points if p["value"]] == pytest.approx([8, 2, 2, 8])
    assert (run.code, (tmp_path / "g.png").exists()) == (0, True)


def test_points_are_jobs_and_a_pole_is_skipped():
    h = family("q-deformed-aklt").hamiltonian
    with ThreadPoolExecutor(1) as executor:
        points = sp.vary(h, "q", [0, 1], 4, executor=executor).points
    assert "pole" in points[0].error
    assert points[1].result.degeneracy == 1
    with pytest.raises(sp.InputError, match="--symbolic"):
        sp.vary(h.at(q=1), "q", [1], 4)


def test_a_member_outside_the_valid_range_fails_verification():
    member = family("wolf", objective="sparse").hamiltonian.at(g=-2)
    assert member.status == "eigenstate"
    assert not sp.verify(member, 6).verified
