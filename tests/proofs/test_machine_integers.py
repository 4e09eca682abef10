"""Long integers in limbs, and equations in machine integers, against Python's own integers."""

import random

import numpy as np
import plain
import pytest

import symparent as sp
from symparent.exact.contraction import spanning_vectors
from symparent.exact.equations import equations
from symparent.exact.linear import rank
from symparent.exact.literals import exact_expression
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import ONE, Exact, join
from symparent.families.family import family_of
from symparent.proofs import short_equations
from symparent.proofs.kernel.limbs import LongMatrix
from symparent.proofs.lifting import PRIME, System, shortened

BITS = [0, 5, 52, 58, 59, 60, 63, 64, 118, 170, 200, 400]


def integers(bits, *shape):
    draw = random.Random(bits)
    edges = [2**bits, -(2**bits), 2**bits - 1, 0]
    listed = [draw.choice([*edges, draw.randint(-(2**bits), 2**bits)]) for _ in np.ndindex(shape)]
    return np.array(listed, object).reshape(shape)


SPINS, EVERY = (2, 3, 2), np.arange(12)


def long_sum(bits, text="1 + Sz0 + Sz1 + Sz0 Sz1 + (S0.S2) + Sx1 Sy2 + Sp0 Sp1 + Sz0 Sz2"):
    products = exact_expression(text)
    return dict(zip(products, map(Exact.of, integers(bits, len(products))), strict=True))


@pytest.mark.parametrize("bits", BITS)
def test_a_matrix_in_limbs(bits):
    h = long_sum(bits)
    whole, long = exact_matrix(h, SPINS), LongMatrix.of(h, SPINS)
    filled = np.any([part != 0 for part in whole.parts.values()], axis=0)
    assert ((long.pattern().toarray() != 0) == filled).all()
    rows = np.array([7, 0, 3, 11, 4])
    block, wanted = long.block(rows), whole[np.ix_(rows, rows)]
    assert not block.exact() - wanted
    assert not block.diagonal() - wanted.map(np.diagonal)
    for d, part in block.nearly().parts.items():
        for near, true in zip(part.ravel().tolist(), wanted.parts[d].ravel(), strict=True):
            assert abs(int(near) - true) * 2**50 <= abs(true)


@pytest.mark.parametrize("bits", BITS)
def test_the_last_bit_counts_in_limbs(bits):
    def long(**weights):
        texts = {"up": "Sp0 Sp1", "down": "Sm0 Sm1", "xx": "Sx0 Sx1", "y": "Sy0"}
        h = {next(iter(exact_expression(texts[name]))): w for name, w in weights.items()}
        return LongMatrix.of(h, (2, 2))

    n, rows = 2**bits + 1, np.arange(4)
    assert long(up=Exact.of(n), down=Exact.of(n), y=Exact.of(-n)).block(rows).is_hermitian()
    assert not long(up=Exact.of(n), down=Exact.of(n + 1)).block(rows).is_hermitian()
    assert not long(up=Exact.of(n, -1), down=Exact.of(n, -1)).block(rows).is_hermitian()
    assert long(up=Exact.of(n), xx=Exact.of(-4 * n)).pattern()[0, 3] == 0
    block = long(up=Exact.of(n), xx=Exact.of(-4 * n - 1)).block(rows).nearly()
    assert block.parts[1][0, 3] / block.denominator == -1 / 4


@pytest.mark.parametrize("bits", BITS)
@pytest.mark.parametrize("short", [3, 30, 70])
def test_a_product_in_limbs(bits, short):
    h, vectors = long_sum(bits), Exact({1: integers(short, 12, 4), 2: integers(1, 12, 4)}, 3)
    wanted = exact_matrix(h, SPINS).times(vectors, np.dot)
    assert not LongMatrix.of(h, SPINS).block(EVERY).times(vectors) - wanted


@pytest.mark.parametrize("bits", [4, 30, 90])
def test_lifting_on_the_first_independent_rows(bits):
    draw = random.Random(0)
    tall = np.array([[draw.randint(-(2**bits), 2**bits) for _ in range(5)] for _ in range(8)], "O")
    tall[1] = 2 * tall[0]
    system, rows = System.on_first_rows(shortened(tall))
    assert sorted(rows) == [0, 2, 3, 4, 5]
    right, seen = integers(40, 5, 3), np.arange(10).reshape(2, 5) * 99_991 % PRIME
    solved, denominator = system.solve(right)
    assert (tall[rows] @ solved == right * denominator).all()
    shown, below = system.solve(right, seen)
    assert (shown * denominator == seen.astype(object) @ solved * below).all()


@pytest.mark.parametrize("lowest", [False, True])
def test_short_equations_have_the_same_solutions(monkeypatch, lowest):
    monkeypatch.setattr(short_equations, "_MANY", 1)
    patch, basis = plain.chain("majumdar-ghosh", 3), sp.Basis("heisenberg")
    products = [(), *family_of(basis).invariant_products(patch, basis, True)]
    given = [{p: ONE} for p in products], spanning_vectors(patch.exact_nodes()), patch.dimensions, 4
    short = short_equations.short_equations(*given, lowest=lowest).map(lambda p: p.astype(object))
    whole = equations(*given)
    assert 0 < rank(short) == rank(whole) == rank(join([short, whole], 0)) < len(products)
    long = [{p: Exact.of(2**62)} for p in products]
    assert short_equations.short_equations(long, *given[1:]) is None
