import copy
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import symparent as sp
from symparent.bases.orbits import basis_orbits
from symparent.exact.sums import hermitian_parts
from symparent.operators.local_sum import LocalSum
from symparent.proofs.kernel.check import check_text
from symparent.proofs.kernel.span import basis_elements, outside_basis
from symparent.proofs.prove import written_patches
from symparent.symmetry.group import Symmetries


@pytest.fixture(scope="module")
def proofs(solved):
    names = ["aklt", "spin-2-aklt", "q-deformed-aklt", "su3-kagome-simplex", "ghz"]
    found = {name: sp.prove(solved(name))._document for name in names}
    patch = solved("aklt").problem.patches[0]
    lopsided = sp.bases.heisenberg(patch, supports=[[0, 1]], images=False)
    found["lopsided"] = sp.prove(sp.find_parent(patch, lopsided))._document
    patch = solved("ghz").problem.patches[0]
    found["mixture"] = sp.prove(
        sp.find_parent(patch, sp.bases.pauli(patch, max_weight=1))
    )._document
    return lambda name: copy.deepcopy(found[name])


def check_document(document):
    return check_text(json.dumps(document))


def rejection(document):
    verdict = check_document(document)
    assert not verdict
    return verdict.reason


def set_coefficient(term, value):
    term.update(rational=str(value), coefficient=float(value))


@pytest.mark.parametrize("name", ["aklt", "spin-2-aklt", "q-deformed-aklt", "su3-kagome-simplex"])
def test_any_one_changed_coefficient_is_rejected(proofs, name):
    assert check_document(proofs(name))
    for k, term in enumerate(proofs(name)["terms"]):
        value = Fraction(term["rational"])
        for change in (
            {"coefficient": float(np.nextafter(term["coefficient"], 1e9))},
            {"rational": str(value + Fraction(1, 10**40))},
            {"rational": str(value * 2)},
            {"rational": str(value * 2), "coefficient": float(value * 2)},
            {"rational": None},
        ):
            document = proofs(name)
            document["terms"][k].update(change)
            assert rejection(document)


@pytest.mark.parametrize("dimension", [0, 3, 5, 27])
def test_a_forged_rank_is_rejected(proofs, dimension):
    exact, infeasible = proofs("aklt"), proofs("lopsided")
    exact["proof"]["patches"][0]["image_dimension"] = dimension
    infeasible["proof"]["image_dimension"] = dimension
    assert "has dimension 4" in rejection(exact)
    assert "has dimension 4" in rejection(infeasible)


@pytest.mark.parametrize(
    "basis",
    [
        {"family": "heisenberg", "max_power": 1},
        {"family": "heisenberg", "supports": [[0, 1]], "images": False},
        {"family": "general", "supports": [[0, 2]]},
        {"family": "pauli"},
        {"family": "custom", "operators": ["(S0.S1) + 1/4 (S0.S1)^2"]},
    ],
)
def test_the_wrong_basis_is_rejected(proofs, basis):
    document = proofs("aklt")
    document["problem"]["basis"] = basis
    assert "not in the basis" in rejection(document)


def test_a_custom_basis_counts_by_its_matrices(proofs):
    document = proofs("aklt")
    document["problem"]["basis"] = {"family": "custom", "operators": ["Proj[2](0,1)"]}
    assert check_document(document)


def test_other_tensors_are_rejected(proofs):
    document = proofs("aklt")
    document["problem"]["tensors"]["A"]["entries"][0][-1] = "1.41421356237"
    assert "not zero on the image" in rejection(document)


@pytest.mark.parametrize("gap", ["1", "101/100", "0", "-1"])
def test_a_false_or_empty_gap_is_rejected(proofs, gap):
    document = proofs("aklt")
    document["proof"]["patches"][0]["gap"] = gap
    assert rejection(document)


def test_a_kernel_larger_than_the_image_is_rejected(proofs):
    document = proofs("aklt")
    set_coefficient(document["terms"][0], Fraction(2, 3))
    for term in document["terms"][1:]:
        del term["products"][1]
    document["proof"]["patches"][0]["gap"] = f"1/{10**50}"
    assert "not shown to exceed" in rejection(document)


def test_a_negative_term_is_rejected(proofs):
    document = proofs("aklt")
    for term in document["terms"]:
        set_coefficient(term, -Fraction(term["rational"]))
    assert "not shown to exceed" in rejection(document)


def test_a_term_that_is_not_hermitian_is_rejected(proofs):
    document = proofs("ghz")
    document["problem"]["basis"] = {"family": "general"}
    document["terms"].append({"coefficient": 1, "rational": "1", "products": ["E0[0,1] E1[1,0]"]})
    assert "not Hermitian" in rejection(document)


