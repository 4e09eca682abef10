import itertools
import json

import numpy as np
import pytest
from tensor_cases import bond_projector, image_basis, random_complex, same_span

import symparent as sp
from symparent.networks.contraction import patch_image
from symparent.readers.layout import Hints
from symparent.readers.networks import load_network, read_state

CHECKERBOARD = ("--tiling", "checkerboard")


@pytest.fixture
def files(outside):
    return outside / "peps-torch"


@pytest.mark.parametrize(
    "name, flags", [("AKLT-S2_2x1_biLat.in", CHECKERBOARD), ("AKLT-S2_1x1.in", ["--undo-frame"])]
)
def test_square_aklt_gives_the_spin_4_projector(cli, files, tmp_path, name, flags):
    assert cli("solve", files / name, *flags, "-o", tmp_path / "h.json").code == 0
    h = sp.load_hamiltonian(tmp_path / "h.json")
    assert len(h.problem.patches) == 4
    for k in range(4):
        assert np.allclose(h.matrix(k).toarray(), bond_projector(5, 4))


@pytest.mark.parametrize(
    "name, flags", [("RVB_2x1_AB.in", CHECKERBOARD), ("RVB_1x1.in", ["--undo-frame"])]
)
def test_square_rvb_has_image_26_on_a_cross(cli, files, name, flags):
    report = cli("inspect", files / name, *flags, "--json").json
    assert [(len(p["sites"]), p["image_dimension"]) for p in report["patches"]] == [(5, 26)] * 2
    assert "su2" in report["symmetries"]


@pytest.mark.parametrize("name", ["AKLT-S2_1x1.in", "RVB_1x1.in"])
def test_a_rotated_frame_is_named(cli, files, name):
    report = cli("inspect", files / name, "--json").json
    assert "su2" not in report["symmetries"]
    assert report["rotation"] == [{"nodes": ["s"], "sublattice": "odd", "axis": "y", "angle": "pi"}]


def test_kagome_rvb_has_the_built_in_image_on_the_star(files):
    (imported,) = load_network(files / "IPESS_KAGOME_D3_RVB.in").patches("star")
    (built_in,) = sp.load_problem("kagome-rvb").network.patches("star")
    found, known = patch_image(imported), patch_image(built_in)
    vectors = found.random_vectors(3, np.random.default_rng(0))
    assert found.dimension == 365
    assert np.allclose(known.project(vectors), vectors)


@pytest.mark.slow
def test_the_simplex_state_has_a_three_site_term(cli, files):
    path = files / "AKLT_SU3_KAGOME_D3_IPESS_state.json"
    assert patch_image(load_network(path).patches("bow-tie")[0]).dimension == 66
    report = cli("solve", path, "--json").json
    assert report["status"] == "exact"
    assert "(Casimir(0,1,2) - 3)^2" in report["formula"]


def test_an_optimised_state_has_no_affordable_patch(cli, files):
    run = cli("solve", next(files.glob("gesdd-*")), *CHECKERBOARD)
    assert run.code == 2
    assert "image is everything on every patch" in run.err


def test_two_sites_need_a_tiling(cli, files):
    run = cli("solve", files / "AKLT-S2_2x1_biLat.in")
    assert run.code == 2
    assert "--tiling checkerboard or --tiling periodic" in run.err


def listed(array):
    entries = [f"{' '.join(map(str, i))} {x.real} {x.imag}" for i, x in np.ndenumerate(array)]
    return {"dtype": "complex128", "dims": array.shape, "entries": entries}


def flat(array):
    data = [str(complex(x)) for x in array.ravel()]
    return {"format": "1D", "dtype": "complex128", "dims": array.shape, "data": data}


def square_state(cell, form=listed, **more):
    """`cell` maps (x, y) to a name and a tensor."""
    sites = [{"siteId": name, **form(array)} for name, array in dict(cell.values()).items()]
    places = [{"x": x, "y": y, "siteId": name} for (x, y), (name, _) in cell.items()]
    return {"sites": sites, "map": places, **more}


