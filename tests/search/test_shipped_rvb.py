import numpy as np
import pytest

import symparent as sp
from symparent.networks.contraction import patch_image
from symparent.operators.products import support


@pytest.fixture(scope="module")
def shipped():
    return sp.load_hamiltonian("kagome-rvb-simplest")


def test_it_is_a_parent_term_of_the_star(shipped):
    image = patch_image(sp.load_problem("kagome-rvb").patches[0]).basis()
    matrix = shipped.matrix()
    downs = np.array([state.bit_count() for state in range(4096)])
    rows, columns = (abs(matrix) > 1e-9).nonzero()
    assert (downs[rows] == downs[columns]).all()
    blocks = [matrix[downs == k][:, downs == k].toarray() for k in range(13)]
    assert max(abs(block - block.T).max() for block in blocks) < 1e-9
    levels = np.sort(np.concatenate([np.linalg.eigvalsh(block) for block in blocks]))
    mean = levels[365:].mean()
    assert max(abs(b @ image[downs == k]).max() for k, b in enumerate(blocks)) < 1e-10 * mean
    assert abs(levels[:365]).max() < 1e-9 * mean
    assert levels[365] == pytest.approx(1)
    assert levels[365] / mean >= 0.01


def test_it_is_as_simple_as_the_manual_says(shipped):
    supports = [support(product) for term in shipped.terms for product in term.products]
    assert len(shipped.terms) == 1407
    assert max(map(len, supports)) == 8
    assert max(sum(site > 5 for site in sites) for sites in supports) == 3


@pytest.mark.slow
def test_the_sparse_objective_finds_one_as_simple(shipped):
    solution = sp.find_parent(sp.load_problem("kagome-rvb-four-tips"), objective="sparse")
    assert solution.status == "exact"
    assert solution.report["terms"] <= len(shipped.terms) + 5
    assert solution.margin >= 0.01
