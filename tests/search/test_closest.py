from dataclasses import replace

import numpy as np
import plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symparent as sp
from symparent.errors import InputError
from symparent.hamiltonians.terms import per_cell
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import relabel
from symparent.operators.sums import parse_expression


def on_ring(terms, dimension, length):
    """The traceless part of the sum of all translates, as a dense unit vector."""
    moved = [
        (relabel(product, [(i + shift) % length for i in range(length)])[1], weight)
        for product, weight in terms
        for shift in range(length)
    ]
    matrix = LocalSum.of(moved, (dimension,) * length).dense()
    matrix -= np.trace(matrix) / len(matrix) * np.eye(len(matrix))
    return matrix.ravel() / np.linalg.norm(matrix)


def ring_angle(solution, target, length):
    dimension = solution.problem.patches[0].dimensions[0]
    terms = [(p, t.coefficient * w) for t in solution.hamiltonian.terms for p, w in t.weighted()]
    both = (on_ring(each, dimension, length) for each in (terms, parse_expression(target).items()))
    return np.degrees(np.arccos(np.vdot(*both).real))


def chain(name, family, cells):
    problem = sp.load_problem(name)
    patch = problem.network.patch(cells=cells)
    return replace(problem, patches=(patch,), bases=(family(patch),))


@pytest.mark.parametrize("target", ["(S0.S1) + (S0.S2)/2", "7 (S2.S3) + 3.5 (S1.S3) - 100"])
def test_a_parent_hamiltonian_is_its_own_nearest(target):
    solution = sp.find_parent(chain("majumdar-ghosh", sp.bases.heisenberg, 4), closest_to=target)
    assert solution.report["distance"] < 1e-10
    assert "(S0.S1) + 1/2 (S0.S2) + 3/8 ]" in str(solution)


@settings(max_examples=5)
@given(st.floats(-0.5, 1.5), st.floats(-1, 1))
def test_the_angle_is_that_between_dense_matrices_on_a_ring(second, field):
    target = f"(S0.S1) + ({second:.4f}) (S1.S3) + ({field:.4f}) Sz2 Sz3 / 2"
    solution = sp.find_parent(chain("majumdar-ghosh", sp.bases.heisenberg, 4), closest_to=target)
    assert solution.report["angle"] == pytest.approx(ring_angle(solution, target, 8), abs=1e-4)
    assert solution.report["distance"] == pytest.approx(
        np.sin(np.radians(solution.report["angle"]))
    )


def test_spin_2_agrees_with_least_squares_on_one_bond():
    # The couplings of total spin 0 to 2 on a bond must be equal, so the nearest has their mean.
    weights, levels = np.array([1, 3, 5, 7, 9]), np.array([-6, -5, -3, 0, 4])
    missed = weights[:3] @ (levels[:3] - np.average(levels[:3], weights=weights[:3])) ** 2
    solution = sp.find_parent(sp.load_problem("spin-2-aklt"), closest_to="(S0.S1)")
    assert solution.report["distance"] == pytest.approx(np.sqrt(missed / (weights @ levels**2)))


def test_the_margin_binds_and_costs_distance():
    problem = chain("majumdar-ghosh", sp.bases.heisenberg, 5)
    found = [sp.find_parent(problem, closest_to="(S0.S1)", min_margin=m) for m in (0.01, 0.6, 0.9)]
    assert [s.margin for s in found[1:]] == pytest.approx([0.6, 0.9], abs=1e-6)
    assert found[0].margin >= 0.01 - 1e-9
    assert found[0].report["distance"] < found[1].report["distance"] < found[2].report["distance"]


def test_a_margin_of_one_gives_the_projector():
    problem = chain("majumdar-ghosh", sp.bases.heisenberg, 4)
    solution = sp.find_parent(problem, closest_to="(S0.S1)", min_margin=1)
    assert solution.margin == pytest.approx(1, abs=1e-7)


ANISOTROPIC = "Proj[2](0,1) (2 + (Sz0 + Sz1)^2 + (Sx0 + Sx1)/2 + (Sy0 + Sy1)/3)"