def test_every_patch_must_be_covered(proofs):
    document = proofs("su3-kagome-simplex")
    document["terms"] = [term for term in document["terms"] if "patch" not in term]
    assert "patch 1" in rejection(document)
    del document["proof"]["patches"][1]
    assert "each patch" in rejection(document)


@pytest.mark.parametrize("status", ["fit", "approximate"])
def test_other_statuses_are_rejected(proofs, status):
    assert status in rejection({**proofs("aklt"), "status": status})


def test_a_certificate_does_not_cover_a_larger_basis(proofs):
    document = proofs("lopsided")
    assert check_document(document)
    document["problem"]["basis"]["images"] = True
    assert "zero expectation" in rejection(document)


def test_a_certificate_needs_a_vector_outside_the_image(proofs):
    document = proofs("mixture")
    document["proof"]["vectors"] = [{"weight": 1, "indices": [0, 3], "values": [1, "sqrt(2)"]}]
    assert "lie in the image" in rejection(document)


@pytest.mark.parametrize(
    "weights", [(1, -1), (0, 0), ("1j", "-1j"), ("1 - sqrt(2)", "sqrt(2) - 1")]
)
def test_a_certificate_needs_positive_weights(proofs, weights):
    document = proofs("lopsided")
    document["problem"]["basis"]["images"] = True
    document["proof"]["vectors"] = [
        {**document["proof"]["vectors"][0], "weight": w} for w in weights
    ]
    assert "must be positive" in rejection(document)


@pytest.mark.parametrize(
    "permutations", [[], [[0, 1, 2], [1, 0, 2]], [[2, 1, 0]], [[0, 0, 0]], [[0, 1]], [[0, 1, 3]]]
)
def test_a_false_symmetry_is_rejected(proofs, permutations):
    document = proofs("lopsided")
    document["proof"]["permutations"] = permutations
    assert "permutation" in rejection(document)


@pytest.mark.parametrize(
    ("name", "cells", "family", "options"),
    [
        ("ghz", 5, "heisenberg", {"chiral": True}),
        ("ghz", 5, "heisenberg", {"chiral": True, "max_factors": 1}),
        ("aklt", 4, "heisenberg", {"range": 2}),
        ("ghz", 4, "pauli", {"max_weight": 2, "supports": [[0, 1, 2]]}),
        ("aklt", 3, "general", {"supports": [[0, 1]], "images": False}),
        ("aklt", 3, "custom", {"operators": ["Sz0 Sx1", "P(0,1)"], "supports": [[1, 0]]}),
    ],
)
def test_the_checker_and_the_solver_mean_the_same_basis(name, cells, family, options):
    patch = sp.load_problem(name).network.patch(cells)
    basis = getattr(sp.bases, family)(patch, **options)
    (written,) = written_patches(sp.Problem((patch,), (basis,)))
    operators = hermitian_parts(basis_elements(written))
    assert not any(outside_basis(operator, written) for operator in operators)
    ours = [[(p, complex(w.floats())) for p, w in o.items()] for o in operators]
    theirs = [list(o.weighted()) for o in basis_orbits(patch, basis, Symmetries.none(cells))]

    def rank(sums):
        return np.linalg.matrix_rank(
            [LocalSum.of(s, patch.dimensions).dense().ravel() for s in sums]
        )

    assert rank(ours) == rank(theirs) == rank(ours + theirs)


STORED = Path(__file__).parents[1] / "stored"
TRUSTED = {
    "": "errors",
    "runtime": "files formats limits spelling",
    "geometry": "lattice point_group",
    "operators": "fermions hilbert kinds modes numbers products spaces spans syntax typeset young",
    "exact": "contraction elimination equations linear literals matrices modular numbers "
    "spans sums",
}
"""Beside proofs/kernel, a check may load these modules of ours and no others."""


@pytest.mark.parametrize(
    "stored", sorted(STORED.glob("*/*proof.json")) + sorted(STORED.glob("*/theorem.json")), ids=str
)
def test_checking_a_proof_loads_only_trusted_modules(stored):
    code = (
        "import sys, symparent as sp; assert sp.check_proof(sys.argv[1]); "
        "print(*(n for n, m in sys.modules.items() if not hasattr(m, '__path__')))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, stored], text=True).split()
    trusted = {
        ".".join(filter(None, ["symparent", package, name]))
        for package, names in TRUSTED.items()
        for name in names.split()
    }
    ours = {name for name in loaded if name.startswith("symparent.")} - trusted
    assert ours and all(name.startswith("symparent.proofs.kernel.") for name in ours), ours
    assert not any(name.startswith("sympy.") for name in loaded)