def loaded(tmp_path, state, **options):
    (tmp_path / "state.json").write_text(json.dumps(state))
    return load_network(tmp_path / "state.json", **options)


@pytest.mark.parametrize("form", [listed, flat])
def test_complex_entries_and_the_order_of_the_legs(tmp_path, form):
    stored = random_complex((2, 3, 2, 2, 3))
    network = loaded(
        tmp_path, square_state({(0, 0): ("A", stored)}, form, aux_ind_seq=[1, 3, 2, 0])
    )
    assert np.array_equal(network.array("s"), np.einsum("prudl->puldr", stored))


def test_y_points_down_and_each_down_leg_meets_an_up_leg(tmp_path):
    a, b, c = (random_complex((5, 2, 1, 2, 1), seed) for seed in range(3))
    network = loaded(tmp_path, square_state({(0, 0): ("A", a), (0, 1): ("B", b), (0, 2): ("C", c)}))
    pairs = {network.nodes[p.sites[0].name].tensor: p for p in network.patches("1x2")}
    b_below_a = np.einsum("aulmr,bmLdR->baud", a, b).reshape(25, 4)
    assert same_span(image_basis(pairs["B"]), b_below_a)


def test_a_pattern_says_how_the_cell_tiles(tmp_path):
    cell = {(x, 0): (name, random_complex((2,) * 5, x)) for x, name in enumerate("AB")}
    network = loaded(tmp_path, square_state(cell, pattern=[[0, 1], [1, 0]]))
    assert network.lattice.vectors == ((1, 1), (-1, 1))
    striped = loaded(tmp_path, square_state(cell), tiling="periodic")
    assert striped.lattice.vectors == ((0, 1), (-2, 0))
    with pytest.raises(sp.InputError, match="--tiling"):
        loaded(tmp_path, square_state(cell, pattern=[["A", "B"]]))


def test_a_cell_larger_than_its_map_needs_a_tiling(tmp_path):
    cell = {(x, 0): (name, random_complex((2,) * 5, x)) for x, name in enumerate("ABC")}
    with pytest.raises(sp.InputError, match="A,B,C;B,C,A;C,A,B"):
        loaded(tmp_path, square_state(cell, lX=3, lY=3))


def test_an_ipess_contracts_as_peps_torch_contracts_it(tmp_path):
    shapes = {
        "T_u": (2, 2, 2),
        "T_d": (2, 2, 2),
        "B_a": (3, 2, 2),
        "B_b": (4, 2, 2),
        "B_c": (5, 2, 2),
    }
    t = {name: random_complex(shape, k) for k, (name, shape) in enumerate(shapes.items())}
    network = loaded(tmp_path, {"ipess_tensors": {name: listed(a) for name, a in t.items()}})
    # An up triangle joins its own c to the b of the cell above and the a of the cell to the left.
    up = np.einsum("ipq,uji,vkp,wmq->uvwjkm", t["T_u"], t["B_c"], t["B_b"], t["B_a"])
    down = np.einsum("jkm,uji,vkp,wmq->uvwipq", t["T_d"], t["B_c"], t["B_b"], t["B_a"])
    for node, sites, direct in [("up", ["c", "b@0,-1", "a@-1,0"], up), ("down", "cba", down)]:
        patch = network.patch(sites=list(sites), inner=[node])
        assert np.allclose(
            np.linalg.norm(patch.positions - np.roll(patch.positions, 1, 0), axis=1), 1
        )
        assert same_span(image_basis(patch), direct.reshape(60, 8))


