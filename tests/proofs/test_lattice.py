"""Theorems for every size, judged by dense spectra of rings and by damaged proofs."""

import copy
import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import plain
import pytest
import sympy
from campaign.theorems import judged_theorem, random_chain, ring_levels
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy.polys.matrices import DomainMatrix
from typesetting import needs_latex, typeset

import symparent as sp
from symparent.exact.elimination import null_space, reduced
from symparent.geometry.lattice import Site
from symparent.proofs.kernel.check import check_text
from symparent.proofs.kernel.growth import Kernel, kernel_basis
from symparent.solvers.hierarchy import inequality_on

STATES = Path(__file__).parents[1] / "cases" / "states"
WOLF = [[[0, 0], [1, 1]], [[1, "1/2"], [0, 0]]]
W = [[[1, 0], [0, 1]], [[0, 1], [0, 0]]]
NEEL = [[[0, 1], [0, 0]], [[0, 0], [1, 0]]]
COMPLEX = [[[0, 0], [1, 1]], [[1, "I/2"], [0, 0]]]


def term_for(tensor, cells):
    patch = sp.Network.mps(tensor).patch(cells)
    return sp.find_parent(patch, sp.Basis("general"), objective="margin").hamiltonian


@cache
def proof(name):
    bare = {"wolf": (WOLF, 3), "w": (W, 2), "neel": (NEEL, 2), "complex": (COMPLEX, 3)}
    if name == "stretches":  # no inequality on 3 cells holds for this chain
        return sp.prove(term_for(random_chain(5), 2), lattice=True, window=3)
    if name == "rescaled":
        return sp.prove(sp.solve(STATES / "period-4.toml"), lattice=True, window=3)
    if name == "forced":
        solution = sp.solve(STATES / "laughlin-thin-torus-6.toml", objective="projectors")
        return sp.prove(solution, lattice=True, window=0)
    h = term_for(*bare[name]) if name in bare else sp.solve(name).hamiltonian
    windows = {
        "aklt": 5,
        "q-deformed-aklt": 5,
        "majumdar-ghosh": 7,
        "wolf": 6,
        "complex": 6,
        "w": 5,
    }
    return sp.prove(h, lattice=True, window=windows.get(name))


@pytest.mark.parametrize(
    "name, count, period, share",
    [
        ("aklt", 1, 1, 0.85),
        ("q-deformed-aklt", 1, 1, 0.9),
        ("majumdar-ghosh", 2, 2, 0.1),
        ("cluster", 1, 1, 0.99),
        ("ghz", 2, 1, 0.49),
        ("neel", 2, 2, 0.49),
        ("wolf", 1, 1, 0.8),
        ("complex", 1, 1, 0.5),
    ],
)
def test_the_least_ring_that_is_covered_bears_the_theorem_out(name, count, period, share):
    facts = proof(name).verdict.lattice
    assert (facts.ground_states, facts.period) == (count, period)
    levels = ring_levels(proof(name).hamiltonian, facts.from_cells + facts.from_cells % period)
    assert np.sum(abs(levels) < 1e-9) == count
    assert share * levels[count] < facts.gap <= levels[count]


@pytest.mark.parametrize("cells, known", [(4, 0.293949), (5, 0.348024), (6, 0.349763)])
def test_the_hierarchy_has_the_published_values(cells, known):
    dot = sum(np.kron(s, s) for s in plain.spin(3).values()).real
    found = inequality_on(dot / 2 + dot @ dot / 6 + np.eye(9) / 3, 3, cells)
    assert found.delta == pytest.approx(known, abs=3e-5)


def test_the_w_chain_gets_no_count_and_no_gap():
    facts = proof("w").verdict.lattice
    assert (facts.ground_states, facts.gap) == (None, None)


