"""Counts and gaps in the plane, judged by `verify`, by published angles and by dense matrices."""

import itertools
import re
from collections import Counter
from functools import reduce

import numpy as np
import pytest
import scipy.linalg
import sympy
from hypothesis import given
from hypothesis import strategies as st
from proofs.plane_cases import deformed, problem, proof, spin_model
from typesetting import needs_latex, typeset

import symparent as sp
from symparent.exact.numbers import Exact
from symparent.geometry.lattice import Lattice
from symparent.geometry.torus import clash, tori
from symparent.networks.tensor import Tensor
from symparent.networks.unit_cell import Node
from symparent.operators.named_spaces import Qubit
from symparent.proofs.kernel.plane import supercell
from symparent.proofs.kernel.steps.block_angles import worst_link
from symparent.proofs.kernel.steps.state import overlaps
from symparent.proofs.prove import written_patches

slow = pytest.mark.slow


def judged_by_verify(made, states, most=4):
    """Compare with the roundest covered tori of up to so many states, and count the comparisons."""
    facts, h, compared = made.verdict.lattice, made.hamiltonian, Counter()
    network = h.problem.network
    per_cell = np.prod([network.space(name).dimension for name in network.physical])
    sizes = range(int(np.log(states + 1) / np.log(per_cell)), 0, -1)
    for torus in (torus for cells in sizes for torus in tori(network.lattice, cells)):
        claims = {
            "count": facts.counts_on(torus.vectors),
            "gap": facts.bounds_gap_on(torus.vectors),
        }
        if not any(holds and compared[name] < most for name, holds in claims.items()):
            continue
        found = sp.verify(h, torus)
        if claims["count"]:
            assert abs(found.ground_energy) < 1e-8 and found.degeneracy == facts.ground_states, (
                torus
            )
        if claims["gap"]:
            assert facts.gap <= (found.gap if found.ground_energy < 1e-8 else found.ground_energy)
        compared.update(name for name, holds in claims.items() if holds)
    return compared


COUNTS = [
    ("cluster-2d", 1, 1, 0.99),
    ("ising-peps", 1, 1, 2 * 0.1622),
    ("toric-tension", 4, 1, 2 * 0.1622),
    ("colour-code", 16, 3, 0.99),
    ("z3-toric-code", 9, 1, 0.99),
    ("star-aklt", 1, 1, 0.12),
    pytest.param("toric-code", 4, 1, 0.99, marks=slow),
    pytest.param("levin-gu", 1, 1, 1.99, marks=slow),
    pytest.param("ccz-triangular", 1, 1, 1.99, marks=slow),
    pytest.param("square-octagon-aklt", 1, 1, 0.016, marks=slow),
]


@pytest.mark.parametrize("name, count, period, gap", COUNTS)
def test_the_count_and_the_gap(name, count, period, gap):
    facts = proof(name).verdict.lattice
    assert (facts.ground_states, facts.period, facts.gap_period) == (count, period, 1)
    assert facts.gap >= gap and not facts.missing


@pytest.mark.parametrize("name, states", [("ising-peps", 2**13), ("star-aklt", 2**12)])
def test_small_tori_bear_the_theorem_out(name, states):
    compared = judged_by_verify(proof(name), states, most=1)
    assert compared["count"] and (compared["gap"] or name == "star-aklt")


@slow
@pytest.mark.parametrize("name, count, period, gap", COUNTS)
def test_larger_tori_bear_it_out(name, count, period, gap):
    assert judged_by_verify(proof(name), 2**18, most=3)["count"]


def test_the_colour_code_has_another_count_on_a_torus_that_is_not_covered():
    made = proof("colour-code")
    assert not made.verdict.lattice.counts_on([[3, 1], [1, -2]])
    assert sp.verify(made.hamiltonian, "3,1;1,-2").degeneracy == 1


def test_a_torus_is_covered_if_the_shapes_fit_it():
    facts = proof("ising-peps").verdict.lattice
    for torus in (t for cells in range(1, 20) for t in tori(Lattice([[1, 0], [0, 1]]), cells)):
        covered = facts.counts_on(torus.vectors), facts.bounds_gap_on(torus.vectors)
        steps = [step for step in facts.steps if step.kind in ("sweep", "angles")]
        assert covered == tuple(clash(torus, step.shapes) is None for step in steps)


