import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from tensor_cases import PAULI, bond_projector, gauged, image_basis, random_complex, tensor_of

import symparent as sp
from symparent.networks.contraction import patch_image
from symparent.networks.rotation import Rotation, rotated
from symparent.networks.tensor import Tensor
from symparent.operators.numbers import parse_number
from symparent.symmetry.frames import hidden_frame, hidden_frame_advice, rotation_table


def chain(tensor):
    return sp.Network.mps(tensor, space=sp.Spin((len(tensor) - 1) / 2))


def turned(matrix, tensor):
    return np.tensordot(matrix, tensor, 1)


def frame_of(patch, tolerance=None):
    return hidden_frame([patch], [patch_image(patch, tolerance)])


def is_aklt_after(network, frame):
    (bonds,) = rotated([network.patch(2)], frame)
    return all(abs(bond_projector(3, 2) @ image_basis(bond)).max() < 1e-9 for bond in bonds)


STAGGERED = PAULI[2].real @ tensor_of("aklt")
"""The AKLT state with every second spin turned by pi about z."""


def test_a_staggered_frame_is_named_and_undone():
    network = chain(gauged(STAGGERED))
    (rotation,) = frame_of(network.patch(3))
    table = {"nodes": ["s"], "sublattice": "odd", "axis": "z", "angle": "pi"}
    assert rotation_table(rotation) == table
    assert is_aklt_after(network, [rotation])
    assert "sublattice-rotated frame" in hidden_frame_advice(network.patch(3))


@given(st.integers(0, 1000), st.booleans())
def test_any_basis_of_the_sites_is_undone(seed, staggered):
    unitary = scipy.linalg.qr(random_complex((3, 3), seed))[0]
    network = chain(turned(unitary, STAGGERED if staggered else tensor_of("aklt")))
    assert is_aklt_after(network, frame_of(network.patch(3)))


def test_the_cartesian_basis_is_undone_exactly():
    network = chain(PAULI)
    frame = frame_of(network.patch(3))
    assert is_aklt_after(network, frame)
    ((patch,),) = rotated([network.patch(2)], frame)
    (tensor,) = patch.network.tensors.values()
    assert len(tensor.literals) == np.count_nonzero(tensor.values)
    for index, text in tensor.literals.items():
        assert parse_number(text) == pytest.approx(tensor.values[index])


def test_a_noisy_frame_is_found_with_a_tolerance():
    patch = chain(STAGGERED + 1e-7 * random_complex((3, 2, 2))).patch(3)
    assert not frame_of(patch)
    assert rotation_table(frame_of(patch, 1e-6)[0])["angle"] == "pi"


def test_a_spiral_is_recognised_but_left_to_the_user():
    twist = np.diag(np.exp([1j * np.pi / 3, -1j * np.pi / 3]))
    patch = chain(twist @ tensor_of("aklt")).patch(3)
    assert not frame_of(patch)
    assert "differ from one to the next" in hidden_frame_advice(patch)


@pytest.mark.parametrize(
    "name", ["aklt", "q-deformed-aklt", "cluster", "ghz", "su3-kagome-simplex"]
)
def test_no_advice_where_no_frame_hides_anything(name):
    assert hidden_frame_advice(sp.load_problem(name).patches[0]) is None


def test_a_patch_too_large_to_test_gets_the_likely_cause():
    assert "likely cause" in hidden_frame_advice(chain(STAGGERED).patch(14))


def test_a_rotation_is_exp_of_minus_i_angle_times_the_spin():
    found = Rotation((0, 2, 0), np.pi / 2).unitary(sp.Spin("1/2"))
    assert np.allclose(found.values, scipy.linalg.expm(-1j * np.pi / 4 * PAULI[1]))
    assert found.literals[0, 1] == "-sqrt(1/2)"


def test_doubling_the_cell_keeps_positions_and_images():
    (patch,) = sp.load_problem("su3-kagome-simplex").network.patches("bow-tie")[:1]
    identity = Rotation(matrix=Tensor.of(np.eye(3)), sublattice="odd")
    (copies,) = rotated([patch], [identity])
    for copy, shift in zip(copies, [(0, 0), (2, 0)], strict=True):
        assert np.allclose(copy.positions, patch.positions + shift)
        assert np.allclose(*(b @ b.T for b in map(image_basis, (copy, patch))))
