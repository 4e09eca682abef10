"""The module for Qiskit, run in Qiskit."""

import numpy as np
import pytest
from export_cases import aklt, cluster, exported, majumdar_ghosh, translates

import symparent as sp

pytest.importorskip("qiskit")


def lopsided():
    problem = sp.load_problem("wolf")
    return sp.find_parent(problem, objective="eigenstate", closest_to="X0 Z1 + 2 Y0 Z2").hamiltonian


@pytest.mark.parametrize("case", [cluster, majumdar_ghosh, lopsided])
@pytest.mark.parametrize("boundary", ["periodic", "open"])
def test_the_matrix_is_ours_with_the_qubits_in_qiskits_order(case, boundary):
    h = case()
    built = exported(h, "qiskit").build(4, boundary=boundary)
    known = translates(h, 4, periodic=(boundary == "periodic",) * 2)
    np.testing.assert_allclose(built.to_operator().reverse_qargs().data, known, atol=1e-12)


def test_larger_sites_are_refused():
    with pytest.raises(sp.InputError, match="qubits only"):
        sp.export(aklt(), "qiskit")
