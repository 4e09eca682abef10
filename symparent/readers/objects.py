"""Networks from the objects of TeNPy and quimb. Neither library is imported."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symparent.errors import InputError
from symparent.networks.network import Network
from symparent.operators.spaces import Space
from symparent.readers.contents import Contents, check_entries, held
from symparent.readers.layout import Hints, lay_out
from symparent.readers.tenpy import MpsSite, check_infinite, check_labels, mps_contents

_NO_CELL = (
    "only a cyclic MPS or PEPS, with one tensor to a site and three or more sites each way, has a "
    "unit cell; pass one tensor of the bulk with inds=..."
)


def from_tenpy(
    state: Any, *, space: Space | str | None = None, tolerance: float | None = None
) -> Network:
    """Return the network of a TeNPy infinite MPS, with or without conserved charges.

    Args:
        state: The MPS, as in `sp.from_tenpy(psi, tolerance=1e-8)` after iDMRG.
        space: The space of a site. By default spins are reordered so that index 0 is m = +S, and
            other sites become qudits.
        tolerance: Bond states with a smaller Schmidt value are dropped.
    """
    if not hasattr(state, "get_B"):
        raise InputError(f"expected a TeNPy MPS, not a {type(state).__name__}")
    kinds = [kind.__name__ for kind in type(state).__mro__ if kind.__module__.startswith("tenpy")]
    check_infinite(kinds[0] if kinds else type(state).__name__, state.bc)
    tensors = [state.get_B(i, form=None) for i in range(state.L)]
    check_entries([tensor.shape for tensor in tensors])
    sites = [
        MpsSite(
            tensor.to_ndarray().transpose(check_labels(tensor.get_leg_labels())),
            state.form[i],
            weights if isinstance(weights := state.get_SL(i), np.ndarray) else None,
            site.state_labels,
            site.perm,
            type(site).__name__,
        )
        for i, (tensor, site) in enumerate(zip(tensors, state.sites, strict=True))
    ]
    return lay_out(mps_contents(sites, tolerance), Hints(space=space)).network


def from_quimb(
    state: Any,
    *,
    inds: Sequence[str] | None = None,
    space: Space | str | None = None,
) -> Network:
    """Return the network of a quimb tensor, or of a cyclic MPS or PEPS taken as the unit cell.

    Args:
        state: The quimb object, as in `sp.from_quimb(qtn.MPS_rand_state(2, 2, cyclic=True))`.
        inds: For one tensor, the names of its physical, left and right indices, or of its
            physical, up, left, down and right ones.
        space: The space of a site. By default it is a spin, with index 0 at m = +S.
    """
    if hasattr(state, "site_ind"):
        if inds is not None:
            raise InputError("is for a single tensor; leave it out", key="inds")
        try:
            contents = _cyclic(state)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            cause = error.message if isinstance(error, InputError) else _NO_CELL
            raise InputError(f"cannot take this {type(state).__name__}: {cause}") from None
        return lay_out(contents, Hints(space=space)).network
    if not hasattr(state, "inds"):
        raise InputError(f"expected a quimb Tensor, MPS or PEPS, not a {type(state).__name__}")
    if (
        not isinstance(inds, Sequence)
        or Counter(inds) != Counter(set(state.inds))
        or state.ndim not in (3, 5)
        or len(inds) != state.ndim
    ):
        raise InputError(
            f"list the tensor's indices {list(state.inds)} in the order physical, left, right "
            "(a chain) or physical, up, left, down, right (a square lattice)",
            key="inds",
        )
    arrays = {"A": held(np.asarray(state.transpose(*inds).data))}
    contents = Contents(arrays, "chain" if len(inds) == 3 else "square", (("A",),))
    return lay_out(contents, Hints(space=space)).network


def _cyclic(state: Any) -> Contents:
    """Return the network of a cyclic state. quimb counts rows upwards, then columns rightwards."""
    planar = hasattr(state, "Lx")
    sides = (state.Lx, state.Ly) if planar else (state.L,)
    steps = ((1, 0), (0, -1), (-1, 0), (0, 1)) if planar else ((-1,), (1,))

    def tensor(place: ArrayLike) -> Any:
        return state[state.site_tag(*(int(x) for x in np.mod(place, sides)))]

    arrays = {}
    for place in np.ndindex(*sides):
        own = tensor(place)
        bonds = [set(own.inds) & set(tensor(np.add(place, step)).inds) for step in steps]
        if (
            min(sides) < 3
            or any(len(shared) != 1 for shared in bonds)
            or own.ndim != len(steps) + 1
        ):
            raise InputError(_NO_CELL)
        ordered = own.transpose(state.site_ind(*place), *(shared.pop() for shared in bonds))
        arrays["A" + "_".join(map(str, place))] = held(np.asarray(ordered.data))
    names = list(arrays)
    rows = [tuple(names[k : k + sides[-1]]) for k in range(0, len(names), sides[-1])]
    return Contents(arrays, "square" if planar else "chain", tuple(rows[::-1]))