@pytest.mark.parametrize(
    "name, published",
    [
        ("star-aklt", [0.1110430220] * 4),
        pytest.param("square-octagon-aklt", [0.1061446858] * 2 + [0.1589663310] * 4, marks=slow),
    ],
)
def test_the_angles_are_those_of_pomata_and_wei(name, published):
    step = proof(name).verdict.lattice.steps[-1]
    excess = np.array(sorted(worst_link(step.tiling, step.angles).values()), float) - published
    assert (excess > 0).all() and (excess < 5e-5).all()


def dense_terms(step, blocks, weights):
    """The weighted sum of some placed terms, on the sites of some blocks."""
    sites = [site for block in blocks for site in step.tiling.sites(block)]
    total = 0
    for term, weight in weights.items():
        matrix = step.tiling.terms.summands[term.number].matrix.floats() * float(weight)
        whole = np.kron(matrix, np.eye(4 ** (len(sites) - 2))).reshape((4,) * 2 * len(sites))
        axes = list(map(sites.index, term.sites))
        axes += [k for k in range(len(sites)) if k not in axes]
        order = np.argsort(axes)
        total = total + whole.transpose(*order, *(order + len(sites))).reshape(4 ** len(sites), -1)
    return total


def judged_by_dense_matrices(step):
    """Repeat one angle and the inequality of one link, with no symmetry or compressed basis."""
    tiling, bound = step.tiling, step.bound

    def kernel(*blocks):
        terms = tiling.terms.within([site for block in blocks for site in tiling.sites(block)])
        matrix = dense_terms(step, blocks, dict.fromkeys(terms, 1))
        return scipy.linalg.eigh(matrix, subset_by_value=(-1, 1e-9))[1]

    (middle, first, second), eta = next(iter(step.angles.items()))
    near, far = kernel(middle, first), kernel(middle, second)
    sides = near.reshape(64, 64, -1).conj(), kernel(second).conj(), kernel(first)
    cross = np.einsum("bau,cx,ay,bcv->uxyv", *sides, far.reshape(64, 64, -1), optimize=True)
    cosines = scipy.linalg.svdvals(cross.reshape(cross.shape[0] * cross.shape[1], -1))
    assert 0 < eta - cosines[cosines < 1 - 1e-9].max() < 5e-5
    weights = dict.fromkeys(tiling.link(middle, first), 1)
    for pair in ((middle, first), (first, middle)):
        weights |= {term: bound.share(n) for term, n in tiling.distances(*pair).items()}
    a, b = (k @ k.conj().T for k in (kernel(middle), kernel(first)))
    excited = 2 * np.eye(4096) - np.kron(a, np.eye(64)) - np.kron(np.eye(64), b)
    rest = dense_terms(step, (middle, first), weights) - float(bound.excited) * excited
    link = np.kron(a, b) - near @ near.conj().T
    assert scipy.linalg.eigvalsh(rest - float(bound.coupling) * link)[0] > -1e-10


@slow
@pytest.mark.parametrize(
    "matrix, symmetry",
    [
        (sympy.eye(4), "SU(2)"),
        (sympy.diag(1, sympy.Rational(9, 8), sympy.Rational(9, 8), 1), "U(1)"),
        (sympy.eye(4) + sympy.Matrix(4, 4, lambda i, j: sympy.I / 8 if j == i + 1 else 0), ""),
    ],
)
def test_dense_matrices_bear_out_the_bounds_from_blocks(matrix, symmetry):
    patches = deformed("star-aklt", matrix).patches("bond")
    h = sp.find_parent(sp.Problem(patches, (sp.Basis("general"),) * len(patches)))
    made = sp.prove(h, lattice=True)
    step = made.verdict.lattice.steps[-1]
    assert (step.kind, step.symmetry) == ("block_angles", symmetry)
    judged_by_dense_matrices(step)
    assert judged_by_verify(made, 2**12)["count"]


