"""States that are objects: arrays, and those of TeNPy, quimb and Aer, which are not imported."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symparent.errors import InputError, located
from symparent.networks.network import Network
from symparent.networks.tensor import Tensor, nested_rank, type_name
from symparent.operators.spaces import Space
from symparent.readers import tenpy
from symparent.readers.contents import Contents, check_chain, held
from symparent.readers.formats import OBJECTS, recognised
from symparent.readers.layout import Hints, State, lay_out
from symparent.readers.legs import parse_legs

_NO_CELL = (
    "only an MPS or a cyclic PEPS is read, with one tensor to a site and three or more sites each "
    "way; pass one tensor of the bulk with inds=..."
)


def object_state(source: Any, hints: Hints, tolerance: float | None) -> State:
    """Return the state of an array, of a list of them, or of an MPS or PEPS of TeNPy or quimb."""
    if found := recognised(source, OBJECTS):
        with located(key="" if found.reader else type_name(source)):
            contents = found.read(source, tolerance)
    else:
        _check_arrays(source)
        contents = _array_contents(source, hints.legs)
        hints = replace(hints, key=hints.key or ",".join(contents.arrays))
    return lay_out(contents, hints, tolerance)


def _check_arrays(source: Any) -> None:
    """Refuse another library's object, or a list of them, before NumPy tries to index it."""
    first = source
    while isinstance(first, list | tuple) and first:
        first = first[0]
    if (found := recognised(first, OBJECTS)) and not found.reader:
        with located(key=type_name(first)):
            found.read()
    is_entry = first is not source and not hasattr(first, "__getitem__")
    is_plain = isinstance(first, Tensor | Sequence) or hasattr(first, "__array__")
    if not (is_entry or is_plain or type_name(first).startswith("sympy.")):
        raise InputError(
            f"an object of type {type_name(first)} is not a state that can be read; give NumPy "
            "arrays, or an MPS of TeNPy, quimb or Qiskit Aer"
        )


def tenpy_contents(state: Any, tolerance: float | None) -> Contents:
    return tenpy.mps_contents(_tenpy_mps(state), getattr(state, "unit_cell_width", None), tolerance)


def aer_contents(state: Any, tolerance: float | None) -> Contents:
    """Return the chain of Qiskit Aer's (gammas, lambdas), with qubit 0 first."""
    gammas, lambdas = state
    try:
        check_chain([(2, *np.shape(pair[0])) for pair in gammas])
        tensors = [np.stack(pair) * x for pair, x in zip(gammas, [*lambdas, 1], strict=True)]
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("the gammas and lambdas of this MPS of Aer do not fit together") from None
    arrays = {f"A{k}": held(tensor) for k, tensor in enumerate(tensors)}
    spaces = dict.fromkeys(arrays, "qubit")
    return Contents(arrays, "chain", (tuple(arrays),), spaces=spaces, finite=True)


def _array_contents(source: Any, legs: str | None) -> Contents:
    """Return the tensors as if they came from a file. Several are called A0, A1 and so on."""
    ranks = (len(parse_legs(legs)) + 1,) if legs else (4, 6)
    is_list = isinstance(source, list | tuple) and nested_rank(source) in ranks
    tensors = list(map(Tensor.of, source if is_list else [source]))
    arrays = {}
    for k, tensor in enumerate(tensors):
        # Exact entries stay text, which survives any reshaping.
        entries = tensor.values.astype(object) if tensor.literals else tensor.values
        for index, text in tensor.literals.items():
            entries[index] = text
        arrays[f"A{k}" if len(tensors) > 1 else "A"] = held(entries)
    return Contents(arrays, stored_to=max(tensor.stored_to for tensor in tensors))


def from_tenpy(
    state: Any, *, space: Space | str | None = None, tolerance: float | None = None
) -> Network:
    """Return the network of a TeNPy MPS or UniformMPS, with or without conserved charges.

    A finite MPS gives the cell of its bulk, and the network's `stored_to` is then the tolerance
    that follows from how uniform that is.

    Args:
        state: The MPS, as in `sp.from_tenpy(psi, tolerance=1e-8)` after DMRG.
        space: The space of a site. By default spins are reordered so that index 0 is m = +S, and
            other sites become qudits.
        tolerance: Bond states with a smaller Schmidt value are dropped.
    """
    if not hasattr(state, "get_B"):
        raise InputError(f"expected a TeNPy MPS, not a {type(state).__name__}")
    return object_state(state, Hints(space=space), tolerance).logged()


