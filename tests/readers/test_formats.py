"""Each program's format is told by its marks, and read by its conventions or refused by name."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from tensor_cases import bond_projector, image_basis, random_complex, same_span

import symparent as sp
from symparent.readers.layout import Hints
from symparent.readers.networks import read_state
from symparent.readers.objects import object_state

FILES = Path(__file__).parents[1] / "cases" / "files"


def read(path, **hints):
    state = read_state(FILES / path, Hints(**hints), None)
    return state.network, " ".join(state.assumed)


def right(name):
    return np.load(FILES / f"{Path(name).stem}.right.npy")


def has_the_state(network, tensors):
    """Compare the states of six sites, with the cell starting on any of its sites."""
    cell = list(tensors) if tensors.ndim == 4 else [tensors]
    found = image_basis(network.patch(6 // len(network.nodes)))
    for start in range(len(cell)):
        states = cell[start]
        for k in range(1, 6):
            states = np.einsum("alm,bmr->ablr", states, cell[(start + k) % len(cell)])
            states = states.reshape(-1, *states.shape[2:])
        if same_span(found, states.reshape(len(states), -1)):
            return True
    return False


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("customspin.h5", "reversed"),
        ("control-cpp-spinone.h5", ""),
        ("octave-hdf5.h5", ""),
        ("itensor-infinite.h5", ""),
        ("al-ar-c.npz", "The state is AL alone"),
        ("seemps.h5", ""),
        ("itensor-elec.h5", "Jordan-Wigner"),
        ("control-itensor-fermion.h5", "Jordan-Wigner"),
        ("tenpy-fermion.h5", "Jordan-Wigner"),
        ("tenpy-cylinder.h5", "cylinder or a ladder, with 3 sites to a ring"),
    ],
)
def test_a_chain_is_read_with_no_flag(cli, tmp_path, name, note):
    network, assumed = read(name)
    assert has_the_state(network, right(name))
    assert note in assumed
    assert all((word in assumed) == (word in note) for word in ("reversed", "cylinder"))


@pytest.mark.parametrize("name", ["gamma-sigma.npz", "aklt-with-environments.npz"])
def test_the_file_holds_the_aklt_state(name):
    (bond,) = read(name)[0].patches("bond")
    assert same_span(image_basis(bond), np.eye(9) - bond_projector(3, 2))


@pytest.mark.parametrize(
    "name",
    ["itensor-infinite.h5", "al-ar-c.npz", "octave-hdf5.h5", "gamma-sigma.npz", "varipeps.h5"],
)
def test_the_problem_that_init_writes_has_the_same_tensors(cli, tmp_path, name):
    shape = "2x2" if "peps" in name else "3 sites"
    assert cli("init", FILES / name, "--shape", shape, "-o", tmp_path / "p.toml").code == 0
    assert are_equal(sp.load_problem(tmp_path / "p.toml").network, read(name)[0])


def test_an_empty_matlab_array_is_the_same_in_versions_7_and_73(tmp_path):
    with h5py.File(FILES / "matlab73-empty.mat") as file:
        tensor = (file["A"]["real"] + 1j * file["A"]["imag"]).T
    scipy.io.savemat(tmp_path / "a.mat", {"A": tensor, "lambda": np.zeros((0, 0))})
    for path in ("matlab73-empty.mat", tmp_path / "a.mat"):
        assert np.array_equal(read(path)[0].array("s"), tensor)


def are_equal(first, second):
    return np.array_equal(first.lattice.vectors, second.lattice.vectors) and all(
        np.array_equal(first.array(name), second.array(name))
        and node.legs == second.nodes[name].legs
        for name, node in first.nodes.items()
    )


def right_peps(name):
    path = FILES / f"{name}.right.npz"
    return sp.load_network(path, legs="puldr", tiling=str(np.load(path)["tiling"]))


def test_varipeps_is_read_without_its_environment():
    assert are_equal(read("varipeps.h5")[0], right_peps("varipeps"))


def test_a_key_may_still_point_into_a_state():
    network, _ = read("varipeps.h5", key="unitcell/data/peps_tensors/t_0/tensor", legs="ldpru")
    assert len(network.nodes) == 1


@pytest.mark.parametrize("tiling", [None, "periodic", "A{1},A{3};A{2},A{4}"])
def test_a_matlab_cell_keeps_its_shape(tiling):
    network, _ = read("matlab-cell.mat", legs="puldr", tiling=tiling)
    assert are_equal(network, right_peps("matlab-cell"))


def octave_variable(parent, name, kind):
    variable = parent.create_group(name)
    variable.attrs["OCTAVE_NEW_FORMAT"], variable["type"] = 1, np.bytes_(kind)
    return variable


def save_grid(path, grid):
    """Save a matrix of tensors as MATLAB, Octave or Julia does."""
    if path.suffix == ".mat":
        return scipy.io.savemat(path, {"A": grid})
    with h5py.File(path, "w", userblock_size=512) as file:
        if path.suffix == ".jld2":
            stored = [
                file.create_dataset(f"_types/{k}", data=x.T) for k, x in enumerate(grid.T.flat)
            ]
            file["A"] = np.array([x.ref for x in stored], h5py.ref_dtype).reshape(grid.T.shape)
        else:
            cell = octave_variable(file, "A", "cell").create_group("value")
            cell["dims"] = grid.shape[::-1]
            for k, tensor in enumerate(grid.T.flat):
                pairs = np.rec.fromarrays([tensor.T.real, tensor.T.imag], names="real,imag")
                octave_variable(cell, f"_{k}", "complex matrix")["value"] = pairs
    if path.suffix == ".jld2":
        with open(path, "r+b") as file:
            file.write(b"HDF5-based Julia Data Format")


def grid_of(shape, tensor_shape):
    grid = np.empty(shape, object)
    for k, place in enumerate(np.ndindex(shape)):
        grid[place] = random_complex(tensor_shape, k)
    return grid


@pytest.mark.parametrize("name", ["grid.mat", "grid.h5", "grid.jld2"])
def test_the_first_index_of_a_cell_counts_rows(tmp_path, name):
    save_grid(tmp_path / name, grid := grid_of((3, 4), (2,) * 5))
    np.savez(tmp_path / "a.npz", **{f"A{i}x{j}": grid[i, j] for i, j in np.ndindex(3, 4)})
    rows = ";".join(",".join(f"A{i}x{j}" for j in range(4)) for i in range(3))
    network, assumed = read(tmp_path / name, legs="puldr")
    assert are_equal(network, read(tmp_path / "a.npz", legs="puldr", tiling=rows)[0])
    assert "first index counts rows" in assumed


def test_a_cell_of_sites_by_states_is_not_one_site(tmp_path):
    save_grid(tmp_path / "a.mat", grid_of((2, 3), (2, 2)))
    with pytest.raises(sp.InputError, match=r"shape \[2, 3\], which does not tell the order"):
        read(tmp_path / "a.mat")


@pytest.mark.parametrize("name", ["pepstorch-trgl-tbt.json", "pepstorch-trgl-ttphys.json"])
def test_a_triangular_state_of_peps_torch(name):
    assert np.array_equal(read(name)[0].array("s"), right(name))


@pytest.mark.parametrize(
    ("tag", "is_cpp", "is_reversed"),
    [("S=2/2", True, True), ("S=3/2", True, True), ("S=3/2", False, False), ("S=2", True, False)],
)
def test_without_charges_the_tag_tells_a_custom_spin(tmp_path, tag, is_cpp, is_reversed):
    shutil.copy(FILES / "control-cpp-spinone.h5", tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        names = []
        file.visit(names.append)
        for group in (file[name] for name in names if re.search(r"index_\d/tags$", name)):
            text = group["tags"][()].replace(b"S=1", tag.encode())
            del group["tags"]
            group["tags"] = np.bytes_(text)
            if not is_cpp:
                del group["plev"]
    expected = right("control-cpp-spinone")[:: -1 if is_reversed else 1]
    assert has_the_state(read(tmp_path / "a.h5")[0], expected)


def test_loose_itensors_are_joined_by_their_indices(tmp_path):
    with (
        h5py.File(FILES / "itensor-infinite.h5") as source,
        h5py.File(tmp_path / "a.h5", "w") as file,
    ):
        for k in (1, 2):
            source.copy(f"psi/AL[{k}]", file, f"A{k}")
    assert has_the_state(read(tmp_path / "a.h5")[0], right("itensor-infinite"))


@pytest.mark.parametrize("parts", ["Re,Im", "REAL,IMAG", "im,re"])
def test_complex_entries_under_any_of_their_names(tmp_path, parts):
    tensor = random_complex((3, 2, 2))
    columns = [tensor.imag, tensor.real] if parts == "im,re" else [tensor.real, tensor.imag]
    with h5py.File(tmp_path / "a.bin", "w", userblock_size=4096) as file:
        file["A"] = np.rec.fromarrays(columns, names=parts)
    assert np.array_equal(sp.inspect(tmp_path / "a.bin").problem.network.array("s"), tensor)


@pytest.mark.parametrize("name", ["complex-Re-Im.h5", "userblock-1024.h5"])
def test_a_plain_dataset_is_read(name):
    assert read(name)[0].array("s").size == 12


def test_a_file_that_is_still_open_is_read(tmp_path):
    program = (
        "import h5py, numpy; file = h5py.File('a.h5', 'w'); file['A'] = numpy.ones((3, 2, 2)); "
        "file.flush(); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, **pipes) as notebook:
        notebook.stdout.readline()
        assert read(tmp_path / "a.h5")[0].array("s").sum() == 12
        notebook.communicate(b"\n")
    with h5py.File(tmp_path / "a.h5", "a"):
        assert read(tmp_path / "a.h5")[0].array("s").sum() == 12


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("yastn.h5", ["YASTN", "to_numpy"]),
        ("tensorkit.jld2", ["TensorKit", "convert(Array, A)"]),
        ("octave-text.mat", ["Octave's text", "save -v7"]),
        ("octave-binary.mat", ["Octave's binary", "save -v7"]),
        ("netket.mpack", ["no known format"]),
        ("zstd.jld2", ["zstd", "hdf5plugin"]),
    ],
)
def test_a_refusal_names_the_format_and_the_cure(cli, monkeypatch, name, words):
    monkeypatch.setitem(sys.modules, "hdf5plugin", None)
    run = cli("solve", FILES / name)
    assert run.code == 2
    assert all(word in run.err for word in words)


@pytest.mark.parametrize("seed", range(10))
def test_raw_numbers_are_of_no_known_format(cli, tmp_path, seed):
    rng = np.random.default_rng(seed)
    (rng.standard_normal(12) if seed % 2 else rng.integers(-3, 4, 12) * 1.0).tofile(tmp_path / "A")
    assert "is of no known format" in cli("solve", tmp_path / "A").err


def test_aers_gammas_and_lambdas():
    parts = np.load(FILES / "aer.npz")
    state = [tuple(parts[f"gamma{k}"]) for k in range(12)], [parts[f"lambda{k}"] for k in range(11)]
    assert has_the_state(object_state(state, Hints(), None).network, right("aer"))


@pytest.mark.parametrize("package", ["yastn", "pyblock3", "cytnx", "block2", "symmray", "other"])
@pytest.mark.parametrize("is_listed", [False, True])
def test_another_librarys_object_is_refused_by_its_type(package, is_listed):
    def fail(*_):
        raise RuntimeError

    members = {"__module__": f"{package}.mps", "__len__": lambda _: 3, "__getitem__": fail}
    state = type("Mps", (), members)()
    with pytest.raises(sp.InputError, match=rf"{package}\.mps\.Mps"):
        sp.solve([state, state] if is_listed else state)
