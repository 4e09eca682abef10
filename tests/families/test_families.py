import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import plain
import pytest

import symparent as sp
from symparent.bases.orbits import basis_orbits, keeping_basis
from symparent.operators.local_sum import LocalSum
from symparent.readers.problem_file import parse_problem
from symparent.search.workspace import Workspace
from symparent.symmetry.group import Symmetries
from symparent.symmetry.on_site import OnSiteGroup

PINWHEEL = """
[lattice]
vectors = [[9, 0], [0, 9]]
[tensors.one]
values = [[1, 0], [0, 1]]
[tensors.singlet]
values = [[0, 1], [-1, 0]]
[cell]
a = { tensor = "one", legs = ["*", "p"], at = [0, 0], space = "spin-1/2" }
b = { tensor = "one", legs = ["*", "q"], at = [0.1, 0], space = "spin-1/2" }
c = { tensor = "one", legs = ["*", "r"], at = [0.05, "sqrt(3)/20"], space = "spin-1/2" }
d = { tensor = "singlet", legs = ["*", "p"], at = [-0.1, 0], space = "spin-1/2" }
e = { tensor = "singlet", legs = ["*", "q"], at = [0.15, "-sqrt(3)/20"], space = "spin-1/2" }
f = { tensor = "singlet", legs = ["*", "r"], at = [0.1, "sqrt(3)/10"], space = "spin-1/2" }
[patch]
cells = [1, 1]
[basis]
family = "heisenberg"
"""


def matrices(orbits, patch):
    return np.array([LocalSum.of(orbit.weighted(), patch.dimensions).dense() for orbit in orbits])


def rank(stack):
    return np.linalg.matrix_rank(stack.reshape(len(stack), -1), 1e-9)


def test_products_and_orbits_on_the_star():
    """The counts come from a separate NumPy calculation that shares no code with the package."""
    (star,) = sp.load_problem("kagome-rvb").patches
    orbits = basis_orbits(star, sp.Basis("heisenberg"), Symmetries(tuple(star.point_group)))
    counts, products = Counter(), Counter()
    for orbit in orbits:
        counts[len(orbit.products[0])] += 1
        products[len(orbit.products[0])] += len(orbit.products)
    assert [counts[r] for r in range(7)] == [1, 9, 145, 1220, 4460, 5341, 940]
    assert [products[r] for r in range(7)] == [1, 66, 1485, 13860, 51975, 62370, 10395]


@pytest.mark.parametrize(
    ("name", "cells", "basis", "dimension"),
    [
        ("cluster", 3, sp.Basis("pauli"), 64),
        ("cluster", 4, sp.Basis("pauli", max_weight=2), 1 + 12 + 54),
        ("cluster", 4, sp.Basis("pauli", range=1), 1 + 12 + 27),
        ("aklt", 2, sp.Basis("general"), 81),
        ("cluster", 5, sp.Basis("heisenberg", chiral=True), 42),  # all that commute with SU(2)
        ("aklt", 3, sp.Basis("heisenberg", ((0, 1),)), 5),
        ("aklt", 3, sp.Basis("heisenberg", ((0, 1),), images=False), 3),
        ("aklt", 3, sp.Basis("custom", ((0, 1), (1, 2)), operators=("(S0.S1)^2",)), 3),
    ],
)
def test_each_family_has_the_right_span(name, cells, basis, dimension):
    patch = plain.chain(name, cells)
    stack = matrices(basis_orbits(patch, basis, Symmetries.none(cells)), patch)
    assert np.allclose(stack, stack.conj().mT)
    assert rank(stack) == dimension


@pytest.mark.parametrize(
    "chosen", [*itertools.combinations(["u1", "parity", "flip", "real"], 2), ("su2",)]
)
@pytest.mark.parametrize(
    ("name", "cells", "family"), [("aklt", 2, "general"), ("cluster", 3, "pauli")]
)
def test_cutting_down_leaves_exactly_the_symmetric_operators(name, cells, family, chosen):
    patch, basis = plain.chain(name, cells), sp.Basis(family)
    spins = plain.spin(patch.dimensions[0])
    x, z = (
        sum(plain.on_sites({i: spins[a]}, patch.dimensions) for i in range(cells)) for a in "xz"
    )
    signs = (-1.0) ** np.round(np.diag(z) - z[0, 0])
    mirror = np.arange(patch.size).reshape(patch.dimensions).T.ravel()
    changes = {
        "u1": lambda o: z @ o - o @ z,
        "su2": lambda o: np.hstack([z @ o - o @ z, x @ o - o @ x]),
        "parity": lambda o: signs[:, None] * o * signs - o,
        "flip": lambda o: o[:, ::-1, ::-1] - o,
        "real": lambda o: o.conj() - o,
        "spatial": lambda o: o[:, mirror][:, :, mirror] - o,
    }

    def change(stack):
        total = np.hstack([changes[s](stack) for s in (*chosen, "spatial")])
        return np.hstack([total.real, total.imag])

    whole = matrices(basis_orbits(patch, basis, Symmetries.none(cells)), patch)
    symmetries = Symmetries(tuple(patch.point_group), OnSiteGroup(frozenset(chosen)))
    kept = matrices(basis_orbits(patch, basis, symmetries), patch)
    assert abs(change(kept)).max() < 1e-10
    assert rank(kept) == len(whole) - rank(change(whole))


