"""TeNPy's conventions for an infinite MPS, shared by its files and its objects."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from symparent.errors import InputError
from symparent.operators.spaces import Space
from symparent.readers.contents import Contents, held

_LABELS = ["p", "vL", "vR"]
_NEGLIGIBLE = 1e-13


class MpsSite(NamedTuple):
    """`tensor` (legs plr) is Gamma with the Schmidt values on each side to the powers in `form`.

    `weights` are the Schmidt values on its left. TeNPy sorts a site's states by charge: `states`
    says where each label went, and `order` where each state came from. `kind` is the site's class.
    """

    tensor: np.ndarray
    form: tuple[float, ...] | None
    weights: np.ndarray | None
    states: dict[str, int]
    order: np.ndarray
    kind: str


def check_infinite(kind: str, boundary: str) -> None:
    if kind != "MPS":
        cure = "convert it with to_MPS()" if kind == "UniformMPS" else "give a pure state"
        raise InputError(f"is a {kind} and not a plain MPS; {cure}")
    if boundary != "infinite":
        raise InputError(
            f"is a {boundary} MPS, which has no unit cell; give one with bc_MPS = 'infinite'"
        )


def check_labels(labels: Sequence[str]) -> list[int]:
    """Return the positions of the physical, left and right legs."""
    if sorted(labels) != _LABELS:
        raise InputError(f"has tensors with the legs {list(labels)}; only p, vL and vR are read")
    return [labels.index(label) for label in _LABELS]


def mps_contents(sites: Sequence[MpsSite], tolerance: float | None, prefix: str = "") -> Contents:
    """Return tensors whose plain product is the state, with index 0 of a spin at m = +S."""
    tensors, notes = [site.tensor for site in sites], []
    if any(site.form is not None for site in sites):
        rounding = np.finfo(np.result_type(*tensors, np.float32)).eps
        tensors, dropped = _joined(sites, max(tolerance or 0, _NEGLIGIBLE, 10 * rounding))
        if dropped:
            notes.append(f"Dropped {dropped} bond state(s) of negligible Schmidt value.")
    arrays, spaces = {}, {}
    for k, (site, tensor) in enumerate(zip(sites, tensors, strict=True)):
        order, space = _physical_order(site)
        arrays[f"{prefix}B{k}"], spaces[f"{prefix}B{k}"] = held(tensor[order]), str(space)
    if any("Fermion" in site.kind or "Hole" in site.kind for site in sites):
        notes.append("Fermions are read as the qudits of their Jordan-Wigner chain.")
    weights = tuple(np.asarray(site.weights) for site in sites if site.weights is not None)
    return Contents(arrays, "chain", (tuple(arrays),), True, spaces, tuple(notes), weights)


def _joined(sites: Sequence[MpsSite], cut: float) -> tuple[list[np.ndarray], int]:
    """Give each bond its Schmidt values exactly once, and drop the bond states below `cut`."""
    weights, forms = [], []
    for site in sites:
        if site.form is None or site.weights is None:
            raise InputError("is only partly in canonical form; call canonical_form() on it first")
        weights.append(np.asarray(site.weights))
        forms.append(site.form)
    kept = [values > cut * values.max() for values in weights]
    tensors = []
    for k, (site, (left, right)) in enumerate(zip(sites, forms, strict=True)):
        after = (k + 1) % len(sites)
        tensor = site.tensor[:, kept[k]][:, :, kept[after]]
        tensor = tensor * weights[k][kept[k], None] ** -left
        tensor = tensor * weights[after][kept[after]] ** (1 - right)
        # The type tells how many digits are real.
        tensors.append(tensor.astype(np.result_type(site.tensor, np.float32)))
    return tensors, sum(int((~mask).sum()) for mask in kept)


def _physical_order(site: MpsSite) -> tuple[list[int], Space]:
    dimension = len(site.tensor)
    magnetisation = {}
    if "up" in site.states and "down" in site.states:
        for label, index in site.states.items():
            with suppress(ValueError):
                magnetisation[index] = float(label)
    if sorted(magnetisation.values()) == [k - (dimension - 1) / 2 for k in range(dimension)]:
        return sorted(magnetisation, key=lambda i: -magnetisation[i]), Space("spin", dimension)
    return np.argsort(site.order).tolist(), Space("qudit", dimension)
