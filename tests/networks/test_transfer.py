"""The canonical form of a chain whose transfer matrix has a crowded spectrum."""

import numpy as np
import scipy.linalg

from symparent.networks.transfer import Canonical


def random_tensor(bond, seed):
    return np.random.default_rng(seed).standard_normal((2, bond, bond)).transpose(1, 0, 2)


def test_a_generic_chain_of_bond_dimension_200_is_one_state():
    found = Canonical.of([random_tensor(200, 0)])
    (isometry,), (root,) = found.isometries, found.roots
    matrices, density = isometry.transpose(1, 0, 2), root @ root.T
    assert not found.is_part
    assert abs(sum(a.T @ a for a in matrices) - np.eye(200)).max() < 1e-12
    assert abs(sum(a @ density @ a.T for a in matrices) - density).max() < 1e-12


def test_a_sum_of_two_generic_states_is_still_split():
    halves = [Canonical.of([random_tensor(12, seed)]).isometries[0] for seed in (1, 2)]
    blocks = [scipy.linalg.block_diag(*(half[:, s] for half in halves)) for s in range(2)]
    found = Canonical.of([np.stack(blocks, axis=1)])
    assert found.is_part
    assert found.isometries[0].shape == (12, 2, 12)