def test_an_ipess_may_store_equal_tensors_once_or_have_several_cells(tmp_path):
    triangle, bond, other = (listed(random_complex((2, 2, 2), seed)) for seed in range(3))
    short = loaded(tmp_path, {"elem_tensors": {"T_u": triangle, "B_c": bond}, "SYM_BOND_S": True})
    assert np.array_equal(short.array("a"), short.array("c"))
    unused = {"elem_tensors": {"T_u": triangle, "B_c": bond, "B_a": other}, "SYM_BOND_S": True}
    loaded(tmp_path, unused)
    assert (
        "Left out of the state: B_a." in read_state(tmp_path / "state.json", Hints(), None).assumed
    )
    cell = {"T_u": triangle, "T_d": triangle, "B_a": bond, "B_b": bond, "B_c": bond}
    cells = {"(0, 0)": cell, "(1, 0)": {**cell, "B_a": other}}
    network = loaded(tmp_path, {"ipess_tensors": cells}, tiling="checkerboard")
    assert [len(patch.sites) for patch in network.patches("star")] == [12, 12]


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"entries": ["0 0 0 0 2 1.0"]}, "indices within"),
        ({"entries": ["0 0 0 0 -1 1.0"]}, "indices within"),
        ({"entries": ["0 0 0 0 0 1,5"]}, "cannot read"),
        ({"entries": ["0 0 0 0 0 nan"]}, "NaN"),
        ({"dims": [2, 2, 2]}, "rank 3"),
        ({"dims": [2, 999, 999, 999, 999]}, "limit"),
        ({"format": "1D", "data": ["1.0"]}, "has 1 entries"),
        ({"format": "abelian"}, "not that of a dense tensor"),
        ({"siteId": "B"}, "not in 'sites'"),
    ],
)
def test_a_bad_tensor_is_named(tmp_path, change, cause):
    state = square_state({(0, 0): ("A", np.ones((2,) * 5))})
    state["sites"][0] |= change
    with pytest.raises(sp.InputError, match=cause):
        loaded(tmp_path, state)


@pytest.mark.parametrize(
    "text, cause",
    [
        ('{"sites": [{"siteId', "truncated"),
        ('{"energy": 1}', "not a state of peps-torch"),
        ('{"status": "exact", "problem": {}}', "Hamiltonian file"),
    ],
)
def test_other_json_is_named(tmp_path, text, cause):
    (tmp_path / "x.json").write_text(text)
    with pytest.raises(sp.InputError, match=cause):
        load_network(tmp_path / "x.json")


def in_blocks(array, charges):
    """Only the blocks that are not zero. `charges` has that of each state, for each leg."""
    blocks = []
    for chosen in itertools.product(*map(set, charges)):
        masks = [np.equal(leg, charge) for leg, charge in zip(charges, chosen, strict=True)]
        if (block := array[np.ix_(*masks)]).any():
            blocks.append({**listed(block), "charges": chosen})
    return {"format": "abelian", "nsym": 1, "symmetry": "U1", "blocks": blocks}


def test_blocks_meet_by_their_charges_although_a_tensor_lacks_some(tmp_path):
    a, b = (random_complex((3, 1, 4, 1, 4), seed) for seed in range(2))
    a[..., 2], b[:, :, 1], b[1] = 0, 0, 0
    charges = [[2, 0, -2], [0], [1, 0, -1, 1], [0], [1, 0, -1, 1]]
    cell = {(0, 0): ("A", a), (1, 0): ("B", b)}
    state = square_state(cell, lambda array: in_blocks(array, charges), metadata={})
    (tmp_path / "state.json").write_text(json.dumps(state))
    found = read_state(tmp_path / "state.json", Hints(tiling="periodic"), None)
    assert "Left out of the state: metadata." in found.assumed
    window = found.network.patches("4x1")[0]
    assert window.spaces == (sp.Spin(1),) * 4
    direct = np.einsum("alm,bmn,cno,dor->abcdlr", *[a[:, 0, :, 0], b[:, 0, :, 0]] * 2)
    assert same_span(image_basis(window), direct.reshape(81, 16))


