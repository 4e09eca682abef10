import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from lattice_cases import AKLT, lattice_matrix, on_cells, product_chain, written

import symparent as sp
from symparent.verification import gap_bound as module
from symparent.verification.terms import projector_operators, written_operators


def bound(h):
    return module.gap_bound(h.problem.network, written_operators(h))


def test_aklt_lies_just_below_the_true_gap():
    result = sp.verify(written("aklt", AKLT), 4)
    assert 0.34 < result.gap_bound.value < 0.3501
    assert "non-zero levels from 0.34" in str(result)


def test_commuting_projectors_reach_their_gap():
    h = written(on_cells(product_chain(sp.Qubit()), 1), "3 E0[1,1] - 7")
    assert 2.9999 < bound(h).value <= 3


def test_a_gapless_chain_gets_no_bound():
    assert bound(written(on_cells(product_chain(sp.Spin("1/2")), 2), "-(S0.S1)")) is None


def test_a_frustrated_term_gets_none():
    assert bound(written("aklt", "(S0.S1)")) is None


@settings(max_examples=3)
@given(st.floats(1.7, 4))
def test_the_kink_chain_is_bounded_by_its_magnon(q):
    """The XXZ ferromagnet, as projectors, has the gap 1 - 2 / (q + 1 / q)."""
    norm = q + 1 / q
    text = f"({q} E0[0,0] E1[1,1] + E0[1,1] E1[0,0] / {q} - E0[0,1] E1[1,0] - E0[1,0] E1[0,1])"
    found = bound(written(on_cells(product_chain(sp.Qubit()), 2), f"{text} / {norm}"))
    assert 0 < found.value <= 1 - 2 / norm


def test_a_three_site_projector_lies_below_the_gap_of_a_ring():
    problem = sp.load_problem("majumdar-ghosh")
    found = module.gap_bound(problem.network, projector_operators(problem))
    ring = np.linalg.eigvalsh(lattice_matrix(written(problem, "Proj[3/2](0,1,2)"), 8))
    assert 0 < found.value < ring[2]