def test_a_target_without_the_symmetries_is_still_reached():
    problem = sp.load_problem("aklt")
    basis = sp.bases.general(problem.patches[0], range=1)
    assert sp.find_parent(problem, basis, closest_to=ANISOTROPIC).report["distance"] < 1e-9
    demanded = sp.find_parent(problem, basis, closest_to=ANISOTROPIC, symmetries=["su2"])
    assert demanded.report["distance"] > 0.1
    assert "lacks a symmetry" in demanded.advice


@pytest.mark.parametrize("target", ["-Z0 X1 Z2 + X0 Z1 / 3", "-Z0 X1 Z2 + Y1/2 + X0 Y1 Z2"])
def test_symmetry_does_not_change_the_distance(target):
    problem = chain("cluster", sp.bases.pauli, 3)
    on, off = (sp.find_parent(problem, closest_to=target, symmetries=s) for s in (None, ()))
    assert on.report["distance"] == pytest.approx(off.report["distance"], abs=1e-7)
    assert on.report["angle"] == pytest.approx(ring_angle(on, target, 6), abs=1e-5)


def test_the_wrong_sign_is_pointed_out(cli):
    run = cli("solve", "aklt", "--closest-to=-(S0.S1)", "--json")
    assert (run.code, run.json["distance"]) == (0, 1)
    assert run.json["angle"] > 90
    assert "sign" in run.json["advice"]


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("(S0.S9)", "site 9"),
        ("3", "constant"),
        ("0 (S0.S1)", "constant"),
        ("(S0.S1) - (S1.S2)", "constant"),
        ("Sx0 Sy0", "Hermitian"),
        ("(S0.S1) +", "closest_to"),
    ],
)
def test_bad_targets_are_refused(target, cause):
    with pytest.raises(InputError, match=cause):
        sp.find_parent(sp.load_problem("aklt"), closest_to=target)


def test_an_infeasible_basis_stays_infeasible():
    problem = sp.load_problem("aklt")
    basis = replace(problem.bases[0], max_power=1)
    assert sp.find_parent(problem, basis, closest_to="(S0.S1)").status == "infeasible"


def bonds(name):
    patches = sp.load_problem(name).network.patches("bond")
    return sp.Problem(patches, (sp.Basis("heisenberg"),) * len(patches))


def bond_couplings(solution):
    terms = per_cell(solution.hamiltonian).terms.items()
    return [c.real for p, c in sorted(terms) if p and p[0].power == 1]


def test_several_patches_take_the_targets_ratios():
    solution = sp.find_parent(bonds("square-aklt"), closest_to="(S0.S1) + 3 (S1.S2)")
    weak, strong = bond_couplings(solution)
    assert strong / weak == pytest.approx(3)
    # Each bond holds one operator, whose overlap with Si.Sj fixes the angle.
    dot = sum(np.kron(s, s) for s in plain.spin(5).values())
    top = np.linalg.eigh(dot)[1][:, -9:]
    term = top @ top.conj().T - 9 / 25 * np.eye(25)
    cosine = np.vdot(term, dot).real / np.linalg.norm(term) / np.linalg.norm(dot)
    assert solution.report["distance"] == pytest.approx(np.sqrt(1 - cosine**2))
    assert solution.report["least_eigenvalue"] == pytest.approx(1)


def test_a_patch_that_the_target_lacks_keeps_the_margin():
    solution = sp.find_parent(bonds("square-aklt"), closest_to="(S0.S1)", min_margin=0.1)
    strong, weak = bond_couplings(solution)
    assert solution.status == "exact"
    assert weak / ((weak + strong) / 2) == pytest.approx(0.1, rel=1e-4)


def test_a_lopsided_patch_gives_a_sum_with_the_lattices_symmetry():
    network = sp.load_problem("honeycomb-aklt").network
    patch = network.patch(sites=["a@0,0", "b@0,0", "b@-1,0", "b@0,-1", "a@1,0", "a@0,1"])
    couplings = bond_couplings(sp.find_parent(patch, sp.bases.heisenberg(patch, range=1)))
    assert couplings == pytest.approx([couplings[0]] * 3)
