"""The exact image, operators and eigenvalue counts against their floating-point twins."""

import importlib.util
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.exact.contraction import spanning_vectors
from symparent.exact.equations import applied
from symparent.exact.linear import rank
from symparent.exact.literals import exact_expression
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import Exact
from symparent.networks.contraction import patch_image
from symparent.operators.local_sum import LocalSum
from symparent.operators.sums import parse_expression
from symparent.proofs.kernel.spectrum import count_up_to

OPERATORS = [
    ("1/3 + (S0.S2)^2 - (S1.S2)", (3, 2, 4)),
    ("(S2.S0xS1) + sqrt(2) (S0.S1) Sy2", (2, 3, 4)),
    ("X0 Y2 - 0.5 Z1 + Y0 X0 Z2", (2, 2, 2)),
    ("1j E0[0,2] E1[3,1] + Sx1^3 + Sz0^2 + E0[0,1]^2", (3, 4)),
    ("P(0,2,1) + 2 P(1,3) P(0,1)", (3, 3, 3, 3)),
    ("Proj[3/2](0,1,3) - Proj[2](1,3) (S0.S2)", (2, 3, 2, 3)),
    ("[(S0.S1), (S1.S2)] + (S0.S1)^30", (5, 4, 2)),
]


@pytest.mark.parametrize(("text", "dimensions"), OPERATORS)
def test_matrices(text, dimensions):
    expected = LocalSum.of(parse_expression(text).items(), dimensions).dense()
    found = exact_matrix(exact_expression(text), dimensions).floats()
    assert abs(found - expected).max() < 1e-12 * abs(expected).max()


@pytest.mark.parametrize("scale", [1, 2**40, 2**58, 10**30])
@pytest.mark.parametrize(("text", "dimensions"), OPERATORS)
def test_action_on_vectors_never_overflows(text, dimensions, scale):
    rng, shape = np.random.default_rng(0), (np.prod(dimensions), 2)
    vectors = Exact({d: rng.integers(-9, 10, shape).astype(object) * scale for d in (1, -6)}, 5)
    expression = exact_expression(text)
    (found,) = applied([expression], vectors, dimensions)
    expected = exact_matrix(expression, dimensions) @ vectors
    assert not found.map(lambda part: part.astype(object)) - expected


@pytest.mark.parametrize(
    "name", ["aklt", "q-deformed-aklt", "square-aklt", "shastry-sutherland", "su3-kagome-simplex"]
)
def test_image(name):
    for patch in sp.load_problem(name).patches:
        vectors, image = spanning_vectors(patch.exact_nodes()), patch_image(patch)
        floats = vectors.floats()
        assert rank(vectors) == image.dimension
        assert abs(image.project(floats) - floats).max() < 1e-12 * abs(floats).max()


@given(st.integers(0, 999), st.integers(0, 6), st.sampled_from([1, 10**400]))
def test_planted_kernel_is_counted(seed, kernel, scale):
    rng = np.random.default_rng(seed)
    factor = Exact({d: rng.integers(-9, 10, (9, 9 - kernel)).astype(object) for d in (1, 2, -1)})
    matrix = factor @ factor.adjoint()
    least = Fraction(np.linalg.eigvalsh(matrix.floats())[kernel])
    matrix *= Exact.of(scale)
    assert count_up_to(matrix, scale * least * Fraction(999, 1000)) == kernel
    assert count_up_to(matrix, scale * least * Fraction(1001, 1000)) > kernel


@given(st.integers(0, 999))
def test_an_eigenvalue_hidden_by_rounding_is_not_missed(seed):
    factor = Exact({1: np.random.default_rng(seed).integers(-999, 999, (20, 17)).astype(object)})
    assert count_up_to(factor @ factor.adjoint(), Fraction(1, 10**30)) >= 3


@pytest.mark.skipif(not importlib.util.find_spec("quimb"), reason="quimb is not installed")
def test_integers_stay_exact_beside_quimb():
    """Given threads, quimb takes over SciPy's products with more than 50,000 entries."""
    code = """
import numpy as np, quimb
from symparent.exact.equations import applied
from symparent.exact.numbers import Exact
from symparent.exact.literals import exact_expression

vector = 2**40 + np.arange(2**16).astype(object)[:, None]
(flipped,) = applied([exact_expression("X0")], Exact({1: vector}), (2,) * 16)
assert flipped.parts[1].tolist() == np.roll(vector, 2**15).tolist()
"""
    environment = {**os.environ, "QUIMB_NUM_THREAD_WORKERS": "2"}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)


def test_entries_that_are_sums_of_roots_multiply():
    exact = exact_matrix(exact_expression("Zc0 Zc1 Span{|0>+|1>+sqrt(2)|1>}(2)"), (3, 3, 2))
    clock, vector = np.diag(np.exp(2j * np.pi * np.arange(3) / 3)), np.array([1, 1 + 2**0.5])
    wanted = np.kron(np.kron(clock, clock), np.outer(vector, vector) / (vector @ vector))
    assert np.allclose(exact.floats(), wanted)
