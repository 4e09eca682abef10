"""The quick routes to orbits, block matrices and sums, against the slow ones."""

import itertools

import numpy as np
import plain
import pytest

import symparent as sp
from symparent.bases import swaps
from symparent.bases.invariance import invariant_part
from symparent.bases.orbits import basis_orbits
from symparent.families.family import family_of
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import relabel
from symparent.operators.sums import parse_expression, parse_product
from symparent.search.workspace import Workspace
from symparent.symmetry.group import Symmetries
from symparent.symmetry.on_site import ON_SITE, OnSiteSymmetry


@pytest.mark.parametrize("used", [("su2", "spatial"), ("su2", "spatial", "real"), ("su2",)])
def test_swaps_give_the_blocks_that_the_factors_give(monkeypatch, used):
    (hexagon,) = sp.load_problem("kagome-rvb").network.patches("plaquette")
    setup = Workspace(sp.Problem((hexagon,), (sp.Basis("heisenberg"),), symmetries=used)).setup()
    slow = setup.rows_of(setup.orbits)
    assert max(len(block.partners) for block in setup.blocks) == 1 + ("spatial" in used)
    monkeypatch.setattr(swaps, "_LEAST_GROUP", 1)
    monkeypatch.setattr(swaps, "_LEAST_ORBITS", 1)
    monkeypatch.setattr("symparent.search.setup.block_matrices", None)
    assert abs(setup.rows_of(setup.orbits) - slow).max() < 1e-13 * abs(slow).max()


def test_orbits_are_those_of_applying_the_whole_group():
    patch = sp.load_problem("kagome-rvb").patches[0]
    basis, group = sp.Basis("heisenberg", max_factors=2), tuple(patch.point_group)
    products = family_of(basis).invariant_products(patch, basis, True)
    expected = dict.fromkeys(tuple(sorted({relabel(p, g)[1] for g in group})) for p in products)
    assert [o.products for o in basis_orbits(patch, basis, Symmetries(group))][1:] == [*expected]


@pytest.mark.parametrize(
    ("family", "name"), list(itertools.product(("general", "spin", "pauli"), ON_SITE))
)
def test_charges_pick_the_operators_that_linear_algebra_does(monkeypatch, family, name):
    patch = plain.chain("ghz" if family == "pauli" else "aklt", 2)
    basis = sp.Basis(family)
    given = list(family_of(basis).operators(patch, basis)), patch.dimensions, ON_SITE[name]
    quick = invariant_part(*given)
    monkeypatch.setattr(OnSiteSymmetry, "fixes", lambda *_: None)
    assert quick == invariant_part(*given)


def test_an_operator_of_mixed_charge_is_left_to_linear_algebra():
    operators = [dict.fromkeys(parse_expression(t), 1) for t in ("Z0 + X0", "X0")]
    (kept,) = invariant_part(operators, (2,), ON_SITE["parity"])
    assert [factor.kind for product in kept for factor in product] == ["Z"]


def test_a_compact_sum_is_the_same_matrix():
    texts = ["X0 Y1 Sz2 Z3", "Y0 Sx2 X3", "(S0.S1) Sy2", "(S1.S3) E2[0,1]", "Z0 Z1", "Sz2", "1"]
    terms, dimensions = [(parse_product(t), k + 1) for k, t in enumerate(texts)], (2, 2, 3, 2)
    expected = sum((k + 1) * plain.dense_product(t, dimensions) for k, t in enumerate(texts))
    compact = LocalSum.compact(terms, dimensions)
    assert len(compact.parts) == 1
    assert abs(compact.sparse().toarray() - expected).max() < 1e-13


def test_supports_that_look_alike_share_their_patterns():
    words = list(itertools.product(itertools.combinations(range(3), 2), "XYZ", "XYZ", (1, 2)))
    texts = [f"{a}{i} S{b.lower()}{j}^{n}" for (i, j), a, b, n in words]
    weights = np.random.default_rng(0).standard_normal((len(texts), 2)) @ [1, 1j]
    expected = sum(map(np.multiply, weights, (plain.dense_product(t, (2,) * 3) for t in texts)))
    found = LocalSum.of(zip(map(parse_product, texts), weights, strict=True), (2,) * 3)
    assert abs(found.dense() - expected).max() < 1e-13