def test_charges_that_fit_only_a_checkerboard_give_one(tmp_path):
    a, b = (random_complex((2,) * 5, seed) for seed in range(2))
    state = square_state({(0, 0): ("A", a), (1, 0): ("B", b)})
    for site, array, sign in zip(state["sites"], (a, b), (1, -1), strict=True):
        site |= in_blocks(array, [[1, -1], *[[0, 2 * sign]] * 2, *[[0, -2 * sign]] * 2])
    network = loaded(tmp_path, state)
    assert network.lattice.vectors == ((1, 1), (-1, 1))
    assert {tensor.values.shape for tensor in network.tensors.values()} == {(2,) * 5}


def test_an_ipess_in_blocks_has_the_image_of_the_dense_one(tmp_path):
    bonds = dict(zip("iyxjkm", itertools.permutations([-1, 0, 1]), strict=True))
    legs = {"T_u": "iyx", "T_d": "jkm", "B_a": "pmx", "B_b": "pky", "B_c": "pji"}
    bonds["p"], dense, sparse = (4, 2, 0, -2, -4), {}, {}
    for seed, (name, own) in enumerate(legs.items()):
        array = random_complex([len(bonds[leg]) for leg in own], seed)
        array[:, :, seed % 3] = 0
        dense[name], sparse[name] = listed(array), in_blocks(array, [bonds[leg] for leg in own])
    networks = [loaded(tmp_path, {"ipess_tensors": tensors}) for tensors in (sparse, dense)]
    for found, known in zip(*(network.patches("triangle") for network in networks), strict=True):
        assert same_span(image_basis(found), image_basis(known))


def basis_and_weights(irreps, shape, weights):
    basis = [random_complex(shape, seed).real for seed in range(len(irreps))]
    tables = [{**listed(t), "meta": {"pg": pg}} for t, pg in zip(basis, irreps, strict=True)]
    entries = [f"{k} {weight}" for k, weight in enumerate(weights)]
    return basis, tables, {"siteId": "A", "numEntries": len(weights), "entries": entries}


@pytest.mark.parametrize("key", ["elem_tensors", "su2_tensors", "sym_tensors"])
def test_a_sum_takes_a1_first_and_then_i_times_a2(tmp_path, key):
    t, tables, weights = basis_and_weights(["A_2", "A_1", "A_1"], (2,) * 5, [2, 3, 5])
    state = {key: tables, "coeffs": [weights], "map": [{"x": 0, "y": 0, "siteId": "A"}]}
    assert np.allclose(loaded(tmp_path, state).array("s"), 2 * t[1] + 3 * t[2] + 5j * t[0])
    state[key].pop()
    with pytest.raises(sp.InputError, match="3 coefficients for 2 basis tensors"):
        loaded(tmp_path, state)


def test_sums_for_a_site_and_a_bond_make_a_checkerboard(tmp_path):
    (site,), sites, one = basis_and_weights(["A_1"], (2,) * 5, [1])
    (bond,), bonds, two = basis_and_weights(["A_1"], (2, 2), [2])
    state = {"elem_tensors": {"site": sites, "bond": bonds}, "coeffs": {"site": one, "bond": two}}
    network = loaded(tmp_path, state)
    dressed = 16 * np.einsum("pijkm,ui,lj,dk,rm->puldr", site, bond, bond, bond, bond)
    assert network.lattice.vectors == ((1, 1), (-1, 1))
    assert np.allclose(network.tensors["B"].values, dressed)


def test_an_ipess_of_sums_follows_its_irreps(tmp_path):
    t, triangles, first = basis_and_weights(["A_1", "A_2"], (2, 2, 2), [2, 3])
    b, bonds, second = basis_and_weights(["A", "B"], (2, 2, 2), [5, 7])
    state = {
        "basis_t": {"T_u": triangles, "B_c": bonds},
        "coeffs": {"T_u": first, "B_c": second},
        "pgs": {"T_u": "A_2", "B_c": "A"},
    }
    network = loaded(tmp_path, state)
    assert np.allclose(network.array("down"), 2 * t[1] + 3j * t[0])
    assert np.allclose(network.array("a"), 5 * b[0] + 7j * b[1])
