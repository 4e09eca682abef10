import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.geometry.orbits import group_name, with_images
from symparent.geometry.point_group import compose, point_group


@given(st.integers(3, 8), st.floats(0, 6), st.floats(1e-3, 1e3))
def test_a_polygon_has_the_dihedral_group(corners, turn, radius):
    angles = turn + 2 * np.pi * np.arange(corners) / corners
    group = point_group(radius * np.c_[np.cos(angles), np.sin(angles)], [0] * corners)
    assert group_name(group) == f"D{corners}"
    assert group[0] == tuple(range(corners))
    assert {compose(g, h) for g in group for h in group} == set(group)


def test_unlike_sites_are_not_exchanged():
    assert len(point_group(np.array([[0.0, 0], [1, 0]]), ["a", "b"])) == 1


def test_sites_in_one_place_keep_their_order():
    assert len(point_group(np.array([[0.0, 0]] * 6 + [[1.0, 0]] * 6), [0] * 12)) == 2


@pytest.mark.parametrize(("tips", "images"), [(0, 1), (1, 6), (4, 6), (6, 1)])
def test_images_of_supports_on_the_star(tips, images):
    (star,) = sp.load_problem("kagome-rvb").patches
    assert len(with_images([range(6 + tips)], star.point_group)) == images
