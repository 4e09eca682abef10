"""Open chains, against dense matrices and the published Hamiltonians."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symparent as sp
from symparent.assess.open_variance import Column, spread_of
from symparent.networks.open_chain import chain_of
from symparent.operators.local_sum import LocalSum
from symparent.operators.sums import parse_expression

STATES = Path(__file__).parents[1] / "cases" / "states"


def contracted(arrays):
    state = reduce(lambda left, tensor: np.tensordot(left, tensor, 1), arrays).ravel()
    return state / np.linalg.norm(state)


def acted(matrix, places, state, states, length):
    moved = np.moveaxis(state.reshape(*[states] * length, -1), places, range(len(places)))
    result = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
    return np.moveaxis(result, range(len(places)), places).reshape(state.shape)


def matrix_of(table, space):
    spaces = [space] * len(table["sites"])
    operator = parse_expression(table["operator"], spaces)
    return LocalSum.of(operator.items(), [space.dimension] * len(spaces)).dense()


def dense_hamiltonian(solution, length):
    """Build H from the keys `sums` and `ends` alone."""
    report, space = solution.report, solution.problem.network.space("s")
    unit, total = np.eye(space.dimension**length), 0
    for side, tables in [("", report["sums"]), *report["ends"].items()]:
        for table in tables:
            cells = np.array([int(site.partition("@")[2]) for site in table["sites"]])
            bulk = [cells + by for by in range(length - cells.max())]
            for places in {"left": [cells], "right": [length - 1 - cells]}.get(side, bulk):
                total = total + acted(
                    matrix_of(table, space), places, unit, space.dimension, length
                )
    return total


def walks(steps, length, weight=1.0):
    """Return the sum over walks that stay above zero, each with `weight` to its area."""
    heights = length // 2 + 1
    tensor = np.stack([np.eye(heights, k=step) for step in steps], 1) * weight ** np.arange(heights)
    return [tensor[:1], *[tensor] * (length - 2), tensor[:, :, :1]]


def projector(*vectors):
    return sum(np.outer(v, v) / np.dot(v, v) for v in vectors)


def ket(states, *digits):
    return reduce(np.kron, np.eye(states)[list(digits)])


@pytest.mark.parametrize("source", [STATES / "motzkin-finite.npz", "motzkin"])
def test_the_motzkin_chain_has_its_published_form(source):
    solution = sp.solve(source, ends=True)
    pairs = [((0, 1), (1, 0)), ((2, 1), (1, 2)), ((0, 2), (1, 1))]
    known = projector(*(ket(3, *a) - ket(3, *b) for a, b in pairs))
    assert np.allclose(solution.hamiltonian.matrix().toarray(), known)
    (left,), (right,) = solution.report["ends"].values()
    assert np.allclose(matrix_of(left, sp.Spin(1)), np.diag([0, 0, 1]))
    assert np.allclose(matrix_of(right, sp.Spin(1)), np.diag([1, 0, 0]))
    assert solution.report["on_chain"] == {"cells": 10, "ground_states": 1, "without_ends": 66}


@pytest.mark.parametrize("source", [STATES / "fredkin-finite.npz", "fredkin"])
def test_the_fredkin_chain_has_its_published_form(source):
    solution = sp.solve(source, ends=True)
    singlet = ket(2, 0, 1) - ket(2, 1, 0)
    known = projector(np.kron(ket(2, 0), singlet), np.kron(singlet, ket(2, 1)))
    assert np.allclose(solution.hamiltonian.matrix().toarray(), known)
    found = sp.verify(solution, open=12)
    assert found.verified
    assert found.degeneracy == 1


@pytest.mark.parametrize(
    "arrays",
    [walks((1, 0, -1), 6, 1.7), walks((1, -1), 8, 0.6), walks((2, 1, -1, -2), 4)],
    ids=["area-weighted", "weighted-dyck", "long-steps"],
)
def test_other_walks_are_counted_as_a_dense_matrix_counts(arrays):
    solution = sp.solve(arrays, legs="lpr", ends=True)
    h = dense_hamiltonian(solution, len(arrays))
    levels = np.linalg.eigvalsh(h)
    assert levels[0] > -1e-10
    assert np.allclose(h @ contracted(arrays), 0)
    assert np.sum(levels < 1e-9) == solution.report["on_chain"]["ground_states"]
    found = sp.verify(solution, open=len(arrays), levels=4)
    assert found.verified
    assert np.allclose(found.levels, levels[:4], atol=1e-8)


def open_aklt(left=(1, 0), right=(0, 1)):
    return replace(sp.load_problem("aklt"), boundary=sp.Boundary(left, right))


@pytest.mark.parametrize("left, right", [((1, 0), (0, 1)), ((1, 2j), (3, 1))])
@pytest.mark.parametrize("length", [4, 5])
def test_aklt_with_a_boundary_has_one_ground_state_on_every_length(left, right, length):
    solution = sp.solve(open_aklt(left, right))
    assert solution.report["on_chain"]["without_ends"] == 4
    levels, vectors = np.linalg.eigh(dense_hamiltonian(solution, length))
    assert levels[1] > 0.01
    assert abs(np.vdot(vectors[:, 0], sp.state_vector(solution, length))) == pytest.approx(1)


def test_no_local_term_makes_the_w_state_unique():
    solution = sp.solve(STATES / "w-finite.npz", ends=True)
    assert solution.report["on_chain"]["ground_states"] == 2
    assert "leave fewer than 2 ground states" in str(solution)


def test_the_gauge_of_a_finite_chain_does_not_matter():
    arrays, rng = walks((1, 0, -1), 6), np.random.default_rng(0)
    for k in range(5):
        gauge = rng.standard_normal((4, 4)) + 1j * rng.standard_normal((4, 4))
        arrays[k], arrays[k + 1] = (
            arrays[k] @ gauge,
            np.tensordot(np.linalg.inv(gauge), arrays[k + 1], 1),
        )
    solution = sp.solve(arrays, legs="lpr", ends=True)
    assert "Span{|01>-|10>;|02>-|11>;|12>-|21>}(0,1)" in solution.report["formula"]
    assert sp.verify(solution, open=6, expect_degeneracy=1).verified


def test_a_noisy_chain_is_solved_to_its_tolerance():
    rng = np.random.default_rng(0)
    arrays = [a + 1e-9 * rng.standard_normal(a.shape) for a in walks((1, 0, -1), 6)]
    solution = sp.solve(arrays, legs="lpr", ends=True, tolerance=1e-8)
    assert solution.status == "approximate"
    assert sp.verify(solution, open=6).degeneracy == 1


def test_a_saved_file_keeps_its_ends_and_an_edit_of_them_is_seen(tmp_path):
    path = tmp_path / "H.json"
    sp.solve(open_aklt()).save(path)
    assert sp.verify(sp.load_hamiltonian(path), open=5).degeneracy == 1
    assert sp.verify(2 * sp.load_hamiltonian(path), open=5).degeneracy == 1
    document = json.loads(path.read_text())
    document["ends"]["left"][0]["operator"] = "Sz0^2"
    path.write_text(json.dumps(document))
    assert sp.load_hamiltonian(path).status == "fit"
    assert not sp.verify(sp.load_hamiltonian(path), open=5).verified


@pytest.mark.parametrize(
    "target", ["quspin", pytest.param("netket", marks=pytest.mark.slow), "tenpy"]
)
def test_a_module_has_the_ends_on_an_open_chain_only(target):
    pytest.importorskip(target)
    solution, module = sp.solve(walks((1, 0, -1), 4, 1.3), legs="lpr", ends=True), {}
    exec(sp.export(solution, target), module)

    def levels(boundary):
        h = module["build"](4, boundary=boundary)
        if target == "tenpy":
            from tenpy.algorithms.exact_diag import get_numpy_Hamiltonian

            return np.linalg.eigvalsh(get_numpy_Hamiltonian(h))
        return np.linalg.eigvalsh(h.toarray() if target == "quspin" else h.to_dense())

    assert np.allclose(levels("open"), np.linalg.eigvalsh(dense_hamiltonian(solution, 4)))
    bulk = solution.hamiltonian.matrix().toarray()
    ring = sum(acted(bulk, [k, (k + 1) % 4], np.eye(81), 3, 4) for k in range(4))
    assert np.allclose(levels("periodic"), np.linalg.eigvalsh(ring))


def test_the_listed_formats_put_each_end_on_its_site():
    solution = sp.solve(walks((1, 0, -1), 4), legs="lpr", ends=True)
    assert [row.split(",")[-1] for row in sp.export(solution, "csv").split("\n")[1:-1]] == [
        "",
        "left",
        "right",
    ]
    assert r"\sum_{i=1}^{L-1}" in sp.export(solution, "latex")
    assert "an open chain of 4 cells" in sp.export(solution, "xdiag")


def test_prove_refuses_an_open_chain():
    with pytest.raises(sp.InputError, match="does not take an open chain"):
        sp.prove(sp.solve(open_aklt()))


def run_script(text, tmp_path, *arguments):
    (tmp_path / "check.py").write_text(text)
    command = [sys.executable, tmp_path / "check.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_script_checks_the_open_chain_with_its_ends(tmp_path):
    solution = sp.solve(open_aklt((1, 2j), (3, 1)))
    text = sp.export(solution, "script", torus=5)
    run = run_script(text, tmp_path, "--degeneracy", "1")
    assert run.returncode == 0, run.stdout + run.stderr
    gap = np.linalg.eigvalsh(dense_hamiltonian(solution, 5))[1]
    assert float(re.search(r"gap +(\S+)", run.stdout)[1]) == pytest.approx(gap)
    exchanged = text.replace("'left'", "'-'").replace("'right'", "'left'").replace("'-'", "'right'")
    assert "FAILED      H annihilates the state" in run_script(exchanged, tmp_path).stdout


@pytest.mark.parametrize("objective", ["feasible", "eigenstate"])
def test_the_script_takes_a_finite_mps(tmp_path, objective):
    solution = sp.solve(STATES / "w-finite.npz", ends=True, objective=objective)
    run = run_script(sp.export(solution, "script"), tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_derivation_has_the_ends():
    text = sp.export(sp.solve("motzkin"), "derivation")
    assert "6 of 9 dimensions" in text
    assert "$l_{0} = 1$ and $r_{0} = 1$" in text


@pytest.mark.parametrize(
    "boundary, message",
    [
        (sp.Boundary((1,), (0, 1)), "give 2 numbers"),
        (sp.Boundary((0, 0), (0, 1)), "not all zero"),
        (sp.Boundary((1, 0), (0, 1), 10**9), "must lie between"),
        (sp.Boundary((1, 0), (0, 1)), "contracts to zero"),
    ],
)
def test_a_bad_boundary_is_refused(boundary, message):
    with pytest.raises(sp.InputError, match=message):
        replace(sp.load_problem("ghz"), boundary=boundary)


@pytest.mark.parametrize(
    "name, count", [("w", 34), ("dicke", 26), ("eta-pairing", 171), ("xy-bimagnon", 37)]
)
def test_the_sums_that_keep_a_finite_state_on_its_ring(name, count):
    solution = sp.solve(STATES / f"{name}-finite.npz", objective="eigenstate", ends=True)
    assert solution.report["solutions"]["lattice_parameters"] == count


def test_the_open_count_is_that_of_dense_vectors():
    with np.load(STATES / "w-finite.npz") as file:
        arrays = [file[f"A{k}"] for k in range(12)]
    state, paulis = contracted(arrays), [np.eye(2), np.diag([1, -1]), 1 - np.eye(2)]
    paulis.append(1j * paulis[1] @ paulis[2])
    strings = [reduce(np.kron, (a, b, c)) for a in paulis for b in paulis for c in paulis]

    def rank(columns):
        matrix = np.array([state, *columns]).T
        return np.linalg.matrix_rank(np.vstack([matrix.real, matrix.imag]), 1e-8)

    ends = [acted(h, at, state, 2, 12) for at in ([0, 1, 2], [9, 10, 11]) for h in strings]
    bulk = [sum(acted(h, range(k, k + 3), state, 2, 12) for k in range(10)) for h in strings[16:]]
    solution = sp.solve(arrays, legs="lpr", objective="eigenstate", ends=True)
    assert solution.report["solutions"]["open_parameters"] == 48 - rank(ends + bulk) + rank(ends)
    assert sp.verify(solution, 12).verified


@pytest.mark.slow
def test_a_sum_that_needs_its_ends_gets_them():
    problem = open_aklt()
    solution = sp.solve(problem, objective="eigenstate")
    counts = solution.report["solutions"]
    assert (counts["lattice_parameters"], counts["open_parameters"]) == (0, 1)
    assert sp.verify(solution, open=6).verified


def test_a_chain_without_a_uniform_middle_is_advised_to_take_its_ends():
    with pytest.raises(sp.InputError, match="--ends"):
        sp.solve(walks((1, 0, -1), 14), legs="lpr")


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(5, 8), st.booleans())
def test_the_variance_of_a_finite_chain_is_that_of_its_vector(seed, length, is_ring):
    rng = np.random.default_rng(seed)

    def random(*shape):
        return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)

    boundary = sp.Boundary(tuple(random(3)), tuple(random(3)))
    tensor, matrices = random(2, 3, 3), random(2, 4, 4)
    matrices += matrices.conj().transpose(0, 2, 1)
    chain = chain_of(boundary, sp.Network.mps(tensor, legs="plr"), length)
    bonds = [[k, (k + 2) % length] for k in range(length if is_ring else length - 2)]
    rows, energies = spread_of(chain, [Column(at, matrices, [0, 1]) for at in bonds], 2)
    middle = [tensor.transpose(1, 0, 2)] * length
    state = contracted([np.array(boundary.left), *middle, np.array(boundary.right)])
    image = sum(acted(matrices[0] - 2 * matrices[1], at, state, 2, length) for at in bonds)
    energy = np.vdot(state, image).real
    assert energies @ [1, -2] == pytest.approx(energy)
    assert np.linalg.norm(rows @ [1, -2]) == pytest.approx(np.linalg.norm(image - energy * state))
