"""The innermost loops of H times a vector, compiled by Numba.

NumPy would pass over memory several times for each, and hold the interpreter lock. The arrays have
a row per state and a column per vector. No index is checked.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np
from numba.misc.appdirs import user_cache_dir

P = ParamSpec("P")
R = TypeVar("R")

_ANY_ORDER = {"reassoc", "contract"}  # sums may be regrouped and fused, as BLAS does


def _compiled(loop: Callable[P, R]) -> Callable[P, R]:
    """Compiling takes longer than a small ring does, so the result is kept if it can be.

    Numba would keep it inside the package. pip leaves such files behind when it removes a package,
    and their folder then hides an editable install.
    """
    plain = numba.njit(loop, nogil=True, fastmath=_ANY_ORDER)
    config: Any = numba.config
    setting = config.CACHE_DIR
    directory = setting or user_cache_dir("symparent", appauthor=False)
    try:
        # Numba falls back on the package if it cannot write here.
        os.makedirs(directory, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return plain
    # A function's cache is placed when it is decorated, so other users of Numba see no change.
    config.CACHE_DIR = directory
    try:
        cached = numba.njit(loop, nogil=True, fastmath=_ANY_ORDER, cache=True)
    except RuntimeError:  # a package in a zip file has no source to key the cache on
        return plain
    finally:
        config.CACHE_DIR = setting

    def run(*arguments: P.args, **options: P.kwargs) -> R:
        try:
            return cached(*arguments, **options)
        except OSError:  # a full disk, which Numba meets before the loop starts
            return plain(*arguments, **options)

    return run


@_compiled
def gather(
    source: np.ndarray, orbit: np.ndarray, element: np.ndarray, phases: np.ndarray
) -> np.ndarray:
    """Row i is `phases[element[i]]` times row `orbit[i]` of the source."""
    result = np.empty((len(orbit), source.shape[1]), source.dtype)
    if source.shape[1] == 1:  # without the inner loop, many reads of memory are under way at once
        for i in range(len(orbit)):
            result[i, 0] = phases[element[i]] * source[orbit[i], 0]
    else:
        for i in range(len(orbit)):
            for k in range(source.shape[1]):
                result[i, k] = phases[element[i]] * source[orbit[i], k]
    return result


@_compiled
def scatter(
    source: np.ndarray,
    orbit: np.ndarray,
    element: np.ndarray,
    phases: np.ndarray,
    target: np.ndarray,
) -> None:
    """Add `phases[element[i]]` times row i of the source to row `orbit[i]` of the target."""
    if source.shape[1] == 1:
        for i in range(len(orbit)):
            target[orbit[i], 0] += phases[element[i]] * source[i, 0]
    else:
        for i in range(len(orbit)):
            for k in range(source.shape[1]):
                target[orbit[i], k] += phases[element[i]] * source[i, k]


@_compiled
def row_sums(
    source: np.ndarray,
    rows: np.ndarray,
    diagonal: np.ndarray,
    starts: np.ndarray,
    orbit: np.ndarray,
    code: np.ndarray,
    entries: np.ndarray,
) -> np.ndarray:
    """Return some `rows` of a sparse matrix, times the single vector `source`.

    Besides its diagonal, row i has `entries[code[j]]` in column `orbit[j]`, for each j from
    `starts[i]` up to `starts[i + 1]`.
    """
    result = np.empty(len(rows), source.dtype)
    for k, i in enumerate(rows):
        total = diagonal[i] * source[i]
        for j in range(starts[i], starts[i + 1]):
            total += entries[code[j]] * source[orbit[j]]
        result[k] = total
    return result