@given(st.lists(st.integers(-1, 2), min_size=8, max_size=8))
def test_a_count_for_a_random_tensor_is_that_of_dense_rings(entries):
    tensor = np.reshape(entries, (2, 2, 2))
    words = np.einsum("pab,qbc->pqac", tensor, tensor).reshape(4, 4)
    assume(np.trace(words @ words.T) and np.einsum("paa->p", tensor).any())
    assume(np.linalg.matrix_rank(words) == 4)
    h = term_for(tensor, 3)
    facts = sp.prove(h, lattice=True, window=0).verdict.lattice
    assert facts.ground_states == 1
    for length in range(facts.from_cells, 9):
        levels = ring_levels(h, length)
        assert np.sum(levels < 1e-10) == 1
        assert facts.gap is None or facts.gap <= levels[levels > 1e-10].min()


def damaged(name, change):
    document = copy.deepcopy(proof(name)._document)
    change(document["proof"]["lattice"])
    return check_text(json.dumps(document))


def step(claim, kind):
    return next(table for table in claim["steps"] if table["kind"] == kind)


def only_commuting(claim, gap):
    claim["steps"] = [table for table in claim["steps"] if table["kind"] != "inequality"]
    claim["steps"].append({"kind": "commuting"})
    claim.update(gap=gap, gap_period=1)


def spoil_y(claim):
    entry = max(step(claim, "inequality")["Y"], key=lambda entry: abs(entry[2]))
    entry[2] *= 2


@pytest.mark.parametrize(
    "name, change, cause",
    [
        ("aklt", lambda c: c.update(gap=round(c["gap"] + 0.002, 6)), "is not shown to hold"),
        ("aklt", spoil_y, "is not shown to hold"),
        ("aklt", lambda c: step(c, "inequality").update(cells=2), "3 cells or more"),
        ("aklt", lambda c: c.update(from_cells=c["from_cells"] - 1), "cover rings from"),
        ("aklt", lambda c: c.update(ground_states=2), "the count is 1, not 2"),
        ("aklt", lambda c: only_commuting(c, 0.5), "not shown to commute"),
        (
            "majumdar-ghosh",
            lambda c: step(c, "injective_blocks").update(period=1),
            "sum of injective blocks",
        ),
        ("majumdar-ghosh", lambda c: c.update(period=1), "the period is 2, not 1"),
        (
            "majumdar-ghosh",
            lambda c: step(c, "region").update(region="2"),
            "sum of injective blocks",
        ),
        ("w", lambda c: c.update(ground_states=1), "no step gives the count"),
        (
            "w",
            lambda c: c["steps"].append({"kind": "injective_blocks", "period": 1}),
            "sum of injective blocks",
        ),
        ("w", lambda c: c.update(gap=0.01), "no step gives the gap"),
        ("w", lambda c: only_commuting(c, 0.01), "not shown to commute"),
        ("ghz", lambda c: c.update(gap=1.01), "exceeds a patch's"),
        ("ghz", lambda c: c["steps"].pop(0), "'region' must come first"),
        ("ghz", lambda c: c["steps"][0].update(kind="forced_images"), "'region' must come first"),
        (
            "rescaled",
            lambda c: step(c, "injective_blocks").pop("rescaling"),
            "sum of injective blocks",
        ),
        (
            "rescaled",
            lambda c: step(c, "injective_blocks").update(rescaling=[[1, 0], [0, 0]]),
            "is singular",
        ),
        (
            "rescaled",
            lambda c: step(c, "injective_blocks").update(rescaling=[[1, 1], [0, 1]]),
            "does not commute",
        ),
        ("forced", lambda c: step(c, "forced_images").update(region="2"), "on no translate"),
        ("stretches", lambda c: c.update(gap=2 * c["gap"]), "do not give a gap"),
        ("stretches", lambda c: c.update(from_cells=c["from_cells"] - 1), "cover rings from"),
        ("stretches", lambda c: step(c, "stretches").update(eta=0.01), "not shown to be below"),
        ("stretches", lambda c: step(c, "stretches").update(level=0.9), "not shown to exceed"),
        ("stretches", lambda c: step(c, "stretches")["longer"].pop(), "must reach"),
        ("stretches", lambda c: step(c, "stretches")["longer"][0].update(eta=1e-9), "to be below"),
    ],
)
def test_a_false_claim_is_rejected(name, change, cause):
    assert check_text(proof(name)._text())
    assert cause in damaged(name, change).reason


