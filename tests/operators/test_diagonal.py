from functools import reduce

import numpy as np
import pytest
import scipy.linalg
import sympy
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.formulas.expressions import operator_of
from symparent.operators.local_sum import LocalSum
from symparent.operators.sums import parse_expression
from symparent.readers.problem_file import parse_problem

QUBITS = [sp.Qubit()] * 3
MIXED = [sp.Qubit(), sp.Spin(1), sp.Qudit(3)]
DIAGONAL = ["Z0", "N0", "Sz1", "Sz1^2", "N2", "Zc2", "Zd1", "E2[1,1]", "Z0 Sz1 N2", "1"]

CHAIN = """
[parameters]
N0 = "1/2"
[lattice]
vectors = [[1]]
[tensors.A]
values = [[[0, 0], [1, 1]], [[1, "N0"], [0, 0]]]
[cell]
s = { tensor = "A", legs = ["*", "b", "b@1"], at = [0], space = "qubit" }
[patch]
cells = [3]
[basis]
family = "pauli"
"""


def matrix(text, spaces):
    terms = parse_expression(text, spaces).items()
    return LocalSum.of(terms, [space.dimension for space in spaces]).dense()


def test_the_occupation_and_the_controlled_z():
    assert np.allclose(
        matrix("N1", QUBITS), reduce(np.kron, [np.eye(2), np.diag([0, 1]), np.eye(2)])
    )
    assert np.allclose(matrix("CZ(0,2)", QUBITS), matrix("1 - 2 N0N2", QUBITS))
    assert np.allclose(matrix("CZ(2,0,1)", QUBITS), np.diag([1] * 7 + [-1]))


@given(st.lists(st.tuples(st.integers(-3, 3), st.sampled_from(DIAGONAL)), min_size=1, max_size=4))
def test_the_exponential_of_a_diagonal_operator_is_that_of_its_matrix(terms):
    exponent = "Z0 + " + " + ".join(f"({n}/4 + I/3) * {word}" for n, word in terms)
    expected = scipy.linalg.expm(matrix(exponent, MIXED))
    assert np.allclose(matrix(f"exp({exponent})", MIXED), expected)


def test_a_logarithm_makes_the_exponential_exact():
    a = sympy.Symbol("a")
    assert set(operator_of("exp(log(a) * Z0)", QUBITS).values()) == {a, 1 / a}
    exact = operator_of("exp(I*pi/2 (N0 + N1) - log(5/4) Z0 Z1)", QUBITS)
    assert set(exact.values()) == set(map(sympy.S, ["4/5", "5*I/4", "-4/5"]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("exp(X0)", "X0 is not one"),
        ("exp(Z1)", "Pauli"),
        ("exp(N1)", "qubits and qudits"),
        ("exp(CZ(0,1))", "gate on qubits"),
        ("exp(1000 Z0)", "too large"),
        ("log(Z0)", "not an operator"),
        ("log(0) Z0", "logarithm of zero"),
    ],
)
def test_what_has_no_exponential_is_refused(text, cause):
    with pytest.raises(sp.InputError, match=cause):
        parse_expression(text, MIXED)


def test_a_parameter_keeps_a_name_that_an_operator_has_too():
    problem = parse_problem(CHAIN)
    assert problem.network.array("s")[1, 0, 1] == 0.5
    assert "N0" in sp.solve(problem, symbolic=True).report["couplings"]["Z0 Z1"]
    assert "N0" in str(sp.derive("N0 (S0.S1)^2"))
    with pytest.raises(sp.InputError, match="the parameter or the operator"):
        sp.verify(problem, 6, term="N0 Z1")
