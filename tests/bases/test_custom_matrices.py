import numpy as np
import plain
import pytest
import scipy.sparse as sparse
from tensor_cases import bond_projector, random_complex

import symparent as sp
from symparent.operators.local_sum import LocalSum
from symparent.operators.sums import parse_expression
from symparent.readers.problem_file import parse_problem


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, np.ndarray.tolist])
def test_a_bond_projector_gives_aklt_and_is_saved(form, tmp_path):
    patch, projector = plain.chain("aklt", 3), bond_projector(3, 2)
    basis = sp.bases.custom(patch, [form(projector)], supports=patch.nearest_pairs())
    sp.find_parent(patch, basis).save(tmp_path / "h.json")
    again = sp.find_parent(sp.load_hamiltonian(tmp_path / "h.json").problem)
    expected = np.kron(projector, np.eye(3)) + np.kron(np.eye(3), projector)
    assert np.allclose(again.hamiltonian.matrix().toarray(), 2 * expected)


def test_the_expression_has_the_matrix_on_mixed_sites():
    patch = parse_problem(plain.MIXED).patches[0]
    matrix = random_complex((12, 12))
    matrix += matrix.conj().T
    (text,) = sp.bases.custom(patch, matrix).operators
    assert np.allclose(LocalSum.of(parse_expression(text).items(), (2, 3, 2)).dense(), matrix)


def test_a_matrix_of_whole_numbers_can_be_proved():
    patch = plain.chain("ghz", 2)
    assert sp.prove(sp.find_parent(patch, sp.bases.custom(patch, [np.diag([0, 1, 1, 0])])))


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.eye(4), "no square matrix"),
        (np.ones((3, 9)), "no square matrix"),
        (np.tri(9), "Hermitian"),
        (None, "not an array"),
    ],
)
def test_a_bad_matrix_is_named(matrix, cause):
    with pytest.raises(sp.InputError, match=rf"operators\[1\].*{cause}"):
        sp.bases.custom(plain.chain("aklt", 3), ["(S0.S1)", matrix])
