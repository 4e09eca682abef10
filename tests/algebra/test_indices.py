"""Each line that a derivation prints in components, summed over its indices as matrices."""

import re
from functools import reduce
from itertools import combinations

import numpy as np
import pytest
from spin_algebra import matrix_of

from symparent.algebra.lemmas import shape, worked
from symparent.algebra.relations import products_on
from symparent.operators.numbers import parse_number

SPIN = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2
EPSILON = np.fromfunction(lambda a, b, c: (a - b) * (b - c) * (c - a) / 2, (3, 3, 3))


def summed(line, sites):
    total = np.zeros((2**sites,) * 2, complex)
    for term in re.split(r" (?=[-+] )", line):
        words = re.findall(r"(\w+)\^([a-z]+)", term)
        front = re.sub(r"\w+\^[a-z]+", "", term).strip()
        weight = parse_number(front + "1" * (front in ("", "+", "-")))
        operands, letters, chains = [], [], [[k] for k in range(sites)]
        for name, indices in words:
            if name[0] == "S":
                chains[int(name[1:])].append(sites + len(operands))
                indices += "".join(chr(65 + k) for k in chains[int(name[1:])][-2:])
            operands.append({"delta": np.eye(3), "eps": EPSILON}.get(name, SPIN))
            letters.append(indices)
        columns = "".join(chr(90 - k) for k in range(sites))
        letters += [chr(65 + chain[-1]) + columns[k] for k, chain in enumerate(chains)]
        rows = "".join(chr(65 + k) for k in range(sites))
        rule = f"{','.join(letters)}->{rows}{columns}"
        value = np.einsum(rule, *operands, *[np.eye(2)] * sites, optimize=("greedy", 10**7))
        total += weight * value.reshape(total.shape)
    return total


def overlaps():
    """One of each shape: a product on the left, and a factor that touches all its blocks."""
    found = {}
    for sites in range(2, 8):
        for left in products_on(range(sites)):
            for size in (2, 3):
                for right in combinations(range(sites + size - 1), size):
                    if all(set(block) & set(right) for block in left):
                        found.setdefault(shape((*left, right)), (*left, right))
    return [*found.values(), ((0, 2, 4), (1, 3, 5))]


@pytest.mark.parametrize("blocks", overlaps(), ids=str)
def test_every_rule_keeps_the_matrix(blocks):
    sites = 1 + max(map(max, blocks))
    *steps, result = worked(blocks)
    expected = matrix_of(steps[0].left.text, sites)
    for step in steps:
        assert np.allclose(summed(step.right.text, sites), expected, atol=1e-13), step.rule
    assert np.allclose(matrix_of(result.right.text, sites), expected, atol=1e-13)


def test_the_sign_in_the_paper_fails_this_check():
    def pauli(*axes):
        return reduce(np.kron, [2 * SPIN[a] for a in axes])

    chiral = sum(EPSILON[axes] * pauli(*axes) for axes in np.ndindex(3, 3, 3))
    left, dot = 16 * matrix_of("(S0.S1) (S1.S2)", 3), 4 * matrix_of("(S0.S2)", 3)
    assert np.allclose(left, dot - 1j * chiral)
    assert not np.allclose(left, dot + 1j * chiral)
