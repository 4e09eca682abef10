import json

import numpy as np
import pytest
import sympy

import symparent as sp
from symparent.networks.contraction import patch_image
from symparent.operators.local_sum import LocalSum
from symparent.operators.sums import parse_expression


def dense(text, patch):
    return LocalSum.of(parse_expression(text).items(), patch.dimensions).dense()


def everything(name, family, cells, **options):
    patch = sp.load_problem(name).network.patch(cells=cells)
    solution = sp.find_parent(patch, family(patch, **options), all_solutions=True)
    found = solution.report["solutions"]
    return patch, found, np.array([dense(g["h"], patch) for g in found["generators"]])


def is_parent(matrix, patch):
    levels, image = np.linalg.eigvalsh(matrix), patch_image(patch)
    assert abs(matrix @ image.basis()).max() < 1e-10 * abs(levels).max()
    return bool((levels > 1e-9 * abs(levels).max()).sum() == image.size - image.dimension)


def test_the_spin_2_chain_has_two_projectors_with_positive_weights():
    patch, found, matrices = everything("spin-2-aklt", sp.bases.heisenberg, 3, range=1)
    assert found["parameters"] == found["lattice_parameters"] == 2
    assert found["range"] == {"inequalities": ["a > 0", "b > 0"]}
    for matrix, spin in zip(matrices, (3, 4), strict=True):
        projectors = dense(f"Proj[{spin}](0,1) + Proj[{spin}](1,2)", patch)
        assert matrix / matrix.trace() == pytest.approx(projectors / projectors.trace())
    assert r"\left(2 a + 2 b\right)" in found["latex"]


@pytest.mark.parametrize(
    ("name", "family", "cells", "options"),
    [
        ("majumdar-ghosh", sp.bases.heisenberg, 4, {}),
        ("aklt", sp.bases.heisenberg, 4, {"range": 1}),
        ("ghz", sp.bases.custom, 4, {"operators": ["Z0 Z1", "Z1 Z2", "Z0 Z2", "Z0 Z3"]}),
    ],
)
def test_the_inequalities_hold_exactly_for_the_parent_terms(name, family, cells, options):
    patch, found, matrices = everything(name, family, cells, **options)
    names = sympy.symbols([g["name"] for g in found["generators"]])
    conditions = [
        sympy.lambdify(names, sympy.parse_expr(text, transformations="all"))
        for text in found["range"]["inequalities"]
    ]
    verdicts = set()
    for values in np.random.default_rng(0).standard_normal((150, len(names))):
        verdict = is_parent(np.tensordot(values, matrices, 1), patch)
        assert verdict == all(holds(*values) for holds in conditions)
        verdicts.add(verdict)
    assert verdicts == {True, False}


def test_intervals_end_where_the_term_stops_being_a_parent():
    patch, found, matrices = everything("spin-2-aklt", sp.bases.heisenberg, 3)
    centre = np.array(list(found["range"]["centre"].values()))
    for k, ends in enumerate(found["range"]["intervals"].values()):
        for end in (end for end in ends if end is not None):
            for share in (0.99, 1.01):
                values = centre + share * (end - centre[k]) * np.eye(len(centre))[k]
                assert is_parent(np.tensordot(values, matrices, 1), patch) == (share < 1)


def test_many_generators_span_all_that_is_zero_on_the_image():
    patch = sp.load_problem("cluster").network.patch(cells=4)
    solution = sp.find_parent(patch, sp.bases.pauli(patch), all_solutions=True, symmetries=())
    found = solution.report["solutions"]
    assert found["parameters"] == sum(found["by_support"].values()) == 12**2
    assert found["complete"]
    matrices = np.array([dense(g["h"], patch) for g in found["generators"]])
    assert abs(matrices @ patch_image(patch).basis()).max() < 1e-12
    assert np.linalg.matrix_rank(matrices.reshape(12**2, -1)) == 12**2
    assert len(str(solution).splitlines()) < 70


def test_terms_that_cancel_on_the_lattice_are_counted():
    _, found, _ = everything("aklt", sp.bases.heisenberg, 4, range=1)
    assert (found["parameters"], found["lattice_parameters"]) == (2, 1)


def test_the_command_prints_and_stores_them(cli, tmp_path):
    run = cli("solve", "spin-2-aklt", "--all-solutions", "-o", tmp_path / "h.json")
    assert "h is a parent term exactly when a > 0, b > 0" in run.out
    assert json.loads((tmp_path / "h.json").read_text())["report"]["solutions"]["parameters"] == 2