@pytest.mark.parametrize(
    "bond, field",
    [
        ([["9/8", 1], [1, "9/8"]], (1, "3/2")),
        ([[1, 1], [1, "I"]], (1, 1)),
        ([[1, 1], [1, 0]], (1, "1/4")),
    ],
    ids=["a field", "a phase", "hard squares"],
)
def test_other_states_in_flips(bond, field):
    solution = sp.solve(spin_model(bond, field), objective="flips", shape="cross")
    made = sp.prove(solution, lattice=True)
    assert set(judged_by_verify(made, 2**13, most=1)) == {"count", "gap"}


def test_the_ordered_phase_gets_no_gap():
    facts = proof("ising-peps", a=2).verdict.lattice
    assert (facts.ground_states, facts.gap, facts.gap_period) == (1, None, None)
    assert float(re.search(r"single terms add up to ([\d.]+),", facts.missing["gap"])[1]) > 1


def test_two_ordered_states_are_not_swept_into_one():
    made = sp.prove(sp.solve(spin_model([[1, 0], [0, 1]])), lattice=True)
    assert made.verdict.lattice.ground_states is None and made.verdict.lattice.gap
    assert "these are 2 and 1" in made.verdict.lattice.missing["ground_states"]


@slow
@pytest.mark.parametrize("name", ["six-vertex", "square-dimers"])
def test_a_count_that_grows_is_not_given(name):
    facts = sp.prove(sp.solve(problem(name), objective="flips"), lattice=True).verdict.lattice
    assert facts.ground_states is None and "no bras" in facts.missing["ground_states"]


@slow
def test_square_aklt_has_one_ground_state_on_even_tori():
    made = sp.prove(problem("square-aklt"), term="Proj[4](0,1)", on="bond", lattice=True)
    facts = made.verdict.lattice
    assert (facts.ground_states, facts.period, facts.gap) == (1, 2, None)
    assert "add up to" in facts.missing["gap"]


@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.2, 0.4]))
def test_an_amplitude_that_is_said_not_to_be_zero_is_not(seed, filling):
    rng = np.random.default_rng(seed)
    vectors = rng.integers(-1, 2, (2, 4, 2))
    tensor = np.array([reduce(np.multiply.outer, four) for four in vectors])
    tensor[1] = rng.integers(-1, 2, (2,) * 4) * (rng.random((2,) * 4) < filling)
    tensor[0, 0, 0, 0, 0] += not tensor.any()
    node = Node("A", ("*", "x", "y", "x@1,0", "y@0,1"), (0, 0), Qubit())
    network = sp.Network(Lattice([[1, 0], [0, 1]]), {"A": Tensor.of(tensor)}, {"s": node})
    (patch,) = written_patches(sp.Problem((network.patch(cells=(1, 2)),), (sp.Basis("general"),)))
    for states in itertools.product(range(2), repeat=4):
        unit = Exact({1: np.eye(2, dtype=object)})
        bras = dict(zip(supercell(["s"], 2), (unit[s] for s in states), strict=True))
        amplitude = np.einsum("aebf,cfde,bgah,dhcg", *tensor[list(states)])
        is_shown = overlaps(patch, bras, 2)
        assert amplitude or not is_shown
        assert any(states) or is_shown == bool(amplitude)


def test_the_keys_of_the_command(cli, tmp_path):
    proof("colour-code").save(tmp_path / "p.json")
    keys = cli("check", tmp_path / "p.json", "--json").json["lattice"]
    wanted = {"ground_states": 16, "period": 3, "gap": 0.9999, "gap_period": 1, "missing": {}}
    assert wanted.items() <= keys.items() and [1, 0] in keys["loops"]
    assert "L = 3, 6, ..." in " ".join(cli("check", tmp_path / "p.json").out.split())


@needs_latex
@pytest.mark.parametrize(
    "name, words",
    [
        ("ising-peps", "0.324591"),
        ("toric-tension", "First multiply"),
        ("z3-toric-code", "p^k=9"),
        ("levin-gu", "commute"),
        ("star-aklt", r"4\times0.11107"),
    ],
)
def test_the_appendix_has_the_numbers_and_is_typeset(name, words, tmp_path):
    source = sp.export(proof(name), "latex")
    assert words in source and typeset(source, tmp_path) <= 4
