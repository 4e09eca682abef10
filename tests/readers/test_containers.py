"""Files of several arrays: which are read, in which order, and what is said of the rest."""

import json

import h5py
import numpy as np
import pytest
import scipy.io
from tensor_cases import image_basis, random_complex, same_span

import symparent as sp
from symparent.readers.layout import Hints
from symparent.readers.networks import read_state
from symparent.readers.objects import object_state

CELL = [random_complex(shape, k) for k, shape in enumerate([(4, 2, 3), (5, 3, 1), (4, 1, 2)])]
WEIGHTS = [np.array([0.8, 0.5, 0.1]), np.array([1.0]), np.array([0.9, 0.3])]


def read(path, **hints):
    state = read_state(path, Hints(**hints), None)
    return [state.network.array(name) for name in state.network.nodes], " ".join(state.assumed)


def are_equal(found, known):
    return len(found) == len(known) and all(map(np.allclose, found, known))


def as_matlab_saves(array):
    return array[..., 0] if array.ndim > 2 and array.shape[-1] == 1 else array


def cells(arrays):
    cell = np.empty((1, len(arrays)), object)
    for k, array in enumerate(arrays):
        cell[0, k] = as_matlab_saves(array)
    return cell


def by_columns(file, name, array, parts):
    pairs = np.empty(array.T.shape, [(part, float) for part in parts])
    pairs[parts[0]], pairs[parts[1]] = array.T.real, array.T.imag
    return file.create_dataset(name, data=pairs)


def save_with_header(path, header, write):
    with h5py.File(path, "w", userblock_size=512) as file:
        write(file)
    with open(path, "r+b") as file:
        file.write(header)


def save_mat_73(path, arrays):
    def write(file):
        stored = [
            by_columns(file, f"#refs#/{k}", as_matlab_saves(array), ("real", "imag"))
            for k, array in enumerate(arrays)
        ]
        struct = file.create_group("psi")
        cell = struct.create_dataset("A", data=[[d.ref] for d in stored], dtype=h5py.ref_dtype)
        extra = struct.create_dataset("extra", data=[[1.0]])
        for item in (*stored, extra):
            item.attrs["MATLAB_class"] = np.bytes_("double")
        struct.attrs["MATLAB_class"], cell.attrs["MATLAB_class"] = np.bytes_(["struct", "cell"])

    save_with_header(path, b"MATLAB 7.3 MAT-file", write)


def save_jld2(path, arrays):
    def write(file):
        stored = [by_columns(file, f"_types/{k}", a, ("re", "im")) for k, a in enumerate(arrays)]
        file.create_dataset("psi", data=[d.ref for d in stored], dtype=h5py.ref_dtype)
        file["extra"] = 1.0

    save_with_header(path, b"HDF5-based Julia Data Format, version 0.2.0", write)


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update({f"mps/{k + 8}": array for k, array in enumerate(arrays)} | {"extra": 1.0})


def save_json(path, arrays):
    listed = {"psi": [array.tolist() for array in arrays], "extra": 1}
    path.write_text(json.dumps(listed, default=lambda z: {"real": z.real, "imag": z.imag}))


WRITERS = {
    "listed.npz": lambda path, arrays: np.savez(path, *arrays, extra=1.0),
    "cell.mat": lambda path, arrays: scipy.io.savemat(path, {"A": cells(arrays), "extra": "a"}),
    "struct.mat": lambda path, arrays: scipy.io.savemat(
        path, {"psi": {"extra": {"a": "b"}, "A": cells(arrays)}}, do_compression=True
    ),
    "structs.mat": lambda path, arrays: scipy.io.savemat(
        path,
        {"psi": np.array([(as_matlab_saves(a), 1) for a in arrays], [("A", "O"), ("extra", "O")])},
    ),
    "v73.mat": save_mat_73,
    "vector.jld2": save_jld2,
    "group.h5": save_hdf5,
    "lists.json": save_json,
}


@pytest.mark.parametrize("name", WRITERS)
def test_numbered_arrays_are_a_cell_in_their_order_and_the_rest_is_listed(tmp_path, name):
    WRITERS[name](tmp_path / name, CELL)
    arrays, assumed = read(tmp_path / name, legs="plr")
    assert are_equal(arrays, CELL)
    assert "extra" in assumed.partition("Left out of the state:")[2]


def test_a_series_is_chosen_by_its_stem(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"A": cells(CELL), "B": cells([2 * a for a in CELL])})
    with pytest.raises(sp.InputError, match=r"--key A or --key B$"):
        read(tmp_path / "a.mat")
    arrays, assumed = read(tmp_path / "a.mat", key="B")
    assert are_equal(arrays, [2 * array for array in CELL])
    assert "Left out of the state: A{1}, A{2}, A{3}." in assumed


