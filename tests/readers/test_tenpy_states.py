import h5py
import numpy as np
import pytest
from tensor_cases import bond_projector, image_basis, random_complex, same_span, tensor_of

import symparent as sp
from symparent.readers.networks import load_network
from symparent.readers.objects import from_tenpy

tenpy = pytest.importorskip("tenpy")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def saved(path, data, **options):
    with h5py.File(path, "w") as file:
        tenpy.tools.hdf5_io.Hdf5Saver(file, options).save(data)
    return path


@pytest.fixture(params=["object", "file"])
def read(request, tmp_path):
    if request.param == "object":
        return from_tenpy
    return lambda psi, **options: load_network(saved(tmp_path / "psi.h5", {"psi": psi}), **options)


def aklt():
    return tenpy.models.aklt.AKLTChain({"L": 2, "bc_MPS": "infinite"}).psi_AKLT()


def generic(site, bond=2):
    tensors = [random_complex((site.dim, bond, bond), seed) for seed in range(2)]
    psi = tenpy.MPS.from_Bflat([site] * 2, tensors, bc="infinite", form=None)
    psi.canonical_form()
    return psi


def test_aklt_with_charges(read):
    for bond in read(aklt()).patches("bond"):
        assert bond.spaces == (sp.Spin(1),) * 2
        assert same_span(image_basis(bond), np.eye(9) - bond_projector(3, 2))


@pytest.mark.parametrize("forms", [["B", "B"], ["A", "B"], ["G", "Th"], ["C", "A"]])
def test_each_canonical_form_gives_tenpys_own_wave_function(read, forms):
    psi = generic(tenpy.SpinSite(1, conserve=None))
    theta = psi.get_theta(0, 3).itranspose(["p0", "p1", "p2", "vL", "vR"]).to_ndarray()
    psi.convert_form(forms)
    window = read(psi).patches("3 sites")[0]
    assert same_span(image_basis(window), theta[::-1, ::-1, ::-1].reshape(27, 4))


@pytest.mark.parametrize("conserve", ["Sz", "parity", None])
def test_index_0_is_spin_up_however_tenpy_sorts_the_states(read, conserve):
    for site in (tenpy.SpinHalfSite(conserve), tenpy.SpinSite(1.5, conserve)):
        network = read(tenpy.MPS.from_product_state([site] * 2, ["up", "0.5"], bc="infinite"))
        states = [abs(network.array(name)).argmax() for name in network.nodes]
        assert states == ([0] if site.dim == 2 else [0, 1])


def test_other_sites_are_qudits_in_their_natural_order(read):
    site = tenpy.BosonSite(2, conserve="parity")
    network = read(tenpy.MPS.from_product_state([site] * 2, ["1", "2"], bc="infinite"))
    assert [abs(network.array(name)).argmax() for name in network.nodes] == [1, 2]
    assert network.space("s0") == sp.Qudit(3)


def test_bond_states_below_the_tolerance_are_dropped(read):
    noisy = np.pad(tensor_of("aklt"), [(0, 0), (0, 1), (0, 1)]) + 1e-4 * random_complex((3, 3, 3))
    site = tenpy.SpinSite(1, conserve=None)
    psi = tenpy.MPS.from_Bflat([site] * 2, [noisy] * 2, bc="infinite", form=None)
    psi.canonical_form()
    assert {t.values.shape for t in read(psi, tolerance=1e-3).tensors.values()} == {(3, 2, 2)}


@pytest.mark.parametrize("forms", ["B", "A" * 4 + "G" + "B" * 5])
def test_a_finite_state_gives_its_bulk(read, forms):
    tensor, site = random_complex((3, 2, 2)), tenpy.SpinSite(1, conserve=None)
    tensors = [tensor[:, :1], *[tensor] * 8, tensor[:, :, :1]]
    psi = tenpy.MPS.from_Bflat([site] * 10, tensors, bc="finite", form=None)
    psi.canonical_form()
    psi.convert_form(forms if len(forms) == 1 else list(forms))
    direct = np.einsum("alm,bmr->ablr", tensor[::-1], tensor[::-1]).reshape(9, 4)
    assert same_span(image_basis(read(psi).patch(2)), direct)