def test_a_term_that_leaves_the_rim_free_has_the_canonical_zero_modes():
    patch = plain.chain("cluster", 4)
    basis = sp.bases.pauli(patch, supports=[[0, 1, 2]], images=False)
    made = sp.prove(sp.find_parent(patch, basis, objective="semidefinite"), lattice=True)
    facts = made.verdict.lattice
    assert facts.is_canonical and facts.image_dimension is None
    levels = ring_levels(made.hamiltonian, facts.from_cells)
    assert np.sum(levels < 1e-9) == 1 and facts.gap <= levels[1]
    laughlin = proof("forced").verdict.lattice
    assert laughlin.is_canonical and laughlin.region == "4"


def test_a_term_with_other_zero_modes_is_not_called_canonical():
    patch = plain.chain("ghz", 3)
    basis = sp.bases.custom(patch, ["Z0 Z2"])
    made = sp.prove(sp.find_parent(patch, basis, objective="semidefinite"), lattice=True)
    assert np.sum(ring_levels(made.hamiltonian, 6) < 1e-9) == 4
    assert not made.verdict.lattice.is_canonical and made.verdict.lattice.gap
    assert "canonical" not in str(made) + sp.export(made, "latex")


def test_a_gap_needs_no_region():
    made = sp.prove(sp.solve(STATES / "sawtooth.toml"), lattice=True, window=4)
    facts = made.verdict.lattice
    assert facts.region is facts.ground_states is None and 0.05 < facts.gap < 0.1844
    assert list(facts.missing) == ["ground_states"] and "kink" in facts.missing["ground_states"]
    assert sp.check_proof(made).lattice == facts


def test_a_ring_without_a_zero_mode_is_not_given_a_gap():
    solution = sp.solve(STATES / "neel.toml", closest_to="Z0 Z1 + 1/2 Z0")
    made = sp.prove(solution, lattice=True)
    levels = ring_levels(made.hamiltonian, 7)
    assert levels[0] > made.verdict.lattice.gap > levels[levels > levels[0] + 1e-9][0] - levels[0]
    assert "the gap is at least" not in str(made) and "ground space" not in str(made)
    assert "every non-zero eigenvalue is at least 0.9999" in str(made)


def test_a_state_that_is_zero_is_refused(cli, tmp_path):
    cli("solve", STATES / "nilpotent.toml", "-o", tmp_path / "h.json")
    run = cli("prove", tmp_path / "h.json", "--lattice")
    assert run.code == 2 and "zero on every ring" in run.err


@pytest.mark.parametrize("weight", ["I", "-1", "2", "(3+4*I)/5"])
@pytest.mark.parametrize("block, cells, count", [(WOLF, 3, 1), (NEEL, 2, 2)])
def test_a_block_that_repeats_with_any_weight_is_counted_once(weight, block, cells, count):
    copies = [sympy.diag(m, sympy.sympify(weight) * m).tolist() for m in map(sympy.Matrix, block)]
    made = sp.prove(term_for(copies, cells), lattice=True, window=0)
    assert made.verdict.lattice.ground_states == count
    assert np.sum(ring_levels(made.hamiltonian, 8) < 1e-9) == count


def test_no_figure_is_shown_that_the_checker_then_refuses(cli, tmp_path):
    cli("solve", STATES / "gap-lost-qutrit.toml", "-o", tmp_path / "h.json")
    run = cli("prove", tmp_path / "h.json", "--lattice", "--json")
    gap = run.json["lattice"]["gap"]
    shown = [float(line.split()[-1]) for line in run.err.splitlines() if "the gap from" in line]
    assert gap >= 0.28 and shown and max(shown) < gap + 1e-5


