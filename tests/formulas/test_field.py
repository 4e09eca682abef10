"""Exact arithmetic with formulas, against floating point at random values."""

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from symparent.formulas import signs
from symparent.formulas.expressions import formula_of, tidied
from symparent.formulas.field import Field
from symparent.operators.numbers import parse_number

ATOMS = [
    "g",
    "1/3",
    "sqrt(6)",
    "sqrt(2)",
    "I",
    "sqrt(g + 1/g)",
    "cos(t/2)",
    "sin(t)",
    "exp(I*t)",
    "exp(-g)",
]
FORMULAS = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(["({} + {})", "({}*{})", "({} - {})", "({}/(7 + {}))"]),
        inner,
        inner,
    ),
    max_leaves=4,
)
G, T = sympy.symbols("g t")


@given(FORMULAS)
def test_a_formula_keeps_its_value(text):
    element = Field([formula := formula_of(text)]).of(formula)
    known = parse_number(text.replace("g", "0.7").replace("(t", "(1.9").replace("*t", "*1.9"))
    for written, value in ((element, known), (element.conjugate(), known.conjugate())):
        assert complex(tidied(written.formula).subs({G: 0.7, T: 1.9})) == pytest.approx(
            value, abs=1e-9
        )


def test_identities_between_roots_and_angles_are_seen():
    zeros = [
        "cos(t)^2 + sin(t)^2 - 1",
        "sin(2 t) - 2 sin(t) cos(t)",
        "(1 + sqrt(g))^2 - 1 - g - 2 sqrt(g)",
    ]
    field = Field(formulas := list(map(formula_of, zeros)))
    assert not any(map(field.of, formulas))
    assert field.of(formula_of("cos(t) - sin(t)"))


@given(st.integers(0, 1000))
def test_the_levels_count_the_positive_eigenvalues(seed):
    rng = np.random.default_rng(seed)
    a, b = (m + m.T for m in rng.integers(-1, 2, (2, 3, 3)))
    field = Field([G], [sympy.Dummy()])
    entries = ((at, field.of(sympy.sympify(a[at] + b[at] * G))) for at in np.ndindex(3, 3))
    levels = signs.levels({at: x for at, x in entries if x}, field)
    for g in (0, 1, sympy.Rational(-7, 3)):
        values = np.linalg.eigvalsh(a + float(g) * b)
        assert signs.rank_at(levels, {G: sympy.S(g)}) == np.sum(abs(values) > 1e-9)
        positive = all(
            signs.sign(x.formula, {G: sympy.S(g)}) == 1 for own, _ in levels for x in own
        )
        assert positive == (np.sum(values > 1e-9) == signs.rank(levels))