@pytest.mark.slow
def test_dmrg_on_an_open_aklt_chain_gives_the_aklt_hamiltonian(cli, tmp_path):
    model = tenpy.models.aklt.AKLTChain({"L": 10, "bc_MPS": "finite"})
    psi = tenpy.MPS.from_product_state(model.lat.mps_sites(), ["up", "down"] * 5)
    options = {"trunc_params": {"chi_max": 8}, "max_sweeps": 2, "mixer": False}
    tenpy.algorithms.dmrg.run(psi, model, options)
    path = saved(tmp_path / "psi.h5", {"psi": psi, "energy": 1.0})
    run = cli("solve", path, "--shape", "2 sites", "-o", tmp_path / "h.json")
    assert "finite MPS of 10 sites" in run.out
    assert "Left out of the state: energy." in run.out
    h = sp.load_hamiltonian(tmp_path / "h.json").matrix().toarray()
    assert np.allclose(h, bond_projector(3, 2), atol=1e-4)


@pytest.mark.skipif(not hasattr(tenpy, "UniformMPS"), reason="this TeNPy has no UniformMPS")
@pytest.mark.filterwarnings("ignore")
def test_a_uniform_mps_is_read_in_any_gauge(read):
    psi = generic(tenpy.SpinSite(1, conserve=None))
    theta = psi.get_theta(0, 3).itranspose(["p0", "p1", "p2", "vL", "vR"]).to_ndarray()
    uniform = tenpy.UniformMPS.from_MPS(psi)
    turn = np.linalg.qr(random_complex((2, 2)))[0]

    def turned(array, matrix, leg):
        axis = array.get_leg_index(leg)
        entries = np.moveaxis(np.tensordot(matrix, array.to_ndarray(), (1, axis)), 0, axis)
        return type(array).from_ndarray(entries, array.legs, labels=array.get_leg_labels())

    uniform.set_AR(0, turned(uniform.get_AR(0), turn, "vL"))
    uniform.set_AR(1, turned(uniform.get_AR(1), turn.conj(), "vR"))
    uniform.set_C(0, turned(uniform.get_C(0), turn.conj(), "vR"))
    window = read(uniform).patches("3 sites")[0]
    assert same_span(image_basis(window), theta[::-1, ::-1, ::-1].reshape(27, 4))


@pytest.mark.parametrize(
    "conserve, rounds",
    [("Sz", 1), ("parity", 1), (None, 1), pytest.param("Sz", 2, marks=pytest.mark.slow)],
)
def test_grouped_sites_have_one_order_whatever_is_conserved(read, conserve, rounds):
    states = ["up", "0.0", "down", "0.0", "down", "up", "0.0", "down"][: 4 * rounds]
    sites = [tenpy.SpinSite(1, conserve)] * len(states)
    psi = tenpy.MPS.from_product_state(sites, states, bc="infinite")
    for _ in range(rounds):
        psi.group_sites(2)
    network = read(psi)
    digits = np.reshape([["down", "0.0", "up"].index(state) for state in states], (-1, 2**rounds))
    expected = np.ravel_multi_index(digits.T, (3,) * 2**rounds).tolist()
    assert [abs(network.array(name)).argmax() for name in network.nodes] == expected


def test_a_state_at_the_root_with_compact_charges(cli, tmp_path):
    path = saved(tmp_path / "psi.h5", aklt(), LegCharge="compact")
    assert cli("solve", path, "--json").json["status"] == "exact"


def test_one_of_several_states_is_chosen_by_key(cli, tmp_path):
    path = saved(tmp_path / "run.h5", {"psi": aklt(), "start": generic(tenpy.SpinHalfSite(None))})
    assert "several states" in cli("init", path).err
    assert cli("init", path, "--key", "psi", "-o", tmp_path / "p.toml").code == 0
    assert sp.load_problem(tmp_path / "p.toml").patches[0].dimensions == (3, 3, 3)
