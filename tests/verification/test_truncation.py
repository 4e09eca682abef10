import numpy as np
import pytest
from lattice_cases import lattice_matrix, on_cells, ring_state, written

from symparent.verification.truncation import truncation


def test_each_cut_against_dense_matrices():
    problem = on_cells("majumdar-ghosh", 3)
    parts = ["1", "(S0.S1)", "0.6 (S0.S2)", "0.2 (S1.S2)"]
    study = truncation(written(problem, " + ".join(parts)), 8)
    assert study.degeneracy == 2
    assert [cut.terms for cut in study.cuts] == [3, 2, 1]
    assert [cut.threshold for cut in study.cuts] == pytest.approx([0.2, 0.6, 1])
    state = ring_state(problem.network.array("s"), 8)
    for cut in study.cuts:
        h = written(problem, " + ".join(parts[: cut.terms + 1]))
        levels, vectors = np.linalg.eigh(lattice_matrix(h, 8))
        assert cut.splitting == pytest.approx(levels[1] - levels[0], abs=1e-9)
        assert cut.gap == pytest.approx(levels[2] - levels[1], abs=1e-9)
        assert cut.overlap == pytest.approx(np.linalg.norm(state @ vectors[:, :2]) ** 2)
