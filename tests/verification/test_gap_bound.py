import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lattice_cases import AKLT, lattice_matrix, on_cells, product_chain, written

import symparent as sp
from symparent.verification import gap_bound as module
from symparent.verification.terms import projector_operators, written_operators


def bound(h):
    return module.gap_bound(h.problem.network, written_operators(h))


def test_aklt_lies_below_the_true_gap():
    result = sp.verify(written("aklt", AKLT), 4)
    assert 0.24 < result.gap_bound.value < 0.350
    assert "gap at least 0.2" in str(result)


def test_knabes_own_criterion_from_a_dense_open_chain():
    bond = written(on_cells("aklt", 2), AKLT).matrix()
    dense = bond.toarray()
    chain = sum(np.kron(np.kron(np.eye(3**j), dense), np.eye(3 ** (4 - j))) for j in range(5))
    found = {(b.cells, b.blocks): b.value for b in module._bounds(bond, 2, 3)}
    assert found[2, 5] == pytest.approx((5 * np.linalg.eigvalsh(chain)[4] - 1) / 4, abs=1e-7)
    assert max(found.values()) < 0.350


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


def test_weighting_spin_3_raises_the_spin_2_chains_bound_at_fixed_trace():
    problem = on_cells("spin-2-aklt", 2)
    texts = [f"16 ({a} Proj[3](0,1) + Proj[4](0,1)) / {7 * a + 9}" for a in (1, 2.5)]
    projector, weighted = (bound(written(problem, text)).value for text in texts)
    assert weighted > 1.2 * projector > 0
    assert weighted < sp.verify(problem, 5, term=texts[1]).gap
