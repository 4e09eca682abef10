"""That the race for the low levels runs and judges correctly. Nothing here depends on a speed."""

import importlib
import math
import sys
from pathlib import Path

import numpy as np
import pytest
from quspin.basis import spin_basis_general
from quspin.operators import hamiltonian
from scipy import sparse

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="they need os.wait4")
NO_CHECKS = {"check_herm": False, "check_pcon": False, "check_symm": False}


@pytest.fixture
def levels(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("levels")


@pytest.fixture
def worker(levels):
    return importlib.import_module("levels_worker")


@pytest.mark.parametrize(
    ("found", "copies", "agrees"),
    [
        ([[0.5, 1e-12], [0.0, 0.3]], [1, 1], True),
        ([[0.3], [0.0, 0.4]], [1, 2], True),
        ([[0.0, 0.3], [0.4]], [1, 1], False),
        ([[0.0, 0.3], [0.0, 0.2]], [1, 1], False),
        ([[0.0, 0.3], [0.0, 0.4]], [1, 2], False),
        ([[0.0], [0.0]], [1, 1], False),
    ],
)
def test_a_peer_counts_only_if_it_has_our_levels(levels, found, copies, agrees):
    ours = [{"energy": energy} for energy in (0.0, 0.0, 0.3)]
    peer = levels.judged(levels.Run(99, 0, {"seconds": 30, "levels": found}), copies, ours)
    runs = {"symparent": levels.Run(2, 0, {"exact": True}), "QuSpin": peer}
    expected = ("15 times", "met") if agrees else ("no peer ran", "not decided")
    assert levels.against(runs, "QuSpin", 10) == expected
    assert ("not ours" in levels.cell(peer)) != agrees


def test_merged_strings_are_fewer_and_give_the_same_matrix(worker):
    static = [
        ["I", [[0.5, 0], [0.25, 2]]],
        ["+-", [[1.0, 0, 1], [0.3, 1, 0], [2.0, 1, 2]]],
        ["-+", [[0.7, 0, 1], [-1.0, 2, 1]]],
        ["zz", [[1.0, 0, 2], [0.2, 2, 0]]],
    ]
    merged, basis = worker.merged(static), spin_basis_general(3, pauli=0)
    assert sum(len(couplings) for _, couplings in merged) == 5
    before, after = (
        hamiltonian(s, [], basis=basis, **NO_CHECKS).toarray() for s in (static, merged)
    )
    assert np.allclose(before, after)


def test_one_projected_term_gives_the_sector_of_its_translates(worker):
    # Sz on the first site, and the exchange of the other two, so that the order of sites matters.
    exchange = np.zeros((4, 4))
    exchange[1, 2] = exchange[2, 1] = 1
    term = sparse.csr_matrix(np.kron(np.diag([0.5, -0.5]), exchange))
    basis = spin_basis_general(8, Nup=4, pauli=0, k=((np.arange(8) + 1) % 8, 1))
    couplings = [[1.0, (i + 3) % 8, i, (i + 1) % 8] for i in range(8)]
    strings = [["z+-", couplings], ["z-+", couplings]]
    (matrix,) = worker.projected(8 * term, [3, 0, 1], 8)(basis, np.complex128)
    assert np.allclose(
        matrix.toarray(), hamiltonian(strings, [], basis=basis, **NO_CHECKS).toarray()
    )


def test_the_peer_finds_every_copy_of_a_level(worker):
    diagonal = np.concatenate([[1, 1, 1], np.linspace(1.05, 9, 297)])
    matrix = hamiltonian([sparse.diags(diagonal).tocsr()], [], dtype=np.float64, **NO_CHECKS)
    assert np.sort(worker.lowest(matrix, 4, 1e-7)) == pytest.approx(diagonal[:4])


@pytest.mark.slow
def test_the_whole_race_on_a_short_ring(levels, tmp_path, monkeypatch):
    monkeypatch.setattr(levels, "CASES", {"ring": levels.Case("majumdar-ghosh", 12, target=1e-9)})
    targets = []
    ((name, ours, quspin, ratio, *xdiag),) = levels.rows(tmp_path, math.inf, targets)
    assert (name, xdiag) == ("ring", ["-", "-"])
    assert ours.endswith(" GB")
    assert quspin.endswith(" GB")
    assert [row[2:] for row in targets] == [(ratio, "met")]
