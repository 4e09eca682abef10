"""The patch contracted in exact arithmetic."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable
from functools import partial

import numpy as np

from symparent.errors import InputError, located
from symparent.networks.network import Network
from symparent.networks.patch import Patch
from symparent.proofs.exact import Exact, array
from symparent.proofs.literals import exact_number
from symparent.runtime.limits import require_memory


def exact_tensor(network: Network, name: str) -> Exact:
    tensor = network.tensors[name]
    entries = []
    for index in sorted({*map(tuple, np.argwhere(tensor.values).tolist()), *tensor.literals}):
        value = complex(tensor.values[index])
        try:
            number = (
                exact_number(tensor.literals[index])
                if index in tensor.literals
                else exact_number(value.real) + exact_number(value.imag) * Exact.of(1, -1)
            )
        except InputError as error:
            message = f"entry {list(index)}: {error.message}"
            raise InputError(message, key=f"problem.tensors.{name}") from None
        entries.append((index, number))
    return array(tensor.values.shape, entries).reduced()


def spanning_vectors(patch: Patch) -> Exact:
    """V: one column for each state of the open bonds, so that the columns span the image."""
    network = patch.network
    names = dict.fromkeys(network.nodes[node.name].tensor for node in patch.nodes)
    tensors = {name: exact_tensor(network, name) for name in names}
    # A physical leg is labelled by the number of its site, and any other leg by its bond.
    waiting = [
        _without_loops(
            tensors[network.nodes[node.name].tensor],
            [number if leg is None else leg for leg in network.legs(node)],
        )
        for number, node in enumerate(patch.nodes)
    ]
    sizes = {leg: n for tensor, legs in waiting for leg, n in zip(legs, tensor.shape, strict=True)}

    def size(legs: list[Hashable]) -> int:
        return math.prod(sizes[leg] for leg in legs)

    def unfolded(tensor: Exact, legs: list[Hashable], rows: list, columns: list) -> Exact:
        axes = [legs.index(leg) for leg in rows + columns]
        return tensor.map(lambda part: part.transpose(axes).reshape(size(rows), size(columns)))

    def cut(own: list[Hashable], other: list[Hashable]) -> int:
        return size([leg for leg in set(own) ^ set(other) if not isinstance(leg, int)])

    total, legs = waiting.pop(0)
    while waiting:
        tensor, new = waiting.pop(int(np.argmin([cut(legs, other) for _, other in waiting])))
        shared = [leg for leg in legs if leg in new]
        kept, added = ([leg for leg in each if leg not in shared] for each in (legs, new))
        with located(key="problem.patch"):
            need = 60 * size(kept + added) * len(total.parts) * len(tensor.parts)
            require_memory(need, "contracting the patch exactly", "take a smaller patch")
        total = unfolded(total, legs, kept, shared) @ unfolded(tensor, new, shared, added)
        legs = kept + added
        total = Exact(total.parts).reduced().map(partial(_shaped, [sizes[leg] for leg in legs]))
    # The scale is free, and this one makes the vectors rational if any does.
    total = Exact(total.parts) * Exact.of(1, next(iter(total.parts)))
    return unfolded(total, legs, list(range(len(patch.sites))), list(patch.open_bonds))


def _shaped(shape: list[int], part: np.ndarray) -> np.ndarray:
    return np.asarray(part, object).reshape(shape)


def _without_loops(tensor: Exact, legs: list[Hashable]) -> tuple[Exact, list[Hashable]]:
    """Trace out bonds with both ends on one node."""
    for leg in [leg for leg, count in Counter(legs).items() if count == 2]:
        first, second = (axis for axis, other in enumerate(legs) if other == leg)
        tensor = tensor.map(partial(np.trace, axis1=first, axis2=second))
        legs = [other for other in legs if other != leg]
    return tensor.map(partial(np.asarray, dtype=object)), legs