def test_matrices_are_the_states_of_one_site(tmp_path):
    tensor = random_complex((3, 2, 2))
    scipy.io.savemat(tmp_path / "a.mat", {"A": cells(list(tensor))})
    assert are_equal(read(tmp_path / "a.mat")[0], [tensor])


def test_a_first_axis_may_count_the_tensors(tmp_path):
    np.save(tmp_path / "a.npy", stack := random_complex((2, 3, 2, 2)))
    assert are_equal(read(tmp_path / "a.npy", legs="plr")[0], stack)


def test_text_in_json_stays_exact(tmp_path):
    (tmp_path / "a.json").write_text('[[[0, "sqrt(2)"], [1, 0]], [[0, 0], ["1/3", 0]]]')
    assert sp.load_network(tmp_path / "a.json", legs="plr").tensor("s").is_exact


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("shaped", [np.asarray, np.diag, np.atleast_2d])
def test_weights_go_to_the_bond_that_they_fit(tmp_path, first, shaped):
    named = {f"G{k}": array for k, array in enumerate(CELL)}
    named |= {f"lambda{(k + first) % 3}": shaped(values) for k, values in enumerate(WEIGHTS)}
    named["lambda" + str((1 + first) % 3)] = np.ones(1)
    np.savez(tmp_path / "a.npz", **named)
    expected = [array * values for array, values in zip(CELL, WEIGHTS, strict=True)]
    assert are_equal(read(tmp_path / "a.npz")[0], expected)


def right_isometry(seed):
    return np.linalg.qr(random_complex((6, 2), seed))[0].T.reshape(2, 3, 2).transpose(1, 0, 2)


@pytest.mark.parametrize("sides", ["AB", "BA"])
def test_weights_of_one_size_go_where_they_make_isometries(tmp_path, sides):
    cell, weights = [right_isometry(0), right_isometry(1)], np.array([[0.9, 0.3], [0.7, 0.6]])
    named = {f"Gamma{x}": tensor / w for x, tensor, w in zip("AB", cell, weights, strict=True)}
    np.savez(
        tmp_path / "a.npz",
        **named,
        **{f"Lambda{x}": w for x, w in zip(sides, weights, strict=True)},
    )
    assert are_equal(read(tmp_path / "a.npz", key="GammaA,GammaB")[0], cell)


def test_weights_whose_side_is_in_doubt_are_placed_by_the_key(tmp_path):
    cell, weights = random_complex((2, 3, 2, 2)), np.array([[0.9, 0.3], [0.7, 0.6]])
    np.savez(tmp_path / "a.npz", G1=cell[0], G2=cell[1], l1=weights[0], l2=weights[1])
    with pytest.raises(sp.InputError, match="which side of which"):
        read(tmp_path / "a.npz")
    arrays, _ = read(tmp_path / "a.npz", key="l1,G1,l2,G2")
    assert are_equal(arrays, [cell[0] * weights[1], cell[1] * weights[0]])


def test_an_isometry_has_its_weights_already(tmp_path):
    np.savez(tmp_path / "a.npz", B=right_isometry(0), S=[0.9, 0.3], energies=[1.0, 2.0])
    arrays, assumed = read(tmp_path / "a.npz")
    assert are_equal(arrays, [right_isometry(0)])
    assert "Left out of the state: S, energies." in assumed


def test_a_peps_in_vidals_form_is_refused(tmp_path):
    np.savez(tmp_path / "a.npz", Gamma=random_complex((2,) * 5), lambda_x=[1, 2], lambda_y=[1, 3])
    with pytest.raises(sp.InputError, match="multiply them into the tensors"):
        read(tmp_path / "a.npz", legs="puldr")


@pytest.mark.parametrize("legs", ["ppplr", "lppr", "prlp"])
def test_physical_legs_are_the_sites_of_a_rung_in_their_order(legs):
    states = (2, 3, 2)[: legs.count("p")]
    rung = random_complex((*states, 2, 2))
    axes = iter(range(len(states)))
    order = [{"l": -2, "r": -1}[leg] if leg != "p" else next(axes) for leg in legs]
    network = object_state(rung.transpose(order), Hints(legs=legs), None).network
    fused = rung.reshape(-1, 2, 2)
    pair = network.patch(2)
    assert pair.dimensions == states * 2
    assert same_span(image_basis(pair), np.einsum("alm,bmr->ablr", fused, fused).reshape(-1, 4))
    assert pair.positions[: len(states)].tolist() == [[0, k] for k in range(len(states))]


def test_a_square_tensor_may_have_two_physical_legs():
    tensor = random_complex((2, 3, 2, 1, 2, 1))
    network = object_state(tensor, Hints(legs="ppuldr"), None).network
    below_and_above = np.einsum("abmldr,ceuLmR->abcedu", tensor, tensor).reshape(36, 4)
    assert same_span(image_basis(network.patch([1, 2])), below_and_above)
