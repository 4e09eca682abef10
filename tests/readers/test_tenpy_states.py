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


def test_a_finite_state_is_refused(read):
    psi = tenpy.MPS.from_product_state([tenpy.SpinHalfSite()] * 4, ["up"] * 4, bc="finite")
    with pytest.raises(sp.InputError, match="finite MPS"):
        read(psi)


def test_a_state_at_the_root_with_compact_charges(cli, tmp_path):
    path = saved(tmp_path / "psi.h5", aklt(), LegCharge="compact")
    assert cli("solve", path, "--json").json["status"] == "exact"


def test_one_of_several_states_is_chosen_by_key(cli, tmp_path):
    path = saved(tmp_path / "run.h5", {"psi": aklt(), "start": generic(tenpy.SpinHalfSite(None))})
    assert "several states" in cli("init", path).err
    assert cli("init", path, "--key", "psi", "-o", tmp_path / "p.toml").code == 0
    assert sp.load_problem(tmp_path / "p.toml").patches[0].dimensions == (3, 3, 3)
