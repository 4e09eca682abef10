from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.networks.supercells import primitive_cell


def network(name):
    return sp.load_problem(name).network


def up_to_translation(patch):
    back = [-step for step in min(node.cell for node in patch.nodes)]
    return {node.shifted(back) for node in patch.nodes}


@pytest.mark.parametrize(
    "name, shape",
    [
        ("kagome-rvb", "star"),
        ("toric-code", "star"),
        ("honeycomb-aklt", "two plaquettes"),
        ("square-rvb", "Cross"),
        ("square-aklt", "plaquette"),
        ("square-aklt", "2 x 2"),
        ("su3-kagome-simplex", "triangle"),
        ("aklt", "3 sites"),
        ("aklt", "cross"),
    ],
)
def test_a_shape_gives_the_patches_that_were_listed_by_hand(name, shape):
    problem = sp.load_problem(name)
    found = [up_to_translation(patch) for patch in problem.network.patches(shape)]
    assert all(up_to_translation(patch) in found for patch in problem.patches)


@pytest.mark.parametrize(
    "name, shape, placements, sites, inner",
    [
        ("kagome-rvb", "bow tie", 3, 5, 2),
        ("kagome-rvb", "cross", 3, 5, 2),
        ("kagome-rvb", "plaquette", 1, 6, 6),
        ("kagome-rvb", "two-stars", 3, 19, 10),
        ("honeycomb-aklt", "bond", 3, 2, 0),
        ("honeycomb-aklt", "plaquette", 1, 6, 0),
        ("honeycomb-aklt", "cross", 2, 4, 0),
        ("toric-code", "simplex", 1, 4, 1),
        ("square-aklt", "3x2", 1, 6, 0),
        ("shastry-sutherland", "2x1", 4, 2, 0),
        ("shastry-sutherland", "bond", 2, 2, 0),
    ],
)
def test_every_placement_is_found_once(name, shape, placements, sites, inner):
    found = network(name).patches(shape)
    assert [(len(p.sites), len(p.inner)) for p in found] == [(sites, inner)] * placements


def test_sites_are_numbered_outwards_and_counterclockwise():
    (cross,) = network("square-rvb").patches("cross")
    assert np.allclose(cross.positions, [[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
    (block,) = network("square-rvb").patches("3x2")
    assert np.allclose(block.positions, [[x, y] for y in range(2) for x in range(3)])


@pytest.mark.parametrize(
    "name, shape, message",
    [
        ("aklt", "plaquette", "needs a ring"),
        ("aklt", "2x2", "rows and columns"),
        ("square-aklt", "triangle", "needs three sites"),
        ("kagome-rvb", "2x2", "rows and columns"),
        ("kagome-rvb", "stra", "did you mean 'star'"),
        ("square-aklt", "1000x1000", "1 to 200 nodes"),
        ("square-aklt", "0x2", "1 to 200 nodes"),
    ],
)
def test_a_shape_that_the_network_lacks_is_refused(name, shape, message):
    with pytest.raises(sp.InputError, match=message):
        network(name).patches(shape)


@given(*[st.integers(1, 4)] * 2, *[st.integers(0, 5)] * 2, st.integers(1, 4))
def test_the_primitive_cell_rebuilds_its_pattern(width, height, a, b, kinds):
    box = (width * kinds, height * kinds)
    pattern = {(x, y): (a * x + b * y) % kinds for x, y in product(*map(range, box))}
    cell = primitive_cell(pattern)
    assert len(cell.origins) == len(set(pattern.values()))
    assert round(np.linalg.det(cell.vectors)) == len(cell.origins)
    for place, kind in pattern.items():
        k, large = cell.locate(place)
        assert pattern[cell.origins[k]] == kind
        assert tuple(cell.origins[k] + np.dot(large, cell.vectors)) == place
