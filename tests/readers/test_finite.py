"""Finite chains, which are made from a known cell and must give it back."""

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tensor_cases import image_basis, random_complex, same_span, tensor_of

import symparent as sp
from symparent.readers.layout import Hints
from symparent.readers.networks import read_state
from symparent.readers.objects import object_state


def open_chain(cell, length, seed=0, noise=0.0):
    """The cell (legs plr) between random ends, with noise, in another gauge on every bond."""
    chain = [cell[k % len(cell)] for k in range(length)]
    chain[0] = random_complex((1, chain[0].shape[1]), seed) @ chain[0]
    chain[-1] = chain[-1] @ random_complex((chain[-1].shape[2], 1), seed + 1)
    chain = [t + noise * random_complex(t.shape, seed + k) for k, t in enumerate(chain)]
    for k in range(length - 1):
        size = chain[k].shape[2]
        gauge = random_complex((size, size), seed + k) + 4 * np.eye(size)
        chain[k], chain[k + 1] = chain[k] @ gauge, np.linalg.inv(gauge) @ chain[k + 1]
    return chain


def window(cell, first, sites):
    """All states of some sites of the infinite chain."""
    states = cell[first % len(cell)]
    for k in range(first + 1, first + sites):
        states = np.einsum("alm,bmr->ablr", states, cell[k % len(cell)])
        states = states.reshape(-1, *states.shape[2:])
    return states.reshape(len(states), -1)


def has_the_images_of(network, cell, sites):
    windows = [window(cell, first, sites) for first in range(len(cell))]
    images = map(image_basis, network.patches(f"{sites} sites"))
    return all(
        any(len(w) == len(image) and same_span(image, w) for w in windows) for image in images
    )


def bulk(chain, **hints):
    state = object_state(chain, Hints(**{"legs": "plr", **hints}), None)
    return state.network, " ".join(state.assumed)


@given(
    bonds=st.lists(st.integers(1, 3), min_size=1, max_size=3),
    length=st.integers(16, 40),
    seed=st.integers(0, 1000),
)
def test_a_planted_cell_comes_back(bonds, length, seed):
    shapes = zip(bonds, bonds[1:] + bonds[:1], strict=True)
    cell = [random_complex((3, *shape), seed + 50 + k) for k, shape in enumerate(shapes)]
    network, _ = bulk(open_chain(cell, length, seed))
    assert len(network.nodes) == len(cell)
    assert (network.stored_to or 0) < 1e-9
    assert has_the_images_of(network, cell, 3)


@pytest.mark.parametrize("noise", [1e-9, 1e-6])
def test_the_tolerance_follows_the_distance_from_uniform(noise):
    padded = np.pad(tensor_of("aklt"), [(0, 0), (0, 2), (0, 2)])
    padded[:, 2:, :2] = random_complex((3, 2, 2)).real
    network, assumed = bulk(open_chain([padded], 30, noise=noise))
    assert noise < network.stored_to <= 1000 * noise
    assert "from uniform" in assumed
    assert network.array("s").shape == (3, 2, 2)
    solution = sp.solve(network, shape="2 sites")
    assert (solution.status, solution.report["image_dimension"]) == ("approximate", 4)


def test_an_exact_chain_gives_an_exact_hamiltonian():
    assert sp.solve(bulk(open_chain([tensor_of("aklt")], 12))[0]).status == "exact"


@pytest.mark.parametrize("tensor", [tensor_of("aklt"), random_complex((3, 3, 3))])
def test_entangled_ends_leave_one_copy_of_the_tensor(tensor):
    wired = np.array([np.kron(matrix, np.eye(len(matrix))) for matrix in tensor])
    network, assumed = bulk(open_chain([wired], 30))
    assert network.array("s").shape == tensor.shape
    assert "one copy is kept" in assumed
    assert has_the_images_of(network, [tensor], 3)


@pytest.mark.parametrize("name, sites", [("ghz", 2), ("majumdar-ghosh", 4)])
def test_every_branch_of_a_sum_is_kept(name, sites):
    network, assumed = bulk(open_chain([tensor_of(name)], 20))
    assert "sum of 2 states" in assumed
    assert has_the_images_of(network, [tensor_of(name)], sites)


def test_weak_bond_states_do_not_spoil_the_match():
    """An Ising paramagnet in imaginary time, whose Schmidt values fall over many decades."""
    pair = np.sqrt([np.cosh(0.1), np.sinh(0.1)]) * [[1, 1], [1, -1]]
    layer = np.einsum("sl,sr,ts->tslr", pair, pair, np.eye(2) + 0.2 * np.eye(2)[::-1])
    tensor = np.ones((2, 1, 1))
    for _ in range(4):
        tensor = np.einsum("tslr,sab->tlarb", layer, tensor).reshape(2, 2 * len(tensor[0]), -1)
    network, _ = bulk([tensor[:, :1], *[tensor] * 38, tensor[:, :, :1]])
    assert len(network.nodes) == 1
    assert (network.stored_to or 0) <= 1e-8


