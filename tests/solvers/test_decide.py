"""The solvers on planted problems, with no physics."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symparent.linalg.precision import Precision
from symparent.solvers.cone import Cone
from symparent.solvers.decide import decide, packed_certificate
from symparent.solvers.faces import semidefinite_face
from symparent.solvers.matrices import BlockMatrices, Layout
from symparent.solvers.presolve import independent_span, null_space
from symparent.solvers.projections import project_to_positive
from symparent.solvers.rank import factored_space, row_space

CONE = Cone((4, 0, 3, 1), (1, 5, 2, 3), (False, False, True, False))
LAYOUT = Layout((1, 1, 1, 0), CONE)
seeds = st.integers(0, 10**6)


def hidden(rng, solutions, others=3):
    """The null space of operators that mix `solutions` with ones that do not vanish, and repeat."""
    rows = np.vstack(
        [
            np.pad(solutions, ((0, 0), (LAYOUT.vanishing, 0))),
            rng.normal(size=(others, LAYOUT.length)),
        ]
    )
    rows = rng.normal(size=(len(rows) + 2, len(rows))) @ rows
    zeros = np.zeros(len(rows), int)
    return null_space(independent_span(BlockMatrices(LAYOUT, rows, zeros, zeros)))


def positive(rng, kernel=0):
    factors = [rng.normal(size=(n, max(n - kernel, 0))) for n in CONE.sizes]
    return CONE.pack([f @ f.T + 0.1 * (not kernel) * np.eye(len(f)) for f in factors])


@given(seeds)
def test_packing_keeps_the_frobenius_inner_product(seed):
    vector = np.random.default_rng(seed).normal(size=CONE.length)
    blocks = CONE.unpack(vector)
    assert np.allclose(CONE.pack(blocks), vector)
    squares = [np.trace(block @ block).real for block in blocks]
    assert np.isclose(vector @ vector, np.dot(squares, CONE.multiplicities))


@given(seeds, st.integers(0, 8))
def test_rank_over_nine_orders_of_magnitude(seed, rank):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(12, rank)) * np.logspace(0, -9, rank) @ rng.normal(size=(rank, 20))
    space = row_space(rows, 1e-11)
    assert len(space.kept) == rank
    assert np.allclose(space.triangle @ space.basis, rows[space.kept], atol=1e-13)
    assert np.allclose(space.basis @ space.basis.T, np.eye(rank), atol=1e-8)


def test_one_weak_row_among_many_dependent_ones_is_kept():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(200, 40)) @ rng.normal(size=(40, 90)) / 60
    rows[7] += 1e-10 * rng.normal(size=90)
    assert len(row_space(rows, 1e-10).kept) == 41


def test_simpler_rows_are_kept():
    rows = np.array([[5.0, 5], [1, 0], [0, 0.1]])
    assert sorted(row_space(rows, 1e-11, np.array([1, 0, 0])).kept) == [1, 2]


@given(seeds, st.integers(0, 6), st.booleans())
def test_a_planted_point_is_found(seed, extra, maximise):
    rng = np.random.default_rng(seed)
    planted = positive(rng)
    space = hidden(rng, np.vstack([planted, rng.normal(size=(extra, CONE.length))]))
    outcome = decide(space, maximise=maximise)
    assert outcome.figures == {"independent_operators": extra + 4, "null_space": extra + 1}
    matrices = space.span.matrices
    assert abs(outcome.coefficients @ matrices.image_part).max() < 1e-9
    floor = CONE.margin(planted) - 1e-7 if maximise else 0
    assert CONE.margin(outcome.coefficients @ matrices.complement_part) > floor


@given(seeds)
def test_projections_reach_a_planted_point(seed):
    rng = np.random.default_rng(seed)
    space = hidden(rng, np.vstack([positive(rng), rng.normal(size=(5, CONE.length))]))
    point = project_to_positive(space, 1e-3, 200)
    assert CONE.margin(point @ space.span.complement_part) >= 0.99e-3


@given(seeds, st.integers(0, 6), st.integers(0, 2))
def test_a_planted_certificate_is_matched(seed, count, kernel):
    rng = np.random.default_rng(seed)
    dual = positive(rng, kernel)
    rows = rng.normal(size=(count, CONE.length))
    rows -= np.outer(rows @ dual, dual) / (dual @ dual)
    outcome = decide(hidden(rng, rows))
    assert outcome.claim == "infeasible"
    found = packed_certificate(CONE, outcome.certificate)
    # Y.h is a non-positive multiple of tr h, for every h that is zero on the image.
    ratio = np.linalg.lstsq((rows @ CONE.identity)[:, None], rows @ found)[0][0]
    assert ratio < 1e-9
    assert np.allclose(rows @ found, ratio * (rows @ CONE.identity), atol=1e-8)


@pytest.mark.parametrize("margin", [1e-3, 1e-6, 1e-9])
def test_a_tiny_margin_is_not_called_infeasible(margin):
    point = CONE.pack([np.diag([margin, 1, 1, 1]), np.eye(0), np.eye(3), np.eye(1)])
    assert decide(hidden(np.random.default_rng(0), point[None])).claim == "exact"


def test_a_loose_tolerance_does_not_turn_a_margin_into_infeasible():
    point = CONE.pack([np.diag([5e-3, 1, 1, 1]), np.eye(0), np.eye(3), np.eye(1)])
    matrices = replace(
        hidden(np.random.default_rng(0), point[None]).span.matrices, precision=Precision(1e-4)
    )
    assert decide(null_space(independent_span(matrices))).claim == "exact"


@given(seeds)
def test_a_planted_face(seed):
    rng = np.random.default_rng(seed)
    blocks = CONE.unpack(np.vstack([CONE.identity, rng.normal(size=(4, CONE.length))]))
    blocks[0][:, 0, 0] = 0
    face = semidefinite_face(CONE, np.linalg.qr(CONE.pack(blocks).T)[0].T)
    assert [kernel.shape[1] for kernel in face.kernels] == [1, 0, 0, 0]
    assert abs(face.kernels[0][0, 0]) == pytest.approx(1)


@pytest.mark.parametrize("skew", [1.0, 1e-6])
def test_a_span_acts_alike_whether_or_not_it_holds_its_rows(skew):
    rng = np.random.default_rng(0)
    layout = Layout((2,), Cone((5,), (1,), (False,)))
    rows = rng.standard_normal((12, layout.length))
    rows[3], rows[5] = rows[0] - 2 * rows[1], rows[4] + skew * rows[5]
    span = independent_span(BlockMatrices(layout, rows, np.arange(12) // 6, np.zeros(12)))
    assert len(span.kept) == 11
    point, blocks = rng.standard_normal(11), rng.standard_normal(layout.cone.length)
    assert np.allclose(span.rows[:5] @ span.rows[:5].T, np.eye(5), atol=1e-9)
    assert np.allclose(span.coefficients(point) @ rows, point @ span.rows, atol=1e-8)
    assert np.allclose(span.operator(point, span.image), point @ span.image_part, atol=1e-12)
    assert np.allclose(span.overlaps(blocks), span.complement_part @ blocks, atol=1e-12)
    assert np.allclose(span.constraints(), span.image_part.T, atol=1e-12)


@pytest.mark.parametrize("weak", [0.0, 1e-8])
def test_a_factored_space_is_the_row_space_and_misses_no_weak_row(weak):
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((60, 40)) @ rng.standard_normal((40, 90)) / 60
    rows[7, 0] += weak
    quick, slow = factored_space(rows, 1e-10), row_space(rows, 1e-10)
    assert len(slow.kept) == 40 + bool(weak)
    assert (quick is None) == bool(weak)
    if quick:
        assert np.allclose(quick.along(np.eye(90)), slow.along(np.eye(90)), rtol=0, atol=1e-12)
        assert np.allclose(quick.basis, slow.basis, rtol=0, atol=1e-12)
