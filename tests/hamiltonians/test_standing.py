"""A status belongs to the terms, and nothing is computed from a file's report."""

import json
from dataclasses import replace

import numpy as np
import pytest
from lattice_cases import AKLT, on_cells, written

import symparent as sp
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import ONE
from symparent.formulas.expressions import operator_of
from symparent.operators.kinds import FERMION_KINDS, KINDS
from symparent.operators.matrices import product_matrix
from symparent.operators.sums import parse_expression, parse_product

EXAMPLES = {
    "word": "Cdag0 C2",
    "total": "(S0+S1+S2)^4",
    "Young": "Young[2,1](0,1,2)",
    "chiral": "(S0.S1xS2)",
    "CZ": "CZ(0,1,2)",
    "dot": "(S0.S1)^2",
    "E": "E1[0,2]",
    "P": "P(0,1,2)",
    "Proj": "Proj[1](0,1,2)",
    "Span": "Span{|01>-2*I|10>}(0,1)",
}


def edited(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("objective", ["feasible", "semidefinite", "eigenstate", "projectors"])
def test_a_sign_changed_by_hand_loses_the_status(cli, tmp_path, objective):
    def flip(document):
        term = next(t for t in document["terms"] if t["products"] != ["1"])
        term["products"] = ["(S0.S2)"] * len(term["products"])
        term["coefficient"] *= -1

    sp.solve("aklt", objective=objective).save(tmp_path / "H.json")
    run = cli("export", edited(tmp_path / "H.json", flip), "--to", "text")
    assert "not a parent Hamiltonian" in run.out
    assert sp.load_hamiltonian(tmp_path / "H.json").status == "fit"


def test_a_status_raised_by_hand_is_not_believed(tmp_path):
    written("aklt", "Proj[2](0,1)").save(tmp_path / "H.json")
    path = edited(tmp_path / "H.json", lambda document: document.update(status="exact"))
    assert sp.load_hamiltonian(path).status == "semidefinite"


def test_a_file_that_is_only_laid_out_anew_is_not_checked_again(tmp_path, monkeypatch):
    sp.solve("aklt").save(tmp_path / "H.json")
    monkeypatch.setattr("symparent.reports.hamiltonian.standing_of", None)
    assert sp.load_hamiltonian(edited(tmp_path / "H.json", dict)).status == "exact"


def test_the_verdict_of_verify_does_not_depend_on_the_report(cli, tmp_path):
    sp.solve("pxp-scar", objective="eigenstate").save(tmp_path / "H.json")
    path = edited(tmp_path / "H.json", lambda d: d["report"].update(path="symbolic"))
    assert cli("verify", path, "--torus", 4).code == 0


def test_a_hamiltonian_needs_no_basis_and_no_solve():
    patches = on_cells("aklt", 2).patches
    assert written(sp.Problem(patches), AKLT).status == "exact"
    assert written(sp.Problem(patches), "(S0.S1)").status == "fit"


def test_solve_and_find_parent_take_the_same_inputs():
    patch = sp.load_problem("aklt").network.patch(3)
    for function in (sp.solve, sp.find_parent):
        assert function(patch, sp.bases.heisenberg(patch)).status == "exact"
        assert function(patch, objective="projectors").status == "exact"
        assert function("ghz").status == "exact"


def test_a_certificate_is_not_exported():
    refuted = sp.solve("aklt", sp.Basis("heisenberg", max_power=1))
    with pytest.raises(sp.InputError, match="cannot export a Certificate"):
        sp.export(refuted.certificate, "script")


# The generators and single fermion operators are replaced by other factors when they are read.
@pytest.mark.parametrize(
    "name", sorted(KINDS.keys() - {"generators", "Casimir", *set(FERMION_KINDS) - {"N"}})
)
def test_every_kind_has_the_same_matrix_in_floats_and_exactly(name):
    product = parse_product(EXAMPLES.get(name) or KINDS[name].text.format(1, sites="0,1"))
    fits_qutrits = not KINDS[name].misfit(product[0].label, [sp.Spin(1)] * len(product[0].sites))
    dimensions = (3, 3, 3) if fits_qutrits else (2, 2, 2)
    exact = exact_matrix({product: ONE}, dimensions).floats()
    assert np.allclose(exact, product_matrix(product, dimensions).toarray(), atol=1e-14)


def test_a_kind_without_an_exact_matrix_is_refused(monkeypatch):
    monkeypatch.setitem(KINDS, "Fz", replace(KINDS["Z"], name="Fz"))
    with pytest.raises(sp.InputError, match="exact"):
        exact_matrix({(sp.Factor((0,), "Fz"),): ONE}, (2,))


def test_numbers_and_formulas_multiply_alike():
    assert parse_expression("E0[0,1] E0[0,1]") == operator_of("g E0[0,1] E0[0,1]") == {}
