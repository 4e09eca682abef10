import numpy as np
import pytest
from export_cases import CLUSTERS, aklt, cluster, exported, field, square_lattice, translates

import symparent as sp
from symparent.exports import couplings

tenpy = pytest.importorskip("tenpy")


def dense(model):
    """The MPO multiplied out, with the states of each site in our order."""
    mpo = model.H_MPO
    total = np.eye(mpo.get_W(0).get_leg("wL").ind_len)[mpo.get_IdL(0)].reshape(1, 1, -1)
    for i, site in enumerate(model.lat.mps_sites()):
        order = [site.state_index(f"|{a}>") for a in range(site.dim)]
        tensor = mpo.get_W(i).transpose(["wL", "wR", "p", "p*"]).to_ndarray()
        total = np.einsum("abw,wvcd->acbdv", total, tensor[:, :, order][..., order], optimize=True)
        total = total.reshape(len(total) * site.dim, len(total) * site.dim, -1)
    return total[..., mpo.get_IdR(mpo.L - 1)]


def product_state(model, labels):
    lattice = model.lat
    return tenpy.MPS.from_lat_product_state(lattice, labels, allow_incommensurate=True)


@pytest.mark.parametrize("name", CLUSTERS)
def test_the_matrix_is_ours(name):
    case, size, boundary, shape = CLUSTERS[name]
    model = exported(case(), "tenpy").build(size, boundary=boundary)
    np.testing.assert_allclose(dense(model), translates(case(), *shape), atol=1e-12)


@pytest.mark.parametrize("sort_charge", [True, False])
@pytest.mark.parametrize("conserve", ["Sz", "parity", None])
def test_charge_sorting_keeps_the_meaning_of_each_state(conserve, sort_charge):
    hamiltonian = field(sp.Spin(1), "E0[0,0]")
    model = exported(hamiltonian, "tenpy").build(3, conserve=conserve, sort_charge=sort_charge)
    np.testing.assert_allclose(dense(model), translates(hamiltonian, 3), atol=1e-12)
    assert model.H_MPO.expectation_value(product_state(model, [["up"]])) == pytest.approx(3)


@pytest.mark.parametrize(("product", "size"), [("Z0", 1), ("Sz0", 0.5)])
def test_pauli_is_twice_spin(product, size):
    model = exported(field(sp.Qubit(), product), "tenpy").build(4)
    assert model.H_MPO.expectation_value(product_state(model, [["up"]])) == pytest.approx(4 * size)


@pytest.mark.parametrize(
    ("size", "boundary"),
    [(10, "open"), (6, "periodic"), pytest.param(2, "infinite", marks=pytest.mark.slow)],
)
def test_dmrg_finds_the_aklt_state(size, boundary):
    model = exported(aklt(), "tenpy").build(size, boundary=boundary)
    assert model.lat.unit_cell[0].conserve == "Sz"
    state = product_state(model, [["up"], ["down"]])
    assert model.H_MPO.expectation_value(state) > 0.1
    options = {"trunc_params": {"chi_max": 30, "svd_min": 1e-10}, "mixer": boundary == "periodic"}
    energy, _ = tenpy.TwoSiteDMRGEngine(state, model, options).run()
    assert abs(energy) < 1e-9


def test_an_infinite_tilted_cylinder_has_the_energy_density_of_the_torus():
    module = exported(square_lattice(), "tenpy")
    spinors = np.random.default_rng(0).standard_normal((1, 3, 1, 2, 2)) @ [1, 1j]
    spinors /= np.linalg.norm(spinors, axis=-1, keepdims=True)
    energies = []
    for size, boundary in (("1,0;1,3", "infinite"), ("3,0;1,3", "periodic")):
        model = module.build(size, boundary=boundary)
        state = tenpy.MPS.from_lat_product_state(model.lat, spinors, dtype=complex)
        energies.append(model.H_MPO.expectation_value(state))
    assert energies[0] == pytest.approx(energies[1] / 9)


def test_a_charge_that_is_not_conserved_is_refused():
    with pytest.raises(ValueError, match="cannot conserve 'Sz'"):
        exported(cluster(), "tenpy").build(6, conserve="Sz")


def test_too_many_strings_name_another_target(monkeypatch):
    monkeypatch.setattr(couplings, "MAX_STRINGS", 10)
    with pytest.raises(sp.LimitError, match=r"more than 10 strings.*netket or script"):
        sp.export(aklt(), "tenpy")
