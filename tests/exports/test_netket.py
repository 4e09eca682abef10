import numpy as np
import pytest
from export_cases import CLUSTERS, cluster, exported, field, majumdar_ghosh, translates

import symparent as sp

nk = pytest.importorskip("netket")


# NetKet compiles anew for each case, and the code for these clusters is shared with other targets.
SLOW = ("open aklt", "tilted torus", "cylinder", "majumdar-ghosh", "cluster")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in CLUSTERS]
)
def test_the_matrix_is_ours(name):
    case, size, boundary, shape = CLUSTERS[name]
    built = exported(case(), "netket").build(size, boundary=boundary)
    np.testing.assert_allclose(built.to_sparse().toarray(), translates(case(), *shape), atol=1e-12)


@pytest.mark.parametrize(("product", "size"), [("Z0", 1), ("Sz0", 0.5)])
def test_state_0_is_up_and_pauli_is_twice_spin(product, size):
    built = exported(field(sp.Qubit(), product), "netket").build(2)
    theirs = sum(nk.operator.spin.sigmaz(built.hilbert, i) for i in range(2))
    np.testing.assert_allclose(built.to_sparse().toarray(), size * theirs.to_sparse().toarray())


@pytest.mark.slow
def test_total_sz_selects_the_sector_of_that_sign():
    built = exported(field(sp.Spin("1/2"), "Sz0"), "netket").build(4, total_sz=1)
    np.testing.assert_allclose(built.to_sparse().toarray(), np.eye(4))


def test_a_sector_that_is_not_conserved_is_refused():
    with pytest.raises(ValueError, match="do not conserve Sz"):
        exported(cluster(), "netket").build(6, total_sz=0)


def test_the_graph_joins_neighbours():
    edges = exported(majumdar_ghosh(), "netket").graph(5).edges()
    assert sorted(edges) == [(0, 1), (0, 4), (1, 2), (2, 3), (3, 4)]


def test_an_operator_that_would_not_fit_is_refused_with_its_size():
    module = exported(majumdar_ghosh(), "netket")
    module.MAX_GIGABYTES = 1e-9
    with pytest.raises(MemoryError, match="would need about"):
        module.build(8)
