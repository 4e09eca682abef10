import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from symparent.errors import InputError
from symparent.geometry.lattice import Lattice
from symparent.geometry.torus import Torus, loop_lengths, phase, shortest_form, tori

TRIANGULAR = Lattice(((1.0, 0.0), (0.5, math.sqrt(3) / 2)))
vector = st.tuples(st.integers(-4, 4), st.integers(-4, 4))


@st.composite
def any_torus(draw):
    u, v = draw(vector), draw(vector)
    assume(u[0] * v[1] != u[1] * v[0])
    return Torus((u, v))


@pytest.mark.parametrize(
    "size",
    ["3,0;0,2", " 3, 0 ; 0, 2 ", "(3,0);(0,2)", "3x2", "3X2", [[3, 0], [0, 2]], np.diag([3, 2])],
)
def test_spellings(size):
    assert Torus.parse(size, 2) == Torus(((3, 0), (0, 2)))


@pytest.mark.parametrize("size", [8, "8", np.int64(8), [[8]], Torus(((8,),))])
def test_rings(size):
    assert Torus.parse(size, 1).cells == tuple((n,) for n in range(8))


@pytest.mark.parametrize(
    ("size", "dimension"),
    [(0, 1), (-3, 1), (2.5, 1), ("", 1), ("3x2", 1), (8, 2), ("3,0", 2), ("1,2;2,4", 2), ("a", 2)],
)
def test_bad_sizes(size, dimension):
    with pytest.raises(InputError, match="give"):
        Torus.parse(size, dimension)


@given(any_torus(), vector)
def test_each_cell_has_one_copy(torus, cell):
    assert len(set(torus.cells)) == round(abs(np.linalg.det(torus.vectors)))
    assert torus.reduce(cell) in torus.cells
    for k, step in enumerate(torus.vectors):
        moved = np.add(cell, step).tolist()
        assert torus.reduce(moved) == torus.reduce(cell)
        assert torus.winding(moved)[k] == torus.winding(cell)[k] + 1


@given(any_torus())
def test_generators_reach_each_translation_once(torus):
    steps = np.array([step for step, _ in torus.generators], int).reshape(-1, 2)
    powers = itertools.product(*(range(order) for _, order in torus.generators))
    reached = [torus.reduce((np.array(p, int) @ steps).tolist()) for p in powers]
    assert sorted(reached) == sorted(torus.cells)


@given(any_torus())
def test_momenta_are_orthogonal_characters(torus):
    turns = np.array([[phase(k, cell) for cell in torus.cells] for k in torus.momenta], float)
    table = np.exp(2j * np.pi * turns)
    assert np.allclose(table @ table.conj().T, torus.size * np.eye(torus.size))


@given(any_torus())
def test_shortest_form(torus):
    short = shortest_form(torus, TRIANGULAR)
    assert set(short.momenta) == set(torus.momenta)
    loops = [c for c in itertools.product(range(-8, 9), repeat=2) if not any(torus.reduce(c))]
    lengths = sorted(np.linalg.norm(np.array(loops) @ np.array(TRIANGULAR.vectors), axis=1))
    assert loop_lengths(short, TRIANGULAR)[0] == pytest.approx(lengths[1])


def test_tori_are_all_sublattices_and_the_roundest_comes_first():
    found = tori(TRIANGULAR, 12)
    assert len({frozenset(torus.momenta) for torus in found}) == 1 + 2 + 3 + 4 + 6 + 12
    assert loop_lengths(found[0], TRIANGULAR) == pytest.approx([math.sqrt(12)] * 2)
