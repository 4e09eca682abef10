import numpy as np
import pytest
from tensor_cases import image_basis, random_complex, same_span

import symparent as sp
from symparent.readers.objects import from_quimb

qtn = pytest.importorskip("quimb.tensor")


def test_a_tensor_is_read_by_the_names_of_its_indices():
    array = random_complex((2, 3, 2))
    tensor = qtn.Tensor(array, inds=("right", "k", "left"))
    network = from_quimb(tensor, inds=("k", "left", "right"), space="qudit-3")
    assert np.array_equal(network.array("s"), array.transpose(1, 2, 0))
    assert network.space("s") == sp.Qudit(3)
    with pytest.raises(sp.InputError, match="physical, left, right"):
        from_quimb(tensor)


def contracted(state, *places):
    """The map from the open bonds of two sites to their spins, by quimb's own contraction."""
    pair = state[state.site_tag(*places[0])] @ state[state.site_tag(*places[1])]
    spins = [state.site_ind(*place) for place in places]
    return pair.to_dense(spins, [index for index in pair.inds if index not in spins])


def test_a_cyclic_mps_is_a_unit_cell():
    state = qtn.MPS_rand_state(3, 2, phys_dim=3, cyclic=True, dtype=complex, seed=1)
    last = from_quimb(state).patches("2 sites")[2]
    assert same_span(image_basis(last), contracted(state, [2], [0]))


def test_a_uniform_ring_has_one_tensor():
    state = qtn.MatrixProductState([random_complex((2, 2, 3))] * 5)
    assert list(from_quimb(state).nodes) == ["s"]


def test_a_cyclic_peps_has_rows_upwards_and_columns_to_the_right():
    state = qtn.PEPS.rand(3, 4, 2, phys_dim=9, cyclic=True, seed=1)
    network = from_quimb(state)
    for shape, second in [("2x1", (0, 1)), ("1x2", (1, 0))]:
        pairs = {network.nodes[p.sites[0].name].tensor: p for p in network.patches(shape)}
        assert same_span(image_basis(pairs["A0_0"]), contracted(state, (0, 0), second))


@pytest.mark.parametrize("length, bond", [(14, 2), (8, 1)])
def test_an_open_chain_gives_its_bulk(length, bond):
    array = random_complex((bond, bond, 3))
    state = qtn.MatrixProductState([array[0], *[array] * length, array[:, 0]])
    state.canonize(3)
    state.squeeze_()
    direct = np.einsum("lma,mrb->ablr", array, array).reshape(9, -1)
    assert same_span(image_basis(from_quimb(state).patch(2)), direct)


def test_a_random_open_chain_has_no_bulk():
    with pytest.raises(sp.InputError, match="no cell of up to 4 sites repeats"):
        from_quimb(qtn.MPS_rand_state(12, 3, seed=1))


@pytest.mark.parametrize(
    "make",
    [
        lambda: qtn.MPO_rand(4, 2, cyclic=True),
        lambda: qtn.PEPO.rand(3, 3, 2),
        lambda: qtn.PEPS3D.rand(3, 3, 3, 1),
        lambda: qtn.TN_rand_reg(6, 3, 2),
        lambda: qtn.TN_rand_reg(6, 3, 2, phys_dim=2),
        lambda: qtn.MERA.rand(4),
        lambda: qtn.Dense1D.rand(4),
        lambda: qtn.MPS_rand_state(4, 2, cyclic=True).H & qtn.MPS_rand_state(4, 2, cyclic=True),
        lambda: qtn.TensorNetwork([]),
    ],
)
@pytest.mark.parametrize("inds", [None, 3, ("a", "b", "c")])
def test_a_network_without_a_unit_cell_is_bad_input(make, inds):
    with pytest.raises(sp.InputError):
        from_quimb(make(), inds=inds)
