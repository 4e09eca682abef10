import numpy as np
import pytest

import symparent as sp
from symparent.linalg.echelon import null_vectors
from symparent.linalg.spectra import eigenpairs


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
