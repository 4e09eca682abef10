"""A finite MPS as a network: the cell of its bulk as far as that is uniform, or the whole."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from symparent.errors import InputError, located
from symparent.linalg.precision import MAX_TOLERANCE
from symparent.networks.bulk import MAX_PERIOD, Bulk, NotUniformError, find_bulk
from symparent.networks.open_chain import Boundary
from symparent.networks.tensor import Tensor
from symparent.readers.contents import Contents, check_entries, held
from symparent.readers.legs import LEGS
from symparent.runtime.progress import log
from symparent.runtime.threads import threads_for

_ROUNDING = 3e-14  # a distance that the arithmetic alone explains


def _row(chain: Contents) -> tuple[list[np.ndarray], list[tuple[int, ...]], float]:
    """Return the tensors with the legs plr, the shapes of their sites, and their error."""
    (names,), legs = chain.pattern, chain.legs or LEGS["chain"]
    physical = [axis for axis, leg in enumerate(legs) if leg == "p"]
    arrays, sites, error = [], [], chain.stored_to
    for name in names:
        with located(key=name):
            tensor = Tensor.of(chain.array(name))
        array = tensor.values.transpose(*physical, legs.index("l"), legs.index("r"))
        arrays.append(array.reshape(-1, *array.shape[-2:]))
        sites.append(array.shape[:-2])
        error = max(error, tensor.stored_to)
    return arrays, sites, error


def whole(chain: Contents) -> Contents:
    """Return one cell whose bond also counts the cells, and the vectors that close it."""
    arrays, sites, error = _row(chain) if chain.lattice == "chain" else ([], [], 0.0)
    if len(arrays) < 2 or arrays[0].shape[1] > 1 or arrays[-1].shape[2] > 1:
        raise InputError(
            "needs a finite MPS, whose outer bonds have one state; for a uniform tensor, add "
            "[boundary] to the problem that `init` prints",
            key="--ends",
        )
    (names,), length = chain.pattern, len(arrays)
    if any(a.shape[2] != b.shape[1] for a, b in pairwise(arrays)):
        raise InputError("the bonds of neighbouring tensors differ in size; check --legs")
    kinds = [(shape, chain.spaces.get(name)) for shape, name in zip(sites, names, strict=True)]
    period = next(n for n in range(1, length + 1) if kinds == kinds[:n] * (length // n))
    if period == length:
        raise InputError("needs a chain whose sites repeat, in whole cells", key="--ends")
    widths = [sum(array.shape[1] for array in arrays[k::period]) + (k == 0) for k in range(period)]
    check_entries([(len(arrays[k]), widths[k], widths[(k + 1) % period]) for k in range(period)])
    cell = {}
    for k, name in enumerate(names[:period]):
        tensor = np.stack(
            [block_diag(*(a[s] for a in arrays[k::period])) for s in range(len(arrays[k]))]
        )
        # The first bond has one more state, the right end, and the last tensor steps on a cell.
        tensor = np.pad(tensor, ((0, 0), (0, int(k == 0)), (int(k == period - 1), 0)))
        cell[name] = held(tensor.reshape(*sites[k], *tensor.shape[1:]))
    left, *_, right = np.eye(widths[0], dtype=int).tolist()
    return replace(
        chain,
        arrays=cell,
        pattern=(tuple(cell),),
        schmidt_values=(),
        legs="p" * len(sites[0]) + "lr",
        finite=False,
        derived=True,
        stored_to=error,
        boundary=Boundary(tuple(left), tuple(right), length // period),
    )


def uniform(chain: Contents, tolerance: float | None) -> Contents:
    """Return the cell that repeats in the middle of a finite chain."""
    (names,), (arrays, sites, error) = chain.pattern, _row(chain)
    try:
        with threads_for(max(array.size for array in arrays)):
            bulk = find_bulk(arrays, max(tolerance or 0, 10 * error))
    except NotUniformError as refusal:
        # Bare arrays do not say whether they are a whole chain.
        refusal.message += ", or solve with --ends to take the open chain whole"
        if not chain.legs:
            raise
        if len(names) > MAX_PERIOD:
            refusal.message += ", or use --tiling periodic if the tensors are one unit cell"
            raise
        note = (
            f"The {len(names)} tensors have no uniform middle, so they are one unit cell. If they "
            "are an open chain, solve with --ends."
        )
        log.warning(note)
        return replace(chain, notes=(*chain.notes, note))
    cell = {
        names[site]: held(tensor.reshape(*sites[site], *tensor.shape[1:]))
        for site, tensor in enumerate(bulk.tensors, bulk.first)
    }
    return replace(
        chain,
        arrays=cell,
        pattern=(tuple(cell),),
        notes=(*chain.notes, *_sentences(bulk, len(names))),
        schmidt_values=bulk.schmidt_values,
        legs="p" * len(sites[0]) + "lr",
        finite=False,
        derived=True,
        is_bulk=True,
        stored_to=max(error, _tolerance(bulk.distance)),
    )


def _tolerance(distance: float) -> float:
    """Return the power of ten that is safely above a distance, or 0 for rounding."""
    if distance < _ROUNDING:
        return 0.0
    return min(float(f"1e{math.ceil(np.log10(3 * distance))}"), MAX_TOLERANCE)


def _sentences(bulk: Bulk, length: int) -> list[str]:
    period = len(bulk.tensors)
    sentences = [
        f"The state is the bulk of a finite MPS of {length} sites, without its ends: sites "
        f"{bulk.window[0]} to {bulk.window[-1]}, counted from 0, repeat with period {period}, and "
        f"are {bulk.distance:.0e} from uniform."
    ]
    if bulk.distance > MAX_TOLERANCE:
        sentences.append(
            f"That is more than the largest tolerance, {MAX_TOLERANCE:g}, so the results are for "
            "a uniform state that only resembles this one; a longer chain may do better."
        )
    if bulk.copies:
        sentences.append(
            "The two ends are entangled with each other, which repeats the tensor along each bond; "
            "one copy is kept."
        )
    if bulk.branches > 1:
        sentences.append(
            f"It is a sum of {bulk.branches} states that differ in the bulk; they get equal weight."
        )
    return sentences
