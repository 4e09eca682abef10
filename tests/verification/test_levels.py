"""Levels are printed as they are, and ground states are counted only where that is clear."""

import contextlib
import io
import json
import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from export_cases import exported, translates

import symparent as sp
from symparent.cli import main
from symparent.verification.suggest import suggested_cluster

STATES = Path(__file__).parents[1] / "cases" / "states"


def script(hamiltonian, *arguments):
    """The exit code of the exported script, and the rest of each line by its first word."""
    module, printed = exported(hamiltonian, "script"), io.StringIO()
    argv = ["check.py", *map(str, arguments)]
    with mock.patch.object(sys, "argv", argv), contextlib.redirect_stdout(printed):
        code = module.main()
    lines = (line.partition(" ") for line in printed.getvalue().splitlines())
    return code, {word: rest.strip() for word, _, rest in lines}


def dense_levels(hamiltonian, length):
    return np.linalg.eigvalsh(translates(hamiltonian, length))


def verify_json(capsys, *arguments):
    code = main(["verify", *map(str, arguments), "--json"])
    return code, json.loads(capsys.readouterr().out)


@pytest.fixture(scope="module")
def wolf():
    return sp.solve("wolf", symbolic=True).hamiltonian


@pytest.mark.parametrize(
    ("name", "length", "gap"),
    [("tolerance-wolf-finite.npz", 10, 0.0589), ("script-aklt-finite.npz", 6, 1.3914)],
)
def test_a_numerical_state_has_one_ground_state(name, length, gap):
    solution = sp.solve(STATES / name)
    result = sp.verify(solution, length, levels=5)
    code, lines = script(solution.hamiltonian, "--torus", length)
    assert (result.verified, result.degeneracy, result.explained_degeneracy) == (True, 1, 1)
    assert (code, lines["degeneracy"]) == (0, "1")
    assert [result.gap, float(lines["gap"])] == pytest.approx([gap, gap], abs=1e-4)
    dense = dense_levels(solution.hamiltonian, length)[:5]
    assert result.levels == pytest.approx(dense, abs=1e-10)
    assert np.array(lines["levels"].split(), float) == pytest.approx(dense, rel=1e-6)
    assert sp.truncation(solution, length, steps=1).degeneracy == 1
    assert sp.intersection(solution, 3).kernel_dimension == 4


@pytest.mark.parametrize("power", range(1, 13))
@pytest.mark.parametrize("symmetries", [True, False])
def test_a_small_level_is_no_ground_state(wolf, power, symmetries):
    member = wolf.at(g=f"1/10^{power}")
    result = sp.verify(member, 8, symmetries=symmetries)
    assert result.degeneracy in ((1,) if power <= 3 else (1, None))
    assert result.verified == (result.degeneracy == 1)
    assert not result.failures
    code, lines = script(member, "--torus", 8)
    assert (code, lines["degeneracy"]) in ((0, "1"), (4, "undecided"))


def test_an_undecided_count_has_its_own_exit_code(wolf, tmp_path, capsys):
    wolf.save(path := tmp_path / "h.json")
    flags = "--set", "g=1/10^6", "--torus", 8, "--plot", tmp_path / "levels.png"
    code, found = verify_json(capsys, path, *flags, "--expect-degeneracy", 2)
    assert (code, found["degeneracy"], found["gap"], found["failures"]) == (4, None, None, [])
    assert found["levels"][1] == pytest.approx(8e-12, rel=0.01)
    assert "UNDECIDED: the ground states cannot" in str(sp.verify(wolf.at(g="1/10^6"), 8))


@pytest.mark.parametrize("cluster", [("--torus", 12), ("--open", 8)])
@pytest.mark.parametrize(("field", "code"), [("0", 0), ("1/7", 3), ("1/30", 3)])
def test_a_residual_is_judged_by_what_the_error_causes(capsys, cluster, field, code):
    source, term = STATES / "tolerance-cluster-finite.npz", f"Z0 X1 Z2 + {field} X1"
    assert verify_json(capsys, source, "--hamiltonian", term, *cluster)[0] == code


def test_a_wrong_term_fails_in_the_script_whatever_the_tolerance():
    right = sp.solve(STATES / "script-aklt-finite.npz").hamiltonian
    last = replace(right.terms[-1], coefficient=1.03 * right.terms[-1].coefficient)
    wrong = replace(right, terms=(*right.terms[:-1], last))
    assert script(wrong, "--torus", 6)[0] == 1
    assert sp.verify(wrong, 6).failures
    assert not sp.intersection(wrong, 2).verified


@pytest.mark.parametrize(
    ("term", "length", "code", "status"),
    [
        ("(1-Z0)(1-Z1) + g (2-Z0-Z1)", 16, 4, "undecided"),
        ("2 - Z0 - Z1 + I (g-1) X0", 4, 3, "failed"),
        ("(2-Z0-Z1)/g", 4, 0, "pole"),
    ],
)
def test_only_a_pole_is_skipped(capsys, tmp_path, term, length, code, status):
    flags = "--hamiltonian", term, "--open", length, "--expect-degeneracy", 1, "--vary", "g=0:1:2"
    found = verify_json(capsys, STATES / "vary-crowded.toml", *flags, "--plot", tmp_path / "g.png")
    assert (found[0], [point["status"] for point in found[1]["points"]]) == (
        code,
        [status, "verified"],
    )


