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
from symparent.proofs.kernel.limbs import assembled_in_limbs, matmul_in_limbs
from symparent.proofs.lifting import PRIME, System, shortened

BITS = [0, 5, 52, 58, 59, 60, 63, 64, 118, 170, 400]


def integers(bits, *shape):
    draw = random.Random(bits)
    edges = [2**bits, -(2**bits), 2**bits - 1, 0]
    listed = [draw.choice([*edges, draw.randint(-(2**bits), 2**bits)]) for _ in np.ndindex(shape)]
    return np.array(listed, object).reshape(shape)


@pytest.mark.parametrize("bits", BITS)
def test_a_matrix_in_limbs(bits):
    products = exact_expression("1 + Z0 + Z1 + Z0 Z1 + Z2 + (S0.S2) + X1 Y2 + P(0,1,2) + Z0 Z2")
    weights = map(Exact.of, integers(bits, len(products)))
    h = dict(zip(products, weights, strict=True))
    assert not exact_matrix(h, (2, 2, 2), assembled_in_limbs) - exact_matrix(h, (2, 2, 2))


@pytest.mark.parametrize("bits", BITS)
@pytest.mark.parametrize("short", [3, 30, 70])
def test_a_product_in_limbs(bits, short):
    left, right = integers(bits, 7, 9), integers(short, 9, 4)
    assert (matmul_in_limbs(left, right) == left @ right).all()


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
