import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symparent.solvers.cone import Cone
from symparent.solvers.ranges import inequalities, intervals


@given(st.integers(0, 10**6), st.booleans())
def test_two_parameters_always_have_two_inequalities(seed, is_complex):
    rng = np.random.default_rng(seed)
    cone = Cone((4, 2), (1, 3), (is_complex, False))
    rows = np.array([cone.identity, 0 * cone.identity]) + rng.standard_normal((2, cone.length)) / 20
    facets = inequalities(cone, rows, np.array([1.0, 0.0]), 1e-9)
    assert len(facets) == 2
    for y in rng.standard_normal((30, 2)) * [1, 20]:
        assert (facets @ y > 0).all() == (cone.eigenvalues(y @ rows).min() > 0)


def test_commuting_matrices_give_a_polyhedron():
    cone = Cone((5,), (1,), (False,))
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((5, 5)))[0]
    diagonals = [[1, 1, 1, 1, 1], [1, -1, 0, 0, 0], [0, 0, 1, -1, 0]]
    rows = cone.pack([np.array([turn * d @ turn.T for d in diagonals])])
    facets = inequalities(cone, rows, np.array([1.0, 0.1, 0.2]), 1e-9)
    found = {tuple((facet / facet[0]).round(9)) for facet in facets}
    assert found == {(1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1)}


def test_a_round_cone_has_intervals_and_no_inequalities():
    cone = Cone((2, 1), (1, 1), (False, False))
    paulis = np.array([np.eye(2), [[0, 1], [1, 0]], [[1, 0], [0, -1]]])
    rows, inside = cone.pack([paulis, np.array([1.0, 0, 0])[:, None, None]]), np.array([5.0, 3, 0])
    assert inequalities(cone, rows, inside, 1e-9) is None
    expected = [[3, np.inf], [-5, 5], [-4, 4]]
    assert np.array(intervals(cone, rows, inside)) == pytest.approx(np.array(expected))
