"""Contracting sparse tensors whose entries are formulas."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from symparent.errors import LimitError

MAX_ENTRIES = 200_000

SparseTensor = tuple[Mapping[tuple[int, ...], Any], Sequence[Hashable]]
"""The entries that are not zero, and the label of each axis."""


def contracted(tensors: Sequence[SparseTensor], output: Sequence[Hashable]) -> dict[tuple, Any]:
    """Return the entries on the `output` legs. Every other leg is summed over."""
    waiting = list(tensors)
    total: dict[tuple, Any] = {(): 1}
    legs: list[Hashable] = []
    while waiting:
        shared = [sum(leg in legs for leg in labels) for _, labels in waiting]
        entries, labels = waiting.pop(shared.index(max(shared)))
        needed = {*output, *(leg for _, later in waiting for leg in later)}
        kept = [leg for leg in dict.fromkeys([*legs, *labels]) if leg in needed]
        total, legs = _joined((total, legs), (entries, labels), kept), kept
    return {tuple(index[legs.index(leg)] for leg in output): x for index, x in total.items()}


def _joined(first: SparseTensor, second: SparseTensor, kept: list[Hashable]) -> dict[tuple, Any]:
    shared = [leg for leg in first[1] if leg in second[1]]
    by_shared = defaultdict(list)
    for index, entry in second[0].items():
        state = dict(zip(second[1], index, strict=True))
        if tuple(state[leg] for leg in second[1]) == index:  # a bond may have both ends here
            by_shared[tuple(state[leg] for leg in shared)].append((state, entry))
    total: dict[tuple, Any] = {}
    for index, left in first[0].items():
        state = dict(zip(first[1], index, strict=True))
        for other, right in by_shared[tuple(state[leg] for leg in shared)]:
            key = tuple((other if leg in other else state)[leg] for leg in kept)
            total[key] = total[key] + right * left if key in total else right * left
        if len(total) > MAX_ENTRIES:
            raise LimitError(
                f"the patch has more than {MAX_ENTRIES:,} entries that are formulas; solve at "
                "single values with --set"
            )
    return {key: entry for key, entry in total.items() if entry}
