"""Constraints in Kraus form, against the same constraints written out."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from symparent.solvers.cone import Cone
from symparent.solvers.interior_point import PackedRows
from symparent.solvers.kraus import KrausConstraints, KrausMap

SIZES = st.lists(st.integers(1, 4), min_size=1, max_size=3)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(SIZES, SIZES, st.booleans(), st.integers(0, 1000))
def test_kraus_constraints_are_their_matrices(widths, sizes, is_complex, seed):
    rng = np.random.default_rng(seed)

    def random(*shape):
        return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)

    def image(stack, y):
        return np.einsum("sax,ab,sby->xy", stack.conj(), y, stack)

    cone = Cone(tuple(widths), (1,) * len(widths), (is_complex,) * len(widths))
    stacks = [
        [[random(rng.integers(3), size, width) for _ in "+-"] for size in sizes] for width in widths
    ]
    maps = [[KrausMap.difference(*pair) for pair in row] for row in stacks]
    kraus = KrausConstraints(cone, sizes, maps)

    def written_out(y):
        matrices = kraus.unknowns.unpack(y)
        return cone.pack(
            [
                sum(image(a, m) - image(b, m) for (a, b), m in zip(row, matrices, strict=True))
                for row in stacks
            ]
        )

    rows = PackedRows(cone, np.array(list(map(written_out, np.eye(kraus.unknowns.length)))))
    scalings = [random(width, width) for width in widths]
    y, packed = rng.normal(size=kraus.unknowns.length), rng.normal(size=cone.length)
    for ours, whole in ((kraus, rows), (kraus.scaled(scalings), rows.scaled(scalings))):
        assert np.allclose(ours.combination(y), y @ whole.rows)
        assert np.allclose(ours.traces(packed), whole.rows @ packed)
        assert np.allclose(np.triu(ours.normal_matrix()), np.triu(whole.rows @ whole.rows.T))


def test_operators_that_depend_on_each_other_are_merged():
    operator = np.arange(6.0).reshape(1, 2, 3)
    merged = KrausMap.difference(np.concatenate([operator, 2 * operator]), 0 * operator)
    assert list(merged.signs) == [1]
    assert np.allclose(merged.image(np.eye(2)), 5 * operator[0].T @ operator[0])
