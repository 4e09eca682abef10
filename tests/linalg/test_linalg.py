import numpy as np
import pytest
import scipy.sparse as sparse
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.linalg.conjugate_gradients import towards_kernel
from symparent.linalg.echelon import null_vectors
from symparent.linalg.spectra import eigenpairs, kernel_parts, rough_kernel_parts


@pytest.fixture
def failing_eigh(monkeypatch):
    def fail(*_):
        raise np.linalg.LinAlgError("Eigenvalues did not converge")

    monkeypatch.setattr(np.linalg, "eigh", fail)


@pytest.mark.parametrize("shape", [(4, 4), (3, 2, 2)])
def test_the_other_driver_takes_over(failing_eigh, shape):
    noise = np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]
    matrices = noise + noise.conj().mT
    values, vectors = eigenpairs(matrices)
    assert np.allclose(matrices @ vectors, vectors * values[..., None, :])


def test_solving_and_verifying_go_on(failing_eigh):
    hamiltonian = sp.find_parent(sp.load_problem("aklt")).hamiltonian
    assert sp.verify(hamiltonian, 6).degeneracy == 1


@pytest.mark.parametrize(("least", "count"), [(1.0, 0), (1e-7, 0), (1e-11, 1), (0.0, 1)])
def test_the_quick_test_of_full_rank_hides_no_null_vector(least, count):
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.standard_normal((n, 40)))[0] for n in (60, 40))
    assert null_vectors(left * np.r_[np.ones(39), least] @ right, 1e-10).shape == (40, count)


@given(st.integers(0, 10**6), st.lists(st.integers(0, 70), min_size=1, max_size=3), st.booleans())
def test_pivots_find_the_planted_kernel(seed, ranks, is_complex):
    rng = np.random.default_rng(seed)
    factors = [rng.normal(size=(70, r, 2)) @ [1, 1j * is_complex] for r in ranks]
    projectors = [q @ q.conj().T for q in (np.linalg.qr(f)[0] for f in factors)]
    whole = sparse.block_diag(projectors).toarray()
    whole = whole if is_complex else whole.real
    for find in (kernel_parts, rough_kernel_parts):
        total = whole.copy()
        for rows, kernel in find(sparse.csr_matrix(whole), 1e-10):
            total[np.ix_(rows, rows)] += kernel @ kernel.conj().T
        assert np.allclose(total, np.eye(len(total)))


def test_steps_in_single_precision_reach_a_residual_of_double_precision():
    rng = np.random.default_rng(0)
    axes = np.linalg.qr(rng.normal(size=(300, 300)))[0]
    matrix = axes * np.r_[np.zeros(20), np.geomspace(1e-3, 1, 280)] @ axes.T
    single, start = matrix.astype(np.float32), rng.normal(size=300)
    steps = towards_kernel(matrix.__matmul__, start, lambda v: single @ v.astype(np.float32))
    vector = next(v for _, (v, size) in zip(range(1500), steps, strict=False) if size < 1e-11)
    assert np.linalg.norm(matrix @ vector) < 2e-11
    assert np.allclose(vector, axes[:, :20] @ (axes[:, :20].T @ start), atol=1e-3)