def test_a_w_state_keeps_its_excitation():
    tensor = np.array([np.eye(2), [[0, 1], [0, 0]]])
    assert has_the_images_of(bulk(open_chain([tensor], 20))[0], [tensor], 3)


def test_a_weak_dimerisation_is_not_taken_for_noise():
    tensor = random_complex((3, 2, 2))
    cell = [tensor, tensor + 1e-5 * random_complex((3, 2, 2), 1)]
    assert len(bulk(open_chain(cell, 24))[0].nodes) == 2


def test_a_chain_without_a_bulk_is_refused_unless_it_is_a_cell():
    chain = open_chain(list(random_complex((14, 2, 2, 2))), 14)
    with pytest.raises(sp.InputError, match=r"no cell of up to 4 sites .* --tiling periodic"):
        bulk(chain)
    assert len(bulk(chain, tiling="periodic")[0].nodes) == 14
    short = open_chain(list(random_complex((6, 2, 2, 2))), 6)
    assert "they are one unit cell" in bulk(short)[1]


def test_ends_without_outer_legs_and_the_order_of_the_legs(cli, tmp_path):
    tensor = random_complex((3, 2, 2))
    chain = [array.transpose(1, 2, 0) for array in open_chain([tensor], 12)]
    np.savez(tmp_path / "psi.npz", chain[0][0], *chain[1:-1], chain[-1][:, 0])
    assert cli("init", tmp_path / "psi.npz", "-o", tmp_path / "p.toml").code == 0
    assert has_the_images_of(sp.load_problem(tmp_path / "p.toml").network, [tensor], 3)


def test_a_finite_ladder():
    rung = random_complex((4, 2, 2))
    chain = [array.reshape(2, 2, *array.shape[1:]) for array in open_chain([rung], 12)]
    assert same_span(image_basis(bulk(chain, legs="pplr")[0].patch(2)), window([rung], 0, 2))


def save_itensor(group, array, legs, blocks):
    """Each leg is an id and tags. With `blocks`, the first state of a leg has its own charge."""
    group.attrs["type"] = np.bytes_("ITensor")
    group["inds/length"] = array.ndim
    for k, ((number, tags), size) in enumerate(zip(legs, array.shape, strict=True), 1):
        index = group.create_group(f"inds/index_{k}")
        index.update({"id": np.uint64(number), "dim": size, "plev": 0, "tags/tags": tags})
        index.attrs["space_type"] = np.bytes_("QNBlocks" if blocks else "Int")
        if blocks:
            index["space/dims"] = [1, size - 1]
    data, offsets = [array.ravel("F")], []
    if blocks:
        data, halves = [], (slice(1), slice(1, None))
        for place in list(np.ndindex((2,) * array.ndim))[::-1]:
            offsets += [*np.add(place, 1), sum(map(len, data))]
            data.append(array[tuple(halves[k] for k in place)].ravel("F"))
        group["storage/offsets"] = offsets
    group["storage/data"] = np.concatenate(data)
    kind = "BlockSparse" if blocks else "Dense"
    group["storage"].attrs["type"] = np.bytes_(kind + "{ComplexF64}")


@pytest.mark.parametrize("blocks", [False, True])
def test_an_mps_of_itensor_with_its_indices_in_any_order(tmp_path, blocks):
    tensor, rng = random_complex((3, 3, 3)), np.random.default_rng(0)
    with h5py.File(tmp_path / "psi.h5", "w") as file:
        state = file.create_group("psi")
        state.attrs["type"], state["length"], file["energy"] = np.bytes_("MPS"), 12, -1.0
        for k, array in enumerate(open_chain([tensor], 12)):
            legs = [(2**63 + k, f"S=1,Site,n={k}"), (k, f"Link,l={k}"), (k + 1, f"Link,l={k + 1}")]
            legs = [leg for leg, size in zip(legs, array.shape, strict=True) if size > 1]
            order = rng.permutation(len(legs))
            own = state.create_group(f"MPS[{k + 1}]")
            save_itensor(own, array.squeeze().transpose(order), [legs[j] for j in order], blocks)
    state = read_state(tmp_path / "psi.h5", Hints(key="psi"), None)
    assert state.network.space("s") == sp.Spin(1)
    assert has_the_images_of(state.network, [tensor], 3)
    assert "Left out of the state: energy." in state.assumed
