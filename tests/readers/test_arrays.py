"""NumPy, MATLAB and plain HDF5 files, sound and damaged."""

import gzip
import io
import pickle
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib import format as npy
from tensor_cases import image_basis, random_complex, same_span

import symparent as sp
from symparent.readers import contents
from symparent.readers.networks import load_network

TENSOR = random_complex((3, 2, 2))


def save_mat_73(path, array):
    """MATLAB writes a text header, then HDF5 with the axes reversed and complex as a pair."""
    with h5py.File(path, "w", userblock_size=512) as file:
        pairs = np.empty(array.T.shape, [("real", float), ("imag", float)])
        pairs["real"], pairs["imag"] = array.T.real, array.T.imag
        file.create_dataset("A", data=pairs).attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


def save_hdf5(path, array):
    with h5py.File(path, "w") as file:
        file["run/A"] = array


WRITERS = {
    "plain.npy": np.save,
    "fortran.npy": lambda path, array: np.save(path, np.asfortranarray(array)),
    "big-endian.npy": lambda path, array: np.save(path, array.astype(">c16")),
    "plain.npz": np.savez,
    "compressed.npz": lambda path, array: np.savez_compressed(path, A=array, energy=-0.6),
    "plain.mat": lambda path, array: scipy.io.savemat(path, {"note": "text", "A": array}),
    "compressed.mat": lambda path, a: scipy.io.savemat(path, {"A": a}, do_compression=True),
    "v73.mat": save_mat_73,
    "plain.h5": save_hdf5,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_array_whatever_its_suffix(tmp_path, name):
    WRITERS[name](tmp_path / name, TENSOR)
    path = (tmp_path / name).rename(tmp_path / "STATE.DAT")
    assert np.array_equal(load_network(path).array("s"), TENSOR)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_anywhere_is_refused(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path, TENSOR)
    data = path.read_bytes()
    for length in range(0, len(data) - 8, len(data) // 23):
        path.write_bytes(data[:length])
        with pytest.raises(sp.InputError, match=rf"{name}: .*truncated"):
            load_network(path)


@pytest.mark.parametrize("name", ["plain.npy", "compressed.npz", "plain.mat", "compressed.mat"])
@given(place=st.floats(0, 0.999), value=st.integers(0, 255))
def test_a_wrong_byte_gives_a_network_or_a_message(tmp_path_factory, name, place, value):
    path = tmp_path_factory.mktemp("damaged") / name
    WRITERS[name](path, TENSOR)
    data = bytearray(path.read_bytes())
    data[int(place * len(data))] = value
    path.write_bytes(data)
    try:
        assert load_network(path).array("s").size <= TENSOR.size
    except sp.InputError as error:
        assert error.source == str(path)


@pytest.mark.parametrize("legs", ["plr", "lpr", "lrp"])
def test_the_physical_leg_of_a_chain_is_found(tmp_path, legs):
    np.save(tmp_path / "A.npy", np.einsum(f"plr->{legs}", TENSOR))
    direct = np.einsum("alm,bmr->ablr", TENSOR, TENSOR).reshape(9, 4)
    assert same_span(image_basis(load_network(tmp_path / "A.npy").patch(2)), direct)


def test_legs_of_a_square_tensor_follow_their_letters(tmp_path):
    tensor = random_complex((7, 1, 2, 1, 2))
    np.save(tmp_path / "A.npy", np.einsum("puldr->rulpd", tensor))
    (pair,) = load_network(tmp_path / "A.npy", legs="R,U,L,P,D").patches("2x1")
    direct = np.einsum("aulDm,bUmdr->ablr", tensor, tensor).reshape(49, 4)
    assert same_span(image_basis(pair), direct)


def test_a_cell_of_two_chain_tensors(tmp_path):
    first, second = random_complex((2, 5, 3)), random_complex((3, 4, 2), 1)
    np.savez(tmp_path / "cell.npz", B=second, A=first)
    network = load_network(tmp_path / "cell.npz", key="A,B")
    direct = np.einsum("lam,mbr->ablr", first, second).reshape(20, 4)
    assert same_span(image_basis(network.patch(1)), direct)
    assert [patch.dimensions for patch in network.patches("2 sites")] == [(5, 4), (4, 5)]


def test_a_tiling_is_given_by_rows_from_the_top(tmp_path):
    np.savez(tmp_path / "c.npz", **{n: random_complex((2,) * 5, k) for k, n in enumerate("ABC")})
    network = load_network(tmp_path / "c.npz", legs="puldr", tiling="A,B,C;C,A,B;B,C,A")
    windows = {
        "".join(network.nodes[site.name].tensor for site in patch.sites)
        for patch in network.patches("2x2")
    }
    assert len(network.nodes) == 3
    assert windows == {"CAAB", "ABBC", "BCCA"}


def header(shape):
    file = io.BytesIO()
    npy.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return file.getvalue()


def zipped(path, name, data):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)


def objects():
    return np.array([np.eye(2), np.eye(3), None], dtype=object)


def external(path):
    (path.parent / "raw").write_bytes(bytes(96))
    with h5py.File(path, "w") as file:
        file.create_dataset("A", (3, 2, 2), float, external=[(path.parent / "raw", 0, 96)])


def unwritten(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("A", (3, 10**5, 10**5), float, chunks=(1, 10, 10))


BAD = {
    "rank.npy": (lambda path: np.save(path, np.ones((2, 2, 2, 2))), "rank 4"),
    "scalar.npy": (lambda path: np.save(path, 1.0), "rank 0"),
    "equal.npy": (lambda path: np.save(path, np.ones((2, 2, 2))), "--legs plr"),
    "square.npy": (lambda path: np.save(path, np.ones((2, 3, 3, 3, 3))), "--legs puldr"),
    "open.npy": (lambda path: np.save(path, np.ones((2, 3, 4))), "join up"),
    "objects.npy": (lambda path: np.save(path, objects()), "object array"),
    "objects.npz": (lambda path: np.savez(path, A=objects()), "object array"),
    "text.npy": (lambda path: np.save(path, np.full((3, 2, 2), "a")), "numbers"),
    "nan.npy": (lambda path: np.save(path, np.full((3, 2, 2), np.nan)), "NaN"),
    "zero.npy": (lambda path: np.save(path, np.zeros((3, 2, 2))), "is zero"),
    "pickle.npy": (lambda path: path.write_bytes(pickle.dumps(TENSOR)), "pickled"),
    "old.pkl": (lambda path: path.write_bytes(pickle.dumps(TENSOR, 0)), "pickled"),
    "state.pt": (lambda path: zipped(path, "state/data.pkl", b""), "pickled"),
    "state.npy.gz": (lambda path: path.write_bytes(gzip.compress(b"")), "gzip"),
    "huge.npy": (lambda path: path.write_bytes(header((3, 10**6, 10**6))), "limit"),
    "huge.npz": (lambda path: zipped(path, "A.npy", header((3, 10**6, 10**6))), "limit"),
    "huge.h5": (unwritten, "limit"),
    "external.h5": (external, "other files"),
    "empty.npz": (np.savez, "no array"),
    "two.npz": (lambda path: np.savez(path, A=TENSOR, B=TENSOR.conj()), "--key A,B"),
    "cell.mat": (lambda path: scipy.io.savemat(path, {"A": objects()[:2]}), "join up"),
    "char.mat": (lambda path: scipy.io.savemat(path, {"A": "text"}), "MATLAB char"),
    "words.mat": (lambda path: path.write_text("one two\n"), "does not start like a MATLAB"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_gets_exit_2_and_its_cause(cli, tmp_path, name):
    write, cause = BAD[name]
    write(tmp_path / name)
    run = cli("init", tmp_path / name)
    assert (run.code, run.out) == (2, "")
    assert run.err.startswith(f"symparent: {tmp_path / name}: ")
    assert cause in run.err.replace(str(tmp_path / name), "")


def test_archives_that_inflate_past_the_limit_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "MAX_INFLATED_BYTES", 2**20)
    zipped(tmp_path / "a.npz", "A.npy", header((3, 2, 2)) + bytes(2**21))
    scipy.io.savemat(tmp_path / "a.mat", {"A": TENSOR})
    data = (tmp_path / "a.mat").read_bytes()
    packed = zlib.compress(data[128:] + bytes(2**21))
    (tmp_path / "a.mat").write_bytes(data[:128] + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(sp.LimitError, match="inflates past the limit of 1 MiB"):
        load_network(tmp_path / "a.npz")
    with pytest.raises(sp.InputError, match="damaged"):
        load_network(tmp_path / "a.mat")


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"legs": "pld"}, "order of 'plr'"),
        ({"legs": "lpr"}, "differ in dimension"),
        ({"space": "qubit"}, "has 2 states"),
        ({"key": "B"}, "no array is called 'B'"),
        ({"tiling": "checkerboard"}, "is for the plane"),
    ],
)
def test_a_wrong_option_is_named(tmp_path, options, cause):
    np.save(tmp_path / "A.npy", TENSOR)
    with pytest.raises(sp.InputError, match=f"--{next(iter(options))}: .*{cause}"):
        load_network(tmp_path / "A.npy", **options)