def test_suggested_clusters_fit_the_region_that_was_tested():
    trimers = sp.solve(STATES / "spin1-trimer.toml", objective="projectors").hamiltonian
    assert suggested_cluster(trimers) == "--torus 9"
    assert exported(trimers, "script").DEFAULT_SIZE == "9"
    assert sp.verify(trimers, 9).degeneracy == 3


def test_the_default_torus_of_the_script_is_within_its_limit():
    module = exported(sp.solve(STATES / "kagome-aklt.toml").hamiltonian, "script")
    assert module.Torus(module.DEFAULT_SIZE).dimensions == [5] * 9


def test_a_solution_stands_for_its_hamiltonian():
    solution = sp.solve("wolf", symbolic=True)
    assert sp.verify(solution, 6).levels == sp.verify(solution.hamiltonian, 6).levels
    assert sp.verify(solution, 6, projector=True).term.startswith("projector")
    assert [p.result.degeneracy for p in sp.vary(solution, "g", [0, "1/2"], 6).points] == [2, 1]
    with pytest.raises(sp.InputError, match="give a Solution"):
        sp.verify("aklt", 6)


def planted(seed):
    """A uniform tensor, the length of a ring, and its number of ground states without noise."""
    rng = np.random.default_rng(seed)
    kind = seed % 5
    if kind == 0:
        return sp.load_problem("aklt").network.array("s"), 6, 1
    if kind == 1:
        g = rng.choice([-1, 1]) * 10 ** rng.uniform(-2, -0.3)
        return np.array([[[0, 0], [1, 1]], [[1, g], [0, 0]]]), 8, 1
    if kind == 2:
        return rng.standard_normal((2, 2, 2)), 8, 1
    if kind == 3:
        return np.array([np.diag([1.0, 0.0]), np.diag([0.0, 1.0])]), 8, 2
    network = sp.load_problem("majumdar-ghosh").network
    return network.array(next(iter(network.nodes))), 8, None  # the ends may pick one covering


def noisy_chain(tensor, noise, seed, path, length=60):
    rng = np.random.default_rng([1, seed])
    site = tensor.real.transpose(1, 0, 2) / abs(tensor).max()
    arrays = [site + noise * rng.standard_normal(site.shape) for _ in range(length)]
    left, right = rng.uniform(0.5, 1, (2, len(site)))
    arrays[0] = np.tensordot(left, arrays[0], 1)[None]
    arrays[-1] = (arrays[-1] @ right)[..., None]
    np.savez(path, **{f"A{k}": array for k, array in enumerate(arrays)})


def counts_for(seed, path):
    """The counts of `verify` and the script, checked against dense levels; None if undecided."""
    tensor, sites, planted_count = planted(seed)
    noise = 10 ** np.random.default_rng([2, seed]).uniform(-8, -3)
    noisy_chain(tensor, noise, seed, path)
    try:
        solution = sp.solve(path)
        hamiltonian = solution.hamiltonian
    except sp.SymparentError:
        return "unsolved", "unsolved"
    network = hamiltonian.problem.network
    cells = sites // len(network.physical)
    dense = dense_levels(hamiltonian, cells)
    result = sp.verify(hamiltonian, cells)
    code, lines = script(hamiltonian, "--torus", cells)
    if result.failures or code == 1:  # the solver allows a term more than the error explains
        assert solution.residual > 3 * hamiltonian.precision.tolerance, seed
    assert result.levels == pytest.approx(dense[: len(result.levels)], abs=1e-9), seed
    printed = np.array(lines["levels"].split(), float)
    assert printed == pytest.approx(dense[: len(printed)], abs=1e-8), seed
    by_script = None if lines["degeneracy"] == "undecided" else int(lines["degeneracy"])
    for count in {result.degeneracy, by_script} - {None}:
        spread, gap = dense[count - 1] - dense[0], dense[count] - dense[0]
        # Where the state was rejected, the count is of H's lowest level, which need not be zero.
        offset = 0 if result.failures else abs(dense[0])
        assert gap > max(5 * spread, 10 * offset, 1e-10), seed
        assert spread <= 10 * abs(result.state_energy) + 10 * abs(dense[0]) + 1e-8, seed
        assert count == (planted_count or count), seed
    return result.degeneracy, by_script


@pytest.mark.parametrize("seed", range(5))
def test_dense_levels_contradict_no_count(seed, tmp_path):
    assert all(isinstance(count, int) for count in counts_for(seed, tmp_path / "chain.npz"))


@pytest.mark.slow
def test_dense_levels_contradict_no_count_for_a_hundred_noisy_chains(tmp_path, record_property):
    solved = []
    for seed in range(300):
        if "unsolved" not in (counts := counts_for(seed, tmp_path / f"{seed}.npz")):
            solved.append(counts)
        if len(solved) == 100:
            break
    undecided = [column.count(None) for column in zip(*solved, strict=True)]
    record_property("undecided", undecided)
    record_property("chains", seed + 1)
    assert len(solved) == 100
    assert max(undecided) <= 20
