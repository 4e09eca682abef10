"""A finite MPS as the cell of its bulk, trusted as far as that bulk is uniform."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from symparent.errors import located
from symparent.linalg.precision import MAX_TOLERANCE
from symparent.networks.bulk import MAX_PERIOD, Bulk, NotUniformError, find_bulk
from symparent.networks.tensor import Tensor
from symparent.readers.contents import Contents, held
from symparent.readers.legs import LEGS
from symparent.runtime.threads import threads_for

_ROUNDING = 3e-14  # a distance that the arithmetic alone explains


def uniform(chain: Contents, tolerance: float | None) -> Contents:
    """Return the cell that repeats in the middle of a finite chain."""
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
    try:
        with threads_for(max(array.size for array in arrays)):
            bulk = find_bulk(arrays, max(tolerance or 0, 10 * error))
    except NotUniformError as refusal:
        # Bare arrays do not say whether they are a whole chain.
        if not chain.legs:
            raise
        if len(names) > MAX_PERIOD:
            refusal.message += ", or --tiling periodic if the tensors are one unit cell"
            raise
        note = f"The {len(names)} tensors have no uniform middle, so they are one unit cell."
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
        legs="p" * len(physical) + "lr",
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
