"""The energy variance of a finite MPS, for many Hamiltonians at once and to all digits.

A sweep splits (H - E) times the state into orthogonal parts, one for each site: the part that first
leaves the state's own left basis there. No squares are subtracted, so no digits are lost.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symparent.linalg.echelon import triangular_factor
from symparent.networks.open_chain import OpenChain
from symparent.networks.segments import Segment
from symparent.runtime.limits import require_memory


class Column(NamedTuple):
    """Each of the `matrices` acts on the `places`, in the Hamiltonian that `numbers` gives."""

    places: Sequence[int]
    matrices: np.ndarray
    numbers: Sequence[int]


def spread_of(
    chain: OpenChain, terms: Sequence[Column], count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return real rows R and energies E, so that sum c_k H_k has the variance |R c|^2."""
    whole, length = chain.whole, len(chain.nodes)
    if any(2 * np.ptp(term.places) > length for term in terms):
        whole, order = _folded(whole)
        terms = [term._replace(places=[order[k] for k in term.places]) for term in terms]
    width = 1 + max(int(np.ptp(term.places)) for term in terms)
    starting = defaultdict(list)
    for term in terms:
        starting[min(*term.places, length - width)].append(term)
    root, carried = np.zeros((0, count)), np.zeros(0)
    for start in range(length - width + 1):
        window = _window(whole, start, width, count)
        acted = np.zeros((count, *window.shape), np.result_type(window, *(t[1] for t in terms)))
        if start:
            acted += np.tensordot(carried, whole.right[start + width - 1], 1)
        for places, matrices, numbers in starting[start]:
            acted[list(numbers)] += _applied(matrices, [1 + k - start for k in places], window)
        # The last window is left whole, and the state itself is all that is taken out of it.
        is_last = start == length - width
        own = window if is_last else whole.left[start]
        own = own.reshape(-1, 1 if is_last else own.shape[2])
        flat = acted.reshape(count, len(own), -1)
        along = own.conj().T @ flat
        root = _with_rows(root, (flat - own @ along).reshape(count, -1).T)
        carried = along if is_last else along.reshape(count, -1, *window.shape[2:])
    return root, carried.real.ravel()


def _window(whole: Segment, start: int, width: int, count: int) -> np.ndarray:
    entries = whole.window_size(start, start + width)
    cure = "take a smaller basis, or a smaller bond dimension"
    require_memory(96.0 * count * entries, "the variance of the whole chain", cure)
    return whole.window(start, start + width)


def _applied(matrices: np.ndarray, axes: list[int], window: np.ndarray) -> np.ndarray:
    moved = np.moveaxis(window, axes, range(len(axes)))
    result = (matrices @ moved.reshape(matrices.shape[2], -1)).reshape(-1, *moved.shape)
    return np.moveaxis(result, range(1, len(axes) + 1), np.add(axes, 1))


def _with_rows(root: np.ndarray, rows: np.ndarray) -> np.ndarray:
    parts = [rows.real, rows.imag] if np.iscomplexobj(rows) else [rows]
    return triangular_factor(np.vstack([root, *parts]))


def _folded(whole: Segment) -> tuple[Segment, np.ndarray]:
    """Return the chain in the order 0, L-1, 1, L-2, ..., where a ring's terms are all short."""
    tensors, length = whole.right, len(whole.right)
    widest = max(len(tensor) for tensor in tensors)
    require_memory(
        64.0 * length * widest**4, "the chain as a ring", "take a smaller bond dimension"
    )
    order, folded, beside = [], [], 1
    for step in range(length):
        order.append(length - 1 - step // 2 if step % 2 else step // 2)
        tensor = tensors[order[-1]].T if step % 2 else tensors[order[-1]]
        both = np.einsum("asb,cd->casdb" if step % 2 else "asb,cd->acsbd", tensor, np.eye(beside))
        folded.append(both.reshape(len(tensor) * beside, tensor.shape[1], -1))
        beside = tensor.shape[2]
    folded[-1] = folded[-1] @ np.eye(beside).reshape(-1, 1)
    return Segment.middle(folded, 0, length), np.argsort(order)