def test_a_certificate_that_fails_costs_only_the_gap(monkeypatch, solved):
    def inflated(*arguments):
        found = inequality_on(*arguments)
        return replace(found, delta=2 * found.delta)

    monkeypatch.setattr("symparent.proofs.lattice.inequality_on", inflated)
    facts = sp.prove(solved("aklt"), lattice=True, window=4).verdict.lattice
    assert (facts.ground_states, facts.gap) == (1, None) and "refused" in facts.missing["gap"]


@pytest.mark.parametrize("seed", range(3, 7))
def test_random_injective_chains_get_a_count_and_a_gap(seed):
    facts = judged_theorem(seed, window=3 if seed % 2 else 5)
    assert facts.ground_states == 1 and facts.gap


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100))
def test_a_hundred_of_them_do_with_the_default_window(seed):
    facts = judged_theorem(seed)
    assert facts.ground_states == 1 and facts.gap


def test_the_appendix_states_the_numbers_that_were_proved():
    made = sp.prove(sp.solve(STATES / "chiral-ladder.toml", objective="sparse"))
    formula = sp.export(made, "latex").split("{align*}")[1]
    constant = sum(term.rational for term in made.hamiltonian.terms if term.products == ((),))
    assert f"{{{constant.numerator}}}{{{constant.denominator}}}" in formula and "." not in formula


def test_a_region_on_which_the_property_fails_is_rejected(cli, tmp_path):
    # Up to two flipped spins: a pair of sites forbids the singlet alone, which lets in three.
    patch = sp.Network.mps(
        [[[1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 0], [0, 0, 1], [0, 0, 0]]]
    ).patch(2)
    good = sp.prove(sp.find_parent(patch, sp.Basis("general")), lattice=True, region=1, window=0)
    document = copy.deepcopy(good._document)
    document["proof"]["lattice"] |= {"steps": [{"kind": "region", "region": "2"}], "from_cells": 4}
    assert "not shown to be the image (4 and 3)" in check_text(json.dumps(document)).reason
    good.hamiltonian.save(tmp_path / "h.json")
    assert cli("prove", tmp_path / "h.json", "--lattice", "--window", 0).code == 4


def test_commuting_terms_in_the_plane():
    problem = sp.load_problem("z3-toric-code")
    facts = sp.prove(sp.find_parent(problem), lattice=True).verdict.lattice
    assert (facts.region, facts.from_cells, facts.ground_states) == ("2x1", None, 9)
    assert facts.gap == Fraction("0.9999")


def test_what_is_too_large_is_refused_at_once(cli, solved):
    run = cli("prove", "kagome-rvb-projectors", "--lattice", "--region", "3x3")
    assert run.code == 2 and "needs about" in run.err
    with pytest.raises(sp.LimitError, match="take up to 8 cells"):
        sp.prove(solved("aklt"), lattice=True, window=30)


def test_the_keys_and_the_file(cli, solved, tmp_path):
    solved("ghz").save(tmp_path / "h.json")
    made = cli("prove", tmp_path / "h.json", "--lattice", "--json", "-o", tmp_path / "p.json")
    assert made.json == cli("check", tmp_path / "p.json", "--json").json
    wanted = {"ground_states": 2, "period": 1, "from_cells": 4, "region": "2", "gap": 0.9999}
    assert wanted.items() <= made.json["lattice"].items()
    assert json.loads((tmp_path / "p.json").read_text())["format"] == 3
    assert (
        "There are exactly 2 zero modes." in cli("export", tmp_path / "p.json", "--to", "latex").out
    )
    (tmp_path / "bad.json").write_text(
        (tmp_path / "p.json").read_text().replace('"ground_states": 2', '"ground_states": 3')
    )
    assert cli("export", tmp_path / "bad.json", "--to", "latex").code == 3


