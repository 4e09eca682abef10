"""Which axis of a bare array is which leg, and the axes of length 1 that programs add or drop."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from symparent.errors import InputError
from symparent.readers.questions import Question

Shape = tuple[int, ...]

LEGS = {"chain": "plr", "square": "puldr"}
_MEANING = {
    "chain": "p is physical, l left and r right",
    "square": "p is physical, u up, l left, d down and r right",
}
CHAIN_ORDERS = ("plr", "lpr", "lrp", "prl", "rpl", "rlp")
_SQUARE_ORDERS = (["puldr"], ["uldrp"], ["ulpdr"], ["upldr"], ["uldpr"], ["plrud"], ["lrudp"])


def parse_legs(given: str) -> str:
    """Return the letter of each axis. There may be several physical ones."""
    legs = re.sub(r"[\s,]", "", given.lower())
    if "p" not in legs or sorted(legs.replace("p", "")) not in (sorted("lr"), sorted("uldr")):
        raise InputError(
            f"'{given}' must be an order of 'plr' on a chain, or of 'puldr' on the square lattice "
            f"({_MEANING['square']}); repeat p for each further physical leg",
            key="--legs",
        )
    return legs


def lattice_of(legs: str) -> str:
    return "square" if "u" in legs else "chain"


def spare_axes(shape: Sequence[int], legs: str | None) -> tuple[int, ...]:
    """Return the first axes of length 1, if a tensor has the right rank without them."""
    ones = tuple(axis for axis, length in enumerate(shape) if length == 1)
    ranks = (len(legs),) if legs else (5, 3)
    return next((ones[: len(shape) - r] for r in ranks if 0 <= len(shape) - r <= len(ones)), ())


def find_legs(
    shapes: Sequence[Shape], legs: str | None, drops_axes: bool, assumed: list[str]
) -> tuple[str, list[Shape]]:
    """Return the letter of each axis, and the shapes with the axes of length 1 that they lack."""
    rank = max(map(len, shapes))
    orders = (legs,) if legs else CHAIN_ORDERS if rank <= 3 else (LEGS["square"],)
    whole = {order: list(_completed(shapes, order, drops_axes)) for order in orders}
    if not any(whole.values()):
        raise _wrong_rank(shapes, legs)
    fitting = {
        order: found
        for order, options in whole.items()
        if (found := next((s for s in options if "u" in order or _closes(s, order)), None))
    }
    shown = ", ".join(str(list(shape)) for shape in shapes[:4])
    if legs and not fitting:
        raise InputError(
            f"with '{legs}' a right leg and the next left leg differ in dimension (the shapes "
            f"are {shown}); give another order",
            key="--legs",
        )
    if not fitting:
        raise InputError(
            f"the shape {list(shapes[0])} has no left and right legs that join up; give the "
            "tensors of a whole unit cell, or of a whole finite chain"
        )
    order = next(iter(fitting))
    meaning = _MEANING[lattice_of(order)]
    if not legs:
        if "u" in order or len({other.index("p") for other in fitting}) > 1:
            raise Question(
                f"the shape {list(shapes[0])} does not tell the order of the legs ({meaning}); "
                "give it with --legs",
                "legs",
                *(_SQUARE_ORDERS if "u" in order else [list(fitting)]),
            )
        assumed.append(
            f"The legs are in the order '{order}': {meaning} (--legs sets that; exchanging l and r "
            "mirrors the chain)."
        )
    return order, fitting[order]


def _completed(shapes: Sequence[Shape], legs: str, drops_axes: bool) -> Iterator[list[Shape]]:
    """Yield the ways to give each shape an axis for each leg."""
    options = [list(shapes)]
    if drops_axes:
        options.append([shape + (1,) * (len(legs) - len(shape)) for shape in shapes])
    if len(shapes) > 2 and "u" not in legs:
        # The ends of a finite chain often lack their outer legs.
        ends = list(shapes)
        for end, axis in ((0, legs.index("l")), (-1, legs.index("r"))):
            if len(ends[end]) < len(legs):
                ends[end] = (*ends[end][:axis], 1, *ends[end][axis:])
        options.append(ends)
    return (option for option in options if {len(shape) for shape in option} == {len(legs)})


def _closes(shapes: Sequence[Shape], legs: str) -> bool:
    """Return whether each right leg fits the next left leg, and each site has several states."""
    left = [shape[legs.index("l")] for shape in shapes]
    joined = [shape[legs.index("r")] for shape in shapes] == left[1:] + left[:1]
    return joined and any(shape[legs.index("p")] > 1 for shape in shapes)


def _wrong_rank(shapes: Sequence[Shape], legs: str | None) -> InputError:
    ranks = (len(legs),) if legs else (3, 5)
    odd = next((shape for shape in shapes if len(shape) not in ranks), shapes[-1])
    found = f"an array of rank {len(odd)} and shape {list(odd)}"
    if legs:
        message = f"'{legs}' names {len(legs)} legs, but there is {found}; give a letter for each"
        return InputError(message, key="--legs")
    cause = (
        f"holds {found}, but the tensors of a chain all have rank 3 and those of a square lattice "
        "rank 5; for any other network, write a problem file that names it with file = ..."
    )
    if letters := {4: LEGS["chain"], 6: LEGS["square"]}.get(len(odd)):
        return Question(
            f"{cause}; if it has two physical legs, or its first axis counts the tensors, "
            "give --legs",
            "legs",
            [f"p{letters}", letters],
            ["lppr", "lpr", "lrpp", "lrp"],
        )
    return InputError(cause)
