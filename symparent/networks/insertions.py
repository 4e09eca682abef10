"""The matrices that can be inserted at the seam of a ring of fermions without being seen there.

Such a matrix can be pushed through the tensors for ever. It may leave the parity on each site that
it passes, which is the sign that a fermion gets at the seam.
"""

from __future__ import annotations

import numpy as np

from symparent.linalg.echelon import null_vectors, orthonormal
from symparent.networks.transfer import Tensors

MAX_BOND = 16
"""The widest bond that this is quick for, since its cost goes as the sixth power."""
_ROUNDING = 1e-9


def insertions(tensors: Tensors, passed: Tensors) -> list[np.ndarray]:
    """Return a basis of the G with G A = B G', for some G' of which that holds again.

    A is each of `tensors` in turn, and B is the same of `passed`.
    """
    spaces, before = [np.eye(len(tensor) ** 2) for tensor in tensors], None
    while before != (before := [space.shape[1] for space in spaces]):
        for k in reversed(range(len(tensors))):
            after, (left, _, right) = spaces[(k + 1) % len(tensors)], tensors[k].shape
            here = np.einsum("abn,bsc->ascn", spaces[k].reshape(left, left, -1), tensors[k])
            there = np.einsum("asb,bcn->ascn", passed[k], after.reshape(right, right, -1))
            both = np.concatenate([here, there], axis=3).reshape(tensors[k].size, -1)
            pairs = null_vectors(both / np.linalg.norm(tensors[k]), _ROUNDING)
            if not pairs.size:
                return []
            spaces[k] = spaces[k] @ orthonormal(pairs[: spaces[k].shape[1]], _ROUNDING)
            if not spaces[k].size:
                return []
    return list(spaces[0].T.reshape(-1, len(tensors[0]), len(tensors[0])))