@needs_latex
@pytest.mark.parametrize(
    "name",
    [
        "aklt",
        "majumdar-ghosh",
        "ghz",
        "w",
        "stretches",
        "rescaled",
        "forced",
        "patch",
        "infeasible",
    ],
)
def test_the_appendix_is_typeset(name, solved, tmp_path):
    if name == "infeasible":
        made = sp.prove(
            sp.find_parent(sp.load_problem("aklt"), sp.Basis("heisenberg", max_power=1))
        )
    else:
        made = sp.prove(solved("aklt")) if name == "patch" else proof(name)
    assert typeset(sp.export(made, "latex"), tmp_path) <= 2 + (name == "stretches")


def test_verify_has_the_same_bound_unproved_in_any_gauge(solved):
    h = solved("aklt").hamiltonian
    for problem in (h.problem, plain.regauged(h.problem, 0)):
        found = sp.verify(replace(h, problem=problem), 6).gap_bound
        assert found.value == pytest.approx(4 * 0.348024, abs=2e-4)


@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(1, 9), st.integers(0, 9))
def test_elimination_agrees_with_sympy(seed, rows, columns, inner):
    rng, prime = np.random.default_rng(seed), 524287
    matrix = rng.integers(-900, 900, (rows, inner)) @ rng.integers(-900, 900, (inner, columns))
    basis = null_space(reduced(matrix.astype(float), prime), prime).astype(int)
    rank = DomainMatrix.from_list(matrix.tolist(), sympy.GF(prime)).rank()
    assert basis.shape[1] == columns - rank and not (matrix @ basis % prime).any()


@pytest.mark.slow
def test_aklt_beats_the_published_bound(solved):
    assert 0.3499 <= sp.prove(solved("aklt"), lattice=True).verdict.lattice.gap / 4 < 0.3502


@pytest.mark.slow
@pytest.mark.parametrize("name, gap", [("toric-code", 0.9999), ("kagome-rvb-projectors", None)])
def test_the_plane(name, gap, solved):
    h = sp.load_hamiltonian(name) if gap is None else solved(name)
    facts = sp.prove(h, lattice=True).verdict.lattice
    assert facts.region == "2x1" and (facts.gap and float(facts.gap)) == gap


@given(st.integers(0, 10**6), st.booleans())
def test_a_kernel_that_is_grown_has_the_dimension_of_the_dense_one(seed, is_conserved):
    rng, prime = np.random.default_rng(seed), 524287
    sizes = {Site("s", (k,)): int(size) for k, size in enumerate(rng.integers(2, 4, 5))}
    places = [list(map(list(sizes).__getitem__, rng.permutation(5)[:3])) for _ in range(3)]
    kernel, equations = Kernel.of_no_term(sizes, prime, is_conserved), []
    for number, sites in enumerate(places):
        charges = np.indices([sizes[site] for site in sites]).sum(axis=0).ravel() * is_conserved
        rows = rng.integers(-2, 3, (2, len(charges))) * (charges == rng.choice(charges, (2, 1)))
        allowed = kernel_basis((rows.T @ rows).astype(float), prime)
        others = [site for site in sizes if site not in sites]
        whole = np.kron(rows, np.eye(np.prod([sizes[site] for site in others])))
        whole = whole.reshape(-1, *(sizes[site] for site in sites + others))
        axes = [1 + (sites + others).index(site) for site in sizes]
        equations.append(whole.transpose(0, *axes).reshape(len(whole), -1))
        dimension = kernel.dimension_with(allowed, sites)
        kernel = kernel.with_term(
            allowed, sites, {s for later in places[number + 1 :] for s in later}
        )
        assert len(kernel.charges) == dimension
    idle = np.prod([size for site, size in sizes.items() if not any(site in at for at in places)])
    dense = np.vstack(equations)
    assert dimension * idle == dense.shape[1] - np.linalg.matrix_rank(dense)
