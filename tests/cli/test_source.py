"""A tensor file as the PROBLEM of solve."""

import numpy as np
import pytest
from tensor_cases import PAULI, gauged, random_complex, tensor_of

import symparent as sp
from symparent.hamiltonians.terms import per_cell


@pytest.fixture
def solve(cli, tmp_path):
    def run(tensor, *flags):
        np.save(tmp_path / "A.npy", tensor)
        return cli("solve", tmp_path / "A.npy", "-o", tmp_path / "h.json", *flags)

    return run


def coefficients(path):
    return sorted(c.real for c in per_cell(sp.load_hamiltonian(path)).terms.values())


def is_aklt(path, slack=1e-9):
    found = np.array(coefficients(path))
    return found / found.sum() == pytest.approx([1 / 6, 1 / 3, 1 / 2], abs=slack)


def test_a_bare_array_gives_the_simplest_hamiltonian_and_what_was_assumed(solve, tmp_path):
    run = solve(1e-8 * gauged(tensor_of("aklt")).transpose(1, 0, 2), "--verbose")
    assert run.code == 0
    for assumption in ("'lpr'", "spin-1", "L = 2", "3 sites", "'heisenberg'"):
        assert assumption in run.out
    assert is_aklt(tmp_path / "h.json")


def test_an_ambiguous_order_of_legs_is_asked_for(solve):
    assert "--legs" in solve(tensor_of("cluster")).err
    assert "- Z0 X1 Z2" in solve(tensor_of("cluster"), "--legs", "plr").out


def test_a_hidden_frame_is_undone_only_when_asked(solve, tmp_path):
    assert "--undo-frame" in solve(PAULI).out
    assert solve(PAULI, "--undo-frame").code == 0
    assert is_aklt(tmp_path / "h.json")


def test_noise_is_pointed_out_and_a_tolerance_removes_it(solve, tmp_path):
    noisy = gauged(tensor_of("aklt")) + 1e-8 * random_complex((3, 2, 2))
    assert "give --tolerance" in solve(noisy).out
    assert solve(noisy, "--tolerance", "1e-7", "--json").json["status"] == "approximate"
    assert is_aklt(tmp_path / "h.json", 1e-5)


def test_single_precision_sets_the_tolerance(solve, tmp_path):
    assert solve(gauged(tensor_of("aklt")).astype("complex64"), "--json").code == 0
    assert sp.load_hamiltonian(tmp_path / "h.json").problem.tolerance == 1e-7
    assert is_aklt(tmp_path / "h.json", 1e-5)


def test_a_generic_state_has_no_simple_parent(solve):
    run = solve(random_complex((2, 3, 3)).real, "--family", "heisenberg", "--json")
    assert (run.code, run.json["status"]) == (3, "infeasible")


def test_the_tolerance_flag_overrides_a_problem_file(cli):
    assert cli("solve", "aklt", "--tolerance", "1e-6", "--json").json["status"] == "approximate"
    assert cli("solve", "aklt", "--tolerance", "0").code == 2


def test_flags_for_tensor_files_are_refused_elsewhere(cli):
    run = cli("solve", "aklt", "--legs", "plr")
    assert run.code == 2
    assert "aklt: --legs: is for tensor files" in run.err


def test_a_shape_too_large_is_refused_with_the_estimate(solve):
    run = solve(tensor_of("aklt"), "--shape", "40 sites")
    assert run.code == 2
    assert "GB of memory" in run.err
