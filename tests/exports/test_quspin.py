import numpy as np
import pytest
from export_cases import (
    CLUSTERS,
    aklt,
    cluster,
    complex_qutrits,
    every_factor,
    exported,
    field,
    majumdar_ghosh,
    translates,
)

import symparent as sp
from symparent.exports import couplings


@pytest.mark.parametrize("name", CLUSTERS)
def test_the_matrix_is_ours(name):
    case, size, boundary, shape = CLUSTERS[name]
    expected = translates(case(), *shape)
    if case is every_factor:  # QuSpin has all spins 1/2 first
        order = np.arange(216).reshape([2, 3] * 3).transpose(0, 2, 4, 1, 3, 5).ravel()
        expected = expected[np.ix_(order, order)]
    built = exported(case(), "quspin").build(size, boundary=boundary)
    np.testing.assert_allclose(built.toarray(), expected, atol=1e-12)


@pytest.mark.parametrize(("product", "size"), [("Z0", 1), ("Sz0", 0.5), ("E0[0,0]", 1)])
def test_state_0_is_up_and_pauli_is_twice_spin(product, size):
    built = exported(field(sp.Qubit(), product), "quspin").build(3)
    all_up = built.basis.index("111")
    assert built.toarray()[all_up, all_up] == pytest.approx(3 * size)


@pytest.mark.parametrize("as_matrix", [False, True])
@pytest.mark.parametrize(
    ("case", "size", "fillings"),
    [(majumdar_ghosh, 6, range(7)), (aklt, 3, range(7)), (complex_qutrits, 3, [None])],
)
def test_sectors_add_up_to_the_spectrum(case, size, fillings, as_matrix, monkeypatch):
    if as_matrix:
        monkeypatch.setattr(couplings, "MAX_STRINGS", 0)
    module = exported(case(), "quspin")
    assert hasattr(module, "static") != as_matrix
    step, expected = module.translations(size)[0], translates(case(), size)
    sectors = [module.build(size, Nup=n, kx=(step, k)) for n in fillings for k in range(size)]
    levels = np.concatenate(
        [np.linalg.eigvalsh(sector.toarray()) for sector in sectors if sector.Ns]
    )
    np.testing.assert_allclose(np.sort(levels), np.linalg.eigvalsh(expected), atol=1e-11)
    np.testing.assert_allclose(module.build(size).toarray(), expected, atol=1e-12)


@pytest.mark.parametrize("limit", [0, 1000])
def test_a_sector_that_is_not_conserved_is_refused(limit, monkeypatch):
    monkeypatch.setattr(couplings, "MAX_STRINGS", limit)
    with pytest.raises(ValueError, match="does not conserve Sz"):
        exported(cluster(), "quspin").build(6, Nup=3)


def test_mixed_spaces_with_too_many_strings_name_another_target(monkeypatch):
    monkeypatch.setattr(couplings, "MAX_STRINGS", 10)
    with pytest.raises(sp.LimitError, match="netket or script"):
        sp.export(every_factor(), "quspin")


@pytest.mark.parametrize("states", [4, couplings.MAX_STATES, couplings.MAX_STATES + 3])
def test_large_sites_keep_their_digits(states):
    hamiltonian = field(sp.Qudit(states), "E0[2,2]")
    built = exported(hamiltonian, "quspin").build(2)
    np.testing.assert_allclose(built.toarray(), translates(hamiltonian, 2), atol=1e-11)
