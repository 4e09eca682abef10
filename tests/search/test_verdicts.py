"""Verdicts that depend on the image, on the tensors' error and on what was looked at."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import plain
import pytest
from campaign.problems import direct_sum, float_gauge, regauged
from hypothesis import given
from hypothesis import strategies as st
from tensor_cases import gauged, tensor_of

import symparent as sp
from symparent.networks.contraction import patch_image

CASES = Path(__file__).parents[1] / "cases" / "verdicts"


def chain(tensor, cells, space=None):
    return sp.Network.mps(tensor, space=space or sp.Qubit()).patch(cells)


@pytest.mark.parametrize("name", ["ghz-gauged.toml", "ghz-uneven.toml"])
def test_blocks_of_unequal_weight_give_the_ising_term(name):
    solution = sp.find_parent(sp.load_problem(CASES / name))
    assert (solution.status, solution.report["image_dimension"]) == ("exact", 2)
    assert "[ - Z0 Z1 + 1 ]" in str(solution)


def test_near_a_critical_point_the_null_space_is_whole(cli):
    run = cli(
        "solve", CASES / "near-critical.toml", "--objective=margin", "--no-symmetry", "--json"
    )
    assert (run.json["null_space"], run.json["margin"]) == (36, pytest.approx(3 / 7))


@pytest.mark.parametrize("g", [1e-4, 1e-12, 1e-30])
def test_a_term_that_misses_by_less_than_rounding_is_no_parent(g):
    patch = chain([[[0, 0], [1, 1]], [[1, g], [0, 0]]], 3)

    def wolf(at):
        return f"({at}^2-1) (Z0 Z1 + Z1 Z2) - (1+{at})^2 X1 + ({at}-1)^2 Z0 X1 Z2"

    assert sp.find_parent(patch, sp.bases.custom(patch, wolf(g))).status == "exact"
    assert sp.find_parent(patch, sp.bases.custom(patch, wolf(0))).status == "infeasible"


@given(st.integers(0, 10**6), st.sampled_from([10, 10**4, 10**9]))
def test_a_gauge_in_whole_numbers_changes_nothing(seed, size):
    rng = np.random.default_rng(seed)
    tensor = direct_sum([50 * rng.integers(1, 4, (2, 1, 1)), rng.integers(-3, 4, (2, 1, 1))])
    a, b = (int(x) for x in rng.integers(1, size, 2))
    gauge = np.array([[1 + a * b, a], [b, 1]], object), np.array([[1, -a], [-b, 1 + a * b]], object)
    skew = regauged(tensor.astype(object), [gauge])
    written = sp.Tensor.of(skew.astype(float), {i: str(x) for i, x in np.ndenumerate(skew)})
    patch = chain(tensor, 6)
    other = replace(patch, network=replace(patch.network, tensors={"A": written}))
    one, two = patch_image(patch), patch_image(other)
    assert one.dimension == two.dimension
    assert abs(one.project(two.basis()) - two.basis()).max() < 1e-13


def test_weights_are_harmless_on_a_patch_too_large_for_exact_arithmetic():
    image = patch_image(sp.load_problem(CASES / "ghz-gauged.toml").network.patch(21))
    assert (image.dimension, image.doubt) == (2, "")
    assert np.linalg.norm(image.probes[[0, -1]]) ** 2 == pytest.approx(2, abs=1e-12)


@pytest.mark.parametrize("condition", [1e1, 1e3, 1e4, 1e5])
@pytest.mark.parametrize("seed", range(4))
def test_aklt_in_floats_survives_a_skew_gauge(condition, seed):
    gauge = float_gauge(np.random.default_rng(seed), 2, condition)
    patch = chain(regauged(tensor_of("aklt"), [gauge]), 3, sp.Spin(1))
    solution = sp.find_parent(patch, sp.bases.heisenberg(patch, range=1))
    assert solution.status in ("exact", "approximate")
    assert "1/2 (S0.S1) + 1/6 (S0.S1)^2 + 1/3" in str(solution)
    assert sp.verify(solution.hamiltonian, 6, expect_degeneracy=1).verified


def test_a_gauge_that_eats_the_digits_is_named():
    gauge = float_gauge(np.random.default_rng(0), 2, 1e8)
    patch = chain(regauged(tensor_of("aklt"), [gauge]), 3, sp.Spin(1))
    solution = sp.find_parent(patch, sp.bases.heisenberg(patch))
    assert (solution.status, "skew gauge" in solution.advice) == ("undecided", True)


def test_the_type_of_the_entries_sets_the_tolerance_by_every_route(tmp_path):
    array, path = np.load(CASES / "f32.npy"), CASES / "f32.npy"
    turned = (CASES / "single-precision.toml").read_text() + '[rotation]\naxis="y"\nangle=1\n'
    (tmp_path / "p.toml").write_text(turned.replace("f32.npy", path.as_posix()))
    problems = [
        sp.load_problem(CASES / "single-precision.toml"),
        sp.load_problem(tmp_path / "p.toml"),
        sp.propose_problem(sp.load_network(path)),
        sp.Problem((chain(array, 3, sp.Spin(1)),), (sp.Basis("heisenberg"),), tolerance=1e-12),
    ]
    for problem in problems:
        assert (problem.tolerance, sp.find_parent(problem).status) == (1e-7, "approximate")


def test_entries_printed_to_twelve_digits_are_floats():
    patch = chain(np.round(gauged(tensor_of("majumdar-ghosh")), 12), 4, sp.Spin("1/2"))
    assert sp.find_parent(patch, sp.bases.heisenberg(patch)).status == "exact"


def test_powers_of_a_large_spin_do_not_fake_a_refutation():
    patch = chain(np.eye(25)[:, 12:13, None], 1, sp.Spin(12))
    assert sp.find_parent(patch, sp.bases.general(patch)).status == "exact"


@pytest.mark.parametrize(
    "name", ["skipped-rung.npy", pytest.param("su3-aklt.npy", marks=pytest.mark.slow)]
)
def test_nearest_neighbours_are_not_skipped(cli, name):
    assert cli("solve", CASES / name, "--json").json["status"] == "exact"


def test_the_tolerance_from_the_schmidt_values_gives_the_dimers(cli, tmp_path):
    assumed = " ".join(cli("inspect", CASES / "idmrg-dimers.h5", "--json").json["assumed"])
    assert re.findall(r"give --tolerance ([^,]*)", assumed) == ["1e-05"]
    cli("solve", CASES / "idmrg-dimers.h5", "--tolerance", "1e-05", "-o", tmp_path / "h.json")
    assert sp.verify(sp.load_hamiltonian(tmp_path / "h.json"), sites=8).degeneracy == 1


@pytest.mark.parametrize("name", ["aklt", "majumdar-ghosh", "ghz"])
@pytest.mark.parametrize("noise", [1e-9, 1e-6])
def test_a_suggested_tolerance_works(name, noise):
    problem = sp.load_problem(name)
    array = problem.network.array("s")
    array = array + noise * np.random.default_rng(0).standard_normal(array.shape)
    noisy = plain.with_arrays(problem, {"s": array})
    try:
        solution = sp.find_parent(noisy)
    except sp.InputError as error:
        advice = str(error)
    else:
        advice = solution.advice
    tolerance = float(re.search(r"--tolerance ([^:]*)", advice)[1])
    assert noise / 10 <= tolerance <= 1000 * noise
    assert sp.find_parent(noisy, tolerance=tolerance).status == "approximate"


@pytest.mark.parametrize("flags", [[], ["--shape", "2x2"]])
def test_a_full_image_is_reported_with_no_symmetry(cli, flags):
    run = cli("inspect", CASES / "random-peps.npy", "--legs", "puldr", "--json", *flags)
    assert (run.code, run.json["complement_dimension"], run.json["symmetries"]) == (0, 0, [])
    assert (run.json["patches"][0]["point_group"], run.json["rotation"]) == ("trivial", [])


@pytest.mark.parametrize("period", [3, 5])
def test_the_suggested_ring_holds_the_state(cli, tmp_path, period):
    tensor = np.zeros((3, period, period))
    tensor[np.arange(period) % 3, range(period), np.roll(range(period), -1)] = 1
    np.save(tmp_path / "A.npy", gauged(tensor))
    run = cli("solve", tmp_path / "A.npy", "--legs", "plr", "-o", tmp_path / "h.json")
    command = shlex.split(run.out.splitlines()[-1])
    assert int(command[-1]) % period == 0
    assert cli(*command[1:]).code == 0
    script = sp.export(sp.load_hamiltonian(tmp_path / "h.json"), "script")
    assert int(re.search(r"DEFAULT_SIZE = '(\d+)'", script)[1]) % period == 0
