"""Open clusters, against dense matrices, and tensor files as what is verified."""

import numpy as np
import plain
import pytest

import symparent as sp


def test_the_open_aklt_chain_has_four_edge_states(cli, solved, tmp_path):
    solved("aklt").save(tmp_path / "H.json")
    found = cli("verify", tmp_path / "H.json", "--open", 6, "--json").json
    assert (found["verified"], found["degeneracy"], found["explained_degeneracy"]) == (True, 4, 4)
    assert sorted(level["spin"] for level in found["spectrum"][:2]) == [0, 1]


def test_every_bond_of_a_term_of_ones_own_is_there():
    found = sp.verify(sp.load_problem("aklt"), open=4, term="(S0.S1)", levels=81)
    dense = sum(plain.dense_product(f"(S{i}.S{i + 1})", (3,) * 4) for i in range(3))
    assert found.levels == pytest.approx(np.linalg.eigvalsh(dense), abs=1e-8)
    assert not found.verified


def test_an_open_block_of_the_plane_has_a_state_for_each_boundary(solved):
    found = sp.verify(solved("square-aklt").hamiltonian, open="2x2")
    assert found.degeneracy == found.network_rank == 3**4


@pytest.mark.parametrize(
    "cells, cause", [(2, "no translate"), ("2x2", "cannot read"), (60, "memory")]
)
def test_a_cluster_that_will_not_do_is_refused(solved, cells, cause):
    with pytest.raises(sp.InputError, match=cause):
        sp.verify(solved("aklt").hamiltonian, open=cells)


def test_verify_takes_a_tensor_file_with_its_flags(cli, solved, tmp_path):
    np.save(
        path := tmp_path / "A.npy", sp.load_problem("aklt").network.array("s").transpose(1, 2, 0)
    )
    for term in (["--projector"], ["--hamiltonian", "(S0.S1) + 1/3 (S0.S1)^2"]):
        run = cli("verify", path, "--legs", "lrp", "--torus", 6, *term, "--json")
        assert (run.code, run.json["degeneracy"]) == (0, 1)
    solved("aklt").save(tmp_path / "H.json")
    assert cli("verify", tmp_path / "H.json", "--legs", "lrp", "--torus", 6).code == 2