def test_only_symmetries_of_the_span_are_used():
    patch = plain.chain("aklt", 3)
    every = Symmetries(
        tuple(patch.point_group), OnSiteGroup(frozenset(["su2", "u1", "parity", "flip", "real"]))
    )

    def names(*operators, images=True):
        return keeping_basis(patch, sp.bases.custom(patch, operators, images=images), every).names

    assert names("Sz0 Sz1") == ("u1", "parity", "real", "spatial")
    assert names("Sx0", "Sy0", "Sz0", images=False) == ("su2", "u1", "parity", "real")
    assert names("Sx0 + Sy0 + Sz0", images=False) == ()


@pytest.mark.parametrize(
    "problem",
    [
        lambda: sp.Problem((plain.chain("aklt", 3),), (sp.Basis("general", range=1),)),
        lambda: sp.Problem(
            (plain.chain("aklt", 4),),
            (sp.Basis("heisenberg", chiral=True),),
            symmetries=("su2", "spatial"),
        ),
        lambda: sp.Problem(
            (plain.chain("aklt", 3),),
            (sp.Basis("heisenberg"),),
            symmetries=("u1", "parity", "spatial"),
        ),
        lambda: sp.Problem((plain.chain("ghz", 3),), (sp.Basis("pauli"),)),
        lambda: sp.Problem(
            (plain.chain("majumdar-ghosh", 5),),
            (sp.Basis("pauli", max_weight=3),),
            symmetries=("parity", "spatial"),
        ),
        lambda: sp.Problem((plain.random_chain(0, 3, 2, 2),), (sp.Basis("general"),)),
        lambda: parse_problem(plain.MIXED),
        lambda: parse_problem(PINWHEEL),
        lambda: replace(
            parse_problem(PINWHEEL),
            bases=(sp.Basis("custom", operators=("P(0,1,3,4) + P(4,3,1,0)", "Proj[3/2](0,1,2)")),),
        ),
    ],
)
def test_blocks_have_the_spectrum_and_norm_of_the_dense_operator(problem):
    setup = Workspace(problem()).setup()
    stack = matrices(setup.orbits, setup.patch)
    flat, rows = stack.reshape(len(stack), -1), setup.matrices.rows
    assert np.allclose(rows @ rows.T, flat.conj() @ flat.T)
    weights = np.random.default_rng(0).normal(size=len(rows))
    levels = [
        np.repeat(np.linalg.eigvalsh(setup.layout.block(weights @ rows, b)), block.multiplicity)
        for b, block in enumerate(setup.blocks)
    ]
    assert np.allclose(
        np.sort(np.concatenate(levels)), np.linalg.eigvalsh(np.tensordot(weights, stack, 1))
    )
    groups = setup.matrices.groups
    assert np.allclose((rows @ rows.T)[groups[:, None] != groups], 0)


def test_complex_irreps_of_a_real_state():
    solution = sp.find_parent(parse_problem(PINWHEEL), objective="margin")
    assert solution.report["point_group"] == "C3"
    assert solution.margin == pytest.approx(1)


@pytest.mark.parametrize(
    ("operator", "cause"),
    [
        ("E0[0,1]", "not Hermitian"),
        ("(S0.S1) (S1.S2)", "not Hermitian"),
        ("(S0.S5)", "names site 5"),
        ("X0", "Pauli matrix"),
        ("Proj[7](0,1)", "total spin 0, 1, 2"),
        ("(S0.S1", "column"),
    ],
)
def test_bad_custom_operators(operator, cause):
    patch = plain.chain("aklt", 3)
    with pytest.raises(sp.InputError, match=rf"basis.operators\[1\].*{cause}"):
        sp.find_parent(patch, sp.bases.custom(patch, ["(S0.S1)", operator]))


def test_hermitian_without_looking_it():
    patch = plain.chain("aklt", 2)
    basis = sp.bases.custom(patch, ["(S0.S1)", "(S0.S1)^2", "Sx0 Sy0 - 1j/2 Sz0"])
    assert sp.find_parent(patch, basis).status == "exact"