def _tenpy_mps(state: Any) -> tenpy.Mps:
    def arrays(tensors: list[Any], legs: Sequence[str] = tenpy.SITE_LEGS) -> list[np.ndarray]:
        tenpy.check_size([tensor.shape for tensor in tensors], state.finite)
        return [t.to_ndarray().transpose(tenpy.axes_of(t.get_leg_labels(), legs)) for t in tensors]

    kinds = [kind.__name__ for kind in type(state).__mro__ if kind.__module__.startswith("tenpy")]
    tenpy.check_kind(kind := kinds[0] if kinds else type(state).__name__)
    sites, places = list(map(_tenpy_site, state.sites)), range(state.L)
    if kind == "UniformMPS":
        centres = arrays([state.get_C(i) for i in places], tenpy.BOND_LEGS)
        return tenpy.uniform_mps(sites, arrays([state.get_AR(i) for i in places]), centres)
    bonds = [state.get_SL(i) for i in places] + (
        [state.get_SR(state.L - 1)] if state.finite else []
    )
    weights = [values if isinstance(values, np.ndarray) else None for values in bonds]
    tensors = arrays([state.get_B(i, form=None) for i in places])
    return tenpy.Mps(sites, tensors, state.form, weights, state.finite)


def _tenpy_site(site: Any) -> tenpy.SiteType:
    parts = (
        zip(site.labels, map(_tenpy_site, site.sites), strict=True)
        if hasattr(site, "n_sites")
        else ()
    )
    return tenpy.SiteType(type(site).__name__, site.state_labels, site.perm, tuple(parts))


def from_quimb(
    state: Any,
    *,
    inds: Sequence[str] | None = None,
    space: Space | str | None = None,
) -> Network:
    """Return the network of a quimb tensor, MPS or cyclic PEPS.

    A cyclic state is taken as the unit cell, and an open MPS gives the cell of its bulk.

    Args:
        state: The quimb object, as in `sp.from_quimb(qtn.MPS_rand_state(3, 2, cyclic=True))`.
        inds: For one tensor, the names of its physical, left and right indices, or of its
            physical, up, left, down and right ones.
        space: The space of a site. By default it is a spin, with index 0 at m = +S.
    """
    if hasattr(state, "site_ind"):
        if inds is not None:
            raise InputError("is for a single tensor; leave it out", key="inds")
        return object_state(state, Hints(space=space), None).logged()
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
    _check_arrays(state.data)
    arrays = {"A": held(np.asarray(state.transpose(*inds).data))}
    contents = Contents(arrays, "chain" if len(inds) == 3 else "square", (("A",),))
    return lay_out(contents, Hints(space=space)).network


def quimb_contents(state: Any, tolerance: float | None) -> Contents:
    try:
        return _quimb_lattice(state)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        cause = error.message if isinstance(error, InputError) else _NO_CELL
        raise InputError(f"cannot take this {type(state).__name__}: {cause}") from None


def _quimb_lattice(state: Any) -> Contents:
    """Return the tensors of a state. quimb counts rows upwards, then columns rightwards."""
    planar = hasattr(state, "Lx")
    sides = (state.Lx, state.Ly) if planar else (state.L,)
    steps = ((1, 0), (0, -1), (-1, 0), (0, 1)) if planar else ((-1,), (1,))

    def tensor(place: ArrayLike) -> Any:
        return state[state.site_tag(*(int(x) for x in np.mod(place, sides)))]

    finite = not planar and not set(tensor([0]).inds) & set(tensor([-1]).inds)
    check_chain([site_tensor.shape for site_tensor in state.tensors])
    arrays = {}
    for place in np.ndindex(*sides):
        site_tensor = tensor(place)
        bonds = [set(site_tensor.inds) & set(tensor(np.add(place, step)).inds) for step in steps]
        shared = [name for bond in bonds for name in bond]
        # On an open chain, a missing bond is one of a single state.
        if (
            min(sides) < 3
            or any(not 1 - finite <= len(bond) <= 1 for bond in bonds)
            or site_tensor.ndim != len(shared) + 1
        ):
            raise InputError(_NO_CELL)
        array = np.asarray(site_tensor.transpose(state.site_ind(*place), *shared).data)
        missing = [axis for axis, bond in enumerate(bonds, 1) if not bond]
        arrays["A" + "_".join(map(str, place))] = held(np.expand_dims(array, missing))
    names = list(arrays)
    rows = [tuple(names[k : k + sides[-1]]) for k in range(0, len(names), sides[-1])]
    return Contents(arrays, "square" if planar else "chain", tuple(rows[::-1]), finite=finite)
